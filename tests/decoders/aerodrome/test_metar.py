from datetime import UTC, datetime
from math import inf

import polars as pl
import pytest

from aftercast.errors import UnreadableFileError


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ("27015G25KT 240V300", {"wind_direction_deg": 270, "gust_kt": 25, "wind_variable": True}),
        ("00000KT", {"wind_direction_deg": None, "wind_kt": 0, "gust_kt": None, "wind_variable": False}),
        ("VRB03KT", {"wind_direction_deg": None, "wind_kt": 3, "wind_variable": True}),
        # 10 m/s is 36,000 / 1,852 = 19.4 knots
        ("09010G15MPS", {"wind_kt": 19, "gust_kt": 29}),
        ("/////KT 9999", {"wind_kt": None, "unread": None}),
        ("1 1/2SM", {"visibility_mi": 1.5, "visibility_m": 2400}),
        ("3/16SM", {"visibility_mi": 0.1875}),
        ("M1/4SM", {"visibility_mi": 0.25, "visibility_bound": "below"}),
        ("0800 0300NE R25/0600N", {"visibility_m": 800, "visibility_mi": 0.5, "unread": None}),
        ("CAVOK", {"visibility_m": 10_000, "ceiling_ft": inf, "weather": ""}),
        ("9999 FEW008 BKN020CB OVC050", {"ceiling_ft": 2000, "sky": "FEW008 BKN020CB OVC050"}),
        ("9999 BKN080 OVC100 BKN020CB", {"ceiling_ft": 2000}),
        ("9999 BKN/// OVC100", {"ceiling_ft": None}),
        ("//// NSC 10/09 1021", {"visibility_m": None, "unread": "1021"}),
        ("NSC 10/09 Q 1021", {"visibility_m": None, "unread": "Q 1021"}),
        ("9999 SCT020 //////CB", {"ceiling_ft": inf}),
        ("0100 FZFG VV001", {"ceiling_ft": 100, "weather": "FZFG"}),
        ("0100 FG VV///", {"ceiling_ft": None}),
        ("9999 //////", {"ceiling_ft": None}),
        ("10SM 10/05", {"ceiling_ft": None, "weather": ""}),
        ("18005KT 10/05", {"visibility_mi": None, "weather": None}),
        ("9999 // NCD", {"weather": None, "ceiling_ft": inf}),
        ("9999 VC TS", {"weather": "VCTS"}),
        ("4000-RA BR RESN", {"visibility_m": 4000, "weather": "-RA BR"}),
        ("9999 NSC M01/M03 TEMPO 0500 FG BKN001", {"visibility_m": 10_000, "ceiling_ft": inf, "weather": ""}),
        ("9999 FEW030 Q1010 BLU 27015KT 3000 BKN004", {"ceiling_ft": inf, "wind_kt": None}),
        ("10SM CLR M06/M10 RMK T10561100", {"temperature_c": -5.6, "dew_point_c": -10, "tenths": True}),
        ("10SM CLR 06/ A3001", {"temperature_c": 6, "dew_point_c": None, "tenths": False}),
        (
            "10SM CLR 01/M02 RMK AO2 4/012 P0003 60021 70125 10042 21011 401121084 TSNO",
            {
                "max_6h_c": 4.2, "min_6h_c": -1.1, "max_24h_c": 11.2, "min_24h_c": -8.4, "snow_depth_in": 12,
                "precip_1h_in": 0.03, "precip_6h_in": 0.21, "precip_24h_in": 1.25, "tsno": True, "pno": False,
                "station_type": "AO2",
            },
        ),
        ("10SM RMK AO2 PK WND 20032/25 6//// PNO", {"precip_unknown": True, "pno": True, "min_6h_c": None}),
    ],
)  # fmt: skip
def test_groups(decode, groups, expected):
    (row,), _ = decode(f"KDSM 011154Z {groups}", as_of="2025-04")
    assert {name: row[name] for name in expected} == expected


def test_an_unreadable_group_is_reported_and_costs_only_its_own_element(decode):
    (row,), decoded = decode("KDSM 011154Z 18005KT 3SM BR BKN20 OVC050 10/09", as_of="2025-04")
    assert (row["ceiling_ft"], row["visibility_mi"], row["temperature_c"]) == (None, 3, 10)
    assert "Line 1, KDSM: could not read BKN20" in decoded.notes


@pytest.mark.parametrize(
    ("groups", "check", "removed"),
    [
        ("48010KT 10SM", "wind", "wind_kt"),
        ("18020G10KT 10SM", "wind", "wind_kt"),
        ("18005KT 900SM", "visibility", "visibility_mi"),
        ("10SM FG", "fog", "visibility_mi"),
        ("10SM BKN900", "ceiling", "ceiling_ft"),
        ("10SM -SN 25/10", "frozen", "weather"),
        ("10SM 10/05 RMK T11000050", "temperature", "temperature_c"),
        ("10SM 10/15", "dew_point", "dew_point_c"),
        ("10SM 10/05 RMK 10050 20020", "extremes_6h", "max_6h_c"),
        ("10SM 10/05 RMK 400100200", "extremes_24h", "max_24h_c"),
        ("10SM 10/05 RMK P0050 60010", "precipitation", "precip_6h_in"),
    ],
)
def test_a_value_that_fails_a_check_is_counted_and_left_out(decode, groups, check, removed):
    (row,), decoded = decode(f"KDSM 011154Z {groups}", as_of="2025-04")
    assert (row["failed_checks"].split()[0], row[removed]) == (check, None)
    assert f"{check} 1" in decoded.notes[0]


@pytest.mark.parametrize(
    "correction", ["METAR COR KDSM 011154Z 2SM", "KDSM 011154Z COR 2SM", "KDSM 011154Z CCA 2SM"]
)
def test_a_correction_stands_in_either_order(desk, correction):
    desk.ingest(f"{correction}\nKDSM 011154Z 18005KT 10SM CLR 10/05\n", as_of="2025-04")
    desk.ingest("KDSM 011154Z 18005KT 10SM CLR 10/05 A3001\n", as_of="2025-04")
    assert desk.table("metars")["visibility_mi"].to_list() == [2]


@pytest.mark.parametrize("site", ["YCOR", "KRTD"])
@pytest.mark.parametrize(("words", "correction"), [("", 0), ("METAR ", 0), ("SPECI COR ", 1)])
def test_the_end_of_a_stations_name_is_not_a_word(decode, site, words, correction):
    (row,), _ = decode(f"{words}{site} 011154Z 18005KT 9999", as_of="2025-04")
    assert (row["site"], row["correction"]) == (site, correction)
    assert row["time"] == datetime(2025, 4, 1, 11, 54, tzinfo=UTC)


@pytest.mark.parametrize("words", ["AUTO", "METAR AUTO", "AUTO COR"])
def test_a_report_without_its_station_is_rejected_alone(decode, words):
    (row,), decoded = decode(f"KDSM 011154Z 10SM\n{words} 011154Z 18005KT 2SM", as_of="2025-04")
    assert row["site"] == "KDSM"
    assert [found[:2] for found in decoded.rejections] == [(2, "it does not start with a station and a time")]


def test_a_live_report_takes_its_month_from_its_arrival(decode):
    (row,), _ = decode("KDSM 312354Z 10SM", received=datetime(2025, 1, 1, 0, 2, tzinfo=UTC))
    assert row["time"] == datetime(2024, 12, 31, 23, 54, tzinfo=UTC)


@pytest.mark.parametrize("heading", ["", "SAUS70 KWBC 011200\n"])
def test_an_archive_without_a_month_is_refused_with_advice(decode, heading):
    with pytest.raises(UnreadableFileError, match="--as-of YYYY-MM"):
        decode(f"{heading}KDSM 011154Z 18005KT 10SM CLR=\n")


def test_bad_lines_are_rejected_alone(decode):
    text = "KDSM 011154Z 10SM\nClosed 1 OVC001\nKDSM 311154Z 10SM\nKDSM 012554Z 10SM\nKALO 011154Z NIL"
    (row,), decoded = decode(text, as_of="2025-04")
    assert row["ceiling_ft"] is None
    assert sorted(rejection.line for rejection in decoded.rejections) == [2, 3, 4]
    assert decoded.skipped == {"NIL reports": 1}


def test_texts_shared_among_threads_keep_their_order(decode, monkeypatch):
    monkeypatch.setattr(pl, "thread_pool_size", lambda: 3)
    speeds = [number % 97 for number in range(30_001)]
    rows, _ = decode(
        "\n".join(f"KDSM 011154Z 180{speed:02}KT 2SM OVC004" for speed in speeds), as_of="2025-04"
    )
    assert [row["wind_kt"] for row in rows] == speeds


def test_a_report_reads_the_same_in_a_file_large_enough_to_be_streamed(decode):
    reports = [
        "SPECI COR KDSM 011154Z AUTO 18005KT 1 1/2SM -RA BR FEW002 OVC004 10/09 RMK AO2 P//// T01000090 TSNO",
        "EDDH 011150Z CCB 27010KT9999 NSW SCT020 BKN030 XYZ 10/05 Q1010NOSIG",
        "egll 011150z  vrb02kt cavok 10/05 q1010 rmk 10123",
    ]
    few, _ = decode("\n".join(reports), as_of="2025-04")
    many, _ = decode("\n".join(reports * 3400), as_of="2025-04")
    assert [(row["correction"], row["sky"]) for row in few] == [
        (1, "FEW002 OVC004"),
        (2, "SCT020 BKN030"),
        (0, "CAVOK"),
    ]
    assert many == [few[at % 3] | {"line": at + 1} for at in range(3 * 3400)]
