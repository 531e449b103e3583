"""A selection's sums by group, from the smallest table that can give them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
import polars as pl

from aftercast.cores import two_at_a_time
from aftercast.engine import stored_totals
from aftercast.engine.aggregation import Aggregator, Groups, Statistics, as_stored
from aftercast.engine.dataset import COUNTS, NO_REFERENCE
from aftercast.engine.query import TIME_GROUPS, Query
from aftercast.engine.selection import Selection
from aftercast.errors import QueryError
from aftercast.scores.ratios import Array
from aftercast.warehouse.point_tables import ALONE, FORECAST
from aftercast.warehouse.table import Table

# So that stepping a month from any date stays in the calendar.
_FIRST_DAY, _LAST_DAY = date(2, 1, 1), date(9998, 12, 31)
_MANY_ROWS, _FEW_BYTES = 100_000, 24 * 2**20
_NO_CENSUS = pl.DataFrame(schema={"excluded": pl.String, "cases": pl.Int64})


@dataclass(frozen=True)
class Totals:
    keys: pl.DataFrame
    # A row for each of `keys`: the forecast's sums, then each reference's.
    sums: Array
    excluded: dict[str, int]
    # See `Dataset.census`. Without rows where stored totals gave the sums.
    census: pl.DataFrame


class _Batch(NamedTuple):
    # The rows that count, as the forecast and as each reference, in one order.
    sides: Sequence[pl.DataFrame]
    statistics: Statistics
    excluded: Counter[str]
    census: pl.DataFrame | None = None


def add_up(
    selection: Selection, statistics: Statistics, keys: Sequence[str], *, most_values: float = math.inf
) -> Totals:
    derived = {
        name: TIME_GROUPS[name] for name in keys if name in TIME_GROUPS and name not in selection.derived
    }
    finest = list(dict.fromkeys("day" if name in derived else name for name in keys))
    width = sum(each.width for each in statistics.values()) * (1 + len(selection.references))
    aggregator, excluded, censuses = Aggregator(keys, width), Counter[str](), []

    def summed(batch: _Batch) -> tuple[pl.DataFrame, Array, _Batch]:
        groups = Groups.of(batch.sides[0], finest)
        if finest != list(keys):
            groups = groups.merged(derived, keys)
        refuse_beyond_limit(groups.count * width)
        sums = [groups.sums(side, batch.statistics) for side in batch.sides if groups.count]
        return groups.keys, np.hstack(sums or [np.zeros((0, width))]), batch._replace(sides=())

    def refuse_beyond_limit(values: int) -> None:
        if aggregator.values_held + values > most_values:
            raise QueryError(
                "by", "makes more sums than one request may; group less finely or narrow the slice"
            )

    batches = _batches(selection, statistics, finest, by_day="day" in keys)
    for groups, sums, batch in two_at_a_time(summed, batches, _is_worth_a_thread):
        refuse_beyond_limit(sums.size)
        aggregator.add(groups, sums)
        excluded.update(batch.excluded)
        if batch.census is not None:
            censuses.append(batch.census)
    selection.refuse_unknown_places()
    census = _NO_CENSUS.clone()
    if censuses:
        census = pl.concat(censuses, how="vertical_relaxed").group_by(pl.exclude("cases")).sum()
    return Totals(*aggregator.result(), {name: n for name, n in sorted(excluded.items()) if n}, census)


def _is_worth_a_thread(batch: _Batch) -> bool:
    """Many rows, but so few values that a second batch takes little memory."""
    rows = batch.sides[0]
    return rows.height > _MANY_ROWS and rows.estimated_size() * len(batch.sides) < _FEW_BYTES


def _batches(
    selection: Selection, statistics: Statistics, keys: Sequence[str], *, by_day: bool
) -> Iterator[_Batch]:
    """Totals by site and month answer the whole months, and pairs the odd days at either end."""
    query, table = selection.query, stored_totals.smallest_table(selection)
    if table is None or not selection.dataset.metrics_are_stored or statistics.keys() - set(table.schema):
        yield from _of_pairs(selection, statistics, keys)
    elif "site" not in table.schema or table.period == ("day", "day"):
        yield _of_totals(selection, table, statistics)
    elif by_day or (whole := _whole_months(query)) is None:
        yield from _of_pairs(selection, statistics, keys)
    elif whole == (query.start, query.end):
        yield _of_totals(selection, table, statistics)
    else:
        first, last = whole
        yield _of_totals(selection.changed(start=first, end=last), table, statistics)
        if first and first != query.start:
            yield from _of_pairs(selection.changed(end=first - timedelta(1)), statistics, keys)
        if last and last != query.end:
            yield from _of_pairs(selection.changed(start=last + timedelta(1)), statistics, keys)


def _whole_months(query: Query) -> tuple[date | None, date | None] | None:
    """The first and last day of the months that lie wholly in the slice; None if no month does."""
    first, last = query.start, query.end
    if first and first.day > 1:
        first = (min(first, _LAST_DAY).replace(day=1) + timedelta(31)).replace(day=1)
    if last and (min(last, _LAST_DAY) + timedelta(1)).day > 1:
        last = max(last, _FIRST_DAY).replace(day=1) - timedelta(1)
    return None if first and last and last < first else (first, last)


def _of_pairs(selection: Selection, statistics: Statistics, keys: Sequence[str]) -> Iterator[_Batch]:
    dataset = selection.dataset
    weights = [*dataset.partly_excluded.values(), *([] if dataset.weight is None else [dataset.weight])]
    columns = {*keys, *dataset.census, *(name for each in statistics.values() for name in each.columns)}
    columns |= {name for weight in weights for name in weight.meta.root_names()}
    for pairs in chain.from_iterable(map(_in_pieces, selection.pairs(columns))):
        census, excluded = None, Counter[str]()
        if dataset.totals is None:
            noted = [*dataset.census, *(["day"] if "day" in pairs.columns else [])]
            noted += ["site"] if "site" in selection.filters else []
            census = _census(pairs, list(dict.fromkeys(noted)), dataset.weight)
        if pairs["excluded"].null_count() < pairs.height:
            excluded = excluded_of(
                _census(pairs.filter(~COUNTS), [], dataset.weight) if census is None else census
            )
            pairs = pairs.filter(COUNTS)
        for reason, cases in dataset.partly_excluded.items():
            excluded[reason] += pairs.select(cases.cast(pl.Int64).sum()).item()
        references = (
            pairs.with_columns(**dict(zip(dataset.values, names, strict=True)))
            for names in selection.references.values()
        )
        yield _Batch([pairs, *references], statistics, excluded, census)


def _in_pieces(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """Large partitions lie apart in memory, and are added up faster than they are joined."""
    lengths = rows["day"].chunk_lengths() if rows.height > _MANY_ROWS and "day" in rows.columns else [0]
    if min(lengths) < _MANY_ROWS:
        return [rows]
    return list(map(rows.slice, accumulate(lengths, initial=0), lengths))


def _of_totals(selection: Selection, table: Table, statistics: Statistics) -> _Batch:
    references, counts = list(selection.references), {"excluded", "n", *selection.columns}
    sums = {*counts, *statistics, *(["side"] if references else [])}
    compared = alone = selection.narrowed(stored_totals.read(selection, table, selection.reference, sums))
    if references:
        alone = selection.narrowed(stored_totals.read(selection, table, ALONE, counts))
    excluded = Counter[str]()
    if alone["excluded"].null_count() < alone.height:
        excluded = excluded_of(_census(alone.filter(~COUNTS), [], pl.col("n")))
        compared = compared.filter(COUNTS)
    # A sum that an earlier release did not store is unknown, and not zero.
    if unknown := [name for name in statistics if compared[name].has_nulls() and not statistics[name].shape]:
        compared = compared.with_columns(pl.col(unknown).cast(pl.Float64).fill_null(math.nan))
    # Every side has the same keys in the same order, since the sides share their cases.
    sides = [compared.filter(side=side) for side in (FORECAST, *references)] if references else [compared]
    excluded[NO_REFERENCE] += int(alone["n"].sum()) - excluded.total() - int(sides[0]["n"].sum())
    return _Batch(sides, as_stored(statistics), excluded)


def _census(rows: pl.DataFrame, columns: Sequence[str], weight: pl.Expr | None) -> pl.DataFrame:
    cases = pl.len().cast(pl.Int64) if weight is None else weight.cast(pl.Int64).sum()
    if not columns and 0 < rows.height == rows["excluded"].null_count():
        return rows.select(excluded=pl.lit(None, pl.String), cases=cases)
    return rows.group_by("excluded", *columns).agg(cases=cases).cast({"excluded": pl.String})


def excluded_of(census: pl.DataFrame) -> Counter[str]:
    return Counter(dict(census.filter(~COUNTS).group_by("excluded").agg(pl.col("cases").sum()).iter_rows()))
