"""NCEI's Storm Events details, as a bulk file or as an export from the web search."""

import re
from datetime import date

import polars as pl

from aftercast.decoders.document import Decoded, Document, FileDecoder
from aftercast.decoders.sheet import Sheet
from aftercast.decoders.tabular import has_columns, read_sheet
from aftercast.decoders.time_zones import UTC_OFFSET_HOURS
from aftercast.decoders.warnings import web_export
from aftercast.decoders.warnings.event_types import EVENT_TYPES
from aftercast.geography import OFFICE_ALIASES, STATE_BY_FIPS, STATES

_REQUIRED = ("event_id", "event_type", "cz_type", "cz_fips", "cz_timezone", "begin_time", "magnitude")
_CASUALTIES = ("deaths_direct", "deaths_indirect", "injuries_direct", "injuries_indirect")
_OPTIONAL = (
    *_CASUALTIES, "episode_id", "wfo", "end_time", "magnitude_type", "tor_f_scale",
    "begin_lat", "begin_lon", "end_lat", "end_lon",
)  # fmt: skip
_BULK = ("state_fips", "begin_yearmonth", "begin_day", "damage_property", "damage_crops")
_WEB = ("state_abbr", "begin_date", "damage_property_num", "damage_crops_num")

# Storm Events gives marine areas and territories state numbers of its own.
_PSEUDO_STATES = {
    81: "LC", 83: "PM", 84: "PH", 85: "GM", 86: "PZ", 87: "AM", 88: "AN", 89: "PK", 90: "LH", 91: "LM",
    92: "LS", 93: "SL", 94: "LO", 95: "LE", 96: "VI", 97: "AS", 98: "GU", 99: "PR",
}  # fmt: skip
_MULTIPLIERS = {"H": 1e2, "K": 1e3, "M": 1e6, "B": 1e9}
_RELEASE = re.compile(r"_c(\d{8})")  # StormEvents_details-ftp_v1.0_d2017_c20170616.csv
_WEB_EXPORT_ROWS = 500
_TYPES_NAMED = 20
# So many events of one type, with no other beside them, were selected by their type. Tornadoes seldom
# come without hail or wind, so fewer of them show it.
_FEWEST_IN_A_SELECTION, _FEWEST_TORNADOES_IN_A_SELECTION = 100, 30
_LARGEST_HAIL_INCHES = 12


def _decode(document: Document, decoded: Decoded) -> None:
    bulk = has_columns(document, "event_id", "begin_yearmonth")
    own, own_optional = (_BULK, ("end_yearmonth", "end_day")) if bulk else (_WEB, ("end_date",))
    document = document if bulk else web_export.mended(document)
    sheet = read_sheet(document, decoded, [*_REQUIRED, *own], [*_OPTIONAL, *own_optional])
    sheet.require(*(name for name in _REQUIRED if name != "magnitude"), *own[:-2])
    if not bulk and sheet.cells.height == _WEB_EXPORT_ROWS:
        decoded.note(
            f"A web export stops at {_WEB_EXPORT_ROWS} rows, as this one does: events may be missing."
        )

    state = (
        _state_by_number(sheet)
        if bulk
        else sheet.text("state_abbr", "|".join(STATES), "a state or marine area")
    )
    area_type = sheet.text("cz_type", "[CZM]", "C, Z or M").replace("M", "Z")
    offset = _utc_offset_hours(sheet, state)
    day = _bulk_day if bulk else _web_day
    kind = pl.col("event_type").str.to_lowercase().str.replace_all(r"\s+", " ")
    magnitude = sheet.number("magnitude", 0, 400)
    sheet.check(
        kind.str.ends_with("hail") & (magnitude > _LARGEST_HAIL_INCHES), "magnitude", "is not hail in inches"
    )
    rating = pl.col("tor_f_scale").str.to_uppercase()
    sheet.check(
        (kind == "tornado") & ~rating.str.contains("^E?F[0-5U]$"), "tor_f_scale", "is not an F or EF rating"
    )

    rows = sheet.select(
        event_id=sheet.integer("event_id"),
        episode_id=sheet.integer("episode_id"),
        kind=kind,
        ugc=state + area_type + sheet.integer("cz_fips", 0, 999).cast(pl.String).str.zfill(3),
        office=pl.col("wfo").str.to_uppercase().replace(OFFICE_ALIASES),
        began=day(sheet, "begin") + _clock(sheet, "begin_time") - pl.duration(hours=offset),
        ended=day(sheet, "end") + _clock(sheet, "end_time") - pl.duration(hours=offset),
        utc_offset_hours=offset,
        # Old rows have 0 where no speed or size was given.
        magnitude=pl.when(magnitude > 0).then(magnitude),
        scale=rating.str.extract("^E?F([0-5])$").cast(pl.Int8),
        magnitude_type=pl.col("magnitude_type").str.to_uppercase(),
        **{name: sheet.integer(name) for name in _CASUALTIES},
        property_damage_usd=_dollars(sheet, own[-2]),
        crop_damage_usd=_dollars(sheet, own[-1]),
        lat=sheet.number("begin_lat", -90, 90),
        lon=sheet.number("begin_lon", -360, 360),
        end_lat=sheet.number("end_lat", -90, 90),
        end_lon=sheet.number("end_lon", -360, 360),
    )
    if strange := rows.filter(~pl.col("kind").is_in(EVENT_TYPES))["kind"].value_counts().sort("kind").rows():
        named = ", ".join(f"{name[:40]!r} ({count})" for name, count in strange[:_TYPES_NAMED])
        decoded.note(f"These are not Storm Data's event types, and verify no warning: {named}.")
    kinds = rows["kind"].unique().to_list()
    fewest = _FEWEST_TORNADOES_IN_A_SELECTION if kinds == ["tornado"] else _FEWEST_IN_A_SELECTION
    is_selection = len(kinds) == 1 and rows.height >= fewest
    release = pl.lit(_release(document, decoded), pl.Date)
    decoded.add("storm_events", rows.with_columns(release=release, of_one_kind=is_selection))


def _release(document: Document, decoded: Decoded) -> date | None:
    if found := _RELEASE.search(document.name):
        try:
            return date.fromisoformat(found[1])
        except ValueError:
            pass
    if document.options.as_of is None:
        decoded.note(
            "Neither the file's name nor --as-of dates this release, so any dated release outranks it."
        )
    return document.options.as_of_day


def _state_by_number(sheet: Sheet) -> pl.Expr:
    state = sheet.integer("state_fips").replace_strict(STATE_BY_FIPS | _PSEUDO_STATES, default=None)
    sheet.check(state.is_null(), "state_fips", "is not a state or marine area")
    return state


def _utc_offset_hours(sheet: Sheet, state: pl.Expr) -> pl.Expr:
    """From CST-6 or GST10, or from a bare CST or CDT. Alaska's old rows say AST for its own standard time."""
    zone = pl.col("cz_timezone").str.to_uppercase()
    named = pl.when((zone == "AST") & (state == "AK")).then(pl.lit("AKST")).otherwise(zone)
    offset = pl.coalesce(
        zone.str.extract(r"^[A-Z]+([-+]?\d\d?)$").cast(pl.Int64),
        named.replace_strict(UTC_OFFSET_HOURS, default=None),
    )
    sheet.check(offset.is_null() | (offset.abs() > 14), "cz_timezone", "is not a known time zone")
    return offset


def _bulk_day(sheet: Sheet, which: str) -> pl.Expr:
    """From the numeric columns, which a spreadsheet does not rewrite as it does BEGIN_DATE_TIME."""
    digits = sheet.integer(f"{which}_yearmonth", 180001, 219912) * 100 + sheet.integer(f"{which}_day", 1, 31)
    day = digits.cast(pl.String).str.to_datetime("%Y%m%d", time_zone="UTC", time_unit="us", strict=False)
    sheet.check(digits.is_not_null() & day.is_null(), f"{which}_day", "is not a day of its month")
    return day


def _web_day(sheet: Sheet, which: str) -> pl.Expr:
    return sheet.time(f"{which}_date", usual_order="month-first", utc=True).dt.truncate("1d")


def _clock(sheet: Sheet, column: str) -> pl.Expr:
    """A time of day written 905, 0905 or 9:05."""
    digits = pl.col(column).str.replace(r"^(\d\d?):(\d\d)(?::00)?$", "${1}${2}")
    hhmm = sheet.number(column, 0, 2400, digits=digits)
    sheet.check((hhmm % 100 > 59) | (hhmm != hhmm.floor()), column, "is not a time of day")
    whole = hhmm.clip(0, 2400).cast(pl.Int64, strict=False)
    return pl.duration(hours=whole // 100, minutes=whole % 100)


def _dollars(sheet: Sheet, column: str) -> pl.Expr:
    """An amount written 10000, 2.5M or .5K. A bare K is an amount that was not entered."""
    text = pl.col(column).str.to_uppercase().str.strip_prefix("$")
    multiplier = text.str.tail(1).replace_strict(_MULTIPLIERS, default=1.0)
    amount = text.str.replace(f"[{''.join(_MULTIPLIERS)}]$", "").replace("", None)
    # With a letter after it, a comma can only be a decimal mark.
    amount = (
        pl.when(multiplier > 1).then(amount.str.replace(r"^(\d*),(\d\d?)$", "${1}.${2}")).otherwise(amount)
    )
    return (sheet.number(column, 0, digits=amount) * multiplier).round(2)


DECODER = FileDecoder(
    name="Storm Events",
    recognises=lambda document: has_columns(document, "event_id", "event_type"),
    decode=_decode,
    records="rows",
)
