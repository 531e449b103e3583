"""The stages of a unit's matching that a running month keeps, so that a change repeats only some of them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import polars as pl

from aftercast.warehouse import parquet
from aftercast.warehouse.excerpt import digest
from aftercast.warehouse.reader import Reader, Results
from aftercast.warehouse.reads import DeclaredReader, Read, Survey
from aftercast.warehouse.table import Table
from aftercast.warehouse.tables import all_tables

# A unit with more pairs is cut into spans, and so reads little without remembering.
_MOST_REMEMBERED = 5_000


@dataclass(frozen=True)
class Stage:
    """The rows of `Reader.remembered` as text, or the tables of `concluded`, and the reads that made them."""

    reads: list[Read]
    rows: str


class RememberingReader(DeclaredReader):
    """For a unit that will be matched again. `earlier` are the stages of its last matching."""

    def __init__(
        self,
        survey: Survey,
        matcher: str,
        tables: Collection[Table],
        extents: Collection[str],
        earlier: Mapping[str, Stage],
    ) -> None:
        super().__init__(survey, matcher, tables, extents)
        self._earlier = earlier
        self.stages: dict[str, Stage] = {}
        # The tables of the stages that were concluded as they had been before.
        self.unchanged: list[Table] = []
        self._room = 2 * _MOST_REMEMBERED

    def remembered(self, name: str, make: Callable[[Reader], pl.DataFrame]) -> pl.DataFrame:
        if (stage := self._holding(name)) and (rows := _decoded(stage.rows)) is not None:
            self._keep(name, stage)
            self._room -= rows.height
            return rows.clone()
        own = self._apart()
        rows = make(own)
        if rows.height < min(_MOST_REMEMBERED, self._room):
            self._room -= rows.height
            self.stages[name] = Stage(own.reads, parquet.to_text(rows))
        for read in own.reads:
            self._note(read)
        return rows

    def concluded(
        self, name: str, frames: Sequence[pl.DataFrame], make: Callable[[Reader], Results]
    ) -> Results:
        name = f"{name} from {'+'.join(map(digest, frames))}"
        if stage := self._holding(name):
            self._keep(name, stage)
            self.unchanged += [table for table in map(all_tables().get, stage.rows.split()) if table]
            return {}
        own = self._apart()
        results = make(own)
        self._keep(name, Stage(own.reads, " ".join(table.name for table in results)))
        return results

    def _holding(self, name: str) -> Stage | None:
        """The earlier stage of this name, if what it read is still the same."""
        earlier = self._earlier.get(name)
        reads = self._survey.all_again(earlier.reads) if earlier else None
        return Stage(reads, earlier.rows) if earlier and reads is not None else None

    def _keep(self, name: str, stage: Stage) -> None:
        self.stages[name] = stage
        for read in stage.reads:
            self._note(read)


@lru_cache(maxsize=64)
def _decoded(text: str) -> pl.DataFrame | None:
    """Many stages are alike, the empty ones above all."""
    return parquet.from_text(text)
