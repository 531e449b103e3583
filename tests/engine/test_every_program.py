"""What the page relies on, held against each program's demo data."""

import math
import shlex

import polars as pl
import pytest
from click.testing import CliRunner

import aftercast
from aftercast.cli.main import main
from aftercast.demo import omissions
from aftercast.engine import registry
from aftercast.engine.cases import Cases
from aftercast.engine.parameters import allowed_values, parameter_schemas
from aftercast.warehouse.folder import FolderStore
from tests.api.calling import Client
from tests.shared_desks import demo_desk


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return demo_desk(tmp_path_factory)


@pytest.fixture(scope="module", params=registry.names())
def ready(request, demo):
    query = registry.program(request.param).catalog_entry(demo.reader).ready_query
    if query is None and omissions():
        pytest.skip(omissions()[0])
    assert query is not None
    return request.param, query


def test_ready_query_has_scores_inside_their_intervals(demo, ready):
    name, query = ready
    plain, result = demo.score(name, **query), demo.score(name, **query, confidence=0.95)
    assert sum(any(group["intervals"].values()) for group in result["groups"]) > 0
    for group, without in zip(result["groups"], plain["groups"], strict=True):
        assert group["scores"] == pytest.approx(without["scores"])
        values = group["scores"] | group.get("differences", {})
        assert all(found[0] <= values[key] <= found[1] for key, found in group["intervals"].items() if found)


def test_cases_add_up_to_the_result(demo, ready):
    name, query = ready
    query = {key: value for key, value in query.items() if key != "by"}
    result, cases = demo.score(name, **query), Cases(demo.reader, name, query, paged=False).rows
    assert cases["weight"].sum() == sum(group["n"] for group in result["groups"]) > 0
    assert cases["rule"].null_count() == 0
    if table := result["groups"][0].get("table"):
        cells = cases.group_by("observed_category", "forecast_category").agg(pl.col("weight").sum())
        assert {(row, column): weight for row, column, weight in cells.rows() if weight} == {
            (row, column): count
            for row, counts in zip(table["categories"], table["counts"], strict=True)
            for column, count in zip(table["categories"], counts, strict=True)
            if count
        }
    for reason in result["excluded"]:
        assert Cases(demo.reader, name, query | {"excluded": reason}).total > 0, reason


def test_worst_cases_lead_to_raw_text(demo, ready):
    name, query = ready
    ask = Client(demo)
    for case in Cases(demo.reader, name, query | {"limit": 3}).page().cases:
        routes = list(filter(None, [case.forecast_text, case.truth_text]))
        assert routes
        assert all(text["lines"] or text["note"] for text in (ask(route).json for route in routes))


def test_groupings_that_the_page_draws_can_have_intervals(demo, ready):
    name, query = ready
    offered = allowed_values(parameter_schemas(registry.program(name).query)["by"])
    for by in (by for by in offered if by in ("lead", "projection", "month")):
        groups = demo.score(name, **query | {"by": by, "confidence": 0.95})["groups"]
        assert groups and all("intervals" in group for group in groups), by


def ungrouped(query):
    return {key: value for key, value in query.items() if key != "by"}


def numbers(group):
    values = {"n": group["n"], **group["counts"], **group["scores"]}
    return {name: math.nan if value is None else value for name, value in values.items()}


@pytest.mark.parametrize("by", ["season", "hour"])
def test_groups_in_time_add_up_and_their_total_is_the_ungrouped_answer(demo, ready, by):
    name, query = ready[0], ungrouped(ready[1])
    if by not in allowed_values(parameter_schemas(registry.program(name).query)["by"]):
        assert (name, by) in {("outlooks", "hour"), ("hazards", "hour")}
        return
    whole, result = demo.score(name, **query), demo.score(name, **query, by=by)
    (group,) = whole["groups"]
    assert numbers(result["total"]) == pytest.approx(numbers(group), nan_ok=True)
    assert sum(each["n"] for each in result["groups"]) == group["n"]
    assert result["excluded"] == whole["excluded"]


def test_every_score_has_a_meaning_and_can_be_asked_for(demo, ready):
    name, query = ready[0], ungrouped(ready[1])
    result = demo.score(name, **query)
    scores = result["groups"][0]["scores"]
    assert scores.keys() <= result["meanings"].keys()
    for chosen in (list(scores), list(scores)[-1:]):
        found = demo.score(name, **query, scores=",".join(chosen))["groups"][0]["scores"]
        assert {key: found[key] for key in chosen} == pytest.approx({key: scores[key] for key in chosen})


def test_empty_slice_has_no_score_and_says_why(demo, ready):
    name, query = ready
    result = demo.score(name, **query | {"start": "1999-01-01", "end": "1999-01-02", "by": "season"}, top=2)
    assert result["groups"] == [] and result["notes"]


def test_examples_of_the_help_run_and_their_tables_fit_80_columns(demo, ready):
    name = ready[0]
    for example in registry.program(name).examples:
        arguments = ["score", name, *shlex.split(example), "--warehouse", str(demo.location)]
        run = CliRunner().invoke(main, arguments, env={"COLUMNS": "80"})
        assert run.exit_code == 0, (example, run.output)
        table = [line for line in run.output.splitlines() if not line.startswith(("Note:", "Excluded:"))]
        assert max(map(len, table)) <= 80 and "\N{HORIZONTAL ELLIPSIS}" not in run.output, example


@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("outlooks", {"site": "72202,XXXX"}),
        ("awc", {"element": "ifr", "site": "KBNA,XXXX"}),
        ("taf", {"site": "KDSM,XXXX", "end": "2025-04-02"}),
        ("river", {"site": "BIGO2,XXXX"}),
    ],
)
def test_site_without_cases_is_named_beside_one_that_has_some(demo, name, query):
    result = demo.score(name, **query)
    assert result["groups"][0]["n"] and "No case of XXXX is loaded for this slice." in result["notes"]


def test_top_hides_no_headline_that_other_groups_have(demo):
    result = demo.score("awc", element="ifr", by="site", top=1)
    assert result["groups"][0]["scores"]["pod"] is None
    assert result["headlines"][:2] == ["pod", "pod_no"]


@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("local", {"element": "precipitation", "threshold": 10}),
        ("river", {"threshold": 10}),
        ("fire-weather", {"element": "humidity", "window_high": 20}),
    ],
)
def test_scores_of_an_event_that_the_query_names_come_first(demo, name, query):
    assert demo.score(name, **query)["headlines"] == ["pod", "far", "csi", "mae"]


@pytest.mark.parametrize(("by", "is_sum"), [("office", True), ("impact", False)])
def test_total_that_is_not_the_sum_of_its_groups_says_so(demo, by, is_sum):
    result = demo.score("warnings", type="tornado", by=by, top=1)
    assert any("not their sum" in note for note in result["notes"]) != is_sum


@pytest.mark.skipif(bool(omissions()), reason="needs the demo's grids")
def test_default_element_without_scores_names_the_others(demo):
    result = demo.score("ndfd", method="grid-to-grid")
    assert result["groups"][0]["n"] == 0
    assert "These scores are for the element max-temperature. Also loaded: temperature." in result["notes"]


def test_interval_below_zero_has_no_dash_beside_its_minus_sign(demo):
    arguments = ["score", "local", "--periods", "1-3", "--by", "site", "--confidence", "0.95"]
    run = CliRunner().invoke(main, [*arguments, "--warehouse", str(demo.location)], env={"COLUMNS": "80"})
    assert "confidence=0.95 " in run.output and "\N{EN DASH}" in run.output
    assert ", -" in run.output and "\N{EN DASH}-" not in run.output


def test_terminal_tells_the_forecasts_series_from_the_references(demo):
    arguments = ["score", "marine", "--reference", "model", "--warehouse", str(demo.location)]
    lines = CliRunner().invoke(main, arguments).output.splitlines()
    assert lines.index("by_category") < lines.index("reference_by_category")


def test_gerrity_score_of_a_few_cases_is_called_volatile(demo):
    one_day, all_days = (
        demo.score("marine", element="wave-height", **dates)
        for dates in ({"start": "2025-04-03", "end": "2025-04-03"}, {})
    )
    for result in (one_day, all_days):
        scores = result["groups"][0]["scores"]
        is_large = max(scores["gerrity_delta_low"], scores["gerrity_delta_high"]) > 0.05
        assert any("volatile" in note for note in result["notes"]) == is_large
    assert any("volatile" in note for note in one_day["notes"])


def test_request_does_not_list_the_warehouse_again_for_each_day(demo, monkeypatch):
    listed, real = [], FolderStore.list
    monkeypatch.setattr(FolderStore, "list", lambda *args, **span: listed.append(args) or real(*args, **span))

    def listings(ask, end):
        listed.clear()
        ask("taf", region="central", start="2025-04-01", end=end)
        return len(listed)

    warehouse = aftercast.Warehouse(demo.location)
    for ask in (warehouse.result, warehouse.cases):
        assert listings(ask, "2025-04-12") == listings(ask, "2025-04-02") > 0
