"""The dataset, cases and catalog of the model program (NWSI 10-1601 §9)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from aftercast.engine.aggregation import Statistic
from aftercast.engine.catalog_parts import choices_of, ready_query
from aftercast.engine.coverage import listing
from aftercast.engine.dataset import COUNTS, Dataset, Explanation, Reason, Sources
from aftercast.engine.defaults import loaded_values
from aftercast.engine.program import CatalogEntry
from aftercast.engine.query import among
from aftercast.engine.selection import Selection
from aftercast.errors import QueryError
from aftercast.programs.model import rules
from aftercast.programs.model.metrics import metrics_of
from aftercast.programs.model.query import ModelQuery
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.grid_scores import MODEL_TOTALS, MODEL_TRUTH_TOTALS
from aftercast.weather.fields import catalog, reasons, totals
from aftercast.weather.fields.ensemble_scores import Sizes, of_one_size, with_ensembles
from aftercast.weather.fields.members import model_of
from aftercast.weather.fields.stored import days_with
from aftercast.weather.fields.totals import LoadedSources

_Loaded = LoadedSources[ModelQuery]

_FIELD = ["level", "issued", "end"]
_CASE = [*_FIELD, "area", "truth"]
_CORRELATION, _KM2 = pl.col("correlation"), pl.col("km2")
# Grids that cover parts of an area are of the same ground if those differ in size by less than this share.
_SAME_GROUND = 1e-3
_NO_REFERENCE, _NOT_SHARED = "forecasts_without_reference", "forecasts_not_in_every_source"
_OWN_TRUTH = "each model's own analysis, on its own grid"
_REASONS = reasons.REASONS | {
    rules.HALF_A_WIND: Reason("Only one of the wind's two components is loaded"),
    rules.BEFORE_ISSUANCE: Reason("The field is of a time before its run began"),
    _NO_REFERENCE: Reason("The reference has no verified forecast of this run and time over the same ground"),
    _NOT_SHARED: Reason("Another source has no verified forecast of this run and time over the same ground"),
}


def dataset(reader: Reader, query: ModelQuery) -> Dataset:
    loaded = LoadedSources.of(reader, MODEL_TOTALS, query, rules.UNITS)
    declared = partial(_dataset, loaded, _truths(loaded))
    levels: list[int | None] = [None if level == "surface" else level for level in query.level]
    if not levels and "level" not in query.by:
        found = _levels(Selection(reader, declared([], {}), query))
        levels = [rules.DEFAULT_LEVEL] if rules.DEFAULT_LEVEL in found else [*found[:1]]
    return with_ensembles(loaded, partial(declared, levels))


def _truths(loaded: _Loaded) -> list[str]:
    """Those asked for. By default each model's own, and with by=truth every other too."""
    reader, query = loaded.reader, loaded.query
    if not query.truth and "truth" not in query.by:
        return [rules.OWN]
    here = [rules.OWN, *loaded_values(reader, MODEL_TRUTH_TOTALS, "truth", query, loaded.where)]
    asked = list(dict.fromkeys(map(rules.truth_name, query.truth)))
    if set(asked) - set(here):
        analyses = days_with(reader, rules.FAMILIES, "analysis")
        known = [rules.OWN, *sorted({rules.truth_name(model_of(source)) for source in analyses})]
        if unknown := [name for name in asked if name not in known]:
            raise QueryError("truth", f"no analysis named {unknown[0]!r} is loaded", known)
    return asked or here


def _levels(chosen: Selection) -> list[int | None]:
    """Those of the slice, whichever level is asked for, from the lowest up and then the surface."""
    everywhere = Selection(chosen.reader, replace(chosen.dataset, keep=None), chosen.query)
    found = pl.concat(rows["level"].unique() for rows in everywhere.pairs(["level"]))
    return found.unique().sort(descending=True, nulls_last=True).to_list()


def _dataset(loaded: _Loaded, truths: Sequence[str], levels: Sequence[int | None], sizes: Sizes) -> Dataset:
    metrics = metrics_of(sizes)
    at_levels = pl.col("level").is_in(pl.Series(levels, dtype=pl.Int16).implode(), nulls_equal=True)
    return Dataset(
        what=f"{loaded.element} forecasts",
        rules=rules.RULES,
        unit=rules.UNITS[loaded.element],
        pairs=MODEL_TOTALS,
        where=loaded.where,
        read=partial(_read, loaded, truths, sizes),
        dimensions=["lead", "cycle"],
        keep=at_levels if levels else None,
        time=pl.col("end"),
        never_pooled=["level", "truth", *(["area"] if loaded.query.area else [])],
        overlapping=["area"],
        values=totals.columns_of(metrics),
        sources=Sources(
            case=[*_CASE, "ground"],
            loaded=list(loaded.names),
            parts=[["error"], ["correlation"]],
            lacks_reference=_NO_REFERENCE,
            not_shared=_NOT_SHARED,
        ),
        metrics=metrics,
        n=Statistic(pl.col("n")),
        weight=pl.col("weight"),
        headlines=["rmse", "me"],
        synonyms={"bias": "me"},
        reasons=_REASONS,
        census=["contested", "partly_covered", "has_normals", "level"],
        explain=partial(_explained, loaded, truths, levels),
        cases=_cases,
    )


def _read(loaded: _Loaded, truths: Sequence[str], sizes: Sizes, chosen: Selection) -> Iterator[pl.DataFrame]:
    """A row for each field, area and truth, and one for its points that have no analysis."""
    areas = loaded.query.area or (() if "area" in chosen.query.by else [rules.WHOLE_GRID])
    sources = chosen.sources_read
    for month in loaded.months:
        own, parts = loaded.read(MODEL_TOTALS, month, sources), []
        for name in truths:
            rows = own
            if name != rules.OWN:
                rows = _with_unverified(
                    loaded.read(MODEL_TRUTH_TOTALS, month, sources, {"truth": [name]}), own
                )
            parts.append(rows.filter(among({"area": areas}) | ~COUNTS).with_columns(truth=pl.lit(name)))
        rows = of_one_size(pl.concat(parts), sizes) if sizes else pl.concat(parts)
        rows = rows.with_columns(
            weight=1, partly_covered=pl.when("partial").then("area"), has_normals=_CORRELATION.is_not_null()
        )
        unanalysed = rows.filter(pl.col("unanalysed") > 0).with_columns(
            weight="unanalysed", excluded=pl.lit(reasons.POINTS_WITHOUT_ANALYSIS)
        )
        rows = pl.concat([rows.filter(~COUNTS | (pl.col("n") > 0)), unanalysed])
        yield _with_ground(rows) if sources[1:] or chosen.is_against_source else rows


def _with_unverified(verified: pl.DataFrame, own: pl.DataFrame) -> pl.DataFrame:
    """The sums against one analysis, and a row for each forecast that it lacks. `own` has them all."""
    lacking = own.filter(area=rules.WHOLE_GRID).join(
        verified, on=["source", *_FIELD], how="anti", nulls_equal=True
    )
    labels = pl.col(
        "day", "source", "element", *_FIELD, "cycle", "lead", "area", "forecast_raw_id", "forecast_line"
    )
    rows = lacking.select(labels, pl.col("excluded").fill_null(reasons.NO_ANALYSIS))
    return pl.concat([verified, rows], how="diagonal")


def _with_ground(rows: pl.DataFrame) -> pl.DataFrame:
    """Numbers the ground that each field covers, so that only models that cover the same are compared."""
    is_whole = ~pl.col("partial") & (pl.col("area") != rules.WHOLE_GRID)
    is_larger = (_KM2.shift() * (1 + _SAME_GROUND) < _KM2).fill_null(True)
    return rows.sort(*_CASE, "km2").with_columns(
        ground=pl.when(is_whole).then(0).otherwise(1 + is_larger.cum_sum())
    )


def _level_names(levels: Sequence[int | None]) -> str:
    return ", ".join("surface" if level is None else f"{level} hPa" for level in levels)


def _explained(
    loaded: _Loaded,
    truths: Sequence[str],
    levels: Sequence[int | None],
    chosen: Selection,
    census: pl.DataFrame,
) -> Explanation:
    query, element = loaded.query, loaded.element
    counted, why = census.filter(COUNTS), set(census["excluded"])
    notes = list(reasons.notes_on_fields(census))
    if census.is_empty() and (found := _levels(chosen)):
        notes.append(f"The levels of {element} in this slice are: {_level_names(found)}.")
    if counted.is_empty() and reasons.NO_ANALYSIS in why and not query.truth:
        where = {**loaded.where, "source": [loaded.names[name] for name in chosen.sources]}
        if others := loaded_values(loaded.reader, MODEL_TRUTH_TOTALS, "truth", query, where):
            notes.append(f"Another analysis can be named as the truth: {listing(others)}.")
    if counted.is_empty() and why & {_NO_REFERENCE, _NOT_SHARED} and not query.area:
        notes.append(
            "Models whose grids cover different ground can be compared only in an area that all cover."
        )
    if truths[1:]:
        notes.append(
            "Each truth verifies the forecasts that it has an analysis for, which may not be the same."
        )
    if partly := set(counted["partly_covered"].drop_nulls()):
        notes.append(f"The grid covers only part of {listing(partly)}, so these are not the WMO's scores.")
    if element != rules.WIND and not counted["has_normals"].all():
        which = "Some fields lack an" if counted["has_normals"].any() else "There is no"
        notes.append(
            f"{which} anomaly correlation: ingest normals of the element, level and month with "
            "--source climatology."
        )
    described = [_OWN_TRUTH if name == rules.OWN else f"{name}, on each model's grid" for name in truths]
    basis = {
        "level": _level_names(
            levels or census["level"].unique().sort(descending=True, nulls_last=True).to_list()
        ),
        "truth": "; ".join(described),
        "errors": "bias and MAE of the speed, RMSE of the vector" if element == rules.WIND else "",
    }
    return loaded.explained(chosen, Explanation(notes, basis))


def _cases(_: Selection, pairs: pl.DataFrame) -> pl.DataFrame:
    """A row for each field and area, weighted by its grid points. The worst has the greatest RMSE."""
    scores = {
        "bias": pl.col("error") / _KM2,
        "rmse": (pl.col("squared_error") / _KM2).sqrt(),
        "correlation": _CORRELATION,
    }
    return pairs.select(
        pl.col("excluded", "source", "element", "level", "issued", "lead", "truth"),
        pl.col("^.*_(raw_id|line)$"),
        time="end",
        site="area",
        weight=pl.when(COUNTS).then("n").otherwise("weight"),
        rule=pl.when(COUNTS).then(
            pl.lit("A field against the analysis of the same time, weighted by area (§9)")
        ),
        **{
            name: pl.when(COUNTS).then(value)
            for name, value in (scores | {"badness": scores["rmse"]}).items()
        },
    )


def catalog_entry(reader: Reader) -> CatalogEntry:
    columns = ["source", "element", "level", "area", "lead", "cycle", "day"]
    scored = catalog.recently_scored(reader, MODEL_TOTALS, columns)
    ready = ready_query(scored, element=rules.UNITS, source=())
    if ready is None:
        scored = catalog.recently_scored(reader, MODEL_TRUTH_TOTALS, [*columns, "truth"])
        ready = ready_query(scored, truth=(), element=rules.UNITS, source=())
    truths = loaded_values(reader, MODEL_TRUTH_TOTALS, "truth")
    choices = {
        **catalog.source_choices(reader, MODEL_TOTALS),
        **choices_of(scored, "level", "area", "lead", "cycle"),
        "element": loaded_values(reader, MODEL_TOTALS, "element"),
        "truth": [rules.OWN, *truths] if truths else [],
    }
    if scored["level"].has_nulls():
        choices["level"].append("surface")
    names = [
        name + ending for name in (*choices["source"], *truths) for ending in ("", rules.ANALYSIS_ENDING)
    ]
    return CatalogEntry(
        loaded=catalog.loaded_days(reader, rules.FAMILIES, names) if names else [],
        choices=choices,
        ready_query=ready,
    )
