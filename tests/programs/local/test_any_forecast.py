"""Own elements and columns, ensembles, quantiles and METARs in the local program."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
import scores
import xarray as xr

import aftercast
from aftercast.errors import QueryError

RUN = "site,source,element,unit,issued,valid"
EPS = "A,eps,temperature,C,2026-03-10T00:00Z,2026-03-11T00:00Z"
# Of the members 8, 10 and 15 against 10: the mean distance is 7/3, and half that between members 14/9.
CRPS = 7 / 9


def assert_the_ensemble(desk, **query):
    found = desk.group("local", **query)
    assert found["n"] == 1
    assert [found["scores"][name] for name in ("me", "crps", "fair_crps")] == pytest.approx([1, CRPS, 0])


def test_pairs_with_nothing_but_a_time(desk):
    desk.ingest(
        "time,forecast,observed\n2025-06-01 12:00,21,20\n2025-06-02 12:00,23,20\n", site="A", source="m"
    )
    found = desk.group("local")
    assert (found["n"], found["scores"]["me"], found["scores"]["rmse"]) == (2, 2, pytest.approx(5**0.5))


def test_own_columns_element_and_unit_with_a_lead(desk):
    text = "Zeit;Vorlauf;Prognose MW;Ist\n13.06.2025 12:00;6h;21,5;20\n14.06.2025 12:00;1d 6h;24,5;22\n"
    column = ("time=Zeit", "lead=Vorlauf", "forecast=Prognose MW", "observed=Ist")
    desk.ingest(text, column=column, element="Solar power", unit="MW")
    result = desk.score("local", element="solar-power", by="lead")
    assert [(each["key"]["lead"], each["scores"]["me"]) for each in result["groups"]] == [(6, 1.5), (30, 2.5)]
    assert (result["basis"]["unit"], result["basis"]["source"]) == ("MW", "prognose-mw")


@pytest.mark.parametrize(
    ("heading", "options", "source", "error"),
    [
        ("ours", {"column": ("forecast=ours",), "source": "ours"}, "ours", 2),
        ("forecast", {"source": "ours"}, "ours", 2),
        ("remark", {}, "model", -1.5),
    ],
)
def test_a_column_model_of_numbers_holds_values_and_not_names(desk, heading, options, source, error):
    rows = "A,2025-06-01,2025-06-01 12:00,21,18,20\nA,2025-06-02,2025-06-02 12:00,23,19,20"
    desk.ingest(f"site,issued,valid,{heading},model,observed\n{rows}", **options)
    (found,) = desk.score("local", by="source")["groups"]
    assert (found["key"], found["n"], found["scores"]["me"]) == ({"source": source}, 2, error)


def test_numbers_that_tell_rows_apart_name_sources(desk):
    desk.ingest(f"{RUN},forecast,observed\n{EPS.replace('eps', '1')},11,10\n{EPS.replace('eps', '2')},13,10")
    assert [each["scores"]["me"] for each in desk.score("local", by="source")["groups"]] == [1, 3]


def test_a_heading_that_is_not_there_is_named(desk):
    receipt = desk.ingest("time,a,b\n2025-06-01 12:00,1,2\n", column=("forecast=c",), element="x")
    assert "no column is headed 'c'" in receipt.error


def test_names_in_any_script_and_observations_apart(desk):
    options = {"element": "発電量", "unit": "МВт"}
    desk.ingest(
        "地点,時刻,予報\n東京,2025-06-01 12:00,21\n",
        column=("site=地点", "time=時刻", "forecast=予報"),
        **options,
    )
    desk.ingest("site,valid,observed\n東京,2025-06-01 12:00,20\n", **options)
    assert desk.group("local", element="発電量", source="予報", site="東京")["scores"]["me"] == 1


def test_a_name_in_another_script_is_not_taken_for_its_latin_letters(desk):
    desk.ingest(f"{RUN},forecast,observed\n{EPS.replace('temperature', '水温T')},1,0\n")
    assert desk.score("local")["basis"]["element"] == "水温t"


def test_values_in_different_units_are_never_compared_or_pooled(desk):
    head = "site,source,element,unit,issued,valid,forecast\n"
    desk.ingest(
        head + "A,m,power,MW,2025-06-01,2025-06-01 12:00,21\nB,m,power,kW,2025-06-01,2025-06-01 12:00,900\n"
    )
    desk.ingest(
        "site,element,unit,valid,observed\nA,power,kW,2025-06-01 12:00,20000\n"
        "B,power,kW,2025-06-01 12:00,800\n"
    )
    with pytest.raises(QueryError, match="loaded in several"):
        desk.score("local")
    assert desk.score("local", unit="MW")["excluded"] == {"units_differ": 1}
    assert desk.group("local", unit="kW")["scores"]["me"] == 100


def test_a_row_for_each_member(desk):
    desk.ingest(f"{RUN},member,forecast,observed\n{EPS},1,8,10\n{EPS},2,10,10\n{EPS},3,15,10\n")
    assert_the_ensemble(desk)


def test_a_file_for_each_member_of_which_one_is_corrected(desk):
    for member, value in (("1", 8), ("2", 0), ("3", 15), ("2", 10)):
        desk.ingest(f"{RUN},forecast,observed\n{EPS},{value},10\n", member=member)
    assert_the_ensemble(desk)


def test_a_column_for_each_member_with_a_gap_another_unit_and_a_rival(desk):
    desk.ingest(f"{RUN},observed,m1,m2,m3,m4\n{EPS},10,8,,10,15\n")
    desk.ingest(f"{RUN},observed,forecast\n{EPS.replace('eps', 'single')},10,12\n")
    assert_the_ensemble(desk, source="eps")
    assert desk.group("local", source="eps", unit="F")["scores"]["crps"] == pytest.approx(1.8 * CRPS)
    assert desk.group("local", source="eps", threshold=10)["scores"]["brier"] == pytest.approx(1 / 9)
    assert desk.group("local", source="eps", reference="single")["scores"]["crps_skill"] == pytest.approx(
        1 - CRPS / 2
    )
    assert [each["scores"]["crps"] for each in desk.score("local", by="source")["groups"]] == pytest.approx(
        [CRPS, 2]
    )


def test_quantiles_that_cross_or_are_missing_are_excluded(desk):
    rows = [
        f"{site}{EPS[1:]},3,{values}" for site, values in zip("ABC", ["1,2,4", "5,4,6", "1,,3"], strict=True)
    ]
    desk.ingest("\n".join([f"{RUN},observed,p10,p50,p90", *rows]))
    result = desk.score("local")
    assert result["excluded"] == {"crossing_quantiles": 1, "missing_quantile": 1}
    found = result["groups"][0]["scores"]
    assert (found["pinball_loss"], found["coverage"], found["me"]) == (pytest.approx(0.8 / 3), 1, -1)


def test_probabilities_between_the_usual_classes_are_told_apart(desk):
    text = "date,risk,frost\n2025-01-01,0.31,no\n2025-01-02,0.33,yes\n"
    desk.ingest(text, column=("probability=risk", "observed=frost"), element="frost", unit="fraction")
    result = desk.score("local", element="frost-probability")
    found = result["groups"][0]["scores"]
    assert (found["roc_area"], found["brier"]) == (1, pytest.approx((0.31**2 + 0.67**2) / 2))
    assert "whole percent" in result["basis"]["classes"]


@pytest.mark.filterwarnings("ignore::aftercast.ScoreNote")
@pytest.mark.parametrize(("cases", "slack"), [(60, 1e-12), (1400, 0.002)])
def test_small_probabilities_keep_their_order_and_score_as_in_verify(tmp_path, cases, slack):
    random = np.random.default_rng(0)
    risk = 10 ** random.uniform(-6, -2, cases)
    happened = random.random(cases) < risk * 100
    table = pl.DataFrame({"site": range(cases), "date": "2025-01-01", "prob": risk, "observed": happened})
    warehouse = aftercast.Warehouse(tmp_path / "new", create=True)
    warehouse.ingest(table, column={"probability": "prob"}, element="frost", unit="fraction")
    stored, direct = warehouse.scores("local"), aftercast.verify(table)
    assert stored["roc_area"][0] == pytest.approx((risk[happened, None] > risk[~happened]).mean(), abs=slack)
    assert stored.select(direct.columns).row(0) == pytest.approx(direct.row(0))


@pytest.mark.filterwarnings("ignore::aftercast.ScoreNote")
def test_a_frame_gets_the_agreement_scores_and_seeps_of_the_scores_library(tmp_path):
    random = np.random.default_rng(0)
    observed = (random.gamma(0.5, 6, 25) * (random.random(25) < 0.6)).round(1)
    forecast = (observed * random.random(25) + random.gamma(0.3, 3, 25)).round(1)
    days = [date(2025, 1, 1) + timedelta(day) for day in range(25)]
    warehouse = aftercast.Warehouse(tmp_path / "new", create=True)
    table = (
        pl.DataFrame({"day": days, "ours": forecast, "gauge_mm": observed}).to_pandas().astype({"day": str})
    )
    warehouse.ingest(
        table, column={"time": "day", "forecast": "ours", "observed": "gauge_mm"}, element="precipitation"
    )
    pair = xr.DataArray(forecast), xr.DataArray(observed)
    found = warehouse.scores("local", element="precipitation").row(0, named=True)
    expected = [
        np.corrcoef(forecast, observed)[0, 1],
        scores.continuous.kge(*pair),
        scores.continuous.nse(*pair),
    ]
    assert [found["correlation"], found["kge"], found["nse"]] == pytest.approx(list(map(float, expected)))
    climate = (
        xr.DataArray((observed <= 0.2).mean()),
        xr.DataArray(np.quantile(observed[observed > 0.2], 2 / 3)),
    )
    seeps = warehouse.scores("local", element="precipitation", scores="seeps")["seeps"].item()
    assert seeps == pytest.approx(float(scores.categorical.seeps(*pair, *climate)))


def hourly_metars():
    """The temperature is 10 + the hour, but a 6-hour group knows of 29.4 C. It rains 0.02 in at 03 UTC."""
    for hour in range(1, 20):
        rain, groups = ("-RA ", " P0002") if hour == 3 else ("", " 10294 20220" if hour == 18 else "")
        body = f"18010KT 10SM {rain}BKN050 {10 + hour}/05 A3000 RMK AO2{groups}"
        yield f"METAR KDSM 01{hour - 1:02}54Z {body}="


def test_metars_are_the_truth_where_no_table_gives_it(desk):
    rows = [
        "temperature,C,2025-06-01T12:00Z,0,23",
        "temperature,C,2025-06-01T13:00Z,0,23",
        "max-temperature,C,2025-06-01T18:00Z,12,30",
        "precipitation,mm,2025-06-01T12:00Z,12,1",
        "wind,kt,2025-06-01T12:00Z,0,12",
    ]
    desk.ingest(
        "\n".join(
            ["site,issued,element,unit,valid,hours,forecast", *(f"KDSM,2025-05-31,{row}" for row in rows)]
        ),
        source="m",
    )
    desk.ingest("\n".join(hourly_metars()), as_of="2025-06")
    desk.ingest("site,valid,temperature_c\nKDSM,2025-06-01T13:00Z,20\n")
    assert sorted(desk.cases("local", element="temperature")["observed_value"]) == [20, 22]
    assert desk.group("local", element="max-temperature")["scores"]["me"] == pytest.approx(0.6)
    assert desk.group("local", element="precipitation")["scores"]["me"] == pytest.approx(1 - 0.508)
    assert desk.group("local", element="wind", unit="kt")["scores"]["me"] == pytest.approx(2)
