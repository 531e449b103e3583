"""Reading a selection's stored totals."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import polars as pl

from aftercast.warehouse.table import Table

if TYPE_CHECKING:
    from aftercast.engine.selection import Selection


def smallest_table(selection: "Selection") -> Table | None:
    """The smallest table of totals that has every column of the slice; None if only pairs do."""
    dataset, totals = selection.dataset, selection.dataset.totals
    if (
        not totals
        or dataset.prepare
        or dataset.refine
        or selection.has_common_sample
        or selection.is_against_source
    ):
        return None
    needed = selection.columns - set(selection.query.time_groups) - set(selection.attributes)
    if needed - {"source", "site", *totals.dimensions}:
        return None
    return totals.sites if selection.attributes or "site" in needed else totals.days


def read(selection: "Selection", table: Table, reference: str, columns: Collection[str]) -> pl.DataFrame:
    """The slice's months of a table of totals, over the cases that have this reference."""
    wanted = [name for name in table.schema if name in columns or name in ("site", "day")]
    if "reference" in table.split_by:
        where = {**selection.where(table), "reference": [reference]}
        return selection.reader.read(table, selection.query.start, selection.query.end, where, columns=wanted)
    is_wanted = selection.days["reference"] == reference
    # A column at a time, since so few rows are not worth handing to Polars' threads.
    return pl.DataFrame([selection.days[name].filter(is_wanted) for name in wanted])
