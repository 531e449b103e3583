"""Time zones as people name them, and clock times in them."""

import re
import zoneinfo
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache

UTC_OFFSET_HOURS = {
    "UTC": 0, "GMT": 0, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7,
    "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9, "SST": -11,
    "CHST": 10, "GST": 10,
}  # fmt: skip

# An abbreviation is a fixed offset. Those that several regions share mean what they do in NWS products.
ABBREVIATIONS: dict[str, float] = {
    **UTC_OFFSET_HOURS, "Z": 0, "UT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1,
    "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "SAST": 2, "EAT": 3, "WAT": 1, "CAT": 2, "HKT": 8, "SGT": 8,
    "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
    "NST": -3.5, "NDT": -2.5,
}  # fmt: skip
# These say that times are not UTC, and leave open what they are.
UNSPECIFIC = ("LOCAL", "LOCAL TIME", "LT", "LST", "LDT", "IST", "ET", "CT", "MT", "PT")
EXAMPLES = "America/Chicago, CDT or -05:00"

_OFFSET = re.compile(r"(?:UTC|GMT)? *(?P<sign>[+-]?)(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?")
_FURTHEST_HOURS = 14


@cache
def iana_names() -> dict[str, str]:
    """Each name by its lower case."""
    return {name.lower(): name for name in zoneinfo.available_timezones() - {"localtime"}}


@cache
def zone_named(text: str) -> tzinfo | None:
    """From an IANA name, an abbreviation or an offset; None for anything else."""
    spelled = text.strip().upper().replace("\u2212", "-")
    if spelled in ABBREVIATIONS:
        return timezone(timedelta(hours=ABBREVIATIONS[spelled]))
    if found := _OFFSET.fullmatch(spelled):
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        if offset > timedelta(hours=_FURTHEST_HOURS):
            return None
        return timezone(-offset if found["sign"] == "-" else offset)
    name = iana_names().get(spelled.lower())
    return zoneinfo.ZoneInfo(name) if name else None


def in_utc(clock: datetime, zone: tzinfo) -> datetime:
    """A time that has no zone of its own. ValueError if the clocks skipped it or showed it twice."""
    if isinstance(zone, timezone):
        return (clock - zone.utcoffset(None)).replace(tzinfo=UTC)
    first, second = clock.replace(tzinfo=zone, fold=0), clock.replace(tzinfo=zone, fold=1)
    if first.utcoffset() != second.utcoffset():
        if first.astimezone(UTC) < second.astimezone(UTC):
            raise ValueError(f"came twice in {zone}, as the clocks went back; give its offset from UTC")
        raise ValueError(f"never came in {zone}, as the clocks went forward")
    return first.astimezone(UTC)
