"""Which station verifies each point of a PFM, and each station's time zone (NWSI 10-1601 §1.2.1)."""

from collections.abc import Collection
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.programs.public.periods import standard_hours
from aftercast.programs.public.rules import STATION_WITHIN_KM
from aftercast.scores.ratios import Array
from aftercast.warehouse.reader import Reader
from aftercast.weather.sites import located_between, site_table, with_site_places

POINT = ["place", "lat", "lon"]
_KM_PER_DEGREE = 111.2
_REACH_DEGREES = 1.01 * STATION_WITHIN_KM / _KM_PER_DEGREE


def described(reader: Reader, sites: Collection[str] | pl.Series, day: date) -> pl.DataFrame:
    """Each `site` with its `lat`, `lon`, `time_zone` and `standard`, its standard time less UTC."""
    named = pl.DataFrame({"site": sites}, schema={"site": pl.String})
    found = (
        with_site_places(named.lazy(), reader, among=named["site"])
        .select("site", "lat", "lon", "time_zone")
        .collect()
    )
    hours = {zone: standard_hours(zone, day) for zone in found["time_zone"].drop_nulls().unique()}
    minutes = pl.col("time_zone").replace_strict(hours, default=None, return_dtype=pl.Float64) * 60
    return found.with_columns(standard=pl.duration(minutes=minutes.cast(pl.Int64)))


def of_points(reader: Reader, points: pl.DataFrame, reporting: pl.DataFrame) -> pl.DataFrame:
    """The points that have a station, with its `site`. `reporting` describes the stations that sent METARs.

    A site table that gives a site the point's name decides. Otherwise a station stands for the nearest point,
    if that is close and has no nearer station.
    """
    by_name = site_table(reader).select("site", place=pl.col("name").str.to_uppercase())
    named = points.join(by_name.unique("place", keep="first", maintain_order=True), on="place")
    points = points.join(named, on="place", how="anti").sort(POINT)
    stations = reporting.join(named, on="site", how="anti").drop_nulls(["lat", "lon"]).sort("site")
    if points.is_empty() or stations.is_empty():
        return named
    among, km = _distances(points, stations)
    chosen = among[np.arange(len(among)), km.argmin(axis=1)]
    closest = points.with_columns(site=stations["site"].gather(chosen), km=km.min(axis=1))
    # A point that an office has renamed or moved keeps its station.
    nearest = pl.col("place", "lat", "lon").sort_by("km", "place").first().over("site")
    best = closest.with_columns(nearest.name.prefix("best_"))
    same_spot = (pl.col("lat") == pl.col("best_lat")) & (pl.col("lon") == pl.col("best_lon"))
    kept = best.filter(
        pl.col("km") <= STATION_WITHIN_KM, same_spot | (pl.col("place") == pl.col("best_place"))
    )
    return pl.concat([named, kept.select(named.columns)])


def near(reader: Reader, points: pl.DataFrame) -> pl.Series:
    """The known sites that are close enough to stand for one of the points, in order."""
    south, north = points.select(south=pl.col("lat").min(), north=pl.col("lat").max()).fill_null(0).row(0)
    sites = located_between(reader, south - _REACH_DEGREES, north + _REACH_DEGREES)
    if points.is_empty() or sites.is_empty():
        return sites["site"].clear()
    among, km = _distances(points, sites)
    return sites["site"].gather(among[km <= STATION_WITHIN_KM]).unique().sort()


def _distances(points: pl.DataFrame, stations: pl.DataFrame) -> tuple[NDArray[np.intp], Array]:
    """For each point, the rows of all stations that may be close enough, in order, and their distances."""
    lat, lon = (points[name].to_numpy()[:, None] for name in ("lat", "lon"))
    lats, lons = (stations[name].to_numpy() for name in ("lat", "lon"))
    order = np.argsort(lats)
    first, after = (np.searchsorted(lats[order], lat + side) for side in (-_REACH_DEGREES, _REACH_DEGREES))
    places = first + np.arange(max((after - first).max(), 1))
    among = np.sort(order[np.minimum(places, len(order) - 1)], axis=1)
    east = (lons[among] - lon + 180) % 360 - 180
    return among, _KM_PER_DEGREE * np.hypot(lats[among] - lat, east * np.cos(np.radians(lat)))
