"""Intervals, on simulated weather whose true scores are known and on a real season."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import fft, stats

from aftercast.engine.dataset import Block
from aftercast.engine.intervals import student_quantile
from aftercast.engine.parameters import parse
from aftercast.engine.query import SourceQuery
from aftercast.engine.scoring import Limits, answer
from aftercast.engine.selection import Selection
from aftercast.errors import QueryError
from tests.engine.weather import TRUTH, dataset_of, seasons


@pytest.fixture
def scored():
    def run(rows, block=Block(), limits=Limits(), **query):  # noqa: B008
        asked = parse(SourceQuery, {"confidence": 0.95, "reference": "other"} | query)
        return answer("simulated", Selection(None, dataset_of(rows, block=block), asked), limits)

    return run


def coverage(groups, name, truth):
    found = [group.intervals[name] for group in groups if group.intervals[name]]
    assert len(found) > 0.6 * len(groups)
    return np.mean([low <= truth <= high for low, high in found])


def width(group, name):
    low, high = group.intervals[name]
    return high - low


@pytest.mark.parametrize(
    ("days", "persistence", "step"), [(30, 0, 1), (30, 0.5, 1), (90, 0, 1), (90, 0.5, 1), (90, 0.7, 2)]
)
def test_95_percent_intervals_cover_the_truth(scored, days, persistence, step):
    rows = seasons(2000, days, persistence, seed=days + step).filter(
        pl.col("day").dt.ordinal_day() % step == 0
    )
    groups = scored(rows, by="trial").groups
    shares = {name: coverage(groups, name, truth) for name, truth in TRUTH.items()}
    print(days, persistence, step, {name: f"{share:.1%}" for name, share in shares.items()})
    assert all(0.91 <= share <= 0.98 for share in shares.values()), shares


@pytest.mark.parametrize("quiet_days", [False, True])
@pytest.mark.parametrize(("days", "stormy"), [(90, 0.05), (90, 0.1), (365, 0.02)])
def test_pod_of_a_rare_event_is_covered(scored, days, stormy, quiet_days):
    """Events come on a few days. The other days have correct negatives, or as with warnings no case."""
    has_events = np.random.default_rng(days).random(1500 * days) < stormy
    day = pl.col("trial") * days + (pl.col("day") - pl.col("day").min()).dt.total_days()
    rows = seasons(1500, days, 0.5, seed=7, most_cases=5)
    rows = rows.with_columns(warned=pl.when(pl.lit(pl.Series(has_events)).gather(day)).then("warned"))
    rows = rows.drop_nulls("warned") if quiet_days else rows
    groups = scored(rows, Block(quiet_days=quiet_days), by="trial", scores="pod").groups
    print(days, stormy, quiet_days, share := coverage(groups, "pod", TRUTH["pod"]))
    assert 0.91 <= share <= 0.98


def test_days_need_not_follow_each_other(scored):
    daily = seasons(1, 60, 0.7)
    alternate = daily.with_columns(day=pl.col("day") + (pl.col("day") - pl.col("day").min()))
    assert scored(alternate).groups[0].intervals == scored(daily).groups[0].intervals


@pytest.mark.parametrize("freedom", [1, 1.5, 2, 3, 8.25, 20, 400])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.99])
def test_quantiles_are_students(freedom, confidence):
    assert student_quantile(freedom, confidence) == pytest.approx(
        stats.t.ppf((1 + confidence) / 2, freedom), rel=2e-4
    )


def test_copies_of_a_case_on_its_day_add_no_certainty(scored):
    rows = seasons(1, 40)
    once, often = (scored(pl.concat([rows] * copies)).groups[0] for copies in (1, 50))
    assert often.n == 50 * once.n
    assert often.intervals["mae"] == pytest.approx(once.intervals["mae"])


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_mean_of_independent_blocks_has_the_textbook_interval(scored, confidence):
    rows = seasons(1, 25).unique("day", keep="first", maintain_order=True)
    expected = stats.ttest_1samp(rows["error"], 0).confidence_interval(confidence)
    (group,) = scored(rows, Block(independent=True), confidence=confidence).groups
    assert group.intervals["me"] == pytest.approx(tuple(expected), rel=1e-4)


def test_mean_of_days_has_the_papers_interval(scored):
    """90 days have 0.4 * 90 ^ (2/3) = 8 cosines, which SciPy's transform gives."""
    rows = seasons(1, 90, 0.5).unique("day", keep="first", maintain_order=True)
    waves = fft.dct(rows["error"].to_numpy(), norm="ortho")[1:9]
    expected = 2 * stats.t.ppf(0.975, 8) * np.sqrt(np.mean(waves**2) / 90)
    assert width(scored(rows).groups[0], "me") == pytest.approx(expected, rel=1e-4)


def test_one_request_has_one_answer_and_a_group_that_of_its_own_slice(scored):
    rows = seasons(1, 60)
    january, february = scored(rows, by="month").groups
    assert scored(rows, by="month").groups == [january, february]
    alone = scored(rows.sample(fraction=1, shuffle=True, seed=2), start="2020-02-01").groups[0]
    assert alone.intervals["rmse"] == pytest.approx(february.intervals["rmse"])


def test_paired_difference_is_clear_where_the_two_intervals_overlap(scored):
    rows = seasons(1, 30)
    (group,) = scored(rows).groups
    assert group.differences["me_difference"] == pytest.approx(
        (rows["error"] - rows["reference_error"]).mean()
    )
    assert group.intervals["me"][1] > group.intervals["reference_me"][0]
    assert group.intervals["me_difference"][1] < 0


@pytest.mark.parametrize(("days", "has_interval"), [(1, False), (2, False), (3, True)])
def test_too_few_days_give_null_and_a_note(scored, days, has_interval):
    result = scored(seasons(1, days))
    assert (result.model_dump()["groups"][0]["intervals"]["mae"] is not None) == has_interval
    assert any("Too few days" in note for note in result.notes) != has_interval


def test_days_that_do_not_bear_on_a_score_are_not_counted_for_it(scored):
    only_early = pl.when(pl.col("day") < date(2020, 1, 3)).then(pl.col("error", "reference_error", "warned"))
    assert scored(seasons(1, 60).with_columns(only_early)).groups[0].intervals["mae"] is None


def test_storms_are_left_out_whole(scored):
    result = scored(seasons(2, 30), Block("trial", "storms", independent=True))
    assert result.groups[0].intervals["me"] is None
    assert "Too few storms" in result.notes[0]


def test_limits_are_possible_values(scored):
    nearly_all = seasons(1, 12).with_columns(warned=pl.col("day") > date(2020, 1, 1))
    low, high = scored(nearly_all).groups[0].intervals["pod"]
    assert 0 < low < 11 / 12 < high <= 1


def test_pod_without_a_miss_has_wilsons_interval_for_its_days(scored):
    expected = stats.binomtest(12, 12).proportion_ci(0.95, method="wilson")
    result = scored(seasons(1, 12).with_columns(warned=True))
    assert result.groups[0].intervals["pod"] == pytest.approx(tuple(expected))


def test_interval_of_no_width_is_explained(scored):
    result = scored(seasons(1, 12).with_columns(error=1.0))
    assert result.groups[0].intervals["me"] == (1, 1)
    assert "no width" in result.notes[0]


def test_empty_slice_has_no_intervals(scored):
    assert set(scored(seasons(1, 12), start="2030-01-01").groups[0].intervals.values()) == {None}
    assert scored(seasons(1, 12), start="2030-01-01", by="month").groups == []


@pytest.mark.parametrize("limits", [Limits(groups_with_intervals=2), Limits(sums=100)])
def test_request_that_costs_too_much_names_the_grouping(scored, limits):
    with pytest.raises(QueryError, match=r"^by: "):
        scored(seasons(3, 12), by="trial", limits=limits)


def test_tornado_pod_in_early_2017_has_the_interval_of_its_ninety_days_quiet_ones_included(national):
    quarter = {"type": "tornado", "start": "2017-01-01", "end": "2017-03-31"}
    events = national.cases("warnings", **quarter).filter(pl.col("excluded").is_null(), side="event")
    day = events["time"].dt.ordinal_day().to_numpy() - 1
    count, hits = (np.bincount(day, weights, 90) for weights in (None, events["outcome"] == "hit"))
    pod = hits.sum() / count.sum()
    # The jackknife's slowest 0.4 * 90 ** (2 / 3) = 8 cosines, then Wilson's interval with Student's t.
    influence = pod - (hits.sum() - hits) / (count.sum() - count)
    cases = pod * (1 - pod) / (90 * np.mean(fft.dct(influence, norm="ortho")[1:9] ** 2))
    pull = stats.t.ppf(0.975, 8) ** 2 / cases
    half = np.sqrt(pull * pod * (1 - pod) + pull**2 / 4)
    expected = [(pod + pull / 2 + step) / (1 + pull) for step in (-half, half)]
    assert expected == pytest.approx([0.46, 0.82], abs=0.005)
    group = national.group("warnings", confidence=0.95, **quarter)
    assert group["intervals"]["pod"] == pytest.approx(expected, abs=0.01)
