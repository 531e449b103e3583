"""Storing deliveries. Every step can be repeated, so a crash or a repeated event does no harm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from aftercast.pipeline import batch, facts, names, raw, receipts, repeats, upgrade
from aftercast.pipeline.files import TICK, File, Unpacking
from aftercast.pipeline.identity import Identities
from aftercast.pipeline.receipts import Receipt
from aftercast.pipeline.work import Entry, Work
from aftercast.warehouse import decoder_versions, pending
from aftercast.warehouse.store import ABSENT, Store, each

# What a file costs in memory beyond its content and its rows.
_FILE_BYTES = 20_000
# A function that events drive has a time limit, so it stores what it has before it takes on more objects.
_OBJECTS_PER_EVENT = 300
# By how much the clocks of two writers may differ.
_CLOCK_ERROR = timedelta(minutes=1)


@dataclass
class _Offer:
    """A decoded delivery that is not yet stored."""

    file: File
    receipt: Receipt
    facts: facts.Facts
    is_outermost: bool
    # Whether its time is that of an event, which may be repeated or late, and not the present.
    is_dated: bool


class Intake:
    """Gathers deliveries and stores them a batch at a time. Until then the warehouse does not change.

    When `resuming` interrupted work, every object that is merged into is marked, changed or not.
    """

    def __init__(self, store: Store, *, resuming: bool = False) -> None:
        self._resuming = resuming
        self.store, self.identities = store, Identities(store)
        # The facts objects that have changed, and were marked for matching.
        self.changed: set[str] = set()
        self._entry = Entry(store)
        self._offers: list[_Offer] = []
        self._bytes = 0
        self._objects: set[str] = set()
        self._last = raw.UNKNOWN_TIME
        # The outermost zip, while its members are being read.
        self._open: File | None = None
        self._failure: BaseException | None = None

    def next_time(self) -> datetime:
        """The present, but later than every delivery before."""
        return max(datetime.now(UTC), self._last + TICK)

    def deliver(self, outermost: File, *, is_dated: bool) -> Receipt:
        def take(file: File) -> Receipt:
            receipt, rows = facts.read(file)
            is_crowded = len(self._objects) >= _OBJECTS_PER_EVENT and not self._objects.issuperset(
                rows.objects
            )
            if is_dated and is_crowded and self._open is None:
                self.flush()
            self._objects.update(rows.objects)
            self._offers.append(_Offer(file, receipt, rows, file is outermost, is_dated))
            self._open = None if file is outermost else outermost
            self._bytes += len(file.data) + rows.size + _FILE_BYTES
            if isinstance(file.content, bytes):
                file.content = b""
            if self._bytes > batch.LIMIT_BYTES:
                self.flush()
            return receipt

        unpacking = Unpacking(self.identities, outermost, take)
        try:
            return unpacking.run()
        except BaseException:
            # Members without their zip would be stored as if they were all of it.
            while self._offers and not self._offers[-1].is_outermost:
                self._offers.pop()
            self._open = None
            self._entry.release()
            self._entry = Entry(self.store)
            raise
        finally:
            if not is_dated:
                self._last = unpacking.time

    def flush(self) -> None:
        if self._failure:
            # A caller that went on after it must not take the files of that batch for stored.
            raise self._failure
        offers, self._offers, self._bytes = self._offers, [], 0
        self._objects = set()
        if not offers:
            return
        try:
            self._store(offers)
            if self._open is None:
                self._entry.close()
        except BaseException as failure:
            self._failure = failure
            self._entry.release()
            raise

    def _store(self, offers: list[_Offer]) -> None:
        store, began = self.store, datetime.now(UTC)
        upgrade.begin(store)
        seen = self._look(offers)
        offers = self._settled(offers, seen)
        by_file: dict[str, list[_Offer]] = {}
        for offer in offers:
            by_file.setdefault(offer.file.identifier, []).append(offer)
        # What these have stored may differ from what they decode to now, so it is made anew.
        outdated = [name for name in by_file if _is_outdated(seen[name])]
        self._announce(offers, by_file, seen, outdated)

        names.record(
            store, [(offer.file.identifier, offer.file.delivery) for offer in offers if _is_new(offer, seen)]
        )
        manifests = each(lambda name: self._record(by_file[name], seen[name]), by_file)
        orders = {name: manifest.order for name, manifest in zip(by_file, manifests, strict=True)}
        merging = batch.Batch(store)
        for offer in offers:
            merging.add(offer.facts, offer.file.delivery.time)
            offer.facts = facts.NO_FACTS
        merging.write()
        self.changed |= merging.changed
        made = [(offer.file.delivery.decoders, offer.file.delivery.objects) for offer in offers]
        record = decoder_versions.amend(store, lambda record: record.add_all(made))
        pending.mark(store, merging.touched if self._resuming else merging.changed)

        if record.last_retraction and record.last_retraction > began - _CLOCK_ERROR:
            now = each(lambda name: raw.look(store, name).manifest.order, orders)
            outdated += [name for name, order in zip(orders, now, strict=True) if order != orders[name]]
        outdated += [name for name, order in orders.items() if not _all_stand(by_file[name], order)]
        _note_disagreements(offers, merging.disagreements)
        each(lambda alike: receipts.save(store, alike[-1].receipt), by_file.values())
        if outdated:
            from aftercast.pipeline.redo import Redo  # slow to import, and seldom needed

            self.changed |= Redo(store, resuming=self._resuming).run(sorted(set(outdated))).changed

    def _look(self, offers: Sequence[_Offer]) -> dict[str, raw.Seen]:
        identifiers = list(dict.fromkeys(offer.file.identifier for offer in offers))
        found = each(lambda name: raw.look(self.store, name), identifiers)
        if any(seen.manifest.format == 1 for seen in found):
            upgrade.convert(self.store, at_any_rate=True)
            found = each(lambda name: raw.look(self.store, name), identifiers)
        return dict(zip(identifiers, found, strict=True))

    def _settled(self, offers: Sequence[_Offer], seen: Mapping[str, raw.Seen]) -> list[_Offer]:
        """The offers that count, each with the options and the time that its delivery is to have."""
        counting: list[tuple[_Offer, datetime | None]] = []
        first: dict[str, raw.Delivery] = {}
        for offer in offers:
            delivery = offer.file.delivery
            known = seen[offer.file.identifier].manifest.find(delivery.key)
            if known and known.retracted and known.retracted >= delivery.time:
                if offer.is_dated:
                    offer.receipt.status, offer.receipt.feeds_scores = "retracted", False
                    continue
                delivery.time = known.retracted + TICK
            standing = known if known and not known.retracted else None
            original = first.setdefault(delivery.key, standing or delivery)
            if original.options != delivery.options:
                # A feed has sent the file again. Its days of the month stay those of its first arrival.
                delivery.options = original.options
                self._read_again(offer)
            delivery.time = max(delivery.time, original.time)
            counting.append((offer, standing.time if standing and not offer.is_dated else None))
        for position in repeats.already_latest(self.store, [(offer.facts, time) for offer, time in counting]):
            offer, time = counting[position]
            if time and offer.facts.rows:
                offer.file.delivery.time = time
        return [offer for offer, _ in counting]

    def _read_again(self, offer: _Offer) -> None:
        if not isinstance(offer.file.content, Receipt):

            def take(file: File) -> Receipt:
                offer.receipt, offer.facts = facts.read(file)
                return offer.receipt

            Unpacking(self.identities, offer.file, take).run()

    def _announce(
        self,
        offers: Sequence[_Offer],
        by_file: Mapping[str, Sequence[_Offer]],
        seen: Mapping[str, raw.Seen],
        outdated: list[str],
    ) -> None:
        """Keep the raw files, and write the journal entry from which another process could do the rest."""
        store = self.store
        outermost = [offer.file for offer in offers if offer.is_outermost]
        if self._open:
            outermost.append(self._open)
            if not store.exists(raw.key_of(self._open.identifier)):
                raw.keep(store, self._open.identifier, self._open.data, is_new=True)
        each(
            lambda name: raw.keep(store, name, by_file[name][0].file.data, is_new=seen[name].etag == ABSENT),
            by_file,
        )
        deliveries = [(file.identifier, file.digest or file.identifier, file.delivery) for file in outermost]
        objects = {key for offer in offers for key in offer.facts.objects}
        objects.update(key for name in outdated for key in seen[name].manifest.objects)
        self._entry.write(Work(deliveries=deliveries, files=outdated), objects, is_whole=self._open is None)

    def _record(self, alike: Sequence[_Offer], seen: raw.Seen) -> raw.Manifest:
        def add(manifest: raw.Manifest) -> None:
            manifest.digest = alike[0].file.digest
            for offer in alike:
                manifest.deliver(offer.file.delivery)
                manifest.extend(objects=offer.facts.objects, members=offer.file.members)

        return raw.amend(self.store, alike[0].file.identifier, add, seen)


def _is_outdated(seen: raw.Seen) -> bool:
    return seen.damaged or (seen.manifest.is_stale and bool(seen.manifest.objects))


def _is_new(offer: _Offer, seen: Mapping[str, raw.Seen]) -> bool:
    return seen[offer.file.identifier].manifest.find(offer.file.delivery.key) is None


def _all_stand(alike: Sequence[_Offer], order: Mapping[str, datetime]) -> bool:
    """Not so if a retraction came between the reading of the manifest and its writing."""
    return all(offer.file.delivery.key in order for offer in alike)


def _note_disagreements(offers: Sequence[_Offer], counts: Mapping[tuple[str, str, str], int]) -> None:
    """A corrected table looks like any other, so its sender hears what it replaced."""
    receipt_of = {offer.file.identifier: offer.receipt for offer in offers}
    for (table, won, lost), count in sorted(counts.items()):
        own, other, later = (won, lost, "this") if won in receipt_of else (lost, won, "that")
        if own in receipt_of and len(receipt_of[own].notes) < receipts.REJECTIONS_LISTED:
            receipt_of[own].notes.append(
                f"It disagrees with the file {other[:12]} on {count:,} of its rows of {table}. "
                f"Those of {later} file stand, as it was delivered later."
            )
