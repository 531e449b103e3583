"""Scoring the stored sums of ensembles, whose sizes may differ, and of single runs beside them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from aftercast.engine.dataset import COUNTS, Dataset
from aftercast.engine.forecasts.ensembles import ensemble_metrics
from aftercast.engine.forecasts.probabilities import nearest_class
from aftercast.engine.metrics import Metric
from aftercast.engine.selection import Selection
from aftercast.meanings import REFERENCE
from aftercast.scores.ratios import Array
from aftercast.warehouse.tables.grid_scores import ENSEMBLE_SUMS
from aftercast.weather.fields.totals import LoadedSources

# The most members that each ensemble of a slice has.
Sizes = Mapping[str, int]

# The programs score an ensemble's mean as they do any forecast.
_OF_THE_MEAN = {"error", "absolute_error", "squared_error", "forecast", "observed"}
_RANKS = ("ranks_from", "ranks_until")
_CLASSED = ("event_bins", "event_bin_events", "event_bin_forecasts")


def with_ensembles(loaded: LoadedSources[Any], dataset: Callable[[Sizes], Dataset]) -> Dataset:
    """The dataset for the sizes of the ensembles that the query turns out to score, if it scores any."""
    query, plain = loaded.query, dataset({})
    asked = {*query.source, query.reference}
    if not loaded.ensembles or (query.source and asked.isdisjoint(loaded.ensembles)):
        return plain
    chosen, sizes = Selection(loaded.reader, plain, query), dict[str, int]()
    for rows in chosen.pairs(["source", "members"]):
        sides = [("source", "members")]
        if query.reference:
            sides.append(("_reference", f"{REFERENCE}members"))
        counted = rows.filter(COUNTS).with_columns(_reference=pl.lit(query.reference))
        for side in sides:
            for name, size in counted.select(side).drop_nulls().unique().rows():
                sizes[name] = max(size, sizes.get(name, 0))
    # An ensemble without cases still has an ensemble's scores, which are null.
    sizes = dict.fromkeys({*chosen.sources, chosen.reference} & set(loaded.ensembles), 1) | sizes
    if not sizes:
        return plain
    of_ensembles = dataset(sizes)
    return replace(of_ensembles, headlines=["crps", "spread_skill_ratio", *of_ensembles.headlines])


def stored_metrics(sizes: Sizes, thresholds: Sequence[float] = ()) -> list[Metric]:
    """The scores of rows from `of_one_size`; none where there is no ensemble."""
    metrics = ensemble_metrics((), max(sizes.values()), thresholds) if sizes else []
    return [metric.from_totals() for metric in beyond_the_mean(metrics)]


def beyond_the_mean(metrics: Sequence[Metric]) -> list[Metric]:
    return [metric for metric in metrics if metric.statistics.keys() - _OF_THE_MEAN]


def of_one_size(rows: pl.DataFrame, sizes: Sizes) -> pl.DataFrame:
    """The rows with sums of one shape.

    A single run is an ensemble of one member, whose CRPS is its absolute error. A forecast with fewer members
    than its source has at other times is left out of the rank histogram, and counted.
    """
    owner, size = pl.col("source"), max(sizes.values())
    if "side" in rows.columns:
        owner = pl.when(side="reference").then("reference").otherwise(owner)
    is_single, usual = pl.col("members").is_null(), pl.col("_usual")
    rows = rows.with_columns(
        _usual=owner.replace_strict(sizes, default=0, return_dtype=pl.Int16)
    ).with_columns(
        pl.col(name for name in ENSEMBLE_SUMS if name not in (*_RANKS, "crps", "short_cases")).fill_null(0),
        crps=pl.when(is_single).then("absolute_error").otherwise("crps"),
        short_cases=pl.when(pl.col("members") < usual).then("n").otherwise("short_cases").fill_null(0),
    )
    shaped = {name: np.zeros((rows.height, size + 2)) for name in _RANKS}
    shaped |= {name: np.zeros((rows.height, size + 1)) for name in _CLASSED if name in rows.columns}
    counted = rows.with_row_index("_at").filter(pl.col("n") > 0)
    for (members, most), part in counted.partition_by("members", "_usual", as_dict=True).items():
        at, own = part["_at"].to_numpy(), members or 1
        for name, sums in shaped.items():
            if name in _CLASSED:
                sums[at] = part[name].list.to_array(own + 1).to_numpy() @ _to_classes(own, size)
            elif members is None:
                sums[at] = np.nan
            elif members == most:
                sums[at, : own + 2] = part[name].list.to_array(own + 2).to_numpy()
    return rows.with_columns(pl.Series(name, sums) for name, sums in shaped.items()).drop("_usual")


def _to_classes(members: int, size: int) -> Array:
    """From each probability that so many members can give to the nearest that the largest ensemble can."""
    shares = pl.DataFrame({"share": np.arange(members + 1) / members})
    nearest = shares.select(nearest_class(pl.col("share"), (np.arange(size + 1) / size).tolist()))
    return np.eye(size + 1).take(nearest.to_series().to_numpy(), axis=0)
