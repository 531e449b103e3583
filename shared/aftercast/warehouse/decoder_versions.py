"""The version of each family of decoders, and which stored facts each version made."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime

from pydantic import BaseModel, ValidationError

from aftercast.warehouse import opening, spans
from aftercast.warehouse.spans import Spans
from aftercast.warehouse.store import Store
from aftercast.warehouse.tables import all_tables

# What every file passes through: unpacking, recognition, and the readers of tables and WMO products.
SHARED = "shared"

# A family is a package of `aftercast.decoders`. Raise its number when any file decodes differently than it
# did, so that `rebuild --stale` takes the change to stored data. Format 1 counts as 1 throughout.
VERSIONS = {
    SHARED: 3,
    "advisories": 2,
    "aerodrome": 3,
    "climate": 2,
    "fire_weather": 2,
    "grids": 2,
    "local": 3,
    "marine": 2,
    "mos": 2,
    "places": 2,
    "public": 2,
    "river": 2,
    "shapes": 2,
    "sites": 2,
    "tropical": 2,
    "warnings": 2,
}
FORMAT_1 = {SHARED: 1}
# Stands for the version of a decoder that could not run, for want of an optional library.
NOT_DECODED = {"grids": 0}

KEY = "index/decoders.json"


def are_current(versions: Mapping[str, int]) -> bool:
    return bool(versions) and all(VERSIONS.get(family) == number for family, number in versions.items())


class Record(BaseModel):
    """The one small object from which a score learns whether it rests on older decoders."""

    # By family and version, the facts that it may have made.
    made: dict[str, dict[int, Spans]] = {}
    # Whether manifests of format 1 have still to be converted and indexed.
    unconverted: bool = False
    # When a retraction last began. An ingest that ran at that time looks at its manifests again.
    last_retraction: datetime | None = None

    def add_all(self, made: Iterable[tuple[Mapping[str, int], Iterable[str]]]) -> None:
        """Note, for each delivery, the versions that read it and the objects that it has rows in."""
        objects: defaultdict[tuple[str, int], set[str]] = defaultdict(set)
        for versions, keys in made:
            for version in versions.items():
                objects[version].update(keys)
        for (family, number), found in objects.items():
            by_version = self.made.setdefault(family, {})
            by_version[number] = spans.widened(by_version.get(number, {}), found)

    def stale(self) -> list[Spans]:
        """The facts of each version that is not today's."""
        return [
            covered
            for family, by_version in self.made.items()
            for number, covered in by_version.items()
            if not are_current({family: number})
        ]

    def forget_stale(self) -> None:
        self.made = {
            family: {
                number: covered for number, covered in by_version.items() if are_current({family: number})
            }
            for family, by_version in self.made.items()
        }

    @property
    def has_format_1(self) -> bool:
        return FORMAT_1[SHARED] in self.made.get(SHARED, {})


def stored(store: Store) -> Record | None:
    blob = store.get(KEY)
    return _parsed(blob.data) if blob else None


def read(store: Store) -> Record:
    """The record. A format 1 warehouse has none, and all that it holds is stale."""
    return stored(store) or (_all_unknown() if opening.first_format(store) == 1 else Record())


def amend(store: Store, change: Callable[[Record], None]) -> Record:
    record = Record()

    def changed(data: bytes | None) -> bytes:
        nonlocal record
        record = _parsed(data) if data else Record()
        change(record)
        return record.model_dump_json().encode()

    store.update(KEY, changed)
    return record


def _parsed(data: bytes) -> Record:
    try:
        return Record.model_validate_json(data)
    except ValidationError:
        return _all_unknown()  # `rebuild --stale` then goes by the manifests, and writes the record anew


def _all_unknown() -> Record:
    everything = dict.fromkeys(all_tables(), (date.min, date.max))
    return Record(made={SHARED: {FORMAT_1[SHARED]: everything}}, unconverted=True)
