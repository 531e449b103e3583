"""What it costs to count a file's records apart from its parser, and to balance the books."""

import time
from contextlib import suppress
from dataclasses import replace
from unittest import mock

from aftercast.decoders import ledger, recognition, registry, table_rows
from aftercast.decoders.aerodrome import plain_text
from aftercast.errors import UnreadableFileError
from tests.benchmarks.measure import ratio
from tests.corpus import documents

FOLDERS = ("aviation", "marine", "public", "river", "tropical", "warnings")


class Clock:
    def __init__(self):
        self.seconds = 0.0

    def timing(self, function):
        def timed(*arguments):
            start = time.process_time()
            try:
                return function(*arguments)
            finally:
                self.seconds += time.process_time() - start

        return timed


def run(scratch):
    accounting = Clock()
    decoders = [
        replace(decoder, records=accounting.timing(decoder.records)) if callable(decoder.records) else decoder
        for decoder in registry.all_decoders()
    ]
    recognition._file_decoders.cache_clear()
    with (
        mock.patch.object(recognition, "all_decoders", lambda: decoders),
        mock.patch.object(
            plain_text, "TEXT", next(each for each in decoders if each.name == plain_text.TEXT.name)
        ),
        mock.patch.object(ledger, "balance", accounting.timing(ledger.balance)),
        mock.patch.object(table_rows, "row_starts", accounting.timing(table_rows.row_starts)),
    ):
        for folder in FOLDERS:
            whole, accounting.seconds = Clock(), 0.0
            for document in documents(folder):
                with suppress(UnreadableFileError):
                    whole.timing(registry.decode)(document)
            without = whole.seconds - accounting.seconds
            yield ratio(
                f"Decoding the corpus's {folder}, with accounting / without", whole.seconds, without, 1.1
            )
    recognition._file_decoders.cache_clear()
