"""Facts on their way in, gathered so that each object is rewritten once for many files."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import datetime

import polars as pl

from aftercast.pipeline.facts import Facts
from aftercast.pipeline.work import Entry, Work
from aftercast.warehouse import moves, outranked, parquet, writer
from aftercast.warehouse.store import Store
from aftercast.warehouse.table import Partition, Table
from aftercast.warehouse.tables import all_tables, locate

# How much is gathered before it is written.
LIMIT_BYTES = 96 * 2**20


class Batch:
    """`discard_damaged` is for a caller that merges every file of a damaged object again."""

    def __init__(self, store: Store, *, discard_damaged: bool = False) -> None:
        self._store, self._discard_damaged = store, discard_damaged
        self.changed: set[str] = set()
        # Also those that were found as they should be, which an interrupted write may have left unmarked.
        self.touched: set[str] = set()
        # Rows on which two files of equal rank disagree, by table and the ids of winner and loser.
        self.disagreements: Counter[tuple[str, str, str]] = Counter()
        self.size = 0
        self._rows: defaultdict[Table, list[pl.DataFrame]] = defaultdict(list)
        self._replacing: defaultdict[str, set[str]] = defaultdict(set)

    @property
    def full(self) -> bool:
        return self.size > LIMIT_BYTES

    def add(self, facts: Facts, time: datetime) -> None:
        for table, rows in facts.delivered(time).items():
            self._rows[table].append(rows)
        self.size += facts.size

    def withdraw(self, identifier: str, objects: Collection[str]) -> None:
        """Take a raw file's stored rows out of these objects, in the same write that adds the new ones."""
        for key in objects:
            self._replacing[key].add(identifier)

    def write(self) -> None:
        """Merge it all. A damaged object is an error, which is raised after the others are written."""
        parts = {
            table.object_key(partition): part
            for table in list(self._rows)
            for partition, part in table.split(pl.concat(self._rows.pop(table), rechunk=True))
        }
        targets = {key: found for key in parts.keys() | self._replacing.keys() if (found := locate(key))}
        moving = {moves.locator(table): table for table in all_tables().values() if table.moves}
        damage = None
        # Locators go last: see `warehouse.moves`.
        for key in sorted(targets, key=lambda key: (targets[key][0] in moving, key)):
            table, partition = targets[key]
            try:
                standing = self._merge(table, partition, parts.pop(key, table.no_rows))
                if table in moving:
                    self._evict(moving[table], key, standing)
            except parquet.DamagedObjectError as error:
                damage = error
        self.size = 0
        if damage:
            raise damage

    def _merge(self, table: Table, partition: Partition, rows: pl.DataFrame) -> pl.DataFrame:
        key = table.object_key(partition)
        written, defeats = writer.merge(
            self._store,
            table,
            partition,
            rows,
            replacing=self._replacing.pop(key, ()),
            discard_damaged=self._discard_damaged,
        )
        if written.was_lost and not self._discard_damaged:
            Entry(self._store).write(Work(lost=[key]), [key], held=False)
        self.touched.add(key)
        if written.changed:
            self.changed.add(key)
        self.disagreements += Counter({(table.name, won, lost): count for won, lost, count in defeats})
        return written.rows

    def _evict(self, table: Table, locator_key: str, located: pl.DataFrame) -> None:
        losers = moves.outranked(table, located)
        if losers.height:
            outranked.record(self._store, locator_key, moves.defeats(table, located))
        for (key,), rows in losers.partition_by("object", as_dict=True).items():
            self.touched.add(str(key))
            if moves.evict(self._store, table, str(key), rows):
                self.changed.add(str(key))
