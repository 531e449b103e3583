"""A site's office where no site table names one: the office that sends most of its forecasts."""

from collections.abc import Collection
from datetime import date

import polars as pl

from aftercast.engine.dataset import Place
from aftercast.engine.work_units import month_days
from aftercast.warehouse.excerpt import Excerpt
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.table import Table
from aftercast.weather.sites import site_place, with_site_places


def count_senders(forecasts: pl.DataFrame, month: date) -> pl.DataFrame:
    """A month's rows of a sender table."""
    counts = forecasts.drop_nulls("office").group_by("site", "office").len("forecasts")
    return counts.with_columns(day=pl.lit(month))


def with_senders(
    sites: pl.Series, reader: Reader, forecasts: Table, day: date, *, also: Collection[str] = ()
) -> pl.DataFrame:
    """A row for each site, as `with_site_places` describes it, by the forecasts of this day's whole month.

    Forecasts are counted only where offices share a site, so that others' new ones change no settled span.
    """
    month, columns = month_days(day), ("site", "office")
    sent = reader.select(forecasts, *month, excerpt=Excerpt(columns, distinct=True)).drop_nulls("office")
    if shared := tuple(sent.filter(pl.col("site").is_duplicated())["site"].unique().sort()):
        sent = pl.concat([sent, reader.select(forecasts, *month, excerpt=Excerpt(columns, sites=shared))])
    offices = _usual_offices(count_senders(sent, month[0]))
    named = sites.alias("site").unique().to_frame().join(offices, on="site", how="left")
    return with_site_places(named.lazy(), reader, also=also).collect()


def _usual_offices(senders: pl.DataFrame) -> pl.DataFrame:
    return (
        senders.group_by("site", "office")
        .agg(pl.col("forecasts").sum())
        .sort("forecasts", "office")
        .unique("site", keep="last")
        .drop("forecasts")
    )


def sender_place(senders: Table, **properties: str) -> Place:
    """See `site_place`."""
    return site_place(lambda reader: _usual_offices(reader.read(senders)), **properties)
