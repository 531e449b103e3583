"""Grid-to-point: the forecast at the grid point nearest each METAR site (NWSI 10-1601 §1.3.a)."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import partial

import numpy as np
import polars as pl

from aftercast.engine.matcher import Matcher
from aftercast.engine.points import with_totals
from aftercast.engine.work_units import unit_days
from aftercast.grids.sampling import at_cells, nearest_cells
from aftercast.programs.ndfd import rules
from aftercast.programs.ndfd.weather import Weather, forecasts_of
from aftercast.programs.public import stations
from aftercast.quantities import UNITS
from aftercast.warehouse.excerpt import Excerpt
from aftercast.warehouse.reader import Reader, Results
from aftercast.warehouse.table import TIME, Partition
from aftercast.warehouse.tables.grid_scores import NDFD_POINTS
from aftercast.warehouse.tables.grids import GRID_FIELDS
from aftercast.warehouse.tables.metar import METARS
from aftercast.warehouse.tables.places import OFFICES
from aftercast.warehouse.tables.sites import SITES
from aftercast.weather import metar_extremes, metar_precipitation
from aftercast.weather.fields.stored import affected_days, grouped, lead_hours

_DAY = timedelta(days=1)
_READINGS = {
    "temperature": (pl.col("temperature_c") - UNITS["F"].offset) / UNITS["F"].scale,
    "dew-point": (pl.col("dew_point_c") - UNITS["F"].offset) / UNITS["F"].scale,
    rules.SPEED: pl.col("wind_kt"),
    rules.DIRECTION: pl.col("wind_direction_deg"),
}
_COLUMNS = [
    *dict.fromkeys([*metar_extremes.METAR_COLUMNS, *metar_precipitation.METAR_COLUMNS]),
    *("dew_point_c", "wind_kt", "wind_direction_deg"),
]
_PERIOD = ["site", "start", "end"]
_TRUTH = ["observed", "excluded", "truth_raw_id", "truth_line"]


def _whole(value: pl.Expr) -> pl.Expr:
    """Halves go up, as they do in observations."""
    return (value + 0.5 + 1e-6).floor()


def _match(reader: Reader, unit: Partition) -> Results:
    day, _ = unit_days(unit)
    forecasts = reader.remembered("samples", partial(_at_reporting_sites, day))
    if forecasts.is_empty():
        return {}
    on_grids = Excerpt(tuple(_COLUMNS), sites=tuple(forecasts["site"].unique().sort()))
    metars = reader.select(METARS, day - _DAY, day + _DAY, excerpt=on_grids)
    pairs = pl.concat(
        NDFD_POINTS.pairs.conform(_with_truth(rows["element"][0], rows, metars, day))
        for rows in forecasts.partition_by("element")
    )
    return reader.concluded("totals", [pairs], lambda _: with_totals(rules.SCHEME, pairs))


def _at_reporting_sites(day: date, reader: Reader) -> pl.DataFrame:
    """A day's forecasts, one element after another."""
    none = pl.DataFrame(schema={"site": pl.String})
    forecasts = forecasts_of(reader, day)
    if not forecasts:
        return none
    reporting = reader.select(METARS, day - _DAY, day + _DAY, excerpt=Excerpt(("site",), distinct=True))
    if reporting.is_empty():
        return none
    sites = stations.described(reader, reporting["site"], day).drop_nulls(["lat", "lon"])
    # A site without a time zone keeps the time of its meridian.
    sites = sites.with_columns(
        hours=pl.coalesce(pl.col("standard").dt.total_minutes() / 60, (pl.col("lon") / 15).round())
    )
    by_element = grouped(forecasts, lambda forecast: forecast.element)
    sampled = [rows for alike in by_element.values() for rows in _sampled(reader, alike, sites)]
    return pl.concat(sampled) if sampled else none


def _sampled(reader: Reader, forecasts: Sequence[Weather], sites: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Each forecast at the sites that its grid has a value for."""
    for grid, alike in grouped(forecasts, lambda forecast: forecast.field.grid).items():
        cells = nearest_cells(grid, sites["lon"], sites["lat"])
        for forecast in alike if (cells >= 0).any() else ():
            field, values = forecast.field, at_cells(forecast.values(reader), cells)
            rows = sites.select("site", "hours", forecast=values.astype(np.float64)).filter(~np.isnan(values))
            if rows.height:
                yield rows.with_columns(
                    **_period(forecast, rows["hours"]),
                    element=pl.lit(forecast.element),
                    source=pl.lit(field.source),
                    issued=pl.lit(forecast.issued),
                    cycle=forecast.issued.hour,
                    lead=lead_hours(forecast.issued, field.end),
                    forecast_raw_id=pl.lit(field.raw_id),
                    forecast_line=field.line,
                )


def _period(forecast: Weather, hours: pl.Series) -> dict[str, pl.Expr]:
    """The `start` and `end` of what verifies the forecast at each site, and whether it `is_verified`."""
    field, is_step = forecast.field, pl.lit(forecast.is_verified)
    if forecast.element not in rules.HOURS_LST:
        return {"start": pl.lit(field.start, TIME), "end": pl.lit(field.end, TIME), "is_verified": is_step}
    zones = hours.unique().to_list()
    fitting = [
        zone
        for zone in zones
        if rules.stands_for_local_period(forecast.element, field.start, field.end, zone)
    ]
    periods = zip(*(rules.local_period(forecast.element, field.end, zone) for zone in zones), strict=True)
    return {
        name: pl.col("hours").replace_strict(zones, times, return_dtype=TIME)
        for name, times in zip(("start", "end"), periods, strict=True)
    } | {"is_verified": is_step & pl.col("hours").is_in(fitting)}


def _with_truth(element: str, forecasts: pl.DataFrame, metars: pl.DataFrame, day: date) -> pl.DataFrame:
    periods = forecasts.filter("is_verified").select(_PERIOD).unique(maintain_order=True)
    if element == rules.POP:
        truth = metar_precipitation.observed_precipitation(metars, periods)
    elif element in rules.HOURS_LST:
        truth = metar_extremes.observed_extremes(
            metars, periods, "max" if element == rules.MAXIMUM else "min"
        )
    else:
        truth = _nearest_report(element, metars, periods)
    forecast = pl.col("forecast")
    return (
        forecasts.join(truth.select(*_PERIOD, *_TRUTH), on=_PERIOD, how="left")
        .with_columns(
            day=day,
            time="start",
            # Forecasts are made in whole units, which GRIB's kelvins and metres a second only come close to.
            forecast=_whole(forecast * 100) / 100 if element == rules.POP else _whole(forecast),
            excluded=pl.when("is_verified").then("excluded").otherwise(pl.lit(rules.NOT_A_STEP)),
        )
        .drop("hours", "start", "end", "is_verified")
    )


def _nearest_report(element: str, metars: pl.DataFrame, instants: pl.DataFrame) -> pl.DataFrame:
    light = pl.col("wind_kt") < rules.LEAST_WIND_KT if element == rules.DIRECTION else pl.lit(False)
    reports = metars.select(
        "site",
        "time",
        observed=_whole(_READINGS[element].cast(pl.Float64)),
        excluded=pl.when(light).then(pl.lit(rules.LIGHT_WIND)),
        truth_raw_id="raw_id",
        truth_line="line",
    ).filter(pl.col("observed").is_not_null() | pl.col("excluded").is_not_null())
    return instants.sort("end").join_asof(
        reports.sort("time"),
        left_on="end",
        right_on="time",
        by="site",
        strategy="nearest",
        tolerance=rules.REPORT_WITHIN,
        check_sortedness=False,
    )


MATCHER = Matcher(
    name="ndfd-points",
    reads=[GRID_FIELDS, METARS, SITES, OFFICES],
    writes=NDFD_POINTS.all,
    affected=affected_days(rules.FAMILIES, days_before=1, days_after=1),
    match=_match,
)
