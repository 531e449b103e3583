"""Coded marine forecasts, and the reports of buoys and coastal stations."""

import polars as pl

from aftercast.warehouse.point_tables import point_tables
from aftercast.warehouse.sender_table import sender_table
from aftercast.warehouse.table import ORIGIN, TIME, Column, Table

MARINE_OBSERVATIONS = Table(
    layer="facts",
    name="marine_observations",
    meaning="Wind and waves at buoys and C-MAN stations, as measured",
    columns=[
        Column("site", pl.String, "NDBC station"),
        Column("time", TIME, "Time of the report"),
        Column("archived", pl.Boolean, "From a quality-controlled archive file, not a real-time one"),
        Column("wind_direction_deg", pl.Float64, "Where the wind comes from, clockwise from true north"),
        Column("wind_ms", pl.Float64, "Mean wind at the anemometer's own height"),
        Column("wave_height_m", pl.Float64, "Significant wave height"),
        *ORIGIN,
    ],
    period=("time", "month"),
    key=["site", "time"],
    rank=["archived"],
    needs_forecasts=True,
)

MARINE_FORECASTS = Table(
    layer="facts",
    name="marine_forecasts",
    meaning="One valid period of a coded marine verification forecast (MVF), or of guidance",
    columns=[
        Column("site", pl.String, "NDBC station"),
        Column("valid", TIME, "Midpoint of the five-hour valid period: 06 or 18 UTC"),
        Column("projection", pl.Int8, "Hours from the model cycle to `valid`: 18 or 30"),
        Column("source", pl.String, "official, or the name of the guidance"),
        Column("issued", TIME, "Time of the bulletin; null in a table"),
        Column("in_time", pl.Boolean, "Issued before the valid period began"),
        Column("correction", pl.Int8, "0 for an original bulletin, 1 for its first correction"),
        Column("office", pl.String, "Office or centre that sent the bulletin"),
        Column("warning", pl.String, "NO, SC, GL, ST, TS, HR or HF"),
        Column("wind_direction_deg", pl.Float64, "10 to 360; null if variable or not forecast"),
        Column("wind_kt", pl.Float64, "Mean wind at 10 m; null if not forecast"),
        Column("wave_height_ft", pl.Float64, "Significant wave height; null if not forecast"),
        Column("forecaster", pl.String, "The forecaster's number within the office", private=True),
        *ORIGIN,
    ],
    period=("valid", "month"),
    key=["site", "valid", "projection", "source"],
    rank=["in_time", "issued", "correction"],
)

MARINE = point_tables(
    "marine",
    dimensions=[
        Column("cycle", pl.Int8, "Hour of the model cycle: 0 or 12"),
        Column("projection", pl.Int8, "Hours from the cycle to the middle of the period: 18 or 30"),
    ],
    details=[
        Column("until", TIME, "End of the valid period"),
        Column("anemometer_height_m", pl.Float64, "Height that the wind was corrected from; null if unknown"),
        Column("warning_code", pl.String, "The warning as coded"),
        Column("highest_wind_kt", pl.Float64, "Highest of the five hourly winds, at 10 m"),
        Column("highest_wave_ft", pl.Float64, "Highest of the hourly wave heights"),
        Column(
            "regional_thresholds", pl.Boolean, "The small craft thresholds are the region's, not the site's"
        ),
        Column("forecaster", pl.String, "The forecaster's number within the office", private=True),
        Column("forecaster_office", pl.String, "Office that sent the MVF", private=True),
    ],
)
MARINE_SENDERS = sender_table("marine")

TABLES = (MARINE_OBSERVATIONS, MARINE_FORECASTS, *MARINE.all, MARINE_SENDERS)
