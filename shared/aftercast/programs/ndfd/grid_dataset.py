"""The dataset of grid-to-grid verification, from the sums by area (NWSI 10-1601 §1.3.b)."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from aftercast.engine.dataset import COUNTS, Dataset
from aftercast.engine.points.metrics import metrics_of
from aftercast.engine.selection import Selection
from aftercast.programs.ndfd import rules
from aftercast.programs.ndfd.query import NdfdQuery
from aftercast.warehouse.point_tables import ALONE
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.grid_scores import NDFD_GRID_TOTALS
from aftercast.weather.fields import by_area, reasons
from aftercast.weather.fields.areas import AreaChoice
from aftercast.weather.fields.ensemble_scores import Sizes, of_one_size, stored_metrics, with_ensembles
from aftercast.weather.fields.outlines import EVERYWHERE
from aftercast.weather.fields.totals import LoadedSources

# The columns that count points left out, with the reason.
_LEFT_OUT = {"unanalysed": reasons.POINTS_WITHOUT_ANALYSIS, "light_wind": rules.POINTS_WITH_LIGHT_WIND}
_ERRORS = ("error", "absolute_error")


def grid_dataset(reader: Reader, query: NdfdQuery) -> Dataset:
    loaded = LoadedSources.of(reader, NDFD_GRID_TOTALS, query, rules.MEASURES)
    measure = rules.MEASURES[loaded.element]

    def declared(sizes: Sizes) -> Dataset:
        return by_area.area_dataset(
            loaded,
            what=f"{loaded.element} forecasts",
            rules=f"{rules.RULES}.b",
            unit=measure.unit,
            pairs=NDFD_GRID_TOTALS,
            read=partial(_read, loaded, sizes),
            dimensions=["lead", "cycle"],
            case=["issued", "end"],
            preferred=[rules.NDFD],
            to_compare="the same cycle, lead and points",
            metrics=[*(metric.from_totals() for metric in metrics_of(measure)), *stored_metrics(sizes)],
            reasons=rules.REASONS,
            cases=partial(_cases, measure.rule),
        )

    return with_ensembles(loaded, declared) if rules.has_spread(loaded.element) else declared({})


def _read(loaded: LoadedSources[NdfdQuery], sizes: Sizes, chosen: Selection) -> Iterator[pl.DataFrame]:
    """The sums of each field that was verified, and a row for each that was not."""
    areas = AreaChoice.of(loaded.reader, chosen.query)
    for month in loaded.months:
        stored = loaded.read(
            NDFD_GRID_TOTALS, month, chosen.sources, {"area_kind": {EVERYWHERE.kind, areas.kind}}
        )
        rows = stored.filter(
            COUNTS, pl.col("reference").is_in([ALONE, chosen.reference]), area_kind=areas.kind
        )
        rows = by_area.compared(chosen, loaded, of_one_size(rows, sizes) if sizes else rows, _LEFT_OUT)
        unverified = stored.filter(~COUNTS).select(*by_area.labels_of(stored), "excluded", n=1)
        yield pl.concat([areas.within(rows), unverified], how="diagonal_relaxed")


def _cases(rule: str, _: Selection, pairs: pl.DataFrame) -> pl.DataFrame:
    """A row for each field and area, weighted by its grid points. The worst has the greatest MAE."""
    me, mae = (pl.when(COUNTS).then(pl.col(name) / pl.col("weight")) for name in _ERRORS)
    rows = by_area.cases_by_area(pairs, pl.col("end"), *_ERRORS)
    return rows.with_columns(me=me, mae=mae, badness=mae, rule=pl.lit(f"At each grid point: {rule}")).drop(
        _ERRORS
    )
