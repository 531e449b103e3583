"""A month's record: what each of its units read and wrote, and who is matching it."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Self

from pydantic import BaseModel, ValidationError

from aftercast.pipeline.leases import Lease
from aftercast.warehouse import day_objects, kept_rows
from aftercast.warehouse.day_objects import DayObject
from aftercast.warehouse.kept_rows import KeptRows, Packed
from aftercast.warehouse.matched_months import Month
from aftercast.warehouse.reads import Read
from aftercast.warehouse.stages import Stage
from aftercast.warehouse.table import PERIOD, Partition, partition_path, period_days

# So many are fetched about as quickly as they are kept.
_FEW_PARTITIONS = 3


@dataclass
class Piece:
    """A unit, or a span of a monthly unit's days."""

    partition: Partition
    # None while it must be matched, whatever the facts are.
    reads: list[Read] | None = None
    # The digest of each of its objects as they are before any roll-up; empty where it is not known.
    wrote: dict[str, str] = field(default_factory=dict)
    pairs: int = 0
    # Only while the month runs.
    stages: dict[str, Stage] = field(default_factory=dict)

    @property
    def period(self) -> str:
        return self.partition[0][1]

    @property
    def unit(self) -> Partition:
        return ((PERIOD, self.period[:7]), *self.partition[1:]) if "/" in self.period else self.partition

    @property
    def order(self) -> tuple[str, str]:
        return partition_path(self.unit), self.period

    def covers(self, stored: DayObject) -> bool:
        levels = self.partition[1:]
        return stored.rest[: len(levels)] == levels and bool(
            stored.days & day_objects.period_mask(self.period)
        )

    def distrust(self) -> None:
        self.reads, self.stages, self.wrote = None, {}, dict.fromkeys(self.wrote, "")

    @classmethod
    def joined(cls, pieces: list[Self]) -> Self:
        """Spans that follow each other, as one that is yet to be matched."""
        first, last = period_days(pieces[0].period)[0], period_days(pieces[-1].period)[1]
        month = pieces[0].period[:7]
        period = month if (first, last) == period_days(month) else f"{first}/{last}"
        wrote = {key: "" for piece in pieces for key in piece.wrote}
        return cls(((PERIOD, period), *pieces[0].partition[1:]), None, wrote)


class Record(BaseModel):
    version: str = ""
    # What was last entered in `matched_months`.
    state: Month | None = None
    pieces: list[Piece] = []
    # The ETag of each object, as it was written.
    objects: dict[str, str] = {}
    # While this is set, a worker has the month or was stopped in it, and `objects` may be out of date.
    lease: Lease | None = None
    # Excerpts share long lists of sites. They are stored once here, and named by their place.
    sites: list[tuple[str, ...]] = []
    # While the month runs: the rows of the small excerpts of which a unit reads many partitions.
    distinct: dict[str, Packed] = {}

    def keep_rows(self, known: KeptRows) -> None:
        versions = defaultdict[tuple[str, bool], list[tuple[str, str]]](list)
        for piece in self.pieces:
            its = defaultdict[tuple[str, bool], list[tuple[str, str]]](list)
            for read in piece.reads or ():
                if read.excerpt and (name := kept_rows.name_of(read.table, read.excerpt)):
                    its[name, read.excerpt.distinct] += [
                        (path, etag) for path, (etag, _) in read.parts.items()
                    ]
            for kind, found in its.items():
                if len(found) > _FEW_PARTITIONS:
                    versions[kind] += found
        self.distinct = {
            name: rows
            for (name, distinct), wanted in versions.items()
            if (rows := known.packed(name, wanted, distinct=distinct))
        }

    @classmethod
    def parse(cls, data: bytes) -> Self:
        """A damaged record is as good as none: the month is matched afresh."""
        try:
            record = cls.model_validate_json(data)
            for piece in record.pieces:
                piece.reads = piece.reads and [
                    _with_sites(read, record.sites[int(sites[0])]) if (sites := _sites(read)) else read
                    for read in piece.reads
                ]
        except (ValidationError, ValueError, IndexError):
            return cls()
        return record

    def serialised(self) -> bytes:
        places: dict[tuple[str, ...], int] = {}

        def shared(read: Read) -> Read:
            sites = _sites(read)
            return _with_sites(read, (str(places.setdefault(sites, len(places))),)) if sites else read

        pieces = [
            replace(piece, reads=piece.reads and list(map(shared, piece.reads))) for piece in self.pieces
        ]
        return self.model_copy(update={"pieces": pieces, "sites": list(places)}).model_dump_json().encode()


def _sites(read: Read) -> tuple[str, ...] | None:
    return read.excerpt.sites if read.excerpt else None


def _with_sites(read: Read, sites: tuple[str, ...]) -> Read:
    assert read.excerpt
    return replace(read, excerpt=replace(read.excerpt, sites=sites))
