"""Nothing is lost: ingest is stopped at every write, refused by S3, and run out of disk."""

import errno
import itertools
import os
import random
import shutil
import threading

import boto3
import botocore.endpoint
import pytest

from aftercast.errors import WarehouseError
from aftercast.pipeline import rebuild
from infra.moto_server import running_moto
from tests.desk import Desk
from tests.pipeline.parcels import killed_after
from tests.pipeline.test_ingest import ALL_FILES, FILES, FIRST_RELEASE, LATER_RELEASE, ingest_all
from tests.storms import all_loaded, counts, event, load, warning


def killed_at_each_write(prepared, tmp_path, action):
    """Copies of a warehouse, with the action stopped at each write that comes before matching."""
    for limit in itertools.count():
        desk = Desk(shutil.copytree(prepared.location, tmp_path / str(limit)))
        with killed_after(limit) as kill:
            action(desk)
        if not kill.keys or not kill.keys[0].startswith(
            ("raw/", "index/", "journal/", "facts/", "pending/", "receipts/")
        ):
            assert limit > 8
            return
        yield desk


def assert_finished_by_the_next_ingest(stopped, before, after):
    """Either nothing was done, or scores say that it is half done until any ingest finishes it."""
    has_begun = bool(stopped.store.list("journal/") or stopped.store.list("pending/"))
    notes = stopped.score("warnings")["notes"]
    assert any("interrupted" in note for note in notes) == has_begun
    stopped.ingest("office,region\nDMX,central\n")
    assert (counts(stopped), counts(stopped, months="7")) == (after if has_begun else before)
    assert not any("interrupted" in note for note in stopped.score("warnings")["notes"])


EVENT_IN_JULY, EVENT_IN_MAY = ((1, 0, 2, 0), (0, 0, 1, 0)), ((1, 1, 2, 1), (0, 0, 0, 0))


def test_ingest_killed_at_any_write_is_finished_by_the_next(desk, tmp_path):
    all_loaded(desk)
    ingest_all(desk, [FILES[0], FIRST_RELEASE])
    for stopped in killed_at_each_write(desk, tmp_path, lambda copy: ingest_all(copy, [LATER_RELEASE])):
        assert_finished_by_the_next_ingest(stopped, EVENT_IN_JULY, EVENT_IN_MAY)


def test_retraction_killed_at_any_write_is_finished_by_the_next_ingest(desk, tmp_path):
    all_loaded(desk)
    later = [ingest_all(desk, [FILES[0], FIRST_RELEASE, LATER_RELEASE])[LATER_RELEASE[0]].id]
    for stopped in killed_at_each_write(desk, tmp_path, lambda copy: rebuild.retract(copy.store, later)):
        assert_finished_by_the_next_ingest(stopped, EVENT_IN_MAY, EVENT_IN_JULY)


@pytest.mark.thorough
def test_s3_refusing_one_request_in_five_changes_no_score(monkeypatch):
    chance, sent = random.Random(9), set()
    errors = {
        409: "ConditionalRequestConflict",
        412: "PreconditionFailed",
        500: "InternalError",
        503: "SlowDown",
    }

    def unreliable(app):
        def answer(environ, start_response):
            if environ["PATH_INFO"] == "/weather" or chance.random() > 0.2:
                return app(environ, start_response)
            status = chance.choice(
                list(errors) if environ["REQUEST_METHOD"] in ("PUT", "DELETE") else [500, 503]
            )
            if status == 500:  # the work may have been done all the same
                app(environ, lambda *_: None)
            sent.add(status)
            start_response(f"{status} Refused", [("Content-Type", "application/xml")])
            return [f"<Error><Code>{errors[status]}</Code></Error>".encode()]

        return answer

    monkeypatch.setattr(botocore.endpoint, "time", type("Clock", (), {"sleep": lambda _: None}))
    with running_moto(unreliable):
        boto3.session.Session().client("s3").create_bucket(Bucket="weather")
        desk = Desk("s3://weather")
        ingest_all(desk)
        assert (counts(desk), sent) == (ALL_FILES, set(errors))


def test_full_disk_is_a_clear_error_and_loses_nothing(desk, monkeypatch):
    load(desk, [warning()], [event()])
    another, writes = warning(areas=["IAC001"]), itertools.count()

    def fsync(_):
        if next(writes) >= 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        with pytest.raises(WarehouseError, match=r"cannot write facts/.*No space left on device"):
            desk.ingest(another)
    assert counts(desk) == (1, 1, 1, 1)
    desk.ingest(another)
    assert counts(desk) == (2, 1, 1, 1)


def test_reader_sees_only_whole_states_during_ingest(desk):
    load(desk, [warning()], [event()])
    writer = threading.Thread(
        target=lambda: [Desk(desk.location).ingest(warning(areas=["IAC001", "IAC003"])) for _ in range(8)]
    )
    writer.start()
    seen = []
    while writer.is_alive():
        seen.append(counts(desk))
    assert set(seen) <= {(1 + 2 * files, 1, 1, 1) for files in range(9)}
    assert seen == sorted(seen)
