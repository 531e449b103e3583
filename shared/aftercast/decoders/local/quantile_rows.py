"""The rows of a table that has one for each quantile, gathered into forecasts."""

import polars as pl

from aftercast.decoders import ledger, long_rows
from aftercast.decoders.document import Decoded
from aftercast.decoders.local import facts
from aftercast.errors import UnreadableFileError

_OF_FORECAST = (
    "site", "source", "element", "unit", "analysis", "issued", "valid", "date", "hours", "revision", "member",
)  # fmt: skip
_FAULTS = {
    "_repeats": "a quantile of this forecast has two rows",
    "_conflicts": "the rows of this forecast give different observations",
}


def as_forecasts(rows: pl.DataFrame, heading: str, decoded: Decoded) -> pl.DataFrame:
    """A row for each forecast, on its first line, which has all its `lines`. Rows of observations stay."""
    if rows["quantile"].null_count() == rows.height:
        return rows.drop("quantile")
    rows = long_rows.with_levels(rows)
    if rows["quantile"].null_count() == rows.height:
        raise UnreadableFileError(f"no row is a quantile, by the column {heading}")
    others = rows.filter(pl.col("quantile").is_null())
    decoded.skip(others.drop_nulls("forecast")["line"], "rows that are not quantiles")
    forecasts = [_gathered(series, decoded) for series in long_rows.series_of(rows)]
    observations = others.filter(pl.col("forecast").is_null()).drop("quantile")
    return pl.concat([observations, *forecasts], how="diagonal")


def _gathered(rows: pl.DataFrame, decoded: Decoded) -> pl.DataFrame:
    levels = long_rows.usual_levels(rows)
    is_usual = pl.col("quantile").is_in(levels)
    decoded.skip(rows.filter(~is_usual)["line"], "levels that most of the source's forecasts lack")
    kept = (pl.col("line").first(), pl.col("line").alias("lines"))
    forecasts = long_rows.gathered(
        rows.filter(is_usual), _OF_FORECAST, "quantile", *kept, *long_rows.at_levels("forecast", levels, "at")
    )
    for fault, cause in _FAULTS.items():
        for lines in forecasts.filter(fault)["lines"]:
            for line in lines:
                decoded.reject(line, cause)
        forecasts = forecasts.filter(~pl.col(fault)).drop(fault)
    names = {f"at_{at}": level for at, level in enumerate(levels)}
    return forecasts.with_columns(**facts.quantile_columns(names)).drop(names)


def account_for_lines(forecasts: pl.DataFrame, decoded: Decoded) -> None:
    """Each further line of a forecast is stored, rejected or skipped as its first was."""
    listed = forecasts["lines"].drop_nulls().to_list()
    ledger.follow_first(decoded, ((first, further) for first, *further in listed))
