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
from aftercast.decoders.aerodrome.texts import cut, found_in, mended, side_by_side
from aftercast.decoders.document import Decoded, Options

_HEAD = (
    r"^(?:(?:METAR|SPECI|COR|RTD|AUTO) )*"  # METAR COR
    rf"{STATION} (?:COR |METAR |SPECI )?"  # KDSM
    r"[0-9]{6}Z?(?: |$)"  # 011154Z
)
_BARE_HEAD = len("KDSM 011154Z ")
_MARK = "^(?:AUTO )?(?:CC[A-Z]|COR) "
# A trend is a forecast, and must not be taken for the observation. So is what follows a colour state.
_END_OF_BODY = (
    r"RMK|NOSIG|TEMPO|BECMG| (?:INTER|FM[0-9]{4}|TL[0-9]{4}|PROB[34]0|AO[12]|QFE"
    r"|(?:BLACK)?(?:BLU|WHT|GRN|YLO[12]?|AMB|RED)\+?(?: |$|RMK))"
)

_TENTHS = "[01][0-9]{3}"  # 1056 is -5.6
_AMOUNT = "(?:[0-9]{4}|////)"  # hundredths of an inch
_GROUP = pl.col("group")


def _degrees(start: int) -> pl.Expr:
    figures = pl.col(f"at_{start}")
    # Polars divides a column by way of the reciprocal, which gives -5.6000000000000005.
    return (pl.when(figures >= 1000).then(1000 - figures).otherwise(figures) / 10).round(1)


# The ways in which a remark can be read.
_READINGS = {
    "first_c": _degrees(1),
    "second_c": _degrees(5),
    "inches": (pl.col("at_1") / 100).round(2),
    "slashes": _GROUP.str.ends_with("/"),
    "depth": pl.col("at_2").cast(pl.Int16),
    "type": pl.when(_GROUP.str.ends_with("1"))
    .then(pl.lit("AO1"))
    .when(_GROUP.is_not_null())
    .then(pl.lit("AO2")),
}
# By what it starts with, the shape of the rest of each remark, and its values. Of two alike, the last stands.
_REMARKS = {
    "T": (
        f"{_TENTHS}(?:{_TENTHS}|////)?",
        {"exact_temperature_c": "first_c", "exact_dew_point_c": "second_c"},
    ),
    "1": (_TENTHS, {"max_6h_c": "first_c"}),
    "2": (_TENTHS, {"min_6h_c": "first_c"}),
    "4/": ("[0-9]{3}", {"snow_depth_in": "depth"}),
    "4": (_TENTHS * 2, {"max_24h_c": "first_c", "min_24h_c": "second_c"}),
    "P": (_AMOUNT, {"precip_1h_in": "inches", "unknown_1h": "slashes"}),
    "6": (_AMOUNT, {"precip_6h_in": "inches", "unknown_6h": "slashes"}),
    "7": (_AMOUNT, {"precip_24h_in": "inches", "unknown_24h": "slashes"}),
    "A": ("[O0][12]", {"station_type": "type"}),
}
_ANY_REMARK = f"^(?:{'|'.join(start + rest for start, (rest, _) in _REMARKS.items())})$"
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
        rest=cut(text, pl.col("head").str.len_bytes()),
        bare=mended(heads, heads.str.len_bytes() > _BARE_HEAD, _station_and_time),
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
    rest = pl.col("rest")
    rows = rows.with_columns(body=cut(rest, 0, rest.str.find(_END_OF_BODY).fill_null(rest.str.len_bytes())))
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
    rest = pl.col("rest")
    rows = rows.with_columns(remarks=cut(rest, rest.str.find("RMK", literal=True) + len("RMK ")))
    remarks = rows["remarks"]
    foreign = (~rows["site"].str.contains(_AMERICAN) & remarks.is_not_null()).arg_true()
    groups = Groups(
        remarks.clone().scatter(foreign.filter(~remarks[foreign].str.contains("A[O0][12]")), None)
    )
    readings = _remark_readings(groups.distinct)
    kind = readings["kind"].to_numpy().take(groups.code)
    found = found_in(remarks, "NO", tsno=r"(?-u)\bTSNO\b", pwino="PWINO", pno=r"(?-u)\bPNO\b")
    for number, (_, values) in enumerate(_REMARKS.values()):
        codes = pl.Series(groups.last(np.flatnonzero(kind == number)))
        found += [readings[way].gather(codes).alias(name) for name, way in values.items()]
    return rows.hstack(found).with_columns(
        tenths=pl.col("exact_temperature_c").is_not_null(),
        precip_unknown=pl.any_horizontal("unknown_1h", "unknown_6h", "unknown_24h").fill_null(False),
    )


def _remark_readings(distinct: pl.Series) -> pl.DataFrame:
    """Each distinct group's kind, as a place in `_REMARKS`, and what it says if it is of that kind."""
    starts = (
        pl.when(_GROUP.str.starts_with(start)).then(pl.lit(at, pl.UInt8)) for at, start in enumerate(_REMARKS)
    )
    kind = pl.when(_GROUP.str.contains(_ANY_REMARK)).then(pl.coalesce(starts)).otherwise(len(_REMARKS))
    figures = {f"at_{at}": _GROUP.str.slice(at, 4).cast(pl.Int32, strict=False) for at in (1, 2, 5)}
    return pl.DataFrame({"group": distinct}).with_columns(**figures).select(kind=kind, **_READINGS)


def _with_flags(rows: pl.DataFrame) -> pl.DataFrame:
    head, body, mark = pl.col("head"), pl.col("body"), pl.col("mark")
    letter = pl.when(mark != "COR ").then(mark.str.slice(2, 1).str.to_integer(base=36) - 9)
    corrected = head.str.contains("COR ", literal=True) | mark.eq_missing("COR ")
    rows = rows.with_columns(
        special=pl.col("form") == "SPECI",
        correction=pl.col("correction").fill_null(0),
        automatic=body.str.contains("AUTO", literal=True) | head.str.starts_with("AUTO"),
        length=pl.col("rest").str.len_bytes().clip(upper_bound=2**15 - 1),
    )
    has_words = (head.str.len_bytes() > _BARE_HEAD) | body.str.contains(_MARK)
    places = rows.select(has_words.arg_true()).to_series()
    if places.is_empty():
        return rows
    worded = rows["head", "body", "special", "correction", "automatic"][places]
    flags = worded.with_columns(mark=body.str.extract(_MARK, 0).str.tail(4)).select(
        special=pl.when(head.str.contains("SPECI", literal=True))
        .then(True)
        .when(head.str.contains("METAR", literal=True))
        .then(False)
        .otherwise("special"),
        correction=pl.max_horizontal("correction", letter, corrected.cast(pl.Int8)).cast(pl.Int8),
        automatic=pl.col("automatic") | head.str.contains("AUTO", literal=True),
    )
    return rows.with_columns(rows[flag.name].scatter(places, flag) for flag in flags)
