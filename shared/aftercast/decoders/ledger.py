"""Balancing a file's books: every record that was found is stored, rejected or skipped.

A decoder's `records` says where records start, by a test far looser than its parser. A record runs to the
start of the next, and is claimed by any row, rejection or skip whose line lies in it. A record that nothing
claims is rejected here, so a parser cannot lose one in silence.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.decoders.document import Decoded, Lines, Rejection, Rows

UNCLAIMED = "this looks like a record, but it could not be read as one"
# Reasons for skipping lines of a table.
ABOVE_HEADER = "text above the header"
REPEATED_HEADER = "repeated header"

# Stands among the facts for records that are stored in another record's row: see `joined`.
_JOINED = "joined"

_Numbers = NDArray[np.int64]


@dataclass(frozen=True, kw_only=True)
class Account:
    """All that was made of one file. found = stored + the rejections + the skipped."""

    facts: list[tuple[str, Rows]]
    notes: list[str]
    found: int
    stored: int
    rejections: list[Rejection]
    skipped: Counter[str]
    # How many of `found` are pieces of other records, or text between them, that were set aside alone.
    pieces: int = 0


def lines_matching(text: str, pattern: str, first_line: int = 1) -> Lines:
    """The line of each match of a pattern (in Polars' syntax), so twice for a line that has two."""
    matches = pl.Series(text.split("\n")).str.count_matches(pattern).to_numpy()
    return np.repeat(np.arange(first_line, first_line + len(matches)), matches)


def numbered(items: Collection[object]) -> Lines:
    """The records of a file that has no lines, such as JSON or GRIB, are numbered from 1."""
    return range(1, len(items) + 1)


def joined(decoded: Decoded, lines: Iterable[int]) -> None:
    """Count as stored the records that went into one row, as the polygons of a map do."""
    decoded.add(_JOINED, pl.DataFrame({"line": pl.Series(lines, dtype=pl.Int64)}))


def follow_first(decoded: Decoded, wholes: Iterable[tuple[int, Sequence[int]]]) -> None:
    """For things of several records, each given as its first line and its others: the others are stored,
    rejected or skipped as the first was."""
    causes = {line: cause for line, cause, _ in reversed(decoded.rejections)}
    reasons = {line: reason for reason, lines in decoded.skips.items() for line in lines}
    stored: list[int] = []
    for first, others in wholes:
        if first in causes:
            for line in others:
                decoded.reject(line, causes[first])
        elif first in reasons:
            decoded.skip(others, reasons[first])
        else:
            stored += others
    joined(decoded, stored)


class _Records:
    """The lines on which records start, within products that start on the lines `heads`."""

    def __init__(self, starts: Lines, heads: Sequence[int]) -> None:
        found, self._heads = np.asarray(starts, np.int64), np.array([0, *heads], np.int64)
        # A product in which no record was found is a record itself.
        held = np.bincount(self._heads.searchsorted(found, side="right") - 1, minlength=self._heads.size)
        counts = np.bincount(np.concatenate([found, self._heads[1:][held[1:] == 0]]))
        (self.lines,) = counts.nonzero()
        self.counts = counts[self.lines]

    def head_of(self, lines: _Numbers) -> _Numbers:
        return self._heads[self._heads.searchsorted(lines, side="right") - 1]

    def holding(self, lines: _Numbers) -> _Numbers:
        """The index of each line's record; -1 for a line before the first record of its product or file."""
        if not lines.size:
            return lines
        if not self.lines.size:
            return np.full(lines.shape, -1)
        index = self.lines.searchsorted(lines, side="right") - 1
        return np.where(self.lines[index] >= self.head_of(lines), index, -1)

    def claims(self, lines: _Numbers) -> _Numbers:
        """How many of these lines lie in each record."""
        return np.bincount(self.holding(lines) + 1, minlength=self.lines.size + 1)[1:]


def balance(decoded: Decoded, starts: Lines, heads: Sequence[int] = ()) -> Account:
    """The account of the records that start on these lines. Rows of a rejected record are left out.

    `heads` are the first lines of the file's products. A rejection or skip before a product's first record
    (or the file's) stands for all its records that nothing else claims.
    """
    records = _Records(starts, heads)
    rejections, wholly = _once_each(decoded.rejections, records)
    facts = decoded.facts
    if wholly:
        kept = ((table, _without_lines(rows, wholly)) for table, rows in facts)
        facts = [(table, rows) for table, rows in kept if len(rows)]
    skips = {reason: np.array(lines, np.int64) for reason, lines in decoded.skips.items()}
    skipped = {reason: np.minimum(records.claims(lines), records.counts) for reason, lines in skips.items()}
    rows, rejected = records.claims(_row_lines(rows for _, rows in facts)), _lines_of(rejections)
    # After a record that was stored, a rejected line that starts no record is a piece, and claims none.
    claiming = [
        line
        for line, index in zip(rejected.tolist(), records.holding(rejected).tolist(), strict=True)
        if index >= 0 and (line == records.lines[index] or not rows[index])
    ]
    left = records.counts - records.claims(np.array(claiming, np.int64)) - sum(skipped.values())
    stored = np.minimum(np.maximum(left, 1), rows)
    unclaimed = np.repeat(records.lines, np.maximum(left - stored, 0))

    totals = Counter({reason: int(counts.sum()) for reason, counts in skipped.items()})
    in_heads = records.holding(rejected) < 0
    listed = [found for found, in_head in zip(rejections, in_heads, strict=True) if not in_head]
    for found in (found for found, in_head in zip(rejections, in_heads, strict=True) if in_head):
        covered, unclaimed = _taken(unclaimed, found.line, records)
        listed += [found, *(found._replace(line=line) for line in covered[1:].tolist())]
    for reason, lines in skips.items():
        for line in lines[records.holding(lines) < 0].tolist():
            covered, unclaimed = _taken(unclaimed, line, records)
            totals[reason] += max(covered.size, 1)
    listed += [Rejection(line, UNCLAIMED, "") for line in unclaimed.tolist()]
    listed += decoded.rejected_pieces
    found_in_all = int(stored.sum()) + len(listed) + totals.total()
    return Account(
        facts=[(table, rows) for table, rows in facts if table != _JOINED],
        notes=decoded.notes,
        found=found_in_all,
        stored=int(stored.sum()),
        rejections=sorted(listed),
        skipped=+totals,
        pieces=found_in_all - int(records.counts.sum()),
    )


def _taken(unclaimed: _Numbers, line: int, records: _Records) -> tuple[_Numbers, _Numbers]:
    """The unclaimed records of the product that holds this line, and the others."""
    inside = records.head_of(unclaimed) == records.head_of(np.array([line]))
    return unclaimed[inside], unclaimed[~inside]


def _once_each(rejections: Sequence[Rejection], records: _Records) -> tuple[list[Rejection], set[int]]:
    """A line is rejected at most once for each record on it. Also the lines with no record left."""
    kept, seen, wholly = [], Counter[int](), set()
    for found, index in zip(rejections, records.holding(_lines_of(rejections)).tolist(), strict=True):
        room = records.counts[index] if index >= 0 else 1
        seen[found.line] += 1
        if seen[found.line] <= room:
            kept.append(found)
        if seen[found.line] == room:
            wholly.add(found.line)
    return kept, wholly


def _lines_of(rejections: Sequence[Rejection]) -> _Numbers:
    return np.array([found.line for found in rejections], np.int64)


def _row_lines(tables: Iterable[Rows]) -> _Numbers:
    framed, listed = [], []
    for rows in tables:
        if isinstance(rows, pl.DataFrame):
            framed.append(rows["line"].to_numpy())
        else:
            listed += [row["line"] for row in rows]
    return np.concatenate([np.array(listed, np.int64), *framed], dtype=np.int64)


def _without_lines(rows: Rows, lines: set[int]) -> Rows:
    if isinstance(rows, pl.DataFrame):
        return rows.filter(~pl.col("line").is_in(list(lines)))
    return [row for row in rows if row["line"] not in lines]
