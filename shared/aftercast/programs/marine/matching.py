"""Pairing each period of an MVF, or of guidance, with the buoy's reports (NWSI 10-1601 §3.1.5)."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta

import polars as pl

from aftercast.engine.matcher import Matcher
from aftercast.engine.points import with_totals
from aftercast.engine.work_units import having, month_days, periods_near, unit_days
from aftercast.programs.marine.periods import TOO_FEW, at_ten_metres, observed_periods
from aftercast.programs.marine.rules import (
    CALM_WITHIN,
    CYCLES,
    HALF_PERIOD_HOURS,
    OFFICIAL,
    PROJECTIONS,
    SCHEME,
)
from aftercast.programs.marine.warning_categories import SITE_PROPERTIES, warning_pair, with_thresholds
from aftercast.warehouse.excerpt import Excerpt, on_days
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.table import DELIVERED, Partition, Table
from aftercast.warehouse.tables.marine import MARINE, MARINE_FORECASTS, MARINE_OBSERVATIONS, MARINE_SENDERS
from aftercast.warehouse.tables.mos import MOS
from aftercast.warehouse.tables.places import OFFICES
from aftercast.warehouse.tables.sites import SITES
from aftercast.weather.senders import count_senders, with_senders

_MARINE_MOS = "mmg"
_GUIDANCE = {"product": (_MARINE_MOS, "nbs"), "cycle_hour": tuple(map(str, CYCLES))}
_REPORT_COLUMNS = ("site", "time", "wind_direction_deg", "wind_ms", "wave_height_m", "raw_id", "line")
_MOS_COLUMNS = (
    "site",
    "product",
    "cycle",
    "valid",
    "wind_direction_deg",
    "wind_kt",
    "wind_10m_kt",
    "wave_ft",
)


def _affected(reader: Reader, table: Table, partition: Partition) -> Iterable[Partition]:
    if table in (SITES, OFFICES):
        return {*reader.partitions(MARINE_FORECASTS), *reader.partitions(MARINE_OBSERVATIONS)}
    if table is not MOS:
        return [partition]
    is_guidance = all(dict(partition)[level] in values for level, values in _GUIDANCE.items())
    months = periods_near("month", days_before=0, days_after=1)(reader, table, partition)
    return having(reader, months, MARINE_FORECASTS, MARINE_OBSERVATIONS) if is_guidance else []


def _match(reader: Reader, unit: Partition) -> Mapping[Table, pl.DataFrame]:
    """No valid period crosses midnight, so a month, or a span of it, needs only that month's reports."""
    first, last = unit_days(unit)
    month = month_days(first)
    of_span = Excerpt(tuple(MARINE_FORECASTS.schema), between=on_days("valid", first, last))
    forecasts = reader.select(MARINE_FORECASTS, *month, excerpt=of_span)
    senders = count_senders(forecasts, month[0])
    buoys = pl.concat(
        reader.select(table, *month, excerpt=Excerpt(("site",), distinct=True))["site"]
        for table in (MARINE_FORECASTS, MARINE_OBSERVATIONS)
    ).unique()
    if buoys.is_empty():
        return {}
    forecasts = pl.concat([forecasts, *_mos(reader, buoys, first, last)], how="diagonal_relaxed")
    if forecasts.is_empty():
        return {}
    sites = with_thresholds(
        with_senders(buoys, reader, MARINE_FORECASTS, first, also=[*SITE_PROPERTIES, "anemometer_height_m"])
    )
    near = Excerpt(
        _REPORT_COLUMNS,
        sites=tuple(forecasts["site"].unique().sort()),
        between=on_days("time", first, last, CALM_WITHIN),
    )
    reports = reader.select(MARINE_OBSERVATIONS, *month, excerpt=near)
    forecasts = (
        forecasts.with_columns(pl.col("source").str.to_lowercase(), forecaster_office="office")
        .drop("office")
        .sort("in_time", "issued", DELIVERED, "raw_id", "line")
        .unique(MARINE_FORECASTS.key, keep="last")
        .join(sites, on="site")
    )
    if "measured_kt" in forecasts.columns:
        forecasts = forecasts.with_columns(
            wind_kt=pl.coalesce("wind_kt", at_ten_metres(pl.col("measured_kt")))
        )
    periods = observed_periods(forecasts.select("site", "valid", "anemometer_height_m").unique(), reports)
    cases = forecasts.join(periods, on=["site", "valid"])
    return with_totals(SCHEME, pl.concat(_pairs(cases))) | {MARINE_SENDERS: senders}


def _mos(reader: Reader, buoys: pl.Series, first: date, last: date) -> Iterator[pl.DataFrame]:
    """Guidance from the MVF's own cycles. Marine MOS may give its wind only at the anemometer's height."""
    projection = (pl.col("valid") - pl.col("cycle")).dt.total_hours()
    is_marine_mos = pl.col("product") == _MARINE_MOS
    for rows in reader.frames(
        MOS, first - timedelta(1), last, _GUIDANCE, columns=[*_MOS_COLUMNS, "raw_id", "line"]
    ):
        yield rows.filter(
            pl.col("site").is_in(buoys.implode()),
            projection.is_in(PROJECTIONS),
            pl.col("valid").dt.date().is_between(first, last),
        ).select(
            *("site", "valid", "wind_direction_deg", "raw_id", "line"),
            projection=projection,
            source="product",
            in_time=True,
            wind_kt=pl.when(is_marine_mos).then("wind_10m_kt").otherwise("wind_kt"),
            measured_kt="wind_kt",
            wave_height_ft="wave_ft",
        )


def _pairs(cases: pl.DataFrame) -> Iterator[pl.DataFrame]:
    valid, half = pl.col("valid"), pl.duration(hours=HALF_PERIOD_HOURS)

    def plain(element: str, forecast: str, observed: str) -> dict[str, pl.Expr]:
        unobserved = pl.when(pl.col(observed).is_null()).then(pl.lit(TOO_FEW))
        values = {"forecast": pl.col(forecast), "observed": pl.col(observed)}
        return {"element": pl.lit(element), **values, "unobserved": unobserved}

    direction = plain("wind-direction", "wind_direction_deg", "mean_direction_deg")
    of_warnings = (
        "highest_wind_kt",
        "highest_wave_ft",
        "regional_thresholds",
        pl.col("warning").alias("warning_code"),
    )
    for columns, truth, details in (
        (plain("wind-speed", "wind_kt", "mean_wind_kt"), "wind", ()),
        (direction | {"unobserved": pl.col("no_direction")}, "wind", ()),
        (plain("wave-height", "wave_height_ft", "mean_wave_ft"), "wave", ()),
        (warning_pair(), "wind", of_warnings),
    ):
        missing = pl.col("forecast").is_null()
        variable = (pl.col("element") == "wind-direction") & pl.col("wind_kt").is_not_null()
        pairs = (
            cases.with_columns(**columns)
            # Guidance that lacks an element makes no case of it.
            .filter(~missing | (pl.col("source") == OFFICIAL))
            .select(
                *("site", "element", "source", "issued", "projection", "forecast", "observed"),
                *("anemometer_height_m", "forecaster", "forecaster_office", *details),
                day=valid.dt.date(),
                time=valid - half,
                until=valid + half,
                cycle=(valid - pl.duration(hours="projection")).dt.hour(),
                excluded=pl.when(missing & variable)
                .then(pl.lit("variable_wind_forecast"))
                .when(missing)
                .then(pl.lit("no_forecast"))
                .when(~pl.col("in_time"))
                .then(pl.lit("issued_late"))
                .otherwise("unobserved"),
                forecast_raw_id="raw_id",
                forecast_line="line",
                truth_raw_id=f"{truth}_raw_id",
                truth_line=f"{truth}_line",
            )
        )
        yield MARINE.pairs.conform(pairs)


MATCHER = Matcher(
    name="marine",
    reads=[MARINE_FORECASTS, MARINE_OBSERVATIONS, MOS, SITES, OFFICES],
    writes=[*MARINE.all, MARINE_SENDERS],
    affected=_affected,
    match=_match,
    in_spans_behind=MARINE_OBSERVATIONS,
)
