"""What new facts cost to match on days 2 and 28, for the programs whose facts are stored by month.

The facts are made as rows, and begin with the month before. Each change is matched by a new reader.
"""

import time
from datetime import UTC, datetime
from functools import cache

from aftercast.decoders.document import Document, Options
from aftercast.pipeline import facts
from aftercast.pipeline.match import match_changes
from tests.benchmarks import national
from tests.benchmarks.measure import Figure
from tests.desk import Desk
from tests.matching.feeds import requests
from tests.matching.hourly_facts import HOUR, fire_weather, local, marine, store

BEGINS = datetime(2025, 3, 1, tzinfo=UTC)
DAYS = (2, 28)
# This hour brings forecasts and observations, and the next three only observations.
FORECASTS_AT = 12


@cache
def _warning_products():
    return [each for each in national.warnings(59, BEGINS) if each[1] == "warnings"]


def warnings(since, until):
    """Two warnings a day from each office."""
    text = "".join(text for sent, _, text in _warning_products() if since <= sent < until)
    document = Document("warnings.txt", text.encode(), Options(as_of=f"{until:%Y-%m-%d}"))
    return facts.decode(str(since), "warnings.txt", document)[1].rows


def run(scratch):
    for feed in (warnings, marine, fire_weather, local):
        yield from figures(scratch, feed)


def figures(scratch, feed):
    desk, fed, costs = Desk(scratch / feed.__name__), BEGINS, []
    for day in range(1, DAYS[-1] + 1):
        # A day at a time, which leaves the month in as many spans as a running feed does.
        until = datetime(2025, 4, day, FORECASTS_AT, tzinfo=UTC)
        match_changes(desk.store, store(desk, feed(fed, until), until))
        fed = until
        if day in DAYS:
            costs.append(
                [_cost(desk, feed, fed + since * HOUR, fed + end * HOUR) for since, end in ((0, 1), (1, 4))]
            )
            fed += 4 * HOUR
    for when, (early, early_count), (late, late_count) in zip(
        ("forecasts and observations", "observations"), *costs, strict=True
    ):
        detail = f"{late:.2f} s / {early:.2f} s of CPU; {late_count} / {early_count} requests"
        what = f"Matching {feed.__name__.replace('_', '-')} for new {when}, day 28 / day 2"
        yield Figure(what, late / early, "x", None, detail)


def _cost(desk, feed, since, until):
    changed = store(desk, feed(since, until), until)
    with requests() as counts:
        start = time.process_time()
        match_changes(desk.store, changed)
        return time.process_time() - start, counts.total()
