"""The site table that all programs share. Read it through `weather.sites`."""

import polars as pl

from aftercast.warehouse.table import ORIGIN, Column, Table

PROPERTIES = (
    Column("name", pl.String, "Name of the site"),
    Column("office", pl.String, "Three-letter office; for a river point, whoever forecasts it"),
    Column("state", pl.String, "State or marine area"),
    Column("time_zone", pl.String, "IANA name, such as America/Chicago"),
    Column("lat", pl.Float64, "Degrees north"),
    Column("lon", pl.Float64, "Degrees east"),
    Column("zone", pl.String, "Public, fire or marine zone, such as AZZ115"),
    Column("anemometer_height_m", pl.Float64, "Height of the wind sensor"),
    Column("small_craft_wind_kt", pl.Float64, "Lowest wind of a small craft advisory"),
    Column("small_craft_wave_ft", pl.Float64, "Lowest wave height of a small craft advisory"),
    Column("marine_product", pl.String, "The marine forecast that covers the site, in lower case"),
    Column("river_response", pl.String, "fast, medium or slow"),
    Column("flood_stage_ft", pl.Float64, "Flood stage"),
    Column("area", pl.String, "Any grouping of sites, such as a basin or a lake"),
)

SITES = Table(
    layer="facts",
    name="sites",
    meaning="Verification sites. Tables with different columns add to each other",
    columns=[
        Column("site", pl.String, "Station identifier, in upper case"),
        *PROPERTIES,
        Column("given", pl.String, "The properties that the row gives"),
        Column("updated", pl.Date, "Of two values for one property, the later stands"),
        *ORIGIN,
    ],
    key=["site", "given"],
    rank=["updated"],
    subject=["site"],
    needs_forecasts=True,
)

TABLES = (SITES,)
