"""Anyone's table, scored without a warehouse. The expected values are worked out beside each case."""

import json
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scoringrules
from click.testing import CliRunner

import aftercast
from aftercast.cli.main import main
from aftercast.decoders import any_table
from aftercast.decoders.document import Document

# The errors are 1.5, -0.5 and 3.5.
PAIRS = pl.DataFrame(
    {
        "time": [datetime(2025, 6, day, 12) for day in (1, 2, 13)],
        "forecast": [21.5, 19.5, 23.5],
        "observed": [20.0, 20.0, 20.0],
    }
)


def full(*data, **options):
    return aftercast.verify(*data, full=True, **options)


def only(*data, **options):
    (group,) = full(*data, **options)["groups"]
    return {"n": group["n"], **group["scores"]}


def saved(folder, text, name="pairs.csv", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


def refusal(*data, **options):
    with pytest.raises(aftercast.AftercastError) as raised:
        full(*data, **options)
    return str(raised.value)


SAVERS = {
    "a.csv": lambda path: PAIRS.write_csv(path),
    "pandas.csv": lambda path: PAIRS.to_pandas().set_index("time").rename_axis(None).to_csv(path),
    "german.csv": lambda path: PAIRS.to_pandas().to_csv(
        path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"
    ),
    "wide.txt": lambda path: PAIRS.to_pandas().to_csv(path, sep="\t", encoding="utf-16"),
    "a.csv.gz": lambda path: PAIRS.to_pandas().to_csv(path),
    "a.xlsx": lambda path: PAIRS.to_pandas().to_excel(path, startrow=2),
    "a.parquet": lambda path: PAIRS.write_parquet(path),
    "index.parquet": lambda path: PAIRS.to_pandas().set_index("time").rename_axis(None).to_parquet(path),
    "a.json": lambda path: PAIRS.write_json(path),
    "a.ndjson": lambda path: PAIRS.write_ndjson(path),
    "columns.json": lambda path: PAIRS.to_pandas().to_json(path, date_format="iso"),
}


@pytest.mark.parametrize("name", SAVERS)
def test_every_way_of_saving_gives_the_same_scores(name, tmp_path):
    SAVERS[name](tmp_path / name)
    groups = full(tmp_path / name, by="day")["groups"]
    assert [(each["key"]["day"], each["scores"]["me"]) for each in groups] == [
        ("2025-06-01", 1.5),
        ("2025-06-02", -0.5),
        ("2025-06-13", 3.5),
    ]


@pytest.mark.parametrize(
    "table", [PAIRS, PAIRS.lazy(), PAIRS.to_arrow(), PAIRS.to_pandas().set_index("time")]
)
def test_frames_of_each_library(table):
    scores = aftercast.verify(table, by="month")
    assert scores["month", "n", "me"].rows() == [("2025-06", 3, 1.5)]


def test_pandas_categories_periods_and_mixed_columns():
    months = pd.period_range("2025-01", periods=2, freq="M")
    table = pd.DataFrame({"kind": pd.Categorical(["a", "a"]), "in": months, "forecast": [1, "2"], "obs": 0})
    assert aftercast.verify(table, by="kind,in")["in", "me"].rows() == [("2025-01", 1), ("2025-02", 2)]


def test_headings_and_names_in_any_script(tmp_path):
    path = saved(
        tmp_path, "日期,地点,予報,観測\n2025-06-01,東京,21,20\n2025-06-02,大阪,23,20\n", encoding="shift_jis"
    )
    result = full(path, observed="観測", forecast="予報", time="日期", by="地点", encoding="shift_jis")
    assert {each["key"]["地点"]: each["scores"]["me"] for each in result["groups"]} == {"東京": 1, "大阪": 3}


def test_a_header_that_changes_is_followed(tmp_path):
    path = saved(
        tmp_path, "date,forecast,observed\n2025-06-01,21,20\ndate,observed,forecast\n2025-06-02,20,23\n"
    )
    assert only(path)["me"] == 2


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"obs": [1], "actual": [1], "forecast": [1]}, {}, "several columns could be meant"),
        ({"obs": [1], "forecast": [1], "m1": [1], "m2": [1]}, {}, "several forms"),
        ({"obs": [1], "P1": [1], "P2": [1]}, {}, "no heading plainly names a forecast"),
        ({"obs": [1], "month": [6], "m1": [1], "m2": [1]}, {"members": "m*"}, "also fits 'month'"),
        ({"obs_c": [1], "forecast_f": [34]}, {}, "put the values in one unit"),
        ({"obs": [3.2], "probability": [0.5]}, {}, "threshold: is needed"),
        ({"obs": [1, 1], "forecast": [1, 2], "statistic": ["min", "max"]}, {}, "which statistic"),
        ({"obs": [1], "forecast": [1], "issued": ["2025-01-01"], "step": [1]}, {}, "whether it counts hours"),
        ({"obs": [1], "forecast": [1]}, {"reference": "persistence"}, "needs the times"),
        ({"obs": [1], "a": [1]}, {"forecast": "a", "reference": "a"}, "that is the forecast"),
        ({"obs": [1], "forecast": [1]}, {"by": "colour"}, "'colour' is not a column"),
        ({"obs": [1], "forecast": [1], "date": ["01/02/2025"]}, {}, "day or the month first"),
    ],
)
def test_a_doubt_is_refused_with_its_cause(columns, options, cause):
    assert cause in refusal(columns, **options)


def test_missing_and_bad_values_are_counted_and_never_zero(tmp_path):
    rows = ["21,20", "NA,20", "21,", "-999,20", "warm,20", "inf,20", "-88,20", "23,20"]
    result = full(saved(tmp_path, "\n".join(["forecast,observed", *rows])), missing=-88)
    assert result["excluded"] == {"no_forecast": 2, "no_observation": 1, "rejected_row": 3}
    assert (result["groups"][0]["n"], result["groups"][0]["scores"]["me"]) == (2, 2)
    assert "line 5: forecast '-999' looks like a marker" in result["notes"][0]


@pytest.mark.parametrize("kind", [pl.Float32, pl.Float64])
def test_nan_infinity_and_fill_values_in_a_frame(kind):
    members = {"m1": [8, np.nan, np.inf, 9.97e36, -999.9, np.nan], "m2": [14, 12, 1, 1, 1, None]}
    result = full(pl.DataFrame(members | {"observed": [10] * 6}, strict=False).cast(kind), scores="crps")
    assert result["excluded"] == {"no_forecast": 1, "rejected_row": 3}
    assert result["groups"][0]["scores"]["crps"] == pytest.approx((3 - 6 / 4 + 2) / 2)
    assert any("1 cases have fewer members than 2" in note for note in result["notes"])


def test_a_row_of_totals_is_no_case(tmp_path):
    result = full(saved(tmp_path, "plant,forecast,observed\nA,21,20\nB,23,20\nTotal,44,40\n"))
    assert (result["groups"][0]["scores"]["me"], result["excluded"]) == (2, {"rejected_row": 1})


def test_nines_among_like_values_are_real():
    assert only({"forecast": [999.9, 1004.0], "observed": [999.0, 1003.9]})["me"] == pytest.approx(0.5)


def test_crossing_and_missing_quantiles_are_left_out():
    result = full({"p10": [1, 5, 1], "p50": [2, 4, None], "p90": [4, 6, 3], "observed": [3, 3, 3]})
    assert result["excluded"] == {"crossing_quantiles": 1, "missing_quantile": 1}
    assert result["groups"][0]["scores"]["pinball_loss"] == pytest.approx((0.1 * 2 + 0.5 * 1 + 0.1 * 1) / 3)


@pytest.mark.parametrize("shape", ["columns", "rows", "lists", "parquet"])
def test_an_ensemble_in_any_shape_has_the_crps_of_scoringrules(shape, tmp_path, monkeypatch):
    values = np.random.default_rng(3).normal(size=(300, 6))
    table = pl.DataFrame(values, ["observed", *(f"m{at}" for at in range(5))])
    table, options = table.with_columns(site=pl.int_range(300)), {}
    if shape == "rows":
        table = table.unpivot(index=["site", "observed"], variable_name="member", value_name="forecast")
    elif shape == "lists":
        table, options = table.select("observed", ens=pl.concat_list("^m.$")), {"members": "ens"}
    elif shape == "parquet":
        monkeypatch.setattr(any_table, "_CELLS_AT_ONCE", 1000)
        table.write_parquet(table := tmp_path / "ensemble.parquet")
    expected = scoringrules.crps_ensemble(
        values[:, 0], values[:, 1:], estimator="nrg", backend="numpy"
    ).mean()
    scores = only(table, **options)
    assert (scores["n"], scores["crps"]) == (300, pytest.approx(expected))


def test_a_member_given_twice_spoils_its_case_only():
    rows = {
        "site": list("AABB"),
        "member": [1, 1, 1, 2],
        "forecast": [1, 2, 8, 14],
        "observed": [0, 0, 10, 10],
    }
    result = full(rows)
    assert (result["excluded"], result["groups"][0]["scores"]["crps"]) == ({"repeated_member": 1}, 1.5)


def test_forecasts_are_compared_on_common_cases():
    wide = pl.DataFrame(
        {"date": ["2025-06-01", "2025-06-02"], "a": [21, 29], "b": [22, None], "obs": [20, 20]}
    )
    long = wide.unpivot(index=["date", "obs"], variable_name="model", value_name="forecast")
    apart = [wide.drop("b"), wide.drop("a")]
    for result in (full(wide, forecast="a,b"), full(long), full(*apart, forecast="a,b")):
        assert {each["key"]["source"]: each["scores"]["me"] for each in result["groups"]} == {"a": 1, "b": 2}
        assert "total" not in result


def test_a_column_model_of_numbers_holds_values():
    table = {"date": ["2025-06-01", "2025-06-02"], "obs": [20, 20], "model": [18, 19]}
    assert only(table)["me"] == -1.5
    assert only(table | {"forecast": [21, 23]})["me"] == 2
    numbered = {"date": ["2025-06-01"] * 2, "obs": [20, 20], "model": [1, 2], "forecast": [21, 23]}
    assert "model may tell them apart" in refusal(numbered)
    assert [each["scores"]["me"] for each in full(numbered, by="model")["groups"]] == [1, 3]


def test_variables_are_never_pooled():
    result = full({"variable": ["wind", "power"], "forecast": [3, 500], "observed": [2, 400]})
    assert [(each["key"], each["scores"]["me"]) for each in result["groups"]] == [
        ({"variable": "power"}, 100),
        ({"variable": "wind"}, 1),
    ]
    assert "total" not in result


def test_a_column_of_the_users_beats_the_grouping_of_its_name(tmp_path):
    path = saved(tmp_path, "date,Month,forecast,obs\n2025-06-01,12,21,20\n2025-06-02,3,23,20\n")
    assert [each["key"] for each in full(path, by="month")["groups"]] == [{"Month": 3}, {"Month": 12}]


def test_observations_in_a_file_of_their_own(tmp_path):
    forecasts = (
        "station,valid,t\nA,2025-06-01T12:00Z,21\nB,2025-06-01T12:00Z,5\n"
        "C,2025-06-01T12:00Z,0\nD,2025-06-01T12:00Z,0"
    )
    observed = (
        "site,time (CEST),t\nB,2025-06-01 14:00,2\nA,2025-06-01 14:00,20\nC,2025-06-01 "
        "14:00,1\nC,2025-06-01 14:00,2"
    )
    result = full(
        saved(tmp_path, forecasts), saved(tmp_path, observed, "seen.csv"), forecast="t", observed="t"
    )
    assert result["excluded"] == {"conflicting_values": 1, "no_observation": 1}
    assert result["groups"][0]["scores"]["me"] == 2
    assert result["basis"]["observed column"].endswith("seen.csv")


def test_daily_forecasts_are_not_joined_to_the_midnight_of_hourly_observations():
    hourly = {"time": ["2025-06-01 00:00", "2025-06-01 01:00"], "observed": [1, 2]}
    assert "give both alike" in refusal({"date": ["2025-06-01"], "forecast": [9]}, hourly)


@pytest.mark.parametrize(
    "lead", [{"lead_days": 2}, {"lead": "48h"}, {"lead": timedelta(2)}, {"lead": "PT48H"}]
)
def test_persistence_knows_only_what_was_observed_at_issue(lead):
    days = [datetime(2025, 6, day, 12) for day in range(1, 5)]
    table = pl.DataFrame({"time": days, "forecast": 0.0, "observed": [1.0, 2, 4, 8], **lead}, strict=False)
    scores = only(table, reference="persistence")
    assert (scores["n"], scores["reference_me"]) == (2, ((1 - 4) + (2 - 8)) / 2)


def test_a_day_is_not_known_until_it_has_ended():
    days = [date(2025, 6, day) for day in (1, 2, 3)]
    issued = [datetime(2025, 6, day, 6) - timedelta(1) for day in (1, 2, 3)]
    scores = only(
        {"date": days, "issued": issued, "forecast": [0] * 3, "obs": [1, 2, 4]}, reference="persistence"
    )
    assert (scores["n"], scores["reference_me"]) == (1, 1 - 4)


def test_climatology_comes_from_other_years_of_the_same_month():
    days = [date(year, month, 15) for year in (2021, 2022, 2023) for month in (1, 7)]
    table = {"date": days, "forecast": [0] * 6, "observed": [0, 20, 3, 20, 9, 20]}
    # January's are 6, 4.5 and 1.5, and July's are right.
    assert only(table, reference="climatology")["reference_mae"] == pytest.approx((6 + 1.5 + 7.5) / 6)


def test_climatology_of_an_ensemble_is_a_distribution():
    days = [date(year, 1, 15) for year in (2021, 2022, 2023)]
    table = {"date": days, "m1": [0] * 3, "m2": [1] * 3, "observed": [0, 4, 12]}
    others = np.array([[4.0, 12], [0, 12], [0, 4]])
    expected = scoringrules.crps_ensemble(
        np.array([0.0, 4, 12]), others, estimator="nrg", backend="numpy"
    ).mean()
    assert only(table, reference="climatology")["reference_crps"] == pytest.approx(expected)


def test_a_reference_ensemble_may_have_more_members():
    table = {"obs": [10], "m1": [8], "m2": [14], "b1": [8], "b2": [10], "b3": [15]}
    assert only(table, reference="b*")["crps_skill"] == pytest.approx(1 - 1.5 / (7 / 9))


@pytest.mark.parametrize("written", [[0.8, 0.3], [80, 30], ["80%", "30 %"]])
def test_probabilities_as_shares_or_percentages(written):
    assert only({"probability": written, "observed": ["yes", "no"]})["brier"] == pytest.approx(
        (0.04 + 0.09) / 2
    )


def test_probabilities_of_categories_must_add_up():
    table = {"a": [0.5, 0.5, 0.2], "b": [0.3, 0.5, 1.3], "c": [0.2, 0.5, 0.1], "obs": [1, 1, 1]}
    result = full(table, probability="a,b,c", threshold=[1, 5])
    assert result["excluded"] == {"impossible_probability": 1, "inconsistent_probabilities": 1}
    assert result["groups"][0]["scores"]["rps"] == pytest.approx((0.5**2 + 0.2**2) / 2)


def test_a_single_precision_value_reaches_its_own_threshold():
    table = pl.DataFrame({"forecast": [0.7], "observed": [0.7]}).cast(pl.Float32)
    assert full(table, threshold=0.7)["groups"][0]["counts"]["hits"] == 1


def test_rows_without_a_time_are_independent_and_the_result_says_so():
    errors = np.random.default_rng(0).normal(size=50)
    result = full(pd.DataFrame({"forecast": errors, "observed": 0.0}), confidence=0.95)
    half = 2.0096 * errors.std(ddof=1) / 50**0.5  # Student's t with 49 degrees of freedom
    assert result["groups"][0]["intervals"]["me"] == pytest.approx(
        [errors.mean() - half, errors.mean() + half], rel=0.03
    )
    assert "independent" in result["notes"][0]


def test_the_command_writes_a_page_with_intervals_and_charts(tmp_path):
    values = np.random.default_rng(1).normal(size=(40, 4))
    table = pl.DataFrame(values, ["obs", "m1", "m2", "m3"])
    table.with_columns(date=pl.date(2025, 1, 1) + pl.duration(days=pl.int_range(40))).write_csv(
        tmp_path / "a.csv"
    )
    arguments = ["verify", str(tmp_path / "a.csv"), "--threshold", "0", "--html", str(tmp_path / "a.html")]
    result = json.loads(CliRunner().invoke(main, [*arguments, "--format", "json"]).stdout)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert f"{result['groups'][0]['intervals']['crps'][0]:.3f}" in page
    for title in ("Rank histogram", "Reliability", "ROC curve", "Continuous ranked probability score by day"):
        assert f"<figcaption>{title}</figcaption>" in page


def test_preview_gives_headings_rows_and_roles():
    (found,) = any_table.preview(
        Document("a.csv", b"Plant 1\n\nZeit;actual_mw;predicted_mw\n1.6.2025;20,5;21\n")
    )
    assert (found.headings, found.first_rows) == (
        ["Zeit", "actual_mw", "predicted_mw"],
        [["1.6.2025", "20,5", "21"]],
    )
    assert dict(found.roles.items()) == {"observed": ("actual_mw",), "forecast": ("predicted_mw",)}
