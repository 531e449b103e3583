"""What the command says of zips, folders, odd files and options, and what it must not say of forecasters."""

import gzip
import hashlib
import io
import json
import os
from datetime import UTC, datetime

import openpyxl
import polars as pl
import pytest

from aftercast.pipeline import facts, incoming, rebuild
from aftercast.pipeline.ingest import Ingest
from aftercast.pipeline.options import IngestOptions
from tests import maps
from tests.api.calling import Client
from tests.decoders.sample_texts import TEXTS
from tests.desk import Desk
from tests.pipeline.parcels import errors_by_site, pairs, run, saved, zipped
from tests.storms import warning

OUTLINE = maps.shapefile_parts("w_18mr25", ({"CWA": "DMX"}, maps.box(-95, 40, -92, 43)))
STATIONS = '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>A</name></Placemark></kml>'


def test_zip_balances_over_its_members_and_a_map_does_not_hide_the_others(desk):
    members = {"a.csv": pairs(1, 2), "stations.kml": STATIONS, "__MACOSX/._a.csv": "x", "empty/": ""}
    receipt = desk.ingest(
        zipped(members | {f"gis/{name}": data for name, data in OUTLINE.items()}), "all.zip"
    )
    assert [(member.file, member.status) for member in receipt.members] == [
        ("all.zip/a.csv", "stored"), ("all.zip/stations.kml", "unreadable"),
        ("all.zip/gis/w_18mr25.zip", "stored"),
    ]  # fmt: skip
    assert (receipt.found, receipt.stored, receipt.rejected) == (3 + len(OUTLINE), 2, 1)
    assert sorted(receipt.skipped.values()) == [1, len(OUTLINE) - 1]
    assert (errors_by_site(desk), desk.table("outlines").height) == ({"ONE": (2, 1.5)}, 1)


@pytest.mark.parametrize(
    ("name", "members"),
    [
        ("map.zip", {"doc.kml": STATIONS, "files/icon.png": "png"}),
        ("map.kmz", {"map.kml": STATIONS, "legend.txt": "red is warm"}),
        ("map.zip", OUTLINE),
    ],
)
def test_kmz_and_lone_shapefile_are_one_document(desk, name, members):
    assert desk.ingest(zipped(members), name).members == []


def test_links_are_followed_and_no_odd_file_stops_the_others(desk, tmp_path):
    top = saved(tmp_path, os.fsdecode(b"top/m\xe9t\xe9o.csv"), pairs(1)).parent
    (top / "linked").symlink_to(saved(tmp_path, "elsewhere/b.csv", pairs(5, first_day=2)).parent)
    (top / "loop").symlink_to(top)
    (top / "broken").symlink_to("nowhere")
    (top / "itself").symlink_to("itself")
    saved(top, ".DS_Store", "x")
    os.mkfifo(top / "pipe")
    answer = run(desk, "ingest", "--format", "json", top)
    statuses = {os.path.basename(each["file"]): each["status"] for each in json.loads(answer.stdout)}  # noqa: PTH119
    assert statuses == {"b.csv": "stored", "météo.csv": "stored"} | dict.fromkeys(
        ["broken", "itself", "pipe"], "unreadable"
    )
    assert "loop: a folder that was already read" in answer.stderr and ".DS_Store: hidden" in answer.stderr
    assert (answer.exit_code, errors_by_site(desk)) == (1, {"ONE": (2, 3)})


@pytest.mark.parametrize(
    ("text", "said", "strict_status"),
    [
        (pairs(1, 2), "Found 2 records: 2 stored, 0 rejected, 0 skipped.", 0),
        (
            pairs(1, 2).replace(",12,10,", ",warm,cold,"),
            "Found 2 records: 1 stored, 1 rejected, 0 skipped.",
            1,
        ),
        (pairs(), "it stored nothing", 1),
        (pairs(1, site="IDLE"), "2 rows: an idle site", 1),
    ],
)
def test_strict_fails_on_any_rejection_or_unused_file(desk, tmp_path, monkeypatch, text, said, strict_status):
    idle = [pl.when(pl.col("site") == "IDLE").then(pl.lit("an idle site"))]
    monkeypatch.setattr(
        facts, "_reasons_for_disuse", lambda: {"local_forecasts": idle, "local_observations": idle}
    )
    path = saved(tmp_path, "a.csv", text)
    usual, strict = run(desk, "ingest", path), run(desk, "ingest", "--strict", path)
    assert (usual.exit_code, strict.exit_code) == (0, strict_status)
    assert said in usual.output


LOCAL_TABLE = """site;element;valid;observed;unit
ŁÓDŹ;temperature;01/02/2025 06:00;4;C
ŁÓDŹ;temperature;02/02/2025 06:00;-88;C
"""
LOCAL_OPTIONS = {
    "time_zone": "Europe/Warsaw",
    "encoding": "cp1250",
    "day_first": "true",
    "missing": "-88,n/a",
}


def by_command(desk, data, folder):
    named = ["--time-zone", "Europe/Warsaw", "--encoding", "cp1250", "--missing", "-88,n/a"]
    run(desk, "ingest", *named, "--day-first", saved(folder, "a.csv", data))


def by_upload(desk, data, _):
    ask = Client(desk)
    query = "&".join(f"{name}={value}" for name, value in LOCAL_OPTIONS.items())
    ask(ask(f"/v1/uploads?name=a.csv&{query}", "POST").json["url"], "PUT", body=data)


def by_key(desk, data, _):
    key, ingest = incoming.archive_key("old", "a.csv", IngestOptions(**LOCAL_OPTIONS)), Ingest(desk.store)
    desk.store.put(key, data)
    incoming.add_arrival(ingest, key, size=len(data), arrived=datetime.now(UTC))
    ingest.finish()


@pytest.mark.parametrize("deliver", [by_command, by_upload, by_key])
def test_options_reach_the_decoder_by_every_route_and_survive_a_rebuild(desk, tmp_path, deliver):
    deliver(desk, LOCAL_TABLE.encode("cp1250"), tmp_path)
    for _ in range(2):
        stored = desk.table("local_observations").select("site", "valid", "value").rows()
        assert stored == [("ŁÓDŹ", datetime(2025, 2, 1, 5, tzinfo=UTC), 4)]  # Warsaw's winter is UTC+1
        rebuild.rebuild(desk.store)


@pytest.mark.parametrize(
    ("option", "value"), [("time_zone", "Mars/Olympus"), ("encoding", "base64"), ("encoding", "cp99")]
)
def test_bad_option_is_refused_before_anything_is_read(desk, tmp_path, option, value):
    answer = run(desk, "ingest", f"--{option.replace('_', '-')}", value, saved(tmp_path, "a.csv", pairs(1)))
    assert (answer.exit_code, desk.store.list("raw/")) == (2, {})
    assert Client(desk)(f"/v1/uploads?name=a.csv&{option}={value}", "POST").status == 400


def workbook(*rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this file"])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


WHO = [
    "site,issued,office,forecaster",
    "KDSM,2025-04-01T11:20Z,DMX,8317",
    "KOMA,8317,OAX,",
    "KSUX,2025-04-01T11:20Z,FSD,8317x",
]
MVF = "FXUS52 KSEW 010900\nMVF001\n%%F8317 46041 18/??/2710/05\n"


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(WHO),
        pairs(*range(25)) + pairs(*range(25), site="TWO") + "\n".join(WHO),
        workbook(*(row.split(",") for row in WHO)),
        MVF,
        "%%F8317 without a heading",
        "NTXX98 KDMX 011120\nVFTDMX\ngarbled 8317\n",
        TEXTS["ccf.txt"],
        warning().rstrip().rpartition("$$")[0] + "$$\n\n83\n",
        gzip.compress(MVF.encode()),
        gzip.compress(("KDSM 011154Z 18005KT 10SM CLR\n" * 2500 + "%%F8317 at the end").encode()),
        zipped(plain=pairs(1), inner=zipped(mvf=MVF)),
    ],
    ids=[
        "table",
        "second table",
        "workbook",
        "MVF",
        "no heading",
        "NTXX98",
        "CCF",
        "signature",
        "gzip",
        "large gzip",
        "zip",
    ],
)
def test_forecaster_s_number_is_in_no_receipt_and_cannot_be_guessed_from_the_id(desk, tmp_path, content):
    data = content.encode() if isinstance(content, str) else content
    digest, path = hashlib.sha256(data).hexdigest(), saved(tmp_path, "file", data)
    shown = run(desk, "ingest", "--as-of", "2025-04", path).output
    (receipt,) = json.loads(run(desk, "ingest", "--as-of", "2025-04", "--format", "json", path).stdout)
    stored = [desk.store.get(key).data.decode() for key in desk.store.list("receipts/")]
    ask = Client(desk)
    raw_text = [ask(f"/v1/raw/{receipt['id']}?line={line}").text for line in (3, 55)]
    for text in (shown.replace(str(tmp_path), ""), *stored, *raw_text):
        assert not any(
            word.strip("x'F") == "8317" for word in text.replace(",", " ").replace("%", " ").split()
        )
    assert (
        len({digest, receipt["id"], Ingest(Desk(tmp_path / "other").store)._intake.identities.of(data)}) == 3
    )
    asked = [
        (f"/v1/receipts/{digest}", "GET"),
        (f"/v1/raw/{digest}", "GET"),
        (f"/v1/retractions?id={digest}", "POST"),
    ]
    assert [ask(*each).status for each in asked] == [404] * 3
    assert receipt["id"] in run(desk, "retract", path).output
