"""Adding up statistics by group. Every score is a function of such sums, so any slice is an addition."""

import math
import mmap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.scores.ratios import Array

# Each statistic's sums, with a row for each group.
Sums = Mapping[str, Array]

# Up to so many possible groups are numbered by arithmetic on their keys, which is faster than hashing.
_DENSE_GROUPS = 2**22
_LONG_RUN = 8
# So many texts are sorted faster than they are made categories.
_FEW_RUNS = 5_000
_FOLD_FROM_VALUES = 2**22


@dataclass(frozen=True, eq=False)
class Derivation:
    """Further columns for each row that expressions cannot give, made once for all that need them."""

    columns_of: Callable[[pl.DataFrame], pl.DataFrame]
    reads: Sequence[str]


@dataclass(frozen=True)
class Statistic:
    """What each row adds to a sum: `value`, where null adds nothing, or without it 1.

    With `shape`, there is a sum for each cell of an array. Either `at` gives a row's index on each axis,
    from 0, and a row with a null index is left out; or `value` is a list with a number for every cell.
    """

    value: pl.Expr | None = None
    at: Sequence[pl.Expr] = ()
    shape: Sequence[int] = ()
    derivation: Derivation | None = None

    @property
    def width(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def columns(self) -> set[str]:
        parts = [part for part in (self.value, *self.at) if part is not None]
        own = self.derivation.reads if self.derivation else ()
        return {*own, *(name for part in parts for name in part.meta.root_names())}


Statistics = Mapping[str, Statistic]


def as_stored(statistics: Statistics) -> Statistics:
    """The statistics of rows that are sums already, in columns of the same names."""
    return {name: Statistic(pl.col(name), shape=each.shape) for name, each in statistics.items()}


def named(matrix: Array, statistics: Statistics) -> dict[str, Array]:
    """A matrix with a row for each group, cut into each statistic's sums."""
    sums, start = {}, 0
    for name, statistic in statistics.items():
        sums[name] = matrix[:, start : start + statistic.width].reshape(len(matrix), *statistic.shape)
        start += statistic.width
    return sums


@dataclass(frozen=True)
class Groups:
    """The distinct keys of some rows, and which of them each row has. No keys make one group.

    Stored rows are sorted, so they come in runs of one group. Sums over long runs are much faster.
    """

    keys: pl.DataFrame
    # The group of each row, or with `lengths` of each run of so many rows.
    numbers: NDArray[np.intp]
    count: int
    lengths: NDArray[np.intp] | None = None

    @classmethod
    def of(cls, rows: pl.DataFrame, keys: Sequence[str]) -> Self:
        numbered = [_numbered(rows[name]) for name in keys if rows.height]
        code, possible, lengths = _combined(numbered, rows.height)
        starts = np.arange(len(code)) if lengths is None else np.cumsum(lengths) - lengths
        example = np.full(possible, -1)
        example[code] = starts
        present = example >= 0
        examples = example[present].astype(np.uint32)
        found = pl.DataFrame([rows[name][examples] for name in keys])
        return cls(found, code if present.all() else (np.cumsum(present) - 1)[code], len(examples), lengths)

    @property
    def of_row(self) -> NDArray[np.intp]:
        return _spread(self.numbers, self.lengths)

    @cached_property
    def _runs(self) -> tuple[NDArray[np.intp], NDArray[np.intp] | None]:
        """The group and length of each run; where runs are short, the group of each row and None."""
        numbers = self.numbers
        if self.lengths is not None:
            return numbers, self.lengths
        changes = numbers[1:] != numbers[:-1]
        if np.count_nonzero(changes) * _LONG_RUN >= len(numbers):
            return numbers, None
        starts = np.append(0, np.flatnonzero(changes) + 1)
        return numbers[starts], np.diff(starts, append=len(numbers))

    def merged(self, derived: Mapping[str, pl.Expr], keys: Sequence[str]) -> "Groups":
        """Coarser groups, whose keys are derived from these. That is far cheaper than from every row."""
        coarser = Groups.of(self.keys.with_columns(**derived), keys)
        return Groups(coarser.keys, coarser.of_row[self.numbers], coarser.count, self.lengths)

    def sums(self, rows: pl.DataFrame, statistics: Statistics) -> Array:
        """A row for each group, and the sums of each statistic side by side."""
        values = _evaluated(rows, statistics)
        parts: list[NDArray[Any]] = []
        for name, statistic in statistics.items():
            value = None if statistic.value is None else _numbers(values[name], statistic)
            if statistic.at:
                parts.append(self._add_to_cells(value, _cells(values, name, statistic), statistic.width))
            elif value is None:
                parts.append(np.bincount(*self._runs, self.count)[:, None])
            else:
                parts.append(self.add_rows(value.reshape(rows.height, statistic.width)))
        return np.hstack(parts, dtype=np.float64)

    def add_rows(self, values: Array) -> Array:
        """Each group's sum of the rows of a matrix."""
        numbers, lengths = self._runs
        if lengths is not None:
            values = np.add.reduceat(values, np.cumsum(lengths) - lengths, dtype=np.float64)
        return np.stack([np.bincount(numbers, column, self.count) for column in values.T], axis=1)

    def _add_to_cells(self, values: Array | None, cells: NDArray[np.intp], width: int) -> Array:
        """The cell after the last gathers the rows that belong in none."""
        places = _spread(self.numbers * (width + 1), self.lengths)
        places += cells
        added = np.bincount(places, values, self.count * (width + 1))
        return added.reshape(self.count, width + 1)[:, :width].astype(np.float64)


class _Numbered(NamedTuple):
    """Small numbers from 0 that are equal where the keys are: one for each run, or else for each row."""

    numbers: NDArray[np.intp]
    bound: int
    lengths: NDArray[np.intp] | None = None


def _spread(of_run: NDArray[np.intp], lengths: NDArray[np.intp] | None) -> NDArray[np.intp]:
    return of_run if lengths is None else np.repeat(of_run, lengths)


def _combined(keys: Sequence[_Numbered], height: int) -> _Numbered:
    """The numbers of several keys together. Those of a single key stay by run if its runs are long."""
    if not keys:
        return _Numbered(np.zeros(min(height, 1), np.intp), 1, np.array([height]) if height else None)
    code, possible, lengths = keys[0]
    if lengths is not None and len(keys) == 1 and len(code) * _LONG_RUN < height:
        return keys[0]
    code = _spread(code, lengths)
    for numbers, size, lengths in keys[1:]:
        code, possible = code * size + _spread(numbers, lengths), possible * size
        if possible > _DENSE_GROUPS:
            distinct, code = np.unique(code, return_inverse=True)
            possible = len(distinct)
    return _Numbered(code, possible)


def _evaluated(rows: pl.DataFrame, statistics: Statistics) -> dict[str, pl.Series]:
    for derivation in dict.fromkeys(each.derivation for each in statistics.values()):
        if derivation:
            rows = rows.with_columns(derivation.columns_of(rows))
    wanted = {name: each.value for name, each in statistics.items() if each.value is not None}
    wanted |= {f"{name}[{axis}]": at for name, each in statistics.items() for axis, at in enumerate(each.at)}
    values = {
        name: rows[value.meta.output_name()] for name, value in wanted.items() if value.meta.is_column()
    }
    if computed := {f"_{name}": value for name, value in wanted.items() if name not in values}:
        used = {name for value in computed.values() for name in value.meta.root_names()}
        # NumPy needs each result in one piece, and there are fewer columns to start from than results.
        if used and used <= set(rows.columns):
            rows = pl.DataFrame([rows[name].rechunk() for name in used])
        found = rows.lazy().with_columns(**computed).select(list(computed)).collect(engine="in-memory")
        values |= {column.name[1:]: column for column in found}
    return values


def _numbers(values: pl.Series, statistic: Statistic) -> NDArray[Any]:
    if values.dtype == pl.Boolean and not values.has_nulls():
        return values.to_numpy().view(np.uint8)
    if not values.dtype.is_nested():
        floats = values.cast(pl.Float64)
        return (floats.fill_null(0) if floats.has_nulls() else floats).to_numpy()
    if isinstance(values.dtype, pl.List):
        values = values.list.to_array(statistic.width)
    return values.to_numpy()


def _cells(values: Mapping[str, pl.Series], name: str, statistic: Statistic) -> NDArray[np.intp]:
    indices = [values[f"{name}[{axis}]"] for axis in range(len(statistic.at))]
    cells = np.zeros(len(indices[0]), np.intp)
    for axis, (index, size) in enumerate(zip(indices, statistic.shape, strict=True)):
        whole = index if index.dtype.is_integer() else index.cast(pl.Int64)
        numbers = (whole.fill_null(0) if whole.has_nulls() else whole).to_numpy()
        if len(numbers) and not 0 <= numbers.min() <= numbers.max() < size:
            raise ValueError(f"a case that counts is in none of the {size} classes of {name}")
        if axis:
            cells *= size
        np.add(cells, numbers, out=cells, casting="unsafe")
    for index in indices:
        if index.has_nulls():
            cells[index.is_null().to_numpy()] = statistic.width
    return cells


def _numbered(values: pl.Series) -> _Numbered:
    if (values.dtype.is_integer() or values.dtype == pl.Date) and not values.has_nulls():
        numbers = values.to_numpy().astype(np.intp)
        numbers -= numbers.min()
        if (size := int(numbers.max()) + 1) <= _DENSE_GROUPS:
            return _Numbered(numbers, size)
    # Rows are sorted by site, so its runs are far fewer than the rows.
    runs = values.rle().struct.unnest()
    if _ascends(runs["value"]):
        ranks = np.arange(runs.height)
    elif values.dtype == pl.String and runs.height > _FEW_RUNS:
        places = runs["value"].cast(pl.Enum(runs["value"].drop_nulls().unique().sort())).to_physical()
        ranks = (places.cast(pl.Int64) + 1).fill_null(0).to_numpy()
    elif values.null_count() == len(values):
        ranks = np.zeros(runs.height, np.intp)
    else:
        ranks = runs["value"].to_physical().rank("dense").fill_null(0).to_numpy().astype(np.intp)
    return _Numbered(ranks, int(ranks.max()) + 1, runs["len"].to_numpy().astype(np.intp))


def _ascends(values: pl.Series) -> bool:
    return (
        (values.dtype == pl.String or values.dtype.is_integer())
        and not values.has_nulls()
        and values.is_sorted()
    )


def _zeros(rows: int, width: int) -> Array:
    """Zeros that take memory only as they are written to. NumPy's large arrays ask for huge pages, which
    scattered rows would touch all at once, while the parts that they come from are still held."""
    if rows * width < _FOLD_FROM_VALUES:
        return np.zeros((rows, width))
    return np.frombuffer(mmap.mmap(-1, rows * width * 8), np.float64).reshape(rows, width)


class Aggregator:
    """The sums of many batches, in memory that follows the number of groups and not of rows."""

    def __init__(self, keys: Sequence[str], width: int) -> None:
        self._names, self._width = list(keys), width
        self._parts: list[tuple[pl.DataFrame, Array]] = []
        self.values_held = 0

    def add(self, keys: pl.DataFrame, sums: Array) -> None:
        if len(sums):
            self._parts.append((keys, sums))
            self.values_held += sums.size
        if self.values_held > _FOLD_FROM_VALUES and self._repeats_groups():
            self._parts = [self.result()]
            self.values_held = self._parts[0][1].size

    def _repeats_groups(self) -> bool:
        """Whether folding would save memory, which it does not where each batch has days of its own."""
        (first, folded), (latest, _) = self._parts[0], self._parts[-1]
        if self.values_held < 2 * folded.size:
            return False
        return not self._names or 2 * latest.join(first, on=self._names, how="semi").height > latest.height

    def result(self) -> tuple[pl.DataFrame, Array]:
        """The groups in order, with null last, and a row of sums for each. Without keys there is one."""
        parts, self._parts = self._parts, []
        if not self._names:
            return pl.DataFrame(), sum((part for _, part in parts), np.zeros((1, self._width)))
        if not parts:
            return pl.DataFrame(schema=self._names), np.zeros((0, self._width))
        if len(parts) == 1:
            keys, sums = parts[0][0][self._names], parts[0][1]
            if keys.width == 1 and _ascends(keys.to_series()):
                return keys, sums
            order = self._order(keys)
            return keys[order], sums[order.to_numpy()]
        groups = Groups.of(pl.concat([keys for keys, _ in parts], how="vertical_relaxed"), self._names)
        order = self._order(groups.keys)
        place = np.argsort(order.to_numpy())[groups.of_row]
        sums, end = _zeros(groups.count, self._width), len(place)
        while parts:
            _, part = parts.pop()
            sums[place[end - len(part) : end]] += part
            end -= len(part)
        return groups.keys[order], sums

    def _order(self, keys: pl.DataFrame) -> pl.Series:
        if len(self._names) == 1:
            return keys[self._names[0]].arg_sort(nulls_last=True)
        return keys.select(pl.arg_sort_by(self._names, nulls_last=True)).to_series()
