"""What a point program has loaded."""

from collections.abc import Sequence

import polars as pl

from aftercast.engine.catalog_parts import choices_of, ready_query, spans
from aftercast.engine.dataset import COUNTS
from aftercast.engine.points.scheme import Scheme
from aftercast.engine.program import CatalogEntry
from aftercast.warehouse.point_tables import ALONE, BEST
from aftercast.warehouse.reader import Reader


def point_catalog(reader: Reader, scheme: Scheme, *, dimensions: Sequence[str] = ()) -> CatalogEntry:
    """`dimensions` are those whose values to offer as choices."""
    columns = ["element", "source", "day", "reference", "excluded", "n", *dimensions]
    rows = reader.read(scheme.tables.days, columns=columns)
    alone, cases = rows.filter(reference=ALONE), pl.col("n").sum()
    loaded = spans(alone, pl.col("source") + " forecasts", count=cases)
    loaded += spans(alone.filter(COUNTS), pl.lit(f"forecasts with {scheme.truth}"), count=cases)

    sites = reader.read(scheme.tables.sites, where={"reference": [ALONE]}, columns=["site"]).unique()
    if scheme.place:
        sites = sites.hstack(scheme.place.describe(reader, sites)[list(scheme.place.attributes)])
    sources = choices_of(alone, "source")["source"]
    references = [name for name in (BEST, *scheme.tables.references) if (rows["reference"] == name).any()]
    elements = [name for name in scheme.elements(alone["element"].unique()) if name in alone["element"]]
    choices = {
        "element": elements,
        "source": sources,
        "reference": [*dict.fromkeys([*references, *(sources if sources[1:] else [])])],
        **choices_of(alone, *dimensions),
        **choices_of(sites, *sites.columns),
    }
    ready = ready_query(
        rows.filter(COUNTS), element=elements, source=scheme.preferred_sources, reference=[*references, ALONE]
    )
    if ready and ready["reference"] == ALONE:
        del ready["reference"]
    return CatalogEntry(loaded=loaded, choices=choices, ready_query=ready)
