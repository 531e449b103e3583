"""Matching a national year by polygon, beside matching it by county."""

from aftercast.decoders.document import Options
from aftercast.engine.parameters import parse
from aftercast.pipeline.ingest import ingest_paths
from aftercast.programs.warnings import on_demand
from aftercast.programs.warnings.query import WarningsQuery
from aftercast.warehouse.opening import open_warehouse
from aftercast.warehouse.reader import Reader
from tests.benchmarks.measure import ratio, side_by_side
from tests.corpus import corpus


def run(scratch):
    store = open_warehouse(scratch / "warehouse", create=True).store
    ingest_paths(store, [corpus("warnings/national-2017")], Options())

    def matching(area, truth):
        """From the stored facts to the pairs of every month, with nothing cached."""
        query = parse(WarningsQuery, {"type": "severe", "area": area, "truth": truth})
        return lambda: on_demand.pairs(Reader(store), query)

    for truth, name in (("final", "Storm Data"), ("preliminary", "storm reports")):
        seconds = side_by_side(matching("polygon", truth), matching("county", truth))
        yield ratio(f"Match national-2017 with {name}, by polygon / by county", *seconds, 3)
