"""The forecasts of an office and of guidance, in one shape: a value for a site and a numbered period.

Both have `site`, `period`, `forecast`, `issued`, `cycle_time`, `step`, `raw_id` and `line`.
"""

from datetime import date, timedelta

import polars as pl

from aftercast.programs.public import stations, truth
from aftercast.programs.public.periods import Wanted, half_day
from aftercast.programs.public.rules import (
    LEGACY_CYCLES,
    LONGEST_RANGE,
    POP,
    SCHEDULED_HOURS,
    VALUES,
    Method,
)
from aftercast.scores.probability import nearest_allowed
from aftercast.warehouse.excerpt import Excerpt
from aftercast.warehouse.reader import Reader, Where, filtered
from aftercast.warehouse.table import DELIVERED
from aftercast.warehouse.tables.mos import MOS, NBP_LEVELS
from aftercast.warehouse.tables.public import GUIDANCE, PERCENTILE_GUIDANCE, PUBLIC_FORECASTS

_LATER = ("issued", "correction", DELIVERED, "raw_id", "line")
_OF_ISSUANCE = (*_LATER, *stations.POINT, "office", "utc_offset_hours", "amendment")
_HALF_DAY = timedelta(hours=12)
# The scheduled issuance is at 4 o'clock, and its model cycle is at least 6 hours older (§1.2.3).
_CYCLE_BEFORE_HALF_DAY = timedelta(hours=2)


def stations_of_points(method: Method, month: tuple[date, date], reader: Reader) -> pl.DataFrame:
    """The month's points that have a station, with its `site`."""
    every_point = Excerpt(tuple(stations.POINT), distinct=True)
    where = {"product": [method.product]}
    points = reader.select(PUBLIC_FORECASTS, *_issue_days(*month), where, excerpt=every_point)
    sites = truth.reporting_stations(reader, *month, among=stations.near(reader, points))
    reporting = stations.described(reader, sites, month[0])
    return stations.of_points(reader, points, reporting).sort(stations.POINT, maintain_order=True)


def of_offices(reader: Reader, method: Method, wanted: Wanted, placed: pl.DataFrame | None) -> pl.DataFrame:
    """With `office`, `morning`, `time_zone`, and `excluded` for what §1.2.2 does not accept.

    `placed` are the `stations_of_points`, or None where the forecasts name their stations.
    """
    value = VALUES[wanted.element]
    columns = [*_OF_ISSUANCE, "step", value]
    where = {"product": [method.product]}
    rows = reader.read(PUBLIC_FORECASTS, *_issue_days(wanted.first, wanted.last), where, columns=columns)
    # An issuance's rows are stored together, and it is judged once for all of them.
    is_first = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in _OF_ISSUANCE)
    rows = rows.with_columns(is_first=is_first)
    issuances = rows.filter("is_first").select(_OF_ISSUANCE).with_row_index("issuance")
    judged = _judged(_at_sites(reader, issuances, placed, wanted.month[0])).sort("issuance")

    rows = (
        rows.select("step", forecast=value, issuance=pl.col("is_first").cum_sum() - 1)
        .with_columns(period=pl.lit(judged["half_day"]).gather("issuance") + pl.col("step") - 1)
        .filter(pl.col("forecast").is_not_null(), wanted.has(pl.col("period")))
    )
    of_issuance = (
        "site",
        "issued",
        "cycle_time",
        "raw_id",
        "line",
        "office",
        "morning",
        "time_zone",
        "excluded",
    )
    forecast = (pl.col("forecast") / (100 if wanted.element == POP else 1)).round(2)
    return rows.select("period", "step", forecast).hstack(judged.select(of_issuance)[rows["issuance"]])


def _issue_days(first: date, last: date) -> tuple[date, date]:
    """The days whose issuances or cycles may have forecasts for these."""
    return first - LONGEST_RANGE, last + timedelta(2)


def _at_sites(
    reader: Reader, issuances: pl.DataFrame, placed: pl.DataFrame | None, day: date
) -> pl.DataFrame:
    if placed is None:
        at_sites = issuances.with_columns(site="place")
    else:
        at_sites = issuances.join(placed, on=stations.POINT, how="left")
    known = stations.described(reader, at_sites["site"].drop_nulls().unique(), day)
    return at_sites.join(known.select("site", "time_zone", "standard"), on="site", how="left")


def _judged(issuances: pl.DataFrame) -> pl.DataFrame:
    """Of the scheduled issuances for a site and half of a day, the latest counts, corrections included."""
    issued, offset = pl.col("issued"), pl.duration(hours="utc_offset_hours")
    # A CCF has no date line, so its clock is the station's.
    clock = issued + offset
    for zone in issuances.filter(offset.is_null())["time_zone"].drop_nulls().unique():
        in_zone = issued.dt.convert_time_zone(zone).dt.replace_time_zone("UTC")
        clock = clock.fill_null(pl.when(pl.col("time_zone") == zone).then(in_zone))
    issuances = issuances.with_columns(clock=clock.fill_null(issued))

    clock = pl.col("clock")
    reason = (
        pl.when("amendment")
        .then(pl.lit("amendment"))
        .when(pl.col("time_zone").is_null() & offset.is_null())
        .then(pl.lit("no_time_zone"))
        .when(clock.dt.hour() % 12 >= SCHEDULED_HOURS)
        .then(pl.lit("unscheduled_issuance"))
        .when(pl.col("site").is_null())
        .then(pl.lit("no_station"))
    )
    version = pl.col("version")
    superseded = pl.when(version < version.max().over("site", "half_day", "excluded")).then(
        pl.lit("superseded")
    )
    cycle_time = (clock.dt.truncate("12h") - pl.col("standard") - _CYCLE_BEFORE_HALF_DAY).dt.truncate("12h")
    return (
        issuances.sort(_LATER)
        .with_columns(version=pl.struct(_LATER).rle_id())
        .with_columns(
            excluded=reason, half_day=half_day(clock), morning=clock.dt.hour() < 12, cycle_time=cycle_time
        )
        .with_columns(excluded=pl.coalesce("excluded", superseded), site=pl.coalesce("site", "place"))
    )


def guidance_loaded(reader: Reader, method: Method, wanted: Wanted) -> set[str]:
    """The products that can be references. It lists only what they would read, as a listing is a read too."""
    days = _issue_days(wanted.first, wanted.last)
    return {dict(found)["product"] for found in reader.partitions(MOS, *days, _cycles(method, *GUIDANCE))}


def _cycles(method: Method, *products: str) -> Where:
    return {"product": products, "cycle_hour": LEGACY_CYCLES if method.is_legacy else ()}


def of_guidance(
    reader: Reader,
    method: Method,
    wanted: Wanted,
    product: str,
    sites: pl.Series | None = None,
) -> pl.DataFrame:
    """With `valid` and `time_zone`. Each value is for the local period nearest its own (§1.2.5.b)."""
    element, part, first, last = wanted
    value = "pop12_percent" if element == POP else "max_f" if part == "day" else "min_f"
    where = _cycles(method, product)
    columns = ["site", "cycle", "valid", value, "raw_id", "line"]
    has_quantiles = product == PERCENTILE_GUIDANCE and element != POP
    columns += ["extreme_percentiles_f"] if has_quantiles else []
    valid = pl.col("valid")
    given = pl.col(value).is_not_null() & valid.dt.date().is_between(
        first - timedelta(1), last + timedelta(2)
    )
    if sites is not None:
        given &= pl.col("site").is_in(sites.implode())
    frames = reader.frames(MOS, *_issue_days(first, last), where, columns=columns)
    rows = filtered(frames, given, MOS.schema.to_frame().select(columns))
    known = stations.described(reader, rows["site"].unique(), wanted.month[0]).select(
        "site", "time_zone", "standard"
    )
    rows = rows.join(known, on="site", how="left")

    # A day ends near 6 p.m., the middle of the half of a day after the one that numbers it.
    ends = valid + pl.col("standard").fill_null(timedelta())
    if element == POP:
        allowed = pl.Series(nearest_allowed([percent / 100 for percent in range(101)]))
        forecast, period = pl.lit(allowed).gather(pl.col(value).clip(0, 100)), half_day(ends) - 1
    else:
        is_night, forecast = int(part == "night"), pl.col(value).cast(pl.Float64)
        period = (half_day(ends - _HALF_DAY / 2) - is_night) // 2 * 2 + is_night
    if has_quantiles:
        rows = rows.rename({"extreme_percentiles_f": "quantiles"})
        rows = rows.with_columns(quantile_levels=pl.lit(list(NBP_LEVELS)))
    step = ((valid - pl.col("cycle")).dt.total_minutes() - 1) // (12 * 60)
    return (
        rows.with_columns(forecast=forecast, period=period, step=step, issued="cycle", cycle_time="cycle")
        .filter(wanted.has(pl.col("period")))
        .drop(value, "standard", "cycle")
    )
