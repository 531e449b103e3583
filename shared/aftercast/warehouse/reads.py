"""What a matcher read, and whether that has changed since.

Matching is a pure function of what the reader hands it. So it is needless while each listing has the same
ETags, or, for an `Excerpt`, while the selected rows are the same.
"""

import copy
import hashlib
import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import polars as pl

from aftercast.warehouse import witnesses
from aftercast.warehouse.blobs import Blobs
from aftercast.warehouse.excerpt import Excerpt, digest
from aftercast.warehouse.inventory import MissingObjectError
from aftercast.warehouse.kept_rows import KeptRows
from aftercast.warehouse.listing import Listed
from aftercast.warehouse.reader import Part, Reader, Where, periods_of, wanting
from aftercast.warehouse.snapshot import Snapshot, includes
from aftercast.warehouse.store import Blob
from aftercast.warehouse.table import Partition, Table, partition_path, period_days, period_name
from aftercast.warehouse.tables import all_tables

_LISTED_AROUND = timedelta(days=45)
# Of a table that is stored by month, a span reads at most its own and those on both sides.
_MONTHS_HELD = 3
# Of all the stages that a survey's units share.
_MOST_SHARED = 300_000
# As a read's digest: an object was replaced between its listing and its reading.
_UNKNOWN = "unknown"


class UndeclaredTableError(Exception):
    """A fault in a matcher: a change to such a table would never reach its scores."""


@dataclass(frozen=True)
class Read:
    table: str
    start: date | None
    end: date | None
    where: dict[str, list[str]]
    # Of the listing's ETags; for an excerpt, of its rows.
    digest: str
    excerpt: Excerpt | None = None
    # For an excerpt: each partition's ETag and the digest of its selected rows, by its path.
    parts: dict[str, tuple[str, str]] = field(default_factory=dict)
    # A digest of which partitions there were, if none was lost. While it holds, none can have been since.
    extent: str = ""


class Survey(Snapshot):
    """The facts as one round of matching sees them. Units share its listings and the objects it fetched."""

    def __init__(self, reader: Reader, blobs: Blobs | None = None) -> None:
        super().__init__(reader)
        self._blobs = blobs or Blobs()
        self._digests: dict[tuple[Table, Partition, str, Excerpt], str] = {}
        self._shared: dict[tuple[str, str], tuple[pl.DataFrame, list[Read]]] = {}
        self._drifted: set[Table] = set()
        self._lock = threading.RLock()
        self._kept: KeptRows | None = None
        self._months: dict[Table, dict[object, pl.DataFrame]] = {}
        self._witnessed: list[tuple[Table, str | None, str | None, list[Partition]]] = []

    def knowing(self, kept: KeptRows | None) -> "Survey":
        """The same view, for one month's job, which has these rows and need not fetch them."""
        view = copy.copy(self)
        view._kept, view._months = kept, {}
        return view

    def renewed(self) -> "Survey":
        """One that lists afresh, and keeps the objects whose ETags still hold."""
        return Survey(self, self._blobs)

    def unchanging(self, key: str) -> Blob | None:
        return self._blobs.unchanging(self.store, key)

    def all_again(self, reads: list[Read]) -> list[Read] | None:
        """The reads with today's ETags, or None if one would now give other rows."""
        current = list(reads)
        # Listings first, since they cost no fetch.
        for place in sorted(range(len(reads)), key=lambda place: reads[place].excerpt is not None):
            if (same := self._again(reads[place])) is None:
                return None
            current[place] = same
        return current

    def refuse_lost(self, table: Table, start: date | None, end: date | None, where: Where | None) -> None:
        """Raise if one of these partitions is gone, though no retraction or rebuild removed it."""
        first, last = periods_of(table, start, end)
        found, is_wanted = self.partitions(table, start, end, where), wanting(table, where)
        for partition in self._with_witness(table, first, last):
            period = partition[0][1] if table.period else ""
            is_absent = partition not in found and (first or period) <= period <= (last or period)
            key = table.object_key(partition) if is_absent and is_wanted(partition) else None
            if key and witnesses.is_lost(self.store, key):
                raise MissingObjectError(key)

    def _with_witness(self, table: Table, first: str | None, last: str | None) -> list[Partition]:
        with self._lock:
            for its, since, until, found in self._witnessed:
                if its is table and includes(since, until, first, last):
                    return found
            first, last = self._widened(table, first, last)
            keys = witnesses.of_table(self.store, table, first, last)
            found = [partition for partition in map(table.partition_of, keys) if partition is not None]
            self._witnessed.append((table, first, last, found))
            return found

    def _again(self, read: Read) -> Read | None:
        table = all_tables().get(read.table)
        if table is None or read.digest == _UNKNOWN:
            return None
        found = self.partitions(table, read.start, read.end, read.where)
        if read.excerpt is None:
            return read if _of_listing(found) == read.digest else None
        parts = {}
        for partition, etag in found.items():
            known = read.parts.get(path := partition_path(partition))
            is_same = known is not None and known[0] == etag
            parts[path] = (
                known if known and is_same else (etag, self._digest(table, partition, etag, read.excerpt))
            )
        if _of_parts(parts) != _of_parts(read.parts):
            if not read.excerpt.distinct:
                return None
            rows = self.select(table, read.start, read.end, read.where, excerpt=read.excerpt)
            if digest(rows) != read.digest:
                return None
        if parts == read.parts:
            return read
        if table in self._drifted:
            return None
        is_whole = read.extent and parts.keys() >= read.parts.keys()
        return replace(read, parts=parts, extent=_extent(read, found) if is_whole else "")

    def _digest(
        self,
        table: Table,
        partition: Partition,
        etag: str,
        excerpt: Excerpt,
        rows: pl.DataFrame | None = None,
    ) -> str:
        if (key := (table, partition, etag, excerpt)) not in self._digests:
            self._digests[key] = digest(
                self._selected(table, partition, etag, excerpt) if rows is None else rows
            )
        return self._digests[key]

    def _selected(self, table: Table, partition: Partition, etag: str, excerpt: Excerpt) -> pl.DataFrame:
        version = (partition_path(partition), etag)
        if self._kept and (rows := self._kept.get(table.name, excerpt, version)) is not None:
            return rows
        rows = excerpt.of(self._columns(table, partition, etag, excerpt.needed))
        if self._kept and table not in self._drifted:
            self._kept.offer(table.name, excerpt, version, rows)
        return rows

    def _columns(self, table: Table, partition: Partition, etag: str, names: tuple[str, ...]) -> pl.DataFrame:
        """Each span takes an excerpt of the same month, which may be too large for the cache."""
        key, held = (partition, etag, names), self._months.setdefault(table, {})
        if key in held:
            return held[key]
        rows = self._fetch(table, {partition: etag}, Part.of(names))[0]
        if table.period and table.period[1] == "month":
            self._months[table] = dict([*held.items(), (key, rows)][-_MONTHS_HELD:])
        return rows

    def _listed(self, table: Table, first: str | None, last: str | None) -> Listed:
        with self._lock:
            return super()._listed(table, first, last)

    def _widened(self, table: Table, first: str | None, last: str | None) -> tuple[str | None, str | None]:
        if not table.period:
            return first, last
        grain = table.period[1]
        since = first and max(period_days(first)[0], date.min + _LISTED_AROUND) - _LISTED_AROUND
        until = last and min(period_days(last)[1], date.max - _LISTED_AROUND) + _LISTED_AROUND
        return period_name(grain, since) if since else None, period_name(grain, until) if until else None

    def _get(self, table: Table, key: str, etag: str) -> Blob | None:
        blob = self._blobs.get(self.store, key, etag)
        if blob is None or blob.etag != etag:
            self._drifted.add(table)
        return blob


class DeclaredReader(Reader):
    """A matcher's view of a survey. It refuses the tables that the matcher did not declare.

    Given the `extents` of the unit's last reads, it also refuses facts of which an object has been lost.
    """

    def __init__(
        self, survey: Survey, matcher: str, tables: Collection[Table], extents: Collection[str] | None = None
    ) -> None:
        super().__init__(survey.store, survey.cache)
        self._survey, self._matcher, self._tables, self._extents = survey, matcher, tables, extents
        self._reads: dict[tuple[str, Excerpt | None], Read] = {}

    @property
    def reads(self) -> list[Read]:
        drifted = {table.name for table in self._survey._drifted}
        return [
            replace(read, digest=_UNKNOWN) if read.table in drifted else read for read in self._reads.values()
        ]

    def partitions(
        self, table: Table, start: date | None = None, end: date | None = None, where: Where | None = None
    ) -> dict[Partition, str]:
        found = self._declared(table).partitions(table, start, end, where)
        self._note(self._whole(table, Read(table.name, start, end, _plain(where), _of_listing(found)), found))
        return found

    def select(
        self,
        table: Table,
        start: date | None,
        end: date | None,
        where: Where | None = None,
        *,
        excerpt: Excerpt,
    ) -> pl.DataFrame:
        survey, frames, parts = self._declared(table), [], {}
        found = survey.partitions(table, start, end, where)
        for partition, etag in found.items():
            frames.append(self._selected(table, partition, etag, excerpt))
            parts[partition_path(partition)] = (
                etag,
                survey._digest(table, partition, etag, excerpt, frames[-1]),
            )
        rows = excerpt.joined(table, frames)
        whole = digest(rows) if excerpt.distinct else ""
        read = Read(table.name, start, end, _plain(where), whole, excerpt, parts)
        self._note(self._whole(table, read, found))
        return rows

    def shared(self, name: str, make: Callable[[Reader], pl.DataFrame]) -> pl.DataFrame:
        known, key = self._survey._shared, (self._matcher, name)
        if key in known:
            rows, reads = known[key]
        else:
            own = self._apart()
            rows, reads = make(own), own.reads
            if rows.height + sum(each.height for each, _ in list(known.values())) <= _MOST_SHARED:
                known[key] = rows, reads
        for read in reads:
            self._note(read)
        return rows.clone()

    def unchanging(self, key: str) -> Blob | None:
        return self._survey.unchanging(key)

    def _apart(self) -> "DeclaredReader":
        """A reader like this one, which has read nothing yet."""
        return DeclaredReader(self._survey, self._matcher, self._tables, self._extents)

    def _whole(self, table: Table, read: Read, found: Collection[Partition]) -> Read:
        """Only a read that finds other partitions than it did before costs a request."""
        if self._extents is None:
            return read
        if (extent := _extent(read, found)) not in self._extents:
            self._survey.refuse_lost(table, read.start, read.end, read.where)
        return replace(read, extent=extent)

    def _selected(self, table: Table, partition: Partition, etag: str, excerpt: Excerpt) -> pl.DataFrame:
        return self._declared(table)._selected(table, partition, etag, excerpt)

    def _fetch(self, table: Table, found: Mapping[Partition, str], part: Part) -> list[pl.DataFrame]:
        return self._declared(table)._fetch(table, found, part)

    def _declared(self, table: Table) -> Survey:
        if table not in self._tables:
            raise UndeclaredTableError(
                f"the matcher {self._matcher} reads {table.name}, which is not in its `reads`"
            )
        return self._survey

    def _note(self, read: Read) -> None:
        self._reads.setdefault((repr((read.table, read.start, read.end, read.where)), read.excerpt), read)


class RowsWantedError(Exception):
    """Stops a matcher that is being probed."""


class ProbingReader(DeclaredReader):
    """Answers listings, and stops the matcher when it first asks for dated facts that exist."""

    def _selected(self, table: Table, partition: Partition, etag: str, excerpt: Excerpt) -> pl.DataFrame:
        if table.period:
            raise RowsWantedError
        return super()._selected(table, partition, etag, excerpt)

    def _fetch(self, table: Table, found: Mapping[Partition, str], part: Part) -> list[pl.DataFrame]:
        if found and table.period:
            raise RowsWantedError
        return super()._fetch(table, found, part)


def _plain(where: Where | None) -> dict[str, list[str]]:
    return {name: sorted(map(str, values)) for name, values in (where or {}).items()}


def _extent(read: Read, found: Collection[Partition]) -> str:
    described = f"{read.table} {read.start} {read.end} {read.where} {''.join(map(partition_path, found))}"
    return hashlib.sha256(described.encode()).hexdigest()[:12]


def _of_listing(found: Mapping[Partition, str]) -> str:
    return hashlib.sha256(repr(list(found.items())).encode()).hexdigest()[:24] if found else ""


def _of_parts(parts: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    return {path: rows for path, (_, rows) in parts.items() if rows}
