"""What a reader must know about a slice: its gaps, its sources, and what was left out."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.engine import stored_totals
from aftercast.engine.coverage import gap_note, listing
from aftercast.engine.defaults import loaded_values
from aftercast.engine.metrics import Scores
from aftercast.engine.selection import Selection
from aftercast.engine.totals import Totals
from aftercast.warehouse.point_tables import ALONE, BEST, BEST_OF
from aftercast.warehouse.table import Table

_VOLATILE_DELTA = 0.05


def days_of(selection: Selection, totals: Totals) -> pl.DataFrame | None:
    """Rows with the `day` and `excluded` of the slice's cases; None if they have no time."""
    if not selection.dataset.totals:
        return totals.census if "day" in totals.census.columns else None
    query, kinds = selection.query, ("day", "source", "excluded", "reference")
    days = stored_totals.of_days(selection, "kinds", lambda rows: rows[kinds].unique(maintain_order=True))
    return days.filter(query.in_period()) if query.start or query.end or query.months else days


def slice_notes(selection: Selection, totals: Totals) -> Iterator[str]:
    dataset, days = selection.dataset, days_of(selection, totals)
    is_empty = not totals.excluded and not totals.sums.any()
    if absent := _absent_sites(selection, totals, is_empty=is_empty):
        yield f"No case of {listing(absent)} is loaded for this slice."
    if totals.excluded and not totals.sums.any():
        yield from _on_elements(selection)
    if dataset.what and days is not None:
        yield from _gaps(selection, days)
    yield from _on_sources(selection, is_empty=is_empty)
    if dataset.totals and days is not None:
        yield from _on_references(selection, days)
    for name, count in totals.excluded.items():
        if advice := dataset.reason(name).advice:
            yield advice.format(count=f"{count:,}")


def _absent_sites(selection: Selection, totals: Totals, *, is_empty: bool) -> set[str]:
    """Those asked for that have no cases in the slice's months, as after a slip in typing."""
    stored, asked = selection.dataset.totals, set(selection.filters.get("site", ()))
    if "site" in totals.census.columns:
        return asked - set(totals.census["site"])
    if not stored or not asked or (len(asked) == 1 and not is_empty) or selection.days.is_empty():
        return set()
    sites = stored_totals.read(selection, stored.sites, ALONE, ())["site"]
    return asked - set(sites.rle().struct["value"].unique())


def _on_elements(selection: Selection) -> Iterator[str]:
    """Where the element that was taken by default has nothing to score, another may have."""
    dataset, query = selection.dataset, selection.query
    table = dataset.totals.days if dataset.totals else dataset.pairs
    own = set(map(str, dataset.where.get("element", ())))
    if not own or getattr(query, "element", None) or not isinstance(table, Table):
        return
    if others := set(loaded_values(selection.reader, table, "element", query)) - own:
        yield f"These scores are for the element {listing(own)}. Also loaded: {listing(others)}."


def _gaps(selection: Selection, days: pl.DataFrame) -> Iterator[str]:
    dataset, dates = selection.dataset, days["day"].to_numpy()
    with_forecasts = _distinct(dates)
    if gap := gap_note(str(dataset.what), with_forecasts, selection.query):
        yield gap
    if dataset.truth and days["excluded"].null_count() < days.height:
        counted = _distinct(dates[days["excluded"].is_null().to_numpy()])
        if unscored := sorted(set(with_forecasts) - set(counted)):
            yield (
                f"On {len(unscored):,} of the {len(with_forecasts):,} days with forecasts, "
                f"from {unscored[0]} to {unscored[-1]}, no case counts, for want of {dataset.truth} or for "
                "another reason listed under what was excluded."
            )


def _distinct(dates: NDArray[np.datetime64]) -> list[date]:
    """Totals are in order of day, so few are left to sort once repeats are dropped."""
    numbers = dates.view(np.int64)
    changes = np.append(numbers[:1], numbers[1:][numbers[1:] != numbers[:-1]])
    return [day for day in np.unique(changes).view(dates.dtype).tolist() if day]


def _on_sources(selection: Selection, *, is_empty: bool) -> Iterator[str]:
    sources, found = selection.sources, selection.shortfalls
    asked = getattr(selection.query, "source", None)
    others = set() if asked and not is_empty else set(selection.loaded_sources)
    others -= {*sources, selection.reference}
    if others and not asked and "source" in selection.query.by:
        yield f"No forecast of {listing(others)} can be verified in this slice, so it is not compared."
    elif others:
        yield f"These scores are for the source {sources[0]}. Also loaded: {listing(others)}."
    if len(sources) < 2:
        return
    if not selection.has_common_sample:
        yield "Each source has its own cases, so their scores cannot be compared with each other."
        return
    yield "The sources are scored on the cases that all of them have. Name fewer sources to have more cases."
    if found.shared or not found.cases.total():
        return
    if absent := [name for name in sources if not found.cases[name]]:
        yield f"No forecast of {listing(absent)} can be verified in this slice, so no case is common to all."
    elif len(sources) > 2 and found.lacking:
        name, cases = found.lacking.most_common(1)[0]
        yield f"No case is common to all the sources. Without {name}, the others have {cases:,} in common."
    else:
        yield f"No case is common to all of {listing(sources)}. Set the sample to own to score each apart."


def _on_references(selection: Selection, days: pl.DataFrame) -> Iterator[str]:
    reference = selection.reference
    if getattr(selection.query, "reference", None) == BEST and reference != BEST:
        yield f"Of {' and '.join(BEST_OF)}, only {reference} is available for this slice."
    is_stored = reference != ALONE and not selection.is_against_source
    if is_stored and days["excluded"].has_nulls() and not (days["reference"] == reference).any():
        what = f"both {' and '.join(BEST_OF)}" if reference == BEST else reference
        yield f"No case in this slice has {what} to compare with."


def score_notes(scores: Scores) -> Iterator[str]:
    yield from (note for note, applies in scores.notes.items() if applies.any())
    # Appendix A §2.9 leaves the tolerance to the user; this is where Aftercast speaks up.
    deltas = [values for name, values in scores.scores.items() if "gerrity_delta" in name]
    greatest = max((values[np.isfinite(values)].max(initial=0) for values in deltas), default=0)
    if greatest > _VOLATILE_DELTA:
        yield (
            f"The Gerrity score is volatile{' in some groups' if len(deltas[0]) > 1 else ''}: one more hit "
            f"in an end category would add up to {greatest:.2f}. Ask for a longer period or a larger area."
        )
