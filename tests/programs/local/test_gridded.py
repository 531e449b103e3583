"""The grid has 280 K at 40 N 95 W, and rises by 1 K a degree eastward and by 4 K a degree northward."""

import numpy as np
import pytest

from aftercast.pipeline.rebuild import retract
from tests.cf import PATTERN, forecast, netcdf, xr
from tests.matching.feeds import requests

SITES = "site,lat,lon\nFARM,41.1,-93.2\nHILL,41.9,-94.9\nABROAD,50,10\n"
# FARM is nearest point 6 of the grid, and HILL point 8. Des Moines, at 41.53 N 93.66 W, is nearest point 9.
OBSERVED = """site,element,unit,valid,observed
FARM,temperature,C,2025-04-02T00:00Z,11.85
HILL,temperature,C,2025-04-02T00:00Z,17.85
ABROAD,temperature,C,2025-04-02T00:00Z,5
"""
POINTS = """site,element,unit,source,issued,valid,forecast
FARM,temperature,C,office,2025-04-01T00:00Z,2025-04-02T00:00Z,12.35
"""


def test_a_model_is_compared_with_point_forecasts_on_their_common_cases(desk):
    desk.ingest(netcdf(forecast()), source="ai")
    assert not [key for key in desk.store.list("") if "local" in key]
    observations, *_ = map(desk.ingest, (OBSERVED, SITES, POINTS))
    alone = desk.group("local", source="ai@stations")
    # 286 K and 288 K are 12.85 C and 14.85 C, so the errors are 1 and -3.
    assert (alone["n"], alone["scores"]["me"], alone["scores"]["mae"]) == (
        2,
        pytest.approx(-1),
        pytest.approx(2),
    )
    groups = desk.score("local", by="source")["groups"]
    assert {group["key"]["source"]: (group["n"], round(group["scores"]["mae"], 6)) for group in groups} == {
        "ai@stations": (1, 1),
        "office": (1, 0.5),
    }
    # The office's forecasts stay the default.
    assert desk.group("local", reference="ai@stations")["scores"]["mae_skill"] == pytest.approx(0.5)
    retract(desk.store, [observations.id])
    assert desk.table("local_pairs")["source"].to_list() == ["office"]


def test_an_ensembles_wind_at_an_airport(desk):
    def member(u, v):
        return forecast("u10", "m/s", u * (PATTERN == 9)).merge(forecast("v10", "m/s", v * (PATTERN == 9)))

    desk.ingest("METAR KDSM 012354Z 18000KT 10SM CLR 14/02 A3000=\n", as_of="2025-04")
    desk.ingest(netcdf(xr.concat([member(3, 4), member(0, -1)], "member")), source="ens")
    group = desk.group("local", element="wind", source="ens-ensemble@stations")
    # Speeds of 5 and 1 m/s against a calm: a mean distance of 3, less half the mean difference of 2.
    assert (group["n"], group["scores"]["me"], group["scores"]["crps"]) == (1, 3, pytest.approx(2))


def test_running_totals_give_the_periods_of_the_point_forecasts(desk):
    totals = np.array([1, 3, 3.3, 10])[:, None, None] + 0 * PATTERN
    grids = desk.ingest(
        netcdf(forecast("tp", "mm", totals, leads=(6, 18, 30, 48))),
        source="ai",
        variable=("tp=precipitation:run",),
    )
    desk.ingest(SITES)
    desk.ingest(
        "site,element,unit,valid,hours,observed\n"
        "FARM,precipitation,mm,2025-04-02T06:00Z,24,2\nFARM,precipitation,mm,2025-04-02T06:00Z,12,0\n"
    )
    desk.ingest(
        "site,element,unit,source,issued,valid,hours,forecast\n"
        "FARM,precipitation,mm,office,2025-04-01T00:00Z,2025-04-02T06:00Z,12,0\n"
    )
    pairs = desk.table("local_pairs").filter(source="ai@stations").sort("element", "hours")
    assert pairs.select("element", "hours", "forecast", "observed").rows() == [
        ("heavy-rain", 12, 0, 0),
        ("heavy-rain", 24, 0, 0),
        ("precipitation", 12, 0.3, 0),
        ("precipitation", 24, 2.3, 2),
        ("rain", 12, 1, 0),
        ("rain", 24, 1, 1),
    ]
    retract(desk.store, [grids.id])
    assert set(desk.table("local_pairs")["source"]) == {"office"}


def test_station_that_begins_to_report_costs_only_the_grids_of_its_days(desk):
    desk.ingest(netcdf(forecast(leads=(24, 240))), source="ai")
    desk.ingest(
        "".join(f"METAR KDSM {day}2354Z 18000KT 10SM CLR 14/02=\n" for day in ("01", "10")), as_of="2025-04"
    )
    with requests() as counts:
        desk.ingest(
            "METAR KOMA 102352Z 18000KT 10SM CLR 15/02=\nMETAR KIKV 102355Z 18000KT 10SM CLR 15/02=\n",
            as_of="2025-04",
        )
    assert {key.split("/")[2] for _, key in counts if key.startswith("facts/grid_data")} == {
        "period=2025-04-11"
    }
    pairs = desk.table("local_pairs").filter(element="temperature").sort("site", "time")
    # Ankeny, at 41.69 N 93.57 W, has the point of Des Moines: 289 K. Omaha is west of the grid.
    assert pairs.select("site", "forecast", "observed").rows() == [
        ("KDSM", 15.85, 14), ("KDSM", 15.85, 14), ("KIKV", 15.85, 15),
    ]  # fmt: skip
