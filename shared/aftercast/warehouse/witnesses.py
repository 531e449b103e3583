"""An empty object for each object of facts, by which a partition that was lost differs from one never made.

A writer leaves the witness after it has created the object, and removes it before it removes the object.
"""

from collections.abc import Iterable

from aftercast.warehouse.store import Store, each
from aftercast.warehouse.table import PERIOD, Table

FOLDER = "index/created/"
_FACTS, _SUFFIX = "facts/", ".parquet"


def key_of(object_key: str) -> str:
    return FOLDER + object_key.removeprefix(_FACTS).removesuffix(_SUFFIX)


def witnessed(store: Store) -> list[str]:
    """The keys of all the objects that have a witness."""
    return [_object_of(key) for key in store.list(FOLDER)]


def of_table(store: Store, table: Table, first: str | None, last: str | None) -> list[str]:
    """The keys of a table's objects that have a witness, from one period to another."""
    since, until = first and f"{PERIOD}={first}", last and f"{PERIOD}={last}"
    return [_object_of(key) for key in store.list(f"{FOLDER}{table.name}/", first=since, last=until)]


def is_lost(store: Store, object_key: str) -> bool:
    """For an object whose witness was just listed. A writer may have created or removed it meanwhile."""
    witness = key_of(object_key)
    # The stack's match function may list the index, but not read it.
    return not store.exists(object_key) and witness in store.list(f"{witness.rpartition('/')[0]}/")


def adopt(store: Store) -> None:
    """Give a witness to each object that has none, as those of format 1."""
    lacking = [key for key in store.list(_FACTS).keys() - witnessed(store) if key.endswith(_SUFFIX)]
    each(lambda key: store.put(key_of(key), b""), lacking)
    # A retraction may have removed one meanwhile.
    forget(store, set(lacking) - store.list(_FACTS).keys() if lacking else ())


def forget(store: Store, object_keys: Iterable[str]) -> None:
    """Remove the witnesses of those of these objects that are absent, which the caller knows to be right."""
    each(store.delete, [key_of(key) for key in object_keys if not store.exists(key)])


def _object_of(key: str) -> str:
    return _FACTS + key.removeprefix(FOLDER) + _SUFFIX
