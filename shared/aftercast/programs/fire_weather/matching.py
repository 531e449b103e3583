"""Pairing each NFDRS forecast with the observation at 1300 local standard time (NWSI 10-1601 §1.4)."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta

import polars as pl

from aftercast.engine.matcher import Matcher
from aftercast.engine.points import with_totals
from aftercast.engine.work_units import having, periods_near, unit_days
from aftercast.programs.fire_weather.rules import (
    ALASKA_PREFIX,
    ASSUMED_UTC_OFFSET_HOURS,
    COLUMNS,
    SCHEME,
    VALID_HOUR_LST,
)
from aftercast.programs.public.periods import standard_hours
from aftercast.warehouse.excerpt import Excerpt, on_days
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.table import DELIVERED, TIME, Partition, Table
from aftercast.warehouse.tables.fire_weather import (
    FIRE_FORECASTS,
    FIRE_OBSERVATIONS,
    FIRE_SENDERS,
    FIRE_WEATHER,
)
from aftercast.warehouse.tables.places import OFFICES
from aftercast.warehouse.tables.sites import SITES
from aftercast.weather.senders import count_senders, with_senders

_PERSISTENCE_DAYS = 10
_OBSERVED = ("site", "day", "hour_lst", *COLUMNS.values(), "raw_id", "line")
# An update on the valid day comes before that day's observation.
_ISSUE_DAY = pl.col("day") - pl.duration(days=pl.col("lead").clip(lower_bound=1))


def _affected(reader: Reader, table: Table, partition: Partition) -> Iterable[Partition]:
    if table in (SITES, OFFICES):
        return reader.partitions(FIRE_FORECASTS)
    if table is FIRE_FORECASTS:
        return [partition]
    months = periods_near("month", days_before=0, days_after=_PERSISTENCE_DAYS)(reader, table, partition)
    return having(reader, months, FIRE_FORECASTS)


def _match(reader: Reader, unit: Partition) -> Mapping[Table, pl.DataFrame]:
    first, last = unit_days(unit)
    month = first.replace(day=1)
    of_span = Excerpt(tuple(FIRE_FORECASTS.schema), between=on_days("day", first, last))
    forecasts = reader.select(FIRE_FORECASTS, first, last, excerpt=of_span)
    if forecasts.is_empty():
        return {}
    senders = count_senders(forecasts, month)
    forecasts = _timed(forecasts, with_senders(forecasts["site"], reader, FIRE_FORECASTS, month), month)
    since = max(month - timedelta(_PERSISTENCE_DAYS), forecasts.select(_ISSUE_DAY.min()).item())
    daily = Excerpt(_OBSERVED, between=on_days("day", since, last), equal=("hour_lst", VALID_HOUR_LST))
    observations = reader.select(FIRE_OBSERVATIONS, since, last, excerpt=daily)
    pairs = pl.concat(_pairs(forecasts, observations, element, column) for element, column in COLUMNS.items())
    return with_totals(SCHEME, pairs) | {FIRE_SENDERS: senders}


def _timed(forecasts: pl.DataFrame, sites: pl.DataFrame, month: date) -> pl.DataFrame:
    """With the valid time in UTC, the lead in local days, and the reason if the forecast does not count."""
    offsets = {
        zone: round(standard_hours(zone, month) * 60) for zone in sites["time_zone"].drop_nulls().unique()
    }
    minutes = pl.col("time_zone").replace_strict(offsets, default=None, return_dtype=pl.Int64)
    offset = pl.duration(minutes=minutes.fill_null(ASSUMED_UTC_OFFSET_HOURS * 60))
    in_alaska = pl.col("site").str.starts_with(ALASKA_PREFIX) | (pl.col("state") == "AK")
    issued = pl.col("issued")
    rows = forecasts.join(sites.select("site", "time_zone", "state", "region"), on="site").with_columns(
        pl.col("source").str.to_lowercase(),
        time=pl.col("day").cast(TIME) + pl.duration(hours="hour_lst") - offset,
        # An archive does not say when a forecast was issued, and holds the next day's.
        lead=(pl.col("day") - (issued + offset).dt.date()).dt.total_days().fill_null(1).clip(lower_bound=0),
        alaska=(in_alaska | (pl.col("region") == "alaska")).fill_null(False),
    )
    late = (issued >= pl.col("time")).fill_null(False)
    return rows.sort("issued", DELIVERED, "raw_id", "line").with_columns(
        excluded=pl.when(pl.col("hour_lst") != VALID_HOUR_LST)
        .then(pl.lit("not_for_1300_lst"))
        .when(late)
        .then(pl.lit("issued_late"))
        .when(~pl.struct("site", "time", "source", "lead", late).is_last_distinct())
        .then(pl.lit("issued_again"))
    )


def _pairs(forecasts: pl.DataFrame, observations: pl.DataFrame, element: str, column: str) -> pl.DataFrame:
    truth = observations.select(
        "site", "day", observed=pl.col(column).cast(pl.Float64), truth_raw_id="raw_id", truth_line="line"
    )
    return (
        forecasts.select(
            *("site", "source", "day", "time", "issued", "lead", "alaska", "excluded"),
            element=pl.lit(element),
            forecast=pl.col(column).cast(pl.Float64),
            forecast_raw_id="raw_id",
            forecast_line="line",
            issue_day=_ISSUE_DAY,
        )
        .join(truth, on=["site", "day"], how="left")
        .join(
            truth.select("site", issue_day="day", persistence="observed"),
            on=["site", "issue_day"],
            how="left",
        )
        .drop("issue_day")
    )


MATCHER = Matcher(
    name="fire-weather",
    reads=[FIRE_FORECASTS, FIRE_OBSERVATIONS, SITES, OFFICES],
    writes=[*FIRE_WEATHER.all, FIRE_SENDERS],
    affected=_affected,
    match=_match,
    in_spans_behind=FIRE_OBSERVATIONS,
)
