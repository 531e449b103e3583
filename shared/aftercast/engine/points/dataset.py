"""The dataset of one element of a point program."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from aftercast.engine.dataset import Dataset, Sources
from aftercast.engine.defaults import first_loaded, loaded_values
from aftercast.engine.forecasts import quantiles
from aftercast.engine.points import forms
from aftercast.engine.points.cases import point_cases
from aftercast.engine.points.measure import Measure
from aftercast.engine.points.metrics import metrics_of
from aftercast.engine.points.query import PointQuery
from aftercast.engine.points.scheme import Scheme
from aftercast.warehouse.reader import Reader

# Whoever names an event wants its scores first. Only an ensemble has the first two.
_OF_A_THRESHOLD = ("crps", "brier", "pod", "far", "csi")


def chosen_element(reader: Reader, scheme: Scheme, query: PointQuery) -> str:
    """The query's element; by default the first of the scheme's that is loaded."""
    table, is_open = scheme.tables.days, scheme.other_measure and not getattr(query, "element", None)
    names = scheme.elements(loaded_values(reader, table, "element") if is_open else ())
    return first_loaded(reader, table, query, "element", names)


def point_dataset(
    scheme: Scheme,
    element: str,
    *,
    measure: Measure | None = None,
    case: Sequence[str] = (),
    threshold: float | None = None,
    **more: Any,
) -> Dataset:
    """`measure` is one that the query shapes, such as one with the user's threshold, and `more` are further
    fields of the dataset. `case` is what, with the site, makes two sources' pairs the same case: by default
    the time and all dimensions. `threshold` is the least value of an event, for ensembles."""
    tables = scheme.tables
    usual = scheme.measure(element) if scheme.other_measure else scheme.measures.get(element)
    measure = measure or scheme.measure(element)
    dataset = Dataset(
        what=f"{element} forecasts",
        truth=scheme.truth,
        rules=scheme.rules,
        unit=measure.unit,
        pairs=tables.pairs,
        where={"element": [element]},
        totals=tables,
        metrics_are_stored=measure is usual,
        dimensions=["site", *tables.dimensions],
        place=scheme.place,
        references={name: [name] for name in tables.references},
        sources=Sources(
            case=["site", *(case or ["time", *tables.dimensions])], preferred=scheme.preferred_sources
        ),
        metrics=metrics_of(measure),
        adapted=partial(forms.for_its_forms, measure, threshold) if tables.has_forms else None,
        basis={"classes": forms.classes_in_words(measure.probability_classes)} if measure.probability else {},
        headlines=_OF_A_THRESHOLD if measure.event and measure is not usual else [],
        reasons={**quantiles.REASONS, **scheme.reasons},
        cases=partial(point_cases, measure, tables),
    )
    return replace(dataset, **more)
