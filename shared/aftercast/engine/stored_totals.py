"""Reading a selection's stored totals."""

from collections.abc import Callable, Collection, Hashable
from typing import TYPE_CHECKING

import polars as pl

from aftercast.warehouse.reader import Part
from aftercast.warehouse.snapshot import joined_key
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
    return of_days(
        selection, (reference, *wanted), lambda days: days[wanted].filter(days["reference"] == reference)
    )


def of_days(
    selection: "Selection", name: Hashable, make: Callable[[pl.DataFrame], pl.DataFrame]
) -> pl.DataFrame:
    """Some rows or columns of `Selection.days`. They are cached for as long as those are in one piece."""
    assert selection.dataset.totals
    days, table, reader = selection.days, selection.dataset.totals.days, selection.reader
    found = reader.partitions(table, selection.query.start, selection.query.end, selection.where(table))
    key = joined_key(table, found, ("of days", name))
    if (rows := reader.cache.get(key)) is not None:
        return rows
    whole = reader.cache.get(joined_key(table, found, Part.of(None).name))
    rows = make(days if whole is None else whole)
    if whole is not None:
        reader.cache.put(key, rows)
    return rows
