"""The totals of the fire weather, marine and river programs equal their pairs."""

from dataclasses import replace

import pytest

from aftercast.demo import fire_weather, marine, river
from aftercast.engine import registry, stored_totals
from aftercast.engine.parameters import parse
from aftercast.engine.scoring import answer
from aftercast.engine.selection import Selection
from aftercast.pipeline.ingest import Ingest
from aftercast.pipeline.match import match_changes
from tests.desk import Desk
from tests.engine.results import assert_same


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("demo"))
    ingest = Ingest(desk.store)
    for file in (*fire_weather.files(), *marine.files(), *river.files()):
        receipt = ingest.add(file.name, file.data, file.options)
        assert (receipt.status, receipt.rejected) == ("stored", 0)
    match_changes(desk.store, ingest.finish())
    return desk.reader


@pytest.mark.parametrize("place", ["", ",site"])
@pytest.mark.parametrize(
    ("name", "by", "more"),
    [
        ("fire-weather", "month", {"reference": "persistence"}),
        ("marine", "projection", {}),
        ("river", "lead", {"reference": "persistence"}),
    ],
)
def test_totals_equal_pairs(reader, name, by, more, place):
    program = registry.program(name)
    for headline in program.headlines:
        query = parse(program.query, {**headline, **more, "by": by + place})
        dataset = program.dataset(reader, query)
        assert stored_totals.smallest_table(Selection(reader, dataset, query))
        stored, paired = (
            answer(name, Selection(reader, replace(dataset, metrics_are_stored=how), query))
            for how in (True, False)
        )
        assert stored.groups
        assert_same(stored, paired)
