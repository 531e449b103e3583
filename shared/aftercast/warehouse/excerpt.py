"""Some columns and rows of a table, described so plainly that the description can be stored."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

import polars as pl

from aftercast.warehouse.table import Table


@dataclass(frozen=True)
class Excerpt:
    columns: tuple[str, ...]
    # Only the rows whose `site` is one of these; None for all.
    sites: tuple[str, ...] | None = None
    # Only the rows whose time in this column is from the first to the second time, both included.
    # A column of dates is compared with their dates.
    between: tuple[str, datetime, datetime] | None = None
    # Only the rows that have a value in this further column.
    having: str | None = None
    # Each combination of values once, in order.
    distinct: bool = False
    # Only the rows that have this number in this column.
    equal: tuple[str, int] | None = None

    @property
    def needed(self) -> tuple[str, ...]:
        return (*self.columns, self.having) if self.having else self.columns

    def of(self, rows: pl.DataFrame) -> pl.DataFrame:
        """From one partition."""
        if self.having:
            rows = rows.drop_nulls(self.having).drop(self.having)
        if self.equal:
            rows = rows.filter(pl.col(self.equal[0]) == self.equal[1])
        if self.between:
            name, times = self.between[0], self.between[1:]
            since, until = (each.date() if rows[name].dtype == pl.Date else each for each in times)
            rows = rows.filter(pl.col(name).is_between(since, until))
        if self.sites is not None:
            wanted = rows["site"].is_in(pl.Series(self.sites, dtype=pl.String).implode())
            rows = rows if wanted.all() else rows.filter(wanted)
        return self._distinct(rows)

    def joined(self, table: Table, parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
        if not parts:
            return pl.DataFrame(schema={name: table.schema[name] for name in self.columns})
        return self._distinct(pl.concat(parts))

    def _distinct(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.unique().sort(self.columns) if self.distinct else rows


def on_days(
    column: str, first: date, last: date, spare: timedelta = timedelta()
) -> tuple[str, datetime, datetime]:
    """An excerpt's `between`, for these UTC days and so much time on both sides."""
    return (
        column,
        datetime.combine(first, time.min, UTC) - spare,
        datetime.combine(last, time.max, UTC) + spare,
    )


def digest(rows: pl.DataFrame) -> str:
    """Empty for no rows. Another release of Polars may give another, which only costs a matching."""
    return hashlib.sha256(rows.hash_rows().to_numpy().tobytes()).hexdigest()[:24] if rows.height else ""
