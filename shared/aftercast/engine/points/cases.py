"""The pairs behind a point forecast's scores."""

import polars as pl

from aftercast.engine.dataset import COUNTS
from aftercast.engine.outcomes import in_table, with_details
from aftercast.engine.points.measure import Measure
from aftercast.engine.selection import Selection
from aftercast.warehouse.point_tables import PointTables


def point_cases(
    measure: Measure, tables: PointTables, selection: Selection, pairs: pl.DataFrame
) -> pl.DataFrame:
    """A case is the worse the greater its error, or the more categories it is out by."""
    columns = {
        **_judged(measure),
        "rule": pl.lit(measure.rule),
        "forecast_value": pl.col("forecast"),
        "observed_value": pl.col("observed"),
        "unit": pl.lit(measure.unit),
    }
    several = len(selection.references) > 1
    references = {
        name if several else "reference_value": pl.col(values[0])
        for name, values in selection.references.items()
    }
    details = [column.name for column in tables.details if not column.private]
    shown = ["element", "source", "issued", *tables.dimensions, "forecast_value", "observed_value", "unit"]
    return with_details(pairs.with_columns(**columns, **references), *shown, *references, *details)


def _judged(measure: Measure) -> dict[str, pl.Expr]:
    forecast, observed = pl.col("forecast"), pl.col("observed")
    judged = {}
    if measure.labels:
        row, column = (measure.classify(value).cast(pl.Int32) for value in (observed, forecast))
        judged = in_table(row, column, measure.labels, event=1 if measure.event else None)
    if measure.bin_labels or measure.any_size or not judged:
        judged["badness"] = measure.error(forecast, observed).abs()
    return {name: pl.when(COUNTS).then(value) for name, value in judged.items()}
