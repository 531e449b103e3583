"""A result as tables in a terminal."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from aftercast.engine.result import ContingencyTable, Group, Result
from aftercast.engine.scorecard import Cell, Scorecard
from aftercast.meanings import IMPROVEMENT, REFERENCE, Meaning
from aftercast.warehouse.export import csv_text

_WIDTH_WHEN_PIPED = 160
_CELL_WIDTH = 10
_UNDEFINED = "n/a"
_LONG_HEADING = 12
_MOST_POINTS = 60
_BETTER = {"higher": "higher", "lower": "lower", "zero": "near 0", "one": "near 1", None: ""}


def write(result: Result, output: str) -> None:
    """To standard output, as a table, JSON or CSV."""
    if output == "json":
        click.echo(result.model_dump_json(indent=1))
    elif output == "csv":
        click.echo(csv_text(result.frame()), nl=False)
        for note in result.notes:
            click.echo(f"Note: {note}", err=True)
    else:
        show(result)


def _console() -> Console:
    console = Console(highlight=False, markup=False, emoji=False)
    if _is_roomy(console):
        console.width = _WIDTH_WHEN_PIPED
    return console


def _is_roomy(console: Console) -> bool:
    """A file or a pipe has room for every score; a terminal gets the headlines."""
    return not console.is_terminal and "COLUMNS" not in os.environ


def show_scorecard(card: Scorecard) -> None:
    console = _console()
    console.print(f"{card.program}: {card.source or 'the forecasts'} against {card.reference}", style="bold")
    console.print(
        f"Each cell is the change in skill (%), by {card.across.replace('_', ' ')}; above 0 is better. "
        f"* marks a {card.confidence:.0%} interval that leaves out 0.",
        style="dim",
    )
    names = [
        " ".join(str(value) for value in (*row.key.values(), row.score) if value is not None)
        for row in card.rows
    ]
    step = max(1, (console.width - max(map(len, names), default=0) - 4) // _CELL_WIDTH)
    for first in range(0, len(card.leads), step):
        leads = card.leads[first : first + step]
        table = _grid(["", *map(str, leads)], [])
        for name, row in zip(names, card.rows, strict=True):
            cells = {cell.lead: _change(cell) for cell in row.cells}
            table.add_row(name, *(cells.get(lead, "") for lead in leads))
        console.print(table)
    _show_notes(console, card.notes)


def _change(cell: Cell) -> Text:
    change = _UNDEFINED if cell.change_percent is None else f"{cell.change_percent:+z.1f}"
    return Text(
        change + ("*" if cell.mark else " "), style={"better": "green", "worse": "red", None: ""}[cell.mark]
    )


def _show_notes(console: Console, notes: Iterable[str]) -> None:
    for note in notes:
        console.print(f"Note: {note}", style="yellow", soft_wrap=not console.is_terminal)


def show(result: Result) -> None:
    console = _console()
    asked = (
        f"{name}={_cell(value if isinstance(value, list) else [value])}"
        for name, value in result.query.items()
        if value not in (None, [], False, "common")
    )
    console.print(f"{result.program}  {'  '.join(asked)}", style="bold")
    console.print(
        "; ".join([result.rules, *(f"{name}: {value}" for name, value in result.basis.items())]), style="dim"
    )
    if len(result.groups) == 1 and not result.groups[0].key:
        _show_one(console, result, result.groups[0])
    elif result.groups:
        console.print(_headline_table(result, console))
        others = [name for name in result.groups[0].scores if name not in _leading(result)]
        if _is_roomy(console):
            _show_many(console, result)
        elif others:
            console.print(f"More with --scores or --format csv: {', '.join(others)}", style="dim")
    if result.excluded:
        reasons = (f"{count:,} {reason.replace('_', ' ')}" for reason, count in result.excluded.items())
        console.print(f"Excluded: {'; '.join(reasons)}", soft_wrap=True)
    _show_notes(console, result.notes)


def _show_one(console: Console, result: Result, group: Group) -> None:
    leading = {name: group.scores[name] for name in result.headlines}
    values = {"n": group.n, **group.counts, **leading, **group.scores, **(group.differences or {})}
    rows = []
    for name, value in values.items():
        limits: Sequence[Any] = ()
        if group.intervals is not None:
            limits = group.intervals.get(name, ("", "")) or (None, None)
        meaning = result.meanings.get(name)
        rows.append([name, value, *limits, *([meaning.unit, _BETTER[meaning.direction]] if meaning else [])])
    console.print(
        _grid(["", "value", *([] if group.intervals is None else ["low", "high"]), "unit", "better"], rows)
    )
    tables = ({"forecast": group.table} if group.table else {}) | (group.tables or {})
    # Equal tables are shown once, under all their names.
    named = {", ".join(name for name in tables if tables[name] == table): table for table in tables.values()}
    for names, table in named.items():
        console.print(_contingency(names, table))
    for name, points in (group.series or {}).items() if group.n else ():
        if len(points) > _MOST_POINTS:
            console.print(f"{name} has {len(points):,} points: see --format json.", style="dim")
        elif points:
            console.print(name, style="dim")
            console.print(_grid(list(points[0]), (point.values() for point in points)))


def _leading(result: Result) -> list[str]:
    """The headline scores; with a reference, the first of them beside its own and the skill."""
    scores, names = result.groups[0].scores, result.headlines
    compared = next((name for name in names if REFERENCE + name in scores), None)
    if compared is None or result.query["scores"]:
        return names
    beside = [compared, REFERENCE + compared, *(name for name in [compared + IMPROVEMENT] if name in scores)]
    return list(dict.fromkeys([*beside, *names]))[: len(names) or None] if len(names) > 2 else beside


def _with_total(result: Result) -> list[Group]:
    return [*result.groups, result.total] if result.total else result.groups


def _headline_table(result: Result, console: Console) -> Table:
    """A row for each group and for the total. An interval is beside its score, or else under it."""
    groups, names = _with_total(result), _leading(result)
    keys = list(result.groups[0].key)
    headings = [*keys, "n", *(_heading(name, result.meanings[name]) for name in names)]
    dash = "-" if console.options.ascii_only else "\N{EN DASH}"
    for interval in (" ({} to {})", " {}" + dash + "{}", "\n{} to {}"):
        columns = [_with_intervals(groups, name, interval) for name in names]
        rows = [
            [*(_key_cells(group, keys)), _cell(group.n), *cells]
            for group, *cells in zip(groups, *columns, strict=True)
        ]
        widths = [
            max(len(line) for cell in cells for line in cell.split("\n"))
            for cells in zip(headings, *rows, strict=True)
        ]
        if sum(widths) + 2 * (len(widths) - 1) <= console.width:
            break
    table = _grid(headings, rows[: len(result.groups)], narrow=True)
    if result.total:
        table.add_section()
        table.add_row(*rows[-1], style="bold")
    return table


def _key_cells(group: Group, keys: Sequence[str]) -> list[str]:
    if not group.key:
        return ["total", *[""] * (len(keys) - 1)]
    return [_UNDEFINED if group.key[key] is None else str(group.key[key]) for key in keys]


def _heading(name: str, meaning: Meaning) -> str:
    words = name.replace("_", "\n") if len(name) > _LONG_HEADING else name
    return f"{words}\n({meaning.unit})" if meaning.unit else words


def _with_intervals(groups: Sequence[Group], name: str, interval: str) -> list[str]:
    """A column's cells, all with the same places."""
    if groups[0].intervals is None:
        return [_cell(group.scores[name]) for group in groups]
    greatest = max(abs(group.scores[name] or 0) for group in groups)
    places = 3 if greatest < 0.1 else 2 if greatest < 5 else 1 if greatest < 500 else 0
    highs = (limits[1] for group in groups if (limits := (group.intervals or {}).get(name)))
    if "to" not in interval and min(highs, default=0) < 0:
        interval = " {}, {}"  # a dash before a minus sign cannot be read
    cells = []
    for group in groups:
        value, limits = group.scores[name], (group.intervals or {}).get(name)
        ends = [f"{end:z.{places if abs(end) < 100 else 0}f}" for end in limits or ()]
        cells.append(
            _UNDEFINED if value is None else f"{value:z.{places}f}" + (interval.format(*ends) if ends else "")
        )
    return cells


def _show_many(console: Console, result: Result) -> None:
    """The other counts and scores. Columns that do not fit go into a further table."""
    keys, shown = list(result.groups[0].key), _leading(result)
    rows = [
        group.row() | dict(zip(keys, _key_cells(group, keys), strict=True)) for group in _with_total(result)
    ]
    widths = {
        name: 3 + max(*map(len, name.split("_")), *(len(_cell(row[name])) for row in rows))
        for name in rows[0]
    }
    pages: list[list[str]] = [[]]
    done = {"n", *keys, *(name + ending for name in shown for ending in ("", "_low", "_high"))}
    for name in (name for name in rows[0] if name not in done):
        if pages[-1] and sum(widths[column] for column in (*keys, *pages[-1], name)) >= console.width:
            pages.append([])
        pages[-1].append(name)
    for page in filter(None, pages):
        names = [*keys, *page]
        cells = ([row[name] for name in names] for row in rows)
        console.print(_grid([name.replace("_", "\n") for name in names], cells))


def _contingency(name: str, table: ContingencyTable) -> Table:
    rows = ([category, *counts] for category, counts in zip(table.categories, table.counts, strict=True))
    return _grid([f"observed \\ {name}", *table.categories], rows)


def _grid(headings: Sequence[str], rows: Iterable[Iterable[Any]], *, narrow: bool = False) -> Table:
    """A narrow table has less room between its columns, and starts each cell at the left."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=not narrow, collapse_padding=narrow)
    for position, heading in enumerate(headings):
        table.add_column(heading, justify="right" if position and not narrow else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(_cell, row))
    return table


def _cell(value: Any) -> str:
    if value is None:
        return _UNDEFINED
    if isinstance(value, list):
        return ",".join(str(item).removesuffix(".0") for item in value)
    if isinstance(value, float):
        return f"{value:z.4f}" if abs(value) < 5 else f"{value:,.2f}"
    return f"{value:,}" if type(value) is int and abs(value) > 9999 else str(value)
