"""Fast ways through a column of reports, nearly all of which need no mending."""

from collections.abc import Callable

import numpy as np
import polars as pl

from aftercast.cores import on_every_core

_ROWS_WORTH_A_THREAD = 10_000


def in_threads(work: Callable[[pl.DataFrame], pl.DataFrame], rows: pl.DataFrame) -> pl.DataFrame:
    """The work done on a slice of the rows for each core, as Polars gives a column of text only one."""
    threads = min(pl.thread_pool_size(), rows.height // _ROWS_WORTH_A_THREAD)
    if threads < 2:
        return work(rows)
    return pl.concat(on_every_core(work, list(rows.iter_slices(-(-rows.height // threads)))), rechunk=True)


def mended(texts: pl.Series, needy: pl.Series, mend: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """The texts, with `mend` applied to the few that may need it."""
    rows = needy.arg_true()
    if rows.is_empty():
        return texts
    places = pl.int_range(len(texts), dtype=pl.UInt32, eager=True)
    places = places.scatter(rows, pl.int_range(len(texts), len(texts) + len(rows), eager=True))
    return pl.concat([texts, mend(texts.gather(rows))], rechunk=True).gather(places)


def untidy(texts: pl.Series) -> pl.Series:
    """Which texts may have lower case, a run of spaces, or a character that no report has.

    NumPy tests all of their bytes at once in a third of the time that a regular expression takes.
    """
    codes = np.frombuffer(texts.str.join("").cast(pl.Binary).item(), np.uint8)
    odd = codes - np.uint8(ord(" ")) > ord("`") - ord(" ")
    spaces = codes == ord(" ")
    odd[1:] |= spaces[1:] & spaces[:-1]
    ends = np.cumsum(texts.str.len_bytes().fill_null(0).to_numpy(), dtype=np.int64)
    flags = np.zeros(len(texts), np.bool_)
    flags[np.searchsorted(ends, np.flatnonzero(odd), side="right")] = True
    return pl.Series(flags)
