"""A warehouse with nothing to verify is not matched, and that changes no score."""

import subprocess
import sys

from aftercast.decoders.document import Options
from aftercast.discovery import declared
from aftercast.pipeline.ingest import Ingest
from aftercast.warehouse import pending
from aftercast.warehouse.tables import all_tables

TAF = "FTUS43 KDMX 101730\nTAFDSM\nTAF\nKDSM 101730Z 1018/1024 18010KT P6SM OVC004=\n"
REPORTS = "".join(f"KDSM 10{hour}55Z 18010KT 10SM OVC004\n" for hour in range(17, 24))


def load(desk, tmp_path, text):
    (file := tmp_path / "file.txt").write_text(text)
    desk.ingest_paths(file, as_of="2025-04")


def test_the_order_of_reports_and_forecasts_does_not_matter(desk, tmp_path):
    first, rest = REPORTS.split("\n", 1)
    for text in (first, TAF, rest):
        load(desk, tmp_path, text)
        assert not pending.any_pending(desk.store)
    # Six hours of intervals of five minutes.
    assert desk.group("taf")["n"] == 72


def test_a_forecast_that_was_left_unmatched_is_matched_with_the_next_report(desk, tmp_path):
    load(desk, tmp_path, REPORTS)
    ingest = Ingest(desk.store)
    ingest.add("taf.txt", TAF.encode(), Options(as_of="2025-04"))
    ingest.finish()
    load(desk, tmp_path, "KALO 101755Z 18010KT 10SM OVC004\n")
    assert desk.group("taf")["n"] == 72


def test_plain_reports_alone_need_no_program_and_no_other_decoder(tmp_path):
    (file := tmp_path / "reports.txt").write_text(REPORTS)
    script = (
        "import sys; from aftercast.cli.main import main; main.main(sys.argv[1:], standalone_mode=False);"
        "print(*sys.modules, file=sys.stderr)"
    )
    command = [
        sys.executable,
        "-c",
        script,
        "ingest",
        file,
        "--as-of",
        "2025-04",
        "--warehouse",
        tmp_path / "w",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "7 stored" in done.stdout
    assert not {"aftercast.programs.taf", "aftercast.decoders.tabular"} & set(done.stderr.split())


def test_no_table_that_needs_forecasts_has_unused_rows():
    named = {
        table for each in ("decoders", "programs") for table, _ in declared(f"aftercast.{each}", "UNUSED")
    }
    assert named
    assert not [name for name in named if all_tables()[name].needs_forecasts]
