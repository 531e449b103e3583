"""Which of a dataset's pairs a query is about: its filters, its sources and its reference."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import Any

import polars as pl

from aftercast.engine import pair_batches, samples, stored_totals
from aftercast.engine.dataset import Dataset
from aftercast.engine.defaults import loaded_values
from aftercast.engine.filters import Filters, as_tuple
from aftercast.engine.query import Query
from aftercast.errors import QueryError
from aftercast.meanings import REFERENCE
from aftercast.warehouse.point_tables import ALONE, BEST, BEST_OF
from aftercast.warehouse.reader import Reader, Where
from aftercast.warehouse.table import Table


class Selection(Filters):
    def __init__(self, reader: Reader | None, dataset: Dataset, query: Query) -> None:
        super().__init__(reader, dataset, query)
        # The columns that the pairs are read for; None for all, as when they are listed as cases.
        self.needed: set[str] | None = None
        # For each source, the cases that all the others have and it lacks.
        self.shortfalls = samples.Shortfalls()

    def changed(self, **parameters: Any) -> "Selection":
        """Other dates or groupings, with the sources and reference that were settled for this."""
        other = Selection(self._reader, self.dataset, self.query.model_copy(update=parameters))
        vars(other).update(sources=self.sources, reference=self.reference, _places=self._places)
        return other

    def adapt(self) -> None:
        """Takes `Dataset.adapted`. What has been read and settled so far is kept."""
        if self.dataset.adapted:
            self.dataset = self.dataset.adapted(self)
            vars(self).pop("references", None)

    def _sources_in(self, query: Query | None, where: Where | None) -> list[str]:
        if self.dataset.sources and self.dataset.sources.loaded is not None:
            return list(self.dataset.sources.loaded)
        pairs = self.dataset.totals.days if self.dataset.totals else self.dataset.pairs
        if isinstance(pairs, Table):
            if "source" in pairs.split_by:
                return loaded_values(self.reader, pairs, "source", query, where)
            period = (query.start, query.end) if query else (None, None)
            pairs = self.reader.read(pairs, *period, where, columns=["source"])
        return pairs["source"].unique(maintain_order=True).to_list()

    @cached_property
    def loaded_sources(self) -> list[str]:
        """Those of the slice's months, the default first."""
        if self.dataset.sources is None:
            return []
        # A name with @ was made from another, as gfs@stations is from a grid. It displaces no default.
        loaded = sorted(self._sources_in(self.query, self.dataset.where), key=lambda name: "@" in name)
        return [
            *dict.fromkeys([*(name for name in self.dataset.sources.preferred if name in loaded), *loaded])
        ]

    @cached_property
    def sources(self) -> list[str]:
        """Those asked for. By default the first that has cases in the slice, or with by=source all such."""
        if self.dataset.sources is None:
            return []
        if asked := list(dict.fromkeys(as_tuple(getattr(self.query, "source", None)))):
            for name in asked:
                self._refuse_unknown("source", name, ())
            return asked
        others = [
            name for name in self.loaded_sources if name != self._asked_reference
        ] or self.loaded_sources
        present = filter(self._has_cases, others) if others[1:] else iter(others)
        if "source" in self.query.by:
            return list(present) or others
        return [next(present, others[0])] if others else []

    def _has_cases(self, source: str) -> bool:
        trial = Selection(self._reader, self.dataset, self.query.model_copy(update={"confidence": None}))
        vars(trial).update(sources=[source], reference=ALONE, _places=self._places)
        if level := stored_totals.smallest_table(trial):
            trial.needed = {"day", "excluded", *trial.columns}
            found = iter([trial.narrowed(stored_totals.read(trial, level, ALONE, trial.needed))])
        else:
            found = trial.pairs(columns=())
        return any(rows["excluded"].has_nulls() for rows in found)

    def _refuse_unknown(self, parameter: str, name: str, also: Sequence[str]) -> None:
        declared = self.dataset.sources
        if name in self.loaded_sources or (declared and name in declared.preferred):
            return
        known = sorted(self._sources_in(None, None)) if declared else []
        if name not in known and (known or also):
            problem = "is not a reference or a source" if also else "has no forecasts loaded"
            raise QueryError(parameter, f"{name!r} {problem}", dict.fromkeys([*also, *known]))

    @property
    def _asked_reference(self) -> str:
        return getattr(self.query, "reference", None) or ALONE

    @cached_property
    def reference(self) -> str:
        """The comparison to make. `best` falls back on the one of its two that is loaded."""
        asked, stored = self._asked_reference, list(self.dataset.references)
        if self.dataset.totals and set(BEST_OF) <= set(stored):
            stored.append(BEST)
            if asked == BEST:
                present = set(self.days.filter(self.query.in_period())["reference"].unique()) & set(BEST_OF)
                return present.pop() if len(present) == 1 else BEST
        if asked not in (ALONE, *stored):
            self._refuse_unknown("reference", asked, stored)
        return asked

    @cached_property
    def references(self) -> dict[str, Sequence[str]]:
        """Each reference that is scored, with the columns of `pairs` that hold its values."""
        dataset = self.dataset
        if self.is_against_source:
            return {self.reference: [REFERENCE + name for name in dataset.values]}
        names = {ALONE: (), BEST: BEST_OF}.get(self.reference, (self.reference,))
        return {name: dataset.references[name] for name in names}

    @property
    def is_against_source(self) -> bool:
        return self.reference not in (ALONE, BEST, *self.dataset.references)

    @property
    def sources_read(self) -> list[str]:
        """Those that are scored, and one that they are compared with."""
        return (
            list(dict.fromkeys([*self.sources, self.reference])) if self.is_against_source else self.sources
        )

    @property
    def has_common_sample(self) -> bool:
        return len(self.sources) > 1 and getattr(self.query, "sample", None) != "own"

    def where(self, table: Table, sources: Collection[str] | None = None) -> Where:
        chosen = {"source": self.sources if sources is None else sources, **self.dataset.where}
        return {name: values for name, values in chosen.items() if name in table.split_by}

    @cached_property
    def days(self) -> pl.DataFrame:
        """The totals by day of the months that the slice touches."""
        assert self.dataset.totals
        table = self.dataset.totals.days
        return self.reader.read(table, self.query.start, self.query.end, self.where(table))

    def pairs(self, columns: Collection[str] | None = None) -> Iterator[pl.DataFrame]:
        """In batches, with at least these columns, or all. Cases that cannot be compared are excluded."""
        return pair_batches.read(self, columns)
