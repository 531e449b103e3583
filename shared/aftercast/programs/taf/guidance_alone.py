"""The scores of guidance without a TAF, by the NWS method."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import polars as pl

from aftercast.engine.dataset import Dataset, Sources
from aftercast.engine.selection import Selection
from aftercast.engine.work_units import unit_days
from aftercast.programs.taf import airports, cases, nws, rules, runs, selected
from aftercast.programs.taf.judging import needed_columns
from aftercast.programs.taf.query import TafQuery
from aftercast.warehouse.tables.taf_pairs import TAF_GUIDANCE, TAF_INTERVALS

_c = pl.col


def dataset(query: TafQuery) -> Dataset:
    return replace(
        nws.dataset(query),
        what="forecasts of this guidance",
        pairs=TAF_GUIDANCE,
        read=partial(_read, query),
        prepare=partial(_judged, query),
        refine=partial(selected.with_labels, projection=rules.PROJECTIONS),
        place=airports.place(any_airport=True),
        references={rules.PERSISTENCE: ["guidance"]},
        sources=Sources(case=["site", "day", "cycle", "time"], preferred=rules.GUIDANCE_SOURCES, latest=None),
        cases=lambda _, rows: cases.of_intervals(_with_reference(rows), query),
    )


def _read(query: TafQuery, selection: Selection) -> Iterator[pl.DataFrame]:
    """Each day's runs of all the sources together."""
    found = selection.reader.partitions(
        TAF_GUIDANCE, *selected.unit_span(query), {"source": selection.sources_read}
    )
    days = (
        pl.concat(
            selection.reader.frames_of(
                TAF_GUIDANCE, {each: found[each] for each in found if unit_days(each) == day}
            )
        )
        for day in sorted(set(map(unit_days, found)))
    )
    for rows in selected.in_batches(days, TAF_GUIDANCE, TAF_GUIDANCE.schema.names()):
        yield runs.cut_at_hours(rows) if "hour" in query.by else rows


def _judged(query: TafQuery, rows: pl.DataFrame) -> pl.DataFrame:
    """Guidance is judged as a TAF that has only a prevailing ceiling and visibility."""
    absent = [name for name in needed_columns(query.verified) if name not in rows.columns]
    rows = rows.with_columns(pl.lit(None, TAF_INTERVALS.schema[name]).alias(name) for name in absent)
    rows = runs.decided(runs.with_verdicts(query, rows, values=True), query, beside_reference=False)
    return rows.with_columns(pl.when(_c("guidance") >= 0).then("guidance"))


def _with_reference(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(guidance="reference_forecast") if "reference_forecast" in rows.columns else rows
