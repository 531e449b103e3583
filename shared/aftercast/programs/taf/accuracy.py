"""The share of cases within the operationally desirable accuracy of ICAO Annex 3, Attachment B."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import polars as pl

from aftercast.engine.aggregation import Statistic, Sums
from aftercast.engine.dataset import Dataset
from aftercast.engine.metrics import Metric, Scores
from aftercast.engine.outcomes import correct_or_wrong
from aftercast.engine.selection import Selection
from aftercast.programs.taf import cases, rules, selected
from aftercast.programs.taf.query import TafQuery
from aftercast.programs.taf.rules import Tolerance
from aftercast.programs.taf.values import ASPECT_BITS
from aftercast.scores.ratios import percent, ratio
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.taf import TAF_TOLERANCES
from aftercast.warehouse.tables.taf_service import CASE, TAF_ACCURACY


class _Element(NamedTuple):
    # None for TX and TN, which belong to no group.
    aspect: str | None
    columns: tuple[str, ...]


_ELEMENTS = {
    "wind-direction": _Element("wind", ("direction_deg", "wind_kt")),
    "wind-speed": _Element("wind", ("wind_kt",)),
    "visibility": _Element("visibility", ("visibility_m",)),
    "precipitation": _Element("weather", ("precipitation",)),
    "cloud-amount": _Element("sky", ("sky", "ceiling_ft")),
    "cloud-height": _Element("sky", ("ceiling_ft", "sky")),
    "temperature": _Element(None, ("temperature_c",)),
}
_SIDES = ("forecast", "observed")
_AMOUNTS = {"FEW": 1, "SCT": 2, "BKN": 3, "OVC": 4, "VV": 4}
_ROUNDING = 1e-9

_c = pl.col


def dataset(reader: Reader, query: TafQuery) -> Dataset:
    tolerances = _tolerances(reader)
    if query.element:
        tolerances = {query.element: tolerances[query.element]}
    own = [*CASE, "layer", "aspects", "truth_line", *rules.OUT_OF_FORCE]
    own += [
        f"{side}_{name}" for element in tolerances for name in _ELEMENTS[element].columns for side in _SIDES
    ]
    groups = "groups" if query.forecast == "any" else "prevailing groups"
    sums = {"accurate": Statistic(_c("accurate")), "required": Statistic(_c("required_percent"))}
    return selected.declared(
        query,
        cases_are="hours",
        basis={element: _in_words(element, each) for element, each in tolerances.items()},
        rules="ICAO Annex 3, Attachment B. Each hour is verified by its last report "
        "(NWSI 10-1601 §6.2) against the nearest of the "
        f"{groups} in effect (MET Alliance §2.3, §2.5)",
        pairs=TAF_ACCURACY,
        read=partial(selected.stored, TAF_ACCURACY, query, own),
        refine=partial(_judged, query, tolerances),
        never_pooled=["element"],
        metrics=[Metric(sums, _scores)],
        headlines=["accurate_percent", "accuracy_margin"],
        cases=lambda _, rows: _cases(rows, tolerances),
    )


def _tolerances(reader: Reader) -> dict[str, Tolerance]:
    tolerances = dict(rules.ICAO_TOLERANCES)
    for row in reader.read(TAF_TOLERANCES).iter_rows(named=True):
        own = {name: row[name] for name in Tolerance._fields if name in row}
        tolerances[row["element"]] = tolerances[row["element"]]._replace(**own)
    return tolerances


def _in_words(element: str, tolerance: Tolerance) -> str:
    unit, within, required, up_to, then = tolerance
    words = f"within {within:g} {unit}"
    if element == "precipitation":
        words = "occurrence or not"
    elif element == "cloud-amount":
        words += f" below {up_to:g} ft, and a ceiling or none up to {rules.ICAO_HIGHEST_CLOUD_FT} ft"
    elif then is not None:
        words += f" up to {up_to:g} {unit} and then {then:g}%"
    return f"{words}, in {required:g}% of cases"


def _scores(sums: Sums) -> Scores:
    accurate = percent(sums["accurate"], sums["n"])
    return Scores(
        counts={"accurate": sums["accurate"]},
        scores={
            "accurate_percent": accurate,
            "accuracy_margin": accurate - ratio(sums["required"], sums["n"]),
        },
    )


def _judged(
    query: TafQuery, tolerances: Mapping[str, Tolerance], selection: Selection, rows: pl.DataFrame
) -> pl.DataFrame:
    """A row for each hour and element: that of the group which came nearest."""
    if query.forecast == "prevailing":
        rows = rows.filter(layer="prevailing")
    # The rows of a case follow each other. A TX and a TN can name the same hour.
    rows = rows.with_columns(case=pl.struct(*CASE, _c("^forecast_temperature_c$")).rle_id())
    judged = [_of_element(rows, element, tolerance) for element, tolerance in tolerances.items()]
    return selected.with_labels(selection, pl.concat(judged))


def _of_element(rows: pl.DataFrame, element: str, tolerance: Tolerance) -> pl.DataFrame:
    aspect = _ELEMENTS[element].aspect
    rows = rows.filter(_c("aspects") & ASPECT_BITS[aspect] > 0 if aspect else _c("aspects") == 0)
    rows = rows.with_columns(
        _value(rows, element, side, tolerance).cast(pl.Float64).alias(side) for side in _SIDES
    )
    rows = rows.with_columns(excess=_excess(element, tolerance))
    # A group that cannot be read comes first, since it may have been the nearest.
    nearest = rows.select("case", "excess").with_row_index().sort("case", "excess", maintain_order=True)
    rows = rows[nearest.filter(_c("case").is_first_distinct())["index"]]
    reasons = {reason: _c(reason) for reason in rules.OUT_OF_FORCE}
    reasons["missing_observation"] = _c("truth_line").is_null()
    if element == "wind-direction":
        too_light = (_c("observed_wind_kt") < rules.ALLIANCE_WIND_KT) | _c("observed").is_null()
        reasons["light_or_variable_wind"] = too_light & _c("observed_wind_kt").is_not_null()
    reasons |= {
        "element_not_observed": _c("observed").is_null(),
        "element_not_forecast": _c("excess").is_null(),
        "no_direction_forecast": _c("excess").is_infinite(),
    }
    return rows.with_columns(
        element=pl.lit(element, pl.Enum(list(_ELEMENTS))),
        excluded=selected.first_reason(reasons),
        accurate=_c("excess") <= _ROUNDING,
        required_percent=pl.lit(tolerance.required_percent, pl.Float64),
    )


def _cloud_top() -> pl.Expr:
    """The height up to which both sides speak of cloud."""
    is_limited = pl.any_horizontal(_c(f"{side}_sky").str.contains("CAVOK|NSC|NCD") for side in _SIDES)
    return pl.when(is_limited).then(rules.SIGNIFICANT_CLOUD_FT).otherwise(rules.ICAO_HIGHEST_CLOUD_FT)


def _value(rows: pl.DataFrame, element: str, side: str, tolerance: Tolerance) -> pl.Expr:
    value = _c(f"{side}_{_ELEMENTS[element].columns[0]}")
    if element == "visibility":
        return value.clip(upper_bound=rules.ICAO_GREATEST_VISIBILITY_M)
    if element == "cloud-height":
        return value.clip(upper_bound=_cloud_top())
    if element == "cloud-amount":
        amounts = {
            sky: _low_amount(sky, tolerance.up_to or 0) for sky in rows[f"{side}_sky"].drop_nulls().unique()
        }
        is_known = _c(f"{side}_ceiling_ft").is_not_null() | (value == "VV///")
        return pl.when(is_known).then(value.replace_strict(amounts, default=None, return_dtype=pl.Int8))
    return value


def _low_amount(sky: str, below_ft: float) -> int | None:
    """The greatest amount below this height, from 0 for none to 4 for OVC or an obscured sky."""
    amounts = [0]
    for layer in sky.replace("TCU", "").replace("CB", "").split():
        cover = layer[:2] if layer.startswith("VV") else layer[:3]
        height = layer[len(cover) :][:3]
        if layer == "VV///" or (height.isdigit() and int(height) * 100 < below_ft and cover in _AMOUNTS):
            amounts.append(_AMOUNTS[cover])
        elif height == "///" or (cover == "///" and int(height) * 100 < below_ft):
            return None
    return max(amounts)


def _excess(element: str, tolerance: Tolerance) -> pl.Expr:
    """By how much the error is greater than the tolerance; null where a value is unknown."""
    forecast, observed = map(_c, _SIDES)
    error, allowed = (forecast - observed).abs(), pl.lit(tolerance.within)
    if element == "wind-direction":
        has_wind = _c("forecast_wind_kt").is_not_null()
        error = pl.coalesce(
            pl.when(error > 180).then(360 - error).otherwise(error), pl.when(has_wind).then(float("inf"))
        )
    if element == "cloud-amount":
        top, ceilings = _cloud_top(), [_c(f"{side}_ceiling_ft") for side in _SIDES]
        # A layer at 5,000 ft is too high to be coded beside CAVOK; one at 10,000 ft counts.
        first, second = (
            (each < top) | (each == rules.ICAO_HIGHEST_CLOUD_FT) & (each == top) for each in ceilings
        )
        differ = pl.all_horizontal(each >= tolerance.up_to for each in ceilings) & (first != second)
        return (
            pl.when(differ, error.is_not_null())
            .then(pl.max_horizontal(error - allowed, 1))
            .otherwise(error - allowed)
        )
    if tolerance.then_percent is not None:
        share = observed * tolerance.then_percent / 100
        allowed = pl.when(observed > tolerance.up_to).then(share).otherwise(allowed)
    return error - allowed


def _cases(rows: pl.DataFrame, tolerances: Mapping[str, Tolerance]) -> pl.DataFrame:
    element = _c("element").cast(pl.String)
    words = {
        name: f"The nearest group in effect against the report: {_in_words(name, each)}"
        for name, each in tolerances.items()
    }
    rows = rows.with_columns(
        outcome=correct_or_wrong(_c("accurate")),
        badness=_c("excess").clip(lower_bound=0),
        rule=element.replace_strict(words, return_dtype=pl.String),
    )
    units = {name: each.unit for name, each in tolerances.items()}
    return cases.finished(
        rows,
        "element",
        "layer",
        forecast_value=_c("forecast"),
        observed_value=_c("observed"),
        unit=element.replace_strict(units, return_dtype=pl.String),
    )
