"""A query's filters and groupings on a dataset: its period, dimensions and places."""

from functools import cached_property
from typing import Any

import polars as pl

from aftercast.engine.dataset import Dataset
from aftercast.engine.query import Query, among
from aftercast.warehouse.reader import Reader

_MANY_ROWS = 100_000


def as_tuple(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else () if value is None else (value,)


def _filtered(rows: pl.DataFrame, conditions: list[pl.Expr]) -> pl.DataFrame:
    """A column of nothing but nulls, as `excluded` often is, is cut short and not copied."""
    if rows.height < _MANY_ROWS:
        return rows.filter(conditions)
    empty = [column.name for column in rows if column.null_count() == rows.height]
    empty = [name for name in empty if not any(name in each.meta.root_names() for each in conditions)]
    kept = rows.drop(empty).filter(conditions)
    return kept.hstack([rows[name].head(kept.height) for name in empty])[rows.columns]


class Filters:
    def __init__(self, reader: Reader | None, dataset: Dataset, query: Query) -> None:
        self._reader, self.dataset, self.query = reader, dataset, query
        # Each place that was met so far, with its attributes.
        self._places: pl.DataFrame | None = None

    @property
    def reader(self) -> Reader:
        assert self._reader, "a frame in memory has no warehouse"
        return self._reader

    @cached_property
    def filters(self) -> dict[str, tuple[Any, ...]]:
        """The query's values for each dimension and each attribute of a place, where it gives any."""
        names = (*self.dataset.dimensions, *(self.dataset.place.attributes if self.dataset.place else ()))
        given = {name: as_tuple(getattr(self.query, name, None)) for name in names}
        return {name: values for name, values in given.items() if values and values[0] is not False}

    @cached_property
    def columns(self) -> set[str]:
        """The columns that are filtered or grouped by."""
        kept = self.dataset.keep.meta.root_names() if self.dataset.keep is not None else []
        return {*self.filters, *self.query.group_columns, *kept}

    @cached_property
    def attributes(self) -> list[str]:
        """Those of the places that are filtered or grouped by."""
        place = self.dataset.place
        return [name for name in place.attributes if name in self.columns] if place else []

    @property
    def filters_places(self) -> bool:
        return any(name in self.filters for name in self.attributes)

    @cached_property
    def derived(self) -> dict[str, pl.Expr]:
        known = {"hour": self.dataset.time.dt.hour(), **self.dataset.derived}
        used = {
            *self.columns,
            *self.dataset.census,
            self.dataset.block.column if self.query.confidence else "",
        }
        return {name: value for name, value in known.items() if name in used}

    def narrowed(self, rows: pl.DataFrame, *, all_days: bool = False) -> pl.DataFrame:
        """The pairs or totals in the slice, with a column for each grouping."""
        query, keep = self.query, self.dataset.keep
        if self.derived:
            rows = rows.with_columns(**self.derived)
        own = {name: values for name, values in self.filters.items() if name not in self.attributes}
        conditions = [among(own)] if own else []
        if not all_days and (query.start or query.end or query.months):
            conditions.append(query.in_period())
        if conditions:
            rows = _filtered(rows, conditions)
        if self.attributes:
            rows = self._in_places(rows)
        return rows if keep is None else rows.filter(keep)

    def _in_places(self, rows: pl.DataFrame) -> pl.DataFrame:
        assert self.dataset.place
        keys = list(self.dataset.place.keys)
        chosen = self.chosen_places(rows)
        if len(keys) == 1 and self.filters_places:
            rows = rows.filter(pl.col(keys[0]).is_in(chosen[keys[0]].implode(), nulls_equal=True))
        placed = rows.join(chosen, on=keys, nulls_equal=True, maintain_order="left")
        own = {name: pl.col(f"_{name}") for name in self.attributes}
        return placed.with_columns(**own).drop(f"_{name}" for name in own)

    def chosen_places(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Those that pass the filters, with `_` before each attribute, since one may have a key's name."""
        place = self.dataset.place
        assert place
        met = rows.select(place.keys)
        met = met.to_series().rle().struct["value"].alias(place.keys[0]).to_frame() if met.width == 1 else met
        new = met.unique()
        if self._places is not None:
            new = new.join(self._places, on=place.keys, how="anti", nulls_equal=True)
        if new.height or self._places is None:
            described = place.describe(self.reader, new).select(pl.col(self.attributes).name.prefix("_"))
            known = [] if self._places is None else [self._places.select(*place.keys, *described.columns)]
            self._places = pl.concat([*known, new.hstack(described)], how="vertical_relaxed")
        asked = {f"_{name}": values for name, values in self.filters.items() if name in self.attributes}
        return self._places.select(*place.keys, *(f"_{name}" for name in self.attributes)).filter(
            among(asked)
        )

    def refuse_unknown_places(self) -> None:
        """Called when the pairs have been read: an old office may be known from them alone."""
        place = self.dataset.place
        if place and place.refuse_unknown and self.filters_places:
            met = pl.DataFrame(schema=dict.fromkeys(self.attributes, pl.String))
            if self._places is not None:
                met = self._places.select(pl.col(f"_{name}").alias(name) for name in self.attributes)
            place.refuse_unknown(self.reader, self.filters, met)
