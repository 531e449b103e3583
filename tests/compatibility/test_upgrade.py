"""A format 1 warehouse answers at once, takes new files, and after `rebuild --stale` equals a fresh one."""

import hashlib
import itertools
import json
import os
import tarfile
from pathlib import Path

import duckdb
import pytest

from aftercast.decoders.document import Document, Options
from aftercast.engine import registry
from aftercast.pipeline import check_facts, facts, raw, rebuild
from aftercast.pipeline.batch import Batch
from aftercast.pipeline.match import match_changes
from aftercast.pipeline.redo import Redo
from aftercast.warehouse import witnesses
from aftercast.warehouse.table import DELIVERED
from tests.api.calling import Client
from tests.compatibility.test_formats import assert_has
from tests.desk import Desk
from tests.pipeline.history import History, Parcel, facts_of
from tests.pipeline.parcels import errors_by_site, killed_after, pairs, run, zipped
from tests.pipeline.test_histories import SIGNED

STALE = "read by an earlier release"


def test_any_history_over_all_programs_from_format_1_on_equals_a_fresh_warehouse(tmp_path):
    with tarfile.open(Path(__file__).with_name("format-1.tar.xz")) as packed:
        packed.extractall(tmp_path, filter="data")
    desk, parcels = Desk(tmp_path / "warehouse"), []
    for second, (identifier, seen) in enumerate(raw.all_manifests(desk.store).items()):
        os.utime(Path(desk.location, raw.manifest_key(identifier)), (second, second))
        data = raw.content(desk.store, identifier)
        parcels += [
            Parcel(each.name, data, raw.given_options(each.options)) for each in seen.manifest.deliveries
        ]
    untouched = desk.store.list("")
    assert any(STALE in note for note in desk.score("warnings")["notes"])
    assert desk.store.list("") == untouched

    # Matching is left to the end, as a timer leaves it, since it is most of the cost.
    history = History(desk, [each for each in parcels if len(each.data) < 12_000], 1, parcels, matching=0)
    history.deliver(Parcel("new.csv", pairs(1, 2, month=6).encode()))
    both = duckdb.sql(
        f"from read_parquet('{desk.location}/facts/local_forecasts/**/*.parquet', union_by_name=true)"
    )
    assert both.to_arrow_table()[DELIVERED].drop_null().length() == 2
    with killed_after(150):
        rebuild.rebuild(desk.store, stale=True)
    for _ in range(20):
        history.step()
    rebuild.rebuild(desk.store, stale=True)

    fresh = history.fresh(tmp_path / "fresh")
    assert facts_of(desk) == facts_of(fresh)
    record = json.loads((tmp_path / "record.json").read_text(encoding="utf-8"))
    assert {answer["program"] for answer in record["answers"]} == set(registry.names())
    for answer in record["answers"]:
        upgraded, expected = (each.score(answer["program"], **answer["query"]) for each in (desk, fresh))
        assert_has(upgraded, expected, f"{answer['program']} {answer['query']}")
    assert Redo(desk.store).run(rebuild.plan(desk.store, stale=False)).changed == set()


class Format1:
    """Writes raw files, manifests and facts as format 1 did: no times, and no word of which zip."""

    def __init__(self, folder):
        self.desk, self._clock = Desk(folder), itertools.count(10**9)
        self.desk.store.put("format.json", b'{"version": 1}')

    def add(self, name, data, *options, members=(), retracted=None):
        data = data.encode() if isinstance(data, str) else data
        store, identifier, options = self.desk.store, hashlib.sha256(data).hexdigest(), options or ({},)
        decoded = [facts.decode(identifier, name, Document(name, data, Options(**each))) for each in options]
        receipt, last = decoded[-1]
        manifest = {
            "deliveries": [{"name": name, "options": each} for each in options],
            "objects": sorted({key for _, rows in decoded for key in rows.objects}),
            "members": list(members),
            **({"retracted": retracted} if retracted else {}),
        }
        store.put(raw.key_of(identifier), data)
        store.put(raw.manifest_key(identifier), json.dumps(manifest).encode())
        store.put(f"receipts/{identifier}.json", receipt.model_dump_json().encode())
        os.utime(Path(store.location, raw.manifest_key(identifier)), (next(self._clock),) * 2)
        if not retracted:
            batch = Batch(store)
            batch.add(last, None)
            batch.write()
        for key in store.list("index/"):
            store.delete(key)
        return identifier


@pytest.fixture
def old(tmp_path):
    """Format 1 after a correction, a corrected option, and the retraction of one of two zips."""
    writer, then = Format1(tmp_path / "old"), "2025-01-01T00:00:00Z"
    for error in (9, 8, 7, 1):
        writer.add("corrected.csv", pairs(error, site="FIXED"))
    writer.add("nosite.csv", pairs(2, site=None), {"site": "WRONG"}, {"site": "RIGHT"})
    shared, own = pairs(3, site="SHARED"), pairs(4, site="GONE")
    members = [writer.add(name, text, retracted=then) for name, text in (("a", shared), ("b", own))]
    writer.add("first.zip", zipped(a=shared, b=own), members=members, retracted=then)
    signed = writer.add("signed", SIGNED)
    both = writer.add("second.zip", zipped(a=shared, signed=SIGNED), members=[members[0], signed])
    writer.add("map.zip", zipped({"table.csv": pairs(5, site="BESIDE"), "a.kml": "<kml/>"}))
    match_changes(writer.desk.store, writer.desk.store.list("facts/"))
    return writer.desk, [signed, both]


UPGRADED = {"FIXED": (1, 1), "RIGHT": (1, 2), "SHARED": (1, 3), "BESIDE": (1, 5)}


def test_upgrade_recovers_the_deliveries_that_stand_and_keys_ids(old):
    desk, guessable = old
    assert run(desk, "rebuild", "--stale").exit_code == 0
    assert errors_by_site(desk) == UPGRADED
    assert not any(STALE in note for note in desk.score("local", element="temperature")["notes"])
    assert json.loads(desk.store.get("format.json").data)["version"] == 2
    assert set(witnesses.witnessed(desk.store)) == set(desk.store.list("facts/"))
    ask = Client(desk)
    shown = ask("/v1/receipts").text + ask("/v1/cases/warnings?excluded=all").text
    for identifier in guessable:
        assert identifier not in shown
        assert [ask(f"/v1/{route}/{identifier}").status for route in ("receipts", "raw")] == [404, 404]
    assert desk.table("warning_actions").height == 1
    run(desk, "retract", "second.zip")
    assert desk.table("warning_actions").is_empty() and "SHARED" not in errors_by_site(desk)


def test_old_file_can_be_retracted_before_any_rebuild(old):
    desk, _ = old
    run(desk, "retract", hashlib.sha256(pairs(1, site="FIXED").encode()).hexdigest()[:8])
    assert errors_by_site(desk)["FIXED"] == (1, 7)


def test_upgrade_can_be_killed_again_and_again(old):
    for limit in itertools.count(1, 4):
        with killed_after(limit) as kill:
            rebuild.rebuild(Desk(old[0].location).store, stale=True)
        if not kill.keys:
            break
    assert limit > 20 and errors_by_site(old[0]) == UPGRADED
    assert check_facts.faults(old[0].store) == []
