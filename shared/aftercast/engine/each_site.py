"""Many sites' own results from one reading of the pairs."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from aftercast.engine import notes, registry, state
from aftercast.engine.dataset import COUNTS, Explanation
from aftercast.engine.parameters import parse
from aftercast.engine.result import Group, Result
from aftercast.engine.scoring import score
from aftercast.engine.selection import Selection
from aftercast.engine.totals import add_up, excluded_of
from aftercast.warehouse.reader import Reader


class OfSite(NamedTuple):
    result: Result
    # The first and last day on which a case counts.
    days: tuple[date | None, date | None]


def score_each_site(reader: Reader, name: str, parameters: Mapping[str, Any]) -> dict[str, OfSite]:
    """For each `site` of the query, the groups, exclusions and notes on its data that it has alone.

    There is no `total`, and no note on the scores. The dataset must be one that is added up from its pairs.
    """
    program = registry.program(name)
    query = parse(program.query, parameters)
    together = score(reader, name, {**parameters, "by": ["site", *query.by]})
    dataset = program.dataset(reader, query)
    dataset = replace(dataset, census=[*dataset.census, "site"])
    totals = add_up(Selection(reader, dataset, query), {"n": dataset.n}, [])
    of_state = state.notes(reader, program, query.start, query.end)

    found = {}
    for site in query.site:
        alone = parse(program.query, {**parameters, "site": site})
        selection = Selection(reader, program.dataset(reader, alone), alone)
        census = totals.census.filter(pl.col("site") == site)
        own = replace(totals, census=census, excluded=dict(sorted(excluded_of(census).items())))
        explain = selection.dataset.explain
        explained = explain(selection, census) if explain else Explanation()
        said = [*notes.slice_notes(selection, own), *explained.notes, *of_state]
        changes = {
            "query": alone.model_dump(mode="json"),
            "groups": [_without_site(group) for group in together.groups if group.key["site"] == site],
            "total": None,
            "excluded": own.excluded,
            "notes": list(dict.fromkeys(said)),
        }
        days = census.filter(COUNTS).select(first=pl.col("day").min(), last=pl.col("day").max()).row(0)
        found[site] = OfSite(together.model_copy(update=changes), (days[0], days[1]))
    return found


def _without_site(group: Group) -> Group:
    key = {name: value for name, value in group.key.items() if name != "site"}
    label = " · ".join(group.label.split(" · ")[-len(key) :]) if key else "All"
    return group.model_copy(update={"key": key, "label": label})
