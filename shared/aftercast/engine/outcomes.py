"""How a case turned out, for the list of cases. Null goes in and comes out as null."""

from collections.abc import Sequence

import polars as pl

from aftercast.engine.program import CASE_SCHEMA

# By twice whether the event was observed, plus whether it was forecast.
_OF_AN_EVENT = ("correct-negative", "false-alarm", "miss", "hit")


def label(place: pl.Expr, labels: Sequence[str]) -> pl.Expr:
    return place.replace_strict(dict(enumerate(labels)), default=None, return_dtype=pl.String)


def correct_or_wrong(is_correct: pl.Expr) -> pl.Expr:
    return label(is_correct.cast(pl.Int8), ("wrong", "correct"))


def hit_or_miss(is_hit: pl.Expr, is_event: pl.Expr) -> pl.Expr:
    """Where events and forecasts are cases apart, as with warnings."""
    return label(2 * (is_hit | is_event).cast(pl.Int8) + (is_hit | ~is_event).cast(pl.Int8), _OF_AN_EVENT)


def in_table(
    observed: pl.Expr, forecast: pl.Expr, labels: Sequence[str], *, event: int | None = None
) -> dict[str, pl.Expr]:
    """A case's categories and outcome, from its places among the labels, and as its badness how many
    categories it is out by. In a table of two, `event` is the place of the event."""
    outcome = correct_or_wrong(observed == forecast)
    if event is not None:
        outcome = label(
            2 * (observed == event).cast(pl.Int8) + (forecast == event).cast(pl.Int8), _OF_AN_EVENT
        )
    return {
        "observed_category": label(observed, labels),
        "forecast_category": label(forecast, labels),
        "outcome": outcome,
        "badness": (observed - forecast).abs(),
    }


def with_details(cases: pl.DataFrame, *details: str) -> pl.DataFrame:
    """Only the columns that every case has, and those of the details that these have."""
    return cases.select(name for name in (*CASE_SCHEMA, *details) if name in cases.columns)
