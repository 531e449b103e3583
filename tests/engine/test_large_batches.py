"""Batches that are large enough for threads, pieces and the shortcuts of a filter."""

import threading
from datetime import date
from unittest import mock

import numpy as np
import polars as pl
import pytest

from aftercast.cores import two_at_a_time
from aftercast.engine.dataset import Dataset
from aftercast.engine.metrics import error_metrics, percentage
from aftercast.engine.query import Query
from aftercast.engine.scoring import answer
from aftercast.engine.selection import Selection


@pytest.fixture(autouse=True)
def _two_cores():
    with mock.patch.object(pl, "thread_pool_size", lambda: 2):
        yield


@pytest.mark.parametrize("count", range(5))
def test_items_come_back_in_order_from_two_threads(count):
    made = list(two_at_a_time(lambda item: (item, threading.get_ident()), range(count), lambda _: True))
    assert [item for item, _ in made] == list(range(count))
    assert len({thread for _, thread in made}) == min(count, 2)


def test_partitions_added_up_apart_give_numpy_s_means():
    random, size, sites = np.random.default_rng(3), 150_000, ["KALO", "KDSM", "KMCW"]
    site, day = np.sort(random.integers(3, size=(3, size))), random.integers(10, size=(3, size))
    error = random.normal(site, 1)
    days = pl.date_range(date(2025, 3, 1), date(2025, 3, 10), eager=True)
    parts = [
        pl.DataFrame({"site": pl.Series(sites)[site[at]], "day": days[day[at]], "error": error[at]})
        for at in range(3)
    ]
    pairs = pl.concat(parts, rechunk=False).with_columns(excluded=pl.lit(None, pl.String))
    metrics = [
        *error_metrics(pl.col("error")),
        percentage("large_error_percent", "large", pl.col("error") > 2),
    ]
    query = Query(by=("site",), start=date(2025, 3, 2))
    groups = answer("test", Selection(None, Dataset(pairs=pairs, metrics=metrics), query)).groups
    assert [group.key["site"] for group in groups] == sites
    for number, group in enumerate(groups):
        own = error[(site == number) & (day > 0)]
        assert group.n == len(own)
        assert group.scores["mae"] == pytest.approx(abs(own).mean())
        assert group.scores["large_error_percent"] == pytest.approx(100 * (own > 2).mean())
