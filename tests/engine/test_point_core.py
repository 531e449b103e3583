"""The engine on a made-up program, held to NumPy on the same pairs."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from aftercast.engine import stored_totals
from aftercast.engine.cases import all_cases
from aftercast.engine.dataset import Place
from aftercast.engine.parameters import Listed, parse
from aftercast.engine.points import (
    Measure,
    PointQuery,
    Scheme,
    from_limits,
    point_catalog,
    point_dataset,
    with_totals,
)
from aftercast.engine.program import Program
from aftercast.engine.scorer import Scorer
from aftercast.engine.scoring import answer
from aftercast.engine.selection import Selection
from aftercast.errors import QueryError
from aftercast.warehouse import outputs
from aftercast.warehouse.point_tables import point_tables
from aftercast.warehouse.table import Column
from tests.desk import Desk
from tests.engine.results import assert_same

WIND = Measure(
    rule="wind",
    error_limits=(0, 2, 5),
    small_error=2,
    large_error=5,
    categories=("light", "moderate", "strong"),
    classify=from_limits(8, 15),
)
SCHEME = Scheme(
    tables=point_tables(
        "trial",
        dimensions=[Column("lead", pl.Int16, "")],
        references=[Column(name, pl.Float64, "") for name in ("persistence", "climatology")],
    ),
    measures={"wind": WIND, "pop": Measure(rule="pop", probability=True)},
    rules="trial",
    place=Place(
        attributes=["state"], describe=lambda _, sites: sites.select(state=pl.col("site").str.head(1))
    ),
)


class TrialQuery(PointQuery):
    element: str = "wind"
    lead: Listed[int] = ()
    state: Listed[str] = ()


@pytest.fixture(scope="module")
def pairs():
    random = np.random.default_rng(1)
    rows = []
    for site in ("A1", "A2", "B1"):
        for day in (date(2025, 3, 20) + timedelta(step) for step in range(30)):
            time, wind = datetime(day.year, day.month, day.day, tzinfo=UTC), float(random.integers(0, 22))
            for lead in (1, 2):
                case = {"site": site, "day": day, "time": time, "issued": time, "lead": lead}
                for source in ("end", "model")[: 1 + (random.random() < 0.8)]:
                    rows.append(
                        case
                        | {
                            "element": "wind",
                            "source": source,
                            "forecast": wind + float(random.integers(-7, 8)),
                            "observed": None if day.day == 25 else wind,
                            "persistence": wind + 3 * lead**2 if random.random() < 0.9 else None,
                            "climatology": 10.0,
                        }
                    )
                chance = float(random.integers(0, 11)) / 10
                rain = float(random.random() < chance)
                rows.append(case | {"element": "pop", "source": "end", "forecast": chance, "observed": rain})
    return SCHEME.tables.pairs.conform(rows)


@pytest.fixture(scope="module")
def reader(pairs, tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("points") / "warehouse")
    for table, rows in with_totals(SCHEME, pairs).items():
        outputs.replace(desk.store, table, (), rows)
    return desk.reader


def sliced(reader, parameters, **fields):
    query = parse(TrialQuery, parameters)
    return Selection(reader, point_dataset(SCHEME, query.element, **fields), query)


def scored(reader, **parameters):
    return answer("trial", sliced(reader, parameters))


def column(result, name):
    return result.frame()[name].to_list()


def counted(pairs, element="wind", source="end"):
    return pairs.filter(element=element, source=source).drop_nulls("observed")


def test_errors_and_their_distribution_are_those_of_the_pairs(reader, pairs):
    result = scored(reader)
    (group,), error = result.groups, (counted(pairs)["forecast"] - counted(pairs)["observed"]).to_numpy()
    assert group.scores["me"] == pytest.approx(error.mean())
    assert group.scores["rmse"] == pytest.approx(np.sqrt((error**2).mean()))
    assert group.scores["small_error_percent"] == pytest.approx(100 * (abs(error) <= 2).mean())
    assert group.scores["large_error_percent"] == pytest.approx(100 * (abs(error) >= 5).mean())
    edges = [-99, -5.5, -2.5, -0.5, 0.5, 2.5, 5.5, 99]
    assert [point["cases"] for point in group.series["error_histogram"]] == [*np.histogram(error, edges)[0]]
    assert result.excluded["no_observation"] == 3 * 2


def test_the_table_has_observations_in_rows(reader, pairs):
    edges = [-99, 8, 15, 99]
    expected, *_ = np.histogram2d(counted(pairs)["observed"], counted(pairs)["forecast"], [edges, edges])
    assert scored(reader).groups[0].table.counts == expected.tolist()


def test_brier_score_and_reliability(reader, pairs):
    (group,), rows = scored(reader, element="pop").groups, counted(pairs, "pop")
    assert group.scores["brier"] == pytest.approx(((rows["forecast"] - rows["observed"]) ** 2).mean())
    (point,) = (point for point in group.series["reliability"] if point["probability"] == 0.3)
    assert point["observed_frequency"] == pytest.approx(rows.filter(forecast=0.3)["observed"].mean())


@pytest.mark.parametrize(
    ("level", "parameters"),
    [
        ("days", {"by": "lead,month"}),
        ("days", {"start": "2025-03-22", "end": "2025-04-02", "lead": "2", "reference": "persistence"}),
        ("days", {"element": "pop", "by": "day"}),
        ("days", {"start": "2030-01-01", "by": "lead"}),
        ("sites", {"by": "site,lead", "reference": "best"}),
        ("sites", {"state": "A", "by": "state", "start": "2025-04-01", "end": "2025-04-30"}),
        ("sites", {"by": "state,month", "start": "2025-03-24", "reference": "persistence"}),
        ("sites", {"site": "A2,B1", "by": "site", "end": "2025-04-07"}),
        ("sites", {"site": "A2", "start": "0001-01-02", "end": "9999-12-30"}),
        ("sites", {"site": "b1", "element": "pop", "months": "3"}),
        ("sites", {"site": "none", "reference": "climatology"}),
    ],
)
def test_totals_equal_the_pairs(reader, level, parameters):
    assert stored_totals.smallest_table(sliced(reader, parameters)) is getattr(SCHEME.tables, level)
    fast, slow = (
        answer("trial", sliced(reader, parameters, metrics_are_stored=how)) for how in (True, False)
    )
    assert_same(fast, slow)


def test_part_of_a_month_at_a_site_is_read_from_the_pairs(reader):
    assert column(scored(reader, site="A1", start="2025-04-02", end="2025-04-04"), "n") == [3 * 2]


def test_a_reference_is_compared_on_shared_cases_only(reader, pairs):
    result, shared = scored(reader, reference="persistence"), counted(pairs).drop_nulls("persistence")
    assert result.groups[0].n == shared.height == counted(pairs).height - result.excluded["no_reference"]
    assert column(result, "mae") == pytest.approx([(shared["forecast"] - shared["observed"]).abs().mean()])


@pytest.mark.parametrize("asked", [{}, {"scores": "mae"}])
def test_the_better_reference_is_chosen_for_each_group(reader, pairs, asked):
    result = scored(reader, reference="best", by="lead", **asked)
    # Persistence is out by 3 at lead 1 and by 12 at lead 2; a constant 10 is out by about 5.5.
    assert column(result, "reference_is_persistence") == [1, 0]
    constant = (counted(pairs).drop_nulls("persistence").filter(lead=2)["observed"] - 10).abs().mean()
    assert column(result, "reference_mae") == pytest.approx([3, constant])


def test_sources_side_by_side_and_as_a_reference_share_their_cases(reader, pairs):
    both = counted(pairs).join(counted(pairs, source="model"), on=["site", "time", "lead"])
    expected = [(both[name] - both["observed"]).abs().mean() for name in ("forecast", "forecast_right")]
    side_by_side = scored(reader, by="source")
    assert column(side_by_side, "n") == [both.height] * 2
    assert column(side_by_side, "mae") == pytest.approx(expected)
    assert side_by_side.total is None
    compared = scored(reader, source="end", reference="model")
    assert column(compared, "mae") + column(compared, "reference_mae") == pytest.approx(expected)


def test_each_source_can_keep_its_own_cases(reader, pairs):
    own = [counted(pairs, source=source).height for source in ("end", "model")]
    assert column(scored(reader, by="source", sample="own"), "n") == own


@pytest.mark.parametrize("by", ["site", "lead,month", "season", "hour"])
def test_total_is_the_slice_without_groups(reader, by):
    asked = {"reference": "persistence", "confidence": 0.9}
    (whole,), total = scored(reader, **asked).groups, scored(reader, by=by, top=1, **asked).total
    assert total.row() == pytest.approx(whole.row())


def test_chosen_scores_are_the_only_ones_added_up(reader):
    chosen, every = (scored(reader, reference="persistence", **asked) for asked in ({"scores": "MAE"}, {}))
    assert chosen.groups[0].scores == {
        name: every.groups[0].scores[name] for name in ("mae", "reference_mae")
    }
    assert set(Scorer(point_dataset(SCHEME, "wind"), [], ["mae"]).statistics) == {"n", "absolute_error"}
    with pytest.raises(QueryError, match=r"scores: 'brier'.*Allowed: me, mae, rmse"):
        scored(reader, scores="brier")


def test_groups_are_sorted_and_cut(reader, pairs):
    errors = counted(pairs).group_by("site").agg(mae=(pl.col("forecast") - pl.col("observed")).abs().mean())
    worst_first = errors.sort("mae", descending=True)["site"].to_list()
    assert column(scored(reader, by="site", sort="-mae", top=2, confidence=0.9), "site") == worst_first[:2]
    assert column(scored(reader, by="site", sort="mae"), "site") == worst_first[::-1]
    with pytest.raises(QueryError, match="sort: 'pod'"):
        scored(reader, by="site", sort="pod")


@pytest.mark.parametrize("wrong", [{"source": "modle"}, {"reference": "modle"}, {"source": "end,model"}])
def test_a_mistyped_or_pooled_source_is_refused(reader, wrong):
    with pytest.raises(QueryError, match=next(iter(wrong))):
        scored(reader, **wrong)


def test_cases_add_up_to_the_table(reader):
    program = Program(
        title="",
        query=TrialQuery,
        matchers=[],
        dataset=lambda *_: point_dataset(SCHEME, "wind"),
        catalog_entry=None,
    )
    cases = pl.concat(
        all_cases(reader, program, parse(TrialQuery, {"reference": "persistence", "by": "state"}))
    )
    cases, table = (
        cases.filter(pl.col("excluded").is_null()),
        scored(reader, reference="persistence").groups[0].table,
    )
    assert cases.height == np.sum(table.counts)
    assert cases.filter(observed_category="light", forecast_category="moderate").height == table.counts[0][1]


def test_catalog_offers_a_query_that_works(reader):
    catalog_entry = point_catalog(reader, SCHEME)
    assert catalog_entry.choices["state"] == ["A", "B"]
    assert scored(reader, **catalog_entry.ready_query).groups[0].n > 0


def test_an_empty_warehouse_has_no_scores(desk):
    assert point_catalog(desk.reader, SCHEME).ready_query is None
    for parameters in ({}, {"by": "state"}, {"site": "A1", "start": "2025-04-02", "by": "day"}):
        assert not any(group.n for group in scored(desk.reader, **parameters).groups)


def test_a_direction_error_goes_the_short_way_round():
    compass = Measure(rule="", circular=True)
    pairs = pl.DataFrame({"f": [10.0, 350.0, 180.0], "o": [350.0, 10.0, 0.0]})
    assert pairs.select(compass.error(pl.col("f"), pl.col("o"))).to_series().to_list() == [20, -20, 180]


def test_sources_of_wholly_different_cases_are_listed_unless_a_comparison_is_asked_for(desk):
    rows = (
        "A,old,temperature,C,2025-03-01,2025-03-02T00:00Z,3,2",
        "A,new,temperature,C,2025-03-02,2025-03-03T00:00Z,5,2",
    )
    desk.ingest("\n".join(["site,source,element,unit,issued,valid,forecast,observed", *rows]), "pairs.csv")
    listed = desk.score("local", by="source")
    assert {group["key"]["source"]: group["scores"]["mae"] for group in listed["groups"]} == {
        "old": 1,
        "new": 3,
    }
    assert listed["notes"][0] == "No two of new, old have a case in common."
    assert any("cannot be compared" in note for note in listed["notes"])
    for asked in ({"source": "old,new"}, {"sample": "common"}):
        assert desk.score("local", by="source", **asked)["groups"] == []
