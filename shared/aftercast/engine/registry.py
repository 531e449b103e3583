"""The programs by name. Each is imported only when it is asked for."""

import importlib
from functools import cache
from typing import TYPE_CHECKING, Any

from aftercast.discovery import module_names
from aftercast.errors import QueryError

if TYPE_CHECKING:
    from aftercast.engine.matcher import Matcher
    from aftercast.engine.program import Program
    from aftercast.warehouse.table import Table

_PACKAGE = "aftercast.programs"


@cache
def names() -> list[str]:
    return [name.replace("_", "-") for name in module_names(_PACKAGE)]


def program(name: str) -> "Program[Any]":
    if name not in names():
        raise QueryError("program", f"{name!r} is not a program", names())
    found: Program[Any] = importlib.import_module(f"{_PACKAGE}.{name.replace('-', '_')}").PROGRAM
    return found


@cache
def matchers() -> dict[str, "Matcher"]:
    return {matcher.name: matcher for name in names() for matcher in program(name).matchers}


def is_sole_writer(table: "Table") -> bool:
    """Whether only one matcher writes the table."""
    return sum(table in matcher.writes for matcher in matchers().values()) == 1
