"""Writing one month of pairs and totals. The caller must be the month's only writer.

New objects are written first, then entered in the inventory, and only then are the old ones deleted. Stopped
at any point, that loses no row, and `day_objects.serving` reads none twice.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial

import polars as pl

from aftercast.warehouse import day_objects, inventory, parquet
from aftercast.warehouse.day_objects import DayObject
from aftercast.warehouse.store import Store
from aftercast.warehouse.store import each as each_at_once
from aftercast.warehouse.table import PERIOD, Partition, Table

# A roll-up is fetched whole, even for one day. The nation's largest, TAFs' weather, has a third as many.
_ROLL_UP_ROWS = 30_000_000


def encoded(table: Table, unit: Partition, rows: pl.DataFrame | None) -> Iterator[tuple[str, bytes]]:
    """The objects that a unit's rows of a table make before any roll-up, by their keys."""
    period = unit[0][1] if unit else ""
    for partition, part in () if rows is None else table.split(table.conform(rows)):
        own = partition[0][1]
        is_span = "/" in period and own == period[:7]
        if (unit and not is_span and own != period) or partition[1 : len(unit)] != unit[1:]:
            raise ValueError(f"matching {unit} gave rows of {table.name} for {partition}")
        key = day_objects.key_of(
            table, own[:7], partition[1:], day_objects.period_mask(period if is_span else own)
        )
        yield key, parquet.to_bytes(table, part.sort(table.key, maintain_order=True))


def content_digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:24]


def stored_objects(store: Store, tables: Iterable[Table], month: str) -> dict[str, str]:
    """The ETag of each object of these tables in a month."""
    found: dict[str, str] = {}
    for table in tables:
        first, last = day_objects.month_bounds(month, month)
        etags = store.list(table.folder, first=first, last=last if day_objects.is_daily(table) else first)
        found |= {each.key: etags[each.key] for each in day_objects.parse_all(table, etags)}
    return found


class MonthWriter:
    def __init__(
        self, store: Store, tables: Sequence[Table], month: str, objects: Mapping[str, str], *, roll_up: bool
    ) -> None:
        """`objects` are those that the month has, with their ETags. A month once rolled up stays so."""
        self._store, self._tables, self._month = store, tables, month
        self._before = {table: day_objects.parse_all(table, objects) for table in tables}
        self._rolled = {
            table
            for table in tables
            if day_objects.can_roll_up(table)
            and (roll_up or any(each.days.bit_count() > 1 for each in self._before[table]))
        }
        self._held: dict[str, bytes] = {}
        self.objects = dict(objects)

    def write(
        self, unit: Partition, results: Mapping[Table, pl.DataFrame], known: Mapping[str, str]
    ) -> dict[str, str]:
        """Store a unit's rows, less the objects whose digests are `known`. Returns the digests of all."""
        digests, changed = {}, dict[str, bytes]()
        for table in self._tables:
            for key, data in encoded(table, unit, results.get(table)):
                digests[key] = content_digest(data)
                if digests[key] == known.get(key):
                    continue
                (self._held if table in self._rolled else changed)[key] = data
        etags = each_at_once(lambda key: self._store.put(key, changed[key]), changed)
        self.objects.update(zip(changed, etags, strict=True))
        return digests

    def finish(
        self, wanted: Collection[str], is_own: Callable[[Table, Partition], bool], *, enter_all: bool
    ) -> None:
        """Leave just the rows of these objects, which are named as they are before any roll-up."""
        for table in self._tables:
            before, kept = self._before[table], day_objects.parse_all(table, wanted)
            if table in self._rolled:
                kept = list(self._roll_up(table, kept))
            if enter_all or set(kept) != set(before):
                inventory.enter(self._store, table, self._month, kept, partial(is_own, table))
            for gone in set(before) - set(kept):
                self._store.delete(gone.key)
                del self.objects[gone.key]

    def _roll_up(self, table: Table, days: list[DayObject]) -> Iterator[DayObject]:
        by_rest: defaultdict[Partition, list[DayObject]] = defaultdict(list)
        for day in sorted(days):
            by_rest[day.rest].append(day)
        serving = day_objects.serving(table, self._before[table])
        for rest, its_days in by_rest.items():
            before = [each for each in self._before[table] if each.rest == rest]
            is_rolled = len(its_days) == 1 or any(each.days.bit_count() > 1 for each in before)
            held = sorted(day for each in before for day in day_objects.days_in(each.days))
            is_changed = any(day.key in self._held for day in its_days)
            if is_rolled and not is_changed and held == [day.days.bit_length() for day in its_days]:
                yield from before
                continue
            # Every day is read before anything is written, since a roll-up may replace one of its sources.
            frames, opened = list[tuple[int, pl.DataFrame]](), dict[str, pl.DataFrame]()
            for day in its_days:
                frames.append((day.days, self._rows(table, day, serving, opened)))
            for group in _groups(frames):
                mask = sum(days for days, _ in group)
                key = day_objects.key_of(table, self._month, rest, mask)
                self.objects[key] = self._store.put(
                    key, parquet.roll_up_bytes(table, [rows for _, rows in group])
                )
                yield DayObject(key, self._month, rest, mask)

    def _rows(
        self,
        table: Table,
        day: DayObject,
        serving: Mapping[Partition, list[DayObject]],
        opened: dict[str, pl.DataFrame],
    ) -> pl.DataFrame:
        partition = ((PERIOD, f"{day.month}-{day.days.bit_length():02}"), *day.rest)
        if day.key in self._held:
            return parquet.from_bytes(table, partition, self._held.pop(day.key))
        key = serving[partition][0].key if partition in serving else day.key
        if key not in opened:
            if (blob := self._store.get(key)) is None:
                raise inventory.MissingObjectError(key)
            opened[key] = parquet.from_bytes(table, partition, blob.data, key=key)
        return day_objects.day_of(table, opened[key], partition)


def _groups(days: Iterable[tuple[int, pl.DataFrame]]) -> Iterator[list[tuple[int, pl.DataFrame]]]:
    group: list[tuple[int, pl.DataFrame]] = []
    for day in days:
        if group and sum(rows.height for _, rows in (*group, day)) > _ROLL_UP_ROWS:
            yield group
            group = []
        group.append(day)
    yield group


def replace(store: Store, table: Table, unit: Partition, rows: pl.DataFrame | None) -> None:
    """Store rows that no matcher made, as a test does. They are in no record and no inventory."""
    for key, data in encoded(table, unit, rows):
        store.put(key, data)
