"""Every real file is either refused with a cause, or accounted for record by record."""

from contextlib import suppress

import pytest

from aftercast.decoders import ledger, registry
from aftercast.errors import UnreadableFileError
from tests.corpus import documents

FOLDERS = [
    "aviation",
    "climate",
    "ensembles-and-models",
    "grids",
    "marine",
    "public",
    "river",
    "tropical",
    "warnings",
]
LARGE = ("aviation", "warnings")
# Files with lines that start as records do and are none, with how many.
MALFORMED = {"river/shef-decoder-deck/nws_test.shef": 4}


@pytest.mark.parametrize(
    "folder", [pytest.param(name, marks=[pytest.mark.thorough] if name in LARGE else []) for name in FOLDERS]
)
def test_books_of_every_file_balance_and_no_record_goes_unclaimed(folder):
    unclaimed, read = {}, 0
    for document in documents(folder):
        with suppress(UnreadableFileError):
            _, account = registry.decode(document)
            read += 1
            assert account.found == account.stored + len(account.rejections) + account.skipped.total(), (
                document.name
            )
            # A file with no records may still state the period that it covers.
            tables = {table for table, _ in account.facts} - {"stated_coverage"}
            assert bool(account.stored) == bool(tables), document.name
            assert all(found.cause for found in account.rejections), document.name
            if count := sum(found.cause == ledger.UNCLAIMED for found in account.rejections):
                unclaimed[document.name] = count
    assert read
    assert unclaimed == {name: count for name, count in MALFORMED.items() if name.startswith(f"{folder}/")}
