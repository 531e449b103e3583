"""How the cases of each form of forecast are scored: values, ensembles, quantiles and probabilities."""

import math
from collections.abc import Sequence
from itertools import chain, pairwise

import polars as pl

from aftercast.decoders.roles import probability_unit
from aftercast.engine.dataset import Reason, excluding
from aftercast.engine.forecasts import ensembles, probabilities, quantiles, values
from aftercast.engine.metrics import Metric
from aftercast.engine.points.measure import Measure
from aftercast.engine.points.metrics import metrics_of
from aftercast.errors import QueryError
from aftercast.verification.joining import Joined

_OBSERVED, _FIRST, _MADE = pl.col("observed"), pl.col("value_0"), pl.col("made")
# Three probabilities of 0.33 are a sound forecast.
_SLACK_OF_A_SUM = 0.021
# A regression's probabilities may stray a little over 1, but a value over this may be a percentage.
_BEYOND_ANY_FRACTION = 1.5
_FEWEST_CLIMATE_MEMBERS = 20
_MADE_PROBABILITIES = {"persistence": [0.0, 1.0], "climatology": [at / 20 for at in range(21)]}

REASONS = {
    **quantiles.REASONS,
    "missing_probability": Reason("The forecast lacks one of its probabilities"),
    "impossible_probability": Reason(
        "A probability is below 0 or above 1", "{count} cases have a probability below 0 or above 100%."
    ),
    "inconsistent_probabilities": Reason(
        "The probabilities contradict each other",
        "In {count} cases the categories' probabilities do not add up to 1, or a higher "
        "threshold is likelier "
        "than a lower one.",
    ),
}


def _numbered(role: str, count: int) -> list[str]:
    return [f"{role}_{at}" for at in range(count)]


def _quantiles_of(ordered: pl.Expr, levels: Sequence[float]) -> pl.Expr:
    """Of each list of sorted values, the least that so great a share of them does not exceed."""
    places = ((ordered.list.len() * level - 1e-9).ceil().cast(pl.Int64) - 1 for level in levels)
    return pl.concat_list(ordered.list.get(place) for place in places)


def _lacking(rows: pl.DataFrame, names: Sequence[str], partly: str = "") -> pl.DataFrame:
    """Excludes the cases that have none of these values, and with `partly` those that lack some."""
    gaps = [name for name in names if rows[name].has_nulls()]
    if len(gaps) == len(names):
        rows = excluding(rows, pl.all_horizontal(pl.col(names).is_null()), "no_forecast")
    return excluding(rows, pl.any_horizontal(pl.col(gaps).is_null()), partly) if gaps and partly else rows


def _count_of(members: pl.Series) -> pl.Expr:
    column = pl.col(members.name)
    return (
        column.list.drop_nulls().list.len()
        if members.dtype == pl.List
        else column.is_not_null().cast(pl.UInt32)
    )


class Form:
    """`reference` is the number of the reference's columns, or "persistence" or "climatology", whose values
    come in the column `made`."""

    # The columns that the metrics read, and the reference's for each.
    values: Sequence[str]
    references: Sequence[str]
    metrics: list[Metric]
    climate_words = "the mean"

    def __init__(self, cases: Joined, thresholds: Sequence[float], reference: int | str) -> None:
        self.cases, self.thresholds, self.reference = cases, thresholds, reference
        self.basis = {"event": " and ".join(f"{each:g} or more" for each in thresholds)}
        self._settle()

    def _settle(self) -> None:
        raise NotImplementedError

    def pairs(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The cases with `values` and `references`, and the reasons why some cannot be scored."""
        raise NotImplementedError

    def of_climate(self, observations: pl.Expr) -> pl.Expr:
        return observations.list.mean()

    def _allow_reference(self, *widths: int) -> None:
        if isinstance(self.reference, int) and self.reference not in (0, *widths):
            raise QueryError("reference", f"needs {' or '.join(map(str, sorted(set(widths))))} columns here")

    @property
    def _single_reference(self) -> str:
        return "made" if isinstance(self.reference, str) else "reference_0"


class Values(Form):
    def _settle(self) -> None:
        self._allow_reference(1)
        self.values, self.references = ["forecast"], [self._single_reference]
        forecast, limits = pl.col("forecast"), self.thresholds
        labels = [f"under {each:g}" for each in limits[:1]] + [f"from {each:g}" for each in limits]
        measure = Measure(
            rule="",
            error_limits=self._error_limits(),
            event=len(limits) == 1,
            categories=labels,
            classify=lambda value: pl.sum_horizontal((value >= each).cast(pl.Int32) for each in limits),
        )
        self.metrics = [*metrics_of(measure), values.agreement_metric(forecast)]
        if limits[1:]:
            sides = ([(value >= each).cast(pl.Float64) for each in limits] for value in (forecast, _OBSERVED))
            self.metrics.append(probabilities.ranked_probability_metric(*sides))

    def _error_limits(self) -> list[float]:
        """Classes of one width for the histogram, which take in nearly all the first errors."""
        reach = next(iter(self.cases)).select((_FIRST - _OBSERVED).abs().quantile(0.98)).item() or 1
        power = 10.0 ** math.floor(math.log10(reach / 5))
        step = next(size * power for size in (1, 2, 5, 10, 20) if size * power >= reach / 5.5)
        return [float(f"{step * (at + 0.5):.6g}") for at in range(5)]

    def pairs(self, rows: pl.DataFrame) -> pl.DataFrame:
        return _lacking(rows.rename({"value_0": "forecast"}), self.values)


class Ensemble(Form):
    climate_words = "the distribution"

    def _settle(self) -> None:
        self._columns = _numbered("value", self.cases.width)
        self._is_listed = self.cases.roles.member is not None
        self.size = len(self._columns)
        if self._is_listed:
            counted = next(iter(self.cases)).filter(pl.col("excluded").is_null())
            self.size = counted.select(_FIRST.list.len().max()).item() or 1
        # A reference with members of its own may have more or fewer, so both are then scored as lists.
        self._as_lists = self._is_listed or self.reference not in (0, 1, "persistence")
        self.values = ["members"] if self._as_lists else self._columns
        self.references = ["reference_members"] if self._as_lists else [self._single_reference] * self.size
        sizes = self._sizes() if self.thresholds else ()
        self.metrics = ensembles.ensemble_metrics(self.values, self.size, self.thresholds, sizes)
        self.basis["ties"] = "an observation that equals members is shared equally among their ranks"

    def _sizes(self) -> set[int]:
        """The numbers of members that the cases and their references have."""
        sizes = {max(self.size, _FEWEST_CLIMATE_MEMBERS)} if self.reference == "climatology" else set()
        roles = [self._columns, _numbered("reference", self.cases.reference_width)]
        for rows in self.cases:
            for names in filter(None, roles):
                present = (_count_of(rows[name]) for name in names)
                sizes.update(rows.select(pl.sum_horizontal(present).unique()).to_series())
        return sizes

    def of_climate(self, observations: pl.Expr) -> pl.Expr:
        size = max(self.size, _FEWEST_CLIMATE_MEMBERS)
        return _quantiles_of(observations, [(at + 0.5) / size for at in range(size)])

    def pairs(self, rows: pl.DataFrame) -> pl.DataFrame:
        if self._is_listed:
            rows = rows.with_columns(members=_FIRST, present=_FIRST.list.len())
        else:
            gaps = [name for name in self._columns if rows[name].has_nulls()]
            absent = pl.sum_horizontal(pl.col(gaps).is_null()) if gaps else pl.lit(0)
            rows = rows.with_columns(present=self.size - absent)
            if self._as_lists:
                rows = rows.with_columns(members=pl.concat_list(self._columns))
        if self._as_lists and self.reference:
            rows = rows.with_columns(reference_members=self._reference_members())
        if (rows["present"] < self.size).any():
            rows = excluding(rows, pl.col("present") == 0, "no_forecast")
        return rows

    def _reference_members(self) -> pl.Expr:
        if isinstance(self.reference, str):
            members = _MADE if self.reference == "climatology" else _MADE.repeat_by(self.size)
        else:
            members = pl.concat_list(_numbered("reference", self.reference))
        members = members.list.drop_nulls()
        return pl.when(members.list.len() > 0).then(members)


class Quantiles(Form):
    climate_words = "the quantiles"

    def _settle(self) -> None:
        if self.thresholds:
            raise QueryError("threshold", "does not apply to quantiles, which give no event's probability")
        self._levels = self.cases.levels
        self._allow_reference(1, len(self._levels))
        self.values = _numbered("value", len(self._levels))
        self.references = _numbered("reference", len(self._levels))
        if self.reference == "persistence" or (self.reference == 1 and self.cases.roles.quantile is None):
            self.references = [self._single_reference] * len(self._levels)
        self.metrics = quantiles.quantile_metrics(self._by_level(self.values))
        if self._levels[1:]:
            low, high = min(self._levels), max(self._levels)
            self.basis["interval"] = (
                f"from the quantile {low:g} to {high:g}, which should cover {high - low:g}"
            )
            self.basis["ties"] = "an observation on a limit is covered, but not strictly"

    def _by_level(self, names: Sequence[str]) -> dict[float, pl.Expr]:
        return dict(zip(self._levels, map(pl.col, names), strict=True))

    def of_climate(self, observations: pl.Expr) -> pl.Expr:
        return _quantiles_of(observations, self._levels)

    def pairs(self, rows: pl.DataFrame) -> pl.DataFrame:
        rows = _lacking(rows, self.values, quantiles.MISSING)
        rows = excluding(rows, quantiles.crosses(self._by_level(self.values)), quantiles.CROSSING)
        if self.reference == "climatology":
            return rows.with_columns(
                _MADE.list.get(at).alias(name) for at, name in enumerate(self.references)
            )
        if self.reference:
            is_unsound = pl.any_horizontal(pl.col(set(self.references)).is_null())
            is_unsound |= quantiles.crosses(self._by_level(self.references))
            rows = rows.with_columns(pl.when(~is_unsound).then(self.references[0]))
        return rows


class Probabilities(Form):
    """`values` are the probabilities of reaching each threshold."""

    climate_words = "the share of events"

    def _settle(self) -> None:
        width, count = self.cases.width, max(len(self.thresholds), 1)
        self._are_categories = count > 1 and width == count + 1
        if width != count and not self._are_categories:
            raise QueryError(
                "probability",
                f"with {count} thresholds needs {count} columns, or {count + 1} for the "
                "categories between them",
            )
        self._allow_reference(width)
        self.values, self.references = _numbered("reaching", count), _numbered("reference_reaching", count)
        self._scales = {"value": 1, "reference": 1}
        classes = self._survey()
        forecasts = [pl.col(name) for name in self.values]
        events = [self._reaches(_OBSERVED, at) for at in range(count)]
        self.metrics = probabilities.probability_metrics(forecasts[0], events[0], classes)
        if count > 1:
            self.metrics.append(probabilities.ranked_probability_metric(forecasts, events))
            self.basis["event"] += "; the Brier score and the curves are of the first"
        self.basis["ties"] = "equal probabilities count half in the ROC area"

    def _survey(self) -> list[float]:
        """Settles whether the probabilities are percentages, and gives their classes."""
        roles = ["value", *(["reference"] if isinstance(self.reference, int) and self.reference else [])]
        counts = {role: [0, 0, 0] for role in roles}
        for rows in self.cases:
            if not self.thresholds and (odd := rows.filter(~_OBSERVED.is_in([0.0, 1.0]))).height:
                problem = f"is needed, as the observations are not all 0 or 1 (one is {odd['observed'][0]:g})"
                raise QueryError("threshold", problem)
            for role in roles:
                for column in rows.select(_numbered(role, self.cases.width)):
                    for at, limit in enumerate((0, 1, _BEYOND_ANY_FRACTION)):
                        counts[role][at] += int((column > limit).sum())
        for role in () if self.cases.has_stated_probabilities else roles:
            if self._are_percentages(role, *counts[role]):
                self._scales[role] = 100
                self.basis["probabilities" if role == "value" else "reference's probabilities"] = "in percent"
        first = [self._reaching(role)[0] for role in roles]
        given = (
            rows.select(each.filter(each.is_between(0, 1))).to_series()
            for rows in self.cases
            for each in first
        )
        made = pl.Series(_MADE_PROBABILITIES.get(str(self.reference), []), dtype=pl.Float64)
        classes = probabilities.classes_of(chain(given, [made]))
        if not classes.are_exact:
            self.basis["classes"] = probabilities.ROUNDED_CLASSES
        return classes.values

    def _are_percentages(self, role: str, above_0: int, above_1: int, far_above: int) -> bool:
        """A heading counts only where a value is above 1, since a spreadsheet holds 30% as 0.3."""
        headings = self.cases.roles.probability if role == "value" else self.cases.roles.reference
        if above_1 and (unit := next(filter(None, map(probability_unit, headings)), None)):
            return unit == "percent"
        if far_above and 2 * above_1 <= above_0:
            option = "" if self.thresholds else ", or give that as the unit"
            raise QueryError(
                "probability" if role == "value" else role,
                f"may be percentages or fractions, as {above_1:,} of {above_0:,} values over 0 are over 1. "
                f"End the heading with percent or fraction{option}",
            )
        return 2 * above_1 > above_0

    def _reaches(self, value: pl.Expr, at: int) -> pl.Expr:
        return (value >= self.thresholds[at]).cast(pl.Float64) if self.thresholds else value

    def _given(self, role: str) -> list[pl.Expr]:
        return [pl.col(name) / self._scales[role] for name in _numbered(role, self.cases.width)]

    def _reaching(self, role: str) -> list[pl.Expr]:
        given = self._given(role)
        if not self._are_categories:
            return given
        below = (pl.sum_horizontal(given[:at], ignore_nulls=False) for at in range(1, len(given)))
        return [(1 - share).round(12).clip(0, 1) for share in below]

    def _faults(self, role: str) -> dict[str, pl.Expr]:
        given = self._given(role)
        inconsistent = pl.any_horizontal(
            pl.lit(False), *(higher > lower for lower, higher in pairwise(given))
        )
        if self._are_categories:
            inconsistent = (pl.sum_horizontal(given) - 1).abs() > _SLACK_OF_A_SUM
        return {
            "no_forecast": pl.all_horizontal(each.is_null() for each in given),
            "missing_probability": pl.any_horizontal(each.is_null() for each in given),
            "impossible_probability": pl.any_horizontal(~each.is_between(0, 1 + 1e-9) for each in given),
            "inconsistent_probabilities": inconsistent,
        }

    def of_climate(self, observations: pl.Expr) -> pl.Expr:
        shares = (observations.list.eval(self._reaches(pl.element(), at)) for at in range(len(self.values)))
        return pl.concat_list(share.list.mean() for share in shares)

    def pairs(self, rows: pl.DataFrame) -> pl.DataFrame:
        for reason, condition in self._faults("value").items():
            rows = excluding(rows, condition, reason)
        columns = dict(zip(self.values, self._reaching("value"), strict=True))
        for at, name in enumerate(self.references if self.reference else ()):
            if isinstance(self.reference, str):
                columns[name] = (
                    _MADE.list.get(at) if self.reference == "climatology" else self._reaches(_MADE, at)
                )
            else:
                is_sound = ~pl.any_horizontal(self._faults("reference").values())
                columns[name] = pl.when(is_sound).then(self._reaching("reference")[at])
        return rows.with_columns(**columns)


def form_of(cases: Joined, thresholds: Sequence[float], reference: int | str) -> Form:
    forms = {"members": Ensemble, "quantiles": Quantiles, "probability": Probabilities}
    kind = Ensemble if cases.roles.member is not None else forms.get(cases.roles.form or "", Values)
    if cases.roles.quantile is not None and cases.levels not in ([], [0.5]):
        kind = Quantiles
    return kind(cases, thresholds, reference)
