"""Taking files in."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from aftercast.decoders.document import Options
from aftercast.errors import MissingExtraError, UnreadableFileError
from aftercast.pipeline import folders, no_forecasts, raw, recovery, unpack
from aftercast.pipeline.files import File
from aftercast.pipeline.intake import Intake
from aftercast.pipeline.progress import SILENT, Progress
from aftercast.pipeline.receipts import Receipt, refusal
from aftercast.warehouse.store import Store


class Ingest:
    """Add files, then `finish`. With `recovering`, that also finishes what other writers have abandoned."""

    def __init__(self, store: Store, *, recovering: bool = True) -> None:
        self.store = store
        self._intake, self._recovering = Intake(store), recovering

    def add(
        self,
        file: str,
        data: bytes,
        options: Options,
        *,
        time: datetime | None = None,
        parent: raw.Delivery | None = None,
    ) -> Receipt:
        """Decode a file. `time` is for one that an event announced, and `parent` for a part of a zip."""
        try:
            unpack.refuse_oversize(len(data))
        except UnreadableFileError as error:
            return refusal(file, str(error))
        intake = self._intake
        delivery = raw.Delivery.of(raw.raw_id(data), file, options, time or intake.next_time(), parent)
        return intake.deliver(File(None, file, data, delivery), is_dated=bool(time))

    def add_path(self, path: Path, options: Options) -> Receipt:
        def add_part(name: str, data: bytes, parent: raw.Delivery) -> Receipt:
            return self.add(name, data, options, parent=parent)

        try:
            if folders.is_store(path):
                from aftercast.pipeline import stores  # slow to import, and seldom needed

                return stores.deliver(self.store, path, options, self._intake.next_time(), add_part)
            name, data = folders.read(path)
        except UnreadableFileError as error:
            refused = refusal(folders.shown(path), str(error))
            return refused.model_copy(update={"needs_extra": isinstance(error, MissingExtraError)})
        # The copy shares its list of notes with the receipt that is stored.
        return self.add(name, data, options).model_copy(update={"file": folders.shown(path)})

    def finish(self) -> set[str]:
        """Store what is still gathered. Returns the facts objects that changed, which are marked."""
        self._intake.flush()
        if self._recovering:
            self._recovering = False
            recovery.recover(self.store)
        return self._intake.changed


def ingest_paths(
    store: Store,
    paths: Iterable[Path],
    options: Options,
    progress: Progress = SILENT,
    passing_over: Callable[[Mapping[str, Sequence[str]]], None] | None = None,
) -> list[Receipt]:
    """Ingest files and folders, and bring the scores up to date.

    `passing_over` is told what the folders held that is not read, by reason.
    """
    search, files, results = folders.Search(Path(store.location)), [], []
    for path in paths:
        found = search.files(path)
        files += found
        if not found:
            results.append(refusal(folders.shown(path), "the folder holds no files"))
    if passing_over:
        passing_over(search.passed_over)
    ingest = Ingest(store)
    results += [
        ingest.add_path(path, options) for path in progress("Reading", folders.one_per_shapefile(files))
    ]
    changed = ingest.finish()
    if not no_forecasts.settle(store, changed):
        from aftercast.pipeline.match import match_changes  # slow to import

        match_changes(store, changed, progress)
    return results
