"""Groups and parameters' values in words."""

import calendar
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from typing import Any

from aftercast.engine.coverage import spoken
from aftercast.engine.result import Group
from aftercast.warehouse.reader import Reader

# Given a grouping and some of its values, the name of each that has one.
Names = Callable[[Reader, str, Collection[Any]], Mapping[Any, str]]

_UNKNOWN = "Not known"
_SEASONS = {
    "DJF": "December to February",
    "MAM": "March to May",
    "JJA": "June to August",
    "SON": "September to November",
}


def labels_of(
    reader: Reader | None, names: Names | None, grouping: str, values: Collection[Any]
) -> dict[Any, str]:
    known = [value for value in values if value is not None]
    named = names(reader, grouping, known) if reader and names and known else {}
    return {value: named.get(value) or _plain(grouping, value) for value in values}


def label_groups(reader: Reader | None, names: Names | None, groups: Sequence[Group]) -> None:
    words = []
    for name in groups[0].key if groups else ():
        values = [group.key[name] for group in groups]
        words.append(map(labels_of(reader, names, name, set(values)).__getitem__, values))
    for group, label in zip(groups, map(" · ".join, zip(*words, strict=True)), strict=False):
        vars(group)["label"] = label  # five times as fast as assigning to a model


def _plain(grouping: str, value: Any) -> str:
    match grouping, value:
        case _, None:
            return _UNKNOWN
        case _, bool():
            return "Yes" if value else "No"
        case _, date():
            return spoken(value) if type(value) is date else f"{spoken(value)} {value:%H:%M} UTC"
        case "month", str() if value[:4].isdigit() and value[5:].isdigit() and 1 <= int(value[5:]) <= 12:
            return f"{calendar.month_name[int(value[5:])]} {value[:4]}"
        case "fiscal_year", int():
            return f"Fiscal year {value}"
        case "hour" | "cycle", int():
            return f"{value:02} UTC"
        case "lead_day", int():
            return f"Day {value}"
        case "level", int():
            return f"{value} hPa"
    return _SEASONS.get(value, str(value))
