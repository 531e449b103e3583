"""A table that was saved as JSON."""

import re
from collections.abc import Iterable
from typing import Any

import polars as pl
import pydantic_core

from aftercast.decoders import parquet_table
from aftercast.decoders.document import Document
from aftercast.errors import UnreadableFileError

# pandas writes times to JSON as milliseconds since 1970. These bounds leave out YYYYMMDDHHMM.
_EPOCH_MILLISECONDS = (3 * 10**11, 10**13)
_EPOCH = re.compile(r"[0-9]{12,13}")


def frame_of(document: Document) -> pl.DataFrame:
    """A list of records, one record a line, the columns by name, or any other form that pandas writes."""
    try:
        content = [pydantic_core.from_json(line) for line in document.text.split("\n") if line.strip()]
        content = content[0] if len(content) == 1 else content
    except ValueError:
        content = document.json
    index: Any = None
    held: list[Any] = list(filter(_are_records, content.values())) if isinstance(content, dict) else []
    if len(held) == 1:
        content = held[0]
    if isinstance(content, dict) and isinstance(content.get("data"), list):
        names, rows, index = content.get("columns"), content["data"], content.get("index")
        is_split = isinstance(names, list) and all(isinstance(row, list) for row in rows)
        content = (
            [dict(zip(map(str, names), row, strict=False)) for row in rows] if names and is_split else rows
        )
    if isinstance(content, dict) and all(isinstance(each, list) for each in content.values()):
        content = {name: dict(enumerate(values)) for name, values in content.items()}
    if isinstance(content, dict) and all(isinstance(each, dict) for each in content.values()):
        if _are_labels_of_rows(content) and not all(map(_are_labels_of_rows, content.values())):
            index, content = list(content), list(content.values())
        else:
            index = list(dict.fromkeys(label for values in content.values() for label in values))
            content = [{name: values.get(label) for name, values in content.items()} for label in index]
    records = content if isinstance(content, list) else [content]
    if not _are_records(records):
        raise UnreadableFileError(
            'the JSON must be a list of records, such as [{"forecast": 1, "observed": 2}]'
        )
    names = dict.fromkeys(name for record in records for name in record)
    parquet_table.refuse_too_many(len(records) * len(names))
    columns = [_column(name, [record.get(name) for record in records]) for name in names]
    if isinstance(index, list) and len(index) == len(records) and not any(map(_is_about_time, names)):
        columns += _times_in(index)
    return pl.DataFrame(columns)


def _are_records(content: Any) -> bool:
    return isinstance(content, list) and bool(content) and all(isinstance(each, dict) for each in content)


def _are_labels_of_rows(labels: Iterable[Any]) -> bool:
    """Numbers or times, as the index of a pandas frame has them."""
    return all(str(label)[:1].isdigit() for label in labels)


def _times_in(index: list[Any]) -> list[pl.Series]:
    """The index as a column `time`, if that is what it holds."""
    column = _column("time", [int(label) if _EPOCH.fullmatch(str(label)) else label for label in index])
    is_iso = column.dtype == pl.String and column.str.contains(r"^\d{4}-\d\d-\d\d").all()
    return [column] if is_iso or column.dtype == pl.Datetime else []


def _column(name: str, values: list[Any]) -> pl.Series:
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {int} and all(value is None or abs(value) < 2**63 for value in values):
        column = pl.Series(name, values, pl.Int64)
        is_time = column.is_between(*_EPOCH_MILLISECONDS).all() and (column % 1000 == 0).all()
        return column.cast(pl.Datetime("ms")) if is_time and _is_about_time(name) else column
    if kinds <= {int, float}:
        return pl.Series(name, values, pl.Float64, strict=False)
    if kinds == {list} and all(
        type(each) in (int, float, type(None)) for row in values for each in row or ()
    ):
        return pl.Series(name, values, pl.List(pl.Float64), strict=False)
    return pl.Series(name, [value if value is None else str(value) for value in values], pl.String)


def _is_about_time(name: str) -> bool:
    return any(word in name.lower() for word in ("time", "date", "valid", "issue", "init", "run", "ds"))
