"""The dataset, cases and catalog of the QPF program (NWSI 10-1601 §5)."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from aftercast.engine.catalog_parts import choices_of, ready_query
from aftercast.engine.dataset import COUNTS, Dataset, Explanation, Reason
from aftercast.engine.program import CatalogEntry
from aftercast.engine.selection import Selection
from aftercast.programs.qpf import metrics, rules
from aftercast.programs.qpf.query import DEFAULT_HOURS, QpfQuery
from aftercast.scores.fractions import fractions_brier, fractions_skill
from aftercast.warehouse.point_tables import ALONE
from aftercast.warehouse.reader import Reader, Where
from aftercast.warehouse.tables.grid_scores import QPF_FRACTIONS, QPF_PERIODS, QPF_TOTALS, THRESHOLDS
from aftercast.weather.fields import by_area, catalog, reasons
from aftercast.weather.fields.areas import AreaChoice, area_choices
from aftercast.weather.fields.ensemble_scores import Sizes, of_one_size, stored_metrics, with_ensembles
from aftercast.weather.fields.totals import LoadedSources

_GRIDS = {"native": "the forecast's own", "4km": "4 km HRAP", "32km": "32 km Lambert (NCEP grid 221)"}
_PERIOD = ["source", "issued", "end", "hours"]
_START = pl.col("end") - pl.duration(hours="hours")
_INCOMPLETE = "points_without_whole_square"
_REASONS = {
    rules.BEGUN: Reason("The period had begun when the forecast was issued"),
    _INCOMPLETE: Reason("The square around these points leaves the grid, or has a cell without both values"),
}
_METS_RULE = (
    "MET's rule: a square counts only if all its cells are on the grid and have both values, and an area "
    "chooses the squares whose centres it holds"
)


def dataset(reader: Reader, query: QpfQuery) -> Dataset:
    loaded = LoadedSources.of(reader, QPF_PERIODS, query)
    return _dataset(loaded, {}) if query.of_squares else with_ensembles(loaded, partial(_dataset, loaded))


def _dataset(loaded: LoadedSources[QpfQuery], sizes: Sizes) -> Dataset:
    query = loaded.query
    scores = metrics.of_squares(query) if query.of_squares else metrics.of_points(query)
    return by_area.area_dataset(
        loaded,
        what="precipitation forecasts",
        rules=rules.RULES,
        unit=query.units,
        pairs=QPF_PERIODS,
        read=partial(_read, loaded, sizes),
        dimensions=["hours", "lead", "cycle"],
        never_pooled=["hours", "width", *(["area"] if query.area else [])],
        case=["end", "hours", "lead", *(["width"] if query.of_squares else [])],
        preferred=rules.OFFICIAL_SOURCES,
        to_compare="the same period and points, and was issued with the forecast or up to "
        f"{rules.REFERENCE_AGE.total_seconds() / 3600:g} hours before it",
        metrics=[*scores, *stored_metrics(sizes, list(THRESHOLDS))],
        headlines=["fss"],
        reasons=_REASONS,
        census=["untrimmed"],
        explain=partial(_explained, loaded),
        cases=partial(_cases_of_squares if query.of_squares else _cases_of_points, query),
    )


def _read(loaded: LoadedSources[QpfQuery], sizes: Sizes, chosen: Selection) -> Iterator[pl.DataFrame]:
    """The sums of each period that was verified, and a row for each that was not."""
    query, areas = loaded.query, AreaChoice.of(loaded.reader, chosen.query)
    table, left_out = QPF_TOTALS, {"unanalysed": reasons.POINTS_WITHOUT_ANALYSIS}
    wanted = pl.col("reference").is_in([ALONE, chosen.reference]) & pl.col("area").is_in(areas.names)
    if query.of_squares:
        table, left_out = QPF_FRACTIONS, left_out | {"incomplete": _INCOMPLETE}
        wanted &= pl.col("width").is_in(query.width) if query.width else True
    columns = None
    if chosen.needed is not None and not sizes:
        columns = {*chosen.needed, *by_area.NEEDED, *left_out, *chosen.dataset.values}
    where: Where = {"grid": [query.grid], "area_kind": [areas.kind]}
    for month in loaded.months:
        periods = loaded.read(QPF_PERIODS, month, chosen.sources)
        rows = loaded.read(table, month, chosen.sources, where, columns).filter(wanted)
        if query.of_squares:
            rows = rows.with_columns(members=None)
        if sizes:
            rows = of_one_size(metrics.with_event_sums(rows, query), sizes)
        rows = areas.within(by_area.compared(chosen, loaded, metrics.in_units(rows, query), left_out))
        told = periods.select(*_PERIOD, "contested", "untrimmed", "^.*_(raw_id|line)$")
        unverified = periods.filter(~COUNTS).with_columns(n=1, area=pl.lit("all"))
        yield pl.concat(
            [rows.join(told, on=_PERIOD, maintain_order="left"), unverified], how="diagonal_relaxed"
        )


def _explained(loaded: LoadedSources[QpfQuery], chosen: Selection, census: pl.DataFrame) -> Explanation:
    query, counted, notes = loaded.query, census.filter(COUNTS), []
    if census.is_empty() and query.hours:
        periods = (
            loaded.read(QPF_PERIODS, month, chosen.sources, columns=["hours"]) for month in loaded.months
        )
        lengths = sorted(set(pl.concat(periods)["hours"]))
        if lengths and set(lengths).isdisjoint(query.hours):
            notes.append(f"The forecasts of this slice have periods of {', '.join(map(str, lengths))} hours.")
    if counted["untrimmed"].any():
        notes.append(
            "An RFC's grid has zeros, not missing values, beyond its basin. Some were used whole because the "
            "RFC's outline is not loaded, so those zeros count as dry. Ingest the RFC outlines."
        )
    why = set(census["excluded"]) if counted.is_empty() else set()
    if reasons.POINTS_WITHOUT_REFERENCE in why and query.of_squares and loaded.ensembles:
        notes.append("To compare the fractions of members of one ensemble, group them by source.")
    if query.grid == rules.NATIVE and why & {reasons.POINTS_WITHOUT_REFERENCE, reasons.POINTS_NOT_SHARED}:
        notes.append("On the native grid, only sources that have the same grid can be compared.")
    return Explanation(
        notes, {"grid": _GRIDS[query.grid], "neighbourhoods": _METS_RULE if query.of_squares else ""}
    )


def _cases_of_points(query: QpfQuery, _: Selection, pairs: pl.DataFrame) -> pl.DataFrame:
    """A row for each outcome in each area and period, weighted by its grid points."""
    rows = by_area.cases_by_area(pairs, _START, "absolute_error", *metrics.counts_at(query))
    n, yes, seen, both = map(pl.col, ("weight", *metrics.counts_at(query)))
    event = f"{query.threshold:g} {query.units} or more (Appendix A §4.3)"
    judged = (
        rows.filter(COUNTS).with_columns(
            outcome=pl.lit(outcome),
            observed_category=pl.lit(observed),
            forecast_category=pl.lit(forecast),
            weight=weight,
            badness=weight if observed != forecast else 0,
            rule=pl.lit(f"Grid points, by whether forecast and analysis have {event}"),
            area_mae=pl.col("absolute_error") / n,
        )
        for outcome, observed, forecast, weight in (
            ("hit", "yes", "yes", both),
            ("miss", "yes", "no", seen - both),
            ("false-alarm", "no", "yes", yes - both),
            ("correct-negative", "no", "no", n - yes - seen + both),
        )
    )
    cases = pl.concat([*judged, rows.filter(~COUNTS)], how="diagonal_relaxed")
    return cases.filter(pl.col("weight") > 0).drop("absolute_error", *metrics.counts_at(query))


def _cases_of_squares(query: QpfQuery, _: Selection, pairs: pl.DataFrame) -> pl.DataFrame:
    """A row for each area, period and width. The worst has the greatest fractions Brier score."""
    sums = ("fraction_error", "fraction_squares")
    rows = by_area.cases_by_area(
        pairs.with_columns(pl.col(sums).list.get(query.fraction_place)), _START, *sums
    )
    error, squares, n = (rows[name].to_numpy() for name in (*sums, "weight"))
    scores = {"badness": fractions_brier(error, n), "fss": fractions_skill(error, squares)}
    return rows.with_columns(
        *(
            pl.when(COUNTS).then(pl.Series(values).fill_nan(None)).alias(name)
            for name, values in scores.items()
        ),
        rule=pl.lit(
            f"The share of each square with {query.threshold:g} {query.units} or more, by MET's rule"
        ),
    ).drop(sums)


def catalog_entry(reader: Reader) -> CatalogEntry:
    scored = catalog.recently_scored(reader, QPF_PERIODS, ["source", "hours", "lead", "cycle", "day"])
    choices = choices_of(scored, "hours", "lead", "cycle") | area_choices(reader, rules.AREA_KINDS)
    lengths = [DEFAULT_HOURS, *scored["hours"].unique().sort(descending=True)]
    return CatalogEntry(
        loaded=catalog.loaded_days(reader, rules.FAMILIES),
        choices=catalog.source_choices(reader, QPF_PERIODS) | choices,
        ready_query=ready_query(scored, source=rules.OFFICIAL_SOURCES, hours=lengths),
    )
