"""An object of facts that is deleted or damaged by hand never shortens a score."""

import shutil
from pathlib import Path

import pytest

from aftercast.errors import WarehouseError
from aftercast.pipeline.rebuild import retract
from aftercast.warehouse import witnesses
from tests.desk import Desk
from tests.matching.feeds import fire_day, requests, taf_day
from tests.pipeline.parcels import run

REPORTS = "facts/metars/period=2025-04-10/part.parquet"
OBSERVED = "facts/fire_observations/period=2025-04/part.parquet"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("whole") / "warehouse")
    _, reports = taf_day(desk, "2025-04-10")
    desk.ingest(fire_day("2025-04-03", 80, 79))
    return desk, reports.id


@pytest.fixture
def april(loaded, tmp_path):
    return Desk(shutil.copytree(loaded[0].location, tmp_path / "april"))


def intervals(desk):
    return sum(group["n"] for group in desk.score("taf", element="ceiling")["groups"])


@pytest.mark.parametrize(
    "harm", [lambda store: store.delete(REPORTS), lambda store: store.put(REPORTS, b"PAR1")]
)
def test_lost_reports_stop_their_month_alone_until_they_are_repaired(april, tmp_path, harm):
    harm(april.store)
    taf = "FTUS43 KDMX 101430\nTAFDSM\nTAF\nKOMA 101430Z 1015/1018 18010KT P6SM OVC004=\n"
    (tmp_path / "taf.txt").write_text(taf)
    (tmp_path / "fire.csv").write_text(fire_day("2025-04-04", 80, 77))
    answer = run(april, "ingest", tmp_path / "taf.txt", tmp_path / "fire.csv", "--as-of", "2025-04")
    assert answer.exit_code == 1
    assert REPORTS in answer.output and "`aftercast check --repair`" in answer.output
    # A TAF of six hours has 72 intervals of five minutes.
    assert intervals(april) == 72
    assert any("may not be scored yet" in note for note in april.score("taf")["notes"])
    assert april.group("fire-weather")["scores"]["mae"] == (1 + 3) / 2
    assert run(april, "check", "--repair").exit_code == 0
    assert intervals(april) == 72
    assert april.score("taf", element="ceiling", site="KDSM")["groups"][0]["n"] == 72
    assert not any("may not be scored yet" in note for note in april.score("taf")["notes"])


def test_month_that_never_read_the_lost_object_does_not_go_without_it(april):
    """April's observations are the persistence of the first days of May."""
    april.store.delete(OBSERVED)
    with pytest.raises(WarehouseError, match=f"{OBSERVED} is missing"):
        april.ingest(fire_day("2025-05-01", 80, 75))


def test_rebuild_of_what_is_stale_does_not_score_the_loss(april):
    april.store.delete(REPORTS)
    answer = run(april, "rebuild", "--stale")
    assert (answer.exit_code, REPORTS in answer.output, intervals(april)) == (1, True, 72)


@pytest.mark.parametrize("is_lost", [False, True])
def test_object_that_a_retraction_empties_is_no_loss(april, loaded, is_lost):
    if is_lost:
        april.store.delete(REPORTS)
        run(april, "retract", loaded[1])
        assert run(april, "check", "--repair").exit_code == 0
    else:
        retract(april.store, [loaded[1]])
    assert intervals(april) == 0
    assert run(april, "check").exit_code == 0


def test_objects_without_a_witness_are_given_one(april):
    shutil.rmtree(Path(april.location) / witnesses.FOLDER)
    witnesses.adopt(april.store)
    april.store.delete(REPORTS)
    with pytest.raises(WarehouseError, match=f"{REPORTS} is missing"):
        april.ingest("TAF KOMA 101430Z 1015/1018 18010KT P6SM OVC004=\n", as_of="2025-04")


def test_report_into_objects_that_are_known_asks_for_no_witness(april):
    with requests() as counts:
        april.ingest("SPECI KDSM 101224Z 18010KT 10SM OVC020\n", as_of="2025-04")
    assert any(key.startswith("pairs/") for _, key in counts)
    assert not any(key.startswith(witnesses.FOLDER) for _, key in counts)
