"""Offices, regions and states: their query parameters, and finding them for a county or zone."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal

import polars as pl
from pydantic import AfterValidator, Field

from aftercast import geography
from aftercast.engine.parameters import KEYWORD, UPPER, Listed
from aftercast.errors import QueryError
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.places import AREAS, OFFICES, ZONE_COUNTIES


def _known_state(state: str) -> str:
    if state not in geography.STATES:
        raise ValueError("is not a state or marine area")
    return state


Offices = Listed[
    Annotated[str, Field(pattern="^[A-Za-z0-9]{2,4}$", examples=["DMX"]), AfterValidator(geography.office_id)]
]
Regions = Listed[Annotated[geography.Region, KEYWORD]]
States = Listed[
    Annotated[
        str, Field(json_schema_extra={"enum": [*geography.STATES]}), UPPER, AfterValidator(_known_state)
    ]
]


def regions(reader: Reader) -> dict[str, str]:
    """The region of each office: the built-in list, as amended by any ingested table."""
    return {
        **geography.REGION_BY_OFFICE,
        **dict(reader.read(OFFICES, columns=["office", "region"]).iter_rows()),
    }


def region_of_office(reader: Reader) -> pl.Expr:
    return (
        pl.col("office").replace_strict(regions(reader), default=None, return_dtype=pl.String).alias("region")
    )


def refuse_unknown_offices(reader: Reader, asked: Collection[str], loaded: Collection[str]) -> None:
    """A mistyped office is an error, not an empty answer. Old offices are known from the data alone."""
    if strangers := set(asked) - set(loaded):
        known = {*regions(reader), *loaded, *reader.read(AREAS, columns=["office"])["office"].unique()}
        if unknown := sorted(strangers - known):
            raise QueryError("office", f"{unknown[0]!r} is not an office", sorted(known))


def refuse_mistyped_office(reader: Reader, asked: Mapping[str, Collection[str]], met: pl.DataFrame) -> None:
    """A Place's `refuse_unknown`."""
    if offices := asked.get("office"):
        refuse_unknown_offices(reader, offices, met["office"].drop_nulls().to_list())


def with_area_places(
    rows: pl.LazyFrame, reader: Reader, *, zones: Literal["zone", "fire"] = "zone"
) -> pl.LazyFrame:
    """Rows with `ugc` and `office` get the area's own `office` (§2.1.5), its `region`, `state` and `conus`.

    The office is the one that a reference table names. Where it names several, the row's own is kept if it
    is among them. Where it names none, the row's own is kept.
    """
    own, named = pl.col("office"), pl.col("_offices")
    prefix = pl.col("ugc").str.head(2)
    outside = prefix.is_in(geography.OUTSIDE_CONUS) | pl.col("ugc").str.starts_with(
        geography.CARIBBEAN_ZONE_PREFIX
    )
    return (
        rows.join(_responsible(reader, zones), on="ugc", how="left")
        .with_columns(
            office=pl.when(named.is_null() | named.list.contains(own))
            .then(own)
            .otherwise(named.list.first()),
            state=pl.coalesce("_state", prefix),
            conus=~outside,
        )
        .with_columns(region_of_office(reader))
        .drop("_offices", "_state")
    )


def _responsible(reader: Reader, zones: str) -> pl.LazyFrame:
    """Each area's offices from its best source: a current row, a discontinued one, the zone-county file."""
    table = reader.read(AREAS).lazy().filter(pl.col("kind").is_in(["county", zones]))
    correlation = reader.read(ZONE_COUNTIES).lazy()
    sources = [table.select("ugc", "office", "state", "position", tier=pl.col("discontinued").cast(pl.Int32))]
    for column in ("county", "zone") if zones == "zone" else ("county",):
        sources.append(correlation.select(pl.col(column).alias("ugc"), "office", tier=pl.lit(2, pl.Int32)))
    return (
        pl.concat(sources, how="diagonal")
        .filter(pl.col("tier") == pl.col("tier").min().over("ugc"))
        .sort("position", "office")
        .group_by("ugc")
        .agg(_offices=pl.col("office"), _state=pl.col("state").drop_nulls().first())
    )
