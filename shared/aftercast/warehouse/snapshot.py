"""A reader for one piece of work, which asks the store for each listing only once."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import polars as pl

from aftercast.warehouse.day_objects import can_roll_up, sources
from aftercast.warehouse.listing import Listed
from aftercast.warehouse.reader import Part, Reader, Where
from aftercast.warehouse.table import Partition, Table

_FEW_ROWS = 100_000


class Listing(NamedTuple):
    """A choice of partitions, and their ETags when it was first made."""

    table: str
    start: date | None
    end: date | None
    where: dict[str, list[str]]
    found: dict[Partition, str]


def joined_key(table: Table, found: Mapping[Partition, str], part: Hashable) -> tuple[str, str, Hashable]:
    """Where the cache has these partitions of totals in one piece, if it has them."""
    return table.name, "", (tuple(found.items()), part)


class Snapshot(Reader):
    """A listing precedes its reads, so whoever compares it with a later one sees any change since."""

    def __init__(self, reader: Reader) -> None:
        super().__init__(reader.store, reader.cache)
        self._listings: dict[str, Listing] = {}
        self._periods: defaultdict[Table, list[tuple[str | None, str | None, Listed]]] = defaultdict(list)

    def partitions(
        self, table: Table, start: date | None = None, end: date | None = None, where: Where | None = None
    ) -> dict[Partition, str]:
        wanted = {name: sorted(map(str, values)) for name, values in (where or {}).items()}
        choice = repr((table.name, start, end, wanted))
        if choice not in self._listings:
            found = super().partitions(table, start, end, where)
            self._listings[choice] = Listing(table.name, start, end, wanted, found)
        return dict(self._listings[choice].found)

    def read(
        self,
        table: Table,
        start: date | None = None,
        end: date | None = None,
        where: Where | None = None,
        *,
        columns: Sequence[str] | None = None,
        keep: pl.Expr | None = None,
    ) -> pl.DataFrame:
        """A few totals from many partitions are kept in one piece, in which every later step is faster."""
        if table.layer != "totals" or keep is not None:
            return super().read(table, start, end, where, columns=columns, keep=keep)
        found, part = self.partitions(table, start, end, where), Part.of(columns).name
        key = joined_key(table, found, part)
        if (kept := self.cache.get(key)) is not None:
            return self.derived(key, lambda: kept)  # A reader that limits rows counts them there.
        rows = super().read(table, start, end, where, columns=columns)
        if len(found) < 2 or rows.height > _FEW_ROWS:
            return rows
        # An object that was replaced since the listing is in the cache under another ETag.
        objects = (source for each, etag in found.items() for source in sources(table, each, etag))
        if all(self.cache.get((*source, part)) is not None for source in objects):
            self.cache.put(key, rows := rows.rechunk())
        return rows

    def _listed(self, table: Table, first: str | None, last: str | None) -> Listed:
        for since, until, found in self._periods[table]:
            if includes(since, until, first, last):
                return found
        first, last = self._widened(table, first, last)
        found = super()._listed(table, first, last)
        self._periods[table].append((first, last, found))
        return found

    def _widened(self, table: Table, first: str | None, last: str | None) -> tuple[str | None, str | None]:
        """The periods to list when these are wanted."""
        return (
            (first and f"{first[:7]}-01", last and f"{last[:7]}-31") if can_roll_up(table) else (first, last)
        )

    @property
    def listings(self) -> list[Listing]:
        return list(self._listings.values())


def includes(since: str | None, until: str | None, first: str | None, last: str | None) -> bool:
    """Whether the periods from `since` to `until` include those from `first` to `last`. None is no bound."""
    return bool((not since or (first and since <= first)) and (not until or (last and last <= until)))


def for_one_request(reader: Reader) -> Reader:
    """A snapshot, unless the reader already has a view of its own, which must see every read."""
    return Snapshot(reader) if type(reader) is Reader else reader
