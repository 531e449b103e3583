"""The valid period of a warning that has no VTEC line, from its date line and its UNTIL phrase.

NWSI 10-1601 §4.1.3 and Table 15 name these two as the source.
"""

import re
from datetime import datetime, timedelta

from aftercast.decoders import wmo
from aftercast.decoders.days import nearest
from aftercast.errors import BadReportError

_UNTIL = re.compile(rf"UNTIL {wmo.CLOCK}")  # UNTIL 900 PM EST
_NOON_AND_MIDNIGHT = {"UNTIL NOON": "UNTIL 1200 PM", "UNTIL MIDNIGHT": "UNTIL 1200 AM"}
_DAY = timedelta(days=1)
# Further than this from the purge time, an UNTIL phrase is a slip (AM for PM), not a long warning.
_AGREEMENT = timedelta(hours=6)


def valid_period(product: wmo.Product, text: str, purge: tuple[int, int, int]) -> tuple[datetime, datetime]:
    """Issue and expiry. The heading and the UGC purge time stand in for a line that is missing."""
    issued = product.date_line or product.sent()
    purged = nearest(*purge, issued)
    expires = _until(text, purged) or purged
    if abs(expires - purged) > _AGREEMENT:
        raise BadReportError(f"UNTIL gives {expires:%d %H:%M} UTC, but the UGC line {purged:%d %H:%M} UTC")
    if expires < issued:
        raise BadReportError(f"it expires ({expires:%d %H:%M} UTC) before its issue ({issued:%d %H:%M} UTC)")
    return issued, expires


def _until(text: str, near: datetime) -> datetime | None:
    words = " ".join(text.split())
    for phrase, clock in _NOON_AND_MIDNIGHT.items():
        words = words.replace(phrase, clock)
    found = _UNTIL.search(words)
    if found is None:
        return None
    try:
        on_some_day = near.replace(hour=0, minute=0) + wmo.clock_in_utc(found)
    except ValueError as error:
        raise BadReportError(str(error)) from None
    return on_some_day - round((on_some_day - near) / _DAY) * _DAY
