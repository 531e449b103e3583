"""Finding raw files, receipts and facts that are missing, damaged or stale, and making anew what can be."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import polars as pl

from aftercast.errors import WarehouseError
from aftercast.pipeline import raw, rebuild, receipts, recovery, upgrade
from aftercast.pipeline.progress import SILENT, Progress
from aftercast.pipeline.redo import Redo
from aftercast.warehouse import decoder_versions, journal, moves, outranked, parquet, pending, witnesses
from aftercast.warehouse.store import Store, each
from aftercast.warehouse.table import DELIVERED, Table
from aftercast.warehouse.tables import all_tables, locate


class Fault(NamedTuple):
    key: str
    problem: str
    # The raw files whose facts to make anew.
    files: tuple[str, ...] = ()
    # Whether the object is of no use as it is, and is removed first.
    discard: bool = False


def faults(store: Store, progress: Progress = SILENT) -> list[Fault]:
    """Every object is read, and none is changed."""
    survey = _Survey(store, raw.all_manifests(store))
    found = [*_unfinished(store, survey), *survey.stale()]
    for identifier in progress("Raw files", list(survey.manifests)):
        found += survey.of_file(identifier)
    for key in outranked.damaged(store):
        folder = outranked.facts_folder(key)
        files = [name for held, names in survey.holders.items() if held.startswith(folder) for name in names]
        found.append(Fault(key, "is damaged", tuple(files), discard=True))
    # Locators first, as they say which files have rows in the objects of their table.
    keys = sorted(
        {*store.list("facts/"), *survey.expected, *survey.witnessed},
        key=lambda key: ("_locator/" not in key, key),
    )
    for key in progress("Facts", keys):
        found += survey.of_object(key)
    return list(dict.fromkeys(found))


def repair(store: Store, found: Sequence[Fault], progress: Progress = SILENT) -> None:
    """Mend what `faults` found, and mark the facts that change for matching."""
    witnesses.adopt(store)
    if not found:
        return
    upgrade.convert(store)
    objects = [fault for fault in found if locate(fault.key)]
    for fault in objects:
        for name in fault.files:
            if raw.look(store, name).manifest.deliveries:
                raw.amend(store, name, partial(raw.Manifest.extend, objects=[fault.key]))
    each(store.delete, [fault.key for fault in found if fault.discard])
    redo = Redo(store, mending=True).run(
        list(dict.fromkeys(name for fault in found for name in fault.files)), progress
    )
    # An object that is still absent, though all its files were read, has no rows that stand.
    witnesses.forget(store, [fault.key for fault in objects if not redo.failed.keys() & fault.files])
    pending.mark(store, [fault.key for fault in objects])
    recovery.recover(store)
    rebuild.conclude(store)


def _unfinished(store: Store, survey: "_Survey") -> Iterator[Fault]:
    for key, entry in journal.entries(store).items():
        if entry.work is None:
            yield Fault(key, "is damaged", tuple(survey.manifests), discard=True)
        elif recovery.is_abandoned(entry):
            yield Fault(key, "is of an ingest, retraction or rebuild that was interrupted")


class _Survey:
    """What the manifests say that the warehouse should hold."""

    def __init__(self, store: Store, manifests: Mapping[str, raw.Seen]) -> None:
        self._store, self.manifests = store, manifests
        self.witnessed = set(witnesses.witnessed(store))
        # By facts object: the files that may have rows in it, and those that must have offered it some.
        self.holders: defaultdict[str, list[str]] = defaultdict(list)
        self.expected: defaultdict[str, set[str]] = defaultdict(set)
        self._zips: defaultdict[str, list[str]] = defaultdict(list)
        self._located: defaultdict[str, set[str]] = defaultdict(set)
        for name, (manifest, *_) in manifests.items():
            for key in manifest.objects:
                self.holders[key].append(name)
            for member in manifest.members if manifest.standing else ():
                self._zips[member].append(name)
            for delivery in manifest.standing:
                only = manifest.format == 1 and len(manifest.deliveries) == 1
                for key in manifest.objects if only else delivery.objects:
                    self.expected[key].add(name)

    def stale(self) -> Iterator[Fault]:
        # A file that waits for the grids extra has no facts to be stale.
        files = tuple(name for name, seen in self.manifests.items() if seen.manifest.is_stale)
        older = [name for name in files if not _waits_for_extra(self.manifests[name].manifest)]
        if older:
            yield Fault("raw/", f"has {len(older):,} files that were read by older decoders", files)
        elif any(decoder_versions.read(self._store).stale()):
            yield Fault(decoder_versions.KEY, "is damaged, or names decoders that no file rests on any more")

    def of_file(self, identifier: str) -> Iterator[Fault]:
        """A zip can give its members back. Any other raw file has to be delivered again."""
        seen, zips = self.manifests[identifier], tuple(self._zips[identifier])
        if seen.damaged:
            yield Fault(raw.manifest_key(identifier), f"is damaged; {raw.MEND_MANIFEST}", zips)
            return
        if seen.manifest.standing:
            try:
                raw.content(self._store, identifier, seen.manifest.digest)
            except raw.DamagedFileError:
                name = seen.manifest.standing[-1].shown
                yield Fault(
                    raw.key_of(identifier), f"({name}) is missing or damaged; {raw.MEND_CONTENT}", zips
                )
        if seen.manifest.deliveries and not receipts.find(self._store, identifier):
            yield Fault(receipts.key_of(identifier), "is missing or damaged", (identifier,))

    def of_object(self, key: str) -> Iterator[Fault]:
        if (found := locate(key)) is None:
            return
        table, partition = found
        blob, holders = self._store.get(key), tuple(self.holders[key])
        expected = self._located[key] if table.moves else self.expected[key]
        if blob is None:
            if expected or (key in self.witnessed and witnesses.is_lost(self._store, key)):
                yield Fault(key, "is missing", holders)
            return
        try:
            rows = parquet.from_bytes(table, partition, blob.data)
        except parquet.DamagedObjectError:
            yield Fault(key, "is damaged", holders, discard=True)
            return
        self._note_locations(table, rows)
        yield from self._strays(key, rows)
        absent = expected - set(rows["raw_id"].unique())
        lacking = {name for name in absent if name in self.manifests and not self._is_stale(name)}
        with suppress(WarehouseError):  # a damaged index is a fault of its own
            if lacking and (lacking := lacking - outranked.losers(self._store, [key])):
                yield Fault(key, f"lacks the rows of the file {min(lacking)[:12]}", holders)

    def _is_stale(self, identifier: str) -> bool:
        return self.manifests[identifier].manifest.is_stale

    def _note_locations(self, table: Table, rows: pl.DataFrame) -> None:
        for moving in all_tables().values():
            if moving.moves and moves.locator(moving) is table:
                for key, identifier in moving.deduplicated(rows).select("object", "raw_id").unique().rows():
                    self._located[key].add(identifier)

    def _strays(self, key: str, rows: pl.DataFrame) -> Iterator[Fault]:
        for identifier, time in rows.select("raw_id", DELIVERED).unique().sort("raw_id").rows():
            seen = self.manifests.get(identifier)
            if seen is None:
                zips = tuple(self._zips[identifier])
                yield Fault(raw.manifest_key(identifier), f"is missing; {raw.MEND_MANIFEST}", zips)
            elif not seen.damaged and not seen.manifest.renamed:
                times = seen.manifest.order.values()
                if not times or (time and time not in times):
                    problem = f"has rows of a delivery of the file {identifier[:12]} that does not stand"
                    yield Fault(key, problem, (identifier,))


def _waits_for_extra(manifest: raw.Manifest) -> bool:
    return bool(manifest.standing) and all(
        delivery.decoders == decoder_versions.NOT_DECODED for delivery in manifest.standing
    )
