"""What one report costs in the demo warehouse, and what a long archive costs to ask."""

import os
import shutil
import subprocess
from collections import Counter
from datetime import date, timedelta
from functools import partial

from aftercast.decoders.document import Options
from aftercast.demo import load_demo
from aftercast.pipeline.ingest import Ingest
from aftercast.pipeline.match import match_changes
from tests.api.calling import Client
from tests.benchmarks.measure import AFTERCAST, Figure, ratio, side_by_side
from tests.desk import Desk
from tests.matching.feeds import requests

# S3 lists so many keys in one request.
_PAGE = 1000
_YEARS = range(2005, 2025)
_SPECIAL = "SPECI {} {}Z 18010KT 5SM BR OVC008 10/09 A2992=\n"
# It changes every element, both extremes and the precipitation.
_STORMY = (
    "METAR COR {} {}Z 27025G35KT 1SM +TSRA OVC004 27/09 A2992 RMK AO2 P0030 60090 T02700090 10290 20010=\n"
)
_REPORTS = {
    "a TAF site": _SPECIAL.format("KDSM", "101206"),
    "a public forecast's station": _SPECIAL.format("KBIS", "101206"),
    "a station whose gauge is checked": _SPECIAL.format("KHSV", "102006"),
    "a TAF site just before a TAF begins": _STORMY.format("KSEA", "101754"),
    "a TAF site at the end of a day": _STORMY.format("KDSM", "102354"),
    "a station with new extremes and rain": _STORMY.format("KHSV", "082353"),
    "a new station under the grids": _STORMY.format("KCHA", "082353"),
    "a new station that nobody forecasts for": _STORMY.format("EGLL", "012350"),
    "a new day": _STORMY.format("KHSV", "260053"),
}


def run(scratch):
    yield from one_report(scratch)
    yield from long_archive(scratch / "archive")


def _counted(action):
    """The requests that S3 would get, by verb. A long listing is several."""
    with requests(page=_PAGE) as counts:
        action()
    verbs = Counter()
    for (verb, _), count in counts.items():
        verbs[verb.upper()] += count
    return verbs.total(), ", ".join(f"{count} {verb}" for verb, count in sorted(verbs.items()))


def one_report(scratch):
    demo, copy, file = scratch / "demo", scratch / "copy", scratch / "report.txt"
    load_demo(str(demo))

    def afresh():
        """Objects are replaced and never changed in place, so links are as good as copies."""
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(demo, copy, copy_function=os.link)

    def command(*arguments):
        subprocess.run([AFTERCAST, *arguments, "--warehouse", copy], check=True, capture_output=True)

    for where, report in _REPORTS.items():
        file.write_text(report)
        afresh()
        total, detail = _counted(lambda: Desk(copy).ingest_paths(file, as_of="2025-04"))
        yield Figure(f"One report from {where} into the demo", total, "requests", 150, detail)
        _, *seconds = side_by_side(
            afresh, partial(command, "ingest", file, "--as-of", "2025-04"), partial(command, "score", "taf")
        )
        yield ratio(f"One report from {where} into the demo / `score taf`", *seconds, 4)


def long_archive(location):
    """The same TAF and reports on two days of every month, and on every day of the year that is scored."""
    desk = Desk(location)
    every_day = (date(_YEARS[0], 1, 1) + timedelta(step) for step in range(366 * len(_YEARS)))
    days = [
        day for day in every_day if day.year in _YEARS and (day.year == _YEARS[-1] or day.day in (10, 11))
    ]
    ingest = Ingest(desk.store)
    for month in sorted({f"{day:%Y-%m}" for day in days}):
        its = [f"{day:%d}" for day in days if f"{day:%Y-%m}" == month]
        tafs = "".join(
            f"FTUS43 KDMX {dd}1730\nTAFDSM\nTAF\nKDSM {dd}1730Z {dd}18/{dd}24 18010KT P6SM OVC004=\n"
            for dd in its
        )
        reports = "".join(f"KDSM {dd}{hour}55Z 18010KT 10SM OVC004\n" for dd in its for hour in range(17, 24))
        for name, text in (("tafs.txt", tafs), ("metars.txt", reports)):
            ingest.add(name, text.encode(), Options(as_of=month))
    match_changes(desk.store, ingest.finish())

    year = f"start={_YEARS[-1]}-01-01&end={_YEARS[-1]}-12-31"
    for what, url, target in (
        ("catalog", "/v1/catalog", 30),
        ("score of a year", f"/v1/scores/taf?{year}", 60),
        (
            "score of a year against persistence, by region",
            f"/v1/scores/taf?{year}&reference=persistence&by=region",
            60,
        ),
    ):
        total, detail = _counted(lambda url=url: Client(Desk(location))(url))
        yield Figure(f"With 20 years of TAF totals, a cold {what}", total, "requests", target, detail)
    # A TAF has 72 intervals of five minutes.
    assert Client(desk)(f"/v1/scores/taf?{year}").json["groups"][0]["n"] == 366 * 72
    (entry,) = (each for each in Client(desk)("/v1/catalog").json["programs"] if each["program"] == "taf")
    assert entry["loaded"][0]["count"] == len(days)
