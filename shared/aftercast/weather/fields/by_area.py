"""A dataset of the sums that a matcher of grids stores for each area, weighted by their grid points."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import polars as pl

from aftercast.engine.aggregation import Statistic
from aftercast.engine.coverage import listing
from aftercast.engine.dataset import COUNTS, Dataset, Explanation, Reason, Sources
from aftercast.engine.metrics import Metric
from aftercast.engine.selection import Selection
from aftercast.meanings import REFERENCE
from aftercast.warehouse.point_tables import ALONE, FORECAST
from aftercast.weather.fields.areas import KINDS, AreaChoice
from aftercast.weather.fields.reasons import (
    POINTS_NOT_SHARED,
    POINTS_WITHOUT_REFERENCE,
    REASONS,
    notes_on_fields,
)
from aftercast.weather.fields.totals import REFERENCE_SIDE, LoadedSources, columns_of

_N = pl.col("n")
# What a row of sums is of.
_LABELS = (
    "day", "source", "element", "issued", "end", "cycle", "lead", "hours", "width", "analysis", "area",
    "ground", "contested", "forecast_raw_id", "forecast_line", "truth_raw_id", "truth_line",
)  # fmt: skip
_OF_A_CASE = ("excluded", "element", "source", "issued", "hours", "lead", "analysis", "width")
# The columns that `compared` and the engine need, whatever is asked.
NEEDED = (*_LABELS[:-4], "reference", "side", "excluded", "n")


def area_dataset(
    loaded: LoadedSources[Any],
    *,
    case: Sequence[str],
    preferred: Sequence[str],
    metrics: Sequence[Metric],
    reasons: Mapping[str, Reason],
    to_compare: str,
    census: Sequence[str] = (),
    explain: Callable[[Selection, pl.DataFrame], Explanation] = lambda *_: Explanation(),
    **own: Any,
) -> Dataset:
    """Its rows come from `compared`. `to_compare` says what the reference must have in common with a
    forecast, and `own` are further fields of the dataset."""
    reference, areas = loaded.query.reference, AreaChoice.of(loaded.reader, loaded.query)
    is_known = reference in (*loaded.names, *preferred) or not loaded.names
    values = columns_of(metrics)

    def explained(chosen: Selection, found: pl.DataFrame) -> Explanation:
        counted, more = found.filter(COUNTS), explain(chosen, found)
        notes = list(notes_on_fields(found))
        if counted.is_empty() and POINTS_WITHOUT_REFERENCE in found["excluded"]:
            notes.append(f"No forecast of {reference} has {to_compare}.")
        basis = {"truth": listing(counted["analysis"].unique()), "area": areas.description, **more.basis}
        return loaded.explained(chosen, Explanation([*notes, *more.notes], basis))

    return Dataset(
        where=loaded.where,
        time=pl.col("end"),
        overlapping=KINDS,
        values=values,
        references={reference: [REFERENCE + name for name in values]} if reference and is_known else {},
        sources=Sources(
            case=[*case, "area", "ground"],
            preferred=preferred,
            loaded=list(loaded.names),
            has_several_rows=True,
            not_shared=POINTS_NOT_SHARED,
        ),
        metrics=metrics,
        n=Statistic(_N),
        weight=_N,
        reasons={**REASONS, **reasons},
        census=["analysis", "contested", "ground_is_unknown", *census],
        explain=explained,
        **own,
    )


def cases_by_area(pairs: pl.DataFrame, time: pl.Expr, *sums: str) -> pl.DataFrame:
    """A row for each field and area, with its grid points as its `weight`, and these sums."""
    labels = [name for name in _OF_A_CASE if name in pairs.columns]
    fields = pairs.group_by(*labels, "^.*_(raw_id|line)$", time=time, site="area", maintain_order=True)
    return fields.agg(pl.col(*sums).sum(), weight=_N.sum())


def labels_of(rows: pl.DataFrame) -> list[str]:
    return [name for name in _LABELS if name in rows.columns]


def compared(
    chosen: Selection, loaded: LoadedSources[Any], rows: pl.DataFrame, left_out: Mapping[str, str]
) -> pl.DataFrame:
    """Stored sums as pairs: the reference's beside the forecast's, and a row for points that are left out.

    `left_out` has the columns that count such points, with the reason.
    """
    reference, labels = chosen.reference, labels_of(rows)
    alone = rows.filter(reference=ALONE)
    parts = [
        alone.filter(pl.col(name) > 0).select(*labels, n=name, excluded=pl.lit(reason))
        for name, reason in left_out.items()
    ]
    counted = rows.filter(_N > 0, reference=reference)
    if reference != ALONE:
        itself = alone.filter(_N > 0, source=reference)
        counted = pl.concat([counted, itself, itself.with_columns(side=pl.lit(REFERENCE_SIDE))])
        # Both sides have the same points, so in this order their rows are of the same places.
        own, theirs = (counted.filter(side=side).sort(*labels, "n") for side in (FORECAST, REFERENCE_SIDE))
        counted = own.hstack(theirs.select(pl.col(chosen.dataset.values).name.prefix(REFERENCE)))
        signed = pl.concat([alone.select(*labels, _N), own.select(*labels, -_N)])
        lacking = signed.group_by(labels, maintain_order=True).sum().filter(_N > 0)
        parts.append(lacking.with_columns(excluded=pl.lit(POINTS_WITHOUT_REFERENCE)))
    # Points are one case for several sources if the same of those sources have them. Sums that format 1
    # stored do not say who has their points, and are taken to be of the same points if they have as many.
    counted = counted.with_columns(ground_is_unknown=pl.col("ground").is_null())
    if chosen.has_common_sample:
        stored = {loaded.names.get(name, name) for name in chosen.sources}
        grounds = counted["ground"].drop_nulls().unique()
        sharing = {ground: ",".join(sorted(stored & set(ground.split(",")))) for ground in grounds}
        counted = counted.with_columns(pl.col("ground").replace(sharing).fill_null(_N.cast(pl.String)))
    return pl.concat([counted, *parts], how="diagonal_relaxed")
