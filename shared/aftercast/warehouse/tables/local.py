"""A weather service's own forecasts, observations and normals, and the pairs of the `local` program."""

import polars as pl

from aftercast.warehouse.point_tables import DISTRIBUTION, point_tables
from aftercast.warehouse.table import ORIGIN, TIME, Column, Table

_SITE = Column("site", pl.String, "Station, or area of stations")
_ELEMENT = Column("element", pl.String, "Such as max-temperature")
_VALID = Column("valid", TIME, "The instant, or the end of the period")
_HOURS = Column("hours", pl.Int16, "Length of the period; 0 for an instant")
_VALUE = Column(
    "value",
    pl.Float64,
    "In C, mm, m/s, hPa, m3/s or percent; 1 for yes and 0 for no; an own element as given",
)
_REVISION = Column("revision", pl.Int16, "0 for an original; of two values the higher revision stands")
_DELIVERED = Column("delivered", TIME, "From --as-of; after the revision, the later stands")
_UNIT = Column("declared_unit", pl.String, "The unit that the forecast was given in")
_ANALYSIS = Column("analysis", TIME, "The analysis that the forecast starts from; else its issue time")

LOCAL_FORECASTS = Table(
    layer="facts",
    name="local_forecasts",
    meaning="Point forecasts from tables",
    columns=[
        _SITE,
        _ELEMENT,
        Column("source", pl.String, "Whose forecast it is"),
        _ANALYSIS,
        Column("issued", TIME, "When the forecast was issued; else its analysis time; null if unknown"),
        _VALID,
        _HOURS,
        _VALUE,
        _UNIT,
        Column("observed", pl.Float64, "The observation that a table of pairs gave with it"),
        _REVISION,
        _DELIVERED,
        *DISTRIBUTION,
        *ORIGIN,
    ],
    period=("valid", "month"),
    split_by=["element", "source"],
    key=["site", "element", "source", "valid", "hours", "analysis", "issued"],
    rank=["revision", "delivered"],
)

LOCAL_MEMBERS = Table(
    layer="facts",
    name="local_members",
    meaning="Members of ensembles that came a row or a file each. Matching gathers them",
    columns=[
        Column("member", pl.String, "Which member it is"),
        *(column for column in LOCAL_FORECASTS.columns if column not in DISTRIBUTION),
    ],
    period=LOCAL_FORECASTS.period,
    split_by=LOCAL_FORECASTS.split_by,
    key=[*LOCAL_FORECASTS.key, "member"],
    rank=LOCAL_FORECASTS.rank,
)

LOCAL_OBSERVATIONS = Table(
    layer="facts",
    name="local_observations",
    meaning="Observations from tables and SYNOP reports",
    columns=[
        _SITE,
        _ELEMENT,
        _VALID,
        _HOURS,
        _VALUE,
        Column("reported", pl.Boolean, "From a report or a table of observations, not from a table of pairs"),
        Column("declared_unit", pl.String, "The unit of an element of the user's own; else null"),
        _REVISION,
        _DELIVERED,
        *ORIGIN,
    ],
    period=("valid", "month"),
    split_by=["element"],
    key=["site", "element", "valid", "hours"],
    rank=["reported", "revision", "delivered"],
)

NORMALS = Table(
    layer="facts",
    name="normals",
    meaning="Climatological means and frequencies, the reference `climatology`",
    columns=[
        _SITE,
        _ELEMENT,
        Column("month", pl.Int8, "1 to 12"),
        Column("day", pl.Int8, "Day of the month; null for every day of it"),
        Column("hour", pl.Int8, "UTC hour of an instant; null for every hour"),
        Column("hours", pl.Int16, "Length of the period of an amount or a probability; else null"),
        _VALUE,
        _REVISION,
        _DELIVERED,
        *ORIGIN,
    ],
    split_by=["element"],
    key=["site", "element", "month", "day", "hour", "hours"],
    rank=["revision", "delivered"],
    needs_forecasts=True,
)

LOCAL = point_tables(
    "local",
    dimensions=[
        Column("lead", pl.Int32, "Hours from the analysis to the instant or the period's end, rounded up"),
        Column("lead_day", pl.Int16, "Days from the day of the analysis to the day forecast"),
        _HOURS,
        _UNIT,
    ],
    references=[
        Column("persistence", pl.Float64, "The same hours on the last day that was complete at issuance"),
        Column("climatology", pl.Float64, "The site's normal"),
    ],
    details=[
        _ANALYSIS,
        Column("truth", pl.String, "How the observed value was got"),
        Column("forecast_amount", pl.Float64, "For an event, the value that the forecast was made from"),
        Column("observed_amount", pl.Float64, "For an event or its probability, the value observed"),
        Column("persistence_amount", pl.Float64, "Likewise, the value behind persistence"),
    ],
    forms=True,
    squares=True,
)

TABLES = (LOCAL_FORECASTS, LOCAL_MEMBERS, LOCAL_OBSERVATIONS, NORMALS, *LOCAL.all)
