"""Dividing a running month of a monthly matcher into spans, so that a feed leaves its settled days alone.

These choices change only the cost of matching: any span is matched again when what it read has changed.
Spans are cut in two or joined whole, never shifted, which `day_objects.serving` relies on.
"""

from datetime import date, timedelta

import polars as pl

from aftercast.pipeline.record import Piece
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.table import PERIOD, Table, period_days

# A unit with fewer pairs is matched whole faster than its spans could be written.
FEWEST_PAIRS = 5_000
_MOST_MATCHED_APART = 3
# A day's cases read the observations of up to so many days later.
_OPEN = timedelta(days=2)


def regrouped(pieces: list[Piece], reader: Reader, observations: Table) -> list[Piece]:
    """One unit's spans, in order. Those without reads are due."""
    *settled, last = pieces
    for piece in settled:
        # They would seldom be used, and would make the record longer every day.
        piece.stages = {}
    due = [place for place, piece in enumerate(settled) if piece.reads is None]
    if len(due) > _MOST_MATCHED_APART:
        settled[due[0] : due[-1] + 1] = [Piece.joined(settled[due[0] : due[-1] + 1])]
    if last.reads is not None or sum(piece.pairs for piece in pieces) < FEWEST_PAIRS:
        return [*settled, last]
    first, end = period_days(last.period)
    newest = _newest_day(reader, observations, first, end + 2 * _OPEN)
    cut = newest - _OPEN if newest else first
    if not first < cut <= end:
        return [*settled, last]
    earlier, later = (
        ((PERIOD, f"{since}/{until}"), *last.partition[1:])
        for since, until in ((first, cut - timedelta(1)), (cut, end))
    )
    return [*settled, Piece(earlier, None, dict.fromkeys(last.wrote, "")), Piece(later)]


def _newest_day(reader: Reader, observations: Table, first: date, last: date) -> date | None:
    """The last day with an observation, among the partitions that touch these days."""
    assert observations.period
    column, grain = observations.period
    newest = max(reader.partitions(observations, first, last), default=None)
    if newest is None or grain == "day":
        return period_days(newest[0][1])[0] if newest else None
    times = reader.read(observations, *period_days(newest[0][1]), columns=[column])
    day: date | None = times.select(pl.col(column).max().cast(pl.Date)).item()
    return day and min(day, last)
