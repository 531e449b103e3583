"""The contract between a program's matching and the pipeline that runs it."""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

import polars as pl

from aftercast.warehouse.reader import Reader
from aftercast.warehouse.table import Partition, Table


@dataclass(frozen=True, kw_only=True)
class Matcher:
    """Turns facts into pairs and totals, one unit at a time.

    A unit is the leading partition levels of every output table, such as one period. `match` must be a pure
    function of what it reads: the pipeline records those reads, and calls it again when they change.
    """

    name: str
    # Raise it when the same facts give other rows. A change to the program's rules.py needs no new number.
    version: int = 2
    # Its reader refuses every other table.
    reads: Sequence[Table]
    writes: Sequence[Table]
    # The units that a change to this partition of this table of facts can affect.
    affected: Callable[[Reader, Table, Partition], Iterable[Partition]]
    # All the rows of the unit, for each table that has any.
    match: Callable[[Reader, Partition], Mapping[Table, pl.DataFrame]]
    # Set by a matcher of months that can also match any span of a month's days, giving the rows that the
    # whole month has for them. It is the table of observations that shows how far a feed has come.
    in_spans_behind: Table | None = None
    # How many months a command may match at once. More than one only where a unit needs little memory.
    at_once: int = 1

    @cached_property
    def full_version(self) -> str:
        """What is stored with its results: the number, and a fingerprint of its program's rules."""
        module = (self.match.func if isinstance(self.match, partial) else self.match).__module__
        package = sys.modules[".".join(module.split(".")[:3])]
        return f"{self.version}-{rules_fingerprint(Path(str(package.__file__)).parent)}"


@cache
def rules_fingerprint(folder: Path) -> str:
    """Of every rules.py in a program. Comments, docstrings, imports and layout do not count."""
    sources = (path.read_text(encoding="utf-8") for path in sorted(folder.rglob("rules.py")))
    words = (word for source in sources for word in _words(ast.parse(source)))
    return hashlib.sha256("\n".join(words).encode()).hexdigest()[:8]


def _words(tree: ast.AST) -> Iterator[str]:
    """Unlike `ast.dump`, these are the same in every version of Python."""
    stack: list[object] = [tree]
    while stack:
        node = stack.pop()
        if isinstance(node, ast.Constant):
            if node.value != "":  # Python 3.12 can leave empty strings in an f-string
                yield ascii(node.value)
        elif isinstance(node, list):
            stack += node
        elif isinstance(node, str):
            yield node
        elif isinstance(node, ast.AST) and not _is_without_effect(node):
            yield type(node).__name__
            stack += [")", *(getattr(node, name, None) for name in node._fields)]


def _is_without_effect(node: ast.AST) -> bool:
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_docstring or isinstance(node, (ast.Import, ast.ImportFrom))
