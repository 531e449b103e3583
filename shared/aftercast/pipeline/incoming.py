"""Files that arrive under incoming/, by a feed or by upload.

A folder of the key can carry an option: `incoming/as_of=2026-08/metars.txt`. A file is taken to come from a
live feed, and so to be dated by its arrival, unless it is under `incoming/uploads/` or `incoming/archive/`.
"""

import re
import uuid
from collections.abc import Sequence
from datetime import datetime
from urllib.parse import quote, unquote

from aftercast.engine.parameters import parse
from aftercast.errors import NotFoundError, QueryError, UnreadableFileError
from aftercast.pipeline import names, parts, raw, receipts, unpack, upgrade
from aftercast.pipeline.files import TICK
from aftercast.pipeline.identity import Identities
from aftercast.pipeline.ingest import Ingest
from aftercast.pipeline.options import IngestOptions
from aftercast.pipeline.receipts import Receipt, refusal
from aftercast.warehouse.decoder_versions import SHARED, VERSIONS
from aftercast.warehouse.store import Store

FOLDER = "incoming/"
UPLOAD_ID = re.compile("[0-9a-f]{32}")
_UPLOADS = f"{FOLDER}uploads/"
_ARCHIVE = f"{FOLDER}archive/"
_NOT_LIVE = (_UPLOADS, _ARCHIVE)
_PART = re.compile(
    rf"{_ARCHIVE}parts/(?P<zip>[0-9a-f]{{64}})/(?P<delivery>[0-9a-f]+)/(?:.*/)?part-(?P<number>[0-9]{{1,4}})\.zip$"
)
# Room in time for the members of one part.
_PART_TICKS = 2 * parts.MEMBERS_PER_PART


def new_upload_id() -> str:
    return uuid.uuid4().hex


def upload_key(upload_id: str, name: str, options: IngestOptions) -> str:
    return _key(_UPLOADS + upload_id, name, options)


def is_upload(key: str) -> bool:
    return key.startswith(_UPLOADS)


def archive_key(folder: str, name: str, options: IngestOptions) -> str:
    return _key(_ARCHIVE + folder, name, options)


def _key(folder: str, name: str, options: IngestOptions) -> str:
    given = {
        option: text for option, text in options.as_text().items() if option in IngestOptions.model_fields
    }
    folders = "".join(f"{option}={quote(text, safe='+:,')}/" for option, text in given.items())
    return f"{folder}/{folders}{name}"


def add_arrival(
    ingest: Ingest, key: str, *, size: int, arrived: datetime, content: tuple[str, bytes] | None = None
) -> Receipt:
    """Add one object, or in its place `content`, a name and bytes.

    If the event repeats one whose file was retracted since, `Ingest.finish` makes its status "retracted".
    """
    *folders, name = key.split("/")
    if store := next((folder for folder in folders if folder.endswith(".zarr")), None):
        cause = "zip the store, or run `aftercast ingest STORE --warehouse s3://...`"
        return refusal(name, f"this is one loose file of the Zarr store {store}, and is not read; {cause}")
    named = (folder.split("=", 1) for folder in folders if "=" in folder)
    given = {option.replace("-", "_"): unquote(text) for option, text in named}
    try:
        options = parse(
            IngestOptions, {option: given[option] for option in IngestOptions.model_fields if option in given}
        )
        unpack.refuse_oversize(size)
    except (QueryError, UnreadableFileError) as error:
        return refusal(name, str(error))
    if content is None:
        blob = ingest.store.get(key)
        if blob is None:
            raise NotFoundError(f"{key} was removed before it could be read")
        content = name, blob.data
    name, data = content
    if part := _PART.match(key):
        return _add_part(ingest, part, data, options, arrived)
    if pieces := parts.split(name, data):
        return _hand_on(ingest.store, name, data, pieces, options, arrived)
    chosen = options.for_decoders(None if key.startswith(_NOT_LIVE) else arrived)
    return ingest.add(name, data, chosen, time=arrived)


def _hand_on(
    store: Store, name: str, data: bytes, pieces: Sequence[bytes], options: IngestOptions, arrived: datetime
) -> Receipt:
    """Keep a large zip, and put its parts under incoming/ for other invocations."""
    upgrade.begin(store)
    identities, digest = Identities(store), raw.raw_id(data)
    identifier, members = identities.of(data), [identities.of(piece) for piece in pieces]
    if raw.look(store, identifier).manifest.format == 1:
        upgrade.convert(store, at_any_rate=True)
    delivery = raw.Delivery.of(digest, name, options.for_decoders(), arrived)
    delivery.decoders = {SHARED: VERSIONS[SHARED]}

    def record(manifest: raw.Manifest) -> None:
        manifest.in_parts, manifest.digest = True, None if digest == identifier else digest
        manifest.deliver(delivery)
        manifest.extend(members=members)

    raw.keep(store, identifier, data)
    names.record(store, [(identifier, delivery)])
    if delivery.key not in raw.amend(store, identifier, record).order:
        return Receipt(id=identifier, file=name, status="retracted")
    for number, piece in enumerate(pieces, 1):
        store.put(archive_key(f"parts/{identifier}/{delivery.key}", f"part-{number}.zip", options), piece)
    skipped = parts.passed_over(data)
    receipt = receipts.of_zip(identifier, name, [], skipped)
    receipt.options = raw.given_options(delivery.options)
    receipt.stored = parts.count(pieces)
    receipt.found = receipt.stored + sum(skipped.values())
    receipt.notes = [
        f"Part {number} is ingested apart; its receipt is {member}."
        for number, member in enumerate(members, 1)
    ]
    receipts.save(store, receipt)
    return receipt


def _add_part(
    ingest: Ingest, part: re.Match[str], data: bytes, options: IngestOptions, arrived: datetime
) -> Receipt:
    """A part counts as delivered with its zip, after the parts before it."""
    name, (_, seen) = f"part-{part['number']}.zip", raw.follow(ingest.store, part["zip"])
    parent = seen.manifest.find(part["delivery"])
    if parent and parent.retracted:
        return Receipt(id=None, file=name, status="retracted")
    time = parent.time + int(part["number"]) * _PART_TICKS * TICK if parent else arrived
    return ingest.add(name, data, options.for_decoders(), time=time, parent=parent)


def acknowledge(store: Store, key: str, receipt: Receipt) -> None:
    """File an upload's receipt under the upload's id too, which is all that the uploader knows."""
    upload_id = key.removeprefix(_UPLOADS).partition("/")[0]
    if key.startswith(_UPLOADS) and UPLOAD_ID.fullmatch(upload_id):
        receipts.save(store, receipt, upload_id)


def ingest_upload(store: Store, key: str, data: bytes, options: IngestOptions) -> Receipt:
    """In a folder no queue watches incoming/, so an upload is ingested as it arrives."""
    ingest = Ingest(store)
    receipt = ingest.add(key.rpartition("/")[2], data, options.for_decoders())
    from aftercast.pipeline.match import match_changes  # slow to import, and a stack matches on a timer

    match_changes(store, ingest.finish())
    acknowledge(store, key, receipt)
    return receipt
