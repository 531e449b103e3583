"""The observed value of a period, from whatever reports there are. Nothing is filled in."""

import heapq
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import polars as pl

from aftercast.programs.local.rules import FROM_READINGS, OVER_AREAS, ROUNDING_MM
from aftercast.quantities import kind_of

PERIOD = ["site", "valid", "hours"]
_FOUND = pl.Schema(
    {"value": pl.Float64(), "truth": pl.String(), "truth_raw_id": pl.String(), "truth_line": pl.Int32()}
)
_HOUR = 3600
# Subtracting a report adds its rounding error, so any way through the reports that only adds is better.
_COST_OF_SUBTRACTING = 100
# How far outside a period an amount may end, and still be added or subtracted to make it.
REACH = timedelta(hours=24)
_COMBINE: dict[str, Callable[[Sequence[float]], float]] = {"max": max, "min": min, "sum": sum}


class _Report(NamedTuple):
    end: int
    hours: int
    value: float
    raw_id: str
    line: int


def observed(
    element: str, periods: pl.DataFrame, observations: pl.DataFrame, areas: pl.DataFrame
) -> pl.DataFrame:
    """The distinct periods that have a value, with it and its origin.

    `observations` are of the element and of its readings. `areas` has a row for each `area` and `site` in it.
    """
    periods = periods.select(PERIOD).unique()
    own = at_stations(element, periods, observations)
    if element not in OVER_AREAS:
        return own
    members = (
        periods.join(own, on=PERIOD, how="anti")
        .rename({"site": "area"})
        .join(areas.with_columns(stations=pl.len().over("area")), on="area")
    )
    values = members.join(at_stations(element, members.select(PERIOD).unique(), observations), on=PERIOD)
    area_period = ["area", "valid", "hours"]
    highest = (
        values.with_columns(reporting=pl.len().over(area_period))
        .filter(pl.col("reporting") * 2 > pl.col("stations"))
        .sort("value", "site")
        .unique(area_period, keep="last")
        .with_columns(site="area", truth=pl.format("highest of {} stations, at {}", "reporting", "site"))
    )
    return pl.concat([own, highest.select(own.columns)])


def at_stations(element: str, periods: pl.DataFrame, observations: pl.DataFrame) -> pl.DataFrame:
    own = observations.filter(element=element)
    direct = periods.join(own, on=PERIOD).select(
        *PERIOD, "value", truth=pl.lit("reported"), truth_raw_id="raw_id", truth_line="line"
    )
    rest = periods.filter(pl.col("hours") > 0).join(direct, on=PERIOD, how="anti")
    reading, gap = FROM_READINGS.get(element, (None, 0))
    parts = _by_site(own.filter(pl.col("hours") > 0), rest)
    readings = _by_site(observations.filter(pl.col("element").eq_missing(reading), hours=0), rest)
    how = kind_of(element).over_time

    found = []
    for site, end, hours in rest.select("site", pl.col("valid").dt.epoch("s"), "hours").iter_rows():
        start = end - hours * _HOUR
        found.append(
            _from_parts(parts.get(site, ()), start, end, how)
            or _from_readings(readings.get(site, ()), start, end, how, gap * _HOUR)
            or (None,) * len(_FOUND)
        )
    return pl.concat([direct, rest.hstack(pl.DataFrame(found, _FOUND, orient="row")).drop_nulls("value")])


def _by_site(observations: pl.DataFrame, periods: pl.DataFrame) -> dict[str, list[_Report]]:
    rows = observations.join(periods, on="site", how="semi").sort("valid", "hours")
    reports = defaultdict(list)
    columns = ("site", pl.col("valid").dt.epoch("s"), "hours", "value", "raw_id", "line")
    for site, *report in rows.select(columns).iter_rows():
        reports[site].append(_Report(*report))
    return reports


def _ending(reports: Sequence[_Report], first: int, last: int) -> Sequence[_Report]:
    low = bisect_left(reports, first, key=lambda report: report.end)
    return reports[low : bisect_right(reports, last, key=lambda report: report.end)]


_Found = tuple[float, str, str, int]


def _from_readings(readings: Sequence[_Report], start: int, end: int, how: str, gap: int) -> _Found | None:
    inside = _ending(readings, start + 1, end)
    times = [start, *(reading.end for reading in inside), end]
    if not inside or any(later - earlier > gap for earlier, later in pairwise(times)):
        return None
    values = [reading.value for reading in inside]
    value = fmean(values, _weights(times)) if how == "mean" else _COMBINE[how](values)
    return value, f"from {len(inside)} readings", inside[-1].raw_id, inside[-1].line


def _weights(times: Sequence[int]) -> list[int]:
    """Each reading stands for the time on either side of it, so that a run of frequent ones counts no more.

    `times` are the period's start, the readings' and its end. The gaps at the two ends make one.
    """
    first, *gaps, last = (later - earlier for earlier, later in pairwise(times))
    return [before + after for before, after in pairwise([first + last, *gaps, first + last])]


def _from_parts(reports: Sequence[_Report], start: int, end: int, how: str) -> _Found | None:
    """From the fewest reports that cover the period exactly. An amount may also be one less another."""
    if how == "mean":
        return None
    reach = int(REACH.total_seconds()) if how == "sum" else 0
    path = _shortest_path(
        _steps(_ending(reports, start - reach, end + reach), both_ways=bool(reach)), start, end
    )
    if not path:
        return None
    value = round(_COMBINE[how]([sign * report.value for sign, report in path]), 9)
    if how == "sum":
        if value < -ROUNDING_MM:
            return None
        value = max(value, 0)
    return value, f"from {len(path)} reports", path[-1][1].raw_id, path[-1][1].line


# From one time to another by a report: the two times, whether it is added (1) or subtracted (-1), and itself.
_Step = tuple[int, int, int, _Report]


def _steps(reports: Sequence[_Report], *, both_ways: bool) -> Iterator[_Step]:
    for report in reports:
        start = report.end - report.hours * _HOUR
        yield start, report.end, 1, report
        if both_ways:
            yield report.end, start, -1, report


def _shortest_path(steps: Iterator[_Step], start: int, end: int) -> tuple[tuple[int, _Report], ...]:
    onward = defaultdict(list)
    for step in steps:
        onward[step[0]].append(step)
    queue: list[tuple[int, int, tuple[tuple[int, _Report], ...]]] = [(0, start, ())]
    while queue:
        cost, time, path = heapq.heappop(queue)
        if time == end:
            return path
        for _, reached, sign, report in onward.pop(time, ()):
            heapq.heappush(
                queue, (cost + (1 if sign > 0 else _COST_OF_SUBTRACTING), reached, (*path, (sign, report)))
            )
    return ()
