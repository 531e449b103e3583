"""The intervals and hours behind a TAF score."""

import polars as pl

from aftercast.engine.dataset import COUNTS
from aftercast.engine.outcomes import correct_or_wrong, in_table, label, with_details
from aftercast.programs.taf import rules
from aftercast.programs.taf.judging import Prob, Tempo
from aftercast.programs.taf.query import TafQuery
from aftercast.programs.taf.runs import COLUMN_OF
from aftercast.programs.taf.values import RANGE_OF

_TEMPO_RULES = {
    Tempo.JUSTIFIED_HIT: "Conditions varied, and the TEMPO forecast was a hit (§6.2.6.c(3))",
    Tempo.JUSTIFIED_IMPROVED: "Conditions varied; the TEMPO missed, but by less (§6.2.6.c(4))",
    Tempo.JUSTIFIED_OTHER: "Conditions varied, but not to those of the TEMPO forecast (§6.2.6.c(2))",
    Tempo.SHOULD_BE_FM: "Conditions were steady at those of the TEMPO: it should be FM (§6.2.6.c(5))",
    Tempo.BENIGN: "Conditions were steady; the TEMPO was more favourable and more wrong (§6.2.6.c(6))",
    Tempo.HURT: "Conditions were steady; the TEMPO was less favourable and more wrong (§6.2.6.c(7))",
    Tempo.UNJUSTIFIED_OTHER: "Conditions were steady, so the TEMPO was not justified (§6.2.6.c(2))",
}
_PROB_RULES = {
    Prob.HIT_WITH_PRECIPITATION: "The PROB forecast was a hit, with precipitation or thunder (§6.2.6.d)",
    Prob.HIT_WITHOUT_PRECIPITATION: "The PROB forecast was a hit, in dry weather (§6.2.6.d)",
    Prob.IMPROVED: "The PROB forecast missed, but by less than the prevailing one (§6.2.6.d(5))",
    Prob.BENIGN: "The PROB forecast was more favourable and more wrong (§6.2.6.d(6))",
    Prob.HURT: "The PROB forecast was less favourable and more wrong (§6.2.6.d(7))",
    Prob.OTHER: "The PROB forecast missed, and was no closer than the prevailing one (§6.2.6.d)",
}
_TABLE_RULES = {
    "prevailing": "The prevailing forecast against the latest report (§6.2.6.a)",
    "operational-impact": "The forecast with the most impact against the latest report (§6.2.6.b)",
}
_LEGACY_RULE = "The prevailing forecast against the report at the verifying hour (§6.1.2)"
_DETAILS = ("until", "issued", "issuance", "projection", "fault")

_c = pl.col


def _of_table(query: TafQuery, observed: str, forecast: str) -> dict[str, pl.Expr]:
    labels, event = query.scale.labels, int(query.is_wind or query.verified == "weather")
    judged = in_table(_c(observed), _c(forecast), labels, event=event if len(labels) == 2 else None)
    if query.verified == "wind-direction":
        judged["badness"] = pl.min_horizontal(judged["badness"], len(labels) - judged["badness"])
    return judged


def finished(rows: pl.DataFrame, *shown: str, **details: pl.Expr) -> pl.DataFrame:
    """The columns that every case has, and these details. One that is left out has no verdict."""
    rows = rows.with_columns(pl.when(COUNTS).then(_c("badness", "rule")).name.keep(), **details)
    return with_details(rows, *_DETAILS, *shown, *details).with_columns(_c(pl.Enum).cast(pl.String))


def _finite(column: str) -> pl.Expr:
    """JSON has no infinity, so no ceiling is shown by its category alone."""
    return pl.when(_c(column).is_finite()).then(column)


def of_intervals(rows: pl.DataFrame, query: TafQuery) -> pl.DataFrame:
    element, side = query.verified, COLUMN_OF[query.forecast]
    if query.scores_change_groups:
        kind, wording = (Tempo, _TEMPO_RULES) if query.forecast == "tempo" else (Prob, _PROB_RULES)
        hits = [outcome.value for outcome in kind if "HIT" in outcome.name]
        own = {
            "outcome": correct_or_wrong(_c("forecast").is_in(hits)),
            "badness": (~_c("forecast").is_in(hits)).cast(pl.Int8) + (_c("forecast") == kind["HURT"].value),
            "rule": label(_c("forecast"), list(wording.values())),
        }
    else:
        rule = _LEGACY_RULE if query.method == "legacy" else _TABLE_RULES[query.forecast]
        own = _of_table(query, "observed", "forecast") | {"rule": pl.lit(rule)}
    rows = rows.with_columns(
        **own, until=_c("time") + pl.duration(minutes=_c("weight") * rules.INTERVAL_MINUTES)
    )
    details = {"weather_type": _c("weather_type")} if query.by_weather_type else {}
    if query.reference:
        details["reference_category"] = label(_c("guidance"), query.scale.labels)
    overlay = (
        pl.coalesce("prob_value", "tempo_value")
        if side == "prob"
        else pl.coalesce("tempo_value", "prob_value")
    )
    rows = rows.with_columns(overlay=overlay)
    if element in rules.UNITS or query.scores_change_groups:
        details |= {
            "forecast_value": _finite("impact_value" if side == "impact" else "prevailing_value"),
            "observed_value": _finite("observed_value"),
            "tempo_value": _finite("overlay"),
            "unit": pl.lit(rules.UNITS.get(element, "category")),
        }
    else:
        details["tempo_category"] = label(_c("overlay"), query.scale.labels)
        rows = rows.with_columns(_c("overlay").cast(pl.Int8))
    return finished(rows, **details)


def of_hours(rows: pl.DataFrame, query: TafQuery) -> pl.DataFrame:
    rows = rows.with_columns(until=_c("time") + pl.duration(hours=1))
    if query.extreme is None:
        right = pl.when(COUNTS).then("directions_right").otherwise(0)
        split = pl.concat(
            rows.with_columns(weight=weight.cast(pl.Int64), outcome=pl.lit(outcome), badness=pl.lit(badness))
            for weight, outcome, badness in ((right, "correct", 0), (_c("weight") - right, "wrong", 1))
        )
        rule = pl.lit(
            "Reports against each direction forecast for the hour, to 20 degrees (MET Alliance §2.5)"
        )
        return finished(split.filter(_c("weight") > 0).with_columns(rule=rule))
    observed, forecast = f"observed_{query.extreme}", f"forecast_{query.extreme}"
    rule = pl.lit(
        f"The hour's {query.extreme} forecast against its {query.extreme} report (MET Alliance §2.2)"
    )
    rows = rows.with_columns(**_of_table(query, observed, forecast), rule=rule)
    if query.verified not in rules.ALLIANCE_UNITS:
        return finished(rows)
    name = RANGE_OF[query.verified]
    return finished(
        rows,
        forecast_value=_finite(f"{forecast}_{name}"),
        observed_value=_finite(f"{observed}_{name}"),
        unit=pl.lit(rules.ALLIANCE_UNITS[query.verified]),
    )
