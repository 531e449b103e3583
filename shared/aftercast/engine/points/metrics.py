"""The metrics of a point forecast (Appendix A §2, §3, §4.1, §4.2). A statistic is named as in the totals."""

from functools import lru_cache, partial

import polars as pl

from aftercast.engine.aggregation import Statistic, Sums
from aftercast.engine.forecasts.probabilities import probability_metrics
from aftercast.engine.forecasts.values import agreement_metric
from aftercast.engine.metrics import (
    Metric,
    Scores,
    Series,
    error_metrics,
    event_scores,
    mean,
    percentage,
    table_scores,
)
from aftercast.engine.points.measure import Measure
from aftercast.scores.binary import Outcomes

_FORECAST, _OBSERVED = pl.col("forecast"), pl.col("observed")


@lru_cache(maxsize=256)
def metrics_of(measure: Measure) -> list[Metric]:
    metrics = []
    if measure.probability:
        metrics += probability_metrics(_FORECAST, _OBSERVED, measure.probability_classes)
    elif measure.error_limits or measure.any_size:
        metrics += _of_errors(measure)
    if size := len(measure.labels):
        cells = Statistic(at=[measure.classify(_OBSERVED), measure.classify(_FORECAST)], shape=[size, size])
        metrics.append(Metric({"cells": cells}, partial(_table, measure)))
    return metrics


def _table(measure: Measure, sums: Sums) -> Scores:
    if measure.event:
        return event_scores(Outcomes.of(sums["cells"]))
    return table_scores(sums["cells"], measure.labels, ordered=measure.ordered)


def _of_errors(measure: Measure) -> list[Metric]:
    error = measure.error(_FORECAST, _OBSERVED)
    metrics = error_metrics(error)
    if not measure.circular:
        metrics.append(mean("mean_forecast", "forecast", _FORECAST))
        metrics.append(mean("mean_observed", "observed", _OBSERVED, of_forecast=False))
    if measure.small_error is not None:
        metrics.append(percentage("small_error_percent", "small_errors", measure.is_small(error)))
    if measure.large_error is not None:
        metrics.append(percentage("large_error_percent", "large_errors", measure.is_large(error)))
    if measure.agreement:
        metrics.append(agreement_metric(_FORECAST))
    if not measure.error_limits:
        return metrics

    def histogram(sums: Sums) -> Scores:
        return Scores(
            series={"error_histogram": Series("error", measure.bin_labels, {"cases": sums["bins"]})}
        )

    bins = Statistic(at=[measure.bin(error)], shape=[len(measure.bin_labels)])
    return [*metrics, Metric({"bins": bins}, histogram)]
