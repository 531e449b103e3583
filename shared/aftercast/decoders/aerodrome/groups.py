"""Texts as their groups, so that each distinct group is read once and the readings are gathered by text."""

from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

# Positions among all the groups of all the texts, in ascending order.
Places = NDArray[np.intp]

_MOST_SLOTS = 2**18
# The arrays for so many groups are made again in the same memory, which is faster than fresh memory.
_BLOCK = 2**15


class Groups:
    """The group at each place is in the text `row`, and is the one at `code` in `distinct`.

    `distinct` ends with a null, whose reading is that of a text without the group in question.
    """

    def __init__(self, texts: pl.Series) -> None:
        self._height = len(texts)
        lists = texts.fill_null("").rechunk().str.split(" ")
        self.row = np.repeat(np.arange(len(texts), dtype=np.uint32), lists.list.len().to_numpy())
        groups = lists.explode()
        self.code, example = _numbered(groups)
        self.distinct = pl.concat([groups[example], pl.Series([None], dtype=pl.String)], rechunk=True)

    def last(self, places: Places) -> NDArray[np.uint32]:
        """For each text, the code of its last group among these."""
        codes = np.full(self._height, len(self.distinct) - 1, np.uint32)
        codes[self.row.take(places)] = self.code.take(places)
        return codes

    def first(self, places: Places) -> NDArray[np.uint32]:
        return self.last(places[::-1])

    def present(self, *found: Places) -> pl.Series:
        """Which texts have one of these groups."""
        flags = np.zeros(self._height, np.bool_)
        for places in found:
            flags[self.row.take(places)] = True
        return pl.Series(flags)

    def least(self, places: Places, values: NDArray[np.float64]) -> pl.Series:
        """For each text, the least of the values that its groups among these have by code."""
        least = np.full(self._height, np.nan)
        np.fmin.at(least, self.row[places], values[self.code[places]])
        return pl.Series(least, nan_to_null=True)

    def joined(self, places: Places) -> pl.Series:
        """For each text, its groups among these with spaces between them."""
        rows, codes = self.row.take(places), self.code.take(places)
        is_last = np.append(rows[1:] != rows[:-1], True)[: len(rows)]
        several = np.flatnonzero(~(is_last & np.roll(is_last, 1)))
        texts, chosen = self.distinct, np.full(self._height, len(self.distinct) - 1, np.uint32)
        chosen[rows] = codes
        if len(several):
            # One long text is made and cut, which is faster than many short ones.
            texts = pl.concat([texts, pl.Series([" ", "\n"])], rechunk=True)
            pieces = np.column_stack([codes[several], is_last[several] + np.uint32(len(self.distinct))])
            made = texts[pieces.ravel()[:-1]].str.join("").str.split("\n").explode()
            chosen[rows[several[is_last[several]]]] = np.arange(len(texts), len(texts) + len(made))
            texts = pl.concat([texts, made], rechunk=True)
        return texts[chosen]

    def beside(self, places: Places, step: int) -> Places:
        """The places so many groups further on in the same texts."""
        others = (places + step).clip(0, len(self.row) - 1)
        return np.compress((self.row[others] == self.row[places]) & (others != places), others)


def gathered(readings: Iterable[pl.Series], codes: NDArray[np.uint32]) -> list[pl.Series]:
    """The readings that have these codes. A frame would wake Polars' threads, at a loss."""
    chosen = pl.Series(codes)
    return [column[chosen] for column in readings]


def _numbered(groups: pl.Series) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """A code for each group, and the place of a group with each code. It is faster than a categorical.

    Groups are told apart by a hash of 64 bits, which is looked up in a table of far fewer slots. The few
    that find their slot taken by another get a code each, and so are merely read more than once.
    """
    hashes, size = groups.hash().to_numpy(), min(_MOST_SLOTS, 1 << (8 * len(groups)).bit_length())
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(groups), _BLOCK)]
    table, codes = np.zeros(size, np.uint32), np.empty(len(groups), np.uint32)
    for block in blocks:
        slots = hashes[block].view(np.int64) & (size - 1)
        table[slots] = np.arange(block.start + 1, block.start + 1 + len(slots), dtype=np.uint32)
    taken = np.flatnonzero(table)
    examples = [table[taken] - np.uint32(1)]
    table[taken], kept, count = np.arange(len(taken)), hashes[examples[0]], len(taken)
    for block in blocks:
        found = table.take(hashes[block].view(np.int64) & (size - 1))
        displaced = np.flatnonzero(kept.take(found) != hashes[block])
        found[displaced] = np.arange(count, count := count + len(displaced))
        codes[block] = found
        examples.append((block.start + displaced).astype(np.uint32))
    return codes, np.concatenate(examples)
