"""Metrics: which statistics to add up, and the scores that their sums give.

Scores are computed on arrays whose first axis is the groups of a result, or equally a group with each of its
blocks left out, so they may use array operations only. The usual sets of scores are here, so that every
program gives them the same names.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.engine.aggregation import Derivation, Statistic, Statistics, Sums, as_stored, named
from aftercast.scores import categorical, continuous, gerrity
from aftercast.scores.binary import Outcomes
from aftercast.scores.ratios import Array, percent, ratio

_MERGED = (
    "An end category was never observed. For the Gerrity score it was merged into its neighbour, so that a "
    "perfect forecast still scores 1."
)
_EVENT_SCORES = (
    "pod", "far", "csi", "bias", "ets", "heidke", "peirce", "pod_no", "false_alarm_rate", "base_rate",
    "proportion_correct", "event_rate_when_forecast", "event_rate_when_not_forecast", "odds_ratio_skill",
)  # fmt: skip


@dataclass(frozen=True)
class Contingency:
    """Counts with observations in rows and forecasts in columns, lowest first."""

    categories: Sequence[str]
    counts: Array


@dataclass(frozen=True)
class Series:
    """Values along one labelled axis, such as scores by category or a histogram. Each is (groups, labels)."""

    axis: str
    labels: Sequence[Any]
    counts: Mapping[str, Array] = field(default_factory=dict)
    scores: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Scores:
    """What a metric gives for each group. NaN becomes null."""

    counts: Mapping[str, Array] = field(default_factory=dict)
    scores: Mapping[str, Array] = field(default_factory=dict)
    table: Contingency | None = None
    # Further tables, such as the reference's.
    tables: Mapping[str, Contingency] = field(default_factory=dict)
    series: Mapping[str, Series] = field(default_factory=dict)
    # Notes that the result carries if they are true of any group.
    notes: Mapping[str, NDArray[np.bool_]] = field(default_factory=dict)

    def __or__(self, other: "Scores") -> "Scores":
        return Scores(
            counts={**self.counts, **other.counts},
            scores={**self.scores, **other.scores},
            table=self.table or other.table,
            tables={**self.tables, **other.tables},
            series={**self.series, **other.series},
            notes={**self.notes, **other.notes},
        )


@dataclass(frozen=True)
class Metric:
    """`score` gets the sums of `statistics`, and `n`. Metrics share a statistic by giving it one name.

    A request for some scores adds up only the statistics of the metrics that give them.
    """

    statistics: Statistics
    score: Callable[[Sums], Scores]
    # False for what a reference would only repeat, such as the mean of the observations.
    of_forecast: bool = True

    @cached_property
    def of_no_groups(self) -> Scores:
        """Asking a metric about no groups names its scores."""
        statistics = {"n": Statistic(), **self.statistics}
        return self.score(named(np.zeros((0, sum(each.width for each in statistics.values()))), statistics))

    def derived(self, derivation: Derivation) -> "Metric":
        """The same metric, whose statistics use the columns of this derivation."""
        return replace(
            self,
            statistics={name: replace(each, derivation=derivation) for name, each in self.statistics.items()},
        )

    def prefixed(self, prefix: str) -> "Metric":
        """The same scores from statistics with other names, which then do not clash with another metric's."""
        if not prefix:
            return self

        def score(sums: Sums) -> Scores:
            return self.score({"n": sums["n"]} | {name: sums[prefix + name] for name in self.statistics})

        return Metric(
            {prefix + name: each for name, each in self.statistics.items()}, score, self.of_forecast
        )

    def from_totals(self) -> "Metric":
        """The same scores, of rows that hold sums already, in columns named as the statistics are."""
        return replace(self, statistics=as_stored(self.statistics))


def mean(name: str, statistic: str, value: pl.Expr, *, of_forecast: bool = True) -> Metric:
    """The score `name` is the mean of a value that every case has."""
    return Metric(
        {statistic: Statistic(value)},
        lambda sums: Scores(scores={name: ratio(sums[statistic], sums["n"])}),
        of_forecast,
    )


def mean_where_known(name: str, value: pl.Expr, known: str) -> Metric:
    """The mean over the cases whose value is not null. `known` names the statistic that counts them."""
    return Metric(
        {name: Statistic(value), known: Statistic(value.is_not_null())},
        lambda sums: Scores(scores={name: ratio(sums[name], sums[known])}),
    )


def percentage(name: str, statistic: str, value: pl.Expr, *, of: str | None = None) -> Metric:
    """The sum of a value as a percentage of n, or of the sum of the column `of`."""
    return Metric(
        {statistic: Statistic(value), **({of: Statistic(pl.col(of))} if of else {})},
        lambda sums: Scores(scores={name: percent(sums[statistic], sums[of or "n"])}),
    )


def count(name: str, value: pl.Expr, *, of_forecast: bool = True) -> Metric:
    return Metric({name: Statistic(value)}, lambda sums: Scores(counts={name: sums[name]}), of_forecast)


def error_metrics(error: pl.Expr) -> list[Metric]:
    """ME, MAE and RMSE of forecast - observed (Appendix A §4.1)."""
    rmse = Metric(
        {"squared_error": Statistic(error * error)},
        lambda sums: Scores(
            scores={"rmse": continuous.root_mean_square_error(sums["squared_error"], sums["n"])}
        ),
    )
    return [mean("me", "error", error), mean("mae", "absolute_error", error.abs()), rmse]


def table_scores(counts: Array, categories: Sequence[str], *, ordered: bool = True) -> Scores:
    """Appendix A §2. Gerrity applies only to categories that are ordered and not periodic."""
    scores = {
        "percent_hits": categorical.percent_hits(counts),
        "heidke": categorical.heidke(counts),
        "peirce": categorical.peirce(counts),
    }
    if ordered:
        scores["gerrity"] = gerrity.gerrity(counts)
        scores["gerrity_delta_low"], scores["gerrity_delta_high"] = gerrity.deltas(counts)
    by_category = Series(
        "category",
        categories,
        counts={"observed": categorical.observed(counts), "forecast": categorical.forecast(counts)},
        scores={
            "bias": categorical.bias(counts),
            "pod": categorical.pod(counts),
            "far": categorical.far(counts),
            "csi": categorical.csi(counts),
        },
    )
    return Scores(
        scores=scores,
        table=Contingency(categories, counts),
        series={"by_category": by_category},
        notes={_MERGED: gerrity.merges_categories(counts)} if ordered else {},
    )


def event_scores(outcomes: Outcomes, names: Sequence[str] = _EVENT_SCORES) -> Scores:
    """The counts, the table and these scores (Appendix A §3 and §4.3, and MET Alliance Table 3)."""
    cells = ("hits", "misses", "false_alarms", "correct_negatives")
    return Scores(
        counts={name: getattr(outcomes, name) for name in cells},
        scores={name: getattr(outcomes, name) for name in names},
        table=Contingency(("no", "yes"), outcomes.table),
    )
