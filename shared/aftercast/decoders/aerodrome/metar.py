"""METAR and SPECI (WMO FM 15 and 16)."""

import polars as pl

from aftercast.decoders.aerodrome.checks import checked
from aftercast.decoders.aerodrome.conditions import MISSPACED, read_conditions
from aftercast.decoders.aerodrome.remarks import read_remarks
from aftercast.decoders.aerodrome.reports import (
    STATION,
    clock_minutes,
    note_unread,
    skipping,
    with_midnight,
    without,
)
from aftercast.decoders.aerodrome.texts import cut, in_one_pass, side_by_side
from aftercast.decoders.document import Decoded, Options

_WORD = "(?:METAR|SPECI|COR|RTD|AUTO) "
_HEAD = (
    rf"^(?:{_WORD})*"  # METAR COR
    rf"{STATION} (?:COR |METAR |SPECI )?"  # KDSM
    r"[0-9]{6}Z?(?: |$)"  # 011154Z
)
_MARK = "^(?:AUTO )?(?:CC[A-Z]|COR) "
# A trend is a forecast, and must not be taken for the observation. So is what follows a colour state.
_END_OF_BODY = (
    r"RMK|NOSIG|TEMPO|BECMG| (?:INTER|FM[0-9]{4}|TL[0-9]{4}|PROB[34]0|AO[12]|QFE"
    r"|(?:BLACK)?(?:BLU|WHT|GRN|YLO[12]?|AMB|RED)\+?(?: |$|RMK))"
)

_c = pl.col


def metar_heads(reports: pl.DataFrame, decoded: Decoded) -> pl.DataFrame:
    """The reports that have something to store, with their `site`, `day` and `minutes` after midnight."""
    rows = in_one_pass(_in_parts, reports)
    rows = skipping(rows, _c("is_nil"), "NIL reports", decoded)
    rows = skipping(rows, _c("is_sensor"), "five-minute sensor readings", decoded)
    # Of AUTO 011154Z, only the time is left.
    return without(rows, _c("site") < "A", "it does not start with a station and a time", decoded)


def _in_parts(reports: pl.LazyFrame) -> pl.LazyFrame:
    """All that has to look at the text of every report."""
    text, head, rest, body, figures = map(_c, ("text", "head", "rest", "body", "figures"))
    return (
        reports.with_columns(
            is_nil=text.str.ends_with(" NIL"),
            is_sensor=text.str.contains("MADISHF", literal=True),
            head=text.str.extract(_HEAD, 0),
        )
        .with_columns(
            rest=cut(text, head.str.len_bytes()), bare=head.str.replace_all(rf"(?-u:\b){_WORD}", "")
        )
        .with_columns(
            site=cut(_c("bare"), 0, 4),
            figures=cut(_c("bare"), 5, 6).cast(pl.Int32, strict=False),
            body=cut(rest, 0, rest.str.find(_END_OF_BODY).fill_null(rest.str.len_bytes())),
            remarks=cut(rest, rest.str.find("RMK", literal=True) + len("RMK ")),
            length=rest.str.len_bytes().clip(upper_bound=2**15 - 1),
        )
        .with_columns(
            day=figures // 10_000,
            minutes=clock_minutes(figures // 100 % 100, figures % 100),
            misspaced=body.str.contains(MISSPACED),
            automatic=body.str.contains("AUTO", literal=True),
            has_words=(head.str.len_bytes() > len("KDSM 011154Z ")) | body.str.contains(_MARK),
        )
        .drop("rest", "bare", "figures")
    )


def decode_metars(rows: pl.DataFrame, options: Options, decoded: Decoded) -> None:
    """Store the rows of `metar_heads`."""
    rows = with_midnight(rows, options, decoded).with_columns(
        time=_c("midnight") + pl.duration(minutes="minutes")
    )
    rows = without(rows, _c("time").is_null(), "its day and time do not exist in the month", decoded)
    rows = without(rows, _c("length") == 0, "it ends after its time", decoded)
    if rows.is_empty():
        return
    rows = checked(_observed(rows), decoded)
    note_unread(rows, "report", decoded)
    decoded.add("metars", rows)


def _observed(rows: pl.DataFrame) -> pl.DataFrame:
    conditions, others = side_by_side(
        [lambda: read_conditions(rows["body"], rows["misspaced"]), lambda: _beside_conditions(rows)],
        rows.height,
    )
    return others.hstack(conditions).select(
        "line", "site", "time", "special", "correction", "automatic", "station_type", "wind_direction_deg",
        "wind_variable", "wind_kt", "gust_kt", "visibility_mi", "visibility_m", "visibility_bound",
        "ceiling_ft", "sky", "max_6h_c", "min_6h_c", "max_24h_c", "min_24h_c", "precip_1h_in",
        "precip_6h_in", "precip_24h_in", "precip_unknown", "snow_depth_in", "tsno", "pwino", "pno", "remarks",
        "unread", "length",
        # A station that gives neither visibility nor weather has no sensor for them.
        weather=pl.when(_c("has_visibility") | _c("has_weather")).then("weather"),
        tenths=_c("exact_temperature_c").is_not_null(),
        body_temperature_c="temperature_c",
        temperature_c=pl.coalesce("exact_temperature_c", "temperature_c"),
        dew_point_c=pl.coalesce("exact_dew_point_c", "dew_point_c"),
    )  # fmt: skip


def _beside_conditions(rows: pl.DataFrame) -> pl.DataFrame:
    kept = rows["line", "site", "time", "length", "remarks"].rechunk()
    return kept.hstack(_flags(rows)).hstack(read_remarks(kept["site"], kept["remarks"]))


def _flags(rows: pl.DataFrame) -> pl.DataFrame:
    """What the container says of each report, unless words beside its station and time say otherwise."""
    head, mark = _c("head"), _c("mark")
    letter = pl.when(mark != "COR ").then(mark.str.slice(2, 1).str.to_integer(base=36) - 9)
    corrected = head.str.contains("(?:^| )COR ") | mark.eq_missing("COR ")
    usual = rows.select("automatic", _c("correction").fill_null(0), special=_c("form") == "SPECI").rechunk()
    places = rows["has_words"].arg_true()
    if places.is_empty():
        return usual
    marks = rows["body"][places].str.extract(_MARK, 0).str.tail(4)
    worded = usual[places].with_columns(head=rows["head"][places], mark=marks)
    flags = worded.select(
        special=pl.when(head.str.contains("SPECI", literal=True))
        .then(True)
        .when(head.str.contains("METAR", literal=True))
        .then(False)
        .otherwise("special"),
        correction=pl.max_horizontal("correction", letter, corrected.cast(pl.Int8)).cast(pl.Int8),
        automatic=_c("automatic") | head.str.contains("AUTO", literal=True),
    )
    return pl.DataFrame([usual[flag.name].scatter(places, flag) for flag in flags])
