"""How often a caller may ask, and how much one request may cost."""

import math
import threading
import time
from collections.abc import Callable, Hashable, Mapping

import polars as pl

from aftercast.api.problems import RefusalError
from aftercast.engine.scoring import Limits
from aftercast.errors import QueryError
from aftercast.warehouse.reader import Part, Reader
from aftercast.warehouse.snapshot import Snapshot
from aftercast.warehouse.store import Blob
from aftercast.warehouse.table import Partition, Table

LIMITS = Limits(groups=50_000, groups_with_intervals=5_000, sums=50_000_000)

# The share of a minute's requests that may come at once.
_BURST = 0.25
_CALLERS_REMEMBERED = 10_000


class Throttle:
    """A token bucket for each caller, kept as the time at which it will be full again."""

    def __init__(self, per_minute: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_minute, self._clock = per_minute, clock
        self._full_at: dict[str, float] = {}
        self._lock = threading.Lock()

    def admit(self, caller: str) -> None:
        if not self._per_minute:
            return
        step = 60 / self._per_minute
        with self._lock:
            now = self._clock()
            full_at = max(self._full_at.get(caller, now), now)
            wait = full_at - now - step * (math.ceil(self._per_minute * _BURST) - 1)
            if wait > 1e-6:
                detail = f"too many requests; the limit is {self._per_minute} a minute"
                raise RefusalError(429, detail, {"Retry-After": str(math.ceil(wait))})
            if len(self._full_at) >= _CALLERS_REMEMBERED:
                self._full_at = {name: full for name, full in self._full_at.items() if full > now}
            self._full_at[caller] = full_at + step


class MeteredReader(Snapshot):
    """One request's view of the warehouse, which stops it when it has read too many rows."""

    def __init__(self, reader: Reader, max_rows: int) -> None:
        super().__init__(reader)
        self._max_rows, self._rows = max_rows, 0

    def derived(self, key: tuple[str, str, Hashable], make: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        before = self._rows
        rows = super().derived(key, make)
        # Rows that were cached count in place of those that they were made from.
        self._reach(max(self._rows, before + rows.height))
        return rows

    def _fetch(self, table: Table, found: Mapping[Partition, str], part: Part) -> list[pl.DataFrame]:
        before = self._rows
        frames = super()._fetch(table, found, part)
        # Partitions that were cached have not been counted yet. The limit is the same, warm or cold.
        self._reach(before + sum(rows.height for rows in frames))
        return frames

    def _frame(
        self, table: Table, partition: Partition, source: tuple[str, str], part: Part, blob: Blob | None
    ) -> pl.DataFrame | None:
        self._reach(self._rows)
        rows = super()._frame(table, partition, source, part, blob)
        # A roll-up counts only for the days that are wanted of it.
        if rows is not None and source[0] == table.object_key(partition):
            self._reach(self._rows + rows.height)
        return rows

    def _reach(self, rows: int) -> None:
        self._rows = rows
        if rows > self._max_rows:
            raise QueryError(
                "start",
                f"the slice needs more than the {self._max_rows:,} rows that one request may read; "
                "ask for a shorter period, or use the `aftercast` command",
            )
