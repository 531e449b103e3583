"""From a matcher's pairs to everything that it writes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.engine.aggregation import Groups, Statistic, Statistics, named
from aftercast.engine.metrics import error_metrics
from aftercast.engine.points.forms import with_form
from aftercast.engine.points.measure import Measure
from aftercast.engine.points.metrics import metrics_of
from aftercast.engine.points.scheme import Scheme
from aftercast.scores.ratios import Array
from aftercast.warehouse.point_tables import ALONE, BEST, BEST_OF, FORECAST
from aftercast.warehouse.table import Table

NO_OBSERVATION = "no_observation"

_BATCH_PAIRS = 100_000
_MONTH = "_month"


def with_totals(scheme: Scheme, pairs: pl.DataFrame) -> dict[Table, pl.DataFrame]:
    """What `Matcher.match` returns. A pair that lacks a value and gives no reason is excluded here."""
    tables = scheme.tables
    lacking = (
        pl.when(pl.col("forecast").is_null())
        .then(pl.lit("no_forecast"))
        .when(pl.col("observed").is_null())
        .then(pl.lit(NO_OBSERVATION))
    )
    pairs = tables.pairs.conform(pairs).with_columns(
        pl.col("forecast", "observed", *tables.references).fill_nan(None)
    )
    along = [*tables.dimensions, *(["form"] if tables.has_forms else [])]
    if tables.has_forms and pairs.height:
        # The elements of one unit of matching are all probabilities, or none is.
        pairs = with_form(pairs, scheme.measure(pairs["element"][0]))
    pairs = pairs.with_columns(excluded=pl.coalesce("excluded", lacking))
    needed = ["element", "source", "site", "day", *along, "forecast", "observed", "excluded"]
    parts = pairs.select(*needed, *tables.references).partition_by("element", "source", as_dict=True)
    found: dict[Table, list[pl.DataFrame]] = {tables.days: [], tables.sites: []}
    monthly = tables.sites.period == ("day", "month")
    for (element, source), part in parts.items():
        cuts = {tables.days: ["day", *along], tables.sites: ["site", _MONTH if monthly else "day", *along]}
        rows = part.with_columns(pl.col("day").dt.month_start().alias(_MONTH)) if monthly else part
        for table, totals in _totals(rows, cuts, scheme.measure(element), scheme):
            named = totals.rename({_MONTH: "day"}, strict=False)
            found[table].append(named.with_columns(element=pl.lit(element), source=pl.lit(source)))
    return {tables.pairs: pairs} | {
        table: table.conform(pl.concat(rows, how="diagonal_relaxed")) for table, rows in found.items() if rows
    }


class _Comparison(NamedTuple):
    reference: str
    # The column that is judged as the forecast.
    side: str
    # The places of the pairs that have the reference.
    rows: NDArray[np.intp]


def _comparisons(counted: pl.DataFrame, references: Sequence[str]) -> Iterator[list[_Comparison]]:
    """In batches. A small one takes hardly longer to add up than each of its comparisons would."""
    sides_of: dict[str, tuple[str, ...]] = {ALONE: (), **{name: (name,) for name in references}}
    if set(BEST_OF) <= set(references):
        sides_of[BEST] = BEST_OF
    has = {name: counted[name].is_not_null().to_numpy() for name in references}
    batch: list[_Comparison] = []
    for reference, sides in sides_of.items():
        rows = np.flatnonzero(np.all([np.ones(counted.height, bool), *(has[side] for side in sides)], axis=0))
        for side in (FORECAST, *sides) if len(rows) else ():
            if batch and len(rows) + sum(len(each.rows) for each in batch) > _BATCH_PAIRS:
                yield batch
                batch = []
            batch.append(_Comparison(reference, side, rows))
    if batch:
        yield batch


def _totals(
    pairs: pl.DataFrame, cuts: Mapping[Table, Sequence[str]], measure: Measure, scheme: Scheme
) -> Iterator[tuple[Table, pl.DataFrame]]:
    """`cuts` has the keys by which each table adds the pairs up."""
    is_left_out = pairs["excluded"].is_not_null()
    left_out, counted = pairs.filter(is_left_out), pairs.filter(~is_left_out)
    for table, keys in cuts.items():
        counts = left_out.group_by(*keys, "excluded").len("n")
        yield table, counts.with_columns(reference=pl.lit(ALONE), side=pl.lit(FORECAST))

    statistics = stored_statistics(measure, scheme.tables.days)
    needed = {"observed", *(name for each in statistics.values() for name in each.columns)} - {FORECAST}
    shared = counted[[name for name in counted.columns if name in needed]]
    groups_of = {table: Groups.of(counted, keys) for table, keys in cuts.items()}
    for batch in _comparisons(counted, scheme.tables.references):
        rows = np.concatenate([each.rows for each in batch])
        which = np.repeat(np.arange(len(batch)), [len(each.rows) for each in batch])
        forecast = pl.concat([counted[each.side].gather(each.rows) for each in batch]).alias(FORECAST)
        stacked = shared[rows].hstack([forecast])
        labels = pl.DataFrame([each[:2] for each in batch], ["reference", "side"], orient="row")
        for table, groups in groups_of.items():
            both = Groups.of(pl.DataFrame({"both": which * groups.count + groups.of_row[rows]}), ["both"])
            comparison, group = np.divmod(both.keys["both"].to_numpy(), groups.count)
            sums = as_columns(both.sums(stacked, statistics), statistics)
            yield table, groups.keys[group].hstack([*sums, *labels[comparison]])


def stored_statistics(measure: Measure, table: Table) -> Statistics:
    """Those of the measure's metrics, and for anything but categories the values and their errors too."""
    statistics, metrics = {"n": Statistic()}, metrics_of(measure)
    if measure.bin_labels:
        statistics |= {name: Statistic(pl.col(name)) for name in ("forecast", "observed")}
        metrics = [*error_metrics(measure.error(pl.col("forecast"), pl.col("observed"))), *metrics]
    for metric in metrics:
        statistics |= metric.statistics
    return {name: each for name, each in statistics.items() if name in table.schema}


def as_columns(matrix: Array, statistics: Statistics) -> list[pl.Series]:
    columns = []
    for name, sums in named(matrix, statistics).items():
        if statistics[name].shape:
            cells = sums.reshape(len(sums), -1)
            is_count = statistics[name].value is None
            columns.append(pl.Series(name, cells.astype(np.uint32) if is_count else cells).arr.to_list())
        else:
            columns.append(pl.Series(name, sums))
    return columns
