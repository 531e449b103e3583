"""Matching TAFs with reports and guidance, a day at a time.

A unit has the intervals that end in the 24 hours to 22 UTC of its day. The variability test looks 90 minutes
ahead, so no unit needs a later day's reports, and a new report never disturbs an earlier unit.
"""

from datetime import date, timedelta

import polars as pl

from aftercast.engine.matcher import Matcher
from aftercast.engine.work_units import periods_near, unit_days
from aftercast.programs.taf import guidance, observations, reach, rules, scales
from aftercast.programs.taf.accuracy_pairs import accuracy_pairs
from aftercast.programs.taf.changes import timing_pairs
from aftercast.programs.taf.departures import departure_pairs, scheduled_tafs
from aftercast.programs.taf.forecasters import with_forecasters
from aftercast.programs.taf.guidance_runs import guidance_runs
from aftercast.programs.taf.hours import hourly_pairs
from aftercast.programs.taf.intervals import Intervals
from aftercast.programs.taf.issuances import standing_tafs, timeline
from aftercast.programs.taf.judging import Runs, judge, needed_columns
from aftercast.warehouse.excerpt import Excerpt
from aftercast.warehouse.reader import Reader, Results
from aftercast.warehouse.table import Partition, Table
from aftercast.warehouse.tables import taf_pairs, taf_service
from aftercast.warehouse.tables.metar import METARS
from aftercast.warehouse.tables.mos import MOS
from aftercast.warehouse.tables.taf import TAF_CANCELLATIONS, TAF_FORECASTERS, TAF_GROUPS
from aftercast.warehouse.tables.taf_pairs import (
    TAF_COVERAGE,
    TAF_GUIDANCE,
    TAF_HOURS,
    TAF_INTERVALS,
    TAF_TOTALS,
)
from aftercast.warehouse.tables.taf_service import TAF_ACCURACY, TAF_CHANGES, TAF_DEPARTURES, TAF_SCHEDULED

# A TAF's pairs lie in the unit of its day and in this many after it.
REACH_DAYS = 2
SLICE = ("site", "day", "office", "cycle", "amended", "projection")

_UNIT_ENDS_HOUR = 22
_VERDICTS = ("observed", "prevailing", "impact", "guidance", "tempo", "prob")
_later_units = periods_near("day", days_before=0, days_after=REACH_DAYS)


def _affected(reader: Reader, table: Table, partition: Partition) -> list[Partition]:
    units = _later_units(reader, table, partition)
    if table is TAF_GROUPS:
        return units
    if table is MOS and dict(partition)["product"] not in rules.GUIDANCE:
        return []
    day, near = unit_days(partition)[0], timedelta(REACH_DAYS)
    waiting = set(units)
    # Guidance is scored only where there are reports, and reports only where there are forecasts.
    other_side = (METARS, {}) if table is MOS else (MOS, {"product": rules.GUIDANCE_SOURCES})
    for needed, where in [(TAF_GROUPS, {}), *([other_side] if table in (MOS, METARS) else [])]:
        for found in reader.partitions(needed, day - near, day + near, where) if waiting else ():
            waiting -= set(_later_units(reader, needed, found))
    return [unit for unit in units if unit not in waiting]


def _match(reader: Reader, unit: Partition) -> Results:
    day = unit_days(unit)[0]
    days = (day - timedelta(REACH_DAYS), day)
    end = ((day - date(1970, 1, 1)).days * 24 + _UNIT_ENDS_HOUR) * 60
    window = (end - 24 * 60, end)
    tafs = facts = reader.read(TAF_GROUPS, *days)
    if facts.height:
        tafs = standing_tafs(facts, reader.read(TAF_CANCELLATIONS, *days)).filter(pl.col("ends") > window[0])
    products = guidance.load(reader, days, tafs["site"].unique(), window)
    sites = pl.concat([tafs["site"], *(columns["site"] for columns in products.values())]).unique().sort()
    if sites.is_empty():
        return {}
    stations = sites.to_frame().with_row_index("station")
    at_stations = Excerpt(observations.COLUMNS, sites=tuple(sites))
    reports = observations.Observations(reader.select(METARS, *days, excerpt=at_stations), stations)
    products = {
        name: rows.join(stations, on="site", maintain_order="left") for name, rows in products.items()
    }

    groups, results = facts.clear(), {}
    if tafs.height:
        tafs = tafs.join(stations, on="site", maintain_order="left").with_row_index("taf")
        tafs = with_forecasters(tafs, reader.read(TAF_FORECASTERS, *days))
        groups, results[TAF_COVERAGE] = timeline(facts, tafs), _coverage(tafs, reports.rows, day)
        recent = reach.of_hours(window, reports, tafs, groups)
        results |= reader.concluded(
            "hours", [recent.rows, tafs, groups], lambda _: _dated(_hours(tafs, groups, recent, window), day)
        )
    near = reach.of_intervals(window, reports, tafs)
    frames = [near.rows, tafs, groups, pl.DataFrame({"product": list(products)}), *products.values()]
    return results | dict(
        reader.concluded(
            "intervals", frames, lambda _: _dated(_intervals(tafs, groups, near, products, window), day)
        )
    )


def _dated(results: dict[Table, list[pl.DataFrame]], day: date) -> Results:
    return {
        table: pl.concat(parts, how="diagonal").with_columns(matched_on=pl.lit(day))
        for table, parts in results.items()
        if parts
    }


def _intervals(
    tafs: pl.DataFrame,
    groups: pl.DataFrame,
    reports: observations.Observations,
    products: dict[str, pl.DataFrame],
    window: tuple[int, int],
) -> dict[Table, list[pl.DataFrame]]:
    """The tables of the methods that have references."""
    pairs: list[pl.DataFrame] = []
    totals: list[pl.DataFrame] = []
    for method in ("nws", "legacy") if tafs.height else ():
        for reference, runs in Intervals(tafs, groups, reports, window, method).pairs(products):
            pairs.append(TAF_INTERVALS.conform(runs))
            if method == "nws":
                totals.append(_totals(pairs[-1], reference))
    alone = list(guidance_runs(products, reports, window))
    return {TAF_GUIDANCE: alone, TAF_INTERVALS: pairs, TAF_TOTALS: totals}


def _hours(
    tafs: pl.DataFrame, groups: pl.DataFrame, reports: observations.Observations, window: tuple[int, int]
) -> dict[Table, list[pl.DataFrame]]:
    """The tables of the other methods."""
    methods = {
        TAF_HOURS: hourly_pairs,
        TAF_ACCURACY: accuracy_pairs,
        TAF_CHANGES: timing_pairs,
        TAF_DEPARTURES: departure_pairs,
    }
    return {
        TAF_SCHEDULED: [scheduled_tafs(tafs, window)],
        **{table: [paired(tafs, groups, reports, window)] for table, paired in methods.items()},
    }


def _totals(pairs: pl.DataFrame, reference: str) -> pl.DataFrame:
    product = rules.GUIDANCE.get(reference, rules.Guidance(rules.ELEMENTS, tuple(rules.WEATHER_TYPES)))
    # The runs of a TAF and projection follow each other, and grouping by their number is much the faster.
    numbered = pairs.select(*SLICE, "in_force", slice=pl.struct(*SLICE, "in_force").rle_id())
    pairs, sums = pairs.with_columns(numbered["slice"]), []
    all_runs = Runs(pairs)
    for element in product.elements:
        scale, is_repeated = scales.standard(element, reference), element == "weather" and product.weather[1:]
        rows = _alike_in_weather(pairs) if is_repeated else pairs
        runs = Runs(rows) if is_repeated else all_runs
        keys = {name: rows[name].to_numpy() for name in ("slice", "weight")}
        for bit in [rules.WEATHER_BITS[name] for name in product.weather] if element == "weather" else [None]:
            sums.append(
                pl.LazyFrame(judge(runs, element, scale, bit) | keys)
                .group_by("slice", *_VERDICTS, maintain_order=True)
                .sum()
                .with_columns(element=pl.lit(element), weather_type=pl.lit(bit, pl.Int8))
            )
    found = pl.concat(sums, how="diagonal").collect(engine="in-memory")
    slices = numbered.unique("slice", maintain_order=True)[found["slice"]]
    return slices.hstack(found.drop("slice")).drop("slice").with_columns(reference=pl.lit(reference))


def _alike_in_weather(pairs: pl.DataFrame) -> pl.DataFrame:
    """Weather is judged once for each type and seldom changes, so runs that share it are first made one."""
    alike = [name for name in needed_columns("weather") if name != "weight"]
    rows = pairs.select("slice", "weight", *alike).with_columns(pl.col("truth_line") * 0)
    return rows.group_by("slice", *alike, maintain_order=True).sum()


def _coverage(tafs: pl.DataFrame, reports: pl.DataFrame, day: date) -> pl.DataFrame:
    counted = reports.filter(pl.col("time").dt.date() == day).group_by("site").len("reports")
    return (
        tafs.group_by("site")
        .agg(
            pl.col("office").max(), tafs=(pl.col("is_first") & (pl.col("valid_from").dt.date() == day)).sum()
        )
        .join(counted, on="site", how="left")
        .with_columns(pl.col("reports").fill_null(0), day=pl.lit(day))
    )


MATCHER = Matcher(
    name="taf",
    reads=[TAF_GROUPS, TAF_CANCELLATIONS, TAF_FORECASTERS, METARS, MOS],
    writes=[*taf_pairs.TABLES, *taf_service.TABLES],
    affected=_affected,
    match=_match,
)
