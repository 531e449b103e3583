"""What an hour's facts cost to match on days 2 and 28, for the programs whose facts are stored by month.

The facts are made as rows, and begin with the month before. Each hour is matched by a new reader.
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
DAYS = (datetime(2025, 4, 2, tzinfo=UTC), datetime(2025, 4, 28, tzinfo=UTC))
# The hours that are measured: one with new forecasts, and the one that verifies earlier ones.
MEASURED = (12, 13)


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
    for day in DAYS:
        # The first hour leaves the month's objects split as a running feed has them.
        for until in (day + (MEASURED[0] - 1) * HOUR, day + MEASURED[0] * HOUR):
            match_changes(desk.store, store(desk, feed(fed, until), until))
            fed = until
        seconds, count = 0, 0
        for _ in MEASURED:
            changed = store(desk, feed(fed, fed + HOUR), fed := fed + HOUR)
            with requests() as counts:
                start = time.process_time()
                match_changes(desk.store, changed)
                seconds, count = seconds + time.process_time() - start, count + counts.total()
        costs.append((seconds / len(MEASURED), count / len(MEASURED)))
    (early, early_count), (late, late_count) = costs
    detail = f"{late:.2f} s / {early:.2f} s of CPU; {late_count:.0f} / {early_count:.0f} requests"
    what = f"Matching an hour of {feed.__name__.replace('_', '-')}, day 28 / day 2"
    yield Figure(what, late / early, "x", 1.3, detail)
