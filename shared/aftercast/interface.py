"""The Python interface: scores and cases as Polars frames."""

import io
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, overload

import polars as pl

from aftercast.engine.cases import Cases
from aftercast.engine.catalog import catalog
from aftercast.engine.parameters import parse
from aftercast.engine.scoring import score
from aftercast.errors import UnreadableFileError
from aftercast.pipeline.ingest import Ingest, ingest_paths
from aftercast.pipeline.match import match_changes
from aftercast.pipeline.options import IngestOptions
from aftercast.pipeline.receipts import Receipt
from aftercast.verification.opening import as_frame
from aftercast.verification.scoring import Verification
from aftercast.warehouse.opening import open_warehouse
from aftercast.warehouse.snapshot import Snapshot

_LOADED = pl.Schema(
    {"program": pl.String(), "what": pl.String(), "first": pl.Date(), "last": pl.Date(), "count": pl.Int64()}
)
_RECEIPTS = pl.Schema(
    dict.fromkeys(("file", "id", "kind"), pl.String())
    | dict.fromkeys(("found", "stored", "rejected"), pl.Int64())
)


class ScoreNote(UserWarning):
    """A note that came with a frame, which has no place for it: rows were left out, or data is lacking.

    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always", category=aftercast.ScoreNote) as notes:
    ...     scores = aftercast.verify({"forecast": [21, 23], "observed": [20, None]})
    >>> print(notes[0].message)
    Excluded: 1 no observation.
    """


@overload
def verify(data: Any, /, *more: Any, full: Literal[False] = False, **options: Any) -> pl.DataFrame: ...
@overload
def verify(data: Any, /, *more: Any, full: Literal[True], **options: Any) -> dict[str, Any]: ...
def verify(data: Any, /, *more: Any, full: bool = False, **options: Any) -> pl.DataFrame | dict[str, Any]:
    """Score forecasts of any variable against observations, with no warehouse.

    `data` is a Polars, pandas or Arrow table, a dict of columns, or the path of a CSV, .xlsx, Parquet or JSON
    file. Further tables hold more rows, or the observations, which are joined on time and site.

    The options are those of `aftercast verify` (see docs/verify.md). Obvious headings need none.

    - `observed`: the column of observations.
    - One of `forecast` (a column, or several to compare), `members` (a list, or a pattern such as "m*"),
      `quantiles` (as in {"p10": 0.1, "p90": 0.9}) and `probability`. With a row for each member or quantile,
      `member` or `quantile` names the column that says which it is.
    - `time`, `clock`, `site`, `issued` and `lead` name further columns, and `unit` labels the values.
    - `threshold` is the least value that is an event.
    - `reference` is a column, "persistence" or "climatology".
    - `by`, `confidence` and `scores` work as in `Warehouse.scores`, and `by` takes any column.

    Returns a row for each group, with `n` and the scores. Notes and the counts of what was left out come as
    ScoreNote warnings. With `full=True`, returns the command's JSON as a dict instead, which also has the
    histograms and curves, and says which column was taken for what.

    Raises QueryError for a wrong or lacking option, and AftercastError for a table that cannot be read.

    >>> ensemble = pl.DataFrame({"observed": [10.0], "m1": [8.0], "m2": [10.0], "m3": [15.0]})
    >>> scores = aftercast.verify(ensemble, observed="observed", members="m*", scores=["crps", "me"])
    >>> scores.select("n", pl.col("crps", "me").round(4)).to_dicts()
    [{'n': 1, 'crps': 0.7778, 'me': 1.0}]
    >>> aftercast.verify(ensemble, full=True)["basis"]["members column"]
    'm1, m2, m3'
    """
    result = Verification([*_listed(data), *more], _given(options)).result()
    if full:
        return result.model_dump(mode="json")
    reasons = [f"{count:,} {reason.replace('_', ' ')}" for reason, count in result.excluded.items()]
    _warn([f"Excluded: {'; '.join(reasons)}.", *result.notes] if reasons else result.notes)
    return result.frame()


class Warehouse:
    """A folder or s3://bucket/prefix; by default $AFTERCAST_WAREHOUSE, else ./warehouse.

    With `create=True`, one is started there if there is none. The methods' keyword arguments are the REST
    parameters, as text or as Python dates, numbers and lists. None leaves one out, and a wrong one raises
    QueryError. The examples of the methods carry on from this one.

    >>> warehouse = aftercast.Warehouse("my-warehouse", create=True)
    >>> warehouse.loaded().height
    0
    """

    def __init__(self, location: str | os.PathLike[str] | None = None, *, create: bool = False) -> None:
        self._reader = open_warehouse(location, create=create)

    def ingest(self, data: Any, /, *more: Any, **options: Any) -> pl.DataFrame:
        """Store files, folders, and Polars, pandas or Arrow tables, and bring the scores up to date.

        The options are those of `aftercast ingest`, and `column` may be a dict from roles to headings.
        Returns a row for each file or table: its `id`, its `kind`, and how many records were `found`,
        `stored` and `rejected`. The first causes of rejection come as ScoreNote warnings. If a file cannot
        be read at all, the others are stored and AftercastError is raised.

        >>> pairs = pl.DataFrame(
        ...     {"site": "A", "issued": "2025-06-01 00:00", "valid": ["2025-06-01 12:00", "2025-06-02 12:00"],
        ...      "element": "temperature", "unit": "C", "forecast": [21, 23], "observed": [20, 20]}
        ... )
        >>> warehouse.ingest(pairs, source="mine")["found", "stored", "rejected"].rows()
        [(2, 2, 0)]
        """
        given = _given(options)
        if isinstance(given.get("column"), Mapping):
            given["column"] = list(_assignments(given["column"]))
        chosen, store = parse(IngestOptions, given).for_decoders(), self._reader.store
        items = [*_listed(data), *more]
        paths = [Path(each) for each in items if isinstance(each, str | os.PathLike)]
        tables = [_as_parquet(each) for each in items if not isinstance(each, str | os.PathLike)]
        receipts: list[Receipt] = ingest_paths(store, paths, chosen) if paths else []
        if tables:
            ingest = Ingest(store)
            receipts += [ingest.add("table.parquet", content, chosen) for content in tables]
            match_changes(store, ingest.finish())
        files = [leaf for receipt in receipts for leaf in receipt.files()]
        if errors := [f"{each.file}: {each.error}" for each in files if each.status == "unreadable"]:
            raise UnreadableFileError("; ".join(errors))
        for each in files:
            rejections = (f"line {found.line} was rejected: {found.cause}" for found in each.rejections[:3])
            _warn(f"{each.file}: {remark}" for remark in (*rejections, *each.notes))
        return pl.DataFrame([each.model_dump(include=set(_RECEIPTS)) for each in files], schema=_RECEIPTS)

    def loaded(self) -> pl.DataFrame:
        """A row for each kind of forecast or truth that each program has, with its first and last day.

        >>> warehouse.loaded().filter(what="observations")["program", "count"].rows()
        [('local', 2)]
        """
        entries = catalog(Snapshot(self._reader)).programs
        rows = [{"program": entry.program, **dict(kind)} for entry in entries for kind in entry.loaded]
        return pl.DataFrame(rows, schema=_LOADED)

    def scores(self, program: str, /, **query: Any) -> pl.DataFrame:
        """A program's scores: a row for each group of `by`, with its key, `n`, its counts and its scores.

        With `confidence`, each score also has NAME_low and NAME_high. `scores` names those to compute.
        A frame has no place for notes, so each is a ScoreNote warning.

        >>> warehouse.scores("local", element="temperature", by="lead")["lead", "n", "mae"].rows()
        [(12, 1, 1.0), (36, 1, 3.0)]
        """
        result = score(Snapshot(self._reader), program, _given(query))
        _warn(result.notes)
        return result.frame()

    def result(self, program: str, /, **query: Any) -> dict[str, Any]:
        """All that GET /v1/scores/PROGRAM gives, with its tables, series, exclusions and notes.

        >>> result = warehouse.result("local")
        >>> result["basis"]["unit"], result["groups"][0]["scores"]["me"], result["excluded"]
        ('C', 2.0, {})
        """
        return score(Snapshot(self._reader), program, _given(query)).model_dump(mode="json")

    def cases(self, program: str, /, **query: Any) -> pl.DataFrame:
        """Every case that is asked for, worst first.

        >>> warehouse.cases("local")["forecast_value", "observed_value"].rows()
        [(23.0, 20.0), (21.0, 20.0)]
        """
        return Cases(Snapshot(self._reader), program, _given(query), paged=False).rows


def _given(query: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in query.items() if value is not None}


def _listed(data: Any) -> Sequence[Any]:
    """A list is several tables, unless it is one table's records."""
    if not isinstance(data, list | tuple):
        return [data]
    is_records = all(
        isinstance(each, dict) and not isinstance(next(iter(each.values()), 0), list) for each in data
    )
    return [pl.DataFrame(data, infer_schema_length=None)] if is_records else data


def _assignments(columns: Mapping[str, Any]) -> Iterable[str]:
    for role, headings in columns.items():
        if isinstance(headings, Mapping):
            headings = [f"{heading}={level}" for heading, level in headings.items()]
        yield from (f"{role}={each}" for each in ([headings] if isinstance(headings, str) else headings))


def _as_parquet(table: Any) -> bytes:
    """A table is kept as a raw file like any other, so that the warehouse can be rebuilt from it."""
    content = io.BytesIO()
    as_frame(table).write_parquet(content)
    return content.getvalue()


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, ScoreNote, stacklevel=3)
