"""Finding the raw file that a person means: by its content, its id or its name."""

from contextlib import suppress
from pathlib import Path

from aftercast.errors import NotFoundError, UnreadableFileError
from aftercast.pipeline import folders, identity, names, raw, stores, upgrade
from aftercast.pipeline.work import Retraction
from aftercast.warehouse.store import Store


def retractions(store: Store, file: Path) -> list[Retraction]:
    """What to retract for a file that is given as a path on this machine, an id or a name."""
    spelled = folders.shown(file.as_posix())
    if file.suffix.lower() == ".shp":
        spelled = f"{spelled[:-4]}.zip"
    is_store = folders.is_store(file)
    if is_store or file.is_file():
        with suppress(UnreadableFileError):
            if known := identity.known_as(
                store, stores.fingerprint(file) if is_store else folders.read(file)[1]
            ):
                return [Retraction(identifier=found, name=spelled) for found in known]
    if raw.ID_PREFIX.fullmatch(spelled):
        return [Retraction(identifier=raw.resolve(store, spelled))]
    return [Retraction(identifier=_by_name(store, spelled), name=spelled)]


def _by_name(store: Store, spelled: str) -> str:
    upgrade.convert(store)
    name = spelled.rpartition("/")[2]
    delivered = []
    for identifier in dict.fromkeys(raw.follow(store, found)[0] for found in names.find(store, name)):
        manifest = raw.manifest(store, identifier) or raw.Manifest()
        delivered += [(identifier, delivery) for delivery in manifest.deliveries if delivery.name == name]
    in_that_zip = [found for found in delivered if found[1].is_at(spelled)]
    alone = [found for found in delivered if not found[1].within]
    meant = {
        identifier: found for identifier, found in in_that_zip or alone or delivered if not found.retracted
    }
    if len(meant) > 1:
        listed = ", ".join(
            f"{identifier} ({found.time:%Y-%m-%d %H:%M:%S})" for identifier, found in meant.items()
        )
        raise NotFoundError(f"several files were ingested as {name}; give one's id: {listed}")
    if not meant:
        raise NotFoundError(
            f"no file with the content or the name of {spelled} stands in the warehouse; "
            f"a file from a live feed is found by its name for {names.FEED_DAYS} days"
        )
    return next(iter(meant))
