"""Sites: their query parameter, and their office, state, region, time zone and position."""

from collections.abc import Callable, Collection
from functools import cache
from importlib.resources import files
from typing import Annotated

import polars as pl
from pydantic import Field

from aftercast.engine.dataset import Place
from aftercast.engine.parameters import UPPER, Listed
from aftercast.geography import STATE_NAMES
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.sites import PROPERTIES, SITES
from aftercast.weather.places import refuse_mistyped_office, region_of_office

Sites = Listed[Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.\-]*$", examples=["KDSM"]), UPPER]]

_STATE_BY_NAME = {name: state for state, name in STATE_NAMES.items()}
# Countries in the airport list that are states to the NWS.
_TERRITORIES = ("AS", "FM", "GU", "MH", "MP", "PR", "PW", "VI")
_OF_AIRPORTS = ("name", "state", "time_zone", "lat", "lon")


def site_table(reader: Reader) -> pl.DataFrame:
    """A row for each ingested site, with the latest value given for each property."""
    return (
        reader.read(SITES)
        .sort("updated", "delivered_at", "raw_id", "line")
        .group_by("site")
        .agg(pl.col(column.name).drop_nulls().last() for column in PROPERTIES)
        .sort("site")
    )


def site_place(offices: Callable[[Reader], pl.DataFrame] | None = None, **properties: str) -> Place:
    """Sites, with their office, state and region. Each keyword is a further attribute, with its name in the
    site table. `offices` gives the `office` of each `site` for which the site table names none."""

    def describe(reader: Reader, sites: pl.DataFrame) -> pl.DataFrame:
        if offices:
            sites = sites.join(offices(reader), on="site", how="left", maintain_order="left")
        return (
            with_site_places(sites.lazy(), reader, also=properties.values())
            .with_columns(**properties)
            .collect()
        )

    attributes = (*properties, "office", "state", "region")
    return Place(attributes=attributes, describe=describe, refuse_unknown=refuse_mistyped_office)


def describe_sites(reader: Reader, sites: Collection[str]) -> pl.DataFrame:
    """A row for each of these sites, with every property and `region`; null where nothing is known."""
    named = pl.Series("site", list(dict.fromkeys(sites)), pl.String)
    also = [column.name for column in PROPERTIES]
    return with_site_places(named.to_frame().lazy(), reader, also=also, among=named).collect()


def with_site_places(
    rows: pl.LazyFrame, reader: Reader, *, also: Collection[str] = (), among: pl.Series | None = None
) -> pl.LazyFrame:
    """Rows with `site` get `office`, `region`, `state`, `time_zone`, `lat`, `lon` and the properties `also`.

    The site table decides. Where it is silent, a value that the row has (the office that sent a bulletin) is
    kept, and after that the airport list is asked. It is quicker if the caller says which sites the rows are
    `among`.
    """
    listed = _airports() if among is None else _airports().filter(pl.col("site").is_in(among.implode()))
    names = list(dict.fromkeys(["office", "state", "time_zone", "lat", "lon", *also]))
    own = rows.collect_schema().names()
    table = site_table(reader).with_columns(zone_state=pl.col("zone").str.head(2))
    rows = rows.join(
        table.lazy().select("site", pl.col(*names, "zone_state").name.prefix("_table_")),
        on="site",
        how="left",
        maintain_order="left",
    ).join(
        listed.lazy().select("site", pl.col(_OF_AIRPORTS).name.prefix("_listed_")),
        on="site",
        how="left",
        maintain_order="left",
    )

    def best(name: str) -> pl.Expr:
        sources = [f"_table_{name}", *[name] * (name in own), *[f"_listed_{name}"] * (name in _OF_AIRPORTS)]
        return pl.coalesce(*sources, *["_table_zone_state"] * (name == "state")).alias(name)

    return (
        rows.with_columns(map(best, names))
        .with_columns(region_of_office(reader))
        .select(pl.exclude("^_table_.*$", "^_listed_.*$"))
    )


def located_between(reader: Reader, south: float, north: float) -> pl.DataFrame:
    """The `site`, `lat` and `lon` of at least every site that is known to lie between these latitudes."""
    listed = _airports().filter(pl.col("lat").is_between(south, north))["site"]
    sites = pl.concat([listed, site_table(reader)["site"]]).unique()
    found = with_site_places(sites.to_frame().lazy(), reader, among=sites)
    return found.select("site", "lat", "lon").drop_nulls().collect()


def _airports() -> pl.DataFrame:
    # Polars refuses to share one Python object between threads; a clone shares only the data.
    return _airport_list().clone()


@cache
def _airport_list() -> pl.DataFrame:
    """Polars reads the package's file ten times as fast as its own `load`."""
    texts = ("icao", "name", "subd", "country", "tz")
    listed = pl.read_csv(
        files("airportsdata").joinpath("airports.csv").read_bytes(),
        columns=[*texts, "lat", "lon"],
        schema_overrides={"lat": pl.Float64, "lon": pl.Float64},
        infer_schema=False,
    )
    country = pl.col("country")
    return listed.filter(pl.col("icao") != "").select(
        site="icao",
        name="name",
        state=pl.when(country == "US")
        .then(pl.col("subd").replace_strict(_STATE_BY_NAME, default=None))
        .when(country.is_in(_TERRITORIES))
        .then(country),
        time_zone=pl.when(pl.col("tz") != "").then("tz"),
        lat="lat",
        lon="lon",
    )


def site_names(reader: Reader, sites: Collection[str]) -> dict[str, str]:
    """The name in the site table, else in the airport list, of each site that has one."""
    names: dict[str, str] = {}
    wanted = pl.Series(list(sites), dtype=pl.String).implode()
    for listed in (_airports(), *([site_table(reader)] if reader.partitions(SITES) else [])):
        named = listed["site", "name"].filter(listed["site"].is_in(wanted)).drop_nulls()
        names |= zip(named["site"].to_list(), named["name"].to_list(), strict=True)
    return names
