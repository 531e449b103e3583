"""The objects that were fetched last, under their keys and ETags."""

import threading

from aftercast.warehouse.store import Blob, Store

_KEPT_BYTES = 64 * 2**20
# A larger grid would only push out the objects that are wanted again.
_SMALL_BYTES = 2**18


class Blobs:
    """Matchers want different columns of one object, and a score wants the days of a roll-up in turn."""

    def __init__(self) -> None:
        self._blobs: dict[tuple[str, str], Blob] = {}
        self._room, self._lock = _KEPT_BYTES, threading.Lock()

    def get(self, store: Store, key: str, etag: str) -> Blob | None:
        blob = self._blobs.get((key, etag)) or store.get(key)
        if blob:
            self.keep((key, blob.etag), blob)
        return blob

    def unchanging(self, store: Store, key: str) -> Blob | None:
        blob = self._blobs.get((key, "")) or store.get(key)
        if blob and len(blob.data) <= _SMALL_BYTES:
            self.keep((key, ""), blob)
        return blob

    def held(self, version: tuple[str, str]) -> Blob | None:
        return self._blobs.get(version)

    def keep(self, version: tuple[str, str], blob: Blob) -> None:
        with self._lock:
            if version not in self._blobs:
                self._blobs[version] = blob
                self._room -= len(blob.data)
                while self._room < 0 and len(self._blobs) > 1:
                    self._room += len(self._blobs.pop(next(iter(self._blobs))).data)
