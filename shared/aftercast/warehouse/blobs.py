"""The objects that a round of matching fetched last."""

import threading

from aftercast.warehouse.store import Blob, Store

_KEPT_BYTES = 64 * 2**20
# A larger grid would only push out the objects that are wanted again.
_SMALL_BYTES = 2**18


class Blobs:
    """Matchers want different columns of one object."""

    def __init__(self) -> None:
        self._blobs: dict[tuple[str, str], Blob] = {}
        self._room, self._lock = _KEPT_BYTES, threading.Lock()

    def get(self, store: Store, key: str, etag: str) -> Blob | None:
        blob = self._blobs.get((key, etag)) or store.get(key)
        if blob:
            self._keep((key, blob.etag), blob)
        return blob

    def unchanging(self, store: Store, key: str) -> Blob | None:
        blob = self._blobs.get((key, "")) or store.get(key)
        if blob and len(blob.data) <= _SMALL_BYTES:
            self._keep((key, ""), blob)
        return blob

    def _keep(self, version: tuple[str, str], blob: Blob) -> None:
        with self._lock:
            if version not in self._blobs:
                self._blobs[version] = blob
                self._room -= len(blob.data)
                while self._room < 0:
                    self._room += len(self._blobs.pop(next(iter(self._blobs))).data)
