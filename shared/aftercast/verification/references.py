"""What is made from the observations themselves: persistence, climatology, and the climate for SEEPS."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

import polars as pl

from aftercast.errors import QueryError
from aftercast.verification.inputs import Inputs
from aftercast.verification.joining import Joined, lead_as_duration

_FOLDS = 10
_TWO_YEARS = timedelta(700)
_TIME, _OBSERVED = pl.col("time"), pl.col("observed")


class Reference(NamedTuple):
    # Gives cases the column `made`.
    add: Callable[[pl.DataFrame], pl.DataFrame]
    method: str


class Observations:
    """Each observation once, however many forecasts it verifies."""

    def __init__(self, inputs: Inputs, cases: Joined, apart: Sequence[str]) -> None:
        """`apart` are the columns that the user groups by."""
        self._inputs, self._cases, self._apart = inputs, cases, apart
        self._has_time = "time" in cases.columns

    @cached_property
    def _all(self) -> pl.DataFrame:
        names: list[str]
        if (other := self._cases.other_observations) is not None:
            names = [
                name
                for name in ("site", "element", "unit", *self._apart)
                if name in other and name in self._cases.columns
            ]
            return other.select(*names, "time", pl.col("observed").cast(pl.Float64)).unique()
        names = [name for name in ("site", "element", "unit", *self._apart) if name in self._cases.columns]
        when = "time" if self._has_time else "row"
        batches = (rows.select(*names, when, _OBSERVED.cast(pl.Float64)).unique() for rows in self._cases)
        return pl.concat(batches, how="vertical_relaxed").drop_nulls([when, "observed"]).unique()

    @cached_property
    def series(self) -> list[str]:
        """The columns that tell one series of observations from another. A grouping is among them where
        one site has different observations at one time, as with a column that says minimum or maximum."""
        names = [name for name in ("site", "element", "unit") if name in self._all]
        if self._has_time:
            for name in (name for name in self._apart if name in self._all):
                if self._clashes([*names, name]) < self._clashes(names):
                    names.append(name)
        return names

    def _clashes(self, names: Sequence[str]) -> int:
        distinct = self._all.select(*names, "time", "observed").unique()
        return int(distinct.select(pl.struct(*names, "time").is_duplicated().sum()).item())

    @cached_property
    def rows(self) -> pl.DataFrame:
        """With a constant `_series`, so that there is always a key. Observations that clash are left out."""
        rows = self._all.with_columns(_series=pl.lit(0))
        if not self._has_time:
            return rows.select("_series", *self.series, "row", "observed")
        distinct = rows.select("_series", *self.series, "time", "observed").unique()
        sound = distinct.unique([*self.series, "time"], keep="none")
        if 2 * sound.height < distinct.height:
            raise QueryError(
                "site",
                "is needed, as most times have several different observations; or group by the column "
                "that tells them apart",
            )
        return sound

    def persistence(self) -> Reference:
        if not self._has_time:
            raise QueryError("reference", "persistence needs the times of the forecasts; name their column")
        keys, columns = ["_series", *self.series], self._cases.columns
        givers = self._inputs.observations or self._inputs.forecasts
        known, method = _TIME, "the site's last observation before the time forecast"
        issued = _TIME
        if "issued" in columns:
            issued, method = pl.col("issued"), "the site's last observation at or before the time of issue"
            if any(each.has_dates_alone for each in givers):
                known, method = (
                    _TIME + timedelta(1),
                    "the site's last day that had ended at the time of issue",
                )
        elif "lead" in columns:
            for each in self._inputs.forecasts:
                self._cases.require_lead_unit(each)
            issued, method = (
                _TIME - lead_as_duration(),
                "the site's last observation at least the lead earlier",
            )
        earlier = self.rows.select(*keys, _known=known, made="observed").sort("_known")
        # Whatever its time of issue, a forecast is never compared with its own observation.
        until = pl.min_horizontal(issued, known - timedelta(microseconds=1))

        def add(rows: pl.DataFrame) -> pl.DataFrame:
            rows = rows.with_columns(_series=pl.lit(0), _known=pl.when(issued.is_not_null()).then(until))
            return rows.sort("_known").join_asof(earlier, on="_known", by=keys, check_sortedness=False)

        return Reference(add, method)

    def climatology(self, summary: Callable[[pl.Expr], pl.Expr], words: str) -> Reference:
        """`summary` makes a forecast from a list of observations in rising order, and `words` say how."""
        parts, others = {"_fold": pl.col("row") % _FOLDS}, f"in the other nine of {_FOLDS} interleaved parts"
        if self._has_time:
            is_long = self.rows.select(_TIME.max() - _TIME.min() >= _TWO_YEARS).item()
            parts = {"_month": _TIME.dt.month(), "_fold": _TIME.dt.year() if is_long else _TIME.dt.date()}
            others = f"in the same calendar month {'of other years' if is_long else 'on other days'}"
            day = pl.struct(*self.series, _TIME.dt.date())
            if 2 * self.rows.select(day.is_duplicated().sum()).item() > self.rows.height:
                parts["_hour"], others = _TIME.dt.hour(), f"at the same hour {others}"
        keys = ["_series", *self.series, *(name for name in parts if name != "_fold")]
        observed = self.rows.with_columns(**parts).select(*keys, "_fold", "observed")
        pools = (
            observed.lazy()
            .select(*keys, "_fold")
            .unique()
            .join(observed.lazy().rename({"_fold": "_other"}), on=keys, nulls_equal=True)
            .filter(pl.col("_fold") != pl.col("_other"))
            .group_by(*keys, "_fold")
            .agg(_OBSERVED.sort())
            .select(*keys, "_fold", made=summary(_OBSERVED))
            .collect()
        )

        def add(rows: pl.DataFrame) -> pl.DataFrame:
            rows = rows.with_columns(_series=pl.lit(0), **parts)
            return rows.join(pools, on=[*keys, "_fold"], how="left", nulls_equal=True, maintain_order="left")

        return Reference(add, f"{words} of the site's observations {others}")

    def with_climates(self, climate: Sequence[pl.Expr]) -> Callable[[pl.DataFrame], pl.DataFrame]:
        """A step that gives each case these aggregates of its site's observations."""
        keys = ["_series", *self.series]
        climates = self.rows.group_by(keys).agg(climate)
        return lambda rows: rows.with_columns(_series=pl.lit(0)).join(
            climates, on=keys, how="left", nulls_equal=True, maintain_order="left"
        )
