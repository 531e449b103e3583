"""One partition as the bytes of a plain Parquet file, and back."""

import base64
import io
from collections.abc import Sequence

import polars as pl

from aftercast.errors import WarehouseError
from aftercast.warehouse.table import Partition, Table

# Pairs are sorted by site, so a request for a few sites can skip most of these groups.
_ROWS_PER_GROUP = 65_536
LARGE_ROLL_UP_ROWS = 300_000


class DamagedObjectError(WarehouseError):
    """A stored object is not the Parquet that was written."""


def to_bytes(table: Table, rows: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    group = _ROWS_PER_GROUP if table.layer == "pairs" else None
    # Facts are written again with every arrival, and come out hardly smaller at the usual level.
    level = 1 if table.layer == "facts" else None
    rows.drop(table.split_by).rechunk().write_parquet(
        buffer, compression="zstd", compression_level=level, row_group_size=group
    )
    return buffer.getvalue()


def roll_up_bytes(table: Table, days: Sequence[pl.DataFrame]) -> bytes:
    """Days in order. A large month is not copied, and its small groups let a reader decode a few days."""
    rows = pl.concat(days, rechunk=False)
    if rows.height <= LARGE_ROLL_UP_ROWS:
        return to_bytes(table, rows)
    rows.drop(table.split_by).write_parquet(
        buffer := io.BytesIO(), compression="zstd", row_group_size=_ROWS_PER_GROUP
    )
    return buffer.getvalue()


def is_large(data: bytes) -> bool:
    """Whether a roll-up is too large to be decoded whole. Damage is left for `from_bytes` to report."""
    try:
        return bool(pl.scan_parquet(data).select(pl.len()).collect().item() > LARGE_ROLL_UP_ROWS)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        return False


def from_bytes(
    table: Table,
    partition: Partition,
    data: bytes,
    columns: Sequence[str] | None = None,
    keep: pl.Expr | None = None,
    *,
    key: str | None = None,
) -> pl.DataFrame:
    wanted = list(columns or table.schema)
    stored = [name for name in wanted if name not in table.split_by] or [table.key[0]]
    try:
        # An object that an earlier release wrote lacks the columns that were added since.
        in_file = {name: dtype for name, dtype in table.schema.items() if name not in table.split_by}
        scan = pl.scan_parquet(data, schema=in_file, missing_columns="insert")
        rows = (scan if keep is None else scan.filter(keep)).select(stored).collect(engine="in-memory")
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise DamagedObjectError(
            f"{key or table.object_key(partition)} is damaged ({error}); "
            "`aftercast check --repair` makes it anew"
        ) from error
    # Each row group is a piece, and every request for the cached rows would have to join them.
    rows = rows.rechunk() if table.layer == "pairs" and columns else rows
    if not table.split_by:
        return rows
    in_path = [
        pl.lit(text).cast(table.schema[name]).alias(name) for name, text in partition if name in wanted
    ]
    return rows.with_columns(in_path).select(wanted)


def to_text(rows: pl.DataFrame) -> str:
    """A few rows of any columns, to be kept in JSON."""
    rows.write_parquet(buffer := io.BytesIO(), statistics=False)
    return base64.b64encode(buffer.getvalue()).decode()


def from_text(text: str) -> pl.DataFrame | None:
    """None if it is damaged."""
    try:
        return pl.read_parquet(base64.b64decode(text))
    except (ValueError, OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
