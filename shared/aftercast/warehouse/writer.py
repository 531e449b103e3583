"""Writing facts, which are merged into their partition."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import polars as pl

from aftercast.warehouse import outranked, parquet, witnesses
from aftercast.warehouse.store import ABSENT, ConflictError, Store
from aftercast.warehouse.table import Defeat, Partition, Table


class Written(NamedTuple):
    """A partition as a write left it."""

    rows: pl.DataFrame
    changed: bool
    # Whether the object had been lost, so that it may now lack the rows of earlier files.
    was_lost: bool = False


def rewrite(
    store: Store,
    table: Table,
    partition: Partition,
    change: Callable[[pl.DataFrame], pl.DataFrame],
    *,
    discard_damaged: bool = False,
) -> Written:
    """Change one partition's rows with a conditional write."""
    result, differed, is_new = table.no_rows, False, False
    key = table.object_key(partition)
    witness = witnesses.key_of(key)

    def changed(data: bytes | None) -> bytes | None:
        nonlocal result, differed, is_new
        is_new = data is None
        try:
            old = table.no_rows if data is None else parquet.from_bytes(table, partition, data)
        except parquet.DamagedObjectError:
            if not discard_damaged:
                raise
            old, data, differed = table.no_rows, None, True
        result = change(old)
        is_same = result.equals(old)
        # S3 can report a failure for a write that it made. The next attempt then finds nothing to change.
        differed = differed or not is_same
        if result.is_empty():
            if not is_new:
                store.delete(witness)
            return None
        return data if is_same else parquet.to_bytes(table, result)

    # Of writers that race to create the object, only the one that did leaves the witness.
    if store.update(key, changed) and is_new:
        try:
            store.put(witness, b"", expect=ABSENT)
        except ConflictError:
            return Written(result, differed, was_lost=True)
    return Written(result, differed)


def merge(
    store: Store,
    table: Table,
    partition: Partition,
    rows: pl.DataFrame,
    *,
    replacing: Collection[str] = (),
    discard_damaged: bool = False,
) -> tuple[Written, list[Defeat]]:
    """Add facts to a partition, after taking out what came from the raw files in `replacing`."""
    defeats: list[Defeat] = []

    def merged(old: pl.DataFrame) -> pl.DataFrame:
        nonlocal defeats
        kept = old.filter(~pl.col("raw_id").is_in(list(replacing))) if replacing else old
        offered = pl.concat([rows, kept]) if kept.height else rows
        standing = table.deduplicated(offered)
        defeats = table.defeats(offered, standing)
        outranked.record(store, table.object_key(partition), defeats)
        return standing

    return rewrite(store, table, partition, merged, discard_damaged=discard_damaged), defeats
