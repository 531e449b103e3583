"""Turning a table's text cells into values, so that a bad cell rejects its row and names the cause."""

from collections.abc import Collection
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

import polars as pl

from aftercast.decoders import dates
from aftercast.decoders.document import Decoded, Options
from aftercast.decoders.table_zones import TableZones, in_named_zone

# What people and programs write for "no value".
MISSING_WORDS = ["NA", "N/A", "#N/A", "NAN", "NULL", "NONE", "-", "--"]
_NAMED_MISSING = "#N/A"
# --missing does not apply to these, since a station may well have the number 9999.
_IDENTIFIERS = ("site", "station", "station_id", "site_id", "site_no", "location", "buoy", "feature_name")
# 99, 99.9, 99.99, 999 and so on.
NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 9) for part in range(5)]
MARKER_ADVICE = 'looks like a marker for "missing"; leave the cell empty, or name the marker with --missing'
ANSWERS = {"YES": "1", "Y": "1", "TRUE": "1", "NO": "0", "N": "0", "FALSE": "0"}
_MIXED_ORDERS = "is among dates of which some have the day first and some the month; write YYYY-MM-DD"

_DECIMAL_COMMA, _DECIMAL_POINT = (  # 1,75 and 1.75, or with groups or a percent sign
    rf"^[-+\u2212]?(?:\d*{mark}(?:\d{{1,2}}|\d{{4,}})|(?:0|\d{{4,}}){mark}\d+"
    rf"|\d{{1,3}}(?:[{other}'\s]\d{{3}})+{mark}\d+)(?:\s?%)?$"
    for mark, other in ((",", "."), (r"\.", ","))
)
_COMMA_THOUSANDS = r"^[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?$"  # 10,000.5
_POINT_THOUSANDS = r"^[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?$"  # 10.000,5
_SPACE_THOUSANDS = r"^[-+\u2212]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d*)?$"  # 10 000,5
_EITHER = r"^[-+]?[1-9]\d{0,2},\d{3}$"  # 1,234


def is_nines(value: pl.Expr) -> pl.Expr:
    return value.abs().is_in(NINES)


def _without_group_spaces(text: pl.Expr) -> pl.Expr:
    """A plain space counts only between groups of three figures, so that "1 2" is not 12."""
    is_grouped = text.str.contains(_SPACE_THOUSANDS)
    spaceless = pl.when(is_grouped).then(text.str.replace_all(" ", "", literal=True)).otherwise(text)
    return spaceless.str.replace_all(r"[\u00a0\u202f']", "")


def _unless_missing(text: pl.Expr) -> pl.Expr:
    return pl.when(~text.str.to_uppercase().is_in(MISSING_WORDS)).then(text)


def _with_missing(cells: pl.DataFrame, markers: Collection[str]) -> pl.DataFrame:
    """The cells with one word for each marker, however a number is spelled: -99 is also -99.0 and -99,00."""

    def number(text: pl.Expr) -> pl.Expr:
        return text.str.replace(",", ".").str.replace("\u2212", "-").cast(pl.Float64, strict=False)

    words = [marker.strip().upper() for marker in markers]
    numbers = pl.select(number(pl.lit(pl.Series(words)))).to_series().drop_nulls().to_list()
    return cells.with_columns(
        pl.when(pl.col(name).str.to_uppercase().is_in(words) | number(pl.col(name)).is_in(numbers))
        .then(pl.lit(_NAMED_MISSING))
        .otherwise(name)
        .alias(name)
        for name, kind in cells.schema.items()
        if kind == pl.String and name not in _IDENTIFIERS and not name.startswith("_")
    )


class _Problem(NamedTuple):
    wrong: pl.Expr
    column: str
    # None where the cell is required and empty.
    complaint: str | pl.Expr | None

    @property
    def cause(self) -> pl.Expr:
        if self.complaint is None:
            return pl.lit(f"{self.column} is empty")
        complaint = pl.lit(self.complaint) if isinstance(self.complaint, str) else self.complaint
        cell = pl.col(self.column).cast(pl.String).fill_null("").str.head(40)
        return pl.format("{} '{}' {}", pl.lit(self.column), cell, complaint)


class Sheet:
    """`cells` has the text, and each row's `line`.

    `number`, `time` and the rest return a column's values as an expression, and remember how it can be
    wrong. `select` then evaluates the expressions, and rejects each row that has a problem.
    """

    def __init__(
        self,
        cells: pl.DataFrame,
        decoded: Decoded,
        *,
        comma_separated: bool = True,
        options: Options | None = None,
        zones: TableZones | None = None,
    ) -> None:
        self._options = options or Options()
        self.cells = _with_missing(cells, self._options.missing) if self._options.missing else cells
        self.zones = zones or TableZones(stated=self._options.time_zone)
        self.comma_separated = comma_separated
        self._decoded = decoded
        self._problems: list[_Problem] = []

    def check(self, wrong: pl.Expr, column: str, complaint: str | pl.Expr) -> None:
        """Reject the rows where `wrong` is true, quoting their cell of this column."""
        self._problems.append(_Problem(wrong, column, complaint))

    def require(self, *columns: str) -> None:
        self._problems += [_Problem(self.given(column).is_null(), column, None) for column in columns]

    def text(self, column: str, pattern: str, expected: str) -> pl.Expr:
        """The cell in upper case, which must match `pattern` whole."""
        value = pl.col(column).str.to_uppercase()
        if self._options.missing:
            value = value.replace(_NAMED_MISSING, None)
        self.check(~value.str.contains(f"^(?:{pattern})$"), column, f"is not {expected}")
        return value

    def number(
        self,
        column: str,
        low: float | None = None,
        high: float | None = None,
        *,
        digits: pl.Expr | None = None,
        nines: bool = False,
    ) -> pl.Expr:
        """A finite number within the bounds. `digits` stands in for the cell where that holds more.

        With `nines`, markers such as -99, 99.99 and 999.9 are rejected; 99 and 99.9 are taken as values.
        """
        if digits is None and self.is_plain(column):
            value = pl.col(column).cast(pl.Float64, strict=False)
        else:
            if digits is not None and self._options.missing:
                digits = digits.replace(_NAMED_MISSING, None)
            value = self._spelled(column, self.given(column) if digits is None else digits)
        if nines:
            self.check_nines(column, value, real=value.is_in([99.0, 99.9]))
        if low is not None:
            self.check(value < low, column, f"is below {low:g}")
        if high is not None:
            self.check(value > high, column, f"is above {high:g}")
        return value

    def has_nines(self, column: str) -> bool:
        """A quick look at the text, which spares most columns the cost of `check_nines`."""
        return self.cells[column].str.contains(r"^[^0-9]*(?:99|9[^0-9]999)[^0-8]*0*[^0-9]*$").any()

    def check_nines(self, column: str, value: pl.Expr, *, real: pl.Expr) -> None:
        """Reject a value that is all nines, as markers for "missing" are, except where it may be `real`."""
        self.check(is_nines(value) & ~real, column, MARKER_ADVICE)

    def is_plain(self, column: str) -> bool:
        """Whether every cell is a number as Polars reads it, which is many times faster than `_spelled`."""
        cells = self.cells[column]
        values = cells.cast(pl.Float64, strict=False)
        if values.null_count() > cells.null_count() or not values.is_finite().all():
            return False
        return not cells.str.contains(".", literal=True).any() or self._decimal_mark != ","

    def _spelled(self, column: str, given: pl.Expr) -> pl.Expr:
        text = _without_group_spaces(given).str.replace("\u2212", "-")
        if "percent" in column:
            text = text.str.strip_suffix("%").str.strip_chars_end()
        if self._decimal_mark == ",":
            ungrouped = text.str.replace_all(".", "", literal=True)
            text = pl.when(text.str.contains(_POINT_THOUSANDS)).then(ungrouped).otherwise(text)
            text = text.str.replace(",", ".")
        else:
            if self._decimal_mark is None:
                advice = "could have a decimal comma or a thousands separator; save it without separators"
                self.check(text.str.contains(_EITHER), column, advice)
            ungrouped = text.str.replace_all(",", "")
            text = pl.when(text.str.contains(_COMMA_THOUSANDS)).then(ungrouped).otherwise(text)
        value = text.cast(pl.Float64, strict=False)
        self.check(given.is_not_null() & ~value.is_finite().fill_null(False), column, "is not a number")
        return value

    def integer(self, column: str, low: int = 0, high: int = 2**31 - 1) -> pl.Expr:
        value = self.number(column, low, high)
        self.check(value != value.floor(), column, "is not a whole number")
        return value.cast(pl.Int64, strict=False)

    def time(
        self,
        column: str,
        *,
        usual_order: dates.DayOrder | None = None,
        settled_by: Collection[str] = (),
        utc: bool = False,
        from_midnight: bool = False,
    ) -> pl.Expr:
        """A date or time in UTC.

        Its zone is the first of the cell's own, its heading's, its row's and the one given with the file,
        or else UTC. With `utc`, only the cell's own counts. A column of dates alone stays as it is written,
        unless `from_midnight` makes each the start of that day in its zone.

        Whether day or month comes first is told from the whole column, then from the columns `settled_by`,
        then from the option. Failing those, `usual_order` (the format's own) holds, unless the delimiter
        shows that a spreadsheet in another locale has saved the file.
        """
        texts = self._distinct(column)
        clocks, complaints = self._as_written(column, texts, usual_order, settled_by)
        key = pl.col(column)
        self._complain(key, column, complaints)
        needs_zone = not utc and not all(time.tzinfo for time in clocks.values())
        is_zoned = needs_zone and (from_midnight or any(map(dates.has_clock, texts)))
        zone = self.zones.of(column) if is_zoned else None
        if zone is None:
            values = {
                text: time if time.tzinfo else time.replace(tzinfo=UTC) for text, time in clocks.items()
            }
        else:
            key, values, complaints = pl.concat_str(zone, column, separator="\n"), {}, {}
            for joined in self.cells.select(key.unique().drop_nulls()).to_series():
                name, _, text = joined.partition("\n")
                try:
                    if text in clocks:
                        values[joined] = in_named_zone(clocks[text], name)
                except ValueError as error:
                    complaints[joined] = str(error)
            self._complain(key, column, complaints)
        in_utc = pl.Datetime("us", "UTC")
        if not values:
            return pl.lit(None, in_utc).alias(column)
        return key.replace_strict(values, default=None, return_dtype=in_utc).alias(column)

    def _as_written(
        self, column: str, texts: list[str], usual_order: dates.DayOrder | None, settled_by: Collection[str]
    ) -> tuple[dict[str, datetime], dict[str, str]]:
        """The time that each text spells, and what is wrong with the others."""
        proven = dates.day_orders(texts)
        if not proven and texts:
            others = (text for other in settled_by if other != column for text in self._distinct(other))
            proven = dates.day_orders(others)
        order = next(iter(proven)) if len(proven) == 1 else None
        if (day_first := self._options.day_first) is not None:
            stated: dates.DayOrder = "day-first" if day_first else "month-first"
            if order and order != stated:
                self._decoded.note(f"The file's dates can only be {order}, so they were not read {stated}.")
            order = order if proven else stated
        assumed = usual_order if not proven and self.comma_separated else None
        clocks, complaints = {}, {}
        for text in texts:
            try:
                clocks[text] = dates.as_written(text, order)
            except ValueError as error:
                try:
                    clocks[text] = dates.as_written(text, order or assumed)
                    self._decoded.note(
                        f"No date in {column} shows whether day or month is first: read {assumed}."
                    )
                except ValueError:
                    is_mixed = len(proven) > 1 and str(error) == dates.EITHER_ORDER
                    complaints[text] = _MIXED_ORDERS if is_mixed else str(error)
        return clocks, complaints

    def _complain(self, key: pl.Expr, column: str, complaints: dict[str, str]) -> None:
        if complaints:
            complaint = key.replace_strict(complaints, default=None, return_dtype=pl.String)
            self.check(complaint.is_not_null(), column, complaint)

    def select(self, **values: pl.Expr) -> pl.DataFrame:
        """The sound rows, with their `line`. The others are rejected, each for its first problem."""
        flags = {f"_wrong_{number}": problem.wrong for number, problem in enumerate(self._problems)}
        rows = self.cells.lazy().select("line", **flags, **values).collect(engine="in-memory")
        # Wording a cause costs more than finding it, so only the problems that occur are worded.
        causes = [
            pl.when(rows[flag]).then(problem.cause)
            for flag, problem in zip(flags, self._problems, strict=True)
            if rows[flag].any()
        ]
        rows = rows.drop(flags)
        if not causes:
            return rows
        found = self.cells.select("line", cause=pl.coalesce(causes))
        for line, cause in found.drop_nulls().iter_rows():
            self._decoded.reject(line, cause)
        return rows.filter(found["cause"].is_null())

    def given(self, column: str) -> pl.Expr:
        """The cell, or null where it is a word for "no value"."""
        return _unless_missing(pl.col(column))

    def _distinct(self, column: str) -> list[str]:
        return (
            self.cells.select(pl.col(column).unique())
            .select(self.given(column))
            .to_series()
            .drop_nulls()
            .to_list()
        )

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the sheet's unambiguous numbers use most; None if it has no such number."""
        text = pl.col(pl.String)
        commas, points = self.cells.select(
            commas=pl.sum_horizontal(text.str.contains(_DECIMAL_COMMA).sum()),
            points=pl.sum_horizontal(text.str.contains(_DECIMAL_POINT).sum()),
        ).row(0)
        return "," if commas > points else "." if points else None
