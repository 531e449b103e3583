"""The arrays of `Scores` as the groups of a result. Arrays are converted whole, which is much the faster."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from aftercast.engine.metrics import Contingency, Scores, Series
from aftercast.engine.result import ContingencyTable, Group
from aftercast.scores.ratios import Array

M = TypeVar("M", bound=BaseModel)


def as_groups(cases: Array, found: Scores, keys: Sequence[dict[str, Any]]) -> list[Group]:
    count = len(keys)
    fields: dict[str, Sequence[Any]] = {
        "key": keys,
        "n": _as_counts(cases),
        "counts": _rows(_each(_as_counts, found.counts), count),
        "scores": _rows(_each(as_scores, found.scores), count),
    }
    if found.table:
        fields["table"] = _tables(found.table)
    if found.tables:
        fields["tables"] = _rows(_each(_tables, found.tables), count)
    if found.series:
        fields["series"] = _rows(_each(_points, found.series), count)
    return _models(Group, fields, count)


def _models(model: type[M], fields: Mapping[str, Sequence[Any]], count: int) -> list[M]:
    """Each is made as unpickling makes it, which takes a tenth of the time of `model_construct`."""
    defaults, made = {name: field.default for name, field in model.model_fields.items()}, []
    for row in _rows(fields, count, defaults):
        each = model.__new__(model)
        each.__setstate__({"__dict__": row, "__pydantic_fields_set__": set(fields)})
        made.append(each)
    return made


def as_scores(values: Array) -> list[Any]:
    return _or_null(np.asarray(values, dtype=np.float64), np.isfinite(values))


def _as_counts(values: Array) -> list[Any]:
    known = np.isfinite(values)
    return _or_null(np.where(known, values, 0).round().astype(np.int64), known)


def _or_null(values: Any, known: Any) -> list[Any]:
    if not known.all():
        values = values.astype(object)
        values[~known] = None
    return list(values.tolist())


def _each(convert: Callable[[Any], list[Any]], named: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {name: convert(values) for name, values in named.items()}


def _rows(
    columns: Mapping[str, Sequence[Any]], count: int, start: dict[str, Any] | None = None
) -> list[dict[str, Any]]:
    rows = list(map(dict.copy, [start or dict.fromkeys(columns)] * count))
    for name, values in columns.items():
        for row, value in zip(rows, values, strict=True):
            row[name] = value
    return rows


def _tables(table: Contingency) -> list[ContingencyTable]:
    counts = _as_counts(table.counts)
    fields = {"categories": [list(table.categories)] * len(counts), "counts": counts}
    return _models(ContingencyTable, fields, len(counts))


def _points(series: Series) -> list[list[dict[str, Any]]]:
    size, count = len(series.labels), len(next(iter({**series.counts, **series.scores}.values())))
    columns = {series.axis: list(series.labels) * count}
    columns |= {name: _as_counts(values.ravel()) for name, values in series.counts.items()}
    columns |= {name: as_scores(values.ravel()) for name, values in series.scores.items()}
    points = _rows(columns, size * count)
    return [points[group * size : (group + 1) * size] for group in range(count)]
