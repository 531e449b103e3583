"""Anyone's table as rows with known columns, once it is settled which of its own is what."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from aftercast.cores import on_every_core
from aftercast.decoders import dates, leads, long_rows, unread_columns
from aftercast.decoders.any_table import AnyTable
from aftercast.decoders.document import Decoded, Options
from aftercast.decoders.headings import column_name
from aftercast.decoders.roles import Roles
from aftercast.decoders.sheet import ANSWERS, MARKER_ADVICE, NINES, Sheet, is_nines
from aftercast.quantities import UNITS, unit_named, units_of

_UTC = pl.Datetime("us", "UTC")
_LABELS = ("site", "source", "element", "unit", "member")
_SUMMARY = r"(?i)^(?:(?:grand )?totals?|sum|mean|average):?$"
_ROWS_WORTH_THREADS = 100_000
# netCDF and GRIB fill gaps with values from here up.
_FILL_VALUES = 1e20


def numbered(role: str, headings: Sequence[str]) -> list[str]:
    """The names that several columns of one role have in tidy rows."""
    return [f"{role}_{number}" for number in range(len(headings))]


def tidy_rows(table: AnyTable, roles: Roles, decoded: Decoded, options: Options) -> Iterator[pl.DataFrame]:
    """In batches. A row has its `line` and, where the table has them: `observed`; the forecast as `value_0`
    and so on, and likewise `reference_0` and `by_0`; `time`, `issued` and `lead` in hours; `site`, `source`,
    `element`, `unit` and `member` as text; `quantile` as its level is written. A missing value is null, and
    a bad one rejects its row."""
    flags = [heading for heading in table.headings if unread_columns.is_about_quality(column_name(heading))]
    names = {
        heading: _cell_name(heading, roles) for heading in [*roles.headings, *flags, *table.headings[:1]]
    }
    numbers = {
        **({} if roles.observed is None else {"observed": roles.observed}),
        **dict(zip(numbered("value", roles.values), roles.values, strict=True)),
        **dict(zip(numbered("reference", roles.reference), roles.reference, strict=True)),
    }
    places = {name: table.headings.index(heading) for heading, name in names.items()}
    for sheet in table.sheets(places, decoded):
        if sheet.cells.schema[first := names[table.headings[0]]] == pl.String and not table.is_streamed:
            is_summary = pl.col(first).str.contains(_SUMMARY) & pl.col(first).is_unique()
            sheet.check(is_summary, first, "starts a row that sums up the others")
        columns = _times(sheet, roles, names)
        for role in _LABELS:
            if (heading := getattr(roles, role)) is not None:
                columns[role] = _label(sheet, names[heading])
        if roles.quantile is not None:
            statistic = None if roles.statistic is None else names[roles.statistic]
            for column in filter(None, (names[roles.quantile], statistic)):
                _as_text(sheet, column)
            columns["quantile"] = long_rows.written_level(sheet, names[roles.quantile], statistic)
            if "element" in columns:
                columns["element"] = long_rows.without_horizon(columns["element"])
        for name, heading in zip(numbered("by", roles.by), roles.by, strict=True):
            columns[name] = pl.col(names[heading])
        for heading in set(flags) - set(roles.headings):
            if sheet.cells.schema[names[heading]] == pl.String:
                unread_columns.reject_marked_bad(sheet, names[heading])
        # Sorting members is twice as fast in single precision, so those stay as they are.
        single = bool(roles.members) and all(
            sheet.cells[names[each]].dtype == pl.Float32 for each in roles.members
        )
        for name, heading in numbers.items():
            whole = (certainty(options) or 1) if roles.probability and name != "observed" else None
            columns[name] = _number(sheet, names[heading], options, whole=whole, single=single)
        yield _without_markers(sheet.select(**columns), numbers, decoded)


def certainty(options: Options) -> float | None:
    """The number that stands for a probability of 1, if the unit that was given says."""
    unit = unit_named(options.unit or "")
    return 100 / UNITS[unit].scale if unit and unit in units_of("pop") else None


def _cell_name(heading: str, roles: Roles) -> str:
    """The heading, so that a rejection names it, unless that means something to a sheet or to Polars."""
    if heading == roles.site:
        return "site"
    return (
        f"column {heading}".strip() if heading in ("line", "site", "*", "") or heading[0] in "_^" else heading
    )


def _as_text(sheet: Sheet, column: str) -> None:
    kind, cell = sheet.cells[column].dtype, pl.col(column)
    if isinstance(kind, pl.Datetime):
        cell = cell.dt.strftime("%Y-%m-%dT%H:%M:%S" + ("%:z" if kind.time_zone else ""))
    elif kind.is_float():
        cell = cell.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    sheet.cells = sheet.cells.with_columns(cell.cast(pl.String))


def _label(sheet: Sheet, column: str) -> pl.Expr:
    _as_text(sheet, column)
    return pl.col(column)


def _times(sheet: Sheet, roles: Roles, names: Mapping[str, str]) -> dict[str, pl.Expr]:
    columns = {
        role: names[heading] for role in ("time", "issued") if (heading := getattr(roles, role)) is not None
    }
    for column in columns.values():
        kind = sheet.cells[column].dtype
        is_settled = isinstance(kind, pl.Datetime) and (kind.time_zone or sheet.zones.of(column) is None)
        if roles.clock or not (is_settled or kind == pl.Date):
            _as_text(sheet, column)
    if roles.clock and "time" in columns:
        add_clock(sheet, columns["time"], names[roles.clock])
    texts = [column for column in columns.values() if sheet.cells[column].dtype == pl.String]
    for column in texts:
        if sheet.cells[column].str.contains(dates.MONTH_ALONE).all():
            sheet.cells = sheet.cells.with_columns(pl.col(column) + "-01")
    found = {}
    for role, column in columns.items():
        if column in texts:
            found[role] = sheet.time(column, settled_by=texts)
        else:
            found[role] = pl.col(column).cast(_UTC)
    if "time" in columns:
        sheet.check(found["time"].is_null(), columns["time"], "gives no time")
    if roles.lead is not None:
        found["lead"] = leads.lead_hours(sheet, names[roles.lead], roles.lead)
    return found


def add_clock(sheet: Sheet, date: str, clock: str) -> None:
    """Joins a column of times of day, or of whole hours, to the column of dates."""
    _as_text(sheet, clock)
    time = pl.col(clock).str.replace(r"^(\d\d?)(?:[.,]0+)?$", "$1:00")
    day = pl.col(date).str.replace(dates.MIDNIGHT, "")
    sheet.cells = sheet.cells.with_columns(pl.concat_str(day, time, separator=" "))
    if zone := sheet.zones.by_heading.get(clock):
        sheet.zones = replace(sheet.zones, by_heading={**sheet.zones.by_heading, date: zone})


def has_dates_alone(table: AnyTable, roles: Roles) -> bool:
    """Whether the rows are for days, and not for instants."""
    if roles.time is None or roles.clock:
        return False
    place = table.headings.index(roles.time)
    return not any(dates.has_clock(row[place]) for row in table.first_rows)


def _number(sheet: Sheet, column: str, options: Options, *, whole: float | None, single: bool) -> pl.Expr:
    """Yes and no are 1 and 0. A probability is divided by `whole`, and one that is written 30% is 0.3."""
    value = _as_written(sheet, column, options, single=single)
    if whole is None:
        return value
    has_sign = pl.col(column).str.ends_with("%") if sheet.cells[column].dtype == pl.String else pl.lit(False)
    return pl.when(has_sign).then(value / 100).otherwise(value / whole)


def _as_written(sheet: Sheet, column: str, options: Options, *, single: bool) -> pl.Expr:
    kind, cell = sheet.cells[column].dtype, pl.col(column)
    if kind.is_numeric() or kind == pl.Boolean:
        if kind != pl.Float32:
            cell = cell if kind == pl.Float64 else cell.cast(pl.Float64)
        elif not single:  # by way of text, 0.7 stays 0.7 and reaches a threshold of 0.7
            cell = cell.cast(pl.String).cast(pl.Float64)
        if options.missing and len(
            markers := pl.Series(options.missing).cast(pl.Float64, strict=False).drop_nulls()
        ):
            cell = pl.when(~pl.any_horizontal(cell == marker for marker in markers)).then(cell)
        return cell
    _as_text(sheet, column)
    if sheet.is_plain(column):
        return sheet.number(column)
    digits = sheet.given(column).str.to_uppercase().replace(ANSWERS).str.strip_chars_end("% ")
    return sheet.number(column, digits=digits)


def _extremes(column: pl.Series) -> tuple[float, float]:
    """NaN if the column has one. NumPy is the faster, where it needs no copy."""
    if column.null_count() == len(column):
        return 0, 0
    if column.has_nulls():
        return column.nan_min(), column.nan_max()  # type: ignore[return-value]
    chunks = (chunk.to_numpy() for chunk in column.get_chunks() if len(chunk))
    ends = np.array([(chunk.min(), chunk.max()) for chunk in chunks])
    return ends.min(), ends.max()


def _without_markers(rows: pl.DataFrame, numbers: Mapping[str, str], decoded: Decoded) -> pl.DataFrame:
    """NaN is missing. Infinity and fill values reject their rows, and so do nines far from all other values.

    Nothing is known of the variable, so 99 and 99.9 are always taken as values.
    """
    columns = [rows[name] for name in numbers]
    found = (
        on_every_core(_extremes, columns) if rows.height > _ROWS_WORTH_THREADS else map(_extremes, columns)
    )
    ends = dict(zip(numbers, found, strict=True))
    if with_nan := [name for name in numbers if np.isnan(ends[name]).any()]:
        rows = rows.with_columns(pl.col(with_nan).fill_nan(None))
        ends |= {name: _extremes(rows[name]) for name in with_nan}
    sizes = np.abs(np.array(list(ends.values()), np.float64))
    if not (sizes >= _FILL_VALUES * 0.99).any() and not np.isclose(sizes[..., None], NINES, 1e-7, 0).any():
        return rows
    values = rows.select(pl.col(list(numbers)).cast(pl.Float64))
    if pl.Float32 in rows.dtypes:
        values = values.select(pl.all().round_sig_figs(7))
    value = pl.all()
    is_fill, is_odd = value.abs() >= _FILL_VALUES * 0.99, is_nines(value) & ~value.is_in([99.0, 99.9])
    others = values.select(pl.when(~is_fill & ~is_odd).then(value))
    low = min(0, others.min().min_horizontal().item() or 0)
    high = max(0, others.max().max_horizontal().item() or 0)
    wrong = values.select((is_fill | (is_odd & ~value.is_between(1.5 * low, 2 * high))).fill_null(False))
    is_sound = pl.repeat(True, rows.height, eager=True)
    for name, heading in numbers.items():
        for line, number in rows.select("line", name).filter(wrong[name] & is_sound).rows():
            decoded.reject(line, f"{heading} '{number:g}' {MARKER_ADVICE}")
        is_sound &= ~wrong[name]
    return rows.filter(is_sound)
