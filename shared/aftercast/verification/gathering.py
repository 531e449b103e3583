"""The cases of a table that has a row for each member or quantile."""

from typing import NamedTuple

import polars as pl

from aftercast.decoders import long_rows
from aftercast.engine.dataset import Reason, excluding
from aftercast.errors import QueryError

REASONS = {
    f"repeated_{part}": Reason(
        f"A {part} has two rows for this case",
        f"{{count}} cases are left out because a {part} has two rows. If a further column tells the cases "
        "apart, name it as the time, the site or the lead, or group by it.",
    )
    for part in ("member", "quantile")
}
_OF_CASE = ("site", "element", "unit", "time", "issued", "lead", "day", "source", "compared")


class Gathered(NamedTuple):
    cases: pl.DataFrame
    # Of the quantiles, which are in `value_0` and so on.
    levels: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()


def as_ensembles(rows: pl.DataFrame) -> Gathered:
    """`value_0` and any `reference_0` become lists."""
    lists = [f"{role}_0" for role in _roles(rows)]
    return Gathered(_cases(rows, "member", pl.col(lists).drop_nulls()))


def as_quantiles(rows: pl.DataFrame, left_out: int) -> Gathered:
    """At the levels that all sources and elements share. `left_out` counts rows that were no quantiles."""
    if rows.height and rows["quantile"].null_count() == rows.height:  # single values alone
        return Gathered(rows, notes=_on_others(left_out))
    rows = long_rows.with_levels(rows)
    usual = [set(long_rows.usual_levels(series)) for series in long_rows.series_of(rows)]
    levels = sorted(set.intersection(*usual)) if usual else []
    if not levels:
        raise QueryError("quantile", "gives no level between 0 and 1 that all the forecasts share")
    notes = _on_others(left_out + rows["quantile"].null_count())
    if unused := sorted(set(rows["quantile"].drop_nulls().unique()) - set(levels)):
        listed = ", ".join(f"{level:g}" for level in unused)
        notes += (f"These levels are not scored, as a source or most forecasts lack them: {listed}.",)
    columns = (each for role in _roles(rows) for each in long_rows.at_levels(f"{role}_0", levels, role))
    return Gathered(
        _cases(rows.filter(pl.col("quantile").is_in(levels)), "quantile", *columns), (*levels,), notes
    )


def _on_others(count: int) -> tuple[str, ...]:
    return (f"{count:,} rows are not quantiles, and are in no score.",) if count else ()


def _roles(rows: pl.DataFrame) -> list[str]:
    return [role for role in ("value", "reference") if f"{role}_0" in rows]


def _cases(rows: pl.DataFrame, part: str, *values: pl.Expr) -> pl.DataFrame:
    keys = [name for name in rows.columns if name in _OF_CASE or name.startswith("by:")]
    if keys in ([], ["compared"]):
        raise QueryError("time", f"or a site is needed to tell which rows are the {part}s of one forecast")
    if "reference_1" in rows:
        raise QueryError("reference", f"must be one column, in a table that has a row for each {part}")
    firsts = pl.selectors.by_name("row", "file", require_all=False).first()
    cases = long_rows.gathered(rows, keys, part, *values, firsts, pl.col("excluded").drop_nulls().first())
    cases = excluding(cases, pl.col("_repeats"), f"repeated_{part}")
    return excluding(cases, pl.col("_conflicts"), "conflicting_values").drop("_conflicts", "_repeats")
