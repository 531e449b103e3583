from collections.abc import Sequence
from datetime import date
from typing import Any

import click
from pydantic import Field

from aftercast.cli.options import given, model_options, warehouse_option
from aftercast.cli.terminal import counted
from aftercast.engine.parameters import Day, parse
from aftercast.reports import archive
from aftercast.reports.document import Scope
from aftercast.reports.formats import FORMATS
from aftercast.reports.kind import names, report_kind
from aftercast.reports.publishing import Outcome, publish
from aftercast.reports.scopes import PlaceChoice
from aftercast.warehouse.opening import open_warehouse


class _Request(PlaceChoice):
    period: str | None = Field(None, description="Only this period, even if it has not ended")
    as_of: Day | None = Field(None, description="The date of the report; default: today, in UTC")


@click.command(params=[*model_options(_Request), warehouse_option()])
@click.argument("name", metavar="[NAME]", required=False, type=click.Choice(names()))
@click.option(
    "--format",
    "output",
    type=click.Choice(list(FORMATS)),
    help="Also send the newest period's report, in this format, to standard output.",
)
def command(name: str | None, output: str | None, warehouse: str | None, **options: Any) -> None:
    """Write what the schedule would write, now. Without NAME, list the reports.

    Every period that has data is brought up to date, as JSON, CSV, xlsx and HTML under reports/ in the
    warehouse. A period gets a new version only if its content has changed.

    `office` and `airport` are written for every place that has data, unless --office or --site names one.
    """
    if name is None:
        for known in names():
            click.echo(f"{known:<18}{report_kind(known).title}")
        return
    request, reader = parse(_Request, given(options)), open_warehouse(warehouse)
    scopes = request.scopes()
    if output and (scopes[1:] or (report_kind(name).places and not scopes)):
        option = scopes[0].kind if scopes else report_kind(name).scopes[0]
        raise click.UsageError(f"--format sends one report, so name one place with --{option}")
    wanted: Sequence[Scope | None] = scopes if scopes else [None]
    outcomes = [
        outcome
        for scope in wanted
        for outcome in publish(reader, name, today=request.as_of, period=request.period, scope=scope)
    ]
    if not outcomes:
        place = f" at {', '.join(scope.id for scope in scopes)}" if scopes else ""
        raise click.ClickException(_nothing(name, place, request.period, request.as_of))
    if lacking := [s.id for s in scopes if all(o.entry.scope and o.entry.scope.id != s.id for o in outcomes)]:
        click.echo(_nothing(name, f" at {', '.join(lacking)}", request.period, request.as_of), err=True)
    for outcome in outcomes:
        click.echo(_described(outcome, reader.store.location), err=bool(output))
    new = sum(outcome.is_new for outcome in outcomes)
    click.echo(f"{counted(new, 'new version')}; {len(outcomes) - new:,} unchanged.", err=bool(output))
    if output:
        click.echo(archive.fetch(reader.store, outcomes[0].entry, output), nl=False)


def _described(outcome: Outcome, location: str) -> str:
    entry = outcome.entry
    stem = entry.files["html"].removesuffix(".html")
    state = "new" if outcome.is_new else "unchanged"
    files = f"{location}/{stem}.{{{','.join(entry.files)}}}"
    place = f"{entry.scope.label}, " if entry.scope else ""
    return f"{place}{entry.period.label}: version {entry.version}, {state}\n  {files}"


def _nothing(name: str, place: str, period: str | None, as_of: date | None) -> str:
    if period:
        return f"no data that {name} uses is loaded{place} for {period}"
    state = "begun" if report_kind(name).running else "ended"
    by = f" by {as_of}" if as_of else ""
    return (
        f"no data that {name} uses is loaded{place} for any period that has {state}{by}; "
        "--period writes one that is still running"
    )
