"""A table's header in the names that the decoder knows, from its own headings and from `--column`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from aftercast.decoders import any_table, leads, tidy_rows
from aftercast.decoders.document import Document
from aftercast.decoders.headings import Header, column_name
from aftercast.decoders.local.columns import HEADINGS, columns_among
from aftercast.decoders.role_finding import LEVELS, OBVIOUS_HEADINGS, PLAIN_TIMES, WORDS, doubts
from aftercast.decoders.roles import Roles, matching, roles_given
from aftercast.decoders.tabular import find_header
from aftercast.errors import QueryError, UnreadableFileError

# Roles that only `TableLayout.roles` gives. Their columns are named for them.
ROW_ROLES = ("quantile", "statistic", "clock")
_BARE_LEADS = ("lead", "lead_time", "step", "horizon")
_OTHER_TIMES = ("target_end_date", "target_date", "ds", *HEADINGS["analysis"], *HEADINGS["issued"])


class TableLayout(NamedTuple):
    # Its names are those of `columns.HEADINGS` wherever a role was settled.
    header: Header
    roles: Roles = Roles()
    # The names of the forecast's columns, where it has several: sources, members or quantiles.
    values: tuple[str, ...] = ()
    # The heading of a lead that names no unit, and so is not read.
    bare_lead: str | None = None
    doubts: tuple[str, ...] = ()


def layout_of(document: Document) -> TableLayout | None:
    """A table that has the usual headings is read by them. Another is read by the roles of its columns."""
    options = document.options
    times = (*HEADINGS["valid"], *HEADINGS["date"], *HEADINGS["lead_hours"])
    usual = next(filter(None, (find_header(document, [time]) for time in times)), None)
    is_described = bool(options.column or options.element)
    if usual and not options.column and _is_whole(usual.names):
        return TableLayout(usual)
    asked = roles_given(options.column)
    header = any_table.likeliest_header(document, asked) if options.column or not usual else usual
    if header is None or not (is_described or usual or set(header.names) & {*PLAIN_TIMES, *_OTHER_TIMES}):
        return None
    try:
        table = any_table.headed_table(document.name, document, header)
        roles = table.roles(asked)
        for role, names in asked.items():
            if absent := [name for name in names if not matching(name, table.headings)]:
                raise QueryError(role, f"no column is headed {absent[0]!r}", table.headings)
    except QueryError as error:
        if is_described:
            raise UnreadableFileError(f"--column {error}") from error
        return usual and TableLayout(usual)
    # Without a word from the sender, a heading such as forecast_high may be one of many, of any element.
    is_plain = roles.form in ("members", "quantiles") or "forecast" in columns_among(header.names)
    is_plain |= bool(roles.form) and (roles.member is not None or roles.quantile is not None)
    is_plain |= roles.observed is not None and any(
        column_name(each) in OBVIOUS_HEADINGS for each in roles.values
    )
    if not is_described and not is_plain:
        return usual and TableLayout(usual)
    layout = _renamed(header, table, roles, asked)
    return layout._replace(doubts=tuple(doubts(roles, table.headings, asked)))


def _is_whole(names: Sequence[str]) -> bool:
    """Whether the usual headings say all that there is. They know no level, clock, `actual` or `step`."""
    usual = columns_among(names)
    lacks_observed = "forecast" in usual and "observed" not in usual and set(names) & set(WORDS["observed"])
    lacks_lead = not usual.keys() & {"analysis", "issued", "lead_hours"} and set(names) & set(_BARE_LEADS)
    lacks_clock = "valid" not in usual and "date" in usual and "time" in names
    is_partial = lacks_clock or lacks_observed or lacks_lead or set(names) & set(LEVELS)
    has_time = usual.keys() & {"valid", "date", "analysis", "issued"}
    return bool(usual.keys() & {"forecast", "value"} and has_time) and not is_partial


def _renamed(header: Header, table: any_table.AnyTable, roles: Roles, asked: Roles) -> TableLayout:
    usual = columns_among(header.names)
    values = tuple(tidy_rows.numbered("value", roles.values)) if roles.values[1:] or roles.quantiles else ()
    own = dict(zip(values or ["forecast"], roles.values, strict=False))
    named = {
        role: getattr(roles, role) for role in ("observed", "site", "source", "element", "unit", "member")
    }
    named |= {role: getattr(roles, role) for role in ROW_ROLES}
    named["date" if tidy_rows.has_dates_alone(table, roles) else "valid"] = roles.time
    named["issued"], bare_lead = roles.issued, None
    if roles.lead is not None and (asked.lead or table.states_lead_unit(roles)):
        by_day = leads.hours_per_unit(roles.lead) == 24 and "date" in named
        named["lead_days" if by_day else "lead_hours"] = roles.lead
    else:
        roles, bare_lead = replace(roles, lead=None), roles.lead
    # What was not asked for gives way to the usual headings, which say more: analysis is not issued.
    known = {header.names.index(name) for name in usual.values()}
    for column, heading in named.items():
        is_asked = any(heading in matching(name, table.headings) for name in asked.headings)
        # A date is not the day forecast, where a time of day goes with it.
        is_asked |= column == "valid" and roles.clock is not None
        if heading is not None and (
            is_asked or not (column in usual or table.headings.index(heading) in known)
        ):
            own[column] = heading
    places = {table.headings.index(heading): column for column, heading in own.items()}
    displaced = {name for column in own for name in HEADINGS.get(column, (column,))}
    if values:
        displaced |= {*HEADINGS["forecast"], "value"}
    if asked.time:
        displaced |= {*HEADINGS["valid"], *HEADINGS["date"]}
    names = [
        places.get(at) or (f"{name}_2" if name in displaced else name) for at, name in enumerate(header.names)
    ]
    zones = tuple((names[header.names.index(name)], zone) for name, zone in header.zones)
    zones += tuple((names[at], "UTC") for at in places if "utc" in header.names[at].split("_"))
    return TableLayout(header._replace(names=tuple(names), zones=zones), roles, values, bare_lead)
