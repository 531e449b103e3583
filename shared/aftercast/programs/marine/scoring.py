"""The dataset of marine forecasts, and what a reader must know about their sites (NWSI 10-1601 §3.1)."""

from functools import partial

import polars as pl

from aftercast.engine.coverage import listing
from aftercast.engine.dataset import Dataset, Explanation
from aftercast.engine.defaults import loaded_values
from aftercast.engine.points import point_catalog, point_dataset
from aftercast.engine.program import CatalogEntry
from aftercast.engine.selection import Selection
from aftercast.programs.marine.query import MarineQuery
from aftercast.programs.marine.rules import (
    FORECAST_HEIGHT_M,
    OFFICIAL,
    OFFSHORE_WARNING,
    PROFILE_EXPONENT,
    SCHEME,
    WARNING,
)
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.marine import MARINE

_HEIGHT_METHOD = f"measured speed x ({FORECAST_HEIGHT_M} m / anemometer height) ^ {PROFILE_EXPONENT}"


def dataset(reader: Reader, query: MarineQuery) -> Dataset:
    """Warnings are those of coastal sites, unless the query asks for offshore ones or has no others."""
    element = query.element
    if element == WARNING and query.waters != "coastal":
        has_coastal = not query.waters and _sites(reader, query, WARNING).height
        if query.waters or (not has_coastal and _sites(reader, query, OFFSHORE_WARNING).height):
            return _of_element(query, OFFSHORE_WARNING)
    return _of_element(query, element)


def _of_element(query: MarineQuery, element: str) -> Dataset:
    return point_dataset(
        SCHEME,
        element,
        keep=query.own_forecasts() if query.is_personal else None,
        explain=None if element == "wave-height" else partial(_explained, query, element),
    )


def _sites(reader: Reader, query: MarineQuery, element: str) -> pl.DataFrame:
    """The sites that have forecasts in the slice, and what their cases assume."""
    assumed = ["site", "anemometer_height_m", "regional_thresholds"]
    chosen = Selection(reader, _of_element(query, element), query.model_copy(update={"reference": None}))
    found = [pairs.select(assumed).unique() for pairs in chosen.pairs(assumed)]
    return pl.concat([MARINE.pairs.schema.to_frame().select(assumed), *found]).unique()


def _explained(query: MarineQuery, element: str, chosen: Selection, _: pl.DataFrame) -> Explanation:
    sites, basis, notes = _sites(chosen.reader, query, element), {"observed_wind": _HEIGHT_METHOD}, []
    if unknown := set(sites.filter(pl.col("anemometer_height_m").is_null())["site"]):
        notes.append(
            f"The anemometer height is unknown at {listing(unknown)}, so winds are used as measured, "
            "though a low sensor reads less than the wind at 10 m. Give anemometer_height_m in a site "
            "table."
        )
    if regional := set(sites.filter("regional_thresholds")["site"]):
        notes.append(
            f"No local small craft threshold is loaded for {listing(regional)}, so the region's is used. "
            "Give small_craft_wind_kt and small_craft_wave_ft in a site table."
        )
    if query.element == WARNING:
        basis |= {"element": WARNING, "waters": "coastal" if element == WARNING else "offshore"}
        if not query.waters and element == WARNING and _sites(chosen.reader, query, OFFSHORE_WARNING).height:
            notes.append(
                "Offshore and open lake sites have a table of their own. Choose offshore waters to see it."
            )
    return Explanation(notes, basis)


def catalog_entry(reader: Reader) -> CatalogEntry:
    found = point_catalog(reader, SCHEME, dimensions=["cycle", "projection"])
    elements = [WARNING if name == OFFSHORE_WARNING else name for name in found.choices["element"]]
    found.choices["element"] = list(dict.fromkeys(elements))
    if ready := found.ready_query:
        if ready["element"] == OFFSHORE_WARNING:
            ready["element"] = WARNING
        sources = loaded_values(reader, MARINE.days, "source", where={"element": [ready["element"]]})
        guidance = set(sources) - {OFFICIAL}
        if guidance and ready["source"] == OFFICIAL:
            with_guidance = ready | {"reference": min(guidance)}
            query = MarineQuery.model_validate(with_guidance)
            shared = Selection(reader, dataset(reader, query), query).pairs(())
            if any(pairs["excluded"].has_nulls() for pairs in shared):
                found.ready_query = with_guidance
    return found
