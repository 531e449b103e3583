"""What the datasets of all the methods share: their filters, places, labels, reasons and notes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

import polars as pl

from aftercast.engine.coverage import listing
from aftercast.engine.dataset import Dataset, Explanation, Reason
from aftercast.engine.query import among
from aftercast.engine.selection import Selection
from aftercast.errors import QueryError
from aftercast.programs.taf import airports, rules
from aftercast.programs.taf.matching import REACH_DAYS, SLICE
from aftercast.programs.taf.query import TafQuery
from aftercast.warehouse.table import Table
from aftercast.warehouse.tables.taf_pairs import TAF_COVERAGE

_PROVENANCE = ("time", "issued", "forecast_raw_id", "forecast_line", "truth_raw_id", "truth_line")
_BATCH_ROWS = 100_000
# The share of cases that may be left out for one reason before the result says so in words.
_NOTABLE_SHARE = 0.1
_REASONS = {
    "not_yet_issued": "The TAF had not been issued by this time",
    "cancelled": "The TAF had been cancelled by this time",
    "missing_observation": "No report is loaded for this time (§6.2)",
    "element_not_observed": "The report lacks this element",
    "failed_check": "The report's value failed a check (§6.2.2)",
    "light_or_variable_wind": "The observed wind is too light or variable to have a direction (§6.2.5.d)",
    "thunderstorms_not_reported": "TSNO says that the station cannot report thunderstorms (§6.2.5.g)",
    "element_not_forecast": "The forecast has no readable value for this element",
    "no_direction_forecast": "The forecast wind is calm or variable (§6.2.5.d)",
    "no_reference": "The reference has no forecast for this time (§6.2.2)",
    "wrongly_coded": "The TAF is wrongly coded (MET Alliance §2.11)",
    "first_issue_unknown": "The TAF has no time of issue, or only a correction to it is loaded",
    "no_taf_that_day": "The aerodrome has no TAF all day, so it was closed or the day is not loaded",
    "gap_in_feed": "Most aerodromes that were due at this hour have no TAF, so the hour is not loaded",
}
REASON = pl.Enum(list(_REASONS))

_c = pl.col


def declared(
    query: TafQuery, *, cases_are: str, basis: Mapping[str, str] | None = None, **own: Any
) -> Dataset:
    """A method's dataset. `cases_are` says what one of its `n` is."""
    amended = {"scheduled": [False], "amended": [True]}.get(query.issuance, [])
    keep = among({"amended": amended, "projection": query.projection_hours}) & query.own_forecasts()
    if query.issuance == "in-force" and query.method != "punctuality":
        keep &= _c("in_force")
    shared: dict[str, Any] = {
        "what": f"{query.forecast.upper()} groups for this element" if query.scores_change_groups else "TAFs",
        "truth": "reports",
        "dimensions": ("site", "cycle"),
        "keep": keep,
        "place": airports.place(),
        "reasons": {name: Reason(words) for name, words in _REASONS.items()},
        "explain": lambda selection, census: Explanation(
            _notes(selection, query, census), {"cases": cases_are, **(basis or {})}
        ),
    }
    return Dataset(**shared | own)


def first_reason(reasons: Mapping[str, pl.Expr]) -> pl.Expr:
    """The first of these reasons that applies; null if none does."""
    return pl.coalesce(pl.when(applies).then(pl.lit(name, REASON)) for name, applies in reasons.items())


def unit_span(query: TafQuery) -> tuple[date | None, date | None]:
    """The days of the units that can hold pairs of the slice."""
    reach = timedelta(REACH_DAYS)
    return query.start, query.end and min(query.end, date.max - reach) + reach


def columns_of(table: Table, selection: Selection, own: Iterable[str]) -> list[str]:
    """A method's own columns, and those that the selection filters, groups by or lists."""
    wanted = {
        *SLICE,
        *own,
        *selection.columns,
        *(_PROVENANCE if selection.needed is None else selection.needed),
    }
    return [name for name in table.schema if name in wanted]


def in_batches(days: Iterable[pl.DataFrame], table: Table, columns: Sequence[str]) -> Iterator[pl.DataFrame]:
    """Small days together, and large ones alone, so that a year needs no more memory than a day."""
    batch = [pl.DataFrame(schema={name: table.schema[name] for name in columns})]
    for rows in days:
        if "in_force" in columns and rows["in_force"].has_nulls():
            raise QueryError(
                "issuance", "in-force needs these days matched again: run `aftercast rebuild --stale`"
            )
        if sum(map(len, batch)) >= _BATCH_ROWS:
            yield pl.concat(batch, rechunk=True)
            batch = []
        batch.append(rows)
    yield pl.concat(batch, rechunk=True)


def with_whole_days(batches: Iterator[pl.DataFrame], query: TafQuery) -> Iterator[pl.DataFrame]:
    """A day's TAFs lie in several units. Where each day has its own sums, they come in one batch, since
    the sums of a national year would otherwise be held twice or more."""
    if not (query.confidence or "day" in query.by):
        yield from batches
        return
    held = next(batches)
    for rows in batches:
        is_whole = held["day"] < (rows["day"].min() or date.min)
        yield held.filter(is_whole)
        held = pl.concat([held.filter(~is_whole), rows], rechunk=True)
    yield held


def stored(table: Table, query: TafQuery, own: Iterable[str], selection: Selection) -> Iterator[pl.DataFrame]:
    """The rows of the units that can hold the slice."""
    columns = columns_of(table, selection, own)
    days = selection.reader.frames(table, *unit_span(query), columns=columns)
    return with_whole_days(in_batches(days, table, columns), query)


def with_labels(selection: Selection, rows: pl.DataFrame, **numbered: Mapping[str, int]) -> pl.DataFrame:
    """Groupings as a reader sees them. Each keyword is a column of numbers, with the name of each number."""
    labels = {"issuance": pl.when("amended").then(pl.lit("amended")).otherwise(pl.lit("scheduled"))}
    for column, numbers in numbered.items():
        names = {number: name for name, number in numbers.items()}
        labels[column] = _c(column).replace_strict(names, default=None, return_dtype=pl.Enum(list(numbers)))
    shown = labels if selection.needed is None else selection.query.group_columns
    return rows.with_columns(**{name: label for name, label in labels.items() if name in shown})


def _notes(selection: Selection, query: TafQuery, census: pl.DataFrame) -> Iterator[str]:
    if (query.office or query.region) and not query.source:
        sites = selection.reader.read(TAF_COVERAGE, query.start, query.end)
        sites = sites.filter(query.in_period(), among({"site": query.site})).unique(["site", "office"])
        sites = airports.place().describe(selection.reader, sites)
        unplaced = sites.filter(_c("office").is_null(), _c("site").str.contains(rules.NWS_STATIONS))
        if names := set(unplaced["site"]):
            yield (
                f"No office is known for {listing(names)}, so they are left out. "
                "Ingest a site table to give them one."
            )
    total = int(census["cases"].sum())
    for reason, lack in (("missing_observation", "report"), ("no_reference", f"{query.reference} forecast")):
        if total and (share := int(census.filter(excluded=reason)["cases"].sum()) / total) >= _NOTABLE_SHARE:
            yield f"{share:.0%} of the slice's cases have no {lack} loaded, and are left out."
    if query.method == "nws" and query.scale_is_merged:
        yield f"Categories that {query.reference} guidance does not tell apart are merged."
