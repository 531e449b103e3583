"""A user's Parquet file as the same text cells that a CSV file would give."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import polars as pl

from aftercast.errors import UnreadableFileError

_MAGIC = b"PAR1"
# Parquet packs so well that the size of a file says little about the memory that it needs.
_MOST_CELLS = 40_000_000


def is_parquet(data: bytes) -> bool:
    return data.startswith(_MAGIC)


def column_names(data: bytes) -> list[str]:
    with explained():
        return list(pl.read_parquet_schema(data))


def with_lists(data: bytes) -> pl.DataFrame | None:
    """The whole table, if a column holds lists."""
    with explained():
        rows = pl.scan_parquet(data)
        if not any(isinstance(kind, pl.List | pl.Array) for kind in rows.collect_schema().dtypes()):
            return None
        import pyarrow.parquet  # slow to import, and seldom needed

        layout = pyarrow.parquet.read_metadata(io.BytesIO(data))
        groups = map(layout.row_group, range(layout.num_row_groups))
        refuse_too_many(
            sum(group.column(at).num_values for group in groups for at in range(group.num_columns))
        )
        return rows.collect()


def refuse_too_many(cells: int) -> None:
    if cells > _MOST_CELLS:
        raise UnreadableFileError(f"the table has more than the limit of {_MOST_CELLS:,} cells; split it")


def cells(data: bytes, positions: Mapping[str, int]) -> pl.DataFrame:
    """The columns at these positions as text. `line` is the number of the row, from 1."""
    with explained():
        rows = pl.scan_parquet(data)
        refuse_too_many(rows.select(pl.len()).collect().item() * len(positions))
        columns = list(rows.collect_schema().items())
        texts = (_text(*columns[place]).alias(name) for name, place in positions.items())
        return rows.select(texts).with_row_index("line", 1).cast({"line": pl.Int32}).collect()


def _text(name: str, dtype: pl.DataType) -> pl.Expr:
    column = pl.selectors.by_name(name).as_expr()
    if dtype.is_nested():
        raise UnreadableFileError(f"the column {name} holds {dtype}; it must be text, a number or a time")
    if dtype == pl.Duration:
        return pl.format("PT{}S", column.dt.total_seconds())
    if isinstance(dtype, pl.Datetime):
        in_utc = column.dt.convert_time_zone("UTC") if dtype.time_zone else column
        return in_utc.dt.strftime("%Y-%m-%dT%H:%M:%S" + ("Z" if dtype.time_zone else ""))
    if dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError) as error:
        raise UnreadableFileError(f"the Parquet file is damaged or cut short: {error}") from error
