"""The id of a raw file.

It is the SHA-256 of the content, unless the file holds a forecaster's number. A reader is shown such a file
with the number masked, and could try each number until the hash fits. So its id, and that of any zip that
holds it, is keyed with a secret of the warehouse (NWSI 10-1601 §10).
"""

import hashlib
import hmac
import json
import secrets
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property

from aftercast.decoders import limits
from aftercast.errors import UnreadableFileError, WarehouseError
from aftercast.pipeline import masking, raw, unpack
from aftercast.warehouse.store import Store

# Under raw/, which is all that a backup needs.
SECRET_KEY = "raw/secret.json"
# Beyond these sizes, a second copy of the content would take too much memory.
_WORTH_A_THREAD = range(64_000, 16 * limits.MIB)


class Identities:
    def __init__(self, store: Store) -> None:
        self._store = store

    def of(self, data: bytes, gunzipped: bytes | None = None) -> str:
        digest = raw.raw_id(data)
        if not holds(gunzipped or data, masking.names_forecasters):
            return digest
        return _keyed(self._secret, digest)

    def meanwhile(self, data: bytes, gunzipped: bytes) -> str | Future[str]:
        """The id, which another thread finds while the file is decoded, if that is worth its cost."""
        if gunzipped.startswith(b"PK"):  # The limits on a zip's members depend on the layers around it.
            return self.of(data)
        if len(gunzipped) not in _WORTH_A_THREAD:
            return self.of(data, gunzipped)
        pool = ThreadPoolExecutor(1)
        found = pool.submit(self.of, data, gunzipped)
        pool.shutdown(wait=False)
        return found

    @cached_property
    def _secret(self) -> bytes:
        made = json.dumps({"key": secrets.token_hex(32)}).encode()
        while (secret := stored_secret(self._store)) is None:
            self._store.update(SECRET_KEY, lambda old: old or made)
        return secret


def stored_secret(store: Store) -> bytes | None:
    blob = store.get(SECRET_KEY)
    try:
        return bytes.fromhex(json.loads(blob.data)["key"]) if blob else None
    except (ValueError, KeyError, TypeError):
        raise WarehouseError(
            f"{SECRET_KEY} is damaged; restore it from a backup, or delete it to have a new one made"
        ) from None


def known_as(store: Store, data: bytes) -> list[str]:
    """The ids under which this content is stored. Until format 1 is rebuilt, there can be two."""
    digest, secret = raw.raw_id(data), stored_secret(store)
    candidates = [digest, _keyed(secret, digest)] if secret else [digest]
    return [name for name in candidates if (found := raw.manifest(store, name)) and found.deliveries]


def is_known(store: Store, data: bytes) -> bool:
    """A file whose manifest is damaged is not, so that it is delivered again, which mends it."""
    try:
        return bool(known_as(store, data))
    except raw.DamagedFileError:
        return False


def _keyed(secret: bytes, digest: str) -> str:
    return hmac.new(secret, digest.encode(), hashlib.sha256).hexdigest()


def holds(data: bytes, test: Callable[[bytes], bool]) -> bool:
    """Whether the test is true of the unpacked content, or of any file within it."""
    allowance = unpack.Allowance(len(data))

    def within(packed: bytes, depth: int) -> bool:
        try:
            content, depth = unpack.gunzipped(packed, allowance, depth)
            archive = unpack.open_zip(content, allowance)
        except UnreadableFileError:
            return False  # none of it is ever shown
        if archive is None:
            return test(content)
        if unpack.is_one_store(archive):
            return False  # Like other grids, it is never shown as text.
        parts = (part for _, part in unpack.members(archive, bundling=False) if isinstance(part, bytes))
        return depth <= limits.NESTING and any(within(part, depth + 1) for part in parts)

    return within(data, 0)
