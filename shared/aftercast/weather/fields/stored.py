"""Finding stored fields, and loading their values."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime, timedelta
from operator import attrgetter
from typing import Any, TypeVar

import polars as pl

from aftercast.grids.grid import Grid, Values, grid_of
from aftercast.grids.packing import unpack
from aftercast.warehouse import parquet
from aftercast.warehouse.inventory import MissingObjectError
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.table import PERIOD, Partition, Table, period_days
from aftercast.warehouse.tables.grids import GRID_DATA, GRID_FIELDS
from aftercast.weather.fields.members import CONTROL, member_in, model_of

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

HOUR = timedelta(hours=1)
# The analyses to verify against, best first. Any others follow in the order of their names.
ANALYSES = (
    "stage4", "rfc-qpe", "ccpa", "urma", "stage3", "stage2", "rtma", "mrms", "mrms-pass1", "mrms-radar",
    "analysis", "rap", "ruc",
)  # fmt: skip

_SAME_FIELD = ("role", "source", "element", "level_hpa", "issued", "start", "end", "rfc", "grid")
# Of several versions of a field, the greatest by these is used.
_PRECEDENCE = ("released", "delivered_at", "points", "data_id")


@dataclass(frozen=True)
class Field:
    """A row of `grid_fields`."""

    day: date
    source: str
    member: str | None
    element: str
    level_hpa: int | None
    issued: datetime | None
    start: datetime
    end: datetime
    rfc: str | None
    grid: Grid
    along_grid: bool
    data_id: str
    raw_id: str
    line: int
    # How many differing fields claim to be this one.
    versions: int

    @property
    def model(self) -> str:
        return model_of(self.source, self.member)

    @property
    def is_perturbed(self) -> bool:
        """Such a member starts from a field that was made wrong on purpose, which can verify nothing."""
        return self.member not in (None, CONTROL)


def deduplicated(rows: pl.DataFrame) -> list[Field]:
    """The version of each field that is used."""
    chosen = (
        rows.with_columns(versions=pl.len().over(_SAME_FIELD))
        .sort(*_SAME_FIELD, *_PRECEDENCE)
        .unique(_SAME_FIELD, keep="last", maintain_order=True)
        .select(column.name for column in fields(Field))
    )
    return [
        Field(**row | {"grid": grid_of(row["grid"]), "member": row["member"] or member_in(row["source"])})
        for row in chosen.to_dicts()
    ]


def find(
    reader: Reader,
    families: Collection[str],
    role: str,
    first: date,
    last: date,
    sources: Collection[str] = (),
) -> list[Field]:
    where = {"family": families, "role": [role], "source": sources}
    return deduplicated(reader.read(GRID_FIELDS, first, last, where))


def members_of(
    reader: Reader, families: Collection[str], model: str, first: date | None, last: date | None
) -> list[str]:
    """The sources that are members of a model's ensemble. One partition of each likely source is read."""
    found = reader.partitions(GRID_FIELDS, first, last, {"family": families, "role": ["forecast"]})
    days = {dict(partition)["source"]: period_days(partition[0][1]) for partition in found}
    return [
        source
        for source in sorted(days)
        if source.startswith(f"{model}-")
        and any(
            field.member and field.model == model
            for field in find(reader, families, "forecast", *days[source], [source])
        )
    ]


def load(reader: Reader, field: Field) -> Values:
    partition = ((PERIOD, field.day.isoformat()), ("data_id", field.data_id))
    blob = reader.unchanging(GRID_DATA.object_key(partition))
    if blob is None:
        raise MissingObjectError(GRID_DATA.object_key(partition))
    return unpack(parquet.from_bytes(GRID_DATA, partition, blob.data, ["data"]).item(), field.grid)


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def best_first(analyses: Iterable[Field]) -> list[list[Field]]:
    """The fields of each source of analyses, the preferred source first."""
    by_source = grouped((field for field in analyses if not field.is_perturbed), attrgetter("source"))
    names = [name for name in ANALYSES if name in by_source] + sorted(by_source.keys() - set(ANALYSES))
    return [by_source[name] for name in names]


def finest_first(grids: Iterable[Grid]) -> list[Grid]:
    return sorted(set(grids), key=lambda grid: (round(grid.cell_km2, 1), -grid.size, grid.text))


def separate_domains(grids: Iterable[Grid]) -> list[Grid]:
    """Of grids that cover one place, the finest: so Alaska counts beside the CONUS, but nowhere twice."""
    kept: list[Grid] = []
    for grid in finest_first(grids):
        if not any(grid.covers_middle_of(other) or other.covers_middle_of(grid) for other in kept):
            kept.append(grid)
    return kept


def lead_hours(issued: datetime, end: datetime) -> int:
    """Hours from issuance to a time, rounded up."""
    return -((issued - end) // HOUR)


def identity(day: date, source: str, issued: datetime, end: datetime) -> dict[str, Any]:
    """The columns that say which forecast a row of totals is of."""
    times = {"issued": issued, "end": end, "cycle": issued.hour, "lead": lead_hours(issued, end)}
    return {"day": day, "source": source, **times}


def account(forecast: Sequence[Field], truth: Sequence[Field]) -> dict[str, Any]:
    """The columns that say where a forecast and its analysis came from."""
    row: dict[str, Any] = {"contested": any(field.versions > 1 for field in (*forecast, *truth))}
    for side, used in (("forecast", forecast), ("truth", truth)):
        last = max(used, key=lambda field: field.end, default=None)
        row |= {f"{side}_raw_id": last and last.raw_id, f"{side}_line": last and last.line}
    return row


def days_with(reader: Reader, families: Collection[str], role: str) -> dict[str, list[date]]:
    """The days for which each source has fields, found without reading any."""
    partitions = map(dict, reader.partitions(GRID_FIELDS, where={"family": families, "role": [role]}))
    return {
        source: sorted({date.fromisoformat(partition[PERIOD]) for partition in found})
        for source, found in sorted(grouped(partitions, lambda partition: partition["source"]).items())
    }


def forecast_units(
    reader: Reader, families: Collection[str], first: date | None = None, last: date | None = None
) -> list[Partition]:
    """The days that have forecasts, as units of matching."""
    found = reader.partitions(GRID_FIELDS, first, last, {"family": families, "role": ["forecast"]})
    return sorted({partition[:1] for partition in found})


def affected_days(
    families: Collection[str], *, also: Collection[str] = (), days_after: int = 0, days_before: int = 0
) -> Callable[[Reader, Table, Partition], list[Partition]]:
    """A Matcher's `affected`, where a unit is a day with forecasts of these families.

    Daily facts bear on the days from so many before them to so many after, and other facts on every day.
    `also` names further families of fields that the matcher reads.
    """

    def affected(reader: Reader, table: Table, partition: Partition) -> list[Partition]:
        levels = dict(partition)
        if table is GRID_FIELDS and levels["family"] not in (*families, *also):
            return []
        if not table.period:
            return forecast_units(reader, families)
        first, last = period_days(levels[PERIOD])
        units = forecast_units(reader, families, first - timedelta(days_before), last + timedelta(days_after))
        # A day whose last forecast was retracted must be cleared.
        return (
            [*units, partition[:1]]
            if levels.get("role") == "forecast" and levels["family"] in families
            else units
        )

    return affected
