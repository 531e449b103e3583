"""A warehouse to test on, used as the command uses it."""

import polars as pl

from aftercast.decoders.document import Options
from aftercast.engine import registry
from aftercast.engine.cases import all_cases
from aftercast.engine.parameters import parse
from aftercast.engine.scoring import score
from aftercast.pipeline.ingest import Ingest, ingest_paths
from aftercast.pipeline.match import match_changes
from aftercast.warehouse.opening import open_warehouse
from aftercast.warehouse.tables import all_tables


class Desk:
    def __init__(self, location):
        self.location = str(location)
        self.reader = open_warehouse(location, create=True)
        self.store = self.reader.store

    def ingest(self, content, name="file.txt", **options):
        """Ingest text or bytes as one file, and return its receipt."""
        ingest = Ingest(self.store)
        receipt = ingest.add(
            name, content.encode() if isinstance(content, str) else content, Options(**options)
        )
        match_changes(self.store, ingest.finish())
        return receipt

    def ingest_paths(self, *paths, **options):
        return ingest_paths(self.store, paths, Options(**options))

    def score(self, program, **parameters):
        """The result as its JSON has it."""
        return score(self.reader, program, parameters).model_dump(mode="json")

    def group(self, program, **parameters):
        """The one group of a result."""
        (group,) = self.score(program, **parameters)["groups"]
        return group

    def cases(self, program, **parameters):
        found = registry.program(program)
        return pl.concat(
            all_cases(self.reader, found, parse(found.query, parameters)), how="diagonal_relaxed"
        )

    def table(self, name):
        return self.reader.read(all_tables()[name])
