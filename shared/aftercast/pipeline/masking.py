"""Keeping forecasters' numbers out of quoted text (NWSI 10-1601 §10)."""

import re

import polars as pl

from aftercast.decoders.document import Document
from aftercast.decoders.text_encoding import is_plain_ascii
from aftercast.engine import registry
from aftercast.pipeline.receipts import Receipt
from aftercast.warehouse.tables import all_tables

MASK = "xx"
# IEM's archives of warnings keep each one's signature under this name.
SIGNATURE_FIELD = "fcster"

_SIGNATURE_IN_JSON = re.compile(rf'("{SIGNATURE_FIELD}":\s*)(?:"(?:[^"\\]|\\.)*"|\d+)', re.IGNORECASE)
# A forecaster signs the short line after a product's last $$: 21, 38-GODSEY, AW/50. The next segment's
# zones, or the next product's heading, end in six digits.
_SIGNATURE = re.compile(
    r"^(\$\$\s*)(?![^\n]*\d{4})([^\n\x03]{1,40})(?=\x03|$)",
    re.MULTILINE,
)

# Whatever a program's `redact` masks has one of these in it. Polars finds them many times faster.
_SUSPECT = "(?im-u)" + "|".join(
    (
        r"%[ \t]*F[ \t]*\d|%%[ \t]*\d",  # MVF: %%F56
        r"(?:\bF|^[ \t]*)\d{1,3}[ \t]+\w{5}[ \t]+\d\d/[A-Z]",  # 56 46041 18/GL
        r"NTXX98|VFT[A-Z]{3}|\d{10}Z +\d{4}",  # who wrote each TAF
        r" [A-Z?]{2} +(?:(?:\d{3}|MMM)[/ ]+)+\d\d[-+/\d]{3}",  # CCF: DSM UB 071/049 073/052 41012
    )
)
_COLUMN_WORD = f"forecaster|fcstr|{SIGNATURE_FIELD}"
_ANY_SIGN = rf"{_SUSPECT}|{_COLUMN_WORD}|\$\$"
_LONGEST_HEADING = 40
_TITLE_LINES = 30
CELL_BREAK = re.compile(r"[,;\t|]")
# A short cell of a workbook.
_COLUMN_IN_XML = re.compile(rf">[^<>]{{0,30}}(?:{_COLUMN_WORD})[^<>]{{0,30}}</t>", re.IGNORECASE)
_NUMBER_IN_JSON = re.compile(rf'"{SIGNATURE_FIELD}":\s*(?:"[^"\d]*)?\d')
_HEAD_CHARACTERS = 65_536
_GRIDS = (b"GRIB", b"CDF", b"\x89HDF")
_QUOTATION = re.compile(r"""(?<!\w)(['"]).*?\1(?!\w)""")
_SHORT_NUMBER = re.compile(r"(?<!\d)\d{1,6}(?!\d)")


def masked(text: str) -> str:
    """The text with every line break kept."""
    text = _SIGNATURE.sub(lambda found: found[1] + re.sub(r"\d+", MASK, found[2]), _redacted(text))
    return _SIGNATURE_IN_JSON.sub(rf'\1"{MASK}"', text)


def _redacted(text: str) -> str:
    for name in registry.names():
        if redact := registry.program(name).redact:
            text = redact(text)
    return text


def names_forecasters(data: bytes) -> bool:
    """Whether unpacked content has a forecaster's number in it, or a column for one."""
    if data.startswith(_GRIDS) or (is_plain_ascii(data) and not _has(data, _ANY_SIGN)):
        return False
    text = _text(data)
    if "$$" in text and any(re.search(r"\d", found[2]) for found in _SIGNATURE.finditer(text)):
        return True
    return (SIGNATURE_FIELD in text and bool(_NUMBER_IN_JSON.search(text))) or _lists_forecasters(text)


def lists_forecasters(data: bytes) -> bool:
    """Whether the numbers are among the records, and not only under them as signatures."""
    return not data.startswith(_GRIDS) and _lists_forecasters(_text(data))


def _text(data: bytes) -> str:
    if data.startswith(b"PAR1"):  # its columns are named in its footer
        return "\0" + data[-_HEAD_CHARACTERS:].decode("latin-1")
    return Document("", data).text


def _has(text: str | bytes, pattern: str) -> bool:
    # Polars copies a column of one value again and again.
    return bool(pl.Series([text, text[:0]]).cast(pl.String).str.contains(pattern).any())


def _lists_forecasters(text: str) -> bool:
    is_suspect = _has(text, _SUSPECT)
    if not is_suspect and not _has(text, f"(?i-u){_COLUMN_WORD}"):
        return False
    if "\0" in text[:_HEAD_CHARACTERS]:  # a shapefile's attributes, or Parquet
        return _is_named(text[:_HEAD_CHARACTERS])
    start = text[:_HEAD_CHARACTERS].lstrip()
    if start.startswith("<") and _COLUMN_IN_XML.search(text):
        return True
    if not start.startswith(("{", "[")) and forecaster_headings(text):
        return True
    return is_suspect and any(_redacted(part) != part for part in (text[:_HEAD_CHARACTERS], text))


def forecaster_headings(text: str) -> list[str]:
    """The lines that may head a table with a column of forecasters."""
    lines = pl.Series([text]).str.split("\n").explode()
    found, top = [], lines.head(_TITLE_LINES).to_list()
    for line in lines.filter(lines.str.contains(f"(?i){_COLUMN_WORD}")):
        cells = CELL_BREAK.split(line)
        if any(cell.strip().isdecimal() for cell in cells) and line not in top:
            continue  # a row that speaks of a forecaster in its remarks
        if len(cells) > 1 and any(len(cell) < _LONGEST_HEADING and _is_named(cell) for cell in cells):
            found.append(line)
    return found


def _is_named(cell: str) -> bool:
    return bool(re.search(_COLUMN_WORD, cell, re.IGNORECASE))


def without_forecasters(receipt: Receipt, *, private: bool = False) -> Receipt:
    """A receipt quotes what it rejects. From a `private` file, it quotes nothing that may be a number.

    In a garbled record or a shifted row, the number is not where a mask would look for it.
    """
    tables = [all_tables()[name] for name in receipt.rows if name in all_tables()]
    private = private or any(column.private for table in tables for column in table.columns)

    def hidden(text: str) -> str:
        if private:
            text = _QUOTATION.sub(lambda found: _SHORT_NUMBER.sub(MASK, found[0]), text)
        return masked(text)

    rejections = [
        found.model_copy(update={"cause": hidden(found.cause), "text": "" if private else masked(found.text)})
        for found in receipt.rejections
    ]
    return receipt.model_copy(
        update={
            "error": receipt.error and hidden(receipt.error),
            "notes": [hidden(note) for note in receipt.notes],
            "rejections": rejections,
            "members": [without_forecasters(member) for member in receipt.members],
        }
    )
