"""How a table is declared: its columns, its partitions, and which of two rows with one key stands."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple
from urllib.parse import quote, unquote

import polars as pl

Layer = Literal["facts", "pairs", "totals"]
Grain = Literal["day", "month", "year"]

# Partition names with their values, in the order of the path: (("period", "2017-01"), ("source", "raw")).
Partition = tuple[tuple[str, str], ...]

TIME = pl.Datetime("us", "UTC")
PERIOD = "period"
DELIVERED = "delivered_at"

_TRUNCATIONS: dict[Grain, str] = {"day": "1d", "month": "1mo", "year": "1y"}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_MANY_ROWS = 10_000
_FILE = "part.parquet"


class Column(NamedTuple):
    name: str
    dtype: Any
    meaning: str
    # A private column identifies a person (NWSI 10-1601 §10), and is left out of every export.
    private: bool = False
    # It describes the row's file, so two files that differ in it do not disagree.
    of_file: bool = False


# Every table of facts ends with these. The decoder fills in the line, and the pipeline the rest.
ORIGIN = (
    Column("raw_id", pl.String, "Id of the raw file"),
    Column("line", pl.Int32, "Line of the raw file where the report starts; for JSON or a grid, its number"),
    Column(DELIVERED, TIME, "When the raw file was delivered; null in a row that format 1 stored"),
)


class Defeat(NamedTuple):
    """Rows of one raw file stand in place of another's."""

    winner: str
    loser: str
    # On how many rows of equal rank the two disagree, so that only the order of delivery decided.
    disagreements: int = 0


def period_name(grain: Grain, day: date) -> str:
    return day.isoformat()[: {"day": 10, "month": 7, "year": 4}[grain]]


def period_days(name: str) -> tuple[date, date]:
    """The first and last day of `2017`, `2017-01`, `2017-01-31` or the span `2017-01-08/2017-01-31`."""
    if "/" in name:
        return date.fromisoformat(name[:10]), date.fromisoformat(name[11:])
    first = date.fromisoformat((name + "-01-01")[:10])
    if len(name) == 4:
        return first, first.replace(month=12, day=31)
    if len(name) == 7:
        return first, (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)
    return first, first


def periods_between(grain: Grain, start: date, end: date) -> list[str]:
    names = []
    while start <= end:
        names.append(period_name(grain, start))
        start = period_days(names[-1])[1] + timedelta(days=1)
    return names


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    layer: Layer
    name: str
    meaning: str
    columns: Sequence[Column]
    # The date or time column, and the grain, of the first partition level, `period=`.
    period: tuple[str, Grain] | None = None
    # Further partition levels. These columns are never null, and are kept in the path, not in the file.
    split_by: Sequence[str] = ()
    # Facts: the natural key. Pairs and totals: the order of rows. Lead with the site.
    key: Sequence[str]
    # Of facts with one key, the greatest by these columns stands (null is least), then the later delivery.
    rank: Sequence[str] = ()
    # For a table that says one thing in several rows, the part of the key that names the thing.
    subject: Sequence[str] = ()
    # Whether a later delivery replaces all that an earlier one said of a subject. If not, readers choose.
    replaces_subject: bool = False
    # For facts whose correction can move them to another partition: see `warehouse.moves`.
    moves: bool = False
    # For observations and reference tables, of which no matcher makes anything while there are no others.
    needs_forecasts: bool = False

    @cached_property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    @property
    def no_rows(self) -> pl.DataFrame:
        return self._no_rows.clone()

    @cached_property
    def _no_rows(self) -> pl.DataFrame:
        return self.schema.to_frame()

    @property
    def folder(self) -> str:
        return f"{self.layer}/{self.name}/"

    def object_key(self, partition: Partition) -> str:
        return self.folder_of(partition) + _FILE

    def folder_of(self, partition: Partition) -> str:
        return self.folder + partition_path(partition)

    def partition_of(self, key: str) -> Partition | None:
        """The partition that an object holds; None for a file that is not part of the table."""
        *levels, name = key.removeprefix(self.folder).split("/")
        partition = tuple((level.partition("=")[0], unquote(level.partition("=")[2])) for level in levels)
        return partition if name == _FILE and [level for level, _ in partition] == self._level_names else None

    def conform(self, rows: pl.DataFrame | Sequence[Mapping[str, Any]]) -> pl.DataFrame:
        """The rows with exactly the declared columns and types. A column that is absent is null."""
        if not isinstance(rows, pl.DataFrame):
            self._refuse_undeclared(rows[0] if rows else ())
            return pl.DataFrame(
                [_series(name, [row.get(name) for row in rows], dtype) for name, dtype in self.schema.items()]
            )
        given = rows.schema
        if given == self.schema:
            return rows
        self._refuse_undeclared(given)
        return rows.with_columns(
            (pl.col(name) if name in given else pl.lit(None)).cast(dtype).alias(name)
            for name, dtype in self.schema.items()
            if given.get(name) != dtype
        )[self.schema.names()]

    def _refuse_undeclared(self, names: Any) -> None:
        if undeclared := set(names) - set(self.schema):
            raise ValueError(f"{self.name} has no column {', '.join(sorted(undeclared))}")

    def split(self, rows: pl.DataFrame) -> Iterator[tuple[Partition, pl.DataFrame]]:
        """The rows of each partition."""
        if not self._levels:
            yield from [((), rows)] if rows.height else []
            return
        if rows.height > _MANY_ROWS and len(found := self._level_values(rows)) == 1:
            yield self._partition(found[0]), rows  # without a copy
            return
        parts = rows.with_columns(self._levels).partition_by(self._level_names, as_dict=True)
        for values, part in parts.items():
            yield self._partition(values), part.drop(PERIOD) if self.period else part

    def object_keys(self, rows: pl.DataFrame) -> list[str]:
        """The objects that these rows belong in."""
        found = self._level_values(rows) if self._levels else [()] * bool(rows.height)
        return [self.object_key(self._partition(values)) for values in found]

    def _level_values(self, rows: pl.DataFrame) -> list[tuple[Any, ...]]:
        if self.period and not self.split_by and rows.height > _MANY_ROWS:
            times = rows[self.period[0]]
            ends = times[[times.arg_min() or 0, times.arg_max() or 0]].to_frame().select(self._levels).rows()
            if ends[0] == ends[1] and not times.has_nulls():
                return ends[:1]
        return rows.select(self._levels).unique().rows()

    @cached_property
    def _level_names(self) -> list[str]:
        return [PERIOD] * bool(self.period) + [*self.split_by]

    @cached_property
    def _levels(self) -> list[pl.Expr]:
        levels = [pl.col(name) for name in self.split_by]
        if self.period:
            column, grain = self.period
            levels.insert(0, pl.col(column).cast(pl.Date).dt.truncate(_TRUNCATIONS[grain]).alias(PERIOD))
        return levels

    def _partition(self, values: Sequence[Any]) -> Partition:
        if None in values:
            raise ValueError(f"a row of {self.name} has no value for its partition")
        texts = [str(value) for value in values]
        if self.period:
            texts[0] = period_name(self.period[1], values[0])
        return tuple(zip(self._level_names, texts, strict=True))

    def deduplicated(self, rows: pl.DataFrame) -> pl.DataFrame:
        """One row for each key, whatever the order and repetition of the input."""
        if self.replaces_subject:
            rows = rows.filter(pl.col(DELIVERED).eq_missing(pl.col(DELIVERED).max().over(self.subject)))
        # Most merges are of one file, and comparing its id with itself would be much of the work.
        origin = [name for name in (DELIVERED, "raw_id") if rows[name].n_unique() > 1]
        order = [*self.key, *self.rank, *origin, "line"]
        descending = [False] * len(self.key) + [True] * (len(order) - len(self.key))
        ranked = rows.select(*dict.fromkeys(order)).with_row_index("_row")
        ranked = ranked.sort(order, descending=descending, nulls_last=True, maintain_order=True)
        is_new = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in self.key)
        return rows[ranked.select(pl.col("_row").filter(is_new | (pl.int_range(pl.len()) == 0))).to_series()]

    def defeats(self, offered: pl.DataFrame, standing: pl.DataFrame) -> list[Defeat]:
        """Which files lost rows to which, when `deduplicated` made `standing` of `offered`."""
        if offered.height == standing.height or offered["raw_id"].n_unique() == 1:
            return []
        contested = self.subject if self.replaces_subject else self.key
        told = {*self.key, *self.rank, *(column.name for column in ORIGIN)}
        told |= {column.name for column in self.columns if column.of_file}

        def differ(names: Iterable[str]) -> pl.Expr:
            return pl.any_horizontal(
                pl.lit(False), *(pl.col(name).ne_missing(pl.col(f"{name}_won")) for name in names)
            )

        tied = differ(name for name in self.schema if name not in told) & ~differ(self.rank)
        found = (
            offered.lazy()
            .join(standing.lazy(), on=contested, suffix="_won", nulls_equal=True)
            .filter(pl.col("raw_id") != pl.col("raw_id_won"))
            .group_by("raw_id_won", "raw_id")
            .agg(tied=(tied & pl.col("raw_id").is_not_null()).sum())
        )
        return sorted(map(Defeat._make, found.collect(engine="in-memory").rows()))


@lru_cache(maxsize=4096)
def partition_path(partition: Partition) -> str:
    return "".join(f"{name}={quote(value, safe='')}/" for name, value in partition)


def path_partition(path: str) -> Partition:
    """The inverse of `partition_path`."""
    levels = (level.partition("=") for level in path.split("/") if level)
    return tuple((name, unquote(value)) for name, _, value in levels)


def _series(name: str, values: list[Any], dtype: Any) -> pl.Series:
    """Polars converts aware times and lists one Python object at a time, which is slow; numbers are not."""
    if dtype == TIME:
        microseconds = [None if time is None else (time - _EPOCH) // _MICROSECOND for time in values]
        return pl.Series(name, microseconds, pl.Int64).cast(TIME)
    if isinstance(dtype, pl.List) and not dtype.inner.is_nested() and all(values):
        items = _series(name, [item for listed in values for item in listed], dtype.inner)
        owners = pl.Series("owner", [row for row, listed in enumerate(values) for _ in listed], pl.Int32)
        return pl.DataFrame([owners, items]).group_by("owner", maintain_order=True).agg(name)[name]
    return pl.Series(name, values, dtype)
