"""Dates and times as archives write them and as spreadsheets rewrite them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal

from aftercast.decoders import time_zones
from aftercast.decoders.wmo import MONTHS

DayOrder = Literal["month-first", "day-first"]
EITHER_ORDER = "could have the day or the month first; write dates as YYYY-MM-DD, or use --day-first"
# How a date ends that was held as a time, and a month without a day.
MIDNIGHT = r"[T ]00:00(?::00(?:\.0+)?)?$"
MONTH_ALONE = r"^(?:19|20)\d\d-(?:0[1-9]|1[0-2])$"

_TIME = (
    r"(?:[ T,]+(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?"  # 18:05:00
    r" *(?P<half>[AP]M)?)?"
    r" *(?P<zone>[A-Z]{1,4}|(?:UTC|GMT)[+-]\d|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?"  # CDT, -05
)
_NAMED_MONTH = rf"(?P<month>{'|'.join(MONTHS)})[A-Z]*\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NUMERIC = re.compile(rf"(?P<a>\d\d?)(?P<mark>[/.-])(?P<b>\d\d?)[/.-]{_YEAR}{_TIME}")  # 2/10/1981
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}",  # 2018-06-20
        rf"(?P<year>\d{{4}})[年년] ?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]{_TIME}",  # 2018年6月20日
        rf"(?P<day>\d\d?)[- .]+{_NAMED_MONTH}[- ,]+{_YEAR}{_TIME}",  # 01-JUN-91
        rf"(?:[A-Z]+,? )?{_NAMED_MONTH} (?P<day>\d\d?),? {_YEAR}{_TIME}",  # June 1, 1991
        r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)[T ](?P<hour>\d\d)(?P<zone>Z)?",  # 2018-06-20T12Z
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"  # 201902230033
        r"(?:T?(?P<hour>\d\d)(?P<minute>\d\d)?(?P<second>\d\d)?(?P<zone>Z)?)?",
    )
]
_ISO = re.compile(r"(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?Z?", re.ASCII)  # 2017-02-24T05:22:00Z
_CLOCK = re.compile(r":|\d{10}|\d[T ]\d\dZ?$|\dT\d|\d\s\d\d?\.\d\d\b|^\d{5}[.,]0*[1-9]")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")  # 43519.5
_SERIAL_EPOCH = datetime(1899, 12, 30)
_ROUNDED = re.compile(r"\d[.,]?\d*E\+\d+")  # 2.01902E+11
# Storm Events starts in 1950, so a two-digit year from 50 is in the 1900s.
_CENTURY_PIVOT = 50
_YEARS = range(1800, 2200)


def day_orders(texts: Iterable[str]) -> set[DayOrder]:
    """The orders of day and month that these dates prove, by having a number over 12."""
    proven: set[DayOrder] = set()
    for text in texts:
        if found := _NUMERIC.fullmatch(text.upper()):
            first, second = int(found["a"]), int(found["b"])
            if first > 12 >= second:
                proven.add("day-first")
            elif second > 12 >= first:
                proven.add("month-first")
    return proven


def has_clock(text: str) -> bool:
    """Whether this is more than a date."""
    return _CLOCK.search(text) is not None


def parse_time(text: str, order: DayOrder | None = None) -> datetime:
    """A date or time in UTC, which is assumed where no offset is given. ValueError says what is wrong."""
    time = as_written(text, order)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def as_written(text: str, order: DayOrder | None = None) -> datetime:
    """In UTC if the text names a zone, and otherwise without a zone."""
    if _ISO.fullmatch(text):  # by far the commonest, and many times faster this way
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass  # 24:00:00, or the cause is named below
    spelled = text.upper()
    if _SERIAL.fullmatch(spelled):
        return _SERIAL_EPOCH + timedelta(seconds=round(float(spelled.replace(",", ".")) * 86_400))
    if _ROUNDED.fullmatch(spelled):
        raise ValueError("was rounded by a spreadsheet; use the file as downloaded")
    if found := _NUMERIC.fullmatch(spelled):
        first, second = found["a"], found["b"]
        order = order or ("day-first" if found["mark"] == "." or int(first) == int(second) else None)
        if order is None:
            raise ValueError(EITHER_ORDER)
        day, month = (first, second) if order == "day-first" else (second, first)
        return _assemble(found.groupdict() | {"day": day, "month": month})
    for spelling in _SPELLINGS:
        if found := spelling.fullmatch(spelled):
            return _assemble(found.groupdict())
    raise ValueError("is not a date or time")


def _assemble(parts: dict[str, str]) -> datetime:
    year, month = int(parts["year"]), parts["month"]
    if len(parts["year"]) == 2:
        year += 1900 if year >= _CENTURY_PIVOT else 2000
    hour, minute, second = (int(parts.get(name) or 0) for name in ("hour", "minute", "second"))
    half = parts.get("half")
    if year not in _YEARS or minute > 59 or second > 59 or (hour, minute) > ((12, 59) if half else (24, 0)):
        raise ValueError("is not a possible date or time")
    if half:
        hour = hour % 12 + 12 * (half == "PM")
    try:
        day = datetime(year, int(month) if month.isdigit() else MONTHS.index(month) + 1, int(parts["day"]))
    except ValueError:
        raise ValueError("is not a possible date or time") from None
    clock = day + timedelta(hours=hour, minutes=minute, seconds=second)
    if not parts["zone"]:
        return clock
    zone = time_zones.zone_named(parts["zone"])
    if zone is None:
        raise ValueError("is not a date or time in a known time zone")
    return clock.replace(tzinfo=zone).astimezone(UTC)
