"""Tables as people have them. The expected values are worked out beside each case."""

import json

import pandas as pd
import polars as pl
import pytest

import aftercast
from aftercast.decoders import registry
from aftercast.decoders.document import Document, Options
from aftercast.errors import UnreadableFileError
from tests.verification.test_verify import PAIRS, full, only, refusal, saved

# Against 10, the quantiles 8, 9 and 15 lose 0.2, 0.5 and 0.5.
PINBALL = 1.2 / 3
HUB = """\
forecast_date,target,target_end_date,location,type,quantile,value
2025-01-06,1 wk ahead inc death,2025-01-11,01,point,NA,99
2025-01-06,1 wk ahead inc death,2025-01-11,01,quantile,0.9,15
2025-01-06,1 wk ahead inc death,2025-01-11,01,quantile,0.1,8
2025-01-06,1 wk ahead inc death,2025-01-11,01,quantile,0.5,9
2025-01-06,2 wk ahead inc death,2025-01-18,01,quantile,0.1,8
2025-01-06,2 wk ahead inc death,2025-01-18,01,quantile,0.5,9
2025-01-06,3 wk ahead inc death,2025-01-25,01,quantile,0.1,8
2025-01-06,3 wk ahead inc death,2025-01-25,01,quantile,0.1,7
2025-01-06,3 wk ahead inc death,2025-01-25,01,quantile,0.9,15
2025-01-06,3 wk ahead inc death,2025-01-25,01,quantile,0.95,16
2025-01-06,peak week,2025-01-25,01,sample,0.5,3
"""
TRUTH = "date,location,observed\n2025-01-11,01,10\n2025-01-18,01,10\n2025-01-25,01,10\n"


def forecasts_in(content, **options):
    data = content.encode() if isinstance(content, str) else content
    _, account = registry.decode(Document("table", data, Options(source="ours", **options)))
    return dict(account.facts)["local_forecasts"]


def test_a_hubs_rows_of_quantiles_score_alike_in_verify_and_the_warehouse(tmp_path, desk):
    direct = full(saved(tmp_path, HUB), saved(tmp_path, TRUTH, "truth.csv"))
    assert direct["excluded"] == {"missing_quantile": 1, "repeated_quantile": 1}
    assert "2 rows are not quantiles" in direct["notes"][0]
    assert "lack them: 0.95" in direct["notes"][1]
    receipt = desk.ingest(HUB, source="ours")
    assert (receipt.found, receipt.stored, receipt.rejected) == (11, 5, 3)
    desk.ingest(TRUTH, element="inc death")
    stored = desk.score("local")
    assert stored["excluded"] == {"missing_quantile": 1}
    for (group,) in (direct["groups"], stored["groups"]):
        assert (group["n"], group["scores"]["pinball_loss"]) == (1, pytest.approx(PINBALL))


@pytest.mark.parametrize(
    "levels", [[0.1, 0.5, 0.9], [10, 50, 90], ["p10", "p50", "p90"], ["10%", "50%", "90%"]]
)
def test_levels_may_be_shares_or_percentages_in_rows_or_headings(levels):
    table = pl.DataFrame({"site": "A", "obs": 10, "quantile": levels, "value": [8, 9, 15], "old": [9, 9, 12]})
    found = only(table, reference="old")
    assert (found["pinball_loss"], found["reference_pinball_loss"]) == pytest.approx((PINBALL, 0.8 / 3))
    if levels[0] != 10:
        wide = {"obs": [10]} | {str(level): [value] for level, value in zip(levels, (8, 9, 15), strict=True)}
        assert only(wide)["pinball_loss"] == pytest.approx(PINBALL)


def test_rows_sorted_by_their_statistic_are_not_pooled():
    times = [f"2025-06-{day:02}" for day in range(1, 26)]
    table = {"date": times * 2, "obs": [1] * 50, "forecast": [1] * 50, "stat": ["min"] * 25 + ["max"] * 25}
    assert "stat may tell them apart" in refusal(table)


def test_small_percentages_are_not_taken_for_fractions():
    given, brier = [0.5, 1, 30], (0.005**2 + 0.01**2 + 0.7**2) / 3
    table = {"obs": [0, 0, 1], "prob": given}
    assert "may be percentages or fractions" in refusal(table)
    assert only(table, unit="percent")["brier"] == pytest.approx(brier)
    assert only({"obs": [0, 0, 1], "PoP (%)": given})["brier"] == pytest.approx(brier)
    # A spreadsheet holds 30% as 0.3.
    assert only({"obs": [0, 0, 1], "PoP (%)": [0.005, 0.01, 0.3]})["brier"] == pytest.approx(brier)


def test_amounts_beside_stored_probabilities_are_not_taken_for_yes_and_no():
    text = "date,prob,obs\n2025-01-01,0.1,0\n2025-01-02,0.8,3.2\n2025-01-03,0.9,7\n"
    with pytest.raises(UnreadableFileError, match="must say yes or no"):
        forecasts_in(text, unit="fraction")


def test_sites_meet_whatever_their_case_or_format_and_a_miss_is_explained():
    forecasts = pl.DataFrame({"site": ["Oslo", "1384.0"], "date": "2025-06-01", "forecast": [3, 5]})
    observed = pl.DataFrame({"site": ["01384", "OSLO"], "date": "2025-06-01", "obs": [4, 2]})
    assert only(forecasts, observed).items() >= {"n": 2, "mae": 1}.items()
    assert (
        "first observation for Bergen"
        in full(forecasts, observed.with_columns(site=pl.lit("Bergen"))[0])["notes"][0]
    )


def test_time_beside_step_must_be_named_before_it_is_joined():
    forecasts = {"time": ["2025-06-01 12:00"], "step": ["1 days"], "forecast": [21]}
    assert "as cfgrib has it" in refusal(forecasts, PAIRS.drop("forecast"))
    assert only(forecasts, PAIRS.drop("forecast"), issued="time")["me"] == 1


def test_a_clock_joins_its_date_in_its_own_zone(tmp_path):
    text = "Date,Time (CET),forecast\n2025-06-01,13:00,21\n"
    assert only(saved(tmp_path, text), PAIRS.drop("forecast"))["me"] == 1
    assert forecasts_in(text, element="load")["valid"].dt.hour().to_list() == [12]
    hours = pd.DataFrame({"date": pd.to_datetime(["2025-06-02"]), "hour": [12], "forecast": [23]})
    assert only(hours, PAIRS.drop("forecast"), clock="hour")["me"] == 3


@pytest.mark.filterwarnings("ignore:'epoch' date format")
@pytest.mark.parametrize("orient", ["columns", "index", "split"])
def test_json_keeps_the_times_in_a_frames_index(tmp_path, orient):
    text = (
        PAIRS.to_pandas()
        .set_index("time")
        .to_json(orient=orient, date_format="iso" if orient == "index" else "epoch")
    )
    assert only(saved(tmp_path, text, "a.json"), start="2025-06-03")["me"] == 3.5
    assert forecasts_in(text)["valid"].dt.day().to_list() == [1, 2, 13]


def test_a_column_of_lists_is_an_ensemble(tmp_path):
    records = [{"time": "2025-06-01 12:00", "observed": 10, "members": [8, 10, 15]}]
    pl.DataFrame(records).write_parquet(tmp_path / "a.parquet")
    for content in (json.dumps(records), (tmp_path / "a.parquet").read_bytes()):
        assert forecasts_in(content)["members"].to_list() == [[8, 10, 15]]
    assert aftercast.verify(records)["crps"][0] == pytest.approx(7 / 9)


def test_an_obvious_observation_is_stored_with_its_forecast():
    assert forecasts_in("date,forecast,actual\n2025-06-01,21,20\n")["value", "observed"].rows() == [(21, 20)]


@pytest.mark.parametrize(
    ("row", "error"),
    [("2025年6月1日;1 234,5;1 200", 34.5), ("2025-06;12,50 %;10 %", 2.5), ("2025-06-01;1'234.5;1'200", 34.5)],
)
def test_other_spellings_of_dates_and_numbers(tmp_path, row, error):
    assert only(saved(tmp_path, f"date;forecast;observed\n{row}\n"), start="2025-06-01")["me"] == error


def test_a_column_that_both_tables_have_is_joined_on_or_asked_about():
    forecasts = {"date": ["2025-06-01"] * 2, "zone": [1, 2], "forecast": [3, 50]}
    observed = {"date": ["2025-06-01"], "zone": ["1"], "obs": [2]}
    assert "zone may tell them apart" in refusal(forecasts, observed)
    result = full(forecasts, observed, by="zone")
    assert (result["total"]["scores"]["me"], result["excluded"]) == (1, {"no_observation": 1})


def test_rows_of_unnamed_members_are_not_scored_as_single_values():
    table = {"date": ["2025-06-01"] * 2, "number": [0, 1], "forecast": [1, 3], "obs": [2, 2]}
    assert refusal(table).startswith("member: is needed")


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ([{"Forecast (kWh)": [1], "Actual (MWh)": [1]}], {}),
        ([{"forecast_kw": [1], "actual": [1]}], {"unit": "MW"}),
        ([{"forecast_f": [1], "actual": [1]}], {"unit": "C"}),
        (
            [
                {"date": ["2025-06-01"], "forecast": [1], "unit": ["F"]},
                {"date": ["2025-06-01"], "obs_c": [1]},
            ],
            {},
        ),
    ],
)
def test_values_in_different_units_are_not_compared(tables, options):
    assert "one unit" in refusal(*tables, **options)


def test_a_stored_lead_needs_its_unit():
    text = "time,lead,forecast,observed\n2025-06-02 12:00,36,21,20\n"
    with pytest.raises(UnreadableFileError, match="--column lead=lead"):
        forecasts_in(text)
    assert forecasts_in(text.replace("lead", "lead_hours"))["analysis"].dt.to_string("%d %H")[0] == "01 00"


@pytest.mark.parametrize("text", ["[" * 5000, '[{"a": "\\ud800"}]', '[{"a[0]": 1, "a": [1]}]'], ids=range(3))
def test_odd_json_is_refused_with_a_cause(text):
    with pytest.raises(UnreadableFileError):
        forecasts_in(text)


def test_columns_that_only_go_with_a_forecast_leave_it_the_forecast():
    beside = {"sample_id": [1, 2, 3], "5%": [0] * 3, "95%": [30] * 3, "members": [[1, 2]] * 3}
    assert only(PAIRS.hstack(pl.DataFrame(beside))).keys() == only(PAIRS).keys()
