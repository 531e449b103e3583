"""METAR and SPECI (WMO FM 15 and 16), with the remarks of Federal Meteorological Handbook 1."""

import numpy as np
import polars as pl

from aftercast.decoders.aerodrome.checks import checked
from aftercast.decoders.aerodrome.conditions import read_conditions
from aftercast.decoders.aerodrome.groups import Groups
from aftercast.decoders.aerodrome.reports import (
    STATION,
    clock_minutes,
    note_unread,
    skipping,
    with_midnight,
    without,
)
from aftercast.decoders.aerodrome.texts import mended, side_by_side
from aftercast.decoders.document import Decoded, Options

_HEAD = (
    r"^(?:(?:METAR|SPECI|COR|RTD|AUTO) )*"  # METAR COR
    rf"{STATION} (?:COR |METAR |SPECI )?"  # KDSM
    r"[0-9]{6}Z?(?: |$)"  # 011154Z
)
# A trend is a forecast, and must not be taken for the observation. So is what follows a colour state.
_END_OF_BODY = (
    r"NOSIG|TEMPO|BECMG| (?:INTER|FM[0-9]{4}|TL[0-9]{4}|PROB[34]0|AO[12]|QFE"
    r"|(?:BLACK)?(?:BLU|WHT|GRN|YLO[12]?|AMB|RED)\+?(?: |$|RMK))"
)

_TENTHS = "[01][0-9]{3}"  # 1056 is -5.6
_AMOUNT = "(?:[0-9]{4}|////)"  # hundredths of an inch
_GROUP = pl.col("group")


def _degrees(start: int) -> pl.Expr:
    figures = pl.col(f"at_{start}")
    # Polars divides a column by way of the reciprocal, which gives -5.6000000000000005.
    return (pl.when(figures >= 1000).then(1000 - figures).otherwise(figures) / 10).round(1)


def _amount(period: str) -> dict[str, pl.Expr]:
    return {
        f"precip_{period}_in": (pl.col("at_1") / 100).round(2),
        f"unknown_{period}": _GROUP.str.ends_with("/"),
    }


# Each remark's shape and its values. Of two with one shape, the last stands.
_REMARKS = (
    (
        f"T{_TENTHS}(?:{_TENTHS}|////)?",
        {"exact_temperature_c": _degrees(1), "exact_dew_point_c": _degrees(5)},
    ),
    (f"1{_TENTHS}", {"max_6h_c": _degrees(1)}),
    (f"2{_TENTHS}", {"min_6h_c": _degrees(1)}),
    (f"4{_TENTHS}{_TENTHS}", {"max_24h_c": _degrees(1), "min_24h_c": _degrees(5)}),
    (f"P{_AMOUNT}", _amount("1h")),
    (f"6{_AMOUNT}", _amount("6h")),
    (f"7{_AMOUNT}", _amount("24h")),
    ("4/[0-9]{3}", {"snow_depth_in": pl.col("at_2").cast(pl.Int16)}),
    ("A[O0][12]", {"station_type": "AO" + _GROUP.str.slice(2)}),
)
# Elsewhere, five figures in the remarks mean other things, unless the station is of the American kind.
_AMERICAN = r"^(?:K|P|TJ|TI|NSTU|C|MM)"


def metar_heads(reports: pl.DataFrame, decoded: Decoded) -> pl.DataFrame:
    """The reports that have something to store, with their `site`, `day` and `minutes` after midnight."""
    text = pl.col("text")
    rows = skipping(reports, text.str.ends_with(" NIL"), "NIL reports", decoded)
    rows = skipping(rows, text.str.contains("MADISHF", literal=True), "five-minute sensor readings", decoded)
    rows = rows.with_columns(head=text.str.extract(_HEAD, 0))
    rows = without(rows, pl.col("head").is_null(), "it does not start with a station and a time", decoded)
    heads, bare, figures = rows["head"], pl.col("bare"), pl.col("figures")
    rows = rows.with_columns(
        rest=text.str.slice(pl.col("head").str.len_bytes()),
        bare=mended(heads, heads.str.len_bytes() > len("KDSM 011154Z "), _station_and_time),
    ).with_columns(site=bare.str.head(4), figures=bare.str.slice(5, 6).cast(pl.Int32))
    return rows.with_columns(
        day=figures // 10_000, minutes=clock_minutes(figures // 100 % 100, figures % 100)
    )


def _station_and_time(heads: pl.Series) -> pl.Series:
    return heads.str.replace_all("(?:METAR|SPECI|COR|RTD|AUTO) ", "")


def decode_metars(rows: pl.DataFrame, options: Options, decoded: Decoded) -> None:
    """Store the rows of `metar_heads`."""
    rest = pl.col("rest")
    rows = with_midnight(rows, options, decoded).with_columns(
        time=pl.col("midnight") + pl.duration(minutes="minutes")
    )
    rows = without(rows, pl.col("time").is_null(), "its day and time do not exist in the month", decoded)
    rows = without(rows, rest == "", "it ends after its time", decoded)
    if rows.is_empty():
        return
    rows = checked(_observed(rows), decoded)
    note_unread(rows, "report", decoded)
    decoded.add("metars", rows)


def _observed(rows: pl.DataFrame) -> pl.DataFrame:
    rest, rmk = pl.col("rest"), pl.col("rmk")
    rows = rows.with_columns(rmk=rest.str.find("RMK", literal=True), trend=rest.str.find(_END_OF_BODY))
    rows = rows.with_columns(
        body=rest.str.head(pl.min_horizontal("rmk", "trend", rest.str.len_bytes())),
        remarks=rest.str.slice(rmk + len("RMK ")),
    )
    conditions, others = side_by_side(
        [lambda: read_conditions(rows["body"]), lambda: _with_flags(_with_remarks(rows))], rows.height
    )
    return others.hstack(conditions).select(
        "line", "site", "time", "special", "correction", "automatic", "station_type", "wind_direction_deg",
        "wind_variable", "wind_kt", "gust_kt", "visibility_mi", "visibility_m", "visibility_bound",
        "ceiling_ft", "sky", "tenths", "max_6h_c", "min_6h_c", "max_24h_c", "min_24h_c", "precip_1h_in",
        "precip_6h_in", "precip_24h_in", "precip_unknown", "snow_depth_in", "tsno", "pwino", "pno", "remarks",
        "unread", "length",
        # A station that gives neither visibility nor weather has no sensor for them.
        weather=pl.when(pl.col("has_visibility") | pl.col("has_weather")).then("weather"),
        body_temperature_c="temperature_c",
        temperature_c=pl.coalesce("exact_temperature_c", "temperature_c"),
        dew_point_c=pl.coalesce("exact_dew_point_c", "dew_point_c"),
    )  # fmt: skip


def _with_remarks(rows: pl.DataFrame) -> pl.DataFrame:
    remarks = pl.col("remarks")
    american = pl.col("site").str.contains(_AMERICAN) | remarks.str.contains("A[O0][12]")
    groups = Groups(rows.select(pl.when(american).then(remarks)).to_series())
    readings = _remark_readings(groups.distinct)
    kind, found = readings["kind"].to_numpy().take(groups.code), []
    for number, (_, values) in enumerate(_REMARKS):
        found += readings[list(values)][groups.last(np.flatnonzero(kind == number))].get_columns()
    return rows.hstack(found).with_columns(
        tenths=pl.col("exact_temperature_c").is_not_null(),
        precip_unknown=pl.any_horizontal("unknown_1h", "unknown_6h", "unknown_24h").fill_null(False),
        tsno=remarks.str.contains(r"(?-u)\bTSNO\b").fill_null(False),
        pwino=remarks.str.contains("PWINO", literal=True).fill_null(False),
        pno=remarks.str.contains(r"(?-u)\bPNO\b").fill_null(False),
    )


def _remark_readings(distinct: pl.Series) -> pl.DataFrame:
    """Each distinct group's kind, as a place in `_REMARKS`, and what it says if it is of that kind."""
    shapes = (pl.when(_GROUP.str.contains(f"^{shape}$")).then(at) for at, (shape, _) in enumerate(_REMARKS))
    figures = {f"at_{at}": _GROUP.str.slice(at, 4).cast(pl.Int32, strict=False) for at in (1, 2, 5)}
    return (
        pl.DataFrame({"group": distinct})
        .with_columns(kind=pl.coalesce(*shapes, len(_REMARKS)).cast(pl.UInt8), **figures)
        .select("kind", **{name: value for _, values in _REMARKS for name, value in values.items()})
    )


def _with_flags(rows: pl.DataFrame) -> pl.DataFrame:
    head, body, mark = pl.col("head"), pl.col("body"), pl.col("mark")
    rows = rows.with_columns(mark=body.str.extract("^(?:AUTO )?(?:CC[A-Z]|COR) ", 0).str.tail(4))
    letter = pl.when(mark != "COR ").then(mark.str.slice(2, 1).str.to_integer(base=36) - 9)
    corrected = head.str.contains("COR ", literal=True) | mark.eq_missing("COR ")
    return rows.with_columns(
        special=pl.when(head.str.contains("SPECI", literal=True))
        .then(True)
        .when(head.str.contains("METAR", literal=True))
        .then(False)
        .otherwise(pl.col("form") == "SPECI"),
        correction=pl.max_horizontal("correction", letter, corrected.cast(pl.Int8)),
        automatic=body.str.contains("AUTO", literal=True) | head.str.contains("AUTO", literal=True),
        length=pl.col("rest").str.len_bytes().clip(upper_bound=2**15 - 1),
    )
