"""What the programs on grids have to score, for the catalog."""

from collections.abc import Collection, Sequence
from datetime import date

import polars as pl

from aftercast.engine.dataset import COUNTS
from aftercast.engine.program import Loaded
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.table import PERIOD, Table
from aftercast.weather.fields.stored import days_with
from aftercast.weather.fields.totals import source_names, with_public_names

_RECENT_DAYS = 31


def loaded_days(reader: Reader, families: Collection[str], sources: Collection[str] = ()) -> list[Loaded]:
    return [
        Loaded(what=f"days of {source} {plural}", first=days[0], last=days[-1], count=len(days))
        for role, plural in (("forecast", "forecasts"), ("analysis", "analyses"))
        for source, days in days_with(reader, families, role).items()
        if not sources or source in sources
    ]


def recently_scored(reader: Reader, table: Table, columns: Sequence[str]) -> pl.DataFrame:
    """Rows that count, from the latest days that have any: enough to offer choices from."""
    days = sorted({date.fromisoformat(dict(found)[PERIOD]) for found in reader.partitions(table)})
    rows = table.schema.to_frame().select(columns)
    while days and rows.is_empty():
        days, recent = days[:-_RECENT_DAYS], days[-_RECENT_DAYS:]
        read = reader.read(table, recent[0], recent[-1], columns=[*columns, "excluded"])
        rows = read.filter(COUNTS).drop("excluded")
    return with_public_names(rows, source_names(reader, table))


def source_choices(reader: Reader, table: Table) -> dict[str, list[str]]:
    sources = list(source_names(reader, table))
    return {"source": sources, "reference": sources if sources[1:] else []}
