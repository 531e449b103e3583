"""What an hour's facts cost to match on days 2 and 28, for the programs whose facts are stored by month.

The facts are made as rows, and begin with the month before. Each hour is matched by a new reader.
"""

import time
from datetime import UTC, datetime, timedelta
from functools import cache

import polars as pl

from aftercast.decoders.document import Document, Options
from aftercast.pipeline import facts
from aftercast.pipeline.batch import Batch
from aftercast.pipeline.match import match_changes
from aftercast.warehouse.table import TIME
from aftercast.warehouse.tables.fire_weather import FIRE_FORECASTS, FIRE_OBSERVATIONS
from aftercast.warehouse.tables.local import LOCAL_FORECASTS
from aftercast.warehouse.tables.marine import MARINE_FORECASTS, MARINE_OBSERVATIONS
from aftercast.warehouse.tables.metar import METARS
from aftercast.warehouse.tables.mos import MOS
from tests.benchmarks import national
from tests.benchmarks.measure import Figure
from tests.desk import Desk
from tests.matching.feeds import requests

BEGINS, HOUR = datetime(2025, 3, 1, tzinfo=UTC), timedelta(hours=1)
DAYS = (datetime(2025, 4, 2, tzinfo=UTC), datetime(2025, 4, 28, tzinfo=UTC))
# The hours that are measured: one with new forecasts, and the one that verifies earlier ones.
MEASURED = (12, 13)

_c = pl.col


def _sent(since, until, sites, *, every=1, steps=(0,)):
    """A row for each site and step, at each of the feed's hours that is a multiple of `every`."""
    times = pl.datetime_range(since, until, HOUR, closed="left", time_unit="us", eager=True).to_frame("sent")
    rows = times.filter(_c("sent").dt.hour() % every == 12 % every)
    rows = rows.join(pl.DataFrame({"site": sites}), how="cross").join(
        pl.DataFrame({"step": steps}), how="cross"
    )
    return rows.with_columns(ahead=_c("sent") + pl.duration(hours="step"), raw_id=_c("sent").cast(pl.String))


def _number(least, most, seed):
    return least + pl.struct("site", "sent", "step").hash(seed).mod(most - least + 1).cast(pl.Int64)


def _facts(rows, **columns):
    return rows.select("site", "raw_id", line=pl.lit(1), **columns)


@cache
def _warning_products():
    return [each for each in national.warnings(59, BEGINS) if each[1] == "warnings"]


def warnings(since, until):
    """Two warnings a day from each office."""
    text = "".join(text for sent, _, text in _warning_products() if since <= sent < until)
    document = Document("warnings.txt", text.encode(), Options(as_of=f"{until:%Y-%m-%d}"))
    return facts.decode(str(since), "warnings.txt", document)[1].rows


def marine(since, until):
    """400 stations that report hourly; 150 of them have two forecasts and two runs of guidance a day."""
    buoys = [f"4{number:04}" for number in range(400)]
    wind = {"wind_direction_deg": 10 * _number(1, 36, 1)}
    return {
        MARINE_OBSERVATIONS: _facts(
            _sent(since, until, buoys),
            time="sent",
            archived=False,
            wind_ms=_number(0, 150, 2) / 10,
            wave_height_m=_number(1, 40, 3) / 10,
            **wind,
        ),
        MARINE_FORECASTS: _facts(
            _sent(since, until, buoys[:150], every=12, steps=(18, 30)),
            valid="ahead",
            projection="step",
            source=pl.lit("official"),
            issued="sent",
            in_time=True,
            office=pl.lit("BOX"),
            warning=pl.lit("NO"),
            wind_kt=_number(0, 30, 4),
            wave_height_ft=_number(1, 12, 5),
            **wind,
        ),
        MOS: _facts(
            _sent(since, until, buoys[:150], every=12, steps=range(6, 85, 3)),
            product=pl.lit("mmg"),
            cycle="sent",
            cycle_hour=_c("sent").dt.hour(),
            valid="ahead",
            wind_10m_kt=_number(0, 30, 6),
            **wind,
        ),
    }


def fire_weather(since, until):
    """1,500 stations that report hourly; 1,000 of them have a daily forecast for seven days."""
    stations = [f"1{number:05}" for number in range(1500)]
    values = {
        "day": _c("ahead").dt.date(),
        "state_of_weather": _number(0, 9, 1),
        "temperature_f": _number(40, 90, 2),
        "humidity_percent": _number(10, 90, 3),
        "wind_mph": _number(0, 25, 4),
    }
    return {
        FIRE_OBSERVATIONS: _facts(_sent(since, until, stations), hour_lst=_c("sent").dt.hour(), **values),
        FIRE_FORECASTS: _facts(
            _sent(since, until, stations[:1000], every=24, steps=range(24, 169, 24)),
            hour_lst=pl.lit(13),
            issued="sent",
            office=pl.lit("BOI"),
            source=pl.lit("official"),
            **values,
        ),
    }


def local(since, until):
    """200 airports' METARs, and two forecasts a day of their temperature, every three hours for three days."""
    airports = [f"K{number:03}" for number in range(200)]
    return {
        METARS: _facts(_sent(since, until, airports), time="sent", temperature_c=_number(0, 30, 1)),
        LOCAL_FORECASTS: _facts(
            _sent(since, until, airports, every=12, steps=range(3, 73, 3)),
            element=pl.lit("temperature"),
            source=pl.lit("model"),
            analysis="sent",
            issued="sent",
            valid=_c("ahead").cast(TIME),
            hours=pl.lit(0),
            value=_number(0, 30, 2),
        ),
    }


def run(scratch):
    for feed in (warnings, marine, fire_weather, local):
        yield from figures(scratch, feed)


def figures(scratch, feed):
    desk, fed, costs = Desk(scratch / feed.__name__), BEGINS, []
    for day in DAYS:
        # The first hour leaves the month's objects split as a running feed has them.
        for until in (day + (MEASURED[0] - 1) * HOUR, day + MEASURED[0] * HOUR):
            match_changes(desk.store, _store(desk, feed(fed, until), until))
            fed = until
        seconds, count = 0, 0
        for _ in MEASURED:
            changed = _store(desk, feed(fed, fed + HOUR), fed := fed + HOUR)
            with requests() as counts:
                start = time.process_time()
                match_changes(desk.store, changed)
                seconds, count = seconds + time.process_time() - start, count + counts.total()
        costs.append((seconds / len(MEASURED), count / len(MEASURED)))
    (early, early_count), (late, late_count) = costs
    detail = f"{late:.2f} s / {early:.2f} s of CPU; {late_count:.0f} / {early_count:.0f} requests"
    what = f"Matching an hour of {feed.__name__.replace('_', '-')}, day 28 / day 2"
    yield Figure(what, late / early, "x", 1.3, detail)


def _store(desk, tables, delivered):
    batch = Batch(desk.store)
    batch.add(facts.Facts({table: table.conform(rows) for table, rows in tables.items()}), delivered)
    batch.write()
    return batch.changed
