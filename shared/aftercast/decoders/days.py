"""The full time of a product or report that gives only a day of the month."""

from contextlib import suppress
from datetime import UTC, datetime, time, timedelta

from aftercast.decoders.document import Options
from aftercast.errors import BadReportError


def nearest(day: int, hour: int, minute: int, reference: datetime) -> datetime:
    """The time with this day of the month that lies closest to `reference`. Hour 24 ends the day."""
    if day == reference.day and hour < 24 and minute < 60:  # by far the commonest
        return in_month(reference.year, reference.month, day, hour, minute)
    candidates = []
    for step in (-1, 0, 1):
        year, month = divmod(reference.year * 12 + reference.month - 1 + step, 12)
        with suppress(BadReportError):
            candidates.append(in_month(year, month + 1, day, hour, minute))
    if not candidates:
        raise BadReportError(f"{day:02}{hour:02}{minute:02} is not a day and time")
    return min(candidates, key=lambda candidate: abs(candidate - reference))


def dated(day: int, hour: int, minute: int, options: Options) -> datetime:
    """A day and time in the month of `--as-of`, nearest its day if it has one, or nearest the arrival."""
    if as_of := options.as_of_day:
        if options.as_of == as_of.isoformat():
            return nearest(day, hour, minute, datetime.combine(as_of, time(12), UTC))
        return in_month(as_of.year, as_of.month, day, hour, minute)
    if options.received:
        return nearest(day, hour, minute, options.received)
    raise BadReportError("it gives only a day of the month; ingest the file with --as-of YYYY-MM")


def in_month(year: int, month: int, day: int, hour: int, minute: int) -> datetime:
    try:
        if (hour, minute) == (24, 0):
            return datetime(year, month, day, tzinfo=UTC) + timedelta(days=1)
        return datetime(year, month, day, hour, minute, tzinfo=UTC)
    except (ValueError, OverflowError):
        raise BadReportError(f"{day:02}{hour:02}{minute:02} is not a time in {year}-{month:02}") from None
