"""Point forecasts that are more than one value: ensembles, quantiles, and finely graded probabilities.

A pair's `forecast` is the ensemble's mean or the median, so the totals serve for its errors. The totals also
carry each pair's `form`, which tells a request that the rest must be scored from the pairs.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import polars as pl

from aftercast.engine.dataset import COUNTS, Dataset, excluding
from aftercast.engine.forecasts import probabilities, quantiles
from aftercast.engine.forecasts.ensembles import ensemble_metrics
from aftercast.engine.points.measure import Measure
from aftercast.engine.points.metrics import metrics_of
from aftercast.engine.selection import Selection

_MEMBERS, _QUANTILES, _PERCENT = "members ", "quantiles ", "percent"
_PERCENT_CLASSES = tuple(percent / 100 for percent in range(101))


def with_form(pairs: pl.DataFrame, measure: Measure) -> pl.DataFrame:
    """Pairs of one element with their `form`, and with unsound quantiles excluded."""
    if measure.probability:
        is_finer = ~pl.col("forecast").round(9).is_in(list(measure.probability_classes))
        return pairs.with_columns(form=pl.when(is_finer).then(pl.lit(_PERCENT)))
    values, size = pl.col("quantiles"), pl.col("members").list.len()
    if pairs["members"].null_count() < pairs.height:
        pairs = pairs.with_columns(form=_MEMBERS + size.cast(pl.String))
    if pairs["quantiles"].null_count() < pairs.height:
        levels = pl.col("quantile_levels").cast(pl.List(pl.String)).list.join(" ")
        pairs = pairs.with_columns(form=pl.coalesce(_QUANTILES + levels, "form"))
        pairs = excluding(pairs, values.list.drop_nulls().list.len() < values.list.len(), quantiles.MISSING)
        pairs = excluding(pairs, values.list.diff().list.min() < 0, quantiles.CROSSING)
    return pairs


def for_its_forms(
    measure: Measure, threshold: float | None, selection: Selection, *, any_probability: bool = False
) -> Dataset:
    """The selection's dataset, with the scores that the forms of its forecasts allow.

    `any_probability` is for a program whose probabilities need not be whole percents.
    """
    dataset = selection.dataset
    own = _forms(selection, selection.days)
    other: set[str | None] = set()
    if selection.is_against_source and dataset.totals:
        table, query = dataset.totals.days, selection.query
        where = selection.where(table, [selection.reference])
        other = _forms(selection, selection.reader.read(table, query.start, query.end, where))
    forms = {form for form in own | other if form}
    if _PERCENT in forms:
        classes, words = _PERCENT_CLASSES, classes_in_words(_PERCENT_CLASSES)
        if any_probability and not set((found := _classes_among(selection)).values) <= set(classes):
            classes = tuple(found.values)
            words = "each distinct probability" if found.are_exact else probabilities.ROUNDED_CLASSES
        finer = metrics_of(replace(measure, probability_classes=classes))
        basis = {**dataset.basis, "classes": words}
        return replace(dataset, metrics=finer, metrics_are_stored=False, basis=basis)
    sizes = [int(form.removeprefix(_MEMBERS)) for form in forms if form.startswith(_MEMBERS)]
    if forms and len(sizes) == len(forms):
        size = max(int(form.removeprefix(_MEMBERS)) if form else 1 for form in own or {None})
        return _as_ensembles(selection, size, threshold, sizes)
    levels = [set(map(float, form.split()[1:])) for form in forms if form.startswith(_QUANTILES)]
    if levels and not sizes and None not in own and (shared := set.intersection(*levels)):
        return _as_quantiles(selection, sorted(shared), has_median=all(0.5 in each for each in levels))
    if forms:
        words = "their forms differ, so an ensemble is scored by its mean and quantiles by their median"
        return replace(dataset, basis={**dataset.basis, "forecasts": words})
    return dataset


def classes_in_words(classes: Sequence[float]) -> str:
    steps = "whole percent" if classes == _PERCENT_CLASSES else "of 0, 5, 10, 20 and so on to 100%"
    return f"the Brier score is exact; its terms and the curves take a probability as the nearest {steps}"


def _classes_among(selection: Selection) -> probabilities.Classes:
    """Of the forecasts and their references. Only the pairs can tell."""
    sides = ["forecast", *(columns[0] for columns in selection.references.values())]
    batches = (pairs.filter(COUNTS) for pairs in selection.changed().pairs(["forecast"]))
    return probabilities.classes_of(pairs[side] for pairs in batches for side in sides)


def _forms(selection: Selection, days: pl.DataFrame) -> set[str | None]:
    if days["form"].null_count() == days.height:
        return {None}
    return set(days.filter(COUNTS, selection.query.in_period())["form"].unique())


def then(
    first: Callable[[pl.DataFrame], pl.DataFrame] | None, **columns: pl.Expr
) -> Callable[..., pl.DataFrame]:
    """A dataset's `prepare`, followed by the making of these columns."""
    return lambda pairs: (first(pairs) if first else pairs).with_columns(**columns)


def _stored_references(selection: Selection) -> list[str]:
    return [] if selection.is_against_source else list(selection.references)


def _as_ensembles(selection: Selection, size: int, threshold: float | None, sizes: Sequence[int]) -> Dataset:
    """A source of single values is an ensemble of one, and a stored reference stands for every member."""
    dataset = selection.dataset
    columns = {"members": pl.col("members").fill_null(pl.concat_list("forecast"))}
    columns |= {f"{name}_members": pl.col(name).repeat_by(size) for name in _stored_references(selection)}
    metrics = ensemble_metrics(["members"], size, [] if threshold is None else [threshold], sizes)
    return replace(
        dataset,
        prepare=then(dataset.prepare, **columns),
        values=["forecast", "members"],
        references={name: [name, f"{name}_members"] for name in dataset.references},
        metrics=[*metrics, *dataset.metrics],
        basis={
            **dataset.basis,
            "forecasts": f"ensembles of up to {size} members, each scored on those it has; "
            "errors are the mean's",
            "ties": "an observation that equals members is shared equally among their ranks",
        },
    )


def _as_quantiles(selection: Selection, levels: Sequence[float], *, has_median: bool) -> Dataset:
    """A reference of single values stands for every quantile."""
    dataset, names = selection.dataset, {level: f"quantile_{level}" for level in levels}

    def at(level: float) -> pl.Expr:
        place = pl.col("quantile_levels").list.eval(pl.element() == level).list.arg_max()
        return pl.coalesce(pl.col("quantiles").list.get(place, null_on_oob=True), "forecast")

    metrics = quantiles.quantile_metrics({level: pl.col(name) for level, name in names.items()})
    median = "the median's" if has_median else "those of a median between the two nearest quantiles"
    return replace(
        dataset,
        prepare=then(dataset.prepare, **{name: at(level) for level, name in names.items()}),
        values=["forecast", *names.values()],
        references={name: [name] * (1 + len(levels)) for name in dataset.references},
        metrics=[*metrics, *dataset.metrics],
        basis={
            **dataset.basis,
            "forecasts": f"the quantiles {', '.join(map(str, levels))}; errors are {median}",
            "ties": "an observation on a limit of the interval is covered, but not strictly",
        },
    )
