"""Metrics of ensembles. Each case is scored on the members that it has."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl

from aftercast.cores import on_every_core
from aftercast.engine.aggregation import Derivation, Statistic, Sums
from aftercast.engine.forecasts.probabilities import probability_metrics, ranked_probability_metric
from aftercast.engine.metrics import Metric, Scores, Series, error_metrics, mean
from aftercast.scores import ensemble
from aftercast.scores.ratios import Array, ratio

# So many members stay in the processor's cache. With fewer, the threads wait for the interpreter.
_VALUES_AT_ONCE, _FEWEST_ROWS_AT_ONCE = 250_000, 250
_OBSERVED, _SIZE, _MEAN = pl.col("observed"), pl.col("_size"), pl.col("_mean")

_Formula = Callable[[ensemble.Members, Array], Mapping[str, Array]]


def ensemble_metrics(
    members: Sequence[str], size: int, thresholds: Sequence[float] = (), other_sizes: Collection[int] = ()
) -> list[Metric]:
    """`members` are a column each, or one column of lists; null is a missing member. `size` is the most that
    a case has, and `other_sizes` are the numbers that other cases or a reference have. The first threshold is
    the least value of an event, and several give the RPS."""

    def derivation(formula: _Formula) -> Derivation:
        return Derivation(partial(_by_blocks, members, formula), (*members, "observed"))

    error = _MEAN - _OBSERVED
    of_moments = [
        _spread(size),
        *error_metrics(error),
        mean("mean_forecast", "forecast", _MEAN),
    ]
    moments, crps = derivation(_moments), derivation(_crps_of)
    metrics = [
        mean("crps", "crps", pl.col("_crps")).derived(crps),
        _fair_crps().derived(crps),
        *(metric.derived(moments) for metric in of_moments),
        mean("mean_observed", "observed", _OBSERVED, of_forecast=False),
        _rank_histogram(size).derived(derivation(partial(_ranks, size))),
    ]
    if thresholds:
        tail = mean("threshold_weighted_crps", "tail_crps", pl.col("_tail_crps"))
        metrics.append(tail.derived(derivation(partial(_tail_crps, thresholds[0]))))
        shares = derivation(partial(_shares, thresholds))
        metrics += [metric.derived(shares) for metric in _of_events({size, *other_sizes}, thresholds)]
    return metrics


def _by_blocks(members: Sequence[str], formula: _Formula, rows: pl.DataFrame) -> pl.DataFrame:
    """The formula's values for each row. Blocks of rows are copied side by side, on every core."""
    columns = [rows[name] for name in members]
    if isinstance(columns[0].dtype, pl.List):
        columns = [_padded(columns[0])]
    dtype: type[np.floating] = (
        np.float32 if all(_inner(column) == pl.Float32 for column in columns) else np.float64
    )
    arrays = [np.atleast_2d(column.to_numpy().T) for column in columns]
    observed = rows["observed"].cast(pl.Float64).to_numpy()

    width = sum(map(len, arrays))
    step = max(_FEWEST_ROWS_AT_ONCE, _VALUES_AT_ONCE // width)

    def of_block(first: int, spare: ensemble.Members) -> Mapping[str, Array]:
        """A block keeps each member's values together, which is the fast way to copy columns."""
        span = slice(first, first + step)
        block = spare[: width * len(observed[span])].reshape(width, -1)
        np.concatenate([array[:, span] for array in arrays], out=block)
        return formula(block.T, observed[span])

    firsts = iter(range(0, rows.height, step))
    values = {name: np.empty(rows.height) for name in of_block(rows.height, np.empty(0, dtype))}

    def take_blocks(_: int) -> None:
        spare = np.empty(width * step, dtype)
        for first in firsts:
            for name, found in of_block(first, spare).items():
                values[name][first : first + step] = found

    on_every_core(take_blocks, range(min(pl.thread_pool_size(), -(-rows.height // step))))
    return pl.DataFrame(values, nan_to_null=True)


def _padded(lists: pl.Series) -> pl.Series:
    """Arrays of one length, with null for the members that a case lacks."""
    lengths = lists.list.len().to_numpy()
    size = max(1, int(lengths.max(initial=0)))
    if (lengths != size).any():
        lists = lists.list.gather(list(range(size)), null_on_oob=True)
    return lists.list.to_array(size)


def _inner(column: pl.Series) -> object:
    return column.dtype.inner if isinstance(column.dtype, pl.Array) else column.dtype


def _crps_of(members: ensemble.Members, observed: Array) -> dict[str, Array]:
    return dict(zip(("_crps", "_fair_crps"), ensemble.crps(members, observed), strict=True))


def _fair_crps() -> Metric:
    fair = pl.col("_fair_crps")
    return Metric(
        {"fair_crps": Statistic(fair), "fair_cases": Statistic(fair.is_not_null())},
        lambda sums: Scores(scores={"fair_crps": ratio(sums["fair_crps"], sums["fair_cases"])}),
    )


def _tail_crps(threshold: float, members: ensemble.Members, observed: Array) -> dict[str, Array]:
    """With weight only from the threshold up: the CRPS of values raised to it (Allen and others 2023)."""
    raised = np.maximum(members, members.dtype.type(threshold))
    return {"_tail_crps": ensemble.crps(raised, np.maximum(observed, threshold))[0]}


def _moments(members: ensemble.Members, _: Array) -> dict[str, Array]:
    return dict(zip(("_size", "_mean", "_variance"), ensemble.moments(members), strict=True))


def _spread(size: int) -> Metric:
    """With the factor (M + 1) / M, the ratio is 1 for a reliable ensemble (Fortin and others 2014)."""
    variance = pl.col("_variance")
    statistics = {
        "variance": variance,
        "spread_cases": variance.is_not_null(),
        "expected_error": variance * (_SIZE + 1) / _SIZE,
        "spread_error": pl.when(variance.is_not_null()).then((_MEAN - _OBSERVED) ** 2),
        "short_cases": _SIZE < size,  # noqa: SIM300
    }

    def score(sums: Sums) -> Scores:
        return Scores(
            counts={"cases_with_fewer_members": sums["short_cases"]},
            scores={
                "spread": np.sqrt(ratio(sums["variance"], sums["spread_cases"])),
                "spread_skill_ratio": np.sqrt(ratio(sums["expected_error"], sums["spread_error"])),
            },
        )

    return Metric({name: Statistic(value) for name, value in statistics.items()}, score)


def _ranks(size: int, members: ensemble.Members, observed: Array) -> dict[str, Array]:
    below, equal = ensemble.ranks(members, observed)
    is_whole = (~np.isnan(members)).sum(axis=1) == size
    return {"_below": np.where(is_whole, below, np.nan), "_tied": equal + 1}


def _rank_histogram(size: int) -> Metric:
    """Of the cases that have every member. An observation that equals members is shared equally among their
    ranks: its share is added at the first, and taken away after the last."""
    share, first = 1 / pl.col("_tied"), pl.col("_below")
    statistics = {
        "ranks_from": Statistic(share, at=[first], shape=[size + 2]),
        "ranks_until": Statistic(share, at=[first + pl.col("_tied")], shape=[size + 2]),
    }

    def score(sums: Sums) -> Scores:
        cases = np.cumsum(sums["ranks_from"] - sums["ranks_until"], axis=-1)[:, :-1].round(6) + 0.0
        return Scores(series={"rank_histogram": Series("rank", range(1, size + 2), scores={"cases": cases})})

    return Metric(statistics, score)


def _shares(thresholds: Sequence[float], members: ensemble.Members, observed: Array) -> dict[str, Array]:
    values = {}
    for number, threshold in enumerate(thresholds):
        values[f"_share{number}"] = ensemble.share_reaching(members, threshold)
        values[f"_event{number}"] = ensemble.share_reaching(
            observed[:, None].astype(members.dtype), threshold
        )
    return values


def _of_events(sizes: Collection[int], thresholds: Sequence[float]) -> list[Metric]:
    shares, events = (
        [pl.col(f"_{name}{at}") for at in range(len(thresholds))] for name in ("share", "event")
    )
    classes = sorted({round(reaching / size, 9) for size in sizes if size for reaching in range(size + 1)})
    metrics = probability_metrics(shares[0], events[0], classes, prefix="event_")
    return metrics + ([ranked_probability_metric(shares, events)] if thresholds[1:] else [])
