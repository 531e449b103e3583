"""An hour of the national feed as one file a bulletin, through the real handlers on moto, on days 2 and 28.

AFTERCAST_BENCH_SCALE is the share of the nation's sites that send, 1 by default. The days before each hour
are loaded in bulk into a folder, which is then copied to moto. AFTERCAST_BENCH_KEEP names a folder in which
they are kept for later runs.
"""

import contextlib
import io
import itertools
import json
import multiprocessing
import os
import shutil
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from pathlib import Path

import pytest

from aftercast.pipeline.match import match_stale
from infra.moto_server import running_moto
from tests.benchmarks import live_hour, national, on_s3
from tests.benchmarks.measure import Figure, peak_gigabytes
from tests.desk import Desk

DAYS = (2, 28)
# This hour has the routine METARs and TAFs, the Pacific offices' PFMs, and the 06Z guidance.
HOUR_BEGINS, GUIDANCE_DELAY = timedelta(hours=10, minutes=40), timedelta(hours=5)
CHECKED = (
    ("taf", {"element": "flight-category", "reference": "mav"}),
    ("public", {"element": "temperature"}),
    ("warnings", {}),
)


def run(scratch):
    scale = float(os.environ.get("AFTERCAST_BENCH_SCALE", "1"))
    kept = Path(os.environ.get("AFTERCAST_BENCH_KEEP", scratch)) / f"scale-{scale:g}"
    if not (count := kept / "files-a-day").exists():
        shutil.rmtree(kept, ignore_errors=True)
        count.write_text(str(_prepare(kept, scratch, scale)))
    yield Figure("Bulletins of the feed", float(count.read_text()), "a day", None, f"at a scale of {scale:g}")
    # Side by side, so that a busy machine slows both days alike. A process can have only one moto.
    with ProcessPoolExecutor(2 * len(DAYS), multiprocessing.get_context("spawn")) as pool:
        live, bulk = (
            [pool.submit(feed, kept / f"day-{day}", scratch / f"{feed.__name__}-{day}") for day in DAYS]
            for feed in (_live, _bulk)
        )
        hours = [each.result() for each in live]
    for hour, expected in zip(hours, bulk, strict=True):
        assert hour["scores"] == [pytest.approx(scores) for scores in expected.result()]

    for day, hour in zip(DAYS, hours, strict=True):
        for function, used in hour["used"].items():
            what = f"Day {day}, {hour['files']} files: {function}"
            detail = f"{used['invocations']} invocations; {on_s3.described(Counter(used))}"
            yield Figure(what, used["seconds"], "s of CPU", None, detail)
        stages = "{:.0f} s to store, {:.0f} s to the timer, {:.0f} s to match".format(*hour["stages"])
        yield Figure(
            f"Day {day}: from arrival to score, at worst", sum(hour["stages"]) / 60, "min", 10, stages
        )
        yield Figure(f"Day {day}: with one invocation at a time", hour["serial wait"] / 60, "min", None)
    yield Figure("Errors and dead letters", sum(hour["errors"] for hour in hours), "", 0)
    yield Figure("The longest invocation", max(hour["longest"] for hour in hours), "s", 300)
    for what, unit in (("time", "s"), ("memory", "GB"), ("requests", "requests")):
        early, late = (hour[what] for hour in hours)
        yield Figure(
            f"The hour's {what}, day 28 / day 2", late / early, "x", 1.3, f"{late:.5g} / {early:.5g} {unit}"
        )


def _prepare(kept, scratch, scale):
    """Keep the warehouse as it is before each hour, with the hour's files. Returns the files of a day."""
    products = [
        (sent + GUIDANCE_DELAY if kind == "mav" else sent, kind, text)
        for sent, kind, text in national.bulletins(DAYS[-1], scale)
    ]
    desk, loaded = Desk(scratch / "warehouse"), national.FIRST_DAY
    _load(desk, scratch / "march", national.fortnight_before(scale), as_of="2025-03")
    for day in DAYS:
        begins = national.FIRST_DAY + timedelta(days=day - 1) + HOUR_BEGINS
        # The last hour goes in apart, which leaves the month's objects split as a running feed has them.
        for start, end in itertools.pairwise((loaded, begins - national.HOUR, begins)):
            _load(desk, scratch / f"{end:%d-%H}", (each for each in products if start <= each[0] < end))
        loaded, folder = begins, kept / f"day-{day}"
        shutil.copytree(desk.location, folder / "warehouse")
        live = [each for each in products if begins <= each[0] < begins + national.HOUR]
        live.sort(key=lambda each: each[0])
        national.write([national.gathered(live)], folder / "gathered")
        files = [
            ((sent - begins).total_seconds(), f"incoming/as_of={national.AS_OF}/{number}-{kind}.txt", text)
            for number, (sent, kind, text) in enumerate(live)
        ]
        (folder / "files.json").write_text(json.dumps(files))
    return sum(kind != "events" for _, kind, _ in products) / DAYS[-1]


def _load(desk, path, products, as_of=national.AS_OF):
    days = defaultdict(list)
    for product in products:
        days[(product[0] - national.FIRST_DAY).days].append(product)
    _ingest(desk, national.write([national.gathered(day) for day in days.values()], path), as_of)


def _ingest(desk, path, as_of=national.AS_OF):
    assert {receipt.status for receipt in desk.ingest_paths(path, as_of=as_of)} == {"stored"}


def _copied(kept, path):
    desk = Desk(shutil.copytree(kept, path) / "warehouse")
    match_stale(desk.store)
    return desk


def _scores(desk):
    groups = (desk.group(program, **query) for program, query in CHECKED)
    return [{"n": group["n"], **group["scores"]} for group in groups]


def _bulk(kept, path):
    """The scores after the hour is loaded into a folder, as one file for each kind."""
    _ingest(desk := _copied(kept, path), path / "gathered")
    return _scores(desk)


def _live(kept, path):
    folder, listing = _copied(kept, path), path / "files.json"
    with running_moto(_metered(on_s3.Traffic())):
        stack = on_s3.copied_to_cloud(folder.store)
        with contextlib.redirect_stdout(io.StringIO()):  # the functions' logs
            stack.tick()
            stack.pump()
        memory = peak_gigabytes(sys.executable, "-m", live_hour.__name__, listing)
        scores = _scores(Desk(f"s3://{stack.bucket}"))
    hour = json.loads(listing.with_suffix(".outcome").read_text())
    total = sum(map(Counter, hour["used"].values()), Counter())
    return hour | {
        "files": len(json.loads(listing.read_text())),
        "scores": scores,
        "time": total["seconds"],
        "memory": memory,
        "requests": sum(total[kind] for kind in live_hour.REQUESTS),
    }


def _metered(traffic):
    """moto, with a page that gives its requests so far."""

    def wrap(app):
        counting = traffic(app)

        def serve(environ, start_response):
            if environ["PATH_INFO"] != live_hour.METER:
                return counting(environ, start_response)
            start_response("200 OK", [])
            return [json.dumps(traffic.so_far()).encode()]

        return serve

    return wrap
