"""Matching the due units of one month of one matcher, once, under the month's lease."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from enum import Enum
from itertools import zip_longest

from aftercast.engine import registry
from aftercast.engine.coverage import month_number
from aftercast.errors import WarehouseError
from aftercast.pipeline.leases import Lease
from aftercast.pipeline.plan import Plan
from aftercast.pipeline.record import Piece, Record
from aftercast.pipeline.unit import Request, Unit
from aftercast.warehouse import day_objects, matched_months, outputs
from aftercast.warehouse.kept_rows import KeptRows
from aftercast.warehouse.matched_months import Month
from aftercast.warehouse.reads import DeclaredReader, Survey
from aftercast.warehouse.stages import RememberingReader
from aftercast.warehouse.store import ABSENT, ConflictError, Store
from aftercast.warehouse.table import period_days

# No new unit is begun after this long, so that the work ends within the lease and a function's time limit.
_WORKING_SECONDS = 420.0

_LATE_REPORTS = timedelta(days=3)


class Outcome(Enum):
    MATCHED = "matched"
    # Nothing that the units read has changed.
    CURRENT = "current"
    # Another worker has the month.
    BUSY = "busy"
    # The time was up before every unit was matched. What was done is stored.
    PARTLY = "partly"


def is_closed(month: Unit, latest: str) -> bool:
    """Whether a feed has left a month behind. `latest` is the matcher's latest month with anything in it.

    The calendar alone would not do, since a feed may replay the past. Forecasts reach into the next month
    well before a month ends, so a matcher of spans waits for the one after.
    """
    first, last = period_days(month.partition[0][1])
    ahead = 1 if registry.matchers()[month.matcher].in_spans_behind is None else 2
    is_past = last < datetime.now(UTC).date() - _LATE_REPORTS
    return is_past and month_number(period_days(latest)[0]) - month_number(first) >= ahead


class MonthJob:
    """A job decides what is due from one survey, and matches from another that was begun under its lease.

    So an older view of the facts can never replace the work of a worker that saw a newer one. Its steps are
    `plan`, `lease` and `match`, and the first that returns an outcome is the last.
    """

    def __init__(
        self, store: Store, month: Unit, request: Request, *, entered: Month | None, closed: bool
    ) -> None:
        self._store, self._month, self._request = store, month, request
        self._entered, self._closed = entered, closed
        self._matcher, self._name = registry.matchers()[month.matcher], month.partition[0][1]
        blob = self._blob = store.get(month.record_key)
        self._etag = blob.etag if blob else ABSENT
        self._record = Record.parse(blob.data) if blob else Record()
        self._lease: Lease | None = None
        self._leased = b""
        self._begun = self._deadline = time.monotonic()
        is_trusted = self._record.version == self._matcher.full_version and not request.force
        self._kept = KeptRows(self._record.distinct if is_trusted and not closed else {})
        self._plan: Plan | None = None
        # How many units or spans it matched, and whether the month's set of objects changed.
        self.matched, self.is_reshaped = 0, False

    @property
    def due(self) -> int:
        return len(self._plan.due) if self._plan else 0

    def plan(self, survey: Survey) -> Outcome | None:
        if self._record.lease and self._record.lease.is_live:
            return Outcome.BUSY
        earlier = self._record if self._blob else None
        plan = self._plan = Plan(self._knowing(survey), self._month, self._request, earlier, self._entered)
        plan.regroup(closed=self._closed)
        record = self._record = plan.record
        for piece in record.pieces if self._closed else ():
            piece.stages = {}
        if plan.due or plan.is_audited or (self._closed and record.state and record.state.is_loose):
            return None
        # Its reads may have new ETags, which spare the next job a look at the rows.
        record.keep_rows(self._kept)
        try:
            if self._blob and record.serialised() != self._blob.data:
                self._save()
        except ConflictError:
            return Outcome.BUSY
        return Outcome.CURRENT

    def lease(self) -> Outcome | None:
        self._record.lease = self._lease = Lease.take()
        self._deadline = time.monotonic() + _WORKING_SECONDS
        try:
            self._leased = self._save()
        except ConflictError:
            return Outcome.BUSY
        return None

    def match(self, survey: Survey, step: Callable[[], object], seconds: float | None = None) -> Outcome:
        """`step` is called after each unit. None but the first is begun `seconds` after the job was made."""
        try:
            deadline = self._deadline if seconds is None else self._begun + seconds
            return self._match_due(self._knowing(survey), step, deadline)
        except ConflictError:
            if self._record.lease is None:  # it ran out, so two workers may have written
                Request(everything=True).mark(self._store, self._month)
            return Outcome.BUSY
        except Exception:
            self._give_up_lease()
            raise

    def end(self) -> None:
        if self._lease:
            self._lease.release()

    def _knowing(self, survey: Survey) -> Survey:
        return survey.knowing(None if self._closed else self._kept)

    def _match_due(self, survey: Survey, step: Callable[[], object], deadline: float) -> Outcome:
        assert self._plan
        plan, record, due = self._plan, self._record, self._plan.due
        writer = outputs.MonthWriter(
            self._store, self._matcher.writes, self._name, record.objects, roll_up=self._closed
        )
        for piece, following in zip_longest(due, due[1:]):
            self._match(survey, piece, writer, plan.extents.get(piece.partition, ()))
            step()
            if time.monotonic() > deadline and following and following.unit != piece.unit:
                break
        is_done = all(piece.reads is not None for piece in record.pieces)
        writer.finish(
            {key for piece in record.pieces for key in piece.wrote}, plan.owns, enter_all=plan.is_audited
        )
        self.is_reshaped = writer.objects.keys() != record.objects.keys()
        record.objects, record.lease = writer.objects, None
        record.keep_rows(self._kept)
        if is_done:
            self._enter(surely=plan.is_audited)
        self._save()
        if not is_done:
            return Outcome.PARTLY
        return Outcome.MATCHED if self.matched else Outcome.CURRENT

    def _match(
        self, survey: Survey, piece: Piece, writer: outputs.MonthWriter, extents: Collection[str]
    ) -> None:
        declared = (survey, self._matcher.name, self._matcher.reads, extents)
        reader = DeclaredReader(*declared) if self._closed else RememberingReader(*declared, piece.stages)
        results, unchanged = self._matcher.match(reader, piece.partition), tuple[str, ...]()
        if isinstance(reader, RememberingReader):
            piece.stages, unchanged = reader.stages, tuple(table.folder for table in reader.unchanged)
        kept = {key: digest for key, digest in piece.wrote.items() if key.startswith(unchanged)}
        piece.wrote, piece.reads = kept | writer.write(piece.partition, results, piece.wrote), reader.reads
        if not kept:
            piece.pairs = sum(rows.height for table, rows in results.items() if table.layer == "pairs")
        self.matched += 1

    def _enter(self, *, surely: bool) -> None:
        record = self._record
        has_spans = any(piece.partition != piece.unit for piece in record.pieces)
        has_days = any(map(day_objects.can_roll_up, self._matcher.writes)) and bool(record.objects)
        record.state = Month(
            record.version, bool(record.objects), (has_spans or has_days) and not self._closed
        )
        if self._entered and self._entered.version == matched_months.FORMAT_1:
            self._delete_format_1_records()
        if surely or record.state != self._entered:
            matched_months.enter(self._store, self._matcher.name, self._name, record.state)

    def _delete_format_1_records(self) -> None:
        first, last = day_objects.month_bounds(self._name, self._name)
        for key in self._store.list(f"{matched_months.FOLDER}{self._matcher.name}/", first=first, last=last):
            if not key.endswith(matched_months.RECORD):
                self._store.delete(key)

    def _save(self) -> bytes:
        data, key = self._record.serialised(), self._month.record_key
        try:
            self._etag = self._store.put(key, data, expect=self._etag)
        except ConflictError:
            # S3 can store a request and report a failure. The retry then meets its own write.
            blob = self._store.get(key)
            if blob is None or blob.data != data:
                raise
            self._etag = blob.etag
        return data

    def _give_up_lease(self) -> None:
        """After an error the record stays as it was leased, with a lease that has run out."""
        if self._lease and self._leased:
            with suppress(ConflictError, WarehouseError):
                self._record = Record.parse(self._leased)
                self._record.lease = self._lease._replace(expires=0)
                self._save()
