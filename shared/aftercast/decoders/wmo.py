"""WMO bulletins: splitting a feed into products, each with the time at which it was sent."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from itertools import pairwise

import polars as pl

from aftercast.decoders import month_edges
from aftercast.decoders.days import dated, in_month, nearest
from aftercast.decoders.document import Decoded, Lines, Options
from aftercast.decoders.time_zones import UTC_OFFSET_HOURS
from aftercast.errors import BadReportError

_HEADING = re.compile(
    r"""^[ \t\x01\x03]*
    (?P<designator>[A-Z]{4}\d{0,2})[ \t]+           # WFUS53
    (?P<centre>[A-Z][A-Z0-9]{3})[ \t]+              # KOAX
    (?P<day>\d\d)(?P<hour>\d\d)(?P<minute>\d\d)     # 262159
    (?:[ \t]+(?P<indicator>[A-Z]{3}))?[ \t]*$       # CCA
    """,
    re.VERBOSE | re.MULTILINE | re.IGNORECASE | re.ASCII,
)
_AWIPS_ID = re.compile(r"\s*^[ \t]*([A-Z][A-Z0-9]{3,5})[ \t]*$", re.MULTILINE | re.IGNORECASE)  # TOROAX
_FRAME_MARK = re.compile("[\x01\x03]")
# What may stand between products: a sequence number, a byte count, ZCZC and NNNN.
_FRAMING = re.compile(r"(?:[\s\d\x00-\x03\x1e*#=]|ZCZC[^\n]*|NNNN)*+", re.IGNORECASE)
_SEQUENCE_NUMBER = re.compile(r"\n\d{3}(?:\d\d)?[ \t]*\n\Z")

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")

# 857 PM EDT
CLOCK = rf"(?P<clock>\d{{1,2}}(?::?\d\d)?) *(?P<half>[AP]M) +(?P<zone>{'|'.join(UTC_OFFSET_HOURS)})\b"
_DATE_LINE = re.compile(
    rf"^ *{CLOCK}"
    r"(?: *[(/][^)/\n]{1,20}[)/])?"  # (757 PM EST)
    rf" +[A-Z]{{3,9}} +(?P<month>{'|'.join(MONTHS)})[A-Z]*"  # SAT JUN
    r" +(?P<day>\d\d?),? +(?P<year>\d{4})",  # 22 1996
    re.MULTILINE | re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True, kw_only=True)
class Product:
    line: int
    designator: str
    centre: str
    day: int
    hour: int
    minute: int
    # RRA, CCA, AAA and the like.
    indicator: str
    # The heading line and all after it.
    text: str
    options: Options
    # The date that its place among the file's products gives it, or that this leaves in doubt.
    in_order: date | None = None
    unsettled: bool = False

    @cached_property
    def heading(self) -> str:
        return self.text.partition("\n")[0].strip()

    @cached_property
    def awips_id(self) -> str:
        """The line after the heading, such as TOROAX; empty where there is none."""
        found = _AWIPS_ID.match(self.text.partition("\n")[2])
        return found[1].upper() if found else ""

    @property
    def category(self) -> str:
        return self.awips_id[:3]

    @property
    def correction(self) -> int:
        """0 for an original, 1 for CCA, 2 for CCB."""
        if self.indicator.startswith("CC"):
            return ord(self.indicator[2]) - ord("A") + 1
        return int(self.indicator == "COR")

    @cached_property
    def date_line(self) -> datetime | None:
        """The time in the first sound line like `459 PM CDT Fri Apr 26 2024`, in UTC."""
        for found in _DATE_LINE.finditer(self.text):
            with suppress(ValueError, OverflowError):
                month = MONTHS.index(found["month"].upper()) + 1
                day = datetime(int(found["year"]), month, int(found["day"]), tzinfo=UTC)
                return day + clock_in_utc(found)
        return None

    def sent(self, near: datetime | None = None) -> datetime:
        """The heading's time, in the month of the date line, `near`, the file's order or the options."""
        if reference := self.date_line or near:
            return nearest(self.day, self.hour, self.minute, reference)
        if self.unsettled:
            raise BadReportError(month_edges.UNSETTLED)
        if self.in_order:
            return in_month(self.in_order.year, self.in_order.month, self.day, self.hour, self.minute)
        return dated(self.day, self.hour, self.minute, self.options)

    def line_at(self, offset: int) -> int:
        """The line of the file that holds this position of `text`."""
        return self.line + self.text.count("\n", 0, offset)


@dataclass(frozen=True, kw_only=True)
class ProductDecoder:
    """Reads one kind of product. It gets all of a file's products that it accepts, in one call."""

    name: str
    accepts: Callable[[Product], bool]
    decode: Callable[[Sequence[Product], Decoded], None]
    # The lines of the file on which these products' records start, found without the parser: see `ledger`.
    records: Callable[[Sequence[Product]], Lines]


def whole_products(products: Sequence[Product]) -> Lines:
    """The `records` of a decoder whose products are one record each."""
    return [product.line for product in products]


def starting_with(pattern: re.Pattern[str]) -> Callable[[Sequence[Product]], Lines]:
    """The `records` of a decoder whose records start where this pattern matches."""

    def records(products: Sequence[Product]) -> Lines:
        lines = []
        for product in products:
            line, done = product.line, 0
            for found in pattern.finditer(product.text):
                line += product.text.count("\n", done, found.start())
                done = found.start()
                lines.append(line)
        return lines

    return records


def each_product(decode: Callable[[Product, Decoded], None]) -> Callable[[Sequence[Product], Decoded], None]:
    """A decoder of one product as a decoder of many, where a bad one is rejected alone."""

    def decode_all(products: Sequence[Product], decoded: Decoded) -> None:
        for product in products:
            with decoded.report(product.line, product.heading):
                decode(product, decoded)

    return decode_all


def has_heading(text: str) -> bool:
    return _HEADING.search(text) is not None


def split_products(text: str, options: Options, decoded: Decoded) -> Iterator[Product]:
    """The products of a file, framed or not. Text that belongs to no product is rejected."""
    products = list(_split(text, options, decoded))
    if len(products) > 1 and month_edges.may_cross(pl.Series([found.day for found in products]), options):
        _date_by_order(products, options, decoded)
    return iter(products)


def _date_by_order(products: list[Product], options: Options, decoded: Decoded) -> None:
    undated = {place: found for place, found in enumerate(products) if found.date_line is None}
    headings = pl.DataFrame(
        [
            (one.day, one.hour * 60 + one.minute, one.text, f"{one.designator} {one.centre} {one.awips_id}")
            for one in undated.values()
        ],
        schema={"day": pl.Int32, "minutes": pl.Int32, "text": pl.String, "series": pl.String},
        orient="row",
    )
    dates = month_edges.dates(headings, options, decoded)
    for (place, found), (day, unsettled) in zip(undated.items(), dates.iter_rows(), strict=True):
        products[place] = replace(found, in_order=day, unsettled=unsettled)


def _split(text: str, options: Options, decoded: Decoded) -> Iterator[Product]:
    line = 1
    for frame in _FRAME_MARK.split(text):
        headings = list(_HEADING.finditer(frame))
        starts = [found.start() for found in headings] + [len(frame)]
        before = frame[: starts[0]]
        framing = _FRAMING.match(before)
        if framing and (stray := before[framing.end() :]):
            first_line = stray.partition("\n")[0]
            decoded.reject_piece(line + framing[0].count("\n"), "text without a WMO heading", first_line)
        line += before.count("\n")
        for found, (start, end) in zip(headings, pairwise(starts), strict=True):
            body = frame[start:end]
            yield Product(
                line=line,
                designator=found["designator"].upper(),
                centre=found["centre"].upper(),
                day=int(found["day"]),
                hour=int(found["hour"]),
                minute=int(found["minute"]),
                indicator=(found["indicator"] or "").upper(),
                text=body if end == len(frame) else _SEQUENCE_NUMBER.sub("\n", body),
                options=options,
            )
            line += body.count("\n")


def clock_in_utc(found: re.Match[str]) -> timedelta:
    """A match of CLOCK, as the time since 00 UTC on its local date."""
    digits = found["clock"].replace(":", "")
    hour, minute = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
    if hour > 12 or minute > 59:
        raise ValueError(f"{found[0]} is not a time")
    hour = hour % 12 + 12 * (found["half"].upper() == "PM")
    return timedelta(hours=hour - UTC_OFFSET_HOURS[found["zone"].upper()], minutes=minute)
