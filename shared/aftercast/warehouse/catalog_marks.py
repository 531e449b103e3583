"""Marks on the tables and years whose stored catalog entries are out of date."""

import hashlib
import json
import uuid
from collections.abc import Iterable, Mapping

from aftercast.warehouse.store import Store
from aftercast.warehouse.table import PERIOD, path_partition

FOLDER = "catalog/changed/"
# The year of a table that has no periods, and of the entry of a program that has no years.
UNDATED = ""

# The name of a table, and a year.
Change = tuple[str, str]


def change_of(key: str) -> Change:
    """The table and year of one of a table's objects."""
    _, table, path = key.split("/", 2)
    return table, dict(path_partition(path)).get(PERIOD, UNDATED)[:4]


def mark(store: Store, changes: Iterable[Change]) -> None:
    """Equal marks share a name, so a feed leaves few. The id gives each marking an ETag of its own."""
    if listed := sorted(set(changes)):
        name = hashlib.sha256(repr(listed).encode()).hexdigest()[:24]
        store.put(f"{FOLDER}{name}.json", json.dumps({"changes": listed, "id": uuid.uuid4().hex}).encode())


def marked(store: Store) -> tuple[set[Change] | None, Mapping[str, str]]:
    """What changed, or None if a mark is damaged; and the marks' ETags."""
    blobs = {key: blob for key in store.list(FOLDER) if (blob := store.get(key))}
    etags = {key: blob.etag for key, blob in blobs.items()}
    try:
        return {
            (table, year) for blob in blobs.values() for table, year in json.loads(blob.data)["changes"]
        }, etags
    except (ValueError, TypeError, KeyError):
        return None, etags
