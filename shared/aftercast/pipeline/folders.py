"""Finding and reading the files that a command names on the local disk."""

import os
import stat
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from aftercast.decoders import limits, zarr_roots
from aftercast.errors import UnreadableFileError
from aftercast.pipeline import bundles, unpack


class Search:
    """Finds the files in folders, through links too, and keeps account of what it passes over."""

    def __init__(self, warehouse: Path) -> None:
        self.passed_over: defaultdict[str, list[str]] = defaultdict(list)
        self._warehouse = warehouse.resolve()

    def files(self, path: Path) -> list[Path]:
        """The file, or a folder's files. A Zarr store, or an unlistable folder, stands for itself."""
        if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
            return [path]
        inside_warehouse = path.resolve().is_relative_to(self._warehouse)
        return list(self._under(path, set(), inside_warehouse))

    def _under(self, folder: Path, seen: set[Path], inside_warehouse: bool) -> Iterator[Path]:
        real = folder.resolve()
        if real in seen:
            self.passed_over["a folder that was already read, through a link"].append(shown(folder))
            return
        if real.is_relative_to(self._warehouse) and not inside_warehouse:
            self.passed_over["the warehouse itself"].append(shown(folder))
            return
        seen.add(real)
        if is_zarr(folder):
            yield folder
            return
        try:
            entries = sorted(folder.iterdir())
        except OSError:
            yield folder
            return
        for entry in entries:
            if unpack.is_hidden((entry.name,)):
                self.passed_over[unpack.HIDDEN].append(shown(entry))
            elif os.path.isdir(entry):  # noqa: PTH112
                yield from self._under(entry, seen, inside_warehouse)
            else:
                yield entry


def is_store(path: Path) -> bool:
    if is_zarr(path):
        return True
    try:
        if not path.is_file():
            return False
        with zipfile.ZipFile(path) as archive:
            return unpack.is_one_store(archive)
    except (OSError, zipfile.BadZipFile, ValueError, NotImplementedError):
        return False  # It is read as any other file, which says what is wrong.


def is_zarr(path: Path) -> bool:
    """A store that has lost its metadata is still one, so that its chunks are not taken for files."""
    is_marked = any(os.path.lexists(path / key) for key in zarr_roots.ROOT_KEYS)
    return is_marked or (path.suffix == ".zarr" and os.path.isdir(path))  # noqa: PTH112


def shown(path: Path | str) -> str:
    """A path as text that can be stored and printed. One that is not UTF-8 is read as Windows-1252."""
    spelled = os.fsencode(path)
    try:
        return spelled.decode()
    except UnicodeDecodeError:
        return "/".join(_decoded(part) for part in spelled.split(b"/"))


def _decoded(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", errors="replace")


def one_per_shapefile(files: Iterable[Path]) -> list[Path]:
    """The files, with its .shp standing once for all the parts of a shapefile."""

    @cache
    def mains_in(folder: Path) -> dict[str, str]:
        groups = bundles.grouped(found.name for found in folder.glob("*"))
        return {part: main for main, parts in groups.items() for part in parts}

    listed, seen = [], set()
    for file in files:
        main = mains_in(file.parent).get(file.name) if bundles.stem_of(file.name) else None
        if main is None:
            listed.append(file)
        elif file.with_name(main) not in seen:
            seen.add(file.with_name(main))
            listed.append(file.with_name(main))
    return listed


def read(path: Path) -> tuple[str, bytes]:
    """A file's name and content; for a .shp, those of a zip that has the parts beside it too."""
    try:
        data = content(path)
        if path.suffix.lower() != ".shp":
            return shown(path.name), data
        parts = bundles.needed(bundles.grouped(found.name for found in path.parent.iterdir())[path.name])
        unpack.refuse_oversize(sum(path.with_name(name).stat().st_size for name in parts))
        stem = shown(path.stem)
        return f"{stem}.zip", bundles.zipped(stem, {name: content(path.with_name(name)) for name in parts})
    except FileNotFoundError as error:
        dangling = (
            f"it is a link to {shown(path.readlink())}, which is not there" if path.is_symlink() else ""
        )
        raise UnreadableFileError(dangling or error.strerror) from error
    except OSError as error:
        raise UnreadableFileError(error.strerror or str(error)) from error


def content(path: Path) -> bytes:
    status = path.stat()
    if stat.S_ISFIFO(status.st_mode):
        return _piped(path)
    if not stat.S_ISREG(status.st_mode) and not stat.S_ISDIR(status.st_mode):
        raise UnreadableFileError("it is a device or a socket, not a file")
    unpack.refuse_oversize(status.st_size)
    return path.read_bytes()


def _piped(path: Path) -> bytes:
    """Opened in the usual way, a pipe that has no writer would be waited on for ever."""
    with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        os.set_blocking(pipe.fileno(), True)
        data = pipe.read(limits.FILE_BYTES + 1)
    if not data:
        raise UnreadableFileError("it is a pipe, and nothing is being written to it")
    return data
