"""A feed's facts from one time until another, as rows, for the programs whose facts are stored by month."""

from datetime import timedelta

import polars as pl

from aftercast.pipeline.batch import Batch
from aftercast.pipeline.facts import Facts
from aftercast.warehouse.table import TIME
from aftercast.warehouse.tables.fire_weather import FIRE_FORECASTS, FIRE_OBSERVATIONS
from aftercast.warehouse.tables.local import LOCAL_FORECASTS
from aftercast.warehouse.tables.marine import MARINE_FORECASTS, MARINE_OBSERVATIONS
from aftercast.warehouse.tables.metar import METARS
from aftercast.warehouse.tables.mos import MOS

HOUR = timedelta(hours=1)

_c = pl.col


def store(desk, tables, delivered):
    """Returns the objects that changed."""
    batch = Batch(desk.store)
    batch.add(Facts({table: table.conform(rows) for table, rows in tables.items()}), delivered)
    batch.write()
    return batch.changed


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


def marine(since, until, stations=400):
    """Stations that report hourly. Three in eight have two forecasts and two runs of guidance a day.

    The first writes no waves but for one low sea every five days.
    """
    buoys = [f"4{number:04}" for number in range(stations)]
    forecast, is_first = buoys[: stations * 3 // 8], _c("site") == buoys[0]
    low_sea = (_c("sent").dt.epoch("s") // 3600 % 120 == 0) * 0.3
    wind = {"wind_direction_deg": 10 * _number(1, 36, 1)}
    return {
        MARINE_OBSERVATIONS: _facts(
            _sent(since, until, buoys),
            time="sent",
            archived=False,
            wind_ms=_number(0, 150, 2) / 10,
            wave_height_m=pl.when(is_first).then(low_sea).otherwise(_number(1, 40, 3) / 10),
            **wind,
        ),
        MARINE_FORECASTS: _facts(
            _sent(since, until, forecast, every=12, steps=(18, 30)),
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
            _sent(since, until, forecast, every=12, steps=range(6, 85, 3)),
            product=pl.lit("mmg"),
            cycle="sent",
            cycle_hour=_c("sent").dt.hour(),
            valid="ahead",
            wind_10m_kt=_number(0, 30, 6),
            **wind,
        ),
    }


def fire_weather(since, until, stations=1500):
    """Stations that report hourly. Two in three have a daily forecast for seven days."""
    sites = [f"1{number:05}" for number in range(stations)]
    values = {
        "day": _c("ahead").dt.date(),
        "state_of_weather": _number(0, 9, 1),
        "temperature_f": _number(40, 90, 2),
        "humidity_percent": _number(10, 90, 3),
        "wind_mph": _number(0, 25, 4),
    }
    return {
        FIRE_OBSERVATIONS: _facts(_sent(since, until, sites), hour_lst=_c("sent").dt.hour(), **values),
        FIRE_FORECASTS: _facts(
            _sent(since, until, sites[: stations * 2 // 3], every=24, steps=range(24, 169, 24)),
            hour_lst=pl.lit(13),
            issued="sent",
            office=pl.lit("BOI"),
            source=pl.lit("official"),
            **values,
        ),
    }


def local(since, until, stations=200):
    """Airports' METARs, and two forecasts a day of their temperature, three-hourly for three days."""
    airports = [f"K{number:03}" for number in range(stations)]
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
