"""Fast ways through a column of reports, nearly all of which need no mending."""

from collections.abc import Callable, Sequence
from operator import call

import numpy as np
import polars as pl

from aftercast.cores import on_every_core

_ROWS_WORTH_A_THREAD = 10_000
_CACHED_BYTES = 100_000


def in_threads(work: Callable[[pl.DataFrame], pl.DataFrame], rows: pl.DataFrame) -> pl.DataFrame:
    """The work done on a slice of the rows for each core, as Polars gives a column of text only one."""
    threads = min(pl.thread_pool_size(), rows.height // _ROWS_WORTH_A_THREAD)
    if threads < 2:
        return work(rows)
    return pl.concat(on_every_core(work, list(rows.iter_slices(-(-rows.height // threads)))), rechunk=True)


def in_one_pass(work: Callable[[pl.LazyFrame], pl.LazyFrame], rows: pl.DataFrame) -> pl.DataFrame:
    """Work on each row alone. Many rows are streamed, which spreads them over the cores."""
    return work(rows.lazy()).collect(
        engine="streaming" if rows.height > _ROWS_WORTH_A_THREAD else "in-memory"
    )


def side_by_side(tasks: Sequence[Callable[[], pl.DataFrame]], rows: int) -> list[pl.DataFrame]:
    """What each task makes of so many rows, on a core of its own if they are many."""
    return on_every_core(call, tasks) if rows > _ROWS_WORTH_A_THREAD else list(map(call, tasks))


def mended(texts: pl.Series, needy: pl.Series, mend: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """The texts, with `mend` applied to the few that may need it."""
    if not needy.any():
        return texts
    rows = needy.arg_true()
    return texts.clone().scatter(rows, mend(texts[rows]))


def spread(values: pl.Series, rows: pl.Series, height: int, others: bool | None = None) -> pl.Series:
    """A column that has the values in these rows, and one value in all the others."""
    return values.clear().extend_constant(others, height).scatter(rows, values)


def found_in(texts: pl.Series, sieve: str, **patterns: str) -> list[pl.Series]:
    """Which texts have each pattern. Only the few that have the literal `sieve` can."""
    rows = texts.str.contains(sieve, literal=True).arg_true()
    found = (
        texts[rows].to_frame().select(**{name: pl.first().str.contains(p) for name, p in patterns.items()})
    )
    return [spread(flags, rows, len(texts), others=False) for flags in found]


def cut(texts: pl.Expr, start: pl.Expr | int, length: pl.Expr | int | None = None) -> pl.Expr:
    """A slice of ASCII texts, whose characters need not be counted."""
    return texts.cast(pl.Binary).bin.slice(start, length).cast(pl.String)


def untidy(texts: pl.Series) -> pl.Series:
    """Which texts may have lower case, a run of spaces, or a character that no report has.

    NumPy tests all of their bytes at once in a third of the time that a regular expression takes.
    """
    codes = np.frombuffer(texts.str.join("").cast(pl.Binary).item(), np.uint8)
    found = [np.zeros(0, np.intp)]
    for start in range(0, len(codes), _CACHED_BYTES):
        piece = codes[start : start + _CACHED_BYTES + 1] - np.uint8(ord(" "))
        odd = piece > ord("`") - ord(" ")
        odd[1:] |= (piece[1:] | piece[:-1]) == 0
        found.append(start + np.flatnonzero(odd))
    ends = np.cumsum(texts.str.len_bytes().fill_null(0).to_numpy(), dtype=np.int64)
    flags = np.zeros(len(texts), np.bool_)
    flags[np.searchsorted(ends, np.concatenate(found), side="right")] = True
    return pl.Series(flags)
