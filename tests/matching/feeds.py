"""Small inputs for the tests of matching, and ways to watch and stop a store."""

import itertools
import shutil
import threading
from collections import Counter
from contextlib import contextmanager

import pytest

from aftercast.warehouse.folder import FolderStore
from tests.desk import Desk


def fire_day(day, forecast, observed, site="101222"):
    return (
        "station,date,kind,temperature_f\n"
        f"{site},{day},forecast,{forecast}\n{site},{day},observed,{observed}\n"
    )


def taf_day(desk, day, ceilings=("OVC004", "OVC004")):
    """A TAF of 400 feet from 12 to 18 UTC, and reports of these ceilings before and from 14:55."""
    dd = day[8:]
    taf = f"FTUS43 KDMX {dd}1130\nTAFDSM\nTAF\nKDSM {dd}1130Z {dd}12/{dd}18 18010KT P6SM OVC004=\n"
    reports = "".join(f"KDSM {dd}{hour}55Z 18010KT 10SM {ceilings[hour >= 14]}\n" for hour in range(10, 18))
    return [desk.ingest(text, as_of=day) for text in (taf, reports)]


@contextmanager
def requests(page=None):
    """Counts the requests to folders by verb and key. With `page`, a listing counts once for so many keys."""
    counts = Counter()

    def counting(verb, real):
        def request(store, key, *arguments, **options):
            result = real(store, key, *arguments, **options)
            counts[verb, key] += 1 + (len(result) // page if verb == "list" and page else 0)
            return result

        return request

    with pytest.MonkeyPatch.context() as patched:
        for verb in ("get", "put", "list", "delete", "exists"):
            patched.setattr(FolderStore, verb, counting(verb, getattr(FolderStore, verb)))
        yield counts


def written(counts, *folders):
    return sorted(key for verb, key in counts if verb == "put" and key.startswith(folders))


def states_during(action, desk, folder):
    """A copy of the warehouse as it is after each change that the action makes to pairs or totals."""
    copies, numbers, one_at_a_time = [], itertools.count(), threading.Lock()
    with pytest.MonkeyPatch.context() as patched:
        for verb in ("put", "delete"):

            def copying(store, key, *arguments, real=getattr(FolderStore, verb), **options):  # noqa: B008
                with one_at_a_time:
                    result = real(store, key, *arguments, **options)
                    if key.startswith(("pairs/", "totals/", "inventory/")):
                        copies.append(shutil.copytree(desk.location, folder / str(next(numbers))))
                return result

            patched.setattr(FolderStore, verb, copying)
        action()
    return [Desk(copy) for copy in copies]
