"""How well TAFs time the onset and the end of low conditions."""

from functools import partial

import polars as pl

from aftercast.engine.aggregation import Statistic, Sums
from aftercast.engine.dataset import Dataset
from aftercast.engine.metrics import Metric, Scores
from aftercast.engine.outcomes import hit_or_miss
from aftercast.engine.selection import Selection
from aftercast.programs.taf import cases, rules, scales, selected
from aftercast.programs.taf.query import TafQuery
from aftercast.scores.ratios import ratio
from aftercast.warehouse.tables.taf_service import TAF_CHANGES

_COLUMNS = ("threshold", "onset", "is_observed", "error_minutes", "unseen", "unread")
_CHANGE = pl.Enum(["onset", "end"])

_c = pl.col
_OBSERVED, _IN_TIME = _c("is_observed"), _c("in_time")
_COUNTS = {
    "hits": _OBSERVED & _IN_TIME,
    "misses": _OBSERVED & ~_IN_TIME,
    "verified_forecasts": ~_OBSERVED & _IN_TIME,
    "false_alarms": ~_OBSERVED & ~_IN_TIME,
}


def dataset(query: TafQuery) -> Dataset:
    error = pl.when(_COUNTS["hits"]).then(_c("error_minutes"))
    sums = _COUNTS | {"error": error, "absolute_error": error.abs()}
    by_lead = ", ".join(
        f"{rules.TIMING_MINUTES[end]} at {name} h" for name, end in rules.TIMING_PROJECTIONS.items()
    )
    return selected.declared(
        query,
        cases_are="observed changes and forecast changes",
        basis={
            "threshold": scales.below(*rules.THRESHOLDS[str(query.threshold)]).labels[0],
            "minutes allowed": str(query.within_minutes or by_lead),
        },
        what="changes across this threshold",
        rules="The FAA's limits on timing. NWSI 10-1601 has no rule for it, so observed and forecast changes "
        "are counted apart, as events and warnings are (Appendix A §3)",
        unit="min",
        pairs=TAF_CHANGES,
        read=partial(selected.stored, TAF_CHANGES, query, _COLUMNS),
        refine=partial(_judged, query),
        metrics=[Metric({name: Statistic(value) for name, value in sums.items()}, _scores)],
        headlines=["pod", "far", "mae", "me"],
        cases=lambda _, rows: _cases(rows),
    )


def _judged(query: TafQuery, selection: Selection, rows: pl.DataFrame) -> pl.DataFrame:
    allowed = query.within_minutes or _c("projection").replace_strict(
        rules.TIMING_MINUTES, return_dtype=pl.Int16
    )
    rows = rows.filter(threshold=query.threshold).with_columns(
        change=pl.when("onset").then(pl.lit("onset", _CHANGE)).otherwise(pl.lit("end", _CHANGE)),
        within_minutes=allowed,
        in_time=(_c("error_minutes").abs() <= allowed).fill_null(False),
        excluded=selected.first_reason(
            {"element_not_forecast": _c("unread"), "missing_observation": _c("unseen")}
        ),
    )
    rows = rows.filter(change=query.change) if query.change else rows
    return selected.with_labels(selection, rows, projection=rules.TIMING_PROJECTIONS)


def _scores(sums: Sums) -> Scores:
    hits, false_alarms = sums["hits"], sums["false_alarms"]
    return Scores(
        counts={name: sums[name] for name in _COUNTS},
        scores={
            "pod": ratio(hits, hits + sums["misses"]),
            "far": ratio(false_alarms, false_alarms + sums["verified_forecasts"]),
            "mae": ratio(sums["absolute_error"], hits),
            "me": ratio(sums["error"], hits),
        },
    )


def _cases(rows: pl.DataFrame) -> pl.DataFrame:
    side = pl.when(_OBSERVED).then(pl.lit("observed")).otherwise(pl.lit("forecast"))
    other = pl.when(_OBSERVED).then(pl.lit("forecast")).otherwise(pl.lit("observed"))
    was = pl.when(_IN_TIME).then(pl.lit("was")).otherwise(pl.lit("was not"))
    rows = rows.with_columns(
        outcome=hit_or_miss(_IN_TIME, _OBSERVED),
        badness=_c("error_minutes").abs().fill_null(max(rules.TIMING_MINUTES.values()) + 1),
        rule=pl.format(
            "The {} was {}, and {} {} within {} minutes", "change", side, was, other, "within_minutes"
        ),
        side=side,
    )
    return cases.finished(rows, "change", "side", "error_minutes")
