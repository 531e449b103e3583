"""Opening .gz and .zip files within the limits. The kind of container is told from its first bytes."""

import gzip
import io
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

from aftercast.decoders import limits, zarr_roots
from aftercast.errors import UnreadableFileError
from aftercast.pipeline import bundles

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PART = "[content_types].xml"
# What a KMZ holds beside its KML: icons, overlays, models and style sheets.
_KMZ_ASSETS = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".svg", ".ico", ".dae", ".xsl", ".xslt", ".css")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, RuntimeError)

_MARKERS = ("__MACOSX", "Thumbs.db", "desktop.ini", "_SUCCESS")
HIDDEN = "hidden, or left by an editor or the operating system"
_BUNDLED = "read together with its .shp"


def refuse_oversize(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise UnreadableFileError(
            f"the file is larger than the limit of {limits.FILE_BYTES // limits.MIB} MiB; split it"
        )


def refuse_bomb(packed: int, unpacked: int) -> None:
    """For a zip that is read in parts, and so may be of any size."""
    if unpacked > max(limits.RATIO_FROM_BYTES, packed * limits.COMPRESSION_RATIO):
        raise UnreadableFileError(
            f"the file unpacks to more than the limit of {limits.COMPRESSION_RATIO} times its size; unzip it"
        )


class Allowance:
    """How much more one delivered file may unpack to, over all its layers and members."""

    def __init__(self, packed_bytes: int) -> None:
        by_ratio = max(limits.RATIO_FROM_BYTES, packed_bytes * limits.COMPRESSION_RATIO)
        self.left = min(limits.UNPACKED_BYTES, by_ratio)
        self._limit = (
            f"{limits.COMPRESSION_RATIO} times its size"
            if by_ratio < limits.UNPACKED_BYTES
            else f"{limits.UNPACKED_BYTES // limits.MIB} MiB"
        )

    def spend(self, size: int) -> None:
        if size > self.left:
            raise UnreadableFileError(f"the file unpacks to more than the limit of {self._limit}; split it")
        self.left -= size


def gunzipped(data: bytes, allowance: Allowance, depth: int) -> tuple[bytes, int]:
    """The content under any layers of gzip, and how many containers deep that is."""
    while data.startswith(_GZIP):
        depth = deeper(depth)
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                pieces = []
                while piece := file.read(4 * limits.MIB):
                    allowance.spend(len(piece))
                    pieces.append(piece)
        except _DAMAGE as error:
            raise UnreadableFileError(f"the gzip file is damaged or cut short: {error}") from error
        data = b"".join(pieces)
    return data, depth


def deeper(depth: int) -> int:
    if depth >= limits.NESTING:
        raise UnreadableFileError(f"archives are nested deeper than the limit of {limits.NESTING}")
    return depth + 1


def open_zip(data: bytes, allowance: Allowance) -> zipfile.ZipFile | None:
    """Any zip, once it is known to be within the limits."""
    if not data.startswith(_ZIP):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE as error:
        raise UnreadableFileError(f"the zip file is damaged or cut short: {error}") from error
    entries = archive.infolist()
    if len(entries) > limits.ARCHIVE_MEMBERS:
        raise UnreadableFileError(
            f"the zip file has more than the limit of {limits.ARCHIVE_MEMBERS:,} members"
        )
    # zipfile never gives more than a member's declared size.
    allowance.spend(sum(entry.file_size for entry in entries))
    return archive


def open_archive(data: bytes, allowance: Allowance, name: str = "") -> zipfile.ZipFile | None:
    """The zip, if it is an archive of separate files. A zipped document is held to the limits too."""
    archive = open_zip(data, allowance)
    if archive is None or is_one_store(archive):
        return None
    stores = _stores(archive)
    return archive if stores or not _is_document(name, [one.filename for one in _visible(archive)]) else None


def is_one_store(archive: zipfile.ZipFile) -> bool:
    """Whether it holds a Zarr store and nothing else."""
    return len(_stores(archive)) == 1 and not _visible(archive)


def _stores(archive: zipfile.ZipFile) -> tuple[str, ...]:
    return tuple(zarr_roots.roots(archive.namelist()))


def _is_document(name: str, entries: Sequence[str]) -> bool:
    """A workbook, a KMZ, or nothing but shapefiles, which are then the layers of one map."""
    lowered = [entry.lower() for entry in entries]
    if _WORKBOOK_PART in lowered:
        return True
    if maps := [entry for entry in lowered if entry.endswith(".kml")]:
        is_alone = all(entry.endswith((".kml", *_KMZ_ASSETS)) for entry in lowered)
        return name.lower().endswith(".kmz") or (is_alone and (len(maps) == 1 or "doc.kml" in maps))
    return 0 < len(entries) == sum(map(len, bundles.grouped(entries).values()))


def _visible(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """The files that are neither hidden nor in a Zarr store."""
    stores = _stores(archive)
    files = (one for one in archive.infolist() if not (one.is_dir() or one.filename.startswith(stores)))
    return [entry for entry in files if not is_hidden(PurePosixPath(entry.filename).parts)]


def members(
    archive: zipfile.ZipFile, *, bundling: bool = True
) -> Iterator[tuple[str, bytes | UnreadableFileError]]:
    """Each file's name and content. With `bundling`, the parts of a shapefile come as one zip.

    The files of a Zarr store always do.
    """
    entries = _visible(archive)
    shapefiles = bundles.grouped(entry.filename for entry in entries) if bundling else {}
    bundled = {part for parts in shapefiles.values() for part in parts}
    for entry in entries:
        name = entry.filename
        try:
            if name in shapefiles:
                parts = {part: archive.read(part) for part in bundles.needed(shapefiles[name])}
                yield f"{name[:-4]}.zip", bundles.zipped(PurePosixPath(name).stem, parts)
            elif name not in bundled:
                yield name, archive.read(entry)
        except _DAMAGE as error:
            yield name, UnreadableFileError(f"the member cannot be unzipped: {error}")
    for root in _stores(archive):
        keys = [name for name in archive.namelist() if name.startswith(root) and not name.endswith("/")]
        try:
            yield root.rstrip("/"), bundles.stored({key[len(root) :]: archive.read(key) for key in keys})
        except _DAMAGE as error:
            yield root.rstrip("/"), UnreadableFileError(f"the member cannot be unzipped: {error}")


def passed_over(archive: zipfile.ZipFile) -> dict[str, int]:
    """How many of the zip's files `members` does not give by themselves, by reason."""
    visible = [entry.filename for entry in _visible(archive)]
    stores = _stores(archive)
    files = sum(not (name.endswith("/") or name.startswith(stores)) for name in archive.namelist())
    bundled = sum(name != main for main, parts in bundles.grouped(visible).items() for name in parts)
    return dict(+Counter({HIDDEN: files - len(visible), _BUNDLED: bundled}))


def is_hidden(parts: tuple[str, ...]) -> bool:
    """What operating systems, editors and batch jobs leave beside the data."""
    return any(
        (part.startswith((".", "~$")) and part != "..") or part in _MARKERS or part.endswith("_$folder$")
        for part in parts
    )
