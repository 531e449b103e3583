"""From format 1 to format 2. Every step can be interrupted and repeated.

Reading needs no step. The first write takes `begin`, which is quick. Whatever has to find an old file again
takes `convert`, which reads every manifest once. `rebuild --stale` then decodes the old files, and `conclude`
removes what is left of format 1.
"""

from collections import defaultdict
from weakref import WeakSet

from aftercast.pipeline import masking, names, raw, receipts
from aftercast.pipeline.receipts import Receipt
from aftercast.warehouse import decoder_versions, opening, outranked, witnesses
from aftercast.warehouse.store import Store, each
from aftercast.warehouse.tables import locate

_begun: WeakSet[Store] = WeakSet()


def begin(store: Store) -> None:
    """Shut out the release of format 1, and note which facts it made."""
    if store in _begun:
        return
    if opening.first_format(store) == 1 and decoder_versions.stored(store) is None:
        opening.raise_format(store, 1)
        objects = [key for key in store.list("facts/") if locate(key)]
        started = decoder_versions.Record(unconverted=True)
        started.add_all([(decoder_versions.FORMAT_1, objects)])
        store.update(decoder_versions.KEY, lambda old: old or started.model_dump_json().encode())
    _begun.add(store)


def convert(store: Store, *, at_any_rate: bool = False) -> None:
    """Give the deliveries of format 1 their times and their zips, and index them."""
    begin(store)
    if not at_any_rate and not decoder_versions.read(store).unconverted:
        return
    from aftercast.pipeline.format_1 import Conversion  # slow to import, and seldom needed

    seen = raw.all_manifests(store)
    conversion = Conversion(store, {name: found.manifest for name, found in seen.items()})
    old = {name: conversion.manifest(name) for name, found in seen.items() if found.manifest.format == 1}

    sharing = defaultdict(list)
    for name, found in seen.items():
        if any(delivery.decoders == decoder_versions.FORMAT_1 for delivery in found.manifest.deliveries):
            for key in found.manifest.objects:
                sharing[key].append(name)
    if old:
        witnesses.adopt(store)
        shared = [key for key, files in sharing.items() if len(files) > 1]
        each(lambda key: outranked.record_unknown(store, key, sharing[key]), shared)
        names.record(
            store, [(name, found) for name, manifest in old.items() for found in manifest.deliveries]
        )

    def replace(name: str) -> None:
        def change(manifest: raw.Manifest) -> None:
            if manifest.format == 1:
                manifest.__dict__.update(old[name].__dict__)

        raw.amend(store, name, change, seen[name])

    # Zips first, so that a member that is converted later is given the same zips.
    for depth in sorted({conversion.depth(name) for name in old}):
        each(replace, [name for name in old if conversion.depth(name) == depth])
    decoder_versions.amend(store, lambda record: setattr(record, "unconverted", False))


def conclude(store: Store) -> None:
    """For when no file of format 1 is left. The receipts of its uploads still have its ids and quotations."""
    outranked.forget_unknown(store)

    def renewed(receipt: Receipt) -> Receipt:
        identifier = receipt.id and raw.follow(store, receipt.id)[0]
        if identifier == receipt.id:
            return receipt
        members = [renewed(member) for member in receipt.members]
        receipt = receipt.model_copy(update={"id": identifier, "members": members})
        return masking.without_forecasters(receipt, private=True)

    def renew(upload: str) -> None:
        if (old := receipts.find(store, upload)) and (new := renewed(old)) != old:
            receipts.save(store, new, upload)

    each(renew, [name for name in receipts.identifiers(store) if len(name) == 32])
