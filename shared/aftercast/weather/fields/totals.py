"""Reading the sums by area that the matchers of grids store."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, Self, TypeVar

import polars as pl

from aftercast.engine.coverage import month_number
from aftercast.engine.dataset import Explanation
from aftercast.engine.defaults import first_loaded
from aftercast.engine.metrics import Metric
from aftercast.engine.query import SourceQuery
from aftercast.engine.selection import Selection
from aftercast.warehouse.reader import Reader, Where
from aftercast.warehouse.table import PERIOD, Table
from aftercast.weather.fields import members
from aftercast.weather.fields.stored import grouped

# The `side` of a reference's own sums.
REFERENCE_SIDE = "reference"
_OF_THE_MEAN = "scores of single values, such as the MAE, are those of the members' mean"

Q = TypeVar("Q", bound=SourceQuery)


def source_names(reader: Reader, table: Table) -> dict[str, str]:
    """The stored name of every source of a table, by the name that a request gives it."""
    return members.by_public_name({dict(found)["source"] for found in reader.partitions(table)})


def with_public_names(rows: pl.DataFrame, names: Mapping[str, str]) -> pl.DataFrame:
    public = {stored: name for name, stored in names.items() if stored != name}
    return rows.with_columns(pl.col("^(source|reference)$").replace(public)) if public else rows


def _first_element(reader: Reader, table: Table, query: SourceQuery, elements: Sequence[str]) -> str:
    """The first of the elements that the query's sources have, whether they are ensembles or not."""
    names = source_names(reader, table) if query.source else {}
    sources = tuple(names.get(name, name) for name in query.source)
    return first_loaded(reader, table, query.model_copy(update={"source": sources}), "element", elements)


def columns_of(metrics: Sequence[Metric]) -> list[str]:
    """The stored sums that a reference has of its own."""
    read = {name for metric in metrics for each in metric.statistics.values() for name in each.columns}
    return list(dict.fromkeys(["n", "members", *sorted(read)]))


@dataclass(frozen=True)
class LoadedSources(Generic[Q]):
    """The sources that a query can be about: those of its period, and any others that it names."""

    reader: Reader
    query: Q
    # Empty in a program that has only one.
    element: str
    # The stored name of each, by the name that a request gives it.
    names: Mapping[str, str]
    # The first and last day with forecasts in each month of the slice.
    months: Sequence[tuple[date | None, date | None]]

    @classmethod
    def of(cls, reader: Reader, table: Table, query: Q, elements: Collection[str] = ()) -> Self:
        """The element is the query's, or else the first of `elements` that its sources have."""
        element = _first_element(reader, table, query, list(elements)) if elements else ""
        where = {"element": [element]} if element else {}
        found = [dict(partition) for partition in reader.partitions(table, query.start, query.end, where)]
        here, asked = {levels["source"] for levels in found}, {*query.source, query.reference} - {None}
        names = {name: name for name in sorted(here)}
        if asked - here or any(map(members.is_ensemble, here)):
            known = source_names(reader, table)
            # With nothing in the period, a mistyped name is still refused with those that are loaded.
            offers_all = not here and bool(asked - set(known))
            names = {name: own for name, own in known.items() if own in here or name in asked or offers_all}
        days = sorted(map(date.fromisoformat, {levels[PERIOD] for levels in found}))
        months = grouped((day for day in days if day.month in (query.months or [day.month])), month_number)
        spans = [(month[0], month[-1]) for month in months.values()]
        return cls(reader, query, element, names, spans or [(None, None)])

    @property
    def where(self) -> Where:
        return {"element": [self.element]} if self.element else {}

    @property
    def ensembles(self) -> list[str]:
        return [name for name, stored in self.names.items() if members.is_ensemble(stored)]

    def read(
        self,
        table: Table,
        month: tuple[date | None, date | None],
        sources: Sequence[str],
        where: Where | None = None,
        columns: Collection[str] | None = None,
    ) -> pl.DataFrame:
        """The rows of these sources in one of `months`, with those of the columns that the table has."""
        wanted = [name for name in table.schema if columns is None or name in columns]
        stored = [self.names[name] for name in sources if name in self.names]
        if not stored or not month[0]:
            return table.schema.to_frame().select(wanted)
        rows = self.reader.read(
            table, *month, {**self.where, **(where or {}), "source": stored}, columns=wanted
        )
        return with_public_names(rows, self.names)

    def explained(self, chosen: Selection, own: Explanation) -> Explanation:
        """A program's own explanation, with what must be known about the ensembles."""
        notes = [
            f"The source {model} is the single run. Its ensemble is the source {name}."
            for name in self.ensembles
            if (model := members.model_of(self.names[name])) != name and model in self.query.source
        ]
        is_scored = {*chosen.sources, chosen.reference} & {*self.ensembles}
        return Explanation([*own.notes, *notes], {**own.basis, "ensemble": _OF_THE_MEAN if is_scored else ""})
