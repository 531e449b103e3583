"""Surface observations from METAR and SPECI reports."""

import polars as pl

from aftercast.warehouse.table import ORIGIN, TIME, Column, Table

# What a report observes and a TAF group forecasts, in the same code.
CONDITIONS = (
    Column("wind_direction_deg", pl.Int16, "Degrees true; null when calm, variable or not given"),
    Column("wind_variable", pl.Boolean, "The direction is VRB, or has a range such as 180V240"),
    Column("wind_kt", pl.Int16, "Sustained wind, whole knots"),
    Column("gust_kt", pl.Int16, "Gust, whole knots; null beside a wind means no gust"),
    Column("visibility_mi", pl.Float64, "Statute miles; metres are converted at the code's 1,600 to a mile"),
    Column("visibility_m", pl.Float64, "Metres; 9999 and CAVOK are 10,000"),
    Column("visibility_bound", pl.String, "below (M1/4SM) or above (P6SM, 9999, CAVOK); else null"),
    Column("ceiling_ft", pl.Float64, "Lowest BKN, OVC or VV; infinity for no ceiling, null when unknown"),
    Column(
        "weather", pl.String, "Weather groups as coded, such as '-RA BR'; empty for none, null if unknown"
    ),
)

METARS = Table(
    layer="facts",
    name="metars",
    meaning="METAR and SPECI reports. A value that is missing, or that failed a check, is null",
    columns=[
        Column("site", pl.String, "ICAO location indicator"),
        Column("time", TIME, "Time of the observation"),
        Column("special", pl.Boolean, "A SPECI; null where neither the report nor its container says"),
        Column("correction", pl.Int8, "0 for an original, 1 for COR or CCA, 2 for CCB"),
        Column("automatic", pl.Boolean, "AUTO: no observer"),
        Column("station_type", pl.String, "AO1 or AO2, from the remarks"),
        *CONDITIONS,
        Column("sky", pl.String, "Cloud groups as coded, such as 'FEW020 BKN250', 'CLR' or 'CAVOK'"),
        Column("temperature_c", pl.Float64, "From the T group, else the body's whole degrees"),
        Column("dew_point_c", pl.Float64, "From the T group, else the body's whole degrees"),
        Column("tenths", pl.Boolean, "The temperature is from a T group"),
        Column("max_6h_c", pl.Float64, "1 group: highest temperature of the past 6 hours"),
        Column("min_6h_c", pl.Float64, "2 group: lowest temperature of the past 6 hours"),
        Column("max_24h_c", pl.Float64, "4 group: highest temperature of the local standard day"),
        Column("min_24h_c", pl.Float64, "4 group: lowest temperature of the local standard day"),
        Column("precip_1h_in", pl.Float64, "P group: since the last routine report; 0 is a trace"),
        Column("precip_6h_in", pl.Float64, "6 group: 6 hours at 00, 06, 12, 18 UTC, else 3; 0 is a trace"),
        Column("precip_24h_in", pl.Float64, "7 group: the past 24 hours"),
        Column("precip_unknown", pl.Boolean, "A P, 6 or 7 group is there, but is slashes or failed a check"),
        Column("snow_depth_in", pl.Int16, "4/ group: snow on the ground"),
        Column("tsno", pl.Boolean, "TSNO: the station cannot report thunderstorms"),
        Column("pwino", pl.Boolean, "PWINO: the present weather sensor is out of order"),
        Column("pno", pl.Boolean, "PNO: the rain gauge is out of order"),
        Column("remarks", pl.String, "All after RMK; null without it"),
        Column("failed_checks", pl.String, "Names of the checks that removed a value, with spaces between"),
        Column("unread", pl.String, "Groups of the body that could not be read"),
        Column("length", pl.Int16, "Characters after the time: of two copies, the fuller stands"),
        *ORIGIN,
    ],
    period=("time", "day"),
    key=["site", "time"],
    rank=["correction", "length"],
    needs_forecasts=True,
)

TABLES = (METARS,)
