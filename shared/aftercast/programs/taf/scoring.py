"""The dataset of each method, and which TAFs and reports are loaded."""

import polars as pl

from aftercast.engine.catalog_parts import choices_of, ready_query, spans
from aftercast.engine.dataset import Dataset
from aftercast.engine.defaults import loaded_values
from aftercast.engine.program import CatalogEntry
from aftercast.programs.taf import (
    accuracy,
    airports,
    alliance,
    guidance_alone,
    nws,
    punctuality,
    rules,
    timing,
)
from aftercast.programs.taf.query import TafQuery
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.taf_pairs import TAF_COVERAGE, TAF_GUIDANCE, TAF_TOTALS

_DATASETS = {
    "nws": nws.dataset,
    "legacy": nws.dataset,
    "met-alliance": alliance.dataset,
    "timing": timing.dataset,
    "punctuality": punctuality.dataset,
}


def dataset(reader: Reader, query: TafQuery) -> Dataset:
    if query.method == "icao":
        return accuracy.dataset(reader, query)
    if query.source:
        return guidance_alone.dataset(query)
    return _DATASETS[query.method](query)


def catalog_entry(reader: Reader) -> CatalogEntry:
    rows, sources = reader.read(TAF_COVERAGE), loaded_values(reader, TAF_GUIDANCE, "source")
    if rows.is_empty():
        return (
            CatalogEntry(choices={"source": sources}, ready_query={"source": sources[0]})
            if sources
            else CatalogEntry()
        )
    tafs, reports = pl.col("tafs"), pl.col("reports")
    loaded = spans(rows.filter(tafs > 0), pl.lit("TAFs"), count=tafs.sum())
    loaded += spans(rows.filter(reports > 0), pl.lit("METARs and SPECIs at TAF sites"), count=reports.sum())

    sites = airports.place().describe(reader, rows.select("site", "office").unique())
    references = loaded_values(reader, TAF_TOTALS, "reference")
    choices = choices_of(sites, "site", "office", "state", "region")
    choices["reference"] = [name for name in (rules.PERSISTENCE, *rules.GUIDANCE) if name in references]
    choices["source"] = sources
    if ready := ready_query(rows.filter(tafs > 0, reports > 0)):
        able = (name for name, product in rules.GUIDANCE.items() if "flight-category" in product.elements)
        reference = next((name for name in able if name in references), rules.PERSISTENCE)
        ready = {"element": "flight-category", "reference": reference, **ready}
    return CatalogEntry(loaded=loaded, choices=choices, ready_query=ready)
