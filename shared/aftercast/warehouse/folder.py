"""A store in a folder: a lock and an atomic rename stand in for S3's conditional PUT."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from aftercast.errors import WarehouseError
from aftercast.warehouse.store import ABSENT, Blob, ConflictError, Store

# Holds the lock and half-written files, where no glob over the tables finds them.
_SCRATCH = ".scratch"
# FAT keeps times to two seconds.
_COARSEST_NS = 2 * 10**9


def _etag(status: os.stat_result) -> str:
    """It survives a copy that keeps files' times, so that such a copy need not be matched again."""
    return f"{status.st_mtime_ns:x}-{status.st_size:x}"


@contextmanager
def _lock(path: Path) -> Iterator[None]:
    """One thread of one process holds it.

    `filelock` takes the same lock, but polls for it and is slow to import. It is for systems without `flock`.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        try:
            import fcntl

            file = held.enter_context(path.open("ab"))
            fcntl.flock(file, fcntl.LOCK_EX)
            # Closing is not enough if a child process was forked meanwhile.
            held.callback(fcntl.flock, file, fcntl.LOCK_UN)
        except (ImportError, OSError):
            from filelock import FileLock

            held.close()
            held.enter_context(FileLock(path).acquire(poll_interval=0.002))
        yield


def _stamp(draft: Path, replaced: Path) -> None:
    """Date each version later than the last, even where the clock or the file system is coarse."""
    before = replaced.stat().st_mtime_ns if replaced.exists() else 0
    for stamp in (time.time_ns(), before + _COARSEST_NS):
        os.utime(draft, ns=(stamp, stamp))
        if draft.stat().st_mtime_ns > before:
            return


class FolderStore(Store):
    def __init__(self, root: Path) -> None:
        self._root = root.expanduser().absolute()
        self.location = str(root)

    def get(self, key: str) -> Blob | None:
        with self._explaining("read", key):
            try:
                with open(self._place(key), "rb", buffering=0) as file:  # noqa: PTH123 - a Path costs as much
                    return Blob(file.read(), _etag(os.fstat(file.fileno())))
            except FileNotFoundError:
                return None

    def exists(self, key: str) -> bool:
        return self._path(key).is_file()

    def put(self, key: str, data: bytes, *, expect: str | None = None) -> str:
        path, draft = self._path(key), self._root / _SCRATCH / uuid.uuid4().hex
        with self._explaining("write", key):
            draft.parent.mkdir(parents=True, exist_ok=True)
            try:
                with draft.open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                with self._locked(path, expect):
                    _stamp(draft, path)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    draft.replace(path)
                    return _etag(path.stat())
            finally:
                draft.unlink(missing_ok=True)

    def delete(self, key: str, *, expect: str | None = None) -> None:
        path = self._path(key)
        with self._explaining("delete", key), self._locked(path, expect):
            path.unlink(missing_ok=True)

    def list(self, folder: str, *, first: str | None = None, last: str | None = None) -> dict[str, str]:
        with self._explaining("list", folder):
            return dict(sorted(self._walk(folder, first, last)))

    def keys_after(self, folder: str, key: str) -> Iterator[str]:
        with self._explaining("list", folder):
            root = self._path(folder)
            names = (
                [folder + entry.name + "/" * entry.is_dir() for entry in os.scandir(root)]
                if root.is_dir()
                else []
            )
        for name in sorted(names):
            if name.endswith("/"):
                yield from self.keys_after(name, key)
            elif name > key:
                yield name

    def modified(self, key: str) -> datetime | None:
        with self._explaining("read", key):
            return datetime.fromtimestamp(self._path(key).stat().st_mtime, UTC) if self.exists(key) else None

    def _walk(self, top: str, first: str | None, last: str | None) -> Iterator[tuple[str, str]]:
        folders, root = [top], f"{self._root}/"
        while folders:
            folder = folders.pop()
            try:
                entries = [*os.scandir(root + folder)]
            except FileNotFoundError:
                continue
            for entry in entries:
                name = entry.name
                if name[0] == "." or (first and name < first) or (last and name > last):
                    continue
                if entry.is_dir():
                    folders.append(f"{folder}{name}/")
                    continue
                try:
                    yield folder + name, _etag(entry.stat())
                except FileNotFoundError:
                    continue  # deleted since the folder was read
            first = last = None  # They bound only the names at the top.

    def _path(self, key: str) -> Path:
        return Path(self._place(key))

    def _place(self, key: str) -> str:
        if key.startswith("/") or "\\" in key or ".." in key.split("/"):
            raise WarehouseError(f"{key!r} is not a key inside the warehouse")
        return f"{self._root}/{key}"

    @contextmanager
    def _locked(self, path: Path, expect: str | None) -> Iterator[None]:
        with _lock(self._root / _SCRATCH / "lock"):
            if expect is not None and expect != (_etag(path.stat()) if path.exists() else ABSENT):
                raise ConflictError(str(path))
            yield

    @contextmanager
    def _explaining(self, verb: str, key: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise WarehouseError(f"cannot {verb} {key} in {self.location}: {error.strerror}") from error
