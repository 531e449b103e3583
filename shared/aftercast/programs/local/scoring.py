"""The dataset and catalog of local forecasts, after any change of range, period or unit that is asked for."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import partial, reduce

import polars as pl

from aftercast.engine.coverage import listing
from aftercast.engine.dataset import Dataset, Explanation
from aftercast.engine.defaults import loaded_values
from aftercast.engine.forecasts import values
from aftercast.engine.points import (
    chosen_element,
    forms,
    from_limits,
    point_catalog,
    point_dataset,
    units,
)
from aftercast.engine.points.cases import point_cases
from aftercast.engine.program import CatalogEntry, Loaded
from aftercast.engine.selection import Selection
from aftercast.errors import QueryError
from aftercast.programs.local import ranges
from aftercast.programs.local.query import LocalQuery
from aftercast.programs.local.rules import AT_STATIONS, IN_OWN_UNIT, SCHEME, event_of
from aftercast.quantities import ELEMENTS, UNITS, is_probability, kind_of, units_of
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.local import LOCAL, LOCAL_OBSERVATIONS

_Step = Callable[[pl.DataFrame], pl.DataFrame]
_UNFILTERED: dict[str, tuple[str, ...]] = {"lead": (), "lead_day": ()}


def dataset(reader: Reader, query: LocalQuery) -> Dataset:
    element = chosen_element(reader, SCHEME, query)
    event, is_own = event_of(element), element not in ELEMENTS
    if is_own and element not in (loaded := loaded_values(reader, LOCAL.days, "element")):
        raise QueryError("element", f"{element!r} is not an element", SCHEME.elements(loaded))
    steps: list[_Step] = []
    if query.day_periods:
        if event or is_own:
            advice = [f"element={event[0]} with a threshold"] if event else []
            raise QueryError("periods", f"{element} cannot be added up over days", advice)
        steps.append(partial(_over_days, reader, query))
    elif query.range_from == "issue":
        steps.append(partial(_counted, query))
    if query.lead_step > 1:
        steps.append(
            lambda pairs: pairs.with_columns(lead=-(-pl.col("lead") // query.lead_step) * query.lead_step)
        )

    measure, own = SCHEME.measure(element), None
    unit = "" if is_own else _unit(reader, query, element)
    if is_own and not is_probability(element):
        unit, is_one_of_several = _own_unit(reader, query, element)
        if is_one_of_several:
            steps.append(lambda pairs: pairs.filter(declared_unit=unit))
    elif is_own and query.threshold is not None:
        raise QueryError("threshold", f"cannot redefine {element}, whose observations are yes or no")
    if event and query.threshold is not None:
        steps.append(partial(_redefined, query.threshold * UNITS[unit].scale))
    elif not event:
        if unit != measure.unit and not is_own:
            own = units.in_unit(measure, unit)
            steps.append(partial(units.converted, LOCAL, measure.unit, unit))
        if query.threshold is not None:
            own = replace(own or measure, event=True, classify=from_limits(query.threshold))

    # Products made at different hours are the same case if they are for the same day ahead.
    by_day = query.range_from == "issue" or kind_of(element).over_time != "mean"
    same_case = ["period"] if query.day_periods else ["hours", "lead_day" if by_day else "lead"]
    prepare = partial(reduce, lambda pairs, step: step(pairs), steps) if steps else None
    found = point_dataset(
        SCHEME,
        element,
        measure=own,
        threshold=query.threshold,
        case=["time", *same_case],
        prepare=prepare,
        never_pooled=["period"],
        # ECMWF §3.1, §3.2
        skills={"mae_skill": "mae", "brier_skill": "brier"},
        explain=partial(_explained, query, element, unit),
    )
    if measure.probability:
        found = replace(found, adapted=partial(forms.for_its_forms, measure, None, any_probability=True))
    if is_own:
        return replace(
            found, unit=unit, cases=partial(point_cases, replace(own or measure, unit=unit), LOCAL)
        )
    if query.day_periods:  # an ensemble is then scored by its mean
        found = replace(found, adapted=_refuse_quantiles)
    if element == "precipitation" and "seeps" in query.scores:
        keys = ["site", "hours", *(["period"] if query.day_periods else [])]
        return replace(
            found, adapted=partial(_with_seeps, keys, values.SEEPS_DRY_MM / UNITS[unit].scale, found)
        )
    return found


def _refuse_quantiles(selection: Selection) -> Dataset:
    if selection.days["form"].str.starts_with("quantiles").any():
        raise QueryError("periods", "quantiles cannot be added up over days")
    return selection.dataset


def _with_seeps(keys: list[str], dry: float, usual: Dataset, selection: Selection) -> Dataset:
    """A site's climate takes a reading of the slice's pairs, so SEEPS is given only when it is asked for."""
    found = usual.adapted(selection) if usual.adapted else usual
    columns = [*keys, "time", "observed"]
    batches = (pairs.select(columns).drop_nulls().unique() for pairs in selection.changed().pairs(columns))
    climates = pl.concat(batches).unique().group_by(keys).agg(values.seeps_climate(dry))
    return replace(
        found,
        refine=lambda _, pairs: pairs.join(climates, on=keys, how="left", maintain_order="left"),
        metrics=[*found.metrics, values.seeps_of_climate(dry)],
        basis={**found.basis, "seeps": values.SEEPS_BASIS},
    )


def _declared_units(reader: Reader, query: LocalQuery, element: str) -> list[str | None]:
    """Those of the sources that are scored, and of one that they are compared with."""
    unfiltered = _UNFILTERED | {"by": ("source",) if "source" in query.by else ()}
    chosen = Selection(reader, point_dataset(SCHEME, element), query.model_copy(update=unfiltered))
    where = {"element": [element], "source": [*chosen.sources, *filter(None, [query.reference])]}
    days = reader.read(LOCAL.days, query.start, query.end, where, columns=["declared_unit"])
    return days["declared_unit"].unique().sort().to_list()


def _own_unit(reader: Reader, query: LocalQuery, element: str) -> tuple[str, bool]:
    """Values in different units are never pooled or compared. Also whether there are others."""
    declared = _declared_units(reader, query, element)
    named = [unit for unit in declared if unit]
    if query.unit is None and len(declared) < 2:
        return "".join(named), False
    if query.unit not in declared or query.unit is None:
        problem = (
            "is needed, as it is loaded in several"
            if query.unit is None
            else "is not one that it is loaded in"
        )
        raise QueryError("unit", f"{problem}, and {element} cannot be converted", named)
    return query.unit, len(declared) > 1


def _unit(reader: Reader, query: LocalQuery, element: str) -> str:
    """The unit of the result, and of the query's threshold."""
    shown_by = event[0] if (event := event_of(element)) else element
    allowed = units_of(shown_by)
    if query.unit is not None and query.unit not in allowed:
        raise QueryError("unit", f"{query.unit!r} is not a unit of {shown_by}", allowed)
    if query.unit is None and shown_by in IN_OWN_UNIT:
        declared = _declared_units(reader, query, element)
        return str(declared[0]) if len(declared) == 1 else "m" if shown_by == "stage" else allowed[0]
    return query.unit or allowed[0]


def _counted(query: LocalQuery, pairs: pl.DataFrame) -> pl.DataFrame:
    return (
        pairs.with_columns(**ranges.ranges_from(pl.col("issued"))) if query.range_from == "issue" else pairs
    )


def _over_days(reader: Reader, query: LocalQuery, month: pl.DataFrame) -> pl.DataFrame:
    """A forecast's days may lie in the months before and after."""
    if month.is_empty():
        return month.with_columns(period=pl.lit(None, pl.String))
    element, source, first, last = month.select(
        pl.col("element", "source").first(), first=pl.col("day").min(), last=pl.col("day").max()
    ).row(0)
    reach = timedelta(max(end - start for start, end in map(ranges.day_span, query.day_periods)))
    around = reader.read(LOCAL.pairs, first - reach, last + reach, {"element": [element], "source": [source]})
    around = _counted(query, around.filter(pl.col("day").is_between(first - reach, last + reach)))
    return ranges.over_days(around, element, query.day_periods).filter(pl.col("day").is_between(first, last))


def _redefined(least: float, pairs: pl.DataFrame) -> pl.DataFrame:
    """An event with the user's threshold. A forecast or observation given as yes or no stays as it is."""
    happened = from_limits(least)
    return pairs.with_columns(
        pl.coalesce(happened(pl.col(f"{name}_amount")), name).cast(pl.Float64).alias(name)
        for name in ("forecast", "observed", "persistence")
    )


def _explained(query: LocalQuery, element: str, unit: str, chosen: Selection, _: pl.DataFrame) -> Explanation:
    basis = {"range": f"from the {'analysis' if query.range_from == 'analysis' else 'day of issue'}"}
    event = event_of(element)
    if query.threshold is not None:
        basis["event"] = " ".join(f"{query.threshold:g} {unit} or more".split())
    elif event:
        basis["event"] = f"{event[1]:g} {units_of(event[0])[0]} or more"
    if any(name.endswith(AT_STATIONS) for name in (*chosen.sources, chosen.reference)):
        basis["grids"] = "at the grid point nearest each station, with no correction for height"
    notes = []
    loaded = set() if query.element else set(loaded_values(chosen.reader, LOCAL.days, "element"))
    if loaded - set(ELEMENTS) and (others := loaded - {element}):
        notes.append(f"These scores are for the element {element}. Also loaded: {listing(others)}.")
    lengths = chosen.days["hours"].unique()
    if len(lengths) > 1 and len(query.hours) != 1 and "hours" not in query.by:
        notes.append(
            f"The forecasts are for periods of different lengths ({listing(map(str, lengths))} hours), "
            "which are scored together. Choose one length, or group by hours to see them apart."
        )
    return Explanation(notes, basis)


def catalog_entry(reader: Reader) -> CatalogEntry:
    found, day = point_catalog(reader, SCHEME), pl.col("valid").dt.date()
    observed = reader.read(LOCAL_OBSERVATIONS, columns=["valid"])
    if observed.height:
        span = observed.select(first=day.min(), last=day.max(), count=pl.len()).row(0, named=True)
        found.loaded.append(Loaded(what="observations", **span))
    return found
