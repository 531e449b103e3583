"""PIREPs, METARs and a gridded diagnostic as observations of yes or no, each with a time and a place."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from aftercast.programs.awc import airspace, rules
from aftercast.warehouse.excerpt import Excerpt
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.awc import PILOT_REPORTS
from aftercast.warehouse.tables.grids import GRID_FIELDS
from aftercast.warehouse.tables.metar import METARS
from aftercast.weather.fields.at_points import Analyses
from aftercast.weather.sites import describe_sites

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

Areas = Mapping[str, "BaseGeometry"]

_OF_METAR = (
    "site",
    "time",
    "ceiling_ft",
    "visibility_mi",
    "weather",
    "station_type",
    "tsno",
    "raw_id",
    "line",
)
_TRUTH_ORIGIN = {"raw_id": "truth_raw_id", "line": "truth_line"}
_NO_POSITION = pl.when(pl.col("lat").is_null() | pl.col("lon").is_null()).then(pl.lit("no_position"))


def pireps(reader: Reader, day: date, areas: Areas, navaids: airspace.Positions) -> pl.DataFrame:
    """A route is at its middle. An identifier is a navaid's if one has it, and else an airport's."""
    rows = reader.read(PILOT_REPORTS, day, day)
    names = set(rows["fixes"].explode().drop_nulls()) - set(navaids)
    codes = {name: f"K{name}" if len(name) == 3 else name for name in names}
    listed = describe_sites(reader, codes.values()).drop_nulls(["lon", "lat"]) if codes else None
    airports = (
        {row[0]: row[1:] for row in listed.select("site", "lon", "lat").rows()} if listed is not None else {}
    )
    positions = {name: airports[code] for name, code in codes.items() if code in airports} | dict(navaids)
    places = [airspace.located(row, positions) for row in rows.iter_rows(named=True)]
    middles = np.array([[np.nan] * 2 if place is None else place.mean(axis=0) for place in places]).reshape(
        -1, 2
    )
    rows = rows.with_columns(
        pl.col(name).fill_null(pl.Series(middles[:, axis]).fill_nan(None))
        for axis, name in enumerate(("lon", "lat"))
    )
    unusable = pl.coalesce(
        _NO_POSITION,
        pl.when(pl.col("area").is_null()).then(pl.lit("outside_domain")),
        pl.when(pl.col("intensity").is_null()).then(pl.lit("no_intensity")),
        pl.when(pl.col("base_ft").is_null()).then(pl.lit("no_altitude")),
    )
    return (
        airspace.with_area(rows, areas)
        .rename(_TRUTH_ORIGIN)
        .with_columns(truth=pl.lit("pirep"), observed=pl.col("intensity") != "none", excluded=unusable)
    )


def metars(reader: Reader, day: date, areas: Areas) -> pl.DataFrame:
    """The reports of a day and the hour before it, from the stations of the domain."""
    midnight = datetime(day.year, day.month, day.day, tzinfo=UTC)
    hours = ("time", midnight - timedelta(hours=1), midnight + timedelta(1))
    rows = reader.select(METARS, day - timedelta(1), day, excerpt=Excerpt(tuple(_OF_METAR), between=hours))
    sites = describe_sites(reader, rows["site"].unique().to_list()).select("site", "lon", "lat")
    is_unplaced = pl.col("site").str.starts_with("K") & _NO_POSITION.is_not_null()
    domestic = airspace.with_area(sites, areas).filter(pl.col("area").is_not_null() | is_unplaced)
    return rows.join(domestic, on="site").rename(_TRUTH_ORIGIN).with_columns(truth=pl.lit("metar"))


def ifr(reports: pl.DataFrame) -> pl.DataFrame:
    """One low value is enough for IFR; it takes both to rule it out."""
    ceiling, visibility = pl.col("ceiling_ft"), pl.col("visibility_mi")
    observed = (ceiling < rules.IFR_BELOW_CEILING_FT) | (visibility < rules.IFR_BELOW_VISIBILITY_MI)
    height = (
        pl.when(ceiling.is_infinite())
        .then(pl.lit("none"))
        .otherwise(pl.format("{} ft", ceiling.cast(pl.Int32, strict=False)))
    )
    return reports.with_columns(
        observed=observed,
        remark=pl.format(
            "ceiling {}, visibility {}",
            height.fill_null("unknown"),
            pl.format("{} mi", visibility.round(2)).fill_null("unknown"),
        ),
        excluded=pl.coalesce(
            _NO_POSITION, pl.when(observed.is_null()).then(pl.lit("no_ceiling_or_visibility"))
        ),
    )


def thunder(reports: pl.DataFrame) -> pl.DataFrame:
    """A thunderstorm at the station or in its vicinity. An AO1 station has no means to detect one."""
    is_deaf = (pl.col("tsno") | (pl.col("station_type") == "AO1")).fill_null(False)
    observed = pl.col("weather").str.contains(r"(?:^| )(?:[-+]|VC)?TS")
    return reports.with_columns(
        observed=observed,
        remark="weather",
        excluded=pl.coalesce(
            _NO_POSITION, pl.when(is_deaf | observed.is_null()).then(pl.lit("cannot_report_thunder"))
        ),
    )


def one_an_hour(reports: pl.DataFrame, early: timedelta, *, prefer_events: bool) -> pl.DataFrame:
    """Each station's last usable report of each hour, so that specials do not weigh bad weather more.

    A thunderstorm is often over by then, so with `prefer_events` a report of one comes first.
    """
    hour = (pl.col("time") + early).dt.truncate("1h")
    is_event = pl.col("observed").fill_null(False) & prefer_events
    return (
        reports.with_columns(hour=hour)
        .sort(pl.col("excluded").is_null(), is_event, "time")
        .unique(["site", "hour"], keep="last")
    )


def _regular_points(areas: Areas) -> pl.DataFrame:
    import shapely

    west, south, east, north = shapely.total_bounds(list(areas.values()))
    step = rules.DIAGNOSTIC_DEGREES
    lons, lats = np.meshgrid(
        np.arange(np.floor(west), east, step) + step / 2, np.arange(np.floor(south), north, step) + step / 2
    )
    return airspace.with_area(pl.DataFrame({"lon": lons.ravel(), "lat": lats.ravel()}), areas).drop_nulls(
        "area"
    )


class Diagnostic:
    """Composite reflectivity at regular points over the domain."""

    def __init__(self, reader: Reader, day: date, areas: Areas) -> None:
        self._analyses: Analyses | None = None
        days = day - timedelta(1), day
        if reader.partitions(GRID_FIELDS, *days, {"family": ["convection"], "role": ["analysis"]}):
            self._points = _regular_points(areas)
            self._analyses = Analyses(reader, "convection", *days, self._points["lon"], self._points["lat"])

    def at(self, times: Sequence[datetime], within: timedelta) -> Iterator[pl.DataFrame]:
        dbz = pl.col("dbz")
        for time in times:
            if self._analyses and (sample := self._analyses.reflectivity_dbz(time, within)):
                yield self._points.with_columns(dbz=pl.Series(sample.values).fill_nan(None)).with_columns(
                    time=time,
                    truth=pl.lit("diagnostic"),
                    observed=dbz >= rules.CONVECTION_FROM_DBZ,
                    remark=pl.format("{} dBZ", dbz.round().cast(pl.Int32)),
                    excluded=pl.when(dbz.is_null()).then(pl.lit("no_radar_coverage")),
                    truth_raw_id=pl.lit(sample.raw_id),
                    truth_line=pl.lit(sample.line, pl.Int32),
                )
