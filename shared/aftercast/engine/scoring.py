"""Answering a request for scores."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast import meanings
from aftercast.engine import intervals, notes, registry, state
from aftercast.engine.aggregation import Aggregator, Groups
from aftercast.engine.coverage import listing
from aftercast.engine.dataset import Block, Dataset, Explanation
from aftercast.engine.groups import as_groups, as_scores
from aftercast.engine.labels import Names, label_groups
from aftercast.engine.metrics import Scores
from aftercast.engine.parameters import parse
from aftercast.engine.query import Query
from aftercast.engine.result import Group, Result
from aftercast.engine.scorer import Scorer, differences
from aftercast.engine.selection import Selection
from aftercast.engine.totals import Totals, add_up
from aftercast.errors import QueryError
from aftercast.scores.ratios import Array
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.snapshot import for_one_request

_NO_CASES = "No case that counts is loaded for this slice."
_NOT_A_SUM = "The total is of the whole slice. The groups overlap or leave cases out, so it is not their sum."


@dataclass(frozen=True, kw_only=True)
class Limits:
    """How much one request may ask for. Only a server sets any."""

    groups: float = math.inf
    groups_with_intervals: float = math.inf
    sums: float = math.inf


UNLIMITED = Limits()


def score(reader: Reader, name: str, parameters: Mapping[str, Any], limits: Limits = UNLIMITED) -> Result:
    """A program's scores, from a warehouse."""
    program = registry.program(name)
    reader, query = for_one_request(reader), parse(program.query, parameters)
    selection = Selection(reader, program.dataset(reader, query), query)
    result = answer(name, selection, limits, program.names)
    if _has_nothing_to_compare(selection):
        result = score(reader, name, {**parameters, "sample": "own"}, limits)
        result.notes.insert(0, f"No two of {listing(selection.sources)} have a case in common.")
        return result
    result.notes += state.notes(reader, program, query.start, query.end)
    return result


def _has_nothing_to_compare(selection: Selection) -> bool:
    """Whether sources that nobody asked to compare are of wholly different cases, and so are just listed."""
    found, asked = selection.shortfalls, selection.query.model_fields_set
    return bool(found.cases.total()) and not found.overlapping and not asked & {"source", "sample"}


def days_scored(reader: Reader, name: str, parameters: Mapping[str, Any]) -> tuple[date | None, date | None]:
    """The first and last day on which a case of the slice counts."""
    program = registry.program(name)
    query = parse(program.query, parameters)
    dataset = program.dataset(reader, query)
    days = add_up(Selection(reader, dataset, query), {"n": dataset.n}, ["day"]).keys["day"]
    return (days[0], days[-1]) if len(days) else (None, None)


def answer(name: str, selection: Selection, limits: Limits = UNLIMITED, names: Names | None = None) -> Result:
    """The scores of any dataset, stored or in memory."""
    selection.adapt()
    dataset, query, by = selection.dataset, selection.query, selection.query.group_columns
    scorer = Scorer(dataset, list(selection.references), query.scores)
    blocks = [dataset.block.column] if query.confidence else []
    totals = add_up(selection, scorer.statistics, [*dict.fromkeys([*by, *blocks])], most_values=limits.sums)
    grouped = _Grouped(totals.keys, totals.sums, by, query, dataset.block)
    has_cases, pools = grouped.sums.any(), _pools(selection, grouped.keys)
    of_all = scorer.scores(grouped.sums) if query.sort or query.top else None
    if of_all:
        grouped.keep(_order(grouped, of_all, query))
    most = limits.groups_with_intervals if query.confidence else limits.groups
    if len(grouped.sums) > most:
        allowed = f"{most:,.0f}{' with intervals' if query.confidence else ''}"
        raise QueryError("by", f"makes {len(grouped.sums):,} groups, and one request may have {allowed}")

    scores = scorer.scores(grouped.sums)
    groups = grouped.scored(scorer, scores)
    label_groups(selection.reader if names else None, names, groups)
    total = None
    if by and pools:
        whole = _whole(selection, scorer, totals, blocks)
        (total,) = whole.scored(scorer, scorer.scores(whole.sums))
    explained = dataset.explain(selection, totals.census) if dataset.explain else Explanation()
    said = [*notes.slice_notes(selection, totals), *explained.notes, *notes.score_notes(scores)]
    said += _interval_notes(groups, dataset.block) if query.confidence else []
    said += [] if has_cases else [_NO_CASES]
    said += [_NOT_A_SUM] if total and total.n != round(totals.sums[:, 0].sum()) else []
    described = [*scores.scores, *(differences(scores.scores) if query.confidence else ())]
    return Result(
        program=name,
        query=query.model_dump(mode="json"),
        rules=dataset.rules,
        basis={
            key: text
            for key, text in {**_basis(selection), **dataset.basis, **explained.basis}.items()
            if text
        },
        groups=groups,
        total=total,
        meanings={name: scorer.meaning(name) for name in described},
        headlines=_headlines(dataset, query, of_all or scores),
        excluded=totals.excluded,
        notes=list(dict.fromkeys(said)),
    )


class _Grouped:
    """The sums of each group. With intervals, they come as the sums of each of its blocks, in order."""

    def __init__(
        self, keys: pl.DataFrame, sums: Array, by: Sequence[str], query: Query, block: Block
    ) -> None:
        self.keys, self.sums = keys, sums
        self._confidence, self._blocks = query.confidence, None
        if query.confidence is None:
            return
        of_row = Groups.of(keys, by).of_row
        starts = np.flatnonzero(np.diff(of_row, prepend=-1)) if by else np.zeros(1, np.int64)
        places = keys[block.column].to_physical().to_numpy() if block.quiet_days and keys.height else None
        self._blocks = intervals.Blocks(
            sums, starts, np.diff(starts, append=len(sums)), places, block.independent
        )
        self.keys = keys[by][starts] if by else pl.DataFrame()
        self.sums = np.add.reduceat(sums, starts) if len(sums) else np.zeros((len(starts), sums.shape[1]))

    def keep(self, order: NDArray[np.intp]) -> None:
        self.keys, self.sums = self.keys[order] if self.keys.width else self.keys, self.sums[order]
        if self._blocks:
            self._blocks = self._blocks.of_groups(order)

    def scored(self, scorer: Scorer, scores: Scores) -> list[Group]:
        groups = as_groups(self.sums[:, 0], scores, self.keys.to_dicts() if self.keys.width else [{}])
        if self._blocks is None or self._confidence is None:
            return groups
        bounds = intervals.intervals(
            self._blocks,
            self.sums,
            scorer.estimates,
            lambda name: scorer.meaning(name).limits,
            self._confidence,
        )
        listed = {name: limits.tolist() for name, limits in bounds.items()}
        apart = {name: as_scores(values) for name, values in differences(scores.scores).items()}
        for index, group in enumerate(groups):
            group.differences = {name: values[index] for name, values in apart.items()} or None
            group.intervals = {
                name: None if math.isnan(limits[index][0]) else tuple(limits[index])
                for name, limits in listed.items()
            }
        return groups


def _pools(selection: Selection, keys: pl.DataFrame) -> bool:
    """Whether the groups together have a score. An error averaged over several sources would be nobody's."""
    apart = {"source", *selection.dataset.never_pooled} & set(keys.columns)
    return not keys.height or all(keys[name].n_unique() == 1 for name in apart)


def _whole(selection: Selection, scorer: Scorer, totals: Totals, blocks: Sequence[str]) -> _Grouped:
    dataset, query = selection.dataset, selection.query
    if set(dataset.overlapping) & set(query.group_columns):
        by = tuple(name for name in query.by if name.replace("-", "_") not in dataset.overlapping)
        again = add_up(selection.changed(by=by), scorer.statistics, blocks)
        return _Grouped(again.keys, again.sums, (), query, dataset.block)
    aggregator = Aggregator(blocks, totals.sums.shape[1])
    if len(totals.sums):
        groups = Groups.of(totals.keys, blocks)
        aggregator.add(groups.keys, groups.add_rows(totals.sums))
    return _Grouped(*aggregator.result(), (), query, dataset.block)


def _order(grouped: _Grouped, found: Scores, query: Query) -> NDArray[np.intp]:
    """Groups without the score come last, and ties keep the order of their keys."""
    sort = query.sort or "-n"
    numbers = {"n": grouped.sums[:, 0], **found.counts, **found.scores, **differences(found.scores)}
    name = sort.removeprefix("-")
    if name not in (*grouped.keys.columns, *numbers):
        raise QueryError(
            "sort", f"{name!r} is not a grouping, count or score here", [*grouped.keys.columns, *numbers]
        )
    values = (
        grouped.keys[name] if name in grouped.keys.columns else pl.Series(name, numbers[name]).fill_nan(None)
    )
    ranked = values.to_frame().with_row_index("_at")
    ranked = ranked.sort(name, descending=sort.startswith("-"), nulls_last=True, maintain_order=True)
    return ranked["_at"].to_numpy().astype(np.intp)[: query.top]


def _basis(selection: Selection) -> dict[str, str]:
    references = list(selection.references)
    return {
        **{
            name: ", ".join(map(str, values))
            for name, values in selection.dataset.where.items()
            if name == "element"
        },
        "source": ", ".join(selection.sources),
        "unit": selection.dataset.unit,
        "reference": ("the better of " if references[1:] else "") + " and ".join(references),
    }


def _headlines(dataset: Dataset, query: Query, scores: Scores) -> list[str]:
    if query.scores:
        return [name for name in query.scores if name in scores.scores]
    own = [name for name in scores.scores if name not in dataset.synonyms]
    defined = [name for name in own if np.isfinite(scores.scores[name]).any()]
    return meanings.headlines(defined or own, dataset.headlines)


def _interval_notes(groups: Sequence[Group], block: Block) -> list[str]:
    bounds = [(name, group, limits) for group in groups for name, limits in (group.intervals or {}).items()]
    said = []
    lacking = [
        name for name, group, limits in bounds if limits is None and group.scores.get(name) is not None
    ]
    if lacking:
        said.append(
            f"Too few {block.plural} for an interval of {listing(set(lacking))}: a score needs cases from "
            f"at least {intervals.FEWEST_BLOCKS} {block.plural}, and a value with any one of them left out."
        )
    flat = [
        name for name, group, limits in bounds if limits and limits[0] == limits[1] and name in group.scores
    ]
    if flat:
        said.append(
            f"An interval of no width ({', '.join(dict.fromkeys(flat))}) means that the score was the same "
            f"on all {block.plural}. A sample cannot show what never happened in it, so it is less certain "
            "than that."
        )
    return said
