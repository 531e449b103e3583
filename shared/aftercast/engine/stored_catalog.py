"""Each program's catalog entry, stored by year so that the catalog of a long archive is a few reads.

Whoever changes a table marks it and the year. A request takes the stored entries, and works out afresh
those that read a marked table, so the catalog is the same however much of it is stored. A live feed marks
its year all the time, so then a request takes what the timer stored last as it is.
"""

import gzip
import zlib
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from importlib.metadata import version

from pydantic import BaseModel

from aftercast.engine import registry
from aftercast.engine.catalog_years import merged
from aftercast.engine.program import CatalogEntry
from aftercast.warehouse import catalog_marks
from aftercast.warehouse.catalog_marks import UNDATED, Change, change_of
from aftercast.warehouse.reader import Reader, Where
from aftercast.warehouse.snapshot import Snapshot
from aftercast.warehouse.store import ABSENT, ConflictError, Store
from aftercast.warehouse.table import Partition, Table
from aftercast.warehouse.tables import all_tables

KEY = "catalog/entries.json.gz"
# Three runs of the timer.
_FED_FOR = timedelta(minutes=15)


class _Year(BaseModel):
    catalog_entry: CatalogEntry
    tables: set[str]


class _Stored(BaseModel):
    version: str
    # Where there is or was data. None while that is not known.
    present: set[Change] | None = None
    programs: dict[str, dict[str, _Year]] = {}
    # When the timer stored it, if a feed was adding to tables and years that it already had.
    fed: datetime | None = None


class _YearReader(Reader):
    """The warehouse as if it held only one year."""

    def __init__(self, reader: Reader, year: str, present: set[Change] | None) -> None:
        super().__init__(reader.store, reader.cache)
        self._reader, self._year, self._present = reader, year, present
        self.tables: set[str] = set()

    def partitions(
        self, table: Table, start: date | None = None, end: date | None = None, where: Where | None = None
    ) -> dict[Partition, str]:
        self.tables.add(table.name)
        year = self._year if table.period else UNDATED
        if (table.period and not year) or (
            self._present is not None and (table.name, year) not in self._present
        ):
            return {}
        if table.period:
            start, end = (
                max(start or date.min, date(int(year), 1, 1)),
                min(end or date.max, date(int(year), 12, 31)),
            )
            if end < start:
                return {}
        return self._reader.partitions(table, start, end, where)


def entries(reader: Reader) -> dict[str, CatalogEntry]:
    store = reader.store
    # A refresh stores the entries before it removes the marks, so they are read in the other order.
    marks = store.list(catalog_marks.FOLDER)
    stored, _ = _load(store)
    if marks and not (stored.fed and abs(datetime.now(UTC) - stored.fed) < _FED_FOR):
        changes, _ = catalog_marks.marked(store)
        stored = _left_valid(_load(store)[0], changes)
    snapshot = Snapshot(reader)
    return {
        name: merged([year.catalog_entry for year in _years(snapshot, name, stored).values()])
        for name in registry.names()
    }


def refresh(reader: Reader, *, anew: bool = False, is_fed: bool = False) -> None:
    """Store the entries that are marked. Of two that race, the slower gives up.

    `is_fed` is for a timer that will call again soon, and lets requests pass over the marks until then.
    """
    store = reader.store
    changes, marks = catalog_marks.marked(store)
    if not marks and not anew:
        return
    stored, etag = _load(store)
    is_steady = is_fed and changes is not None and changes <= (stored.present or set())
    stored = _left_valid(stored, None if anew else changes)
    stored.fed = datetime.now(UTC) if is_steady else None
    if stored.present is None:
        stored.present = {
            change_of(key)
            for layer in ("facts/", "pairs/", "totals/")
            for key in store.list(layer)
            if key.count("/") > 1
        }
    with_data, snapshot = {table for table, _ in stored.present}, Snapshot(reader)
    stored.programs = {
        name: _years(snapshot, name, stored)
        for name in registry.names()
        if any(
            table.name in with_data for matcher in registry.program(name).matchers for table in matcher.writes
        )
    }
    with suppress(ConflictError):
        store.put(KEY, gzip.compress(stored.model_dump_json().encode(), 3), expect=etag)
        for key, marked in marks.items():
            with suppress(ConflictError):
                store.delete(key, expect=marked)


def _years(reader: Reader, name: str, stored: _Stored) -> dict[str, _Year]:
    """The undated entry, then each year's in order. A year counts if a table that they read has it."""

    def of(year: str) -> _Year:
        if known := stored.programs.get(name, {}).get(year):
            return known
        own = _YearReader(reader, year, stored.present)
        return _Year(catalog_entry=registry.program(name).catalog_entry(own), tables=own.tables)

    undated = of(UNDATED)
    if stored.present is None:
        dated = (table for table in map(all_tables().__getitem__, undated.tables) if table.period)
        years = {partition[0][1][:4] for table in dated for partition in reader.partitions(table)}
    else:
        years = {year for table, year in stored.present if table in undated.tables and year.isdigit()}
    return {UNDATED: undated} | {year: of(year) for year in sorted(years)}


def _load(store: Store) -> tuple[_Stored, str]:
    """The stored entries, which are empty if damaged or of another release, and the object's ETag."""
    release = " ".join(
        [version("aftercast"), *(matcher.full_version for matcher in registry.matchers().values())]
    )
    blob = store.get(KEY)
    with suppress(ValueError, OSError, EOFError, zlib.error):
        if blob and (stored := _Stored.model_validate_json(gzip.decompress(blob.data))).version == release:
            return stored, blob.etag
    return _Stored(version=release), blob.etag if blob else ABSENT


def _left_valid(stored: _Stored, changes: set[Change] | None) -> _Stored:
    """The entries that these changes do not touch; none if the changes are not known."""
    if changes is None or stored.present is None:
        return _Stored(version=stored.version)
    programs = {
        name: {
            year: known
            for year, known in years.items()
            if not any(table in known.tables and when in (year, UNDATED) for table, when in changes)
        }
        for name, years in stored.programs.items()
    }
    return _Stored(version=stored.version, present=stored.present | changes, programs=programs)
