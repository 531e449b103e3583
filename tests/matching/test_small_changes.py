"""One more report costs little, and leaves the rows that a fresh warehouse has."""

import random
from datetime import UTC, datetime, timedelta

from polars.testing import assert_frame_equal

from aftercast.decoders.document import Options
from aftercast.engine import registry
from aftercast.pipeline import check_scores
from aftercast.pipeline.ingest import Ingest
from aftercast.pipeline.match import match_changes
from aftercast.programs.taf import matching, reach
from tests.matching.feeds import requests, written

_START = datetime(2025, 4, 8, tzinfo=UTC)


def stored(desk, *texts):
    ingest = Ingest(desk.store)
    for text in texts:
        ingest.add("file.txt", text.encode(), Options(as_of="2025-04"))
    return ingest.finish()


def changeable_weather(seed):
    """Three days of long TAFs with long changes, of amendments, and of reports with gaps."""
    chance, tafs, reports = random.Random(seed), [], []

    def sky():
        return (
            f"{chance.choice(['1SM BR', '4SM BR', '6SM'])} OVC{chance.choice(['003', '008', '020', '050'])}"
        )

    for site in ("KDSM", "KOMA", "KMSP", "KSTL", "KICT", "KFSD"):
        for hours in range(0, 72, 6):
            if chance.random() < 0.7:
                late = chance.choice([0, 0, 2, 4])
                start, end = _START + timedelta(hours=hours + late), _START + timedelta(hours=hours + 30)
                at = [f"{start + timedelta(hours=h):%d%H}" for h in sorted(chance.sample(range(1, 14), 4))]
                tafs.append(
                    f"TAF {'AMD ' if late else ''}{site} {start - timedelta(minutes=25):%d%H%M}Z "
                    f"{start:%d%H}/{end:%d%H} 18010KT {sky()} TEMPO {at[0]}/{at[2]} {sky()} "
                    f"BECMG {at[1]}/{at[3]} {sky()}=\n"
                )
        minutes = 0
        while (minutes := minutes + chance.choice([11, 25, 40, 60, 60, 170])) < 72 * 60:
            reports.append(f"{site} {_START + timedelta(minutes=minutes):%d%H%M}Z 18010KT {sky()} 10/09=\n")
    return "".join(tafs), "".join(reports)


def test_reports_that_a_day_of_tafs_leaves_out_bear_on_none_of_its_rows(desk, monkeypatch):
    stored(desk, *changeable_weather(1))
    match, unit = registry.matchers()["taf"].match, (("period", "2025-04-10"),)
    narrowed = match(desk.reader, unit)
    for name in ("of_intervals", "of_hours"):
        monkeypatch.setattr(reach, name, lambda _window, reports, *_: reports)
    whole = match(desk.reader, unit)
    assert narrowed.keys() == whole.keys()
    for table, rows in whole.items():
        assert rows.height
        assert_frame_equal(narrowed[table], rows, check_row_order=False)


def test_report_changes_the_next_day_only_as_the_persistence_of_a_taf(desk, monkeypatch):
    taf = "TAF KDSM 101130Z 1012/1112 18010KT P6SM OVC004=\nTAF KDSM 101730Z 1018/1118 18010KT P6SM OVC004=\n"
    times = (_START + timedelta(hours=hours, minutes=55) for hours in range(58, 90))
    match_changes(
        desk.store, stored(desk, taf, "".join(f"KDSM {at:%d%H%M}Z 18010KT 10SM OVC004\n" for at in times))
    )
    made = []
    for name in ("_intervals", "_hours"):
        real = getattr(matching, name)
        monkeypatch.setattr(
            matching, name, lambda *given, real=real: made.append(real.__name__) or real(*given)
        )

    desk.ingest("SPECI KDSM 101324Z 18010KT 10SM OVC020\n", as_of="2025-04")
    assert made == ["_hours", "_intervals"]
    made.clear()
    with requests() as counts:
        desk.ingest("SPECI KDSM 101158Z 18010KT 10SM OVC020\n", as_of="2025-04")
    assert made == ["_hours", "_intervals", "_intervals"]
    assert any("period=2025-04-11" in key for key in written(counts, "totals/"))
    pairs = desk.table("taf_intervals").filter(method="nws", reference="persistence", cycle=12)
    assert set(pairs["reference_ceiling_ft"]) == {2000}
    assert desk.table("taf_hours")["matched_on"].n_unique() == 2
    assert check_scores.faults(desk.reader) == []
