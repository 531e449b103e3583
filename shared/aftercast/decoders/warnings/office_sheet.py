"""What the tables that offices keep have in common: zones, office, local times and a date of revision."""

import difflib
from collections.abc import Collection, Sequence
from datetime import UTC, datetime, time

import polars as pl

from aftercast.decoders.document import Decoded, Document
from aftercast.decoders.headings import ZONE_HEADINGS
from aftercast.decoders.table_zones import ROW_ZONE
from aftercast.decoders.tabular import find_header, read_sheet
from aftercast.decoders.time_zones import UTC_OFFSET_HOURS
from aftercast.decoders.unread_columns import changing_meaning
from aftercast.decoders.warnings.columns import TIME
from aftercast.errors import UnreadableFileError
from aftercast.geography import OFFICE_ALIASES

ZONE = "[A-Z]{2}Z[0-9]{3}"

_HAS_CLOCK = r":|\d{10}|\dT\d|\s\d\d?\.\d\d$"  # 0:00, 2025011400, 20250114T00, 14.1.2025 0.00
_TIMES = ("began", "ended", "since", "date", "revised", "issued", "begins", "expires", "cancelled")
_LONGEST_EVENT_DAYS = 14
# On difflib's scale, `end` is 0.75 like `ended`, and `zone_name` 0.62 like `name`.
_ALIKE = 0.7


class OfficeSheet:
    def __init__(self, document: Document, decoded: Decoded, required: Sequence[str], *optional: str) -> None:
        shared = ("office", "revised")
        self.sheet = read_sheet(document, decoded, required, [*optional, *shared], own=True)
        self._times = [name for name in _TIMES if name in self.sheet.cells]
        self._options, self._decoded = document.options, decoded
        header = find_header(document, required)
        names = header.names if header else ()
        # Where the zone is a value of its own, only `time_zone` gives it.
        spellings = () if "time_zone" in optional else ZONE_HEADINGS
        zone = next((name for name in spellings if name in names), "time_zone")
        read = [*required, *optional, *shared, zone]
        known = [*read, *changing_meaning(names, read)]
        _account_for_other_columns(names, known, decoded)
        zones = self.sheet.zones
        is_settled = zones.stated or zones.in_title or zones.left_to_decoder
        if zones.by_row and not is_settled and self.sheet.cells[ROW_ZONE].has_nulls():
            self.sheet.cells = self.sheet.cells.with_columns(pl.col(ROW_ZONE).fill_null("UTC"))
            decoded.note(f"Where {zone} is empty, times are read as UTC. --time-zone gives them another.")

    def zones(self) -> pl.Expr:
        self.sheet.require("zone")
        listed = self.sheet.text("zone", f"{ZONE}(?:[\\s,;]+{ZONE})*", "a zone such as NYZ006, or several")
        return listed.str.extract_all(ZONE)

    def office(self) -> pl.Expr:
        return self.sheet.text("office", "[A-Z]{3,4}", "an office").str.tail(3).replace(OFFICE_ALIASES)

    def yes(self, column: str) -> pl.Expr:
        return self.sheet.text(column, "[01TFYN]|TRUE|FALSE|YES|NO", "yes or no").str.contains("^[1TY]")

    def utc_offset_hours(self) -> pl.Expr:
        zone = self.sheet.text("time_zone", "|".join(UTC_OFFSET_HOURS), "a time zone such as EST or UTC")
        return zone.replace_strict(UTC_OFFSET_HOURS, default=None, return_dtype=pl.Int8)

    def as_written(self, column: str) -> pl.Expr:
        """A date or time, without the row's time zone."""
        return self.sheet.time(column, settled_by=self._times, utc=True)

    def is_date_alone(self, column: str) -> pl.Expr:
        written = self.as_written(column)
        return (written == written.dt.truncate("1d")) & ~pl.col(column).str.contains(_HAS_CLOCK)

    def time(self, column: str) -> pl.Expr:
        """In UTC. A date alone is the start of that day in the row's time zone."""
        return self.sheet.time(column, settled_by=self._times, from_midnight=True)

    def period(self) -> dict[str, pl.Expr]:
        """An end that is a date alone includes that day."""
        began, ended = self.time("began"), self.time("ended")
        ended += pl.duration(seconds=pl.when(self.is_date_alone("ended")).then(86_399).otherwise(0))
        self.sheet.check(ended < began, "ended", "is before began")
        return {"began": began, "ended": ended}

    def storm_period(self) -> dict[str, pl.Expr]:
        period = self.period()
        for column in period:
            self.sheet.check(self.is_date_alone(column), column, "has no time of day")
        too_long = period["ended"] - period["began"] > pl.duration(days=_LONGEST_EVENT_DAYS)
        self.sheet.check(too_long, "ended", f"is more than {_LONGEST_EVENT_DAYS} days after began")
        return period

    def amount(self, column: str, most: float) -> pl.Expr:
        """Inches; a trace is none."""
        self.sheet.check_nines(column, pl.col(column).cast(pl.Float64, strict=False), real=pl.lit(False))
        is_trace = pl.col(column).str.to_uppercase().is_in(["T", "TRACE"])
        digits = pl.when(is_trace).then(pl.lit("0")).when(~self.is_missing(column)).then(pl.col(column))
        return self.sheet.number(column, 0, most, digits=digits)

    def is_missing(self, column: str) -> pl.Expr:
        """Whether the cell says that there is no measurement, which is more than being empty."""
        cell = pl.col(column)
        return cell.is_not_null() & (self.sheet.given(column).is_null() | (cell.str.to_uppercase() == "M"))

    def rows(self, key: Sequence[str], **values: pl.Expr) -> pl.DataFrame:
        """A row for each zone, and for each of `snow` and `ice` that has a value."""
        day = self._options.as_of_day
        of_file = datetime.combine(day, time(), UTC) if day else None
        rows = self.sheet.select(**values, revised=self.as_written("revised"))
        rows = rows.with_columns(pl.col("revised").fill_null(pl.lit(of_file, TIME)))
        rows = rows.explode("ugc") if "ugc" in values else rows
        if measures := [name for name in ("snow", "ice") if name in values]:
            others = [name for name in rows.columns if name not in measures]
            rows = rows.unpivot(measures, index=others, variable_name="measure", value_name="inches")
            rows = rows.drop_nulls("inches")
        named = ", ".join("zone" if name == "ugc" else name for name in key)
        return self.without_contradictions(rows, [*key, "revised"], named)

    def without_contradictions(self, rows: pl.DataFrame, same: Sequence[str], named: str) -> pl.DataFrame:
        """One row of a key is stored, so a second that says something else must not vanish unseen."""
        later = (
            rows.unique([name for name in rows.columns if name != "line"], keep="first", maintain_order=True)
            .with_columns(first=pl.col("line").min().over(same))
            .filter(pl.col("line") > pl.col("first"))
            .unique("line", keep="first", maintain_order=True)
        )
        for line, first in later.select("line", "first").iter_rows():
            self._decoded.reject(line, f"it has the {named} of line {first}, but other values")
        kept = rows.join(later, on="line", how="anti", maintain_order="left")
        once = kept.unique(same, keep="first", maintain_order=True)
        self._decoded.skip(sorted(set(kept["line"]) - set(once["line"])), "repeat of an earlier row")
        return once


def _account_for_other_columns(names: Collection[str], known: Collection[str], decoded: Decoded) -> None:
    """A misspelt time zone or wind limit would otherwise be passed over, and change the scores."""
    absent = [name for name in known if name not in names]
    others = [name for name in names if name and name not in known]
    for name in others:
        if meant := difflib.get_close_matches(name, absent, 1, _ALIKE):
            raise UnreadableFileError(
                f"the column {name} would not be read: name it {meant[0]} if it holds that, or remove it"
            )
    if others:
        decoded.note(f"These columns are not read: {', '.join(name[:40] for name in others[:20])}.")
