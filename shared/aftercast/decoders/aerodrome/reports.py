"""Reports as a container hands them over: their text, and what the container says of each."""

from datetime import UTC, date, datetime, time
from functools import reduce
from operator import or_
from typing import Any

import polars as pl

from aftercast.decoders import month_edges
from aftercast.decoders.aerodrome.texts import mended, untidy
from aftercast.decoders.days import dated, nearest
from aftercast.decoders.document import Decoded, Options
from aftercast.errors import BadReportError, UnreadableFileError

TIME = pl.Datetime("us", "UTC")
REPORT = pl.Schema(
    {
        "line": pl.Int32(),
        "text": pl.String(),
        # A time close to the report's own, which gives it its month
        "near": TIME,
        # METAR, SPECI or TAF
        "form": pl.String(),
        "amended": pl.Boolean(),
        "correction": pl.Int8(),
        "office": pl.String(),
        # The time in the heading of a bulletin that is marked as a correction
        "resent": TIME,
    }
)
STATION = "[A-Z][A-Z0-9]{3}"

_UNREAD_LISTED = 50
_ADVICE = "its reports give only a day of the month; ingest the file with --as-of YYYY-MM"


def as_reports(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows in REPORT's schema, their text in capitals with single spaces and without the closing =.

    A column `untidy`, if there is one, says which texts may need that.
    """
    texts = rows["text"].cast(pl.String).fill_null("")
    needy = rows["untidy"] if "untidy" in rows.columns else untidy(texts)
    texts = mended(texts, needy, _tidied)
    is_padded = reduce(
        or_, (at(mark) for at in (texts.str.starts_with, texts.str.ends_with) for mark in " =")
    )
    absent = [pl.lit(None).alias(name) for name in REPORT if name not in rows.columns]
    rows = rows.with_columns(absent).select(pl.col(name).cast(dtype) for name, dtype in REPORT.items())
    return rows.with_columns(mended(texts, is_padded, lambda padded: padded.str.strip_chars(" =")))


def _tidied(texts: pl.Series) -> pl.Series:
    return (
        texts.str.to_uppercase()
        .str.replace_all(r"[\s\x00-\x1f]{2,}|[\s\x00-\x1f--[ ]]", " ")
        .str.replace_all(r"[^ -~]", "?")
    )


def without(rows: pl.DataFrame, wrong: pl.Expr, cause: str, decoded: Decoded) -> pl.DataFrame:
    """The other rows; those that are wrong are rejected."""
    flags = rows.select(wrong.fill_null(True)).to_series()
    if not flags.any():
        return rows
    for line, text in rows.filter(flags).select("line", "text").iter_rows():
        decoded.reject(line, cause, text)
    return rows.filter(~flags)


def skipping(rows: pl.DataFrame, empty: pl.Expr, reason: str, decoded: Decoded) -> pl.DataFrame:
    """The other rows; those that hold nothing to store are counted."""
    flags = rows.select(empty.fill_null(False)).to_series()
    if not flags.any():
        return rows
    decoded.skip(rows["line"].filter(flags).to_list(), reason)
    return rows.filter(~flags)


def refuse_undated(decoded: Decoded) -> None:
    """Refuse a file for want of a month, unless other products in it could be stored."""
    if not decoded.facts:
        raise UnreadableFileError(_ADVICE)


def in_their_months(forms: list[pl.DataFrame], options: Options, decoded: Decoded) -> list[pl.DataFrame]:
    """A file's reports of each form, `near` the dates that their order gives those that have no other.

    Each has its `site`, `day`, and `minutes` after midnight.
    """
    undated = pl.concat(
        rows.select("line", "text", "site", "day", "minutes", "near", kind=pl.lit(kind))
        .with_row_index("row")
        .filter(pl.col("near").is_null())
        for kind, rows in enumerate(forms)
    )
    if not month_edges.may_cross(undated["day"], options):
        return forms
    series = pl.format("{} {} {}", "site", "kind", pl.col("text").str.starts_with("SPECI"))
    undated = undated.sort("line", maintain_order=True).with_columns(series=series)
    undated = undated.hstack(month_edges.dates(undated, options, decoded))
    settled = []
    for kind, rows in enumerate(forms):
        own = undated.filter(pl.col("kind") == kind).select("row", "date", "unsettled")
        rows = rows.with_row_index("row").join(own, on="row", how="left", maintain_order="left")
        rows = without(rows, pl.col("unsettled").fill_null(False), month_edges.UNSETTLED, decoded)
        near = pl.coalesce("near", pl.col("date").cast(TIME))
        settled.append(rows.with_columns(near=near).drop("row", "date", "unsettled"))
    return settled


def with_midnight(rows: pl.DataFrame, options: Options, decoded: Decoded) -> pl.DataFrame:
    """Rows with a `day` of the month get the `midnight` that starts it; null if there is no such day."""
    if not (options.as_of or options.received):
        if rows.height and rows["near"].is_null().all():
            refuse_undated(decoded)
        rows = without(rows, pl.col("near").is_null(), _ADVICE, decoded)
    rows = rows.with_columns(near_day=pl.col("near").dt.date())
    days = rows.select("day", "near_day").unique()
    midnights: list[Any] = [_date(day, near, options) for day, near in days.iter_rows()]
    days = days.with_columns(midnight=pl.Series(midnights, dtype=pl.Date).cast(TIME))
    if days.height == 1:
        return rows.with_columns(pl.lit(days["midnight"]).first())
    return rows.join(days, on=["day", "near_day"], how="left", nulls_equal=True, maintain_order="left")


def _date(day: int, near: date | None, options: Options) -> date | None:
    try:
        if near:
            return nearest(day, 12, 0, datetime.combine(near, time(12), UTC)).date()
        return dated(day, 12, 0, options).date()
    except BadReportError:
        return None


def digits(column: str, start: int) -> pl.Expr:
    """The two-digit number at this place of a time group."""
    return pl.col(column).str.slice(start, 2).cast(pl.Int32, strict=False)


def clock_minutes(hour: pl.Expr, minute: pl.Expr | int = 0) -> pl.Expr:
    """Minutes after midnight; null for a time that no clock shows. Hour 24 ends the day."""
    minutes = hour * 60 + minute
    return pl.when((minutes <= 24 * 60) & (minute < 60)).then(minutes)


def note_unread(rows: pl.DataFrame, what: str, decoded: Decoded) -> None:
    """Say which groups could not be read; `what` is the name of one report."""
    unread = rows.select("line", "site", "unread").drop_nulls("unread")
    if unread.height:
        count = unread["line"].n_unique()
        which = f"1 {what} has" if count == 1 else f"{count:,} {what}s have"
        decoded.note(f"{which} a group that could not be read. The other groups are stored.")
    for line, site, groups in unread.head(_UNREAD_LISTED).iter_rows():
        decoded.note(f"Line {line}, {site}: could not read {groups[:80]}")
