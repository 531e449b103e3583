"""Reference tables. They are applied when a score is asked for, so a change needs no new matching."""

import polars as pl

from aftercast.warehouse.table import ORIGIN, Column, Table

AREAS = Table(
    layer="facts",
    name="areas",
    meaning="The office responsible for each county and zone; an area that offices share has a row for each",
    columns=[
        Column("ugc", pl.String, "County or zone, such as IAC153"),
        Column(
            "kind", pl.String, "county, zone (public or marine) or fire; fire and public zones share codes"
        ),
        Column("office", pl.String, "Three-letter office"),
        Column("state", pl.String, "State, where the table names one: the way to give a marine zone a state"),
        Column("discontinued", pl.Boolean, "The table marks the row as no longer in force"),
        Column("position", pl.Int8, "Place of the office among those that the row names, from 0"),
        *ORIGIN,
    ],
    key=["ugc", "kind", "office", "discontinued"],
    subject=["ugc", "kind", "discontinued"],
    replaces_subject=True,
)

ZONE_COUNTIES = Table(
    layer="facts",
    name="zone_counties",
    meaning="The NWS zone-county correlation: a row for each part of a public zone in a county",
    columns=[
        Column("zone", pl.String, "Public zone, such as IAZ060"),
        Column("county", pl.String, "County, such as IAC153"),
        Column("office", pl.String, "Three-letter office"),
        Column("zone_name", pl.String, "Name of the zone"),
        Column("county_name", pl.String, "Name of the county"),
        Column("time_zone", pl.String, "Time zone letters as given; lower case means no daylight saving"),
        Column("lat", pl.Float64, "Latitude of the zone's centre, degrees north"),
        Column("lon", pl.Float64, "Longitude of the zone's centre, degrees east"),
        *ORIGIN,
    ],
    key=["zone", "county", "office"],
    subject=["zone", "county"],
    replaces_subject=True,
)

OFFICES = Table(
    layer="facts",
    name="offices",
    meaning="Offices and their regions; a row here overrides the built-in list",
    columns=[
        Column("office", pl.String, "Three-letter office"),
        Column("name", pl.String, "Name of the office"),
        Column("region", pl.String, "eastern, southern, central, western, alaska or pacific"),
        *ORIGIN,
    ],
    key=["office"],
    needs_forecasts=True,
)

TABLES = (AREAS, ZONE_COUNTIES, OFFICES)
