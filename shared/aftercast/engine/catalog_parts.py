"""The parts of a program's catalog entry: what is loaded, what can be chosen, and a query that is ready."""

from collections.abc import Iterable

import polars as pl

from aftercast.engine.program import Loaded

_DAY, _ROWS = pl.col("day"), pl.len()


def spans(rows: pl.DataFrame, what: pl.Expr, day: pl.Expr = _DAY, count: pl.Expr = _ROWS) -> list[Loaded]:
    """For each value of `what`, its first and last day and its count."""
    found = rows.with_columns(what=what).group_by("what").agg(first=day.min(), last=day.max(), count=count)
    return [Loaded(**span) for span in found.sort("what").to_dicts()]


def choices_of(rows: pl.DataFrame, *columns: str) -> dict[str, list[str]]:
    return {name: [str(value) for value in rows[name].drop_nulls().unique().sort()] for name in columns}


def ready_query(scored: pl.DataFrame, **preferred: Iterable[object]) -> dict[str, str] | None:
    """A query that some of these rows answer, with their first and last day; None if there are none.

    Each keyword is a column. In turn, each takes the first of its values that is left, or else the least.
    """
    if scored.is_empty():
        return None
    query = {}
    for column, values in preferred.items():
        present = set(scored[column].unique())
        value = next((value for value in values if value in present), min(present))
        query[column], scored = str(value), scored.filter(pl.col(column) == value)
    return query | {"start": str(scored["day"].min()), "end": str(scored["day"].max())}
