"""From the tables' rows to cases: a forecast with its observation, and any reference that is given."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import polars as pl

from aftercast.decoders.tidy_rows import numbered
from aftercast.engine.dataset import Reason, excluding
from aftercast.errors import QueryError, UnreadableFileError
from aftercast.verification import gathering
from aftercast.verification.inputs import Input, Inputs

# What tells one observation from another, and one forecast.
OF_OBSERVATION = ("site", "element", "unit", "time")
OF_FORECAST = (*OF_OBSERVATION, "issued", "lead")

REASONS = {
    "conflicting_values": Reason(
        "Two rows give different observations or references for this case",
        "{count} cases are left out because two rows give them different observations or references.",
    ),
    **gathering.REASONS,
}
# Oslo is OSLO, and a number such as 01384 may have been saved as 1384 or 1384.0.
_PLAIN_SITE = pl.col("site").str.to_uppercase().str.replace(r"^0*(\d+?)(?:\.0+)?$", "$1")
_NOT_EXCLUDED = pl.lit(None, pl.String)


class Joined:
    """Iterating gives batches of cases, each with a number as `row`. It can be done again."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, forecasts = inputs, inputs.forecasts
        self.roles = roles = forecasts[0].roles
        query = inputs.query
        is_named = bool(query.forecast or (query.probability and not query.threshold[1:]))
        headings = list(dict.fromkeys(heading for each in forecasts for heading in each.roles.values))
        # The columns that are compared as sources.
        self.compared = headings if is_named and len(query.roles.values) + len(roles.values) > 2 else []
        self.width = 1 if self.compared else max(len(each.roles.values) for each in forecasts)
        self.reference_width = max(len(each.roles.reference) for each in inputs.used)
        # Whether every row has all the sources, so that a row is a case.
        self.is_side_by_side = bool(self.compared) and all(
            list(each.roles.values) == headings for each in forecasts
        )
        self.by = list(dict.fromkeys(heading for each in forecasts for heading in each.roles.by))
        # A grouping that the observations have too, such as a zone, is part of what they are joined on.
        self._joined_by = [
            f"by:{heading}"
            for heading in self.by
            if inputs.observations
            and all(heading in each.roles.by for each in (*forecasts, *inputs.observations))
        ]
        self.has_stated_probabilities = inputs.has_stated_probabilities
        self._not_quantiles = 0
        self._has_met = False
        self._first_keys: tuple[str, str] | None = None

    @property
    def levels(self) -> list[float]:
        """Of the quantiles, which are in `value_0` and so on."""
        return list(self._whole.levels if self.roles.quantile else self.roles.quantiles.values())

    def notes(self) -> Iterator[str]:
        """Complete once the cases have been read."""
        yield from self._whole.notes if self.roles.quantile else ()
        if self._first_keys and not self._has_met:
            own, other = self._first_keys
            yield (
                f"No forecast meets an observation. The first forecast is for {own}, and the first "
                f"observation for {other}."
            )

    def __iter__(self) -> Iterator[pl.DataFrame]:
        is_long = self.roles.member or self.roles.quantile
        is_whole = is_long or self.roles.source or (self.compared and not self.is_side_by_side)
        return iter([self._whole.cases]) if is_whole else self._batches()

    @cached_property
    def columns(self) -> list[str]:
        return next(iter(self)).columns

    @cached_property
    def _whole(self) -> gathering.Gathered:
        """The rows of one case may lie anywhere."""
        rows = pl.concat(self._batches(), how="diagonal_relaxed")
        if self.roles.quantile:
            return gathering.as_quantiles(rows, self._not_quantiles)
        return gathering.as_ensembles(rows) if self.roles.member else gathering.Gathered(rows)

    def _batches(self) -> Iterator[pl.DataFrame]:
        before, forecasts = 0, self._inputs.forecasts
        lacking = {f"by:{heading}": pl.String() for heading in self.by}
        for role, width in (("value", self.width), ("reference", self.reference_width)):
            lacking |= {f"{role}_{at}": pl.Float64() for at in range(width)}  # type: ignore[misc]
        for given in forecasts:
            for rows in given.rows():
                if "quantile" in rows:  # a hub's other rows may be of elements that have no observations
                    self._not_quantiles += int((rows["quantile"] == 0).sum())
                    rows = rows.filter(pl.col("quantile").ne_missing(0))
                rows = self._named(self._timed(rows, given), given)
                rows = rows.with_columns(
                    row=pl.int_range(before, before + rows.height), excluded=_NOT_EXCLUDED
                )
                before += rows.height
                if "file" in self._inputs.query.by:
                    rows = rows.with_columns(file=pl.lit(given.table.name))
                if given.roles.observed is None:
                    rows = self._observations.with_its_sites(rows)
                    rows = self._beside(rows, given, self._observations, [*OF_OBSERVATION, *self._joined_by])
                    self._watch_meeting(rows)
                if not given.roles.reference and self._inputs.references:
                    rows = self._beside(rows, given, self._references, [*OF_FORECAST, *self._joined_by])
                rows = rows.with_columns(
                    pl.lit(None, kind).alias(name) for name, kind in lacking.items() if name not in rows
                )
                yield self._as_sources(rows, given.roles.values) if self.compared else rows

    def _named(self, rows: pl.DataFrame, given: Input) -> pl.DataFrame:
        """The groupings under their own headings."""
        names = zip(numbered("by", given.roles.by), given.roles.by, strict=True)
        rows = rows.rename({name: f"by:{heading}" for name, heading in names})
        return rows.with_columns(as_keys(rows[name]) for name in self._joined_by if name in rows)

    def _watch_meeting(self, rows: pl.DataFrame) -> None:
        self._has_met |= rows["observed"].null_count() < rows.height or rows["excluded"].is_not_null().any()
        if self._first_keys is None and rows.height and self._observations.rows.height:
            self._first_keys = _first_key(rows), _first_key(self._observations.rows)

    def _timed(self, rows: pl.DataFrame, given: Input) -> pl.DataFrame:
        """The time comes from the issue and the lead, or the lead from the two times."""
        if "lead" in rows and "issued" in rows and "time" not in rows:
            self.require_lead_unit(given)
            rows = rows.with_columns(time=pl.col("issued") + lead_as_duration())
        if "lead" not in rows and "issued" in rows and "time" in rows:
            rows = rows.with_columns(lead=(pl.col("time") - pl.col("issued")).dt.total_seconds() / 3600)
        day = next((name for name in ("time", "issued") if name in rows), None)
        return rows.with_columns(day=pl.col(day).dt.date()) if day else rows

    def require_lead_unit(self, given: Input) -> None:
        if not (self._inputs.query.lead or given.table.states_lead_unit(given.roles)):
            raise QueryError(
                "lead",
                f"is needed, as the column {given.roles.lead} does not say whether it counts hours. "
                "Name it here if it does, or head it lead_days or lead_minutes",
            )

    def _table_of(self, tables: Sequence[Input], values: Sequence[str]) -> pl.DataFrame:
        frames = [self._named(self._timed(rows, given), given) for given in tables for rows in given.rows()]
        if len({tuple(name for name in OF_OBSERVATION if name in rows) for rows in frames}) > 1:
            raise UnreadableFileError("the tables of observations differ in their columns for time and site")
        rows = pl.concat(frames, how="diagonal_relaxed")
        rows = rows.filter(pl.any_horizontal(pl.col(values).is_not_null()))
        return rows.select(*(name for name in (*OF_FORECAST, *self._joined_by) if name in rows), *values)

    @cached_property
    def _observations(self) -> "_Lookup":
        tables = self._inputs.observations
        return _Lookup(tables[0], self._table_of(tables, ["observed"]), ["observed"])

    @cached_property
    def _references(self) -> "_Lookup":
        tables, values = self._inputs.references, [f"reference_{at}" for at in range(self.reference_width)]
        rows = self._table_of(tables, values)
        return _Lookup(
            tables[0], self._observations.with_its_sites(rows) if self._inputs.observations else rows, values
        )

    @property
    def other_observations(self) -> pl.DataFrame | None:
        """Those of a table of their own, which may reach further than the forecasts."""
        return self._observations.rows if self._inputs.observations else None

    def _beside(
        self, rows: pl.DataFrame, given: Input, other: "_Lookup", keys: Sequence[str]
    ) -> pl.DataFrame:
        pair = ((given, rows, other.given), (other.given, other.rows, given))
        for own, frame, rival in pair:
            if "time" not in frame:
                raise QueryError(
                    "time", f"is needed to join {own.table.name} to {rival.table.name}", own.table.headings
                )
        for own, frame, rival in pair:
            for name in ("site", "element", "unit"):
                if name in frame and not (name in rows and name in other.rows) and frame[name].n_unique() > 1:
                    raise UnreadableFileError(
                        f"{own.table.name} has several values of {name}, and {rival.table.name} "
                        "has no column for it"
                    )
            if rival.has_dates_alone and (frame["time"] != frame["time"].dt.truncate("1d")).any():
                raise UnreadableFileError(
                    f"{rival.table.name} has dates and {own.table.name} has times of day; give both alike"
                )
        shared = [name for name in keys if name in rows and name in other.rows]
        rows = rows.join(other.by(shared), on=shared, how="left", nulls_equal=True, maintain_order="left")
        return excluding(rows, pl.col("_conflicts"), "conflicting_values").drop("_conflicts")

    def _as_sources(self, rows: pl.DataFrame, headings: Sequence[str]) -> pl.DataFrame:
        names = numbered("value", headings)
        return pl.concat(
            rows.select(pl.exclude(names), value_0=name, compared=pl.lit(heading))
            for name, heading in zip(names, headings, strict=True)
        )


class _Lookup:
    """Values to be joined to forecasts."""

    def __init__(self, given: Input, rows: pl.DataFrame, values: Sequence[str]) -> None:
        self.given, self.rows, self._values = given, rows, values
        self._by: dict[tuple[str, ...], pl.DataFrame] = {}

    def with_its_sites(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Other rows, with their sites spelled as here where only case or a number's format differs."""
        if "site" not in rows or "site" not in self.rows:
            return rows
        spellings = self._sites.unique("plain", keep="none")
        own = _PLAIN_SITE.replace_strict(spellings["plain"], spellings["site"], default=pl.col("site"))
        return rows.with_columns(site=own) if spellings.height else rows

    @cached_property
    def _sites(self) -> pl.DataFrame:
        return self.rows.select(pl.col("site").unique().drop_nulls()).with_columns(plain=_PLAIN_SITE)

    def by(self, keys: Sequence[str]) -> pl.DataFrame:
        """One row for each of these keys, which says whether several rows disagreed."""
        if tuple(keys) not in self._by:
            distinct = self.rows.select(*keys, *self._values).unique()
            self._by[tuple(keys)] = distinct.group_by(keys).agg(pl.all().first(), _conflicts=pl.len() > 1)
        return self._by[tuple(keys)]


def as_keys(column: pl.Series) -> pl.Series:
    """A grouping as text, which is alike whatever kind of file it came from."""
    if isinstance(column.dtype, pl.Datetime):
        return column.dt.strftime("%Y-%m-%dT%H:%M:%S").str.strip_suffix("T00:00:00")
    if column.dtype == pl.Duration:
        column = column.dt.total_seconds() / 3600
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)


def _first_key(rows: pl.DataFrame) -> str:
    first = rows.row(0, named=True)
    time = first["time"] and f"{first['time']:%Y-%m-%d %H:%M} UTC"
    return ", ".join(filter(None, (*(first.get(name) for name in ("site", "element", "unit")), time)))


def lead_as_duration() -> pl.Expr:
    return pl.duration(seconds=(pl.col("lead") * 3600).round().cast(pl.Int64))
