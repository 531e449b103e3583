from datetime import UTC, datetime

import pytest

from aftercast.errors import QueryError
from tests.desk import Desk

# Day of July: state of weather, temperature, humidity and wind, forecast and then observed.
DAYS = {
    10: ((0, 95, 10, 30), (1, 90, 12, 31)),
    11: ((1, 91, 20, 12), (2, 89, 10, 30)),
    12: ((3, 85, 30, 35), (2, 92, 35, 8)),
    13: ((8, 80, 60, 5), (4, 80, 51, 6)),
}


def fwm(site, day, values, sent=None, office="BOI"):
    sky, temperature, humidity, wind = values
    heading = f"FNUS85 K{office} {sent or f'{day - 1:02}2200'}\nFWM{office}\n"
    return f"{heading}FCST,{site},2507{day:02},13,{sky},{temperature},{humidity},1,1,W,{wind},M\n"


def observed(site, day, values):
    header = "station,date,kind,state_of_weather,temperature_f,humidity_percent,wind_mph"
    return f"{header}\n{site},2025-07-{day:02},observed,{','.join(map(str, values))}\n"


@pytest.fixture(scope="module")
def july(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("fire"))
    desk.ingest("".join(observed("101222", day, truth) for day, (_, truth) in DAYS.items()))
    desk.ingest(observed("500742", 10, (0, 70, 30, 5)))
    desk.ingest(
        "".join(fwm("101222", day, forecast) for day, (forecast, _) in DAYS.items())
        + fwm("101222", 14, (0, 90, 10, 5))
        + fwm("101222", 13, (0, 60, 10, 5), sent="102200")
        + fwm("500742", 10, (0, 50, 30, 5), office="AFG")
    )
    desk.ingest("site,zone,time_zone\n101222,IDZ401,America/Boise\n")
    return desk


def test_errors_and_the_day_without_an_observation(july):
    result = july.score("fire-weather")
    scores = result["groups"][0]["scores"]
    # The errors are 5, 2, -7 and 0.
    assert (scores["me"], scores["mae"], scores["rmse"]) == pytest.approx((0, 3.5, (78 / 4) ** 0.5))
    assert result["excluded"] == {"no_observation": 1}


@pytest.mark.parametrize(
    ("query", "percent"),
    [({}, 50), ({"threshold": 2}, 75), ({"threshold": 7.5}, 0), ({"element": "humidity"}, 25)],
)
def test_an_error_equal_to_the_threshold_counts(july, query, percent):
    assert july.group("fire-weather", **query)["scores"]["large_error_percent"] == percent


def test_window_includes_its_bounds(july):
    group = july.group("fire-weather", window_low=90, window_high=120)
    assert group["counts"] == {"hits": 1, "misses": 1, "false_alarms": 1, "correct_negatives": 1}
    wind = july.group("fire-weather", element="wind-speed", window_low=30)["scores"]
    assert (wind["pod"], wind["far"], wind["csi"]) == pytest.approx((1 / 2, 1 / 2, 1 / 3))


@pytest.mark.parametrize("sites", ["101223", "101222,101223"])
def test_a_mistyped_site_is_named(july, sites):
    notes = july.score("fire-weather", site=sites)["notes"]
    assert "No case of 101223 is loaded for this slice." in notes


def test_state_of_weather_is_a_hit_within_its_group(july):
    group = july.group("fire-weather", element="state-of-weather")
    assert group["table"]["counts"] == [[1, 0, 0], [1, 1, 0], [0, 0, 1]]
    assert group["scores"]["percent_hits"] == 75


def test_the_nation_leaves_out_alaska(july):
    assert any("Alaska" in note for note in july.score("fire-weather")["notes"])
    assert july.group("fire-weather", office="AFG")["scores"]["me"] == -20


@pytest.mark.parametrize(
    "place", [{"site": "101222"}, {"zone": "idz401"}, {"office": "BOI"}, {"state": "ID"}]
)
def test_places(july, place):
    assert july.group("fire-weather", **place)["n"] == 4


def test_longer_leads_are_apart_from_the_next_day(july):
    groups = july.score("fire-weather", by="lead")["groups"]
    assert [(group["key"]["lead"], group["n"], group["scores"]["me"]) for group in groups] == [
        (1, 4, 0),
        (3, 1, -20),
    ]


def test_persistence_is_the_observation_on_the_day_of_issue(july):
    group = july.group("fire-weather", reference="persistence")
    assert (group["n"], group["scores"]["reference_mae"]) == (3, pytest.approx((1 + 3 + 12) / 3))


def test_valid_time_is_1300_standard_time_in_summer_too(july):
    assert july.cases("fire-weather", site="101222")["time"].min() == datetime(2025, 7, 10, 20, tzinfo=UTC)


def test_last_forecast_of_the_day_stands_and_a_late_one_never_counts(desk):
    desk.ingest(observed("101222", 10, (0, 90, 10, 5)))
    # 0100 UTC on the 10th is still the 9th in Idaho.
    issuances = {"100100": 92, "092200": 80, "102100": 90}
    desk.ingest("".join(fwm("101222", 10, (0, value, 10, 5), sent) for sent, value in issuances.items()))
    result = desk.score("fire-weather", lead="0,1")
    assert result["groups"][0]["scores"]["me"] == 2
    assert result["excluded"] == {"issued_again": 1, "issued_late": 1}


@pytest.mark.parametrize(
    "query", [{"element": "state-of-weather", "threshold": 1}, {"window_low": 9, "window_high": 1}]
)
def test_impossible_limits_are_refused(july, query):
    with pytest.raises(QueryError):
        july.score("fire-weather", **query)
