"""Matching a month of one element from one source with observations, persistence and normals."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

import polars as pl

from aftercast.engine.matcher import Matcher
from aftercast.engine.points import from_limits, with_totals
from aftercast.engine.work_units import month_days, unit_days
from aftercast.programs.local import airports, truth
from aftercast.programs.local.forecasts import HALF_PERIOD, forecasts_of
from aftercast.programs.local.ranges import MIDDLE, ranges_from
from aftercast.programs.local.rules import FROM_READINGS, PERSISTENCE_DAYS, SCHEME, event_of
from aftercast.quantities import ELEMENTS, EVENTS, is_probability, kind_of
from aftercast.warehouse.excerpt import Excerpt
from aftercast.warehouse.reader import Reader, Results
from aftercast.warehouse.table import PERIOD, Partition, Table, periods_between
from aftercast.warehouse.tables.local import (
    LOCAL,
    LOCAL_FORECASTS,
    LOCAL_MEMBERS,
    LOCAL_OBSERVATIONS,
    NORMALS,
)
from aftercast.warehouse.tables.metar import METARS
from aftercast.warehouse.tables.sites import SITES
from aftercast.weather.normals import normals_of
from aftercast.weather.persistence import days_back
from aftercast.weather.sites import site_table

_BEFORE = HALF_PERIOD + timedelta(PERSISTENCE_DAYS + 1)
_FORECASTS = (LOCAL_FORECASTS, LOCAL_MEMBERS)
_AFTER = HALF_PERIOD + timedelta(1)
_OBSERVED = (*truth.PERIOD, "element", "value", "declared_unit", "raw_id", "line")


def observed_elements(element: str) -> set[str]:
    shown_by = event[0] if (event := event_of(element)) else element
    return {shown_by, FROM_READINGS.get(shown_by, (shown_by,))[0]}


def days_resting_on(observations: Partition) -> tuple[date, date]:
    """The first and last day whose pairs can use these, as truth or for persistence."""
    first, last = unit_days(observations)
    return first - _AFTER, last + _BEFORE


def affected(reader: Reader, table: Table, partition: Partition) -> Iterator[Partition]:
    changed = dict(partition)
    if table in _FORECASTS:
        yield from _units(partition)
        return
    start, end = date.min, date.max
    if table in (LOCAL_OBSERVATIONS, METARS):
        start, end = days_resting_on(partition)
    elements = set(airports.ELEMENTS) if table is METARS else {changed.get("element", "")}
    for forecasts in (found for each in _FORECASTS for found in reader.partitions(each)):
        for unit in _units(forecasts):
            element, (first, last) = dict(unit)["element"], unit_days(unit)
            depends_on = {element} if table is NORMALS else observed_elements(element)
            if first <= end and last >= start and (table is SITES or elements & depends_on):
                yield unit


def _units(forecasts: Partition) -> Iterator[Partition]:
    """Values forecast the events that they reach, too."""
    levels, (first, last) = dict(forecasts), unit_days(forecasts)
    events = [event for event, (shown_by, _) in EVENTS.items() if shown_by == levels["element"]]
    for month in periods_between("month", first - HALF_PERIOD, last):
        for element in (levels["element"], *events):
            yield (PERIOD, month), ("element", element), ("source", levels["source"])


def match(reader: Reader, unit: Partition) -> Results:
    (first, last), element, source = unit_days(unit), dict(unit)["element"], dict(unit)["source"]
    return paired(reader, unit, forecasts_of(reader, element, source, first, last))


def paired(reader: Reader, unit: Partition, forecasts: pl.DataFrame) -> Results:
    """The pairs and totals of a unit's forecasts."""
    first, element, source = unit_days(unit)[0], dict(unit)["element"], dict(unit)["source"]
    if forecasts.is_empty():
        return {}
    event = event_of(element)
    pairs = _with_truth(reader, forecasts, event[0] if event else element, first)
    return reader.concluded("totals", [pairs], partial(_results, element, source, pairs))


def _results(element: str, source: str, pairs: pl.DataFrame, reader: Reader) -> Results:
    event = event_of(element)
    instant_hour = pl.when(pl.col("hours") == 0).then(pl.col("valid").dt.hour())
    normal = normals_of(reader, element, pairs, day=pl.col("day"), hour=instant_hour, hours=pl.col("hours"))
    pairs = pairs.with_columns(climatology=normal)
    if event:
        happened = from_limits(event[1])
        pairs = pairs.with_columns(
            observed=pl.coalesce("paired_answer", happened(pl.col("observed"))),
            persistence=happened(pl.col("persistence")),
            observed_amount="observed",
            persistence_amount="persistence",
        )
    elif is_probability(element):
        pairs = pairs.with_columns(observed="paired_answer")
    if is_probability(element):
        pairs = pairs.with_columns((pl.col("forecast", "climatology") / 100).round(12))
    late = pl.when(_is_too_late(element)).then(pl.lit("issued_too_late"))
    pairs = pairs.with_columns(
        **ranges_from(pl.col("analysis")),
        element=pl.lit(element),
        source=pl.lit(source),
        excluded=pl.coalesce("excluded", late),
    )
    return with_totals(SCHEME, pairs.select(name for name in LOCAL.pairs.schema if name in pairs.columns))


def _is_too_late(element: str) -> pl.Expr:
    """An extreme may come at the very end of its period, but an amount or a mean is known as it builds up.

    A forecast from yesterday's analysis may still be issued on the morning of its first day.
    """
    if kind_of(element).over_time in ("max", "min"):
        return pl.col("issued") > pl.col("valid")
    return (pl.col("analysis") > pl.col("time")) | (pl.col("issued") > MIDDLE)


def _observations(reader: Reader, element: str, periods: pl.DataFrame, day: date) -> pl.DataFrame:
    """Those that can bear on these periods of a day's month, so that later ones change no settled span."""
    (first, last), valid = month_days(day), pl.col("valid")
    start = (valid - pl.duration(hours="hours")).min()
    since, until = periods.select(start=start - truth.REACH, end=valid.max() + truth.REACH).row(0)
    near = Excerpt(_OBSERVED, between=("valid", since, until))
    where = {"element": observed_elements(element)}
    return reader.select(LOCAL_OBSERVATIONS, first - _BEFORE, last + _AFTER, where, excerpt=near)


def _with_truth(reader: Reader, forecasts: pl.DataFrame, element: str, day: date) -> pl.DataFrame:
    areas = (
        site_table(reader).select("site", pl.col("area").str.to_uppercase().str.strip_chars()).drop_nulls()
    )

    back = days_back(pl.col("valid"), pl.col("issued"))
    earlier = pl.when(back <= PERSISTENCE_DAYS).then(pl.col("valid") - pl.duration(days=back))
    forecasts = forecasts.with_columns(earlier=earlier)
    periods = [forecasts.select("site", pl.col(end).alias("valid"), "hours") for end in ("valid", "earlier")]
    wanted = pl.concat(periods).drop_nulls()
    observations = _observations(reader, element, wanted, day)
    found = truth.observed(element, wanted, observations, areas)
    if (
        reported := airports.observed(reader, element, wanted.join(found, on=truth.PERIOD, how="anti"))
    ) is not None:
        found = pl.concat([found, reported])
    # An own element is stored as it was given, so a value counts only in the forecast's unit.
    units = observations.filter(element=element).select(*truth.PERIOD, unit="declared_unit")
    found = found.join(units, on=truth.PERIOD, how="left")
    is_alike = pl.lit(True) if element in ELEMENTS else pl.col("unit").eq_missing(pl.col("declared_unit"))
    was_alike = (
        pl.lit(True) if element in ELEMENTS else pl.col("earlier_unit").eq_missing(pl.col("declared_unit"))
    )

    persistence = found.select("site", "hours", earlier="valid", persistence="value", earlier_unit="unit")
    is_pair = pl.col("paired").is_not_null() | pl.col("paired_answer").is_not_null()
    return (
        forecasts.join(found, on=truth.PERIOD, how="left")
        .join(persistence, on=["site", "earlier", "hours"], how="left")
        .with_columns(
            observed=pl.when(is_pair).then("paired").otherwise("value"),
            persistence=pl.when(was_alike).then("persistence"),
            excluded=pl.when(~is_pair & ~is_alike & pl.col("value").is_not_null())
            .then(pl.lit("units_differ"))
            .otherwise("excluded"),
            truth=pl.when(is_pair).then(pl.lit("given with the forecast")).otherwise("truth"),
            truth_raw_id=pl.when(is_pair).then("forecast_raw_id").otherwise("truth_raw_id"),
            truth_line=pl.when(is_pair).then("forecast_line").otherwise("truth_line"),
        )
    )


MATCHER = Matcher(
    name="local",
    reads=[LOCAL_FORECASTS, LOCAL_MEMBERS, LOCAL_OBSERVATIONS, NORMALS, SITES, METARS],
    writes=LOCAL.all,
    affected=affected,
    match=match,
    in_spans_behind=METARS,
)
