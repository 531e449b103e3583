from typing import Any

import click

from aftercast.cli import fetching
from aftercast.cli.options import given, model_options, warehouse_option
from aftercast.engine.parameters import parse
from aftercast.engine.query import Period
from aftercast.errors import QueryError
from aftercast.fetch.collectors import COLLECTORS, choose
from aftercast.fetch.wanted import Choice
from aftercast.warehouse.opening import open_warehouse

# No service has anything older, and the margins of a period must still be dates.
_FIRST_YEAR = 1850


@click.command(params=[*model_options(Period), *model_options(Choice), warehouse_option()])
@click.argument("kind", type=click.Choice(list(COLLECTORS)))
@click.option("--again", is_flag=True, help="Download even what an earlier run finished.")
def command(
    kind: str, again: bool, warehouse: str | None, start: str | None, end: str | None, **places: Any
) -> None:
    """Download what a period's scores need from public services, and ingest it.

    Without --end it runs to now. A second run picks up where an interrupted one stopped.
    """
    today = fetching.clock().date()
    period, choice = parse(Period, given({"start": start, "end": end})), choose(kind, given(places))
    first = period.start if COLLECTORS[kind].needs_start else period.start or today
    if first is None or first > today:
        raise QueryError("start", "is required, and cannot be in the future", [f"{today} or earlier"])
    if first.year < _FIRST_YEAR:
        raise QueryError("start", "is before any service's data", [f"{_FIRST_YEAR} or later"])
    reader = open_warehouse(warehouse, create=True)
    if fetching.fetch(reader, [(kind, choice)], first, min(period.end or today, today), again=again).failures:
        raise SystemExit(1)
