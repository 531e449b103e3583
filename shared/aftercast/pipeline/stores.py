"""Delivering a Zarr store that lies on this machine, as a folder or a zip, a part at a time.

The store's own raw file is only its fingerprint. Its parts are the members of its delivery, as those of a zip
that is ingested in parts are, so that they are rebuilt one by one and retracted together.
"""

import os
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

from aftercast.decoders import limits
from aftercast.decoders.document import Options
from aftercast.decoders.grids import zarr_store
from aftercast.errors import UnreadableFileError
from aftercast.pipeline import folders, names, raw, receipts, unpack, upgrade
from aftercast.pipeline.receipts import REJECTIONS_LISTED, Receipt, RejectedReport
from aftercast.pipeline.zarr_parts import Cutting, Part
from aftercast.warehouse.decoder_versions import SHARED, VERSIONS
from aftercast.warehouse.store import Store

# Parts are recorded in the store's manifest this many bytes at a time.
_GROUP_BYTES = 16 * limits.MIB


class _Folder:
    def __init__(self, root: Path) -> None:
        self._root, self.sizes = root, dict[str, int]()
        seen = {root.resolve()}
        for folder, inner, files in os.walk(root, onerror=_raise, followlinks=True):
            inner[:] = [name for name in inner if not _is_seen(Path(folder, name).resolve(), seen)]
            for path in (Path(folder, name) for name in files):
                self.sizes[path.relative_to(root).as_posix()] = path.stat().st_size

    def read(self, key: str) -> bytes:
        try:
            return folders.content(self._root / key)
        except OSError as error:
            raise UnreadableFileError(f"{key} cannot be read: {error.strerror}") from error


def _raise(error: OSError) -> None:
    raise error


def _is_seen(folder: Path, seen: set[Path]) -> bool:
    known = folder in seen
    seen.add(folder)
    return known


@contextmanager
def _opened(path: Path) -> Iterator[Cutting]:
    with ExitStack() as stack:
        try:
            if path.is_dir():
                files: zarr_store.Files = _Folder(path)
            else:
                files = zarr_store.Zipped(stack.enter_context(zipfile.ZipFile(path)))
                unpack.refuse_bomb(path.stat().st_size, sum(files.sizes.values()))
        except OSError as error:
            raise UnreadableFileError(f"{error.filename} cannot be read: {error.strerror}") from error
        yield Cutting(zarr_store.ZarrStore(files))


def fingerprint(path: Path) -> bytes:
    """The content of the raw file that stands for the store."""
    with _opened(path) as cutting:
        return cutting.fingerprint()


def name_of(path: Path) -> str:
    return folders.shown(Path(os.path.abspath(path)).name)  # noqa: PTH100 - a link keeps its own name


def deliver(
    store: Store,
    path: Path,
    options: Options,
    time: datetime,
    add: Callable[[str, bytes, raw.Delivery], Receipt],
) -> Receipt:
    """`add` ingests a part, given its name, its content and the store's delivery."""
    zarr_store.require_libraries()
    with _opened(path) as cutting:
        data, shown = cutting.fingerprint(), folders.shown(path)
        identifier = raw.raw_id(data)
        delivery = raw.Delivery.of(identifier, name_of(path), options, time)
        delivery.decoders = {SHARED: VERSIONS[SHARED]}
        upgrade.begin(store)
        raw.keep(store, identifier, data)
        names.record(store, [(identifier, delivery)])
        _record(store, identifier, delivery, [])
        results = []
        for group in _grouped(cutting.parts()):
            # First, so that a retraction finds every part that an interrupted command may have stored.
            _record(store, identifier, delivery, [part.content for part in group])
            for name, content in group:
                if isinstance(content, bytes):
                    results.append(add(name, content, delivery))
                else:
                    results.append(receipts.refusal(name, str(content)))
        receipt = _summary(identifier, shown, results, list(cutting.absent()))
    receipt.options = raw.given_options(options)
    receipts.save(store, receipt)
    return receipt


def _grouped(parts: Iterable[Part]) -> Iterator[list[Part]]:
    group, size = [], 0
    for part in parts:
        group.append(part)
        size += len(part.content) if isinstance(part.content, bytes) else 0
        if size >= _GROUP_BYTES:
            yield group
            group, size = [], 0
    if group:
        yield group


def _record(store: Store, identifier: str, delivery: raw.Delivery, parts: Sequence[object]) -> None:
    members = [raw.raw_id(part) for part in parts if isinstance(part, bytes)]

    def record(manifest: raw.Manifest) -> None:
        manifest.in_parts = True
        manifest.deliver(delivery)
        manifest.extend(members=members)

    raw.amend(store, identifier, record)


def _summary(identifier: str, file: str, parts: Sequence[Receipt], absent: Sequence[str]) -> Receipt:
    """One receipt for all the parts that were read, whose fields are numbered straight through."""
    read = [part for part in parts if part.status == "stored"]
    causes = Counter(part.error or "" for part in parts if part.status != "stored")
    firsts = {part.error or "": part for part in reversed(parts)}
    failures = [
        receipts.refusal(
            f"{file}/{firsts[cause].file}" + (f" and {count - 1:,} more parts" if count > 1 else ""),
            cause,
            firsts[cause].id,
        )
        for cause, count in causes.items()
    ]
    if not any(part.rows for part in read) and (failures or absent):
        return receipts.refusal(file, next(iter([*causes, *absent])), identifier)
    rejections, before = [], 0
    for part in read:
        rejections += [
            found.model_copy(update={"line": before + found.line, "text": part.file})
            for found in part.rejections
        ]
        before += part.found or 0
    rejections += [
        RejectedReport(line=line, cause=cause, text="") for line, cause in enumerate(absent, before + 1)
    ]

    def total(counts: str) -> dict[str, int]:
        return dict(sum((Counter(getattr(part, counts)) for part in read), Counter[str]()))

    whole = Receipt(
        id=identifier,
        file=file,
        status="stored",
        kind="Zarr",
        rows=total("rows"),
        found=before + len(absent),
        stored=sum(part.stored or 0 for part in read),
        rejected=sum(part.rejected for part in read) + len(absent),
        rejections=rejections[:REJECTIONS_LISTED],
        skipped=total("skipped"),
        unused=total("unused"),
        notes=list(dict.fromkeys(note for part in read for note in part.notes))[:REJECTIONS_LISTED],
    )
    return receipts.of_zip(identifier, file, [whole, *failures], {}) if failures else whole
