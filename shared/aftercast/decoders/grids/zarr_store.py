"""A Zarr store's arrays and their chunks, in version 2 or 3 of the format.

The metadata is checked here before the zarr library sees it, and the library sees only keys that are held in
memory. So a store can make it open no other file or address, and run no codec but those listed.
"""

import io
import json
import math
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from aftercast.decoders import limits
from aftercast.decoders.grids.isolation import require
from aftercast.decoders.zarr_roots import roots
from aftercast.errors import UnreadableFileError

# A folder that has one of these is a store.
_METADATA_BYTES = 16 * limits.MIB
_CODECS = {
    "blosc", "zstd", "zlib", "gzip", "bz2", "lz4", "shuffle", "delta", "bitround", "quantize", "astype",
    "fixedscaleoffset", "crc32", "crc32c", "adler32", "fletcher32", "vlen-utf8", "bytes", "transpose",
    "sharding_indexed",
}  # fmt: skip
_CHUNK = re.compile(r"(?:c[./])?(\d{1,12}(?:[./]\d{1,12})*)|c")
_ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError)

Index = tuple[int, ...]


class Files(Protocol):
    """The files under a store's root, by key."""

    @property
    def sizes(self) -> Mapping[str, int]: ...
    def read(self, key: str) -> bytes: ...


def is_zipped(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04"):
        return False
    try:
        return len(roots(zipfile.ZipFile(io.BytesIO(data)).namelist())) == 1
    except _ZIP_DAMAGE:
        return False


class Zipped:
    """The one store in a zip. Of entries with one name, as appending leaves them, the last stands."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._root = archive, roots(archive.namelist())[0]
        self.sizes = {
            entry.filename.removeprefix(self._root): entry.file_size
            for entry in archive.infolist()
            if entry.filename.startswith(self._root) and not entry.is_dir()
        }

    def read(self, key: str) -> bytes:
        try:
            return self._archive.read(self._root + key)
        except _ZIP_DAMAGE as error:
            raise damaged(f"{key} cannot be unzipped: {error}") from error


def require_libraries() -> None:
    for library in ("zarr", "xarray"):
        require(library, "Zarr")


def damaged(cause: str) -> UnreadableFileError:
    return UnreadableFileError(f"the Zarr store is damaged: {cause}"[:400])


@dataclass(frozen=True)
class Array:
    name: str
    # Its .zarray or zarr.json.
    metadata: dict[str, Any]
    attrs: dict[str, Any]
    dims: tuple[str, ...]
    shape: Index
    # Of an array in shards, the shape of a shard.
    chunks: Index
    # The key of each chunk that the store has, within the array's folder.
    keys: dict[Index, str] = field(default_factory=dict)

    def key_of(self, index: Index) -> str:
        if self.metadata["zarr_format"] == 2:
            return str(self.metadata.get("dimension_separator") or ".").join(map(str, index or (0,)))
        encoding = self.metadata["chunk_key_encoding"]
        is_default = encoding["name"] == "default"
        separator = str(encoding.get("configuration", {}).get("separator", "/" if is_default else "."))
        return separator.join(map(str, ("c", *index) if is_default else index or (0,)))

    def index_of(self, key: str) -> Index | None:
        """None for a file that is no chunk, or one that was left beyond the array's end."""
        found = _CHUNK.fullmatch(key)
        index = tuple(map(int, re.split("[./]", found[1]))) if found and found[1] and self.shape else ()
        if len(index) != len(self.shape) or self.key_of(index) != key:
            return None
        inside = all(at * step < size for at, step, size in zip(index, self.chunks, self.shape, strict=True))
        return index if inside else None

    def described(self, **changes: Any) -> dict[str, bytes]:
        """Its metadata files by key, with these changes."""
        if self.metadata["zarr_format"] == 3:
            return {f"{self.name}/zarr.json": as_json(self.metadata | changes)}
        return {
            f"{self.name}/.zarray": as_json(self.metadata | changes),
            f"{self.name}/.zattrs": as_json(self.attrs),
        }


def as_json(content: object) -> bytes:
    return json.dumps(content, sort_keys=True, separators=(",", ":")).encode()


class ZarrStore:
    """Consolidated metadata is not used, since it goes stale when a store grows."""

    def __init__(self, files: Files) -> None:
        self.files, self.version = files, 3 if "zarr.json" in files.sizes else 2
        root = self._json("zarr.json" if self.version == 3 else ".zgroup", {})
        if ".zarray" in files.sizes or root.get("node_type") == "array":
            raise UnreadableFileError(
                "this is one array of a Zarr store, without coordinates; give the store"
            )
        self.attrs = root.get("attributes", {}) if self.version == 3 else self._json(".zattrs", {})
        folders = defaultdict(list)
        for key in files.sizes:
            name, _, within = key.partition("/")
            if within and not name.startswith((".", "__MACOSX")):
                folders[name].append(within)
        consolidated = (root.get("consolidated_metadata") or self._json(".zmetadata", {})).get("metadata", ())
        listed = {key.partition("/")[0] for key in consolidated if not key.startswith(".")}
        if lost := sorted(listed - set(folders)):
            raise damaged(f"its metadata lists {lost[0]}, which it does not hold")
        self.arrays = {name: self._array(name, folders[name]) for name in sorted(folders)}
        if not self.arrays:
            raise UnreadableFileError("the Zarr store holds no arrays")
        sizes: dict[str, int] = {}
        for array in self.arrays.values():
            for dim, size in zip(array.dims, array.shape, strict=True):
                if sizes.setdefault(dim, size) != size:
                    raise damaged(f"{array.name} has {size:,} along {dim}, and another array {sizes[dim]:,}")
        self.sizes = sizes

    def _json(self, key: str, default: dict[str, Any] | None = None) -> dict[str, Any]:
        if key not in self.files.sizes:
            if default is None:
                raise damaged(f"{key} is missing")
            return default
        if self.files.sizes[key] > _METADATA_BYTES:
            raise damaged(f"{key} is larger than the limit of {_METADATA_BYTES // limits.MIB} MiB")
        try:
            content = json.loads(self.files.read(key))
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict):
            raise damaged(f"{key} is not a JSON object")
        return content

    def _array(self, name: str, keys: Collection[str]) -> Array:
        metadata = (
            {}
            if ".zgroup" in keys
            else self._json(f"{name}/{'zarr.json' if self.version == 3 else '.zarray'}")
        )
        if not metadata or metadata.get("node_type") == "group":
            raise UnreadableFileError(
                f"the Zarr store has groups, such as {name}; ingest each by its own path"
            )
        try:
            array = self._described(name, metadata)
            array.keys.update((index, key) for key in keys if (index := array.index_of(key)) is not None)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise damaged(f"the metadata of {name} is incomplete or wrong ({error})") from None
        return array

    def _described(self, name: str, metadata: dict[str, Any]) -> Array:
        if metadata["zarr_format"] != self.version:
            raise ValueError("it is of another version of Zarr")
        if self.version == 3:
            attrs, dims = metadata.get("attributes", {}), metadata.get("dimension_names")
            chunks = metadata["chunk_grid"]["configuration"]["chunk_shape"]
            codecs = [metadata["codecs"], metadata.get("storage_transformers")]
        else:
            attrs, chunks = self._json(f"{name}/.zattrs", {}), metadata["chunks"]
            dims, codecs = attrs.get("_ARRAY_DIMENSIONS"), [metadata["compressor"], metadata.get("filters")]
        if unknown := sorted(set(_codec_names(codecs)) - _CODECS):
            raise UnreadableFileError(
                f"{name} is stored with the codec {unknown[0][:40]!r}, which is not read; "
                "save it with Blosc or Zstd"
            )
        shape = metadata["shape"]
        if len(dims or ()) != len(shape) or not all(isinstance(dim, str) for dim in dims or ()):
            raise UnreadableFileError(f"{name} does not name its dimensions; write the store with xarray")
        if (
            len(chunks) != len(shape)
            or not all(type(n) is int and n >= 0 for n in (*shape, *chunks))
            or 0 in chunks
        ):
            raise ValueError("its shape or its chunks are impossible")
        if math.prod(chunks) > limits.ARRAY_VALUES:
            raise UnreadableFileError(
                f"a chunk of {name} has more than the limit of {limits.ARRAY_VALUES:,} values"
            )
        return Array(name, metadata, dict(attrs), tuple(dims or ()), tuple(shape), tuple(chunks))

    def root(self, attrs: Mapping[str, Any]) -> dict[str, bytes]:
        """The metadata files of a store with these attributes, by key."""
        if self.version == 3:
            return {"zarr.json": as_json({"zarr_format": 3, "node_type": "group", "attributes": attrs})}
        return {".zgroup": as_json({"zarr_format": 2}), ".zattrs": as_json(attrs)}

    def whole(self, name: str) -> dict[str, bytes]:
        """An array's metadata and chunks, by key."""
        array = self.arrays[name]
        keys = [f"{name}/{key}" for key in array.keys.values()]
        return array.described() | {key: self.files.read(key) for key in keys}

    def in_memory(self, names: Iterable[str]) -> Any:
        """A store for the zarr library, which holds these arrays."""
        content = self.root(self.attrs)
        for name in names:
            content |= self.whole(name)
        return held_in_memory(content)[0]


def held_in_memory(content: Mapping[str, bytes]) -> tuple[Any, dict[str, Any]]:
    """A store for the zarr library, and the buffers that it keeps by key."""
    from zarr.buffer.cpu import Buffer
    from zarr.storage import MemoryStore

    buffers: dict[str, Any] = {key: Buffer.from_bytes(data) for key, data in content.items()}
    return MemoryStore(buffers), buffers


def _codec_names(codecs: Any) -> Iterator[str]:
    if isinstance(codecs, list):
        for codec in codecs:
            yield from _codec_names(codec)
    elif isinstance(codecs, dict):
        yield from (str(codecs[key]).removeprefix("numcodecs.") for key in ("id", "name") if key in codecs)
        inner = codecs.get("configuration") or {}
        yield from _codec_names([inner.get("codecs"), inner.get("index_codecs")])
        if "id" in inner:
            yield str(inner["id"])
    elif codecs is not None:
        yield str(codecs)
