"""A gridded source's values at the stations that report an element, in the units of the grids."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from functools import partial
from operator import methodcaller

import numpy as np
import polars as pl

from aftercast.grids.grid import Values, grid_of
from aftercast.grids.sampling import nearest_cells
from aftercast.programs.local import airports, matching
from aftercast.programs.local.forecasts import HALF_PERIOD
from aftercast.programs.local.ranges import MIDDLE
from aftercast.quantities import EVENTS
from aftercast.warehouse.excerpt import Excerpt, digest
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.table import TIME
from aftercast.warehouse.tables.grids import GRID_FIELDS
from aftercast.warehouse.tables.local import (
    LOCAL_FORECASTS,
    LOCAL_MEMBERS,
    LOCAL_OBSERVATIONS,
)
from aftercast.warehouse.tables.metar import METARS
from aftercast.weather.fields import stored
from aftercast.weather.fields.accumulation import tiles
from aftercast.weather.fields.at_points import Places
from aftercast.weather.fields.stored import HOUR, Field, grouped
from aftercast.weather.sites import describe_sites

PRECIPITATION = "precipitation"
# For each family of fields, the elements of `local` that it gives, with the grids' name for each.
ELEMENTS = {
    "surface": {
        "temperature": "temperature",
        "max-temperature": "max-temperature",
        "min-temperature": "min-temperature",
        "dew-point": "dew-point",
        "wind": "wind-speed",
        "pressure": "sea-level-pressure",
    },
    PRECIPITATION: {PRECIPITATION: PRECIPITATION},
}
ENSEMBLE = "-ensemble"
_DAY = timedelta(days=1)
# A field of a period is filed under the day of its last moment.
_MOMENT = timedelta(microseconds=1)
_SITES = Excerpt(("site",), distinct=True)
_ROWS = pl.Schema(
    {
        "site": pl.String(),
        "issued": TIME,
        "valid": TIME,
        "hours": pl.Int16(),
        "value": pl.Float64(),
        "member": pl.String(),
        "raw_id": pl.String(),
        "line": pl.Int32(),
    }
)


def sampled(reader: Reader, element: str, name: str, first: date, last: date) -> pl.DataFrame:
    """A row for each forecast and station, or for each member where `name` is that of an ensemble.

    Days are remembered apart, so that a station which begins to report costs only the grids of its own days.
    """
    grids, found = (
        reader.remembered("grids and edges", partial(_grids, element, name, first, last)),
        [_ROWS.to_frame()],
    )
    if grids.is_empty():
        return found[0]
    days = set(grids["day"])
    if element != PRECIPITATION:
        first, last = min(days), max(days)
    stations = reader.shared(f"{element} {first} {last}", partial(_stations, element, first, last))
    wanted = _on_grids(stations, grids["grid"].unique())
    if element == PRECIPITATION and wanted.height:
        at = f"periods {first} {last} {digest(wanted)}"
        wanted = reader.shared(at, partial(_periods, wanted, first, last))
        # Totals can add up to a period only if some begin or end when it does.
        edges = grids["edge"].unique().implode()
        wanted = wanted.filter(pl.col("time").is_in(edges), pl.col("valid").is_in(edges))
    for (day,), of_day in wanted.partition_by("day", as_dict=True).items():
        since, until = _reach(of_day) if element == PRECIPITATION else (day, day)
        if any(since <= each <= until for each in days):
            stage = f"{element} of {name} on {day} at {digest(of_day)}"
            # An amount and the events that it shows are units of their own.
            make = partial(_of_day, element, name, of_day)
            found.append(reader.remembered(stage, methodcaller("shared", stage, make)))
    return pl.concat(found, rechunk=True)


def _grids(element: str, name: str, first: date, last: date, reader: Reader) -> pl.DataFrame:
    """Each `day` with each `grid` of its fields, and for totals with each time that is an `edge` of one."""
    found: set[tuple[date, str, datetime | None]]
    if element == PRECIPITATION:
        fields = _fields(reader, PRECIPITATION, name, first - HALF_PERIOD - _DAY, last + HALF_PERIOD + _DAY)
        found = {(field.day, field.grid.text, edge) for field in fields for edge in (field.start, field.end)}
    else:
        found = {
            (_day(field), field.grid.text, None) for field in _surface(reader, element, name, first, last)
        }
    return pl.DataFrame(list(found), {"day": pl.Date, "grid": pl.String, "edge": TIME}, orient="row").sort(
        pl.all()
    )


def _on_grids(stations: pl.DataFrame, grids: Iterable[str]) -> pl.DataFrame:
    lons, lats = stations["lon"].to_numpy(), stations["lat"].to_numpy()
    return stations.filter(np.any([nearest_cells(grid_of(text), lons, lats) >= 0 for text in grids], axis=0))


def _of_day(element: str, name: str, wanted: pl.DataFrame, reader: Reader) -> pl.DataFrame:
    found = (
        _amounts(reader, name, wanted) if element == PRECIPITATION else _values(reader, element, name, wanted)
    )
    return pl.concat([_ROWS.to_frame(), *found])


def with_events(element: str) -> list[str]:
    return [element, *(event for event, (shown_by, _) in EVENTS.items() if shown_by == element)]


def _fields(reader: Reader, family: str, name: str, first: date, last: date) -> list[Field]:
    """Those of the single run of this name, or of the members of the ensemble."""
    model = name.removesuffix(ENSEMBLE)
    listed = reader.partitions(GRID_FIELDS, first, last, {"family": [family], "role": ["forecast"]})
    sources = {dict(partition)["source"] for partition in listed}
    wanted = [each for each in sources if each == name or (model != name and each.startswith(f"{model}-"))]
    found = stored.find(reader, [family], "forecast", first, last, sorted(wanted)) if wanted else []
    return [
        field
        for field in found
        if (model != name and field.model == model if field.member else field.source == name)
    ]


def _stations(element: str, first: date, last: date, reader: Reader) -> pl.DataFrame:
    """Each `day` with the stations that report the element on it or on a day beside it, and their places."""
    days, day = (first - _DAY, last + _DAY), pl.col("day")
    where = {"element": matching.observed_elements(element)}
    tables = reader.read(LOCAL_OBSERVATIONS, *days, where, columns=["site", "valid"])
    found = [tables.select("site", day=pl.col("valid").dt.date()).unique()]
    if element in airports.ELEMENTS:
        # Every day is asked for: a listing of the days that have reports would change with each new report.
        every = pl.date_range(*days, eager=True)
        reports = [reader.select(METARS, on, on, excerpt=_SITES) for on in every]
        of_row = np.repeat(np.arange(len(every)), [rows.height for rows in reports])
        found.append(pl.concat(reports).with_columns(day=every[of_row]))
    reporting = pl.concat(found)
    near = pl.concat(reporting.with_columns(day + shift * _DAY) for shift in (-1, 0, 1))
    near = near.filter(day.is_between(first, last)).unique()
    places = describe_sites(reader, near["site"].unique().to_list()).select("site", "lat", "lon").drop_nulls()
    return near.join(places, on="site").sort("day", "site")


def _surface(reader: Reader, element: str, name: str, first: date, last: date) -> list[Field]:
    """The fields that give an element's instants or extremes on these days."""
    return [
        field
        for field in _fields(reader, "surface", name, first, last + _DAY)
        if field.element in (ELEMENTS["surface"][element], *(("u", "v") if element == "wind" else ()))
        and first <= _day(field) <= last
        and not (field.end - field.start) % HOUR
        and field.end - field.start <= 2 * _DAY
        and (field.start < field.end) == element.startswith(("max-", "min-"))
    ]


def _values(reader: Reader, element: str, name: str, sites: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """One day's instants or extremes, each for the time or period that its grid is for."""
    own, day = ELEMENTS["surface"][element], sites["day"][0]
    fields, places = _surface(reader, element, name, day, day), Places(reader, sites["lon"], sites["lat"])
    for alike in grouped(fields, lambda f: (f.source, f.issued, f.start, f.end)).values():
        given = grouped(alike, lambda field: field.element)
        if own in given:
            field, values = given[own][0], places.finest(given[own])
        elif "u" in given and "v" in given:
            field, values = given["u"][0], np.hypot(places.finest(given["u"]), places.finest(given["v"]))
        else:
            continue
        yield _rows(sites["site"], values, field, field.start, field.end)


def _day(field: Field) -> date:
    return (field.start + (field.end - field.start) / 2).date()


def _reach(periods: pl.DataFrame) -> tuple[date, date]:
    """The days of the fields that can give these periods."""
    earliest, latest = periods["time"].min(), periods["valid"].max()
    assert isinstance(earliest, datetime) and isinstance(latest, datetime)
    return (earliest - _MOMENT).date(), (latest - _MOMENT).date()


def _amounts(reader: Reader, name: str, periods: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Totals for one day's periods, from any of a run's totals that add up to them."""
    fields = _fields(reader, PRECIPITATION, name, *_reach(periods))
    runs = grouped(fields, lambda field: (field.source, field.issued))
    sites = periods.select("site", "lat", "lon").unique(maintain_order=True)
    places = Places(reader, sites["lon"], sites["lat"])
    for (start, end), wanted in periods.group_by("time", "valid", maintain_order=True):
        for run in runs.values():
            if found := tiles(run, start, end):
                values, field = places.total(found)
                yield _rows(sites["site"], values, field, start, end).join(wanted, on="site", how="semi")


def _periods(stations: pl.DataFrame, first: date, last: date, reader: Reader) -> pl.DataFrame:
    """Each station's UTC days, the 24 hours that it reports, and the periods of its point forecasts."""
    key, days = ["site", "valid", "hours"], (first, last + HALF_PERIOD)
    midnight = pl.col("day").cast(TIME) + _DAY
    reported = reader.read(LOCAL_OBSERVATIONS, *days, {"element": [PRECIPITATION]}, columns=key)
    where = {"element": with_events(PRECIPITATION)}
    wanted = [
        stations.select("site", valid=midnight, hours=pl.lit(24, pl.Int16)),
        reported.filter(hours=24),
        *(reader.read(table, *days, where, columns=key) for table in (LOCAL_FORECASTS, LOCAL_MEMBERS)),
    ]
    return (
        pl.concat(wanted)
        .unique()
        .with_columns(time=pl.col("valid") - pl.duration(hours="hours"))
        .with_columns(day=MIDDLE.dt.date())
        .join(stations, on=["site", "day"])
        .sort("time", "valid", "site")
    )


def _rows(sites: pl.Series, values: Values, field: Field, start: datetime, end: datetime) -> pl.DataFrame:
    """A station that is off the grid, or at a point without a value, has no forecast."""
    described = {"issued": field.issued, "valid": end, "hours": (end - start) // HOUR, "member": field.member}
    described |= {"raw_id": field.raw_id, "line": field.line}
    rows = pl.DataFrame({"site": sites, "value": values.astype(np.float64)}).filter(~np.isnan(values))
    return rows.with_columns(
        pl.lit(value, _ROWS[name]).alias(name) for name, value in described.items()
    ).select(_ROWS.names())
