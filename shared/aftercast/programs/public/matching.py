"""Matching a month's days or nights of one element and source with METARs and the references.

A unit may be a span of a month's days. What depends on the month, such as which station stands for a point,
is then still settled from the whole month.
"""

import itertools
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

import polars as pl

from aftercast.engine.matcher import Matcher
from aftercast.engine.points import with_totals
from aftercast.engine.work_units import unit_days
from aftercast.programs.public import forecasts, truth
from aftercast.programs.public.periods import PARTS, Wanted, calendar, day_of
from aftercast.programs.public.rules import (
    GUIDANCE_AGE,
    LEGACY_CYCLES,
    LEGACY_POP_DELAY_HOURS,
    LEGACY_STEPS,
    LONGEST_RANGE,
    METHODS,
    POP,
    VALUES,
    Method,
)
from aftercast.quantities import UNITS
from aftercast.warehouse.excerpt import digest
from aftercast.warehouse.reader import Reader, Results
from aftercast.warehouse.table import PERIOD, Partition, Table, period_days, periods_between
from aftercast.warehouse.tables.local import NORMALS
from aftercast.warehouse.tables.metar import METARS
from aftercast.warehouse.tables.mos import MOS
from aftercast.warehouse.tables.places import OFFICES
from aftercast.warehouse.tables.public import GUIDANCE, PERCENTILE_GUIDANCE, PUBLIC_FORECASTS, PUBLIC_OFFICES
from aftercast.warehouse.tables.sites import SITES
from aftercast.weather.fields import at_points
from aftercast.weather.mos_cycles import AVAILABLE_AFTER
from aftercast.weather.normals import normals_of
from aftercast.weather.persistence import days_back

# How far a local period, with the reports around it, can lie from its UTC day.
_SPARE = timedelta(days=3)
_HALF_DAY = timedelta(hours=12)
_FORECASTS = (PUBLIC_FORECASTS, MOS)
_PERIOD = ["site", "start", "end"]


def affected(method: Method, reader: Reader, table: Table, partition: Partition) -> Iterator[Partition]:
    """A fact bears on the periods up to the longest range after it, as a forecast or as a reference."""
    is_analysis, is_forecast = table in at_points.READS, table in _FORECASTS
    if is_analysis and partition and not at_points.holds_analyses(table, partition, "precipitation"):
        return
    if is_forecast and not _is_source(method, partition[1:]):
        return
    dated = (
        [partition] if table.period else [found for each in _FORECASTS for found in reader.partitions(each)]
    )
    for month in {month for found in dated for month in _months_after(found)}:
        # An office's product is no stored reference, so it changes no other source's pairs.
        sources = set() if table is PUBLIC_FORECASTS else _sources(reader, method, *period_days(month))
        for source in sources | ({dict(partition)["product"]} if is_forecast else set()):
            for element, part in itertools.product((POP,) if is_analysis else VALUES, PARTS):
                yield (PERIOD, month), ("element", element), ("source", source), ("part", part)


def _sources(reader: Reader, method: Method, first: date, last: date) -> set[str]:
    """Those with forecasts that may be for these days."""
    start, end = first - LONGEST_RANGE, last + _SPARE
    kinds = {found[1:] for table in _FORECASTS for found in reader.partitions(table, start, end)}
    return {dict(levels)["product"] for levels in kinds if _is_source(method, levels)}


def _months_after(partition: Partition) -> list[str]:
    first, last = unit_days(partition)
    return periods_between("month", first - _SPARE, last + LONGEST_RANGE + _SPARE)


def _is_source(method: Method, after_period: Partition) -> bool:
    levels = dict(after_period)
    in_cycle = not method.is_legacy or int(levels.get("cycle_hour", 0)) in LEGACY_CYCLES
    return levels["product"] in (method.product, *GUIDANCE, PERCENTILE_GUIDANCE) and in_cycle


def match(method: Method, reader: Reader, unit: Partition) -> Results:
    (first, last), levels = unit_days(unit), dict(unit)
    wanted, source = Wanted(levels["element"], levels["part"], first, last), levels["source"]
    # A station that begins to report seldom takes a point, and then leaves the forecasts as they are.
    placed = None
    if source == method.product and not method.is_legacy:
        make = partial(forecasts.stations_of_points, method, wanted.month)
        placed = reader.remembered("stations", lambda own: own.shared(f"stations of {wanted.month[0]}", make))
    name = "forecasts" if placed is None else f"forecasts at {digest(placed)}"
    pairs = reader.remembered(name, partial(_with_references, method, wanted, source, placed))
    if pairs.is_empty():
        return {}
    pairs = _with_truth(reader, pairs, wanted).sort("site", "start", "issued").cast({"site": pl.String})
    return reader.concluded("totals", [pairs], partial(_results, method, wanted, source, pairs))


def _results(method: Method, wanted: Wanted, source: str, pairs: pl.DataFrame, reader: Reader) -> Results:
    offices = _offices(pairs) if source == method.product else PUBLIC_OFFICES.schema.to_frame()
    levels = {"element": wanted.element, "source": source, "part": wanted.part}
    step, labels = pl.col("step"), {name: pl.lit(value) for name, value in levels.items()}
    cycle = (
        pl.col("cycle_time")
        .dt.hour()
        .replace_strict({hour: f"{hour:02}" for hour in range(24)}, default=None)
    )
    pairs = pairs.rename(
        {"start": "time", "end": "until", "raw_id": "forecast_raw_id", "line": "forecast_line"}
    )
    pairs = pairs.with_columns(
        **labels,
        cycle=pl.when("morning").then(pl.lit("am")).otherwise(pl.lit("pm")) if source == "pfm" else cycle,
        projection=(step.cast(pl.Int16) + 1) * 12 if method.is_legacy else step,
        climatology=_normals(reader, pairs, wanted),
    )
    pairs = pairs.select(name for name in method.scheme.tables.pairs.schema if name in pairs.columns)
    return with_totals(method.scheme, pairs) | {PUBLIC_OFFICES: offices.with_columns(**labels)}


def _with_references(
    method: Method, wanted: Wanted, source: str, placed: pl.DataFrame | None, reader: Reader
) -> pl.DataFrame:
    """The forecasts with their periods and guidance, which most new reports leave as they are."""
    pairs = _forecasts(reader, method, wanted, source, placed)
    if pairs.is_empty():
        return pairs
    # Joins on a number are several times faster than on a name.
    sites = pairs["site"].unique().sort()
    pairs = _with_periods(pairs.cast({"site": pl.Enum(sites)}), method, wanted)
    for product in sorted(forecasts.guidance_loaded(reader, method, wanted) - {source}):
        guidance = forecasts.of_guidance(reader, method, wanted, product, sites).cast(
            {"site": pl.Enum(sites)}
        )
        pairs = _with_guidance(pairs, guidance, product, method, by_cycle=source != "pfm")
    return pairs


def _forecasts(
    reader: Reader, method: Method, wanted: Wanted, source: str, placed: pl.DataFrame | None
) -> pl.DataFrame:
    if source == method.product:
        rows = forecasts.of_offices(reader, method, wanted, placed)
    else:
        rows = forecasts.of_guidance(reader, method, wanted, source).with_columns(
            excluded=pl.lit(None, pl.String)
        )
    if method.is_legacy:
        rows = rows.filter(pl.col("step").is_between(1, LEGACY_STEPS[wanted.element]))
    reason = (
        pl.when(pl.col("time_zone").is_null())
        .then(pl.lit("no_time_zone"))
        .when(pl.col("step") < 1)
        .then(pl.lit("period_already_begun"))
    )
    return rows.with_columns(day=day_of(pl.col("period")), excluded=pl.coalesce("excluded", reason))


def _offices(pairs: pl.DataFrame) -> pl.DataFrame:
    """The office of the last forecast for each site's last day."""
    sent = pairs.group_by("site", "office", "day").agg(pl.col("issued").max()).drop_nulls("office")
    return sent.sort("day", "issued", "office").unique("site", keep="last").drop("issued")


def _with_periods(pairs: pl.DataFrame, method: Method, wanted: Wanted) -> pl.DataFrame:
    """Guidance and legacy PoPs are for periods in UTC. A site without a time zone is shown in UTC."""
    (element, part, first, last), zone = wanted, pl.col("time_zone")
    pairs = pairs.with_columns(zone.fill_null("UTC"))
    if element == POP and "valid" in pairs.columns:
        return pairs.with_columns(start=pl.col("valid") - _HALF_DAY, end="valid")
    if element == POP and method.is_legacy:
        delay = zone.replace_strict(LEGACY_POP_DELAY_HOURS, default=0)
        hours = 12 * pl.col("step").cast(pl.Int64) + delay
        start = pl.coalesce("cycle_time", "issued") + pl.duration(hours=hours)
        return pairs.with_columns(start=start, end=start + _HALF_DAY)
    periods = calendar(element, pairs["time_zone"].unique(), first, last).filter(part=part).drop("part")
    return pairs.join(periods, on=["time_zone", "day"], how="left")


def _with_guidance(
    pairs: pl.DataFrame, guidance: pl.DataFrame, product: str, method: Method, *, by_cycle: bool
) -> pl.DataFrame:
    """The latest available at issuance (§1.2.2); in the legacy method, that of the same cycle (§1.1.2)."""
    known = pl.col("cycle_time") + (timedelta() if by_cycle else AVAILABLE_AFTER[product])
    return (
        pairs.with_columns(_at=pl.coalesce("cycle_time", "issued") if by_cycle else "issued")
        .sort("_at")
        .join_asof(
            guidance.sort("cycle_time", "valid").select(
                "site", "period", pl.col("forecast").alias(product), _at=known
            ),
            on="_at",
            by=["site", "period"],
            tolerance=timedelta(minutes=1) if method.is_legacy else GUIDANCE_AGE,
            check_sortedness=False,
        )
    )


def _with_truth(reader: Reader, pairs: pl.DataFrame, wanted: Wanted) -> pl.DataFrame:
    back = pl.duration(days=days_back(pl.col("end"), pl.col("issued")))
    pairs = pairs.with_columns(earlier_start=pl.col("start") - back, earlier_end=pl.col("end") - back)
    earlier = ["site", "earlier_start", "earlier_end"]
    before = pairs.select("site", start="earlier_start", end="earlier_end")
    periods = pl.concat([pairs.select(_PERIOD), before]).unique().cast({"site": pl.String})
    found = truth.observed(reader, wanted.element, wanted.part, periods).cast({"site": pairs["site"].dtype})
    persistence = found.select(*_PERIOD, persistence="observed")
    return (
        pairs.join(found.rename({"excluded": "unobserved"}), on=_PERIOD, how="left")
        .join(persistence, left_on=earlier, right_on=_PERIOD, how="left")
        .with_columns(excluded=pl.coalesce("excluded", "unobserved"))
    )


def _normals(reader: Reader, pairs: pl.DataFrame, wanted: Wanted) -> pl.Expr:
    """A night's minimum has the normal of the date of its morning, as climate tables date it."""
    day, none = pl.col("day"), pl.lit(None)
    if wanted.element == POP:
        return (pl.lit(normals_of(reader, POP, pairs, day=day, hour=none, hours=pl.lit(12))) / 100).round(6)
    name, day = ("max-temperature", day) if wanted.part == "day" else ("min-temperature", day + timedelta(1))
    celsius = pl.lit(normals_of(reader, name, pairs, day=day, hour=none, hours=none))
    return ((celsius - UNITS["F"].offset) / UNITS["F"].scale).round(6)


MATCHERS = [
    Matcher(
        name="public-legacy" if method.is_legacy else "public",
        reads=[PUBLIC_FORECASTS, MOS, METARS, SITES, OFFICES, NORMALS, *at_points.READS],
        writes=[*method.scheme.tables.all, PUBLIC_OFFICES],
        affected=partial(affected, method),
        match=partial(match, method),
        in_spans_behind=METARS,
    )
    for method in METHODS.values()
]
