"""A file on its way to a decoder, and what a decoder makes of it."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import polars as pl
import pydantic_core
from numpy.typing import NDArray

from aftercast.decoders.text_encoding import Text, is_plain_ascii, to_text
from aftercast.errors import BadReportError, UnreadableFileError

Rows = pl.DataFrame | Sequence[Mapping[str, Any]]
# Lines of a file, from 1. A file that has no lines numbers its records instead.
Lines = Sequence[int] | NDArray[np.integer[Any]]

_HEAD_BYTES = 65_536
_QUOTED_CHARACTERS = 160
# JSON can spell half a character, as where a text was cut inside an emoji. No table can hold that.
_SURROGATES = re.compile(r"\\(?:\\|ud[89ab]..\\ud[c-f]..|(ud[89a-f]..))", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the person or feed that delivered a file said about it. Kept with the raw file."""

    # YYYY-MM or YYYY-MM-DD, for products that give only a day of the month.
    as_of: str | None = None
    # The name to give the forecasts, if the file does not say who made them.
    source: str | None = None
    # The name to give the station, if the file does not say which it is.
    site: str | None = None
    # The zone of times that name none: an IANA name, an abbreviation such as CDT, or an offset.
    time_zone: str | None = None
    # The encoding of text that has no byte-order mark.
    encoding: str | None = None
    # Whether 01/02/2024 is 1 February (true) or 2 January (false); None to tell from the file.
    day_first: bool | None = None
    # What else the file writes for "no value", such as -99.
    missing: tuple[str, ...] = ()
    # When a live feed delivered the file; None for an archive.
    received: datetime | None = None
    # Which member of its source's ensemble a grid or a table is.
    member: str | None = None
    # What a table's columns are, each as ROLE=HEADING, and the element and unit of a table that names none.
    column: tuple[str, ...] = ()
    element: str | None = None
    unit: str | None = None
    # What the variables of a NetCDF file or a Zarr store are, each as NAME=ELEMENT.
    variable: tuple[str, ...] = ()

    @property
    def as_of_day(self) -> date | None:
        """The day given, or the first of the month given."""
        return date.fromisoformat((self.as_of + "-01")[:10]) if self.as_of else None


@dataclass(frozen=True)
class Document:
    """One file's content, already unzipped."""

    name: str
    data: bytes
    options: Options = field(default_factory=Options)
    # The name of the worksheet that this is the text of.
    worksheet: str | None = None

    @cached_property
    def _text(self) -> Text:
        return to_text(self.data, self.options.encoding)

    @property
    def text(self) -> str:
        """The content with "\\n" ending each line, in whichever encoding it was saved."""
        return self._text.content

    @property
    def encoding_note(self) -> str | None:
        """What was assumed in making `text`, if that was asked for."""
        return self._text.note if "_text" in vars(self) else None

    @cached_property
    def is_as_saved(self) -> bool:
        """Whether `text` would be the bytes as they are, so that a large file need not be copied."""
        return is_plain_ascii(self.data)

    @cached_property
    def lines(self) -> pl.DataFrame:
        """The `text` of each `line`, as `text.split("\\n")` would give them."""
        content = self.data if self.is_as_saved else self.text.encode()
        if content[:1].isalnum() and not content.startswith(b"x"):
            texts = pl.read_lines(content).to_series()
        else:
            # An empty first line keeps Polars from taking the text for a compressed file.
            texts = pl.read_lines(b"\n" + content).to_series().slice(1)
        if not content or content.endswith(b"\n"):
            texts.append(pl.Series([""]))
        return pl.DataFrame({"line": np.arange(1, len(texts) + 1, dtype=np.int32), "text": texts})

    def lines_like(self, pattern: str) -> pl.Series:
        """Which `lines` have a pattern. A decoder and the count of its records can share the answer."""
        if pattern not in self._likenesses:
            self._likenesses[pattern] = self.lines["text"].str.contains(pattern)
        return self._likenesses[pattern]

    @cached_property
    def _likenesses(self) -> dict[str, pl.Series]:
        return {}

    @cached_property
    def head(self) -> str:
        """The start of `text`, which is enough to recognise a file by."""
        return to_text(self.data[:_HEAD_BYTES], self.options.encoding, whole=False).content

    @cached_property
    def json(self) -> Any:
        with suppress(ValueError):
            return pydantic_core.from_json(self.text)
        try:  # slower, but more lenient, and it explains a fault better
            return json.loads(_SURROGATES.sub(_without_lone_half, self.text))
        except json.JSONDecodeError as error:
            raise UnreadableFileError(
                f"broken JSON at line {error.lineno}, column {error.colno}: {error.msg}"
            ) from None
        except (RecursionError, ValueError):
            raise UnreadableFileError("the JSON is nested too deeply, or a number is too long") from None


def _without_lone_half(escape: re.Match[str]) -> str:
    return "\ufffd" if escape[1] else escape[0]


class Rejection(NamedTuple):
    line: int
    cause: str
    text: str


@dataclass
class Decoded:
    """Facts by table name, each row with its `line`, and an account of all that did not become facts."""

    facts: list[tuple[str, Rows]] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    rejected_pieces: list[Rejection] = field(default_factory=list)
    # The lines of sound records that hold nothing to store, by reason.
    skips: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    # Where the rows of the table that was read start: see `FileDecoder.records`.
    table_rows: Lines = ()
    notes: list[str] = field(default_factory=list)

    def add(self, table: str, rows: Rows) -> None:
        if len(rows):
            self.facts.append((table, rows))

    def reject(self, line: int, cause: str, text: str = "") -> None:
        """Reject a record. No row with this line is stored, even one that was already added."""
        self.rejections.append(Rejection(line, cause, text[:_QUOTED_CHARACTERS]))

    def reject_piece(self, line: int, cause: str, text: str = "") -> None:
        """Reject text between records, or a piece of one whose rest stands, such as a warning's polygon."""
        self.rejected_pieces.append(Rejection(line, cause, text[:_QUOTED_CHARACTERS]))

    def skip(self, lines: int | Iterable[int], reason: str) -> None:
        """Pass over sound records that hold nothing to store."""
        self.skips[reason].extend([lines] if isinstance(lines, int) else lines)

    def note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    @contextmanager
    def report(self, line: int, text: str = "") -> Iterator[None]:
        """Decode one report: a BadReportError inside rejects it, with any rows that it had added."""
        before = len(self.facts)
        try:
            yield
        except BadReportError as error:
            del self.facts[before:]
            self.reject(line, str(error), text)

    @contextmanager
    def piece(self, line: int, text: str = "") -> Iterator[None]:
        """Decode a piece of a record: a BadReportError inside rejects the piece, and the rest stands."""
        try:
            yield
        except BadReportError as error:
            self.reject_piece(line, str(error), text)


class Layout(NamedTuple):
    """The headings that a kind of table must have. "valid|date" stands for either."""

    columns: Sequence[str]
    # A file in docs/templates, such as "river.csv".
    template: str | None = None


@dataclass(frozen=True, kw_only=True)
class FileDecoder:
    """Reads a whole file. `recognises` must be cheap, and go by content: see `Document.head`."""

    name: str
    recognises: Callable[[Document], bool]
    decode: Callable[[Document, Decoded], None]
    # Where the file's records start, found without the parser: see `ledger`. With "rows", they are the rows
    # of the table that `decode` opens with `tabular.read_sheet`.
    records: Callable[[Document], Lines] | Literal["rows"]
    # A loose format is tried last, after the file has proved not to be WMO products.
    last_resort: bool = False
    # So that a table which is nearly of this kind can be told what it lacks.
    layouts: Sequence[Layout] = field(default=(), compare=False)
