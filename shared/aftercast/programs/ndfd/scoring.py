"""The datasets and catalog of the NDFD program, by either method."""

from datetime import date

import polars as pl

from aftercast.engine.catalog_parts import choices_of, ready_query
from aftercast.engine.dataset import Dataset, Explanation
from aftercast.engine.defaults import loaded_values
from aftercast.engine.points import chosen_element, point_dataset
from aftercast.engine.program import CatalogEntry
from aftercast.engine.selection import Selection
from aftercast.programs.ndfd import rules
from aftercast.programs.ndfd.grid_dataset import grid_dataset
from aftercast.programs.ndfd.members_at_sites import with_members
from aftercast.programs.ndfd.on_grid import AREA_KINDS
from aftercast.programs.ndfd.query import NdfdQuery
from aftercast.warehouse.point_tables import ALONE
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.table import PERIOD
from aftercast.warehouse.tables.grid_scores import NDFD_GRID_TOTALS, NDFD_POINTS
from aftercast.weather.fields import catalog
from aftercast.weather.fields.areas import area_choices
from aftercast.weather.fields.totals import LoadedSources
from aftercast.weather.sites import site_place


def dataset(reader: Reader, query: NdfdQuery) -> Dataset:
    if query.on_grid:
        return grid_dataset(reader, query)

    def explained(chosen: Selection, _: pl.DataFrame) -> Explanation:
        return Explanation(_without_metars(chosen, query), {"truth": rules.AT_SITES})

    if named := {*query.source, query.reference} - {None}:
        loaded = LoadedSources.of(reader, NDFD_GRID_TOTALS, query, rules.MEASURES)
        if named & set(loaded.ensembles):
            return with_members(loaded)
    return point_dataset(rules.SCHEME, chosen_element(reader, rules.SCHEME, query), explain=explained)


def _without_metars(chosen: Selection, query: NdfdQuery) -> list[str]:
    """A day without METARs has no sites, and so no pairs to tell of its forecasts."""
    where = {
        "element": chosen.dataset.where["element"] if chosen.sources or query.element else [],
        "source": chosen.sources,
    }
    found = chosen.reader.partitions(NDFD_GRID_TOTALS, query.start, query.end, where)
    days = {date.fromisoformat(dict(partition)[PERIOD]) for partition in found} - set(chosen.days["day"])
    if not (bare := sorted(day for day in days if day.month in (query.months or [day.month]))):
        return []
    return [
        f"The slice reaches past the METARs that are loaded: {len(bare):,} of its days with forecast grids, "
        f"from {bare[0]} to {bare[-1]}, have none on the grid. "
        "The grid-to-grid method verifies against an analysis instead."
    ]


def catalog_entry(reader: Reader) -> CatalogEntry:
    elements = loaded_values(reader, NDFD_GRID_TOTALS, "element")
    columns = ["element", "source", "lead", "cycle", "day"]
    at_sites, on_grid = (
        catalog.recently_scored(reader, table, columns) for table in (NDFD_POINTS.days, NDFD_GRID_TOTALS)
    )
    choices = {
        "element": [name for name in rules.MEASURES if name in elements],
        **catalog.source_choices(reader, NDFD_GRID_TOTALS),
        **choices_of(pl.concat([at_sites, on_grid]), "lead", "cycle"),
        **_places(reader, at_sites["day"]),
    }
    ready = ready_query(at_sites if at_sites.height else on_grid, source=[rules.NDFD], element=rules.MEASURES)
    if ready:
        ready["method"] = "grid-to-point" if at_sites.height else "grid-to-grid"
    return CatalogEntry(
        loaded=catalog.loaded_days(reader, rules.FAMILIES), choices=choices, ready_query=ready
    )


def _places(reader: Reader, days: pl.Series) -> dict[str, list[str]]:
    """The sites of the last day that was scored, and the offices that have those or an outline."""
    last = max(days, default=date.max)
    sites = reader.read(NDFD_POINTS.sites, last, last, {"reference": [ALONE]}, columns=["site"]).unique()
    place = site_place()
    found = choices_of(place.describe(reader, sites), "site", *place.attributes) if sites.height else {}
    return found | {"office": sorted({*found.get("office", ()), *area_choices(reader, AREA_KINDS)["office"]})}
