"""A nation's raw products, seeded, as bulletins or in the files of an hourly feed."""

import itertools
import math
import random
import re
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import airportsdata

from aftercast.demo import aviation
from aftercast.demo.public_text import mav_block, metar_line, pfm_point, pfm_product
from aftercast.demo.warning_text import storm_event, storm_events_csv, warning_product
from aftercast.geography import REGION_BY_OFFICE

FIRST_DAY = datetime(2025, 4, 1, tzinfo=UTC)
AS_OF = f"{FIRST_DAY:%Y-%m}"
TAF_SITES, PUBLIC_SITES = 700, 2000
OFFICES = sorted(REGION_BY_OFFICE)
HOUR = timedelta(hours=1)

_ZONES = ("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles")
_STATES = ("AL", "AR", "CO", "GA", "IA", "IL", "KS", "KY", "MO", "MS", "NE", "OK", "TN", "TX")
# Each kind of aviation text: where a report begins, and the day, hour and minute at which it is sent.
_SENT = {
    "metars": (r"(?=^\d{12} )", r"\d{6}(\d\d)(\d\d)(\d\d)"),
    "tafs": (r"(?=^FTUS)", r" K\w{3} (\d\d)(\d\d)(\d\d)"),
    "taf-forecasters": (r"(?=^NTXX)", r" K\w{3} (\d\d)(\d\d)(\d\d)"),
    "mav": (r"(?=^ K\w{3} +GFS)", r"/(\d\d)/\d{4} +(\d\d)(\d\d)"),
}


def bulletins(days, scale=1.0):
    """The time, kind and text of each product, in no order. `scale` is the share of the sites that send."""
    aviation_sites, public_sites = _sites(scale)
    return itertools.chain(_aviation(aviation_sites, days), _public(public_sites, days), warnings(days))


def fortnight_before(scale=1.0):
    """The public sites' products of the 14 days before FIRST_DAY. A day's pairs look 12 days back."""
    return _public(_sites(scale)[1], 14, FIRST_DAY - timedelta(days=14))


def gathered(products):
    """One file's text for each kind of these products."""
    kinds = defaultdict(list)
    for _, kind, text in products:
        kinds[kind].append(text)
    return {
        kind: storm_events_csv(rows) if kind == "events" else "".join(rows) for kind, rows in kinds.items()
    }


def feed(days):
    """For each hour from FIRST_DAY, in order, the text of each kind of product sent in it."""
    hours = [[] for _ in range(24 * days)]
    for product in bulletins(days):
        if (hour := (product[0] - FIRST_DAY) // HOUR) < len(hours):
            hours[hour].append(product)
    return [gathered(hour) for hour in hours]


def write(hours, folder, first=0):
    """The feed's files, in a new folder."""
    folder.mkdir(parents=True)
    for number, files in enumerate(hours, first):
        for kind, text in files.items():
            (folder / f"{number:04}-{kind}.txt").write_text(text)
    return folder


def _sites(scale):
    airports = [
        found
        for site, found in sorted(airportsdata.load().items())
        if re.fullmatch(r"K\w{3}", site) and found["tz"] in _ZONES
    ]
    chosen = random.Random(1).sample(airports, TAF_SITES + PUBLIC_SITES)
    sites = [found | {"office": office} for found, office in zip(chosen, itertools.cycle(OFFICES))]
    return sites[: round(scale * TAF_SITES)], sites[TAF_SITES:][: round(scale * PUBLIC_SITES)]


def _aviation(sites, days):
    for file in aviation.products({site["icao"]: site["office"] for site in sites}, FIRST_DAY, days):
        kind = file.name.removeprefix("synthetic-").removesuffix(".txt")
        begins, sent = _SENT[kind]
        for text in filter(str.strip, re.split(begins, file.data.decode() + "\n", flags=re.MULTILINE)):
            day, hour, minute = map(int, re.search(sent, text).groups())
            yield FIRST_DAY.replace(day=day, hour=hour, minute=minute), kind, text


def _public(sites, days, first_day=FIRST_DAY):
    matrices = defaultdict(list)
    for site in sites:
        chance, name = random.Random(site["icao"]), site["icao"]
        anomalies = itertools.accumulate(
            (chance.gauss(0, 0.8) for _ in range(24 * days + 200)), lambda last, step: 0.99 * last + step
        )
        degrees = [
            round(
                110
                - 1.4 * site["lat"]
                + anomaly
                + 10 * math.cos((hour + site["lon"] / 15 - 15) * math.pi / 12)
            )
            for hour, anomaly in enumerate(anomalies)
        ]
        wet = [chance.random() < 0.25 for _ in range(2 * days + 17)]
        for hour in range(1, 24 * days + 1):
            time, block = first_day + hour * HOUR - timedelta(minutes=7), degrees[max(hour - 6, 0) : hour + 1]
            rain = {"weather": "-RA", "groups": "P0004 60004"} if wet[hour // 12] and hour % 12 == 6 else {}
            extremes = (max(block), min(block)) if hour % 6 == 0 else None
            yield time, "metars", metar_line(name, time, block[-1], extremes_f=extremes, **rain)
        for half in range(2 * days):
            cycle, ahead = first_day + 12 * half * HOUR, range(half + 1, half + 14 + half % 2)
            temperatures = [
                round((max if step % 2 else min)(degrees[12 * step : 12 * step + 13]) + chance.gauss(0, 3))
                for step in ahead
            ]
            pops = [10 * (chance.randrange(6) + 4 * wet[step]) for step in ahead]
            issued = cycle.replace(hour=cycle.hour + 3, minute=45, tzinfo=ZoneInfo(site["tz"]))
            point = pfm_point(f"{name}-COUNTY IA", site["lat"], site["lon"], issued, temperatures, pops)
            matrices[site["office"], issued].append(point)
            ends = [cycle + hours * HOUR for hours in range(24, 73, 12)]
            guidance = (
                {end: abs(value + chance.randint(-3, 3)) for end, value in zip(ends, values, strict=False)}
                for values in (temperatures, pops)
            )
            yield cycle, "mav", mav_block(name, cycle, *guidance)
    for (office, issued), points in matrices.items():
        yield issued, "pfm", pfm_product(office, issued, points)


def warnings(days, first_day=FIRST_DAY):
    """Two warnings a day from each office, half of them with an event."""
    chance, numbers = random.Random(2), Counter()
    for number, (day, place, _) in enumerate(
        itertools.product(range(days), range(len(OFFICES)), range(2)), 1
    ):
        office, phenomenon = OFFICES[place], chance.choice(("SV", "SV", "SV", "TO", "FF"))
        time = first_day + timedelta(days=day, minutes=chance.randrange(1380))
        county = f"{_STATES[place % 14]}C{place // 14 * 20 + 2 * chance.randrange(10) + 1:03}"
        lat, lon = 30 + place % 14, -105 + 2 * (place // 14)
        corners = [(lat, lon), (lat + 0.3, lon), (lat + 0.3, lon + 0.4), (lat, lon + 0.4)]
        numbers[office, phenomenon] += 1
        etn, expires = numbers[office, phenomenon], time + timedelta(minutes=45)
        yield (
            time,
            "warnings",
            warning_product(phenomenon, office, etn, [county], time, expires, corners) + "\n",
        )
        if chance.random() < 0.5:
            kind = {"SV": "Hail", "TO": "Tornado", "FF": "Flash Flood"}[phenomenon]
            began = time + timedelta(minutes=chance.randrange(55))
            where = {
                "begin_lat": lat + 0.1,
                "begin_lon": lon + 0.1,
                "magnitude": 1.75 if kind == "Hail" else "",
            }
            yield (
                first_day + day * 24 * HOUR,
                "events",
                storm_event(number, kind, county, office, began, **where),
            )
