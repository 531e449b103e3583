"""The WMO's scores of a model, from its sums by area."""

import numpy as np
import polars as pl

from aftercast.engine.aggregation import Statistic, Sums
from aftercast.engine.metrics import Metric, Scores, count, error_metrics, mean, percentage
from aftercast.scores.ratios import ratio
from aftercast.weather.fields.ensemble_scores import Sizes, stored_metrics

_CORRELATION = pl.col("correlation")
# Fisher's transformation is infinite for a perfect correlation.
_NEARLY_ONE = 1 - 1e-12


def metrics_of(sizes: Sizes) -> list[Metric]:
    errors = [metric.from_totals() for metric in error_metrics(pl.col("error"))]
    weighted = [mean("bias", "error", pl.col("error")), *errors, *stored_metrics(sizes)]
    fisher = {
        "correlated": Statistic(_CORRELATION.is_not_null()),
        "fisher_z": Statistic(_CORRELATION.clip(-_NEARLY_ONE, _NEARLY_ONE).arctanh()),
    }
    return [
        *map(_by_km2, weighted),
        percentage("s1", "gradient_error", pl.col("gradient_error"), of="gradient"),
        Metric(fisher, _anomaly_correlation),
        count("fields", pl.col("n") > 0, of_forecast=False),
        count("fields_with_normals", _CORRELATION.is_not_null(), of_forecast=False),
    ]


def _by_km2(metric: Metric) -> Metric:
    """The same scores, of sums in which each point is weighted by its area."""
    statistics = {**metric.statistics, "km2": Statistic(pl.col("km2"))}
    return Metric(statistics, lambda sums: metric.score({**sums, "n": sums["km2"]}), metric.of_forecast)


def _anomaly_correlation(sums: Sums) -> Scores:
    return Scores(scores={"anomaly_correlation": np.tanh(ratio(sums["fisher_z"], sums["correlated"]))})
