"""Finishing what an interrupted ingest, retraction or rebuild left in the journal."""

from aftercast.errors import AftercastError, MissingExtraError, WarehouseError
from aftercast.pipeline import raw
from aftercast.pipeline.files import File
from aftercast.pipeline.intake import Intake
from aftercast.pipeline.leases import Lease
from aftercast.pipeline.receipts import Receipt
from aftercast.pipeline.work import Work
from aftercast.warehouse import journal, pending
from aftercast.warehouse.store import Store


def is_abandoned(entry: journal.Entry) -> bool:
    return not (entry.lease and Lease(*entry.lease).is_live)


def recover(store: Store, *, everything: bool = False) -> dict[str, str]:
    """Finish abandoned work, and mark its facts for matching. Returns why any entry had to be left.

    With `everything`, also do what another process may still be doing, which does that process no harm.
    """
    left = {}
    for key, entry in journal.entries(store).items():
        if entry.work is None:
            left[key] = "the entry is damaged; `aftercast check --repair` makes the facts agree with raw/"
        elif everything or is_abandoned(entry):
            try:
                _finish(store, Work.model_validate(entry.work))
            except AftercastError as error:
                left[key] = str(error)
            else:
                _remove(store, key, entry)
    return left


def _finish(store: Store, work: Work) -> None:
    # They are slow to import, and seldom needed.
    from aftercast.pipeline import retraction
    from aftercast.pipeline.redo import Redo

    intake = Intake(store, resuming=True)
    for identifier, digest, delivery in work.deliveries:
        file = File(identifier, delivery.shown, raw.content(store, identifier, digest), delivery)
        intake.deliver(file, is_dated=True)
    intake.flush()
    failed: dict[str, Receipt] = {}
    if work.retractions:
        failed |= retraction.carry_out(store, work, resuming=True).failed
    if work.files:
        failed |= Redo(store, resuming=True).run(work.files).failed
    if work.lost:
        _make_anew(store, set(work.lost))
    pending.mark(store, work.objects)
    if any(receipt.needs_extra for receipt in failed.values()):
        raise MissingExtraError(
            "it concerns grids; install the grids extra and run `aftercast rebuild --stale`"
        )


def _make_anew(store: Store, lost: set[str]) -> None:
    from aftercast.pipeline.redo import Redo

    manifests = raw.all_manifests(store)
    holders = [name for name, seen in manifests.items() if lost.intersection(seen.manifest.objects)]
    for receipt in Redo(store, resuming=True).run(holders).failed.values():
        raise WarehouseError(
            f"{min(lost)} was deleted, and lacks the rows of {receipt.file}: {receipt.error}"
        )


def _remove(store: Store, key: str, finished: journal.Entry) -> None:
    """Unless its writer is alive after all, and has put new work in it."""
    store.update(key, lambda data: None if data is None or journal.parsed(data) == finished else data)
