"""Metrics of the probability of an event (Appendix A §4.2, and the papers named in `scores.probability`)."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from aftercast.engine.aggregation import Statistic, Sums
from aftercast.engine.metrics import Metric, Scores, Series, mean
from aftercast.scores import probability
from aftercast.scores.ratios import Array, improvement_percent, ratio

COST_LOSS_RATIOS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_MOST_EXACT_CLASSES = 1001
_FEWEST_IN_A_CLASS = 5
# 1 - 0.7 is not quite 0.3 in floats, and must be.
_DECIMALS = 9
_THIN_CLASSES = (
    "Few cases share a probability, so brier_reliability and brier_resolution say little. "
    "corp_miscalibration and corp_discrimination measure the same, and need no classes."
)
ROUNDED_CLASSES = (
    "all but the Brier score and RPS take probabilities to the nearest 0.001, and more finely near 0 and 1"
)


class Classes(NamedTuple):
    values: list[float]
    are_exact: bool


def classes_of(batches: Iterable[pl.Series]) -> Classes:
    """A class for each distinct probability. If they are very many, each is rounded first."""
    exact = rounded = pl.Series(dtype=pl.Float64)
    for batch in batches:
        found = batch.drop_nulls().cast(pl.Float64).round(_DECIMALS).unique()
        exact = pl.concat([exact, found]).unique().head(_MOST_EXACT_CLASSES + 1)
        rounded = pl.concat([rounded, _rounded(found)]).unique()
    are_exact = len(exact) <= _MOST_EXACT_CLASSES
    return Classes((exact if are_exact else rounded).sort().to_list() or [0.0, 1.0], are_exact)


def _rounded(probabilities: pl.Series) -> pl.Series:
    """To thousandths. The probabilities of a rare event keep two figures, so that they keep their order."""
    given = pl.lit(probabilities)
    return pl.select(
        pl.when(given < 0.01)
        .then(given.round_sig_figs(2))
        .when(given > 0.99)
        .then(1 - (1 - given).round_sig_figs(2))
        .otherwise(given.round(3, "half_away_from_zero"))
        .round(_DECIMALS)
    ).to_series()


def nearest_class(forecast: pl.Expr, classes: Sequence[float]) -> pl.Expr:
    """A probability's place among the classes. Halves go up."""
    limits = [(low + high) / 2 - 10**-_DECIMALS / 4 for low, high in pairwise(classes)]
    return pl.when(forecast.is_not_null()).then(
        pl.lit(pl.Series(limits, dtype=pl.Float64)).search_sorted(forecast)
    )


def probability_metrics(
    forecast: pl.Expr, event: pl.Expr, classes: Sequence[float], *, prefix: str = ""
) -> list[Metric]:
    """`event` is 0 or 1. The Brier score is exact; its terms, ROC and value take a probability as the nearest
    of `classes`. `prefix` starts the statistics' names, where the same cases are also scored as values."""
    error = forecast - event
    in_class = partial(Statistic, at=[nearest_class(forecast, classes)], shape=[len(classes)])
    exact = {"squared_error": Statistic(error * error), "observed": Statistic(event)}
    classed = {"bins": in_class(), "bin_events": in_class(event), "bin_forecasts": in_class(forecast)}
    metrics = [
        Metric(exact, _brier),
        mean("mean_probability", "forecast", forecast),
        mean("observed_frequency", "observed", event, of_forecast=False),
        Metric(
            {"observed": exact["observed"]}, lambda sums: Scores(counts={"events": sums["observed"]}), False
        ),
        Metric(classed, partial(_terms, tuple(classes) != probability.ALLOWED_PROBABILITIES)),
        Metric(classed, lambda sums: Scores(scores={"roc_area": probability.roc_area(*_counts(sums))})),
        Metric(exact | classed, _corp_terms),
        Metric(classed, partial(_curves, classes)),
    ]
    return [metric.prefixed(prefix) for metric in metrics]


def ranked_probability_metric(forecasts: Sequence[pl.Expr], events: Sequence[pl.Expr]) -> Metric:
    """The mean of the Brier scores of reaching each threshold: the RPS of K categories, divided by K - 1."""
    squares = [(forecast - event) ** 2 for forecast, event in zip(forecasts, events, strict=True)]
    return mean("rps", "ranked_error", pl.mean_horizontal(squares, ignore_nulls=False))


def _counts(sums: Sums) -> tuple[Array, Array]:
    return sums["bins"], sums["bin_events"]


def _brier(sums: Sums) -> Scores:
    brier, frequency = probability.brier(sums["squared_error"], sums["n"]), ratio(sums["observed"], sums["n"])
    # Always forecasting the sample's own frequency f has a Brier score of f (1 - f).
    over_sample = improvement_percent(brier, frequency * (1 - frequency))
    return Scores(scores={"brier": brier, "brier_over_sample_percent": over_sample})


def _terms(has_own_classes: bool, sums: Sums) -> Scores:
    terms = probability.brier_terms(*_counts(sums), sums["bin_forecasts"])
    is_thin = sums["n"] < _FEWEST_IN_A_CLASS * (sums["bins"] > 0).sum(axis=-1)
    return Scores(
        scores=dict(zip(("brier_reliability", "brier_resolution", "brier_uncertainty"), terms, strict=True)),
        notes={_THIN_CLASSES: is_thin} if has_own_classes else {},
    )


def _corp_terms(sums: Sums) -> Scores:
    recalibrated, frequency = (
        probability.recalibrated_brier(*_counts(sums)),
        ratio(sums["observed"], sums["n"]),
    )
    return Scores(
        scores={
            "corp_miscalibration": np.maximum(ratio(sums["squared_error"], sums["n"]) - recalibrated, 0),
            "corp_discrimination": np.maximum(frequency * (1 - frequency) - recalibrated, 0),
        }
    )


def _curves(classes: Sequence[float], sums: Sums) -> Scores:
    forecasts, events = _counts(sums)
    usual, frequency = probability.reliability(sums["bin_forecasts"], events, forecasts)
    false_alarm_rate, pod = probability.roc_curve(forecasts, events)
    fitted = probability.isotonic_frequencies(forecasts, events)
    value = probability.economic_value(forecasts, events, COST_LOSS_RATIOS)
    return Scores(
        series={
            "reliability": Series(
                "probability",
                classes,
                counts={"forecasts": forecasts, "events": events},
                scores={"mean_probability": usual, "observed_frequency": frequency, "corp_frequency": fitted},
            ),
            "roc_curve": Series(
                "probability", classes, scores={"false_alarm_rate": false_alarm_rate, "pod": pod}
            ),
            "economic_value": Series("cost_loss_ratio", COST_LOSS_RATIOS, scores={"value": value}),
        }
    )
