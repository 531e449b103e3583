"""Matching many months, in rounds that share one view of the facts."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from threading import Lock

from aftercast.engine import registry
from aftercast.pipeline.month import MonthJob, Outcome, is_closed
from aftercast.pipeline.progress import Progress
from aftercast.pipeline.unit import Request, Unit
from aftercast.warehouse import matched_months
from aftercast.warehouse.inventory import MissingObjectError
from aftercast.warehouse.parquet import DamagedObjectError
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.reads import Survey
from aftercast.warehouse.table import PERIOD

# How long a command waits for other workers' months before it leaves them marked.
_PATIENCE_SECONDS = 120
_PAUSE_SECONDS = 0.1
# The months of a round share one view of the facts.
_MONTHS_A_ROUND = 24
# Months with no more units due than this in all are leased together, and then share a second view.
_UNITS_AT_ONCE = 64


class Run:
    """Rounds of matching. A month that fails does not stop the others."""

    def __init__(self, reader: Reader, *, seconds: float | None = None, survey: Survey | None = None) -> None:
        """`survey` is for the first round, and must have been begun after its marks were read."""
        self._reader, self._seconds, self._survey = reader, seconds, survey
        self._failures: dict[Unit, Exception] = {}
        self._due: dict[str, str] = {}
        self._months: matched_months.Months | None = None
        self.matched, self.is_reshaped = 0, False

    def until_done(self, requests: Mapping[Unit, Request], progress: Progress) -> dict[Unit, Request]:
        """Returns the months that failed, or that other workers kept for too long."""
        # Knowing of later months, a backfill writes each month's totals rolled up at once.
        daily = (
            month for month in sorted(requests) if registry.matchers()[month.matcher].in_spans_behind is None
        )
        self._due |= {month.matcher: month.partition[0][1] for month in daily}
        waiting, left = dict(sorted(requests.items())), {}
        bar, lock = (
            iter(progress("Matching", range(sum(max(len(each.units), 1) for each in waiting.values())))),
            Lock(),
        )

        def step() -> None:
            with lock:
                next(bar, None)

        busy_since = time.monotonic()
        while waiting:
            taken = {month: waiting.pop(month) for month in list(waiting)[:_MONTHS_A_ROUND]}
            outcomes = self.round(taken, step)
            for month, outcome in outcomes.items():
                if month in self._failures:
                    left[month] = taken[month]
                elif outcome in (Outcome.BUSY, Outcome.PARTLY):
                    waiting[month] = taken[month] if outcome is Outcome.BUSY else Request()
            if set(outcomes.values()) != {Outcome.BUSY}:
                busy_since = time.monotonic()
            elif time.monotonic() - busy_since > _PATIENCE_SECONDS:
                return left | waiting
            elif waiting:
                time.sleep(_PAUSE_SECONDS)
        deque(bar, maxlen=0)
        return left

    def round(
        self, requests: Mapping[Unit, Request], step: Callable[[], None] = lambda: None
    ) -> dict[Unit, Outcome]:
        """One attempt at each month."""
        months = matched_months.load(self._reader.store, {month.matcher for month in requests})
        survey, self._survey = self._survey or Survey(self._reader), None
        outcomes = self._attempt(requests, months, survey, step)
        # If what failed was one of the month's own objects, a second job finds that and makes it anew.
        lacking = {
            month: request
            for month, request in requests.items()
            if isinstance(self._failures.get(month), MissingObjectError | DamagedObjectError)
        }
        for month in lacking:
            del self._failures[month]
        outcomes |= self._attempt(lacking, months, survey, step)
        self._months = None
        return outcomes

    def _attempt(
        self,
        requests: Mapping[Unit, Request],
        months: matched_months.Months,
        survey: Survey,
        step: Callable[[], None],
    ) -> dict[Unit, Outcome]:
        jobs: dict[Unit, MonthJob] = {}

        def plan(month: Unit) -> Outcome | None:
            jobs[month] = self._job(month, requests[month], months)
            return jobs[month].plan(survey)

        def alone(month: Unit) -> Outcome:
            return jobs[month].lease() or jobs[month].match(survey.renewed(), step, self._seconds)

        try:
            outcomes = self._each(plan, requests)
            due = [month for month in requests if month not in outcomes]
            if sum(jobs[month].due for month in due) > _UNITS_AT_ONCE:
                outcomes |= self._each(alone, due)
            else:
                outcomes |= self._each(lambda month: jobs[month].lease(), due)
                leased, renewed = [month for month in due if month not in outcomes], survey.renewed()
                outcomes |= self._each(lambda month: jobs[month].match(renewed, step, self._seconds), leased)
        finally:
            for job in jobs.values():
                job.end()
        self.matched += sum(job.matched for job in jobs.values())
        self.is_reshaped |= any(job.is_reshaped for job in jobs.values())
        return {month: outcomes[month] for month in requests}

    def _each(self, act: Callable[[Unit], Outcome | None], months: Iterable[Unit]) -> dict[Unit, Outcome]:
        """The outcomes of the months that this step ends."""

        def attempt(month: Unit) -> Outcome | None:
            try:
                return act(month)
            except Exception as error:
                self._failures[month] = error
                return Outcome.BUSY

        outcomes: dict[Unit, Outcome | None] = {}
        for name, its in groupby(months, lambda month: month.matcher):
            alike, at_once = list(its), registry.matchers()[name].at_once
            if at_once == 1 or len(alike) == 1:
                outcomes.update(zip(alike, map(attempt, alike), strict=True))
            else:
                with ThreadPoolExecutor(at_once) as pool:
                    outcomes.update(zip(alike, pool.map(attempt, alike), strict=True))
        return {month: outcome for month, outcome in outcomes.items() if outcome}

    def raise_failure(self) -> None:
        for error in self._failures.values():
            raise error

    def to_roll_up(self) -> list[Unit]:
        """The months that have closed with their days still apart. Only a new object can close one."""
        months = self._entered() if self.is_reshaped else {}
        loose = (
            Unit(name, ((PERIOD, month),))
            for name in registry.matchers()
            for month, state in months.get(name, {}).items()
            if state.is_loose
        )
        return [month for month in loose if is_closed(month, self._latest(month, months))]

    def months_with_rows(self) -> int:
        return sum(state.has_rows for months in self._entered().values() for state in months.values())

    def _entered(self) -> matched_months.Months:
        if self._months is None:
            self._months = matched_months.load(self._reader.store, ())
        return self._months

    def _job(self, month: Unit, request: Request, months: matched_months.Months) -> MonthJob:
        entered = months.get(month.matcher, {}).get(month.partition[0][1])
        closed = is_closed(month, self._latest(month, months))
        return MonthJob(self._reader.store, month, request, entered=entered, closed=closed)

    def _latest(self, month: Unit, months: matched_months.Months) -> str:
        with_rows = (name for name, state in months.get(month.matcher, {}).items() if state.has_rows)
        return max([month.partition[0][1], self._due.get(month.matcher, ""), *with_rows])
