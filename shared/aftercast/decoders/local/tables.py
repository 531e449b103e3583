"""Tables of forecasts, observations or pairs: a row for each value, or a column for each element."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import polars as pl

from aftercast.decoders import dates, long_rows, tidy_rows, unread_columns
from aftercast.decoders.document import Decoded, Document, FileDecoder, Layout, Options
from aftercast.decoders.headings import ZONE_HEADINGS
from aftercast.decoders.local import facts, periods, quantile_rows, values
from aftercast.decoders.local.columns import HEADINGS, ElementColumn, columns_among, element_columns
from aftercast.decoders.local.flat_tables import flattened
from aftercast.decoders.local.layout import ROW_ROLES, TableLayout, layout_of
from aftercast.decoders.role_finding import NUMBER
from aftercast.decoders.roles import unit_of
from aftercast.decoders.sheet import Sheet
from aftercast.decoders.tabular import read_sheet
from aftercast.errors import UnreadableFileError
from aftercast.quantities import (
    ELEMENTS,
    PROBABILITIES,
    PROBABILITY_ENDING,
    UNITS,
    any_element,
    is_probability,
    unit_named,
    units_of,
)

# Other decoders' tables have stations, times and temperatures too.
_FOREIGN = {"kind", "metar", "raw_metar", "raw_text", "raw_ob", "taf", "ugc"}
_OF_FORECASTS = {"analysis", "issued", "lead_hours", "lead_days"}
_ABOUT_A_RUN = re.compile(r"(?:^|_)(?:init|issu|run|cycle|forecast|fcst|predict|model)")
_FORECAST_WORDS = {"forecast", "forecasts", "fcst", "fc", "predicted", "prediction", "model"}
_CLOCK_HEADING = re.compile(r"(?:\w+_)?(?:time|hour|hr|hh|hhmm)(?:_utc|_local|_lst)?")
_UNNAMED, _UNNAMED_ELEMENT = "UNNAMED", "value"
_MOST_NAMED = 3
_ROWS_SAMPLED = 100


def _layout(document: Document) -> TableLayout | None:
    """With `--column`, a table is this decoder's even if a heading is wrong, so that it can say which."""
    layout, options = layout_of(document), document.options
    if layout is None or options.column:
        return layout
    headings = layout.header.names
    columns = columns_among(headings)
    are_pairs = "observed" in columns and (layout.values or "forecast" in columns)
    if _FOREIGN.intersection(headings) or not (
        "site" in columns or options.site or options.element or are_pairs
    ):
        return None
    if not columns.keys() & {"valid", "date", "analysis", "issued"}:
        return None
    has_values = layout.values or columns.keys() & {"forecast", "observed"} or any(element_columns(headings))
    return (
        layout if has_values or ("value" in columns and ("element" in columns or options.element)) else None
    )


def _recognises(document: Document) -> bool:
    return _layout(flattened(document)) is not None


def _decode(document: Document, decoded: Decoded) -> None:
    document = flattened(document)
    layout = _layout(document)
    assert layout
    headings, options = layout.header.names, document.options
    columns = columns_among(headings)
    is_long = bool(layout.values or columns.keys() & {"forecast", "observed", "value"})
    wide = [] if is_long else list(element_columns(headings))
    _check_headings(columns, wide, layout, options)
    used = [*columns.values(), *layout.values, *(column.heading for column in wide)]
    used += [role for role in ROW_ROLES if getattr(layout.roles, role) is not None]
    unused = [name for name in dict.fromkeys(headings) if name and name not in (*used, *ZONE_HEADINGS)]
    # These are opened only to see whether they say what kind of value a row has.
    weighty = unread_columns.changing_meaning(unused, used)
    others = [name for name in unused if name not in weighty and headings.count(name) == 1]
    absent = [column for column in HEADINGS if column not in columns]
    rename = {name: column for column, name in columns.items()}
    sheet = read_sheet(
        document, decoded, [*used, *others], absent, rename=rename, own=True, header=layout.header
    )
    if layout.roles.clock is not None and "valid" in columns:
        tidy_rows.add_clock(sheet, "valid", "clock")
    if "source" in columns and layout.roles.source is None and _holds_values(sheet, columns, options):
        decoded.note(
            f"The column {columns.pop('source')} holds numbers, so it was not read as names of sources."
        )
        sheet.cells = sheet.cells.with_columns(source=pl.lit(None, pl.String))
    filled = [name for name in others if sheet.cells[name].is_not_null().any()]
    if (
        "valid" not in columns
        and "date" in columns
        and (clock := next(filter(_CLOCK_HEADING.fullmatch, filled), None))
    ):
        raise UnreadableFileError(
            f"the column {clock} gives a time of day that would be lost; join it with date in a column "
            f"valid, or give --column clock={clock}, or remove it if each row is for the whole day"
        )
    # Where the heading does not say, a value with a time of issue or a lead is a forecast.
    is_forecast = bool(columns.keys() & _OF_FORECASTS)
    if not is_forecast and (wide or "value" in columns):
        _refuse_forecasts(sheet, columns, filled)
        if document.options.source:
            decoded.note("The table has no issued or analysis column, so its values are observations.")
    for doubt in layout.doubts:
        decoded.note(doubt)
    if unused:
        decoded.note(f"These columns were not read: {', '.join(unused)}.")
    sheet.cells = sheet.cells.drop(others)

    if "site" not in columns and options.site is None:
        decoded.note(f"The table names no site, so it is stored as {_UNNAMED}. Name it with --site.")
        options = replace(options, site=_UNNAMED)
    if is_long:
        _fill_element_and_unit(sheet, layout, options)
    if named := [f"{_listed(found)} as {role}" for role, found in layout.roles.items() if found != (role,)]:
        decoded.note(f"These columns were read by their roles: {'; '.join(named)}.")

    shared = {
        "site": values.site_of(sheet, options),
        "source": values.source_of(sheet, options),
        "member": pl.col("member").str.to_lowercase().str.replace(r"^0*(\d+?)(?:\.0+)?$", "$1"),
        "revision": sheet.integer("revision", 0, 999).fill_null(0),
        **periods.times(sheet, columns, layout.roles.lead or ""),
    }
    if "member" in columns and options.member is None and sheet.cells["member"].is_not_null().any():
        if not is_forecast and "forecast" not in columns:
            raise UnreadableFileError(
                f"the column {columns['member']} makes a row one member of an ensemble, but the values are "
                "observations; head them forecast, or add a column issued"
            )
        has_value = pl.coalesce("forecast", "value").is_not_null()
        sheet.check(
            has_value & pl.col("member").is_null(), "member", "is empty, though other rows name theirs"
        )
    if layout.roles.quantile is not None:
        sheet.cells = sheet.cells.with_columns(long_rows.without_horizon(pl.col("element")))
        shared["quantile"] = long_rows.written_level(
            sheet, "quantile", layout.roles.statistic and "statistic"
        )
    rows = _long_rows(sheet, shared, layout, options) if is_long else _wide_rows(sheet, shared, wide)
    side = "forecast" if is_forecast else "observed"
    rows = rows.with_columns(pl.coalesce(side, "value"))
    if layout.roles.quantile is not None:
        rows = quantile_rows.as_forecasts(rows, layout.roles.quantile, decoded)
    undated = not is_forecast and bool(layout.values or "forecast" in columns)
    if undated:
        decoded.note(
            "The table does not say when its forecasts were made, so they have no lead or persistence."
        )
    facts.add_facts(periods.with_periods(rows, decoded), decoded, options, undated=undated)
    if "lines" in rows:
        quantile_rows.account_for_lines(rows, decoded)
    for own in rows.filter(values.is_own(pl.col("element")))["element"].unique().sort().head(_MOST_NAMED):
        decoded.note(f"{own} is not an element that Aftercast knows, so its values are stored as they are.")


def _holds_values(sheet: Sheet, columns: Mapping[str, str], options: Options) -> bool:
    """Numbers name sources only where they tell rows apart, or where one of them is the table's only name."""
    cells = sheet.cells.select(sheet.given("source")).to_series().drop_nulls()
    if cells.is_empty() or not cells.str.contains(NUMBER).all():
        return False
    if cells.n_unique() == 1:
        return bool(options.source or options.column)
    key = [name for name in columns if name not in ("source", "forecast", "observed", "value")]
    return sheet.cells.n_unique([*key, "source"]) == sheet.cells.n_unique(key)


def _listed(headings: Sequence[str]) -> str:
    return f"{len(headings)} from {headings[0]} to {headings[-1]}" if headings[5:] else ", ".join(headings)


def _fill_element_and_unit(sheet: Sheet, layout: TableLayout, options: Options) -> None:
    """The table's own columns and headings stand before the options."""
    element, headed = options.element, unit_of([layout.roles], options.unit)
    unit = options.unit if layout.roles.probability else headed or options.unit
    if element is None and sheet.cells["element"].null_count() == sheet.cells.height:
        element = _UNNAMED_ELEMENT
    if layout.roles.probability and not is_probability(any_element(element or "") or ""):
        event = any_element(element or "") or _UNNAMED_ELEMENT
        element = next(
            (name for name, of in PROBABILITIES.items() if of == event), event + PROBABILITY_ENDING
        )
    if layout.roles.probability:
        _check_probabilities(sheet, layout, unit)
    sheet.cells = sheet.cells.with_columns(
        pl.col("element").fill_null(pl.lit(element, pl.String)),
        pl.col("unit").fill_null(pl.lit(unit, pl.String)),
    )


def _check_probabilities(sheet: Sheet, layout: TableLayout, unit: str | None) -> None:
    """Of a column of amounts, the rows with 0 or 1 would pass for no and yes, and be scored alone."""
    if unit is None and sheet.cells["unit"].null_count() == sheet.cells.height:
        raise UnreadableFileError(
            "the probabilities do not say their unit; give --unit percent or --unit fraction"
        )
    amounts = sheet.cells["observed"].str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls()
    if len(odd := amounts.filter(~amounts.is_in([0.0, 1.0])).unique(maintain_order=True)) > 1:
        raise UnreadableFileError(
            f"beside probabilities, {layout.roles.observed} must say yes or no, and it has amounts such as "
            f"{odd[0]:g}; give whether the event happened, or score the table with verify --threshold"
        )


def _check_headings(
    columns: Mapping[str, str], wide: Sequence[ElementColumn], layout: TableLayout, options: Options
) -> None:
    has_forecasts = layout.values or "forecast" in columns
    if not (wide or has_forecasts or columns.keys() & {"observed", "value"}):
        raise UnreadableFileError(
            "no column of values is named; add --column forecast=HEADING or observed=HEADING"
        )
    if not columns.keys() & {"valid", "date", "lead_hours"}:
        raise UnreadableFileError(
            "no column says what time the rows are for; name it with --column time=HEADING"
        )
    if layout.bare_lead is not None and not columns.keys() & _OF_FORECASTS:
        raise UnreadableFileError(
            f"the column {layout.bare_lead} does not say whether it counts hours; give --column "
            f"lead={layout.bare_lead} if it does, or head it lead_days"
        )
    # Pairs need no name for their element, as nothing else has to be found for them.
    if not (wide or "element" in columns or options.element or (has_forecasts and "observed" in columns)):
        raise UnreadableFileError(
            f"the table has no column element; add one or give --element, such as {', '.join(ELEMENTS)}"
        )
    if wide and "element" in columns:
        raise UnreadableFileError(
            f"both the column {columns['element']} and the heading {wide[0].heading} name an element; "
            "head the values forecast or observed"
        )
    if "value" in columns and (side := columns.get("forecast") or columns.get("observed")):
        raise UnreadableFileError(
            f"beside {side}, the column value has no role; head it forecast or observed"
        )
    for heading, element, unit, _ in wide:
        if unit is None and "unit" not in columns:
            example = f"{heading} {units_of(element)[0]}"
            raise UnreadableFileError(
                f"the column {heading} does not declare its unit; head it like {example!r}"
            )


def _refuse_forecasts(sheet: Sheet, columns: Mapping[str, str], others: Sequence[str]) -> None:
    """Values without a time of issue are observations, unless the table shows otherwise."""
    signs = [columns["source"]] if sheet.cells["source"].is_not_null().any() else []
    for name in others:
        words = set(sheet.cells[name].unique().drop_nulls().str.to_lowercase())
        if _ABOUT_A_RUN.search(name) or words & _FORECAST_WORDS or _is_earlier(sheet, name):
            signs.insert(0, name)
    if signs:
        raise UnreadableFileError(
            f"the column {signs[0]} suggests forecasts, but no column says when they were made; head that "
            f"time issued or analysis, or remove {signs[0]} if the values are observations"
        )


def _is_earlier(sheet: Sheet, column: str) -> bool:
    """Whether a column has times before those that the rows are for, as times of issue are."""
    sample = sheet.cells.select(column, at=pl.coalesce("valid", "date")).drop_nulls().head(_ROWS_SAMPLED)
    for text, valid in sample.rows():
        with suppress(ValueError):
            lead = dates.parse_time(valid, "day-first") - dates.parse_time(text, "day-first")
            if (
                dates.has_clock(text) == dates.has_clock(valid)
                and 1 <= lead.total_seconds() / 3600 <= 24 * 400
            ):
                return not set(column.split("_")) & {"utc", "local", "lst"}
    return False


def _long_rows(
    sheet: Sheet, shared: dict[str, pl.Expr], layout: TableLayout, options: Options
) -> pl.DataFrame:
    element, unit = values.element_and_unit(sheet, own=True)
    # Beside a probability, the observation is whether the event happened.
    observed_unit = pl.when(values.is_probability(element)).then(pl.lit("yes/no")).otherwise(unit)
    rows = sheet.select(
        **shared,
        element=element,
        unit=unit,
        observed=values.converted(sheet, "observed", element, observed_unit),
        **{
            name: values.converted(sheet, name, element, unit)
            for name in ("forecast", "value", *layout.values)
        },
    )
    roles = layout.roles
    if roles.quantiles:
        return rows.with_columns(
            **facts.quantile_columns(dict(zip(layout.values, roles.quantiles.values(), strict=True)))
        )
    if roles.members and layout.values:
        return rows.with_columns(**facts.ensemble_columns(layout.values))
    names = [re.sub(r"[^\w.+]+", "-", heading.lower()).strip("-_.+")[:64] for heading in roles.values]
    if layout.values:  # each column is a source, named for its heading after any name that the row has
        sources = (pl.concat_str("source", pl.lit(name), separator="-", ignore_nulls=True) for name in names)
        return pl.concat(
            rows.with_columns(forecast=own, source=name)
            for own, name in zip(layout.values, sources, strict=True)
        )
    is_name = names == ["model"] or (options.column and names and names[0] not in ("", "forecast"))
    return rows.with_columns(pl.col("source").fill_null(names[0])) if is_name else rows


def _wide_rows(sheet: Sheet, shared: dict[str, pl.Expr], wide: Sequence[ElementColumn]) -> pl.DataFrame:
    cells = {}
    for column in wide:
        unit = cells[f"unit of {column.heading}"] = _unit_of(sheet, column)
        cells[f"_{column.heading}"] = values.converted(sheet, column.heading, pl.lit(column.element), unit)
    rows, absent = sheet.select(**shared, **cells), pl.lit(None, pl.Float64)
    return pl.concat(
        rows.select(
            "line", *shared, element=pl.lit(element), unit=f"unit of {heading}", value=f"_{heading}"
        ).with_columns(
            forecast=absent, observed=absent, hours=pl.lit(hours, pl.Int64).fill_null(pl.col("hours"))
        )
        for heading, element, _, hours in wide
    )


def _unit_of(sheet: Sheet, column: ElementColumn) -> pl.Expr:
    """The unit in the heading, which a column of units must not contradict; or else that column's."""
    allowed, named = units_of(column.element), values.translated(sheet, "unit", unit_named)
    if column.unit is None:
        unit = pl.when(named.is_in(allowed)).then(named)
        complaint = f"is not a unit of {column.element}; declare one of {', '.join(allowed)}"
        sheet.check(unit.is_null() & sheet.given(column.heading).is_not_null(), "unit", complaint)
        return unit
    # The column may be about another element of the row.
    harmless = [name for name in UNITS if name == column.unit or name not in allowed]
    differs = sheet.given("unit").is_not_null() & ~named.is_in(harmless).fill_null(False)
    sheet.check(differs, "unit", f"is not the unit in the heading {column.heading}")
    return pl.lit(column.unit)


_SITE, _VALID = "|".join(HEADINGS["site"]), "|".join(("valid", "date", "valid_time", "valid_date", "end"))
_USUAL_ELEMENTS = [
    f"{name.replace('-', '_')}_{unit.lower().replace('/', '_')}"
    for element, kind in ELEMENTS.items()
    for unit in units_of(element)[:3]
    for name in (element, *kind.spellings[:1])
]
DECODER = FileDecoder(
    name="point table",
    recognises=_recognises,
    decode=_decode,
    records="rows",
    last_resort=True,
    layouts=[
        Layout([_SITE, _VALID, "element|variable", "forecast|observed|value|fcst|obs"], "local-pairs.csv"),
        Layout(
            [_SITE, _VALID, "|".join(["temperature_c", "precipitation_mm", "wind_m_s", *_USUAL_ELEMENTS])],
            "local-forecasts.csv",
        ),
    ],
)
