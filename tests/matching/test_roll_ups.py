"""However a month's days are grouped into objects, the rows are the same."""

import shutil
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from aftercast.demo.public_text import mav_block, metar_line, pfm_point, pfm_product
from aftercast.pipeline import check_scores, running_month
from aftercast.pipeline.match import match_changes, match_stale
from aftercast.pipeline.rebuild import retract
from aftercast.warehouse import parquet
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.snapshot import Snapshot
from aftercast.warehouse.tables import all_tables
from aftercast.warehouse.tables.local import LOCAL_FORECASTS
from aftercast.warehouse.tables.marine import MARINE_FORECASTS
from tests.desk import Desk
from tests.matching import hourly_facts
from tests.matching.feeds import requests, states_during, taf_day, written

TOTALS = all_tables()["taf_totals"]


def names(desk, table):
    """The period and file name of each object."""
    keys = desk.store.list(all_tables()[table].folder)
    return sorted({(key.split("/")[2].removeprefix("period="), key.rpartition("/")[2]) for key in keys})


def hits_by_day(desk, **query):
    groups = desk.score("taf", element="ceiling", by="day", **query)["groups"]
    return {
        group["key"]["day"]: sum(row[place] for place, row in enumerate(group["table"]["counts"]))
        for group in groups
    }


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("april") / "warehouse")
    taf_day(desk, "2025-04-02")
    taf_day(desk, "2025-04-03", ("OVC004", "OVC030"))
    return desk


@pytest.fixture
def april(running, tmp_path):
    return Desk(shutil.copytree(running.location, tmp_path / "april"))


# On the 3rd, the intervals that end from 12:05 to 14:50 are right.
APRIL = {"2025-04-02": 72, "2025-04-03": 34}


def test_month_is_rolled_up_when_the_next_begins_and_reads_the_same_at_every_step(april, tmp_path):
    days = april.reader.read(TOTALS)
    assert names(april, "taf_totals") == [("2025-04-02", "part.parquet"), ("2025-04-03", "part.parquet")]
    states = states_during(lambda: taf_day(april, "2025-05-09"), april, tmp_path)
    assert names(april, "taf_totals") == [
        ("2025-04", "days-00000006.parquet"),
        ("2025-05-09", "part.parquet"),
    ]
    for state in states:
        assert_frame_equal(state.reader.read(TOTALS, end=datetime(2025, 4, 30).date()), days)
    assert hits_by_day(april) == APRIL | {"2025-05-09": 72}
    assert hits_by_day(april, start="2025-04-03", end="2025-04-03") == {"2025-04-03": 34}
    rows = f"select count(*) from '{april.location}/totals/taf_totals/**/*.parquet'"
    assert duckdb.sql(rows).fetchall() == [(april.reader.read(TOTALS).height,)]

    stopped = next(state for state in states if len(names(state, "taf_totals")) == 4)
    match_stale(stopped.store)
    assert [name for name in names(stopped, "taf_totals") if name[0] < "2025-05"] == names(
        april, "taf_totals"
    )[:1]


def test_large_roll_up_is_fetched_once_and_decoded_a_few_days_at_a_time(april, monkeypatch):
    where, columns = {"reference": ["persistence"], "element": ["ceiling"]}, ["day", "observed", "weight"]
    days = list(april.reader.frames(TOTALS, where=where, columns=columns))
    monkeypatch.setattr(parquet, "LARGE_ROLL_UP_ROWS", 1)
    monkeypatch.setattr("aftercast.warehouse.reader._PARALLEL_FETCHES", 1)
    taf_day(april, "2025-05-09")
    decoded, from_bytes = [], parquet.from_bytes

    def decoding(*arguments, **options):
        decoded.append(from_bytes(*arguments, **options))
        return decoded[-1]

    monkeypatch.setattr(parquet, "from_bytes", decoding)
    with requests() as counts:
        found = list(Reader(april.store).frames(TOTALS, end=date(2025, 4, 30), where=where, columns=columns))
    assert [count for (verb, key), count in counts.items() if verb == "get" and "days-" in key] == [1]
    assert [rows.height for rows in decoded] == [rows.height for rows in days]
    assert_frame_equal(pl.concat(found), pl.concat(days))
    taf_day(april, "2025-04-05")
    assert hits_by_day(april, end="2025-04-30") == APRIL | {"2025-04-05": 72}


def test_reader_that_listed_the_days_before_a_roll_up_still_gets_their_rows(april):
    early, days = Snapshot(Reader(april.store)), april.reader.read(TOTALS)
    early.partitions(TOTALS)
    taf_day(april, "2025-05-09")
    assert_frame_equal(early.read(TOTALS), days)


def test_late_day_joins_a_closed_month_and_leaves_it_again(april):
    taf_day(april, "2025-05-09")
    late = taf_day(april, "2025-04-05")
    assert names(april, "taf_coverage")[0] == ("2025-04", "days-00000016.parquet")
    assert hits_by_day(april, end="2025-04-30") == APRIL | {"2025-04-05": 72}
    retract(april.store, [receipt.id for receipt in late])
    assert names(april, "taf_coverage")[0] == ("2025-04", "days-00000006.parquet")
    assert hits_by_day(april, end="2025-04-30") == APRIL


def test_damaged_roll_up_is_made_anew_by_the_ingest_that_meets_it(april):
    taf_day(april, "2025-05-09")
    april.store.put("totals/taf_coverage/period=2025-04/days-00000006.parquet", b"PAR1")
    taf_day(april, "2025-04-05")
    assert hits_by_day(april, end="2025-04-30") == APRIL | {"2025-04-05": 72}


def _river(day):
    return (
        f".E FAST1 2504{day:02} Z DC2504{day:02}1200/DH18/HGIF{'FZ'[day % 2]}/DIH12/{day}/{day + 2}/5/6/7\n"
        f".E FAST1 2504{day:02} Z DH00/HGIRG/DIH6/{day}/{day + 0.5}/{day + 1}/{day - 1}\n"
    )


def _public(day):
    """A second point, nearer the airport, appears on the 8th and takes the station for the whole month."""
    midnight = datetime(2025, 4, day, tzinfo=UTC)
    issued = datetime(2025, 4, day, 4, tzinfo=ZoneInfo("America/Chicago"))
    points = [("DES MOINES-POLK IA", 41.55, -93.65), *[("AIRPORT-POLK IA", 41.53, -93.66)] * (day >= 8)]
    matrices = [pfm_point(*point, issued, (60 + day, 40, 61, 42), (70, 20, 0, 10)) for point in points]
    ends = [midnight + timedelta(hours=hours) for hours in (24, 36, 48)]
    return [
        "".join(
            metar_line("KDSM", midnight + timedelta(hours=h, minutes=54), 40 + day + h) for h in range(24)
        ),
        pfm_product("DMX" if day < 7 else "OAX", issued, matrices),
        mav_block("KDSM", midnight, dict(zip(ends, (62, 41, 63), strict=True)), dict.fromkeys(ends, 30)),
    ]


def _summed(rows, table):
    """Spans keep their own sums for each site, and their own last office."""
    if table.name == "public_offices":
        return rows.sort("day").unique(["site", "element", "source", "part"], keep="last").sort(pl.all())
    if table.name.endswith(("_sites", "_senders")):
        sums = [name for name in ("n", "error", "squared_error", "forecasts") if name in table.schema]
        rows = rows.group_by(sorted({*table.key, *table.split_by, "day"})).agg(pl.col(sums).sum())
    return rows.sort(name for name, dtype in rows.schema.items() if not dtype.is_nested())


@pytest.mark.parametrize("program", ["river", "public"])
def test_month_fed_by_day_has_the_rows_of_a_month_matched_whole(desk, tmp_path, monkeypatch, program):
    def feed(*days):
        with monkeypatch.context() as patched:
            patched.setattr("tests.desk.match_changes", lambda *_: None)
            for text in (
                text for day in days for text in ([_river(day)] if program == "river" else _public(day))
            ):
                desk.ingest(text, as_of="2025-04")
        match_changes(desk.store)

    monkeypatch.setattr(running_month, "FEWEST_PAIRS", 1)
    feed(3, 4, 5, 6)
    feed(7)
    feed(8)
    # Days 1 to 4, day 5, and the open span from the 6th.
    expected = ["days-0000000f.parquet", "days-00000010.parquet", "days-3fffffe0.parquet"]
    assert [name for _, name in names(desk, f"{program}_pairs")] == expected
    with requests() as counts:
        report = (
            ".A FAST1 250408 Z DH06/HGIRG 4\n"
            if program == "river"
            else "KDSM 082330Z 00000KT 10SM CLR 35/10\n"
        )
        desk.ingest(report, as_of="2025-04")
    assert {key.rpartition("/")[2] for key in written(counts, "pairs/", "totals/")} == {expected[-1]}
    assert check_scores.faults(desk.reader) == []

    _assert_as_if_matched_whole(desk, Desk(tmp_path / "whole"), program)


def _assert_as_if_matched_whole(desk, whole, program):
    shutil.copytree(f"{desk.location}/facts", f"{whole.location}/facts")
    match_stale(whole.store)
    assert names(whole, f"{program}_pairs") == [("2025-04", "part.parquet")]
    for table in (
        table for table in all_tables().values() if table.layer != "facts" and table.name.startswith(program)
    ):
        assert_frame_equal(*(_summed(each.reader.read(table), table) for each in (desk, whole)))


@pytest.mark.parametrize("program", ["marine", "fire_weather", "local"])
def test_facts_that_are_stored_by_month_are_matched_by_span(desk, tmp_path, monkeypatch, program):
    def feed(since, until):
        tables = getattr(hourly_facts, program)(since, until, stations=3)
        if program == "marine":
            # Another office takes over, and by the 7th it has sent most of the month's forecasts.
            office = pl.when(pl.col("issued").dt.day() > 3).then(pl.lit("SEW")).otherwise("office")
            tables[MARINE_FORECASTS] = tables[MARINE_FORECASTS].with_columns(office=office)
        if program == "local":
            # The mean of a day is filed under the day of its middle, which is often in the span before.
            means = tables[LOCAL_FORECASTS].filter(pl.col("valid").dt.day() > 1).with_columns(hours=24)
            tables[LOCAL_FORECASTS] = pl.concat([tables[LOCAL_FORECASTS], means])
        match_changes(desk.store, hourly_facts.store(desk, tables, until))

    monkeypatch.setattr(running_month, "FEWEST_PAIRS", 1)
    times = [datetime(2025, 4, day, hour, tzinfo=UTC) for day, hour in ((1, 0), (7, 0), (8, 13), (9, 13))]
    for since, until in pairwise(times):
        feed(since, until)
    with requests() as counts:
        feed(times[-1], times[-1] + timedelta(hours=8))
    # Only the open span, from the 7th.
    changed = written(counts, f"pairs/{program}", f"totals/{program}")
    assert {key.rpartition("/")[2] for key in changed} == {"days-3fffffc0.parquet"}
    _assert_as_if_matched_whole(desk, Desk(tmp_path / "whole"), program)


def test_open_span_does_not_fetch_the_early_days_of_its_month(desk, monkeypatch):
    monkeypatch.setattr(running_month, "FEWEST_PAIRS", 1)
    with monkeypatch.context() as patched:
        patched.setattr("tests.desk.match_changes", lambda *_: None)
        for text in (*_public(8), *_public(24), *_public(25)):
            desk.ingest(text, as_of="2025-04")
    match_changes(desk.store)
    desk.ingest("KDSM 252330Z 00000KT 10SM CLR 35/10\n", as_of="2025-04")
    with requests() as counts:
        desk.ingest("KDSM 252340Z 00000KT 10SM CLR 38/10\n", as_of="2025-04")
    assert written(counts, "pairs/public_pairs")
    assert not [key for _, key in counts if key.startswith("facts/") and "2025-04-08" in key]
    highs = desk.table("public_pairs").filter(element="temperature", part="day", day=date(2025, 4, 25))
    # 38 C is 100.4 F.
    assert set(highs.filter(site="KDSM")["observed"]) == {100}
    # New guidance leaves the settled span alone, and Omaha is too far away to stand for a point.
    cycle = datetime(2025, 4, 25, 12, tzinfo=UTC)
    ends = [cycle + timedelta(hours=hours) for hours in (24, 36)]
    with requests() as counts:
        desk.ingest(mav_block("KDSM", cycle, dict.fromkeys(ends, 50), dict.fromkeys(ends, 30)))
        desk.ingest("KOMA 252340Z 00000KT 10SM CLR 38/10\n", as_of="2025-04")
    assert not [key for _, key in counts if key.startswith("facts/") and "2025-04-08" in key]


def test_report_leaves_a_small_month_s_forecasts_unread_and_new_guidance_does_not(desk):
    def highs():
        pairs = desk.table("public_pairs").filter(element="temperature", part="day", source="pfm")
        return pairs.filter(day=date(2025, 4, 5)).select("forecast", "observed", "mav").rows()

    reports, pfm, mav = _public(5)
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr("tests.desk.match_changes", lambda *_: None)
        for text in (reports, pfm):
            desk.ingest(text, as_of="2025-04")
    match_changes(desk.store)
    with requests() as counts:
        desk.ingest("KDSM 052330Z 00000KT 10SM CLR 25/10\n", as_of="2025-04")
    assert not [key for verb, key in counts if verb == "get" and key.startswith("facts/public_forecasts")]
    assert highs() == [(65, 77, None)]  # 25 C
    assert check_scores.faults(desk.reader) == []
    desk.ingest(mav, as_of="2025-04")
    assert highs() == [(65, 77, 62)]


def test_small_month_fetches_only_the_day_of_a_report_and_keeps_totals_that_it_cannot_change(
    desk, monkeypatch
):
    with monkeypatch.context() as patched:
        patched.setattr("tests.desk.match_changes", lambda *_: None)
        for text in (*_public(5), *(_public(day)[0] for day in (3, 4, 6))):
            desk.ingest(text, as_of="2025-04")
    match_changes(desk.store)
    with requests() as counts:
        desk.ingest("KDSM 052330Z 00000KT 10SM CLR 25/10\n", as_of="2025-04")
    fetched = {key for verb, key in counts if verb == "get" and key.startswith("facts/metars")}
    assert fetched == {"facts/metars/period=2025-04-05/part.parquet"}
    highs = desk.table("public_pairs").filter(element="temperature", part="day", day=date(2025, 4, 5))
    assert set(highs["observed"]) == {77}  # 25 C
    # Neither a milder hour nor a station far from every point changes a pair.
    monkeypatch.setattr("aftercast.programs.public.matching.with_totals", None)
    with requests() as counts:
        desk.ingest(
            "KDSM 052030Z 00000KT 10SM CLR 15/10\nEGLL 052020Z 00000KT CAVOK 15/10\n", as_of="2025-04"
        )
    assert not [key for verb, key in counts if verb == "get" and key.startswith("facts/mos")]
    assert not written(counts, "pairs/public", "totals/public")


def test_spans_are_cut_and_joined_without_a_case_lost_or_doubled(desk, tmp_path, monkeypatch):
    monkeypatch.setattr(running_month, "FEWEST_PAIRS", 1)
    desk.ingest("".join(map(_river, (2, 3, 4, 5, 6))))
    states = states_during(lambda: desk.ingest(_river(7)), desk, tmp_path / "cut")
    assert len(names(desk, "river_pairs")) == 2
    states += states_during(lambda: desk.ingest(_river(9).replace("2504", "2506")), desk, tmp_path / "joined")
    assert names(desk, "river_pairs") == [("2025-04", "part.parquet"), ("2025-06", "part.parquet")]
    pairs = all_tables()["river_pairs"]
    for state in states:
        rows = state.reader.read(pairs, where={"source": ["ff"]}).filter(pl.col("day").dt.month() == 4)
        # Five values on each of the 2nd, 4th and 6th.
        assert rows.height == 15
