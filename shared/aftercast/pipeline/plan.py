"""Deciding which pieces of a month must be matched. Nothing here writes."""

from datetime import date, timedelta
from itertools import groupby

from aftercast.engine import registry
from aftercast.pipeline import running_month
from aftercast.pipeline.record import Piece, Record
from aftercast.pipeline.unit import Request, Unit
from aftercast.warehouse import day_objects, outputs
from aftercast.warehouse.matched_months import Month
from aftercast.warehouse.reads import ProbingReader, RowsWantedError, Survey
from aftercast.warehouse.table import Partition, Table, period_days

# Each unit that has rows is made due by a forecast or an event no further from it than this.
_NEAR = timedelta(days=31)


class Plan:
    """A month's record, with the reads taken from each piece that is due."""

    def __init__(
        self, survey: Survey, month: Unit, request: Request, record: Record | None, entered: Month | None
    ) -> None:
        self._survey, self._request = survey, request
        self._matcher, self._name = registry.matchers()[month.matcher], month.partition[0][1]
        self.record = record or Record()
        # Whether the month's objects were listed and compared with the record.
        self.is_audited = False
        # For each piece that is due since its facts changed, the extents of what it read last time.
        self.extents: dict[Partition, set[str]] = {}
        if record is None and entered is None and self._start_new_month():
            return
        is_outdated = self.record.version != self._matcher.full_version
        if is_outdated:
            self.record = Record(version=self._matcher.full_version)
        self._take_stale_reads(self._add_units(everything=is_outdated or request.everything))
        is_unsure = self.record.lease is not None or self.record.state != entered
        if is_outdated or is_unsure or request.everything or request.force:
            self._audit()

    @property
    def due(self) -> list[Piece]:
        return [piece for piece in self.record.pieces if piece.reads is None]

    def regroup(self, *, closed: bool) -> None:
        """Join the spans of a closed month, or cut the settled days off a running one."""
        if observations := self._matcher.in_spans_behind:
            self.record.pieces = [
                piece
                for its in by_unit(self.record.pieces).values()
                for piece in (
                    _whole(its) if closed else running_month.regrouped(its, self._survey, observations)
                )
            ]

    def owns(self, table: Table, rest: Partition) -> bool:
        """Where matchers share a table, each has the partitions under its own units."""
        if registry.is_sole_writer(table):
            return True
        return any(rest[: len(piece.partition) - 1] == piece.partition[1:] for piece in self.record.pieces)

    def strays(self) -> list[str]:
        """The month's objects that belong to none of its units."""
        return [
            each.key
            for table in self._matcher.writes
            for each in day_objects.parse_all(table, self.record.objects)
            if not any(piece.covers(each) for piece in self.record.pieces)
        ]

    def _start_new_month(self) -> bool:
        """False if the month is not new after all, but has objects and has lost its record."""
        self._add_units(everything=self._request.everything)
        if not any(map(self._has_work, self.record.pieces)):
            self.record.pieces = []
        own = filter(registry.is_sole_writer, self._matcher.writes)
        is_worth_listing = self.record.pieces or self._request.everything
        if is_worth_listing and outputs.stored_objects(self._survey.store, own, self._name):
            return False
        self.record.version = self._matcher.full_version
        return True

    def _has_work(self, piece: Piece) -> bool:
        """Whether the matcher gets as far as reading any rows. If not, the month needs no record."""
        probe = ProbingReader(self._survey, self._matcher.name, self._matcher.reads)
        try:
            self._matcher.match(probe, piece.partition)
        except RowsWantedError:
            return True
        return False

    def _add_units(self, *, everything: bool) -> set[Partition]:
        """Give each unit that is asked for a piece, and return those units."""
        units, known = self._request.units, {piece.unit for piece in self.record.pieces}
        if everything:
            units = units | known | (set() if self._request.names_all else self._sought_units())
        self.record.pieces = sorted(
            [*self.record.pieces, *map(Piece, units - known)], key=lambda piece: piece.order
        )
        return units

    def _sought_units(self) -> set[Partition]:
        first, last = period_days(self._name)
        start, end = max(first, date.min + _NEAR) - _NEAR, min(last, date.max - _NEAR) + _NEAR
        return {
            unit
            for table in self._matcher.reads
            if table.period
            for partition in self._survey.partitions(table, start, end)
            for unit in self._matcher.affected(self._survey, table, partition)
            if unit[0][1][:7] == self._name
        }

    def _take_stale_reads(self, units: set[Partition]) -> None:
        for piece in (piece for piece in self.record.pieces if piece.unit in units):
            if self._request.force:
                piece.distrust()
            elif earlier := piece.reads:
                piece.reads = self._survey.all_again(earlier)
                if piece.reads is None:
                    self.extents[piece.partition] = {read.extent for read in earlier}

    def _audit(self) -> None:
        """Distrust each piece that has an object in the store which is not as it was written."""
        record, tables = self.record, self._matcher.writes
        stored = outputs.stored_objects(self._survey.store, tables, self._name)
        odd = [key for key in {*stored, *record.objects} if stored.get(key) != record.objects.get(key)]
        objects = [(table, each) for table in tables for each in day_objects.parse_all(table, odd)]
        if self._matcher.in_spans_behind:
            self._join_spans_of([each for _, each in objects])
        for table, each in objects:
            for piece in (piece for piece in record.pieces if piece.covers(each)):
                piece.distrust()
                days = day_objects.period_mask(piece.period) if day_objects.is_daily(table) else each.days
                key = day_objects.key_of(table, each.month, each.rest, days)
                if each.key in stored:
                    piece.wrote[key] = ""
                else:
                    piece.wrote.pop(key, None)
            if not self.owns(table, each.rest):
                stored.pop(each.key, None)
        record.objects, self.is_audited = stored, True

    def _join_spans_of(self, objects: list[day_objects.DayObject]) -> None:
        """Only a whole month is sure to win over whatever spans a stopped worker left."""
        pieces = []
        for its in by_unit(self.record.pieces).values():
            pieces += _whole(its) if any(piece.covers(each) for piece in its for each in objects) else its
        self.record.pieces = pieces


def by_unit(pieces: list[Piece]) -> dict[Partition, list[Piece]]:
    return {unit: list(alike) for unit, alike in groupby(pieces, lambda piece: piece.unit)}


def _whole(pieces: list[Piece]) -> list[Piece]:
    return [Piece.joined(pieces)] if pieces[1:] else pieces
