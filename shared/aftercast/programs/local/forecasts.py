"""A source's forecasts of one element, with the rows of an ensemble's members gathered."""

from datetime import date, timedelta

import polars as pl

from aftercast.engine.points import from_limits
from aftercast.engine.work_units import month_days
from aftercast.programs.local import truth
from aftercast.programs.local.ranges import MIDDLE
from aftercast.programs.local.rules import event_of
from aftercast.quantities import ELEMENTS, EVENTS, is_probability
from aftercast.warehouse.excerpt import Excerpt, on_days
from aftercast.warehouse.reader import Reader, Where
from aftercast.warehouse.table import Table
from aftercast.warehouse.tables.local import LOCAL_FORECASTS, LOCAL_MEMBERS

# A period is filed under the day of its middle, and is at most a month long.
HALF_PERIOD = timedelta(16)


def forecasts_of(reader: Reader, element: str, source: str, first: date, last: date) -> pl.DataFrame:
    where = {"element": [element, EVENTS.get(element, (element, 0))[0]], "source": [source]}
    return as_forecasts(_with_ensembles(reader, first, last, where), element, first, last)


def as_forecasts(facts: pl.DataFrame, element: str, first: date, last: date) -> pl.DataFrame:
    """Those of these days. A source's own yes or no stands before the one that its value implies."""
    _, least = EVENTS.get(element, (element, 0))
    rows = (
        facts.with_columns(time=pl.col("valid") - pl.duration(hours="hours"))
        .with_columns(day=MIDDLE.dt.date())
        .filter(pl.col("day").is_between(first, last))
        .rename(
            {"value": "forecast", "observed": "paired", "raw_id": "forecast_raw_id", "line": "forecast_line"}
        )
    )
    if not event_of(element) and not is_probability(element):
        return rows.with_columns(paired_answer=pl.lit(None, pl.Float64))
    stated, forecast = pl.col("element") == element, pl.col("forecast")
    return (
        rows.drop("members", "quantiles", "quantile_levels")
        .sort(stated)
        .unique([*truth.PERIOD, "analysis", "issued"], keep="last")
        .with_columns(
            forecast=pl.when(stated).then(forecast).otherwise(from_limits(least)(forecast)),
            forecast_amount=pl.when(~stated).then(forecast),
            paired=pl.when(~stated).then("paired"),
            paired_answer=pl.when(stated).then("paired"),
        )
    )


def _near(reader: Reader, table: Table, first: date, last: date, where: Where) -> pl.DataFrame:
    """At least these days' forecasts, but so few later ones that a new forecast seldom changes them."""
    is_whole = (first, last) == month_days(first)
    own = [reader.read(table, first, last, where)] if is_whole else []
    rest = last + timedelta(1) if is_whole else first, last + HALF_PERIOD
    lengths = reader.select(table, *rest, where, excerpt=Excerpt(("hours",), distinct=True))["hours"]
    column, since, until = on_days("valid", first, last)
    ending = (column, since, until + timedelta(hours=max(lengths.drop_nulls(), default=0) / 2))
    others = reader.select(table, *rest, where, excerpt=Excerpt(tuple(table.schema), between=ending))
    return pl.concat([*own, others])


def _with_ensembles(reader: Reader, first: date, last: date, where: Where) -> pl.DataFrame:
    """`excluded` marks the members that do not belong together. An ensemble stands before a single value."""
    whole, members = (_near(reader, table, first, last, where) for table in (LOCAL_FORECASTS, LOCAL_MEMBERS))
    whole = whole.with_columns(excluded=pl.lit(None, pl.String))
    if members.is_empty():
        return whole
    key, observed = list(LOCAL_FORECASTS.key), pl.col("observed").drop_nulls()
    is_own = pl.col("element").first().is_in(list(ELEMENTS)).not_()
    reason = (
        pl.when(observed.n_unique() > 1)
        .then(pl.lit("members_disagree_on_observation"))
        .when(is_own & (pl.col("declared_unit").n_unique() > 1))
        .then(pl.lit("units_differ"))
    )
    gathered = (
        members.sort("member")
        .group_by(key)
        .agg(
            pl.col("declared_unit", "raw_id", "line").first(),
            value=pl.col("value").mean(),
            members="value",
            observed=observed.first(),
            excluded=reason,
        )
    )
    others = whole.join(gathered, on=key, how="anti", nulls_equal=True)
    return pl.concat([others, gathered], how="diagonal")
