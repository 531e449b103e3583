"""Forecasts and observations of river stage and flow."""

import polars as pl

from aftercast.warehouse.point_tables import DISTRIBUTION, point_tables
from aftercast.warehouse.sender_table import sender_table
from aftercast.warehouse.table import ORIGIN, TIME, Column, Table

_PLACE = (
    Column("site", pl.String, "NWS location, or USGS site number"),
    Column(
        "element", pl.String, "stage, pool or tailwater (feet), or flow (thousands of cubic feet a second)"
    ),
)
_VALUE = (
    Column("value", pl.Float64, "In the element's unit; null where a revision withdrew the value"),
    Column("revised", pl.Boolean, "A SHEF revision, or a value that USGS has approved"),
    Column("sent", TIME, "When the report was made, if known"),
    Column("has_value", pl.Boolean, "Of two reports that rank alike, the one with a value stands"),
    *ORIGIN,
)
_RANK = ["revised", "sent", "has_value"]

RIVER_OBSERVATIONS = Table(
    layer="facts",
    name="river_observations",
    meaning="Instantaneous readings of river gauges, each sensor apart",
    columns=[
        *_PLACE,
        Column("time", TIME, "Time of the reading"),
        Column("sensor", pl.String, "SHEF type and source, such as RG; USGS; or table"),
        *_VALUE,
    ],
    period=("time", "day"),
    key=["site", "element", "time", "sensor"],
    rank=_RANK,
    needs_forecasts=True,
)

RIVER_FORECASTS = Table(
    layer="facts",
    name="river_forecasts",
    meaning="Forecast values, each issuance and type of forecast apart",
    columns=[
        *_PLACE,
        Column("valid", TIME, "Time that the value is for"),
        Column("source", pl.String, "SHEF type and source, such as FF or CZ, or a table's name for it"),
        Column("issued", TIME, "Creation time of the forecast, or else the time of its bulletin"),
        Column("office", pl.String, "Office or river forecast centre that sent it"),
        Column(
            "hours",
            pl.Int16,
            "WRES pairs: the period, up to `valid`, that the value is for; 0 for an instant",
        ),
        Column("observed", pl.Float64, "WRES pairs: the observation that came with the forecast"),
        DISTRIBUTION[0],
        *_VALUE,
    ],
    period=("valid", "day"),
    key=["site", "element", "valid", "source", "issued"],
    rank=_RANK,
)

RIVER = point_tables(
    "river",
    dimensions=[
        Column("lead", pl.Int32, "End of the six-hour window of lead time that holds the case, in hours"),
        Column("forecast_type", pl.String, "SHEF type and source, or a table's name for the forecast"),
    ],
    references=[Column("persistence", pl.Float64, "The last reading at or before issuance")],
    details=[Column("observed_at", TIME, "Time of the reading"), Column("sensor", pl.String, "Its sensor")],
    forms=True,
    squares=True,
)
RIVER_SENDERS = sender_table("river")

TABLES = (RIVER_OBSERVATIONS, RIVER_FORECASTS, *RIVER.all, RIVER_SENDERS)
