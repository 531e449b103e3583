"""Reliability and consistency checks on observations (NWSI 10-1601 §6.2.2). A failure costs only the values
that it puts in doubt, not the report."""

from typing import NamedTuple

import polars as pl

from aftercast.decoders.aerodrome.texts import spread
from aftercast.decoders.document import Decoded


class Check(NamedTuple):
    fails: pl.Expr
    removes: tuple[str, ...]


WIND = ("wind_direction_deg", "wind_variable", "wind_kt", "gust_kt")
_VISIBILITY = ("visibility_mi", "visibility_m", "visibility_bound")
_AIR = ("temperature_c", "dew_point_c")
_SIX_HOURS = ("max_6h_c", "min_6h_c")
_DAY = ("max_24h_c", "min_24h_c")
_PRECIPITATION = ("precip_1h_in", "precip_6h_in", "precip_24h_in")
# The body's whole degrees are rounded, and sensors differ a little.
_TOLERANCE_C = 1.0

_c = pl.col


def _unearthly(*columns: str) -> pl.Expr:
    return pl.any_horizontal(~_c(columns).is_between(-90, 60))


IMPOSSIBLE_WIND = (
    (_c("wind_direction_deg") > 360)
    | (_c("wind_kt") > 150)
    | (_c("gust_kt") > 200)
    | (_c("gust_kt") < _c("wind_kt"))
)

CHECKS = {
    "wind": Check(IMPOSSIBLE_WIND, WIND),
    "visibility": Check(_c("visibility_mi") > 150, _VISIBILITY),
    "fog": Check(
        _c("weather").str.contains("(?:^| )(?:FZ)?FG(?: |$)") & (_c("visibility_mi") > 6),
        (*_VISIBILITY, "weather"),
    ),
    "ceiling": Check(_c("ceiling_ft").is_finite() & (_c("ceiling_ft") > 50_000), ("ceiling_ft",)),
    "frozen": Check(_c("weather").str.contains("FZRA|FZDZ|SN") & (_c("temperature_c") > 12), ("weather",)),
    "temperature": Check(
        _unearthly("temperature_c") | ((_c("temperature_c") - _c("body_temperature_c")).abs() > _TOLERANCE_C),
        _AIR,
    ),
    "dew_point": Check(
        _unearthly("dew_point_c") | (_c("dew_point_c") > _c("temperature_c") + _TOLERANCE_C), ("dew_point_c",)
    ),
    "extremes_6h": Check(
        _unearthly(*_SIX_HOURS)
        | (_c("max_6h_c") < _c("min_6h_c"))
        | (_c("max_6h_c") < _c("temperature_c") - _TOLERANCE_C)
        | (_c("min_6h_c") > _c("temperature_c") + _TOLERANCE_C),
        _SIX_HOURS,
    ),
    "extremes_24h": Check(_unearthly(*_DAY) | (_c("max_24h_c") < _c("min_24h_c")), _DAY),
    "precipitation": Check(
        (_c("precip_1h_in") > 8)
        | (_c("precip_6h_in") > 25)
        | (_c("precip_24h_in") > 50)
        | (_c("precip_6h_in") < _c("precip_1h_in"))
        | (_c("precip_24h_in") < _c("precip_6h_in")),
        _PRECIPITATION,
    ),
}


def checked(rows: pl.DataFrame, decoded: Decoded) -> pl.DataFrame:
    """The observations without their suspicious values, and with the names of their `failed_checks`."""
    failures = rows.select(check.fails.fill_null(False).alias(name) for name, check in CHECKS.items())
    failed = [column for column in failures if column.any()]
    rows = rows.drop("body_temperature_c").with_columns(
        precip_unknown=_c("precip_unknown") | failures["precipitation"]
    )
    if not failed:
        return rows
    for column in failed:
        rows = rows.with_columns(
            pl.when(~column).then(name).alias(name) for name in CHECKS[column.name].removes
        )
    counts = ", ".join(f"{column.name} {column.sum()}" for column in failed)
    decoded.note(f"Values that failed a check are left out: {counts}.")
    places = failures.select(pl.any_horizontal(pl.all()).arg_true()).to_series()
    each = (pl.when(column.name).then(pl.lit(column.name)) for column in failed)
    names = failures[places].select(pl.concat_str(each, separator=" ", ignore_nulls=True)).to_series()
    return rows.with_columns(failed_checks=spread(names, places, rows.height))
