"""Tables that have a row for each member or quantile of a forecast."""

from collections.abc import Sequence

import polars as pl

from aftercast.decoders.sheet import Sheet

_LEVEL = pl.col("quantile")
_AROUND_A_LEVEL = r"^(?:quantile|percentile|[pq])[ _]?| ?%$"  # p10, 10%
_SINGLE_VALUES = ["point", "mean", "median"]
# Levels may have been held in single precision.
_DECIMALS = 6


def gathered(rows: pl.DataFrame, keys: Sequence[str], told_by: str, *kept: pl.Expr) -> pl.DataFrame:
    """A row for each forecast, with its observation and these aggregates.

    `_repeats` marks one that has a value of `told_by` twice, and `_conflicts` one with several observations.
    """
    observed = pl.col("observed").drop_nulls()
    return rows.group_by(keys, maintain_order=True).agg(
        *kept,
        observed.first(),
        _conflicts=observed.n_unique() > 1,
        _repeats=pl.col(told_by).n_unique() < pl.len(),
    )


def at_levels(column: str, levels: Sequence[float], role: str) -> list[pl.Expr]:
    """Aggregates that spread a column over `ROLE_0`, `ROLE_1` and so on, one for each level."""
    return [
        pl.col(column).filter(_LEVEL.eq(level)).first().alias(f"{role}_{at}")
        for at, level in enumerate(levels)
    ]


def written_level(sheet: Sheet, column: str, statistic: str | None) -> pl.Expr:
    """Null for a single value, and 0 for a row that the column `statistic` says is something else again,
    as forecast hubs mix samples and probabilities with their quantiles."""
    kind = pl.col(statistic).str.to_lowercase().fill_null("quantile") if statistic else pl.lit("quantile")
    digits = sheet.given(column).str.to_lowercase().str.replace_all(_AROUND_A_LEVEL, "")
    level = sheet.number(column, 0, 100, digits=pl.when(kind == "quantile").then(digits))
    return pl.when(kind.is_in(["quantile", *_SINGLE_VALUES])).then(level).otherwise(0)


def without_horizon(element: pl.Expr) -> pl.Expr:
    """A hub's target "2 wk ahead inc death" is the element "inc death"."""
    return element.str.replace(r"^\d+ (?:wk|day) ahead ", "")


def with_levels(rows: pl.DataFrame) -> pl.DataFrame:
    """`quantile` as a share, from a whole table's written levels. It is null where a row is no quantile."""
    level = (_LEVEL / pl.when(_LEVEL.max() > 1).then(100).otherwise(1)).round(_DECIMALS)
    return rows.with_columns(quantile=pl.when(level.is_between(0, 1, closed="none")).then(level))


def usual_levels(rows: pl.DataFrame) -> list[float]:
    """Those that half the forecasts have, in order. A stray level must not make all the others lack one."""
    counts = rows.drop_nulls("quantile").group_by("quantile").len()
    return counts.filter(2 * pl.col("len") >= pl.col("len").max())["quantile"].sort().to_list()


def series_of(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """The quantiles of each source and element, which may have levels of their own."""
    quantiles, keys = rows.drop_nulls("quantile"), [name for name in ("source", "element") if name in rows]
    return quantiles.partition_by(keys) if keys else [quantiles]
