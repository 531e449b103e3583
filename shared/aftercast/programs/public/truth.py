"""What was observed in each period, and the check of gauges against an analysis (NWSI 10-1601 §1.2.5)."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from functools import partial

import numpy as np
import polars as pl

from aftercast.programs.public import stations
from aftercast.programs.public.rules import DISAGREEMENT_IN, POP
from aftercast.quantities import UNITS
from aftercast.scores.ratios import Array
from aftercast.warehouse.excerpt import Excerpt, digest
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.metar import METARS
from aftercast.weather import metar_extremes, metar_precipitation
from aftercast.weather.fields.at_points import Analyses

_BATCH_STATIONS = 400
_PERIOD = ["site", "start", "end"]
_SPARE = timedelta(days=1)
# The usual analyses: their length in hours, and the UTC hour at which one of them ends.
_ANALYSES = ((1, 0), (6, 0), (24, 12))


def reporting_stations(reader: Reader, first: date, last: date, among: pl.Series) -> pl.Series:
    """Only some are asked for, or any station's first report of a month would have all its spans matched."""
    sites = Excerpt(("site",), sites=tuple(among), distinct=True)
    return reader.select(METARS, first, last + 2 * _SPARE, excerpt=sites)["site"]


def observed(reader: Reader, element: str, part: str, periods: pl.DataFrame) -> pl.DataFrame:
    """`periods` (site, start, end) with `observed`, `excluded`, `truth` and the origin."""
    columns = metar_precipitation.METAR_COLUMNS if element == POP else metar_extremes.METAR_COLUMNS
    if periods.is_empty():
        first = last = date(1970, 1, 1)
        metars = METARS.schema.to_frame()
    else:
        first, last = periods.select(pl.col("start").min().dt.date(), pl.col("end").max().dt.date()).row(0)
        at_sites = Excerpt(columns, sites=tuple(periods["site"].unique().sort()))
        metars = reader.select(METARS, first - _SPARE, last + _SPARE, excerpt=at_sites)
    if element == POP:
        gauges = pl.concat(
            metar_precipitation.observed_precipitation(*some) for some in _batches(metars, periods)
        )
        return _checked_against_analysis(reader, gauges, first, last)
    return pl.concat(
        metar_extremes.observed_extremes(*some, "max" if part == "day" else "min")
        for some in _batches(metars, periods)
    )


def _batches(metars: pl.DataFrame, periods: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Some stations at a time, since the work on a nation's reports takes several times their memory."""
    sites = periods["site"].unique().sort()
    if len(sites) <= _BATCH_STATIONS:
        yield metars, periods
        return
    for start in range(0, len(sites), _BATCH_STATIONS):
        batch = sites[start : start + _BATCH_STATIONS]
        among = pl.col("site").is_between(pl.lit(batch[0]), pl.lit(batch[-1]))
        yield metars.filter(among), periods.filter(among)


def _analysed(periods: pl.DataFrame, first: date, last: date, reader: Reader) -> pl.DataFrame:
    """An analysis seldom has the period's own hours. Those inside give the least, those around the most."""
    least, most = np.full(periods.height, np.nan), np.full(periods.height, np.nan)
    places = stations.described(reader, periods["site"].unique(), first).drop_nulls(["lat", "lon"])
    if analyses := Analyses(
        reader, "precipitation", first - _SPARE, last + _SPARE, places["lon"], places["lat"]
    ):
        placed = periods.with_row_index("row").join(places.with_row_index("place"), on="site")
        for start, end, rows, at in placed.group_by("start", "end").agg("row", "place").iter_rows():
            inner = ((_edge(start, *kind, later=True), _edge(end, *kind, later=False)) for kind in _ANALYSES)
            outer = ((_edge(start, *kind, later=False), _edge(end, *kind, later=True)) for kind in _ANALYSES)
            least[rows], most[rows] = _inches(analyses, inner, at), _inches(analyses, outer, at)
    return periods.with_columns(least=least, most=most)


def _checked_against_analysis(reader: Reader, gauges: pl.DataFrame, first: date, last: date) -> pl.DataFrame:
    periods = gauges.select(_PERIOD).unique().sort(_PERIOD)
    name = f"analyses {first} {last} {digest(periods)}"
    analysed = reader.remembered(name, partial(_analysed, periods, first, last))
    found = gauges.select(_PERIOD).join(analysed, _PERIOD, "left", nulls_equal=True, maintain_order="left")
    least, most = found["least"].to_numpy(), found["most"].to_numpy()
    gauge = gauges["precipitation_in"].to_numpy()
    dry = most < metar_precipitation.MEASURABLE_IN / 2
    suspect = pl.Series(((gauge == 0) & (least >= DISAGREEMENT_IN)) | ((gauge >= DISAGREEMENT_IN) & dry))
    checked = pl.Series(~np.isnan(least) | ~np.isnan(most))
    truth = pl.when(checked).then(pl.lit("gauge, checked against an analysis")).otherwise(pl.lit("gauge"))
    return gauges.with_columns(
        excluded=pl.coalesce("excluded", pl.when(suspect).then(pl.lit("gauge_disagrees_with_analysis"))),
        observed=pl.when(~suspect).then("observed"),
        truth=pl.when(pl.col("precipitation_in").is_not_null()).then(truth),
    )


def _edge(time: datetime, hours: int, ends_at: int, *, later: bool) -> datetime:
    """The nearest time, on one side, at which such an analysis ends."""
    step = timedelta(hours=hours)
    past = (time - time.replace(hour=ends_at, minute=0)) % step
    return time - past + (step if later and past else timedelta())


def _inches(analyses: Analyses, periods: Iterable[tuple[datetime, datetime]], at: list[int]) -> Array:
    """From the first of the periods that the analyses cover."""
    for start, end in periods:
        if start < end and (sample := analyses.precipitation_mm(start, end)):
            return sample.values[at] / UNITS["in"].scale
    return np.full(len(at), np.nan)
