"""What `by` names: a column of the user's, or something that is made from the times."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from aftercast.decoders.roles import matching
from aftercast.engine.query import TIME_GROUPS
from aftercast.engine.result import Result
from aftercast.errors import QueryError
from aftercast.verification.inputs import Inputs
from aftercast.verification.joining import Joined

# Rows that differ in these are never scored together.
KEPT_APART = ("source", "element", "unit")


def groupings(inputs: Inputs, cases: Joined, several: list[str]) -> dict[str, str]:
    """Each grouping's column among the cases, with its name in the result.

    `several` are those of KEPT_APART that have several values, and so are groupings without being asked for.
    """
    roles, columns = cases.roles, cases.columns
    found = {"compared": "source"} if cases.compared else {}
    found |= {role: getattr(roles, role) if cases.compared or role != "source" else role for role in several}
    made = [name for name in ("site", "lead", "issued", "time", "file", *KEPT_APART) if name in columns]
    made += [*(TIME_GROUPS if "day" in columns else ()), *(["hour"] if "time" in columns else [])]
    for name in inputs.query.by:
        headings = matching(name, cases.by)
        for heading in headings:
            role = next((role for role in KEPT_APART if getattr(roles, role) == heading), None)
            found[role or f"by:{heading}"] = heading
        if headings or (name == "source" and cases.compared):
            continue
        if (own := name.lower().replace("-", "_")) not in made:
            others = [
                heading for heading in inputs.forecasts[0].table.headings if heading not in roles.values
            ]
            raise QueryError(
                "by", f"{name!r} is not a column or a grouping here", dict.fromkeys([*made, *others])
            )
        found.setdefault(own, own)
    if len(set(found.values())) < len(found):
        found["compared"] = "forecast"
    return found


def with_own_keys(result: Result, names: Mapping[str, str], *, is_sorted: bool) -> None:
    """Gives the groups the user's names. A column of numbers has numbers as keys, in their order."""
    numeric = [name for name in names if name.startswith("by:") and _are_numbers(result, name)]
    for group in result.groups:
        key = group.key | {name: _number(group.key[name]) for name in numeric}
        group.key = {
            own: int(key[name]) if isinstance(key[name], float) and key[name].is_integer() else key[name]
            for name, own in names.items()
        }
    if numeric and not is_sorted:
        places = {
            own: {
                value: at for at, value in enumerate(dict.fromkeys(group.key[own] for group in result.groups))
            }
            for name, own in names.items()
            if name == "season"
        }
        result.groups.sort(
            key=lambda group: [
                (value is None, places[own][value] if own in places else value)
                for own, value in group.key.items()
            ]
        )


def _are_numbers(result: Result, name: str) -> bool:
    """A station such as 007 keeps its zeros."""
    texts = pl.Series([group.key[name] for group in result.groups], dtype=pl.String)
    return bool(texts.str.contains(r"^-?(?:0|[1-9]\d{0,14})(?:\.\d*[1-9])?$").all())


def _number(text: str | None) -> Any:
    return None if text is None else float(text)
