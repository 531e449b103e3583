"""Keeping pairs and totals current.

A writer marks the facts objects that it changed (`mark`). On a stack, `due_units` turns those marks into
marks on months, and `work` matches one month's marked units once. A command does both with `match_changes`.
Facts that change meanwhile leave a new mark.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from aftercast.engine import registry, stored_catalog
from aftercast.pipeline.month import Outcome
from aftercast.pipeline.progress import SILENT, Progress
from aftercast.pipeline.rounds import Run
from aftercast.pipeline.unit import Request, Unit, by_month, mark_all
from aftercast.warehouse import catalog_marks, day_objects, matched_months, pending
from aftercast.warehouse.inventory import MissingObjectError
from aftercast.warehouse.parquet import DamagedObjectError
from aftercast.warehouse.pending import mark
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.reads import Survey
from aftercast.warehouse.store import Store
from aftercast.warehouse.table import PERIOD
from aftercast.warehouse.tables import locate

__all__ = [
    "Outcome", "Unit", "affected_units", "due_units", "every_request", "mark", "mark_units", "match_changes",
    "match_stale", "match_unit", "refresh_catalog", "stale_units", "work",
]  # fmt: skip

# With fewer months than this, the catalog is as quickly worked out as read.
_FEWEST_MONTHS_FOR_CATALOG = 6


def affected_units(reader: Reader, keys: Iterable[str]) -> list[Unit]:
    """The units that changes to these facts objects can affect."""
    survey, units = reader if isinstance(reader, Survey) else Survey(reader), set()
    for table, partition in filter(None, map(locate, keys)):
        for matcher in registry.matchers().values():
            if table in matcher.reads:
                units |= {Unit(matcher.name, unit) for unit in matcher.affected(survey, table, partition)}
    return sorted(units)


def _known_months(store: Store) -> set[Unit]:
    """Every month that has pairs, totals or a record, or had them."""
    entered = [matched_months.load(store, ()), matched_months.from_records(store)]
    months = set()
    for name, matcher in registry.matchers().items():
        periods = {month for each in entered for month in each.get(name, ())}
        for table in matcher.writes:
            if registry.is_sole_writer(table):
                periods |= {each.month for each in day_objects.parse_all(table, store.list(table.folder))}
        months |= {Unit(name, ((PERIOD, month),)) for month in periods}
    return months


def stale_units(reader: Reader) -> list[Unit]:
    """Every month that could be behind its facts or its matcher. Matching one that is not does nothing."""
    return sorted(every_request(reader))


def mark_units(store: Store, units: Iterable[Unit], *, force: bool = False) -> None:
    """Make all of these units' months due. With `force` they are matched even if nothing has changed."""
    mark_all(store, {unit.month: Request(everything=True, force=force) for unit in units})


def due_units(reader: Reader) -> list[Unit]:
    """Turn the marks on facts into marks on months, and return every marked month."""
    store = reader.store
    on_facts, on_units = pending.waiting(store)
    keys = {key for each in on_facts for key in pending.marked(store, each)}
    requests = by_month(affected_units(reader, keys))
    mark_all(store, requests)
    catalog_marks.mark(store, map(catalog_marks.change_of, filter(locate, keys)))
    for each in on_facts:
        store.delete(each)
    return sorted(
        {*requests, *(month for month in map(Unit.of_mark, on_units) if month.matcher in registry.matchers())}
    )


def work(reader: Reader, unit: Unit, *, force: bool = False, seconds: float | None = None) -> Outcome:
    """Match a month's marked units once. No unit but the first is begun after `seconds`.

    The month stays marked if another worker has it, if time runs out, or if it is marked meanwhile.
    """
    store, request = reader.store, Request(everything=force, force=force)
    for key in store.list(unit.mark_key):
        request.add_mark(store, key)
    if not request.marks and not force:
        return Outcome.CURRENT
    run = Run(reader, seconds=seconds)
    outcome = run.round({unit.month: request})[unit.month]
    run.raise_failure()
    if outcome is Outcome.BUSY:
        return outcome
    for month in [*run.to_roll_up(), *([unit.month] if outcome is Outcome.PARTLY else [])]:
        Request().mark(store, month)
    catalog_marks.mark(store, _written([unit.month]))
    for key in request.marks:
        store.delete(key)
    return outcome


def match_unit(reader: Reader, unit: Unit, *, force: bool = False) -> Outcome:
    """Match one unit once, marked or not."""
    run = Run(reader)
    outcome = run.round(by_month([unit], force=force))[unit.month]
    run.raise_failure()
    catalog_marks.mark(reader.store, _written([unit.month]))
    return outcome


def match_changes(
    store: Store, keys: Iterable[str] = (), progress: Progress = SILENT, *, force: bool = False
) -> int:
    """Match what these facts objects affect, and all else that is marked. Returns the units matched."""
    return _match(store, set(keys), progress, force=force, everything=False)


def match_stale(store: Store, progress: Progress = SILENT, *, force: bool = False) -> int:
    """Match whatever is behind its facts or its matcher, or has lost an object. Returns the units matched."""
    return _match(store, set(), progress, force=force, everything=True)


def every_request(reader: Reader, *, force: bool = False) -> defaultdict[Unit, Request]:
    """A request for all of every month that has facts or was ever matched."""
    requests = by_month(affected_units(reader, reader.store.list("facts/")), force=force)
    for month in {*requests, *_known_months(reader.store)}:
        requests[month].everything = requests[month].names_all = True
    return requests


def _match(store: Store, keys: set[str], progress: Progress, *, force: bool, everything: bool) -> int:
    reader = Reader(store)
    on_facts, on_units = pending.waiting(store)
    named = {key for each in on_facts for key in pending.marked(store, each)}
    if not keys <= named:
        on_facts.append(mark(store, keys))
    # The marks on facts stay until the end, so the units that they affect need none of their own.
    survey = Survey(reader)
    if everything:
        requests = every_request(reader, force=force)
    else:
        requests = by_month(affected_units(survey, keys | named), force=force)
    for key in on_units:
        if (month := Unit.of_mark(key)).matcher in registry.matchers():
            requests[month].add_mark(store, key)

    run = Run(reader, survey=survey)
    left = run.until_done(requests, progress)
    closing = {month: Request() for month in run.to_roll_up() if month not in left}
    on_units += [request.mark(store, month) for month, request in closing.items()]
    left |= run.until_done(closing, SILENT)
    mark_all(store, left)
    catalog_marks.mark(
        store, [*map(catalog_marks.change_of, filter(locate, keys | named)), *_written(requests)]
    )
    for key in (*on_facts, *on_units):
        store.delete(key)
    run.raise_failure()
    if (everything or run.is_reshaped) and run.months_with_rows() >= _FEWEST_MONTHS_FOR_CATALOG:
        refresh_catalog(reader, anew=everything)
    return run.matched


def refresh_catalog(reader: Reader, *, anew: bool = False, is_fed: bool = False) -> None:
    """Store the catalog's changed years. A lost or damaged object leaves them marked, and stops nothing."""
    with suppress(MissingObjectError, DamagedObjectError):
        stored_catalog.refresh(reader, anew=anew, is_fed=is_fed)


def _written(months: Iterable[Unit]) -> list[catalog_marks.Change]:
    return [
        (table.name, month.partition[0][1][:4])
        for month in months
        for table in registry.matchers()[month.matcher].writes
    ]
