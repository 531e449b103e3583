"""Ensembles, probabilities, quantiles and values on seeded random cases, against other libraries."""

import numpy as np
import polars as pl
import pytest
import scores
import scoringrules
import xarray as xr
from scipy import optimize, stats

from aftercast.engine.dataset import Dataset
from aftercast.engine.forecasts.ensembles import ensemble_metrics
from aftercast.engine.forecasts.probabilities import classes_of, probability_metrics
from aftercast.engine.forecasts.quantiles import crosses, quantile_metrics
from aftercast.engine.forecasts.values import agreement_metric, seeps_metric
from aftercast.engine.query import Query
from aftercast.engine.scoring import answer
from aftercast.engine.selection import Selection

SEEDS = range(4)
OBSERVED, FORECAST = pl.col("observed"), pl.col("forecast")


def scored(columns, metrics):
    pairs = pl.DataFrame(columns, nan_to_null=True).with_columns(excluded=pl.lit(None, pl.String))
    (group,) = answer("", Selection(None, Dataset(pairs=pairs, metrics=metrics), Query())).groups
    return group


def series(group, name, column):
    return [point[column] for point in group.series[name]]


def rain(seed):
    """Whole millimetres, so that there are many ties."""
    random = np.random.default_rng(seed)
    wetness = random.gamma(1, 2, (int(random.integers(50, 6000)), 1))
    values = random.gamma(1, wetness, (len(wetness), int(random.integers(3, 22)))).round()
    return values[:, 1:], values[:, 0]


def as_ensemble(members, observed, thresholds=(), *, as_lists=False):
    columns = {f"m{number}": column for number, column in enumerate(members.T)}
    if as_lists:
        columns = {"members": [row[~np.isnan(row)].tolist() for row in members]}
    return scored(
        columns | {"observed": observed}, ensemble_metrics(list(columns), members.shape[1], thresholds)
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_ensemble_scores_are_those_of_scores_and_scoringrules(seed):
    members, observed = rain(seed)
    group, size = as_ensemble(members, observed, [2, 5]), members.shape[1]
    theirs = xr.DataArray(members, dims=["case", "member"]), xr.DataArray(observed, dims="case"), "member"
    spread, rmse = (
        members.var(axis=1, ddof=1).mean() ** 0.5,
        ((members.mean(axis=1) - observed) ** 2).mean() ** 0.5,
    )
    briers = scores.probability.brier_score_for_ensemble(
        *theirs, event_thresholds=[2, 5], fair_correction=False
    )
    expected = {
        "crps": scoringrules.crps_ensemble(observed, members, estimator="nrg", backend="numpy").mean(),
        "fair_crps": scores.probability.crps_for_ensemble(*theirs, method="fair"),
        "threshold_weighted_crps": scores.probability.tail_tw_crps_for_ensemble(
            *theirs, threshold=2, tail="upper"
        ),
        "spread": spread,
        "rmse": rmse,
        "spread_skill_ratio": ((size + 1) / size) ** 0.5 * spread / rmse,
        "brier": briers[0],
        "rps": briers.mean(),
    }
    assert {name: group.scores[name] for name in expected} == pytest.approx(
        {k: float(v) for k, v in expected.items()}
    )
    ranks = scores.probability.rank_histogram(*theirs).to_numpy() * len(observed)
    assert series(group, "rank_histogram", "cases") == pytest.approx(ranks, abs=1e-5)


@pytest.mark.parametrize("as_lists", [False, True])
def test_missing_members_are_left_out_of_their_case_and_counted(as_lists):
    members, observed = (values[:50] + 3 for values in rain(1))
    members[::3, 0] = members[::6, -1] = np.nan
    group = as_ensemble(members, observed, as_lists=as_lists)
    theirs = xr.DataArray(members, dims=["case", "member"]), xr.DataArray(observed, dims="case"), "member"
    for name, method in (("crps", "ecdf"), ("fair_crps", "fair")):
        assert group.scores[name] == pytest.approx(
            float(scores.probability.crps_for_ensemble(*theirs, method=method))
        )
    assert group.counts["cases_with_fewer_members"] == 17
    assert sum(series(group, "rank_histogram", "cases")) == pytest.approx(50 - 17, abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_probability_scores_are_those_of_scipy_and_scores(seed):
    random = np.random.default_rng(seed)
    forecast = random.beta(1, 2, 300).round(1 + seed)
    event = (random.random(300) < forecast**1.5).astype(float)
    metrics = probability_metrics(FORECAST, OBSERVED, classes_of([pl.Series(forecast)]).values)
    group = scored({"forecast": forecast, "observed": event}, metrics)
    found, brier = group.scores, ((forecast - event) ** 2).mean()
    assert found["brier_reliability"] - found["brier_resolution"] + found[
        "brier_uncertainty"
    ] == pytest.approx(brier)
    wins = stats.mannwhitneyu(forecast[event == 1], forecast[event == 0]).statistic
    assert found["roc_area"] == pytest.approx(wins / event.sum() / (1 - event).sum())

    _, index, counts = np.unique(forecast, return_inverse=True, return_counts=True)
    fitted = optimize.isotonic_regression(np.bincount(index, event) / counts, weights=counts).x
    assert series(group, "reliability", "corp_frequency") == pytest.approx(fitted)
    assert found["corp_miscalibration"] == pytest.approx(brier - ((fitted[index] - event) ** 2).mean())

    for cost, value in zip(
        *(series(group, "economic_value", name) for name in ("cost_loss_ratio", "value")), strict=True
    ):
        expense = min(np.where(forecast >= least, cost, event).mean() for least in [*forecast, 2])
        usual = min(cost, event.mean())
        assert value == pytest.approx((usual - expense) / (usual - cost * event.mean()), abs=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_quantile_scores_are_those_of_scoringrules(seed):
    members, observed = rain(seed)
    values = {level: np.quantile(members, level, axis=1).round() for level in (0.1, 0.5, 0.9)}
    metrics = quantile_metrics({level: pl.col(str(level)) for level in values})
    group = scored({str(level): column for level, column in values.items()} | {"observed": observed}, metrics)
    losses = [scoringrules.quantile_score(observed, values[at], at, backend="numpy").mean() for at in values]
    assert series(group, "by_quantile", "pinball_loss") == pytest.approx(losses)
    interval = scoringrules.interval_score(observed, values[0.1], values[0.9], 0.2, backend="numpy")
    assert group.scores["interval_score"] == pytest.approx(interval.mean())
    assert group.scores["coverage"] == pytest.approx(
        ((values[0.1] <= observed) & (observed <= values[0.9])).mean()
    )


def test_quantiles_cross_only_if_a_higher_one_is_lower():
    rows = pl.DataFrame({"low": [1, 2, 3], "high": [2, 2, 2]})
    assert rows.select(crosses({0.9: pl.col("high"), 0.1: pl.col("low")})).to_series().to_list() == [
        False,
        False,
        True,
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_correlation_efficiencies_and_seeps_are_those_of_scores(seed):
    members, observed = rain(seed)
    seeps = seeps_metric(FORECAST, dry=0.2, dry_share=pl.lit(0.4), heavy=pl.lit(3.0))
    found = scored(
        {"forecast": members[:, 0], "observed": observed}, [agreement_metric(FORECAST), seeps]
    ).scores
    theirs = xr.DataArray(members[:, 0]), xr.DataArray(observed)
    expected = {
        "correlation": scores.continuous.correlation.pearsonr(*theirs),
        "kge": scores.continuous.kge(*theirs),
        "nse": scores.continuous.nse(*theirs),
        "seeps": scores.categorical.seeps(*theirs, xr.DataArray(0.4), xr.DataArray(3.0)),
    }
    assert found == pytest.approx({name: float(value) for name, value in expected.items()})


def test_a_constant_has_no_correlation():
    columns = {"forecast": [273.15] * 7, "observed": np.arange(270.0, 277)}
    assert scored(columns, [agreement_metric(FORECAST)]).scores["correlation"] is None
