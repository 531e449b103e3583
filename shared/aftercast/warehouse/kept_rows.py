"""Small excerpts of many partitions, such as the stations of each day's reports, or a few stations' reports.

A running month's record keeps them, so that a unit which needs a whole month of them fetches only the
partitions that have changed. They are kept under each partition's ETag, and so can never be stale.
"""

import hashlib
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from aftercast.warehouse import parquet
from aftercast.warehouse.excerpt import Excerpt

# A partition's path and ETag.
_Version = tuple[str, str]
_PLACE = "_place"
# Of one partition. Distinct rows are kept however many they are, as days have much the same.
_MOST_ROWS = 250


class Packed(NamedTuple):
    versions: list[_Version]
    # The rows as text, each with its partition's place among `versions`.
    rows: str


@lru_cache(maxsize=64)
def name_of(table: str, excerpt: Excerpt | None) -> str | None:
    """None for an excerpt that the next span would not ask for again."""
    if excerpt is None or excerpt.between:
        return None
    return f"{table} {hashlib.sha256(repr(excerpt).encode()).hexdigest()[:24]}"


class KeptRows:
    def __init__(self, packed: Mapping[str, Packed]) -> None:
        self._packed = packed
        self._frames: dict[str, dict[_Version, pl.DataFrame]] = {}

    def get(self, table: str, excerpt: Excerpt, version: _Version) -> pl.DataFrame | None:
        name = name_of(table, excerpt)
        return self._of(name).get(version) if name else None

    def offer(self, table: str, excerpt: Excerpt, version: _Version, rows: pl.DataFrame) -> None:
        if (excerpt.distinct or rows.height <= _MOST_ROWS) and (name := name_of(table, excerpt)):
            self._of(name)[version] = rows

    def packed(self, name: str, wanted: Iterable[_Version], *, distinct: bool) -> Packed | None:
        """Rows that nothing has asked for stay as they are, even if some of their partitions have changed."""
        before = self._packed.get(name)
        if name not in self._frames:
            return before
        frames = self._frames[name]
        versions = sorted(frames.keys() & set(wanted))
        if not versions:
            return None
        if before and before.versions == versions:
            return before
        parts = [frames[version] for version in versions]
        places = np.repeat(np.arange(len(parts), dtype=np.uint32), [part.height for part in parts])
        rows = pl.concat(parts, rechunk=True).hstack([pl.Series(_PLACE, places)])
        # In this order, distinct rows take next to no room.
        return Packed(versions, parquet.to_text(rows.sort(rows.columns) if distinct else rows))

    def _of(self, name: str) -> dict[_Version, pl.DataFrame]:
        if name not in self._frames:
            self._frames[name] = _unpacked(self._packed[name]) if name in self._packed else {}
        return self._frames[name]


def _unpacked(packed: Packed) -> dict[_Version, pl.DataFrame]:
    """Nothing if it is damaged, so that the partitions are read again."""
    if (rows := parquet.from_text(packed.rows)) is None:
        return {}
    parts, none = rows.partition_by(_PLACE, as_dict=True, include_key=False), rows.drop(_PLACE).clear()
    return {version: parts.get((place,), none) for place, version in enumerate(packed.versions)}
