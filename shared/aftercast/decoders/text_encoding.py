"""Bytes as text. A file's own evidence comes first, then the encoding that was named, then Windows-1252."""

import codecs
from typing import NamedTuple

from aftercast.errors import UnreadableFileError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ASSUMED = (
    "The file is not UTF-8, so it was read as Windows-1252. If its accented letters are wrong, "
    "ingest it with --encoding, such as --encoding cp1250."
)


class Text(NamedTuple):
    content: str
    note: str | None = None


def to_text(data: bytes, named: str | None = None, *, whole: bool = True) -> Text:
    """The text with "\\n" ending each line. Unless `whole`, the bytes may stop inside a character."""
    shown, note = _shown(data), None
    try:
        # Text in another encoding is almost never valid UTF-8, so a name does not override that.
        text = codecs.getincrementaldecoder(shown or "utf-8")().decode(data, final=whole)
    except UnicodeDecodeError as error:
        is_cut_short = error.reason == "unexpected end of data" and not data[: error.start].isascii()
        if shown or is_cut_short:
            text = data.decode(shown or "utf-8", errors="replace")
            note = "Some bytes are not characters in the file's encoding, and were read as \ufffd."
        elif named:
            text = _as_named(data, named, strict=whole and b"\0" not in data)
        else:
            text, note = data.decode("cp1252", errors="replace"), _ASSUMED
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Files joined end to end can have byte-order marks in the middle; DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return Text(text, note if note and "\0" not in text else None)


def is_plain_ascii(data: bytes) -> bool:
    """Whether `to_text` would change nothing."""
    return data.isascii() and not (b"\r" in data or _shown(data) or data.endswith(b"\x1a"))


def _shown(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zeros of UTF-16."""
    start = data[:512]
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    if start.count(0) > len(start) // 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _as_named(data: bytes, encoding: str, *, strict: bool) -> str:
    try:
        return data.decode(encoding, errors="strict" if strict else "replace")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UnreadableFileError(f"line {line} is not in {encoding}; name another with --encoding") from None
    except (LookupError, UnicodeError):
        raise UnreadableFileError(f"{encoding!r} is not an encoding of text, such as cp1250") from None
