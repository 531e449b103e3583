"""JSON records, and Parquet with columns of lists, as plain tables."""

import io
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from aftercast.decoders import any_table, json_records, parquet_table
from aftercast.decoders.document import Document
from aftercast.errors import UnreadableFileError


# A file is recognised first and decoded next.
@lru_cache(maxsize=1)
def flattened(document: Document) -> Document:
    """As Parquet with a value in each cell. Any other document stays as it is."""
    frame = None
    if parquet_table.is_parquet(document.data):
        frame = parquet_table.with_lists(document.data)
    elif document.worksheet is None and document.head.lstrip().startswith(("{", "[")):
        with suppress(UnreadableFileError):  # it is some other kind of file
            frame = json_records.frame_of(document)
    if frame is None:
        return document
    flat, content = any_table.without_lists(frame), io.BytesIO()
    flat.write_parquet(content)
    return replace(document, data=content.getvalue()) if flat.width else document
