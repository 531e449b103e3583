"""Passing over matching while a warehouse holds nothing to verify.

Importing every program, only to learn that none has work, takes as long as decoding a day of the world's
METARs.
"""

from collections.abc import Collection, Iterable

from aftercast.warehouse import catalog_marks, pending
from aftercast.warehouse.store import Store
from aftercast.warehouse.tables import locate

_FACTS = "facts/"
# It sorts after every character of a key.
_LAST = "~"


def settle(store: Store, changed: Collection[str]) -> bool:
    """Remove the marks on facts if none of them can make a case. Returns whether that was so."""
    if not _only_support(changed):
        return False
    # A forecast is written before its mark, so the marks are read before the facts are listed.
    on_facts, on_units = pending.waiting(store)
    if on_units or _has_forecasts(store):
        return False
    named = {*changed, *(key for mark in on_facts for key in pending.marked(store, mark))}
    if not _only_support(named):
        return False
    catalog_marks.mark(store, map(catalog_marks.change_of, named))
    for mark in on_facts:
        store.delete(mark)
    return True


def _only_support(keys: Iterable[str]) -> bool:
    return all(found and found[0].needs_forecasts for found in map(locate, keys))


def _has_forecasts(store: Store) -> bool:
    """It looks at one object of each table, up to the first that may have some."""
    after = _FACTS
    while key := next(store.keys_after(_FACTS, after), None):
        found = locate(key)
        if not (found and found[0].needs_forecasts):
            return True
        after = found[0].folder + _LAST
    return False
