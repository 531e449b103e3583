"""The cases that a query is about. A warning lies in a slice by its issue, and an event by its start."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any, Literal

import polars as pl

from aftercast.engine.aggregation import Statistic
from aftercast.engine.dataset import Block, Dataset, Place, excluding
from aftercast.engine.selection import Selection
from aftercast.errors import QueryError
from aftercast.programs.warnings import coverage, notes, services, tags
from aftercast.programs.warnings.cases import cases
from aftercast.programs.warnings.local_time import with_daylight
from aftercast.programs.warnings.metrics import metrics
from aftercast.programs.warnings.pairing import COUNTS, IS_EVENT
from aftercast.programs.warnings.preliminary import UNPLACED
from aftercast.programs.warnings.query import (
    AREA_GROUPS,
    NWS,
    NWS_PLACES,
    NWS_TYPES,
    PLACE_GROUPS,
    SEVERITY_GROUPS,
    TAG_GROUPS,
    WarningsQuery,
)
from aftercast.programs.warnings.reasons import (
    REASONS,
    WITHOUT_AREA,
    WITHOUT_POSITION,
    WITHOUT_TRUTH,
    WITHOUT_WARNINGS,
)
from aftercast.programs.warnings.rules import WITHOUT_FIRST_PRODUCT, WITHOUT_POLYGON
from aftercast.programs.warnings.verdicts import Verdicts
from aftercast.programs.warnings.zones.rules import EASTERN_REGION, WITHOUT_CAUSE
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.service_warnings import SERVICE_WARNINGS
from aftercast.warehouse.tables.warnings import WARNING_PAIRS
from aftercast.warehouse.tables.zone_warnings import ZONE_PAIRS
from aftercast.weather.places import refuse_unknown_offices, with_area_places

# Each class of damage is named for its lower limit in dollars.
_DAMAGE_CLASSES = (0, 1, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000)
_DAMAGE = pl.max_horizontal(pl.when(pl.col("damage_usd") >= limit).then(limit) for limit in _DAMAGE_CLASSES)


def dataset(reader: Reader, query: WarningsQuery) -> Dataset:
    query, others = _with_service(reader, query)
    query.refuse_misfits()
    verdicts = Verdicts(reader, query)
    periods, areas = verdicts.periods, [*query.site, *query.county, *query.zone]
    return Dataset(
        rules=_rules(query),
        pairs=ZONE_PAIRS if query.is_by_zone else WARNING_PAIRS,
        read=lambda selection: [_in_places(selection, _described_cases(verdicts))],
        refine=partial(_refined, query),
        derived={**dict.fromkeys(AREA_GROUPS, pl.col("ugc")), "damage": _DAMAGE},
        keep=pl.col("ugc").is_in(areas) if areas else None,
        place=Place(
            keys=("ugc", "issuer"),
            attributes=NWS_PLACES,
            describe=partial(_described, "fire" if query.is_of_fire_weather else "zone"),
            refuse_unknown=partial(_refuse_unknown_office, periods),
        ),
        time=pl.when(IS_EVENT).then("began").otherwise("issued"),
        overlapping=(*SEVERITY_GROUPS, *TAG_GROUPS, *(PLACE_GROUPS if query.spans_counties else ())),
        metrics=metrics(query),
        n=Statistic(IS_EVENT),
        weight=pl.col("once"),
        headlines=("pod", "far", "csi", "mean_lead_minutes"),
        block=Block(quiet_days=True),
        reasons=REASONS,
        partly_excluded={WITHOUT_TRUTH: pl.col("unjudged")} if query.is_of_fire_weather else {},
        census=notes.census(query),
        explain=lambda _, found: notes.explain(query, periods, found, others),
        cases=partial(cases, verdicts),
    )


def _with_service(reader: Reader, query: WarningsQuery) -> tuple[WarningsQuery, list[str]]:
    """The query with its service settled, and the others that have the type. The NWS comes first."""
    hazards = services.hazards(reader) if reader.partitions(SERVICE_WARNINGS) or query.is_of_service else {}
    having, is_known = hazards.get(query.type, []), query.type in NWS_TYPES
    if not having and not is_known:
        raise QueryError(
            "type", f"{query.type!r} is not a type or a loaded hazard", [*NWS_TYPES, *sorted(hazards)]
        )
    allowed = [NWS, *having] if is_known else having
    if query.service:
        if query.service not in allowed:
            raise QueryError("service", f"{query.service!r} has no {query.type} warnings loaded", allowed)
        chosen, having = query.service, []
    elif is_known and (not having or (Verdicts(reader, query).periods["side"] == coverage.WARNINGS).any()):
        chosen = NWS
    else:
        chosen = having[0]
    query = query.model_copy(update={"service": chosen})
    if query.is_of_service and services.is_by_polygon(reader, query):
        query = query.model_copy(update={"area": "polygon"})
    return query, [name for name in having if name != chosen]


def _rules(query: WarningsQuery) -> str:
    if query.nws_type is None:
        return (
            "The nearest rules of NWSI 10-1601, which covers only the NWS: §2.1.3, and §1.6 for cancellations"
        )
    if query.rules == EASTERN_REGION:
        return "NWS Eastern Region Supplement 01-2004 §4"
    said = [f"NWSI 10-1601 {query.nws_type.section}"]
    if query.nws_type.by_analogy:
        said.append("the nearest rule, as it has none for this type")
    if query.area == "polygon":
        said.append("by polygon")
    return ", ".join(said)


def _described_cases(verdicts: Verdicts) -> pl.DataFrame:
    """With the tags and the time of day, where they are asked about."""
    query, rows = verdicts.query, verdicts.pairs
    if query.uses_tags and not query.is_of_service:
        rows = tags.with_tags(rows, verdicts.reader, query)
    if query.daylight or "daylight" in query.by:
        rows = with_daylight(rows, pl.when(IS_EVENT).then("began").otherwise("since"))
    return rows


def _in_places(selection: Selection, rows: pl.DataFrame) -> pl.DataFrame:
    if "ugcs" in rows.columns and selection.columns & {"ugc", *PLACE_GROUPS}:
        return coverage.in_each_county(rows.with_row_index("case")).with_columns(issuer="office")
    return rows


def _described(zones: Literal["zone", "fire"], reader: Reader, areas: pl.DataFrame) -> pl.DataFrame:
    rows = areas.lazy().rename({"issuer": "office"}).with_row_index()
    return with_area_places(rows, reader, zones=zones).sort("index").collect(engine="in-memory")


def _refuse_unknown_office(
    periods: pl.DataFrame, reader: Reader, asked: Mapping[str, Collection[Any]], met: pl.DataFrame
) -> None:
    if offices := asked.get("office"):
        loaded = periods["place"].str.strip_prefix("?").unique()
        refuse_unknown_offices(
            reader, offices, [*met["office"].drop_nulls(), *loaded.filter(loaded.str.len_chars() > 2)]
        )


def _refined(query: WarningsQuery, selection: Selection, rows: pl.DataFrame) -> pl.DataFrame:
    by = selection.query.group_columns
    if "case" in rows.columns:
        # A polygon or watch counts once in each group that it touches.
        rows = rows.sort("case", "ugc").unique(
            ["case", *(name for name in by if name in PLACE_GROUPS)], keep="first", maintain_order=True
        )
        rows = rows.with_columns(once=pl.col("case").is_first_distinct())
    if rows["excluded"].null_count() < rows.height:
        rows = _without_lone_side(rows)
    if query.daylight:
        unknown = pl.col("daylight").is_null()
        rows = excluding(
            rows.filter(unknown | (pl.col("daylight") == query.daylight)), unknown, "daylight_unknown"
        )
    if query.tag or set(by) & set(TAG_GROUPS):
        rows = tags.of_tags(rows, query)
    if set(by) & set(SEVERITY_GROUPS):
        rows = rows.filter(IS_EVENT).with_columns(by_severity=True)
    return _of_severity(rows, query)


def _without_lone_side(rows: pl.DataFrame) -> pl.DataFrame:
    """Where every case of one side is left out for what it lacks, that side is as good as not loaded."""
    sides = rows.filter(COUNTS)["side"].unique().to_list()
    lacking = set(rows["excluded"].unique()) if len(sides) == 1 else set()
    if sides == ["warning"] and lacking & {UNPLACED, WITHOUT_POSITION}:
        return excluding(rows, ~pl.col("hit"), WITHOUT_TRUTH)
    if sides == ["event"] and lacking & {WITHOUT_POLYGON, WITHOUT_FIRST_PRODUCT, WITHOUT_AREA, WITHOUT_CAUSE}:
        return excluding(rows, ~pl.col("hit"), WITHOUT_WARNINGS)
    return rows


def _of_severity(rows: pl.DataFrame, query: WarningsQuery) -> pl.DataFrame:
    """Severity selects events only. One whose severity is not known is excluded, not taken as zero."""
    if query.min_scale is not None:
        rows = rows.filter(~IS_EVENT | (pl.col("kind") == "tornado"))
    limits = {"damage_usd": query.min_damage, "deaths": query.min_deaths, "scale": query.min_scale}
    for column, least in limits.items():
        if least is not None:
            value = pl.col(column)
            rows = rows.filter(~IS_EVENT | value.is_null() | (value >= least))
            rows = excluding(rows, IS_EVENT & value.is_null(), f"event_{column.removesuffix('_usd')}_unknown")
    return rows
