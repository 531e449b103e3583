"""Reading tables: whole objects only, so that a replacement can never mix two versions."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import lru_cache
from typing import NamedTuple, Self

import polars as pl

from aftercast.warehouse import day_objects, inventory, parquet
from aftercast.warehouse.blobs import Blobs
from aftercast.warehouse.excerpt import Excerpt
from aftercast.warehouse.listing import Listed, listed
from aftercast.warehouse.store import Blob, Store
from aftercast.warehouse.table import Partition, Table, period_days, period_name

# Values that the table's `split_by` columns must have. An empty collection allows all.
Where = Mapping[str, Collection[object]]
# All the rows of a unit of matching, for each table that has any.
Results = Mapping[Table, pl.DataFrame]

_CACHE_BYTES = 192 * 2**20
_PARALLEL_FETCHES = 8
_BATCH_ROWS = 200_000

# An object's key, its ETag, and which part of it.
_CacheKey = tuple[str, str, Hashable]
# An object's key and ETag.
_Source = tuple[str, str]


class Part(NamedTuple):
    """The columns (none for all) and rows of a partition that are wanted."""

    columns: tuple[str, ...]
    keep: pl.Expr | None
    name: Hashable

    @classmethod
    def of(cls, columns: Sequence[str] | None, keep: pl.Expr | None = None) -> Self:
        named = tuple(columns or ())
        return cls(named, keep, (named, None if keep is None else keep.meta.serialize()))


class FrameCache:
    """The partitions read last, under their ETags, so that an entry can never be stale."""

    def __init__(self, limit_bytes: int = _CACHE_BYTES) -> None:
        self._frames: OrderedDict[_CacheKey, tuple[pl.DataFrame, int]] = OrderedDict()
        self._room = limit_bytes
        self._lock = threading.Lock()
        # Large ones are kept as they are stored, since a year of them would not fit decoded.
        self.roll_ups = Blobs()

    def get(self, key: _CacheKey) -> pl.DataFrame | None:
        with self._lock:
            if key not in self._frames:
                return None
            self._frames.move_to_end(key)
            # Polars refuses to share one Python object between threads; a clone shares only the data.
            return self._frames[key][0].clone()

    def put(self, key: _CacheKey, rows: pl.DataFrame) -> None:
        # estimated_size leaves out the 16-byte view that each string has.
        size = int(rows.estimated_size()) + 16 * rows.height * rows.dtypes.count(pl.String())
        with self._lock:
            if key not in self._frames:
                self._frames[key] = rows.clone(), size
                self._room -= size
            while self._room < 0:
                self._room += self._frames.popitem(last=False)[1][1]


class Reader:
    """What a program sees of the warehouse.

    `start` and `end` choose the partitions that touch those days. They do not filter the rows within.
    Partitions are those that the table declares, however their days are grouped into objects.
    """

    def __init__(self, store: Store, cache: FrameCache | None = None) -> None:
        self.store = store
        self.cache = cache or FrameCache()

    def partitions(
        self, table: Table, start: date | None = None, end: date | None = None, where: Where | None = None
    ) -> dict[Partition, str]:
        """The partitions that exist, in order, with their ETags."""
        (first, last), is_wanted = periods_of(table, start, end), wanting(table, where)
        found = self._listed(table, first, last)
        for partition, key in found.missing.items():
            if (first or "") <= partition[0][1] <= (last or partition[0][1]) and is_wanted(partition):
                raise inventory.MissingObjectError(key)
        return {each: etag for each, etag in found.between(first, last) if not where or is_wanted(each)}

    def _listed(self, table: Table, first: str | None, last: str | None) -> Listed:
        """The partitions of at least these periods."""
        return listed(self.store, table, first, last)

    def frames(
        self,
        table: Table,
        start: date | None = None,
        end: date | None = None,
        where: Where | None = None,
        *,
        columns: Sequence[str] | None = None,
    ) -> Iterator[pl.DataFrame]:
        """One partition at a time, for work that must not hold the whole slice."""
        return self.frames_of(table, self.partitions(table, start, end, where), columns)

    def frames_of(
        self, table: Table, found: Mapping[Partition, str], columns: Sequence[str] | None = None
    ) -> Iterator[pl.DataFrame]:
        """These partitions in turn. Totals are small and many, so several are fetched at once."""
        step, each = _PARALLEL_FETCHES if table.layer == "totals" else 1, list(found.items())
        for first in range(0, len(each), step):
            yield from self._fetch(table, dict(each[first : first + step]), Part.of(columns))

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
        """`keep` is for a few rows of large partitions: only they are decoded."""
        part = Part.of(columns, keep)
        frames = self._fetch(table, self.partitions(table, start, end, where), part)
        return pl.concat(frames) if frames else _no_rows(table, part.columns)

    def select(
        self,
        table: Table,
        start: date | None,
        end: date | None,
        where: Where | None = None,
        *,
        excerpt: Excerpt,
    ) -> pl.DataFrame:
        """Like `read`. A matcher that reads so is not run again for a change to other rows or columns."""
        found = self.partitions(table, start, end, where)
        return excerpt.joined(table, [self._selected(table, *each, excerpt) for each in found.items()])

    def remembered(self, name: str, make: Callable[["Reader"], pl.DataFrame]) -> pl.DataFrame:
        """`make(reader)`, for a stage of a matcher that most new facts leave as it is.

        Few rows are kept with the unit, and not made again until what `make` read from its reader changes.
        `name` must differ whenever anything else that `make` uses does, apart from the unit.
        """
        return make(self)

    def shared(self, name: str, make: Callable[["Reader"], pl.DataFrame]) -> pl.DataFrame:
        """`make(reader)`, made once for all of a matcher's units that are matched together.

        `name` must differ whenever anything that `make` uses does, apart from what it reads.
        """
        return make(self)

    def unchanging(self, key: str) -> Blob | None:
        """An object that is named by its content, so that a matcher need not record that it read it."""
        return self.store.get(key)

    def concluded(
        self, name: str, frames: Sequence[pl.DataFrame], make: Callable[["Reader"], Results]
    ) -> Results:
        """`make(reader)`, for a last stage of a matcher, which gives all the unit's rows of its tables.

        While `frames`, and what `make` read from its reader, stay the same, this may return nothing and leave
        those tables as they are. So the frames must hold all that `make` uses, apart from the unit.
        """
        return make(self)

    def derived(self, key: _CacheKey, make: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        """Rows made from partitions, kept in the cache. The key must hold the ETags of all that they need."""
        rows = self.cache.get(key)
        if rows is None:
            rows = make()
            self.cache.put(key, rows)
        return rows

    def _selected(self, table: Table, partition: Partition, etag: str, excerpt: Excerpt) -> pl.DataFrame:
        return excerpt.of(self._fetch(table, {partition: etag}, Part.of(excerpt.needed))[0])

    def _fetch(self, table: Table, found: Mapping[Partition, str], part: Part) -> list[pl.DataFrame]:
        """A frame for each partition, whichever objects hold it."""
        sources = {each: list(day_objects.sources(table, each, etag)) for each, etag in found.items()}
        objects: dict[_Source, list[Partition]] = {}
        for partition, its in sources.items():
            for source in its:
                objects.setdefault(source, []).append(partition)
        frames = {source: self.cache.get((*source, part.name)) for source in objects}

        def fetch(source: _Source) -> pl.DataFrame | None:
            if _is_rolled_up(table, source[0]):
                return self._days(table, objects[source], source, part)
            return self._frame(table, objects[source][0], source, part, self._get(table, *source))

        unread = [source for source, rows in frames.items() if rows is None]
        if len(unread) > 1:
            with ThreadPoolExecutor(_PARALLEL_FETCHES) as pool:
                frames.update(zip(unread, pool.map(fetch, unread), strict=True))
        else:
            frames.update((source, fetch(source)) for source in unread)

        result = []
        for partition, its in sources.items():
            held = [rows for source in its if (rows := frames[source]) is not None]
            if len(held) < len(its):
                result.append(self._moved(table, partition, found[partition], part))
            elif _is_rolled_up(table, its[0][0]):
                result.append(_day_of(table, held[0], partition, part))
            else:
                result.append(pl.concat(held) if held[1:] else held[0])
        return result

    def _frame(
        self, table: Table, partition: Partition, source: _Source, part: Part, blob: Blob | None
    ) -> pl.DataFrame | None:
        """One object's rows; None if it is gone."""
        if blob is None:
            return None
        rows = parquet.from_bytes(table, partition, blob.data, part.columns, part.keep, key=source[0])
        self.cache.put((source[0], blob.etag, part.name), rows)
        return rows

    def _days(self, table: Table, days: list[Partition], source: _Source, part: Part) -> pl.DataFrame | None:
        """At least these days of a roll-up. A large one is fetched once, and decoded in parts."""
        assert table.period
        column = table.period[0]
        if part.columns:
            part = part._replace(columns=tuple(dict.fromkeys([*part.columns, column])))
        if (blob := self.cache.roll_ups.held(source)) is None:
            blob = self._get(table, *source)
            if blob is None or not parquet.is_large(blob.data):
                return self._frame(table, days[0], source, part, blob)
            self.cache.roll_ups.keep((source[0], blob.etag), blob)
        wanted = pl.col(column).is_between(period_days(min(days)[0][1])[0], period_days(max(days)[0][1])[0])
        keep = wanted if part.keep is None else wanted & part.keep
        return parquet.from_bytes(table, days[0], blob.data, part.columns, keep, key=source[0])

    def _get(self, table: Table, key: str, etag: str) -> Blob | None:
        return self.store.get(key)

    def _moved(self, table: Table, partition: Partition, etag: str, part: Part) -> pl.DataFrame:
        """An object went between the listing and the read. Its rows may have been rolled up."""
        if table.layer != "facts" and table.period:
            fresh = Reader(self.store, self.cache)
            where = {name: [value] for name, value in partition[1:]}
            now = fresh.partitions(table, *period_days(partition[0][1]), where)
            if now.get(partition, etag) != etag:
                return fresh._fetch(table, {partition: now[partition]}, part)[0]
        return _no_rows(table, part.columns)


def filtered(frames: Iterable[pl.DataFrame], wanted: pl.Expr, empty: pl.DataFrame) -> pl.DataFrame:
    """In batches: a station's partitions are too small to filter singly, and a nation's too large to hold."""
    kept, batch, rows = [], [empty], 0
    for frame in frames:
        batch.append(frame)
        rows += frame.height
        if rows > _BATCH_ROWS:
            kept.append(pl.concat(batch).filter(wanted))
            batch, rows = [empty], 0
    return pl.concat([*kept, pl.concat(batch, rechunk=True).filter(wanted)], rechunk=True)


def periods_of(table: Table, start: date | None, end: date | None) -> tuple[str | None, str | None]:
    """The names of the table's periods that these days are in."""
    if not table.period:
        return None, None
    first, last = (period_name(table.period[1], day) if day else None for day in (start, end))
    return first, last


def wanting(table: Table, where: Where | None) -> Callable[[Partition], bool]:
    """A test of whether a partition has these values."""
    wanted = {name: {str(value) for value in values} for name, values in (where or {}).items() if values}
    if unknown := set(wanted) - set(table.split_by):
        raise ValueError(f"{table.name} is not split by {', '.join(unknown)}")
    places = [(bool(table.period) + table.split_by.index(name), values) for name, values in wanted.items()]
    return lambda partition: all(partition[place][1] in values for place, values in places)


def _is_rolled_up(table: Table, key: str) -> bool:
    return day_objects.is_daily(table) and not key.endswith("/part.parquet")


def _day_of(table: Table, month: pl.DataFrame, partition: Partition, part: Part) -> pl.DataFrame:
    assert table.period
    rows, column = day_objects.day_of(table, month, partition), table.period[0]
    return rows.drop(column) if part.columns and column not in part.columns else rows


def _no_rows(table: Table, columns: tuple[str, ...]) -> pl.DataFrame:
    return _empty(table, columns).clone()


@lru_cache(maxsize=1024)
def _empty(table: Table, columns: tuple[str, ...]) -> pl.DataFrame:
    return pl.DataFrame(schema={name: table.schema[name] for name in columns or table.schema})
