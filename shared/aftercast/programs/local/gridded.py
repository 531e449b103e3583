"""Gridded forecasts at the stations that have observations: ECMWF's direct model output.

A grid's value at a station is that of the nearest grid point, with no correction for height. The pairs go
into the tables of `local` as the source NAME@stations, a name that no table can have.
"""

from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from aftercast.engine.matcher import Matcher
from aftercast.engine.work_units import unit_days
from aftercast.programs.local import matching
from aftercast.programs.local.forecasts import HALF_PERIOD, as_forecasts
from aftercast.programs.local.grid_samples import ELEMENTS, ENSEMBLE, PRECIPITATION, sampled, with_events
from aftercast.programs.local.rules import AT_STATIONS
from aftercast.quantities import EVENTS, UNITS, units_of
from aftercast.warehouse.reader import Reader, Results
from aftercast.warehouse.table import PERIOD, Partition, Table, periods_between
from aftercast.warehouse.tables.grids import GRID_FIELDS
from aftercast.warehouse.tables.local import (
    LOCAL,
    LOCAL_FORECASTS,
    LOCAL_MEMBERS,
    LOCAL_OBSERVATIONS,
    NORMALS,
)
from aftercast.warehouse.tables.metar import METARS
from aftercast.warehouse.tables.outlines import OUTLINES
from aftercast.warehouse.tables.places import OFFICES
from aftercast.warehouse.tables.sites import SITES
from aftercast.weather.fields import members

_DAY = timedelta(days=1)


def _affected(reader: Reader, table: Table, partition: Partition) -> Iterator[Partition]:
    levels = dict(partition)
    if table is GRID_FIELDS:
        if levels["role"] == "forecast" and levels["family"] in ELEMENTS:
            day, _ = unit_days(partition)
            # Forecasts may have been retracted together with their observations.
            is_gone = partition not in reader.partitions(table, day, day)
            if is_gone or _observed(reader, day - HALF_PERIOD, day + HALF_PERIOD):
                yield from _units(partition)
        return
    if table in (LOCAL_FORECASTS, LOCAL_MEMBERS) and levels["element"] not in with_events(PRECIPITATION):
        return
    first, last = matching.days_resting_on(partition) if table.period else (None, None)
    where = {"family": list(ELEMENTS), "role": ["forecast"]}
    forecasts = reader.partitions(
        GRID_FIELDS, first and first - HALF_PERIOD, last and last + HALF_PERIOD, where
    )
    if table in (METARS, LOCAL_OBSERVATIONS) or (forecasts and _observed(reader, None, None)):
        for unit in {unit for found in forecasts for unit in _units(found)}:
            start, end = unit_days(unit)
            if start <= (last or start) and end >= (first or end):
                yield unit


def _observed(reader: Reader, first: date | None, last: date | None) -> bool:
    return any(reader.partitions(table, first, last) for table in (METARS, LOCAL_OBSERVATIONS))


def _units(fields: Partition) -> Iterator[Partition]:
    """Only its rows say whether a source is a member of an ensemble, so each that it may be gets a unit."""
    levels, (day, _) = dict(fields), unit_days(fields)
    source = levels["source"]
    names = [members.model_of(whole) + ENSEMBLE for whole in members.possible_ensembles(source)]
    if not members.member_in(source):
        names.append(source)
    reach = HALF_PERIOD if levels["family"] == PRECIPITATION else 2 * _DAY
    for month in periods_between("month", day - reach, day + reach):
        for element in (each for shown in ELEMENTS[levels["family"]] for each in with_events(shown)):
            for name in names:
                yield (PERIOD, month), ("element", element), ("source", name + AT_STATIONS)


def _match(reader: Reader, unit: Partition) -> Results:
    (first, last), element, source = unit_days(unit), dict(unit)["element"], dict(unit)["source"]
    shown_by, name = EVENTS.get(element, (element, 0))[0], source.removesuffix(AT_STATIONS)
    rows = sampled(reader, shown_by, name, first, last)
    if rows.is_empty():
        return {}
    offset = UNITS["K"].offset if units_of(shown_by)[0] == "C" else 0
    # Grids have single precision, and 0.3 mm must reach its threshold.
    value = (pl.col("value") + offset).round(4)
    rows = (
        rows.sort("member")
        .group_by("site", "issued", "valid", "hours", is_member=pl.col("member").is_not_null())
        .agg(pl.col("raw_id", "line").first(), value=value.mean(), members=value)
        .with_columns(
            members=pl.when("is_member").then("members"),
            analysis="issued",
            element=pl.lit(shown_by),
            declared_unit=pl.lit(units_of(shown_by)[0]),
        )
        .drop("is_member")
        .sort("site", "issued", "valid", "hours", "members")
        .unique(["site", "issued", "valid", "hours"], keep="last", maintain_order=True)
    )
    whole = LOCAL_FORECASTS.conform(rows).with_columns(excluded=pl.lit(None, pl.String))
    return matching.paired(reader, unit, as_forecasts(whole, element, first, last))


MATCHER = Matcher(
    name="local-grids",
    reads=[
        GRID_FIELDS,
        OUTLINES,
        LOCAL_FORECASTS,
        LOCAL_MEMBERS,
        LOCAL_OBSERVATIONS,
        METARS,
        NORMALS,
        SITES,
        OFFICES,
    ],
    writes=LOCAL.all,
    affected=_affected,
    match=_match,
    in_spans_behind=METARS,
)
