"""Decoding METAR, TAF and MOS beside other libraries, and matching and scoring a nation's TAFs."""

import compileall
import gzip
import itertools
import re
import subprocess
import sys
import warnings
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from unittest import mock

import polars as pl

import aftercast
from aftercast.decoders import registry
from aftercast.decoders.document import Document, Options
from aftercast.demo import aviation
from aftercast.pipeline.ingest import Ingest
from aftercast.pipeline.match import match_changes
from aftercast.warehouse import outputs
from aftercast.warehouse.opening import open_warehouse
from aftercast.warehouse.table import period_days, periods_between
from aftercast.warehouse.tables.taf_pairs import TAF_COVERAGE, TAF_TOTALS
from tests.benchmarks.measure import AFTERCAST, Figure, peak_gigabytes, ratio, side_by_side
from tests.corpus import corpus
from tests.desk import Desk
from tests.matching.feeds import requests

SITES = {f"K{number:03}": "DMX" for number in range(700)}
FIRST_DAY = datetime(2025, 4, 1, tzinfo=UTC)
MATCH = (
    "import sys; from aftercast.pipeline.match import match_changes;"
    "from aftercast.warehouse.opening import open_warehouse;"
    "store = open_warehouse(sys.argv[1]).store; match_changes(store, store.list('facts/'), force=True)"
)


def run(scratch):
    yield from decoding(scratch)
    yield from matching(scratch)


def decoder(data):
    return lambda: registry.decode(Document("file", data, Options(as_of="2025-03-08")))


def decoding(scratch):
    import pytaf
    from avwx.forecast.gfs import parse_mav
    from metar import Metar

    path = corpus("aviation/big-world-2025-03-08/metar.txt.gz")
    metars, fresh = gzip.decompress(path.read_bytes()), itertools.count()

    def python_metar():
        with warnings.catch_warnings(action="ignore"):
            for line in metars.decode().splitlines():
                with suppress(Metar.ParserError):
                    Metar.Metar(line, month=3, year=2025, strict=False)

    def ingest():
        warehouse = scratch / f"metars{next(fresh)}"
        command = [AFTERCAST, "ingest", path, "--as-of", "2025-03-08", "--warehouse", warehouse]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    # An installed package has its bytecode, as python-metar does; an editable one may not.
    compileall.compile_dir(aftercast.__path__[0], quiet=1)
    theirs, ours, command = side_by_side(python_metar, decoder(metars), ingest, rounds=9)
    yield ratio("python-metar / decoding METARs", theirs, ours, 12, higher_is_better=True)
    yield ratio("python-metar / the whole ingest command", theirs, command, 3, higher_is_better=True)

    # Distinct TAFs only, since Aftercast would not read a repeated one twice.
    lines = gzip.decompress(corpus("aviation/big-world-2025-03-08/taf.txt.gz").read_bytes()).decode()
    tafs = [line for line in dict.fromkeys(lines.splitlines()) if line != "---"]

    def with_pytaf():
        for line in tafs:
            with suppress(pytaf.MalformedTAF):
                pytaf.TAF(line)

    seconds = side_by_side(with_pytaf, decoder("\n".join(tafs).encode()), rounds=3)
    yield ratio("pytaf / decoding TAFs", *seconds, 2, higher_is_better=True)

    mav = gzip.decompress(corpus("public/mav-national/GFSMAV_2022-07-14_12Z.txt.gz").read_bytes())
    lines = "\n".join(line.strip() for line in mav.decode().splitlines())
    blocks = [block.strip() for block in lines.split("\n\n") if "GUIDANCE" in block]

    def with_avwx():
        for block in blocks:
            with suppress(TypeError, ValueError, IndexError):
                parse_mav(block)

    seconds = side_by_side(with_avwx, decoder(mav), rounds=3)
    yield ratio("avwx-engine / decoding a national MAV file", *seconds, 1, higher_is_better=True)


def stored(location, days):
    """A warehouse with four cycles a day of 700 sites' TAFs, and reports to their end, not yet matched."""
    reader = open_warehouse(location, create=True)
    ingest = Ingest(reader.store)
    # The first day has no TAF for 00 UTC, so the day after the last gives it.
    later = re.compile(rf"Z {days + 1:02}(?!0[0-5])\d\d/".encode())
    for file in aviation.products(SITES, FIRST_DAY, days + 1):
        parts = file.data.split(b"\n\n")
        data = b"\n\n".join(part for part in parts if not later.search(part))
        ingest.add(file.name, data, file.options)
    return reader, ingest.finish()


def matching(scratch):
    (one, one_keys), (ten, ten_keys) = stored(scratch / "one", 1), stored(scratch / "ten", 10)
    (day,) = side_by_side(lambda: match_changes(one.store, one_keys, force=True), rounds=3)
    (days,) = side_by_side(lambda: match_changes(ten.store, ten_keys), rounds=1)

    def without_service_measures():
        paired = ("accuracy_pairs", "timing_pairs", "departure_pairs", "scheduled_tafs")
        nothing = dict.fromkeys(paired, lambda *_: pl.DataFrame(schema={"site": pl.String}))
        with mock.patch.multiple("aftercast.programs.taf.matching", guidance_runs=lambda *_: (), **nothing):
            match_changes(one.store, one_keys, force=True)

    seconds = side_by_side(
        lambda: match_changes(one.store, one_keys, force=True), without_service_measures, rounds=3
    )
    yield ratio("Match a national day / without accuracy, timing, punctuality and guidance", *seconds, 1.25)
    yield ratio("Match ten national days / one", days, day, 12)
    memory = peak_gigabytes(sys.executable, "-c", MATCH, scratch / "one")
    yield Figure("Match a national day, memory", memory, "GB", 1)

    yield from national_year(ten, date(2025, 4, 5), scratch / "ten")

    minutes = itertools.count(1)

    def new_hour(reader, day):
        minute = next(minutes)
        text = "".join(f"{site} {day:02}12{minute:02}Z 18005KT 2SM BR OVC004\n" for site in SITES)
        ingest = Ingest(reader.store)
        ingest.add("hour.txt", text.encode(), Options(as_of="2025-04"))
        match_changes(reader.store, ingest.finish())

    seconds = side_by_side(lambda: new_hour(ten, 10), lambda: new_hour(one, 1), rounds=3)
    yield ratio("A new hour of reports in a warehouse of a year / of a day", *seconds, 2)


def national_year(reader, model, location):
    """The twelve closed months before a whole day's, each of whose days repeats that day's totals."""
    where = {"reference": ["persistence"], "element": ["flight-category", "wind-speed", "weather"]}
    day = {TAF_TOTALS: reader.read(TAF_TOTALS, model, model, where)}
    day[TAF_COVERAGE] = reader.read(TAF_COVERAGE, model, model)
    last = model.replace(day=1) - timedelta(1)
    first = last - timedelta(364)
    for month in periods_between("month", first, last):
        writer, keys = outputs.MonthWriter(reader.store, list(day), month, {}, roll_up=True), []
        for name in periods_between("day", *period_days(month)):
            earlier = pl.col(pl.Date) - (model - date.fromisoformat(name))
            moved = {table: rows.with_columns(earlier) for table, rows in day.items()}
            keys += writer.write((("period", name),), moved, {})
        writer.finish(keys, lambda *_: True, enter_all=True)

    year = {"start": str(first), "end": str(last)}
    command = (AFTERCAST, "score", "taf", "--start", first, "--end", last, "--warehouse", location)
    memory = peak_gigabytes(*command, "--by", "site,month", "--format", "csv")
    yield Figure("Score a national year by site and month, memory", memory, "GB", 1)
    compared = ("--by", "site", "--confidence", "0.95", "--reference", "persistence", "--format", "json")
    for element in ("flight-category", "wind-speed"):
        memory = peak_gigabytes(*command, "--element", element, *compared)
        yield Figure(
            f"A national year of {element} by site, with intervals and a reference", memory, "GB", 0.8
        )
    for element in where["element"]:
        with requests(page=1000) as counts:
            Desk(location).score("taf", element=element, **year)
        yield Figure(f"A cold score of a national year of {element}", counts.total(), "requests", 60)
