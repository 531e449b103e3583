"""The contract between one kind of report and the rest of Aftercast."""

import importlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

import polars as pl

from aftercast.discovery import module_names
from aftercast.engine import registry
from aftercast.engine.cases import all_cases
from aftercast.engine.each_site import OfSite, score_each_site
from aftercast.engine.labels import labels_of
from aftercast.engine.parameters import parse
from aftercast.engine.program import CASE_SCHEMA
from aftercast.engine.result import Result
from aftercast.engine.scoring import days_scored, score
from aftercast.errors import NotFoundError, QueryError
from aftercast.reports.document import Covered, Period, Scope, ScopeKind, Section
from aftercast.warehouse.reader import Reader

_PACKAGE = "aftercast.reports.kinds"
_SAME_SLICE = {"by": "", "confidence": ""}
NATIONAL = "National"


def has_data(result: Result | None) -> bool:
    """Warnings without any event are data too, though n is 0, and so are cases that were left out."""
    if result is None:
        return False
    return bool(result.excluded) or any(group.n or any(group.counts.values()) for group in result.groups)


@dataclass
class Shared:
    """Results that the reports of many places rest on, each worked out once."""

    results: dict[str, Result] = field(default_factory=dict)
    # These are of one set of peers.
    of_sites: dict[str, dict[str, OfSite]] = field(default_factory=dict)
    of_peers: dict[str, Result] = field(default_factory=dict)

    def next_peers(self) -> None:
        self.of_sites.clear()
        self.of_peers.clear()


@dataclass
class Draft:
    """One period's report in the making. It keeps the account of the data that was used."""

    reader: Reader
    period: Period
    # Those of the report's programs that have data on or around the period.
    programs: Sequence[str]
    # Those that have data in the year before it too.
    loaded_programs: Sequence[str] = ()
    # Every score and case is of this place.
    scope: Scope | None = None
    # The places whose reports are being made together, this one among them.
    peers: Sequence[str] = ()
    shared: Shared = field(default_factory=Shared)
    notes: list[str] = field(default_factory=list)
    covers: list[Covered] = field(default_factory=list)

    @property
    def whole(self) -> str:
        """What to call all of the report's cases together."""
        return self.scope.label if self.scope else NATIONAL

    def score(self, program: str, /, *, covered: bool = True, **parameters: Any) -> Result:
        """Scores of the period, unless `start` and `end` say otherwise."""
        result = score(self.reader, program, self._placed(parameters))
        if covered:
            self.cover(result)
        return result

    def score_if_loaded(self, program: str, /, **parameters: Any) -> Result | None:
        """Not listed as covered. None if the program lacks the source, or the report's place."""
        try:
            return self.score(program, covered=False, **parameters)
        except QueryError as error:
            if error.parameter in ("source", self.scope and self.scope.kind):
                return None
            raise

    def nationwide(self, program: str, /, **parameters: Any) -> Result:
        """Scores whatever the report's place."""
        dated = self._dated(parameters)
        known, key = self.shared.of_peers if "site" in dated else self.shared.results, repr((program, dated))
        if key not in known:
            known[key] = score(self.reader, program, dated)
        return known[key]

    def score_site(self, program: str, /, **parameters: Any) -> Result:
        """The scores of the report's site, which are worked out together with those of its peers."""
        assert self.scope
        dated = self._dated(parameters) | {"site": self.peers}
        if (key := repr((program, dated))) not in self.shared.of_sites:
            self.shared.of_sites[key] = score_each_site(self.reader, program, dated)
        result, days = self.shared.of_sites[key][self.scope.id]
        self.cover(result, days)
        return result

    def cases(self, program: str, /, **parameters: Any) -> pl.DataFrame:
        found = registry.program(program)
        frames = list(all_cases(self.reader, found, parse(found.query, self._placed(parameters))))
        return pl.concat(frames, how="diagonal_relaxed") if frames else CASE_SCHEMA.to_frame()

    def source_label(self, result: Result) -> str:
        """What people call the one source of a result."""
        source = result.basis["source"]
        return labels_of(self.reader, registry.program(result.program).names, "source", [source])[source]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def cover(self, result: Result, days: tuple[date | None, date | None] | None = None) -> None:
        """List a result under the data that the report covers. Groupings of one slice are listed once."""
        query = {name: _text(value) for name, value in result.query.items() if value not in (None, [])}
        if any(
            (known.program, known.query | _SAME_SLICE) == (result.program, query | _SAME_SLICE)
            for known in self.covers
        ):
            return
        cases = sum(group.n for group in result.groups)
        if days is None:
            days = days_scored(self.reader, result.program, query) if result.groups else (None, None)
        self.covers.append(
            Covered(
                program=result.program,
                query=query,
                cases=cases,
                first_day=days[0],
                last_day=days[1],
                rules=result.rules,
                basis=result.basis,
                excluded=dict(sorted(result.excluded.items())),
                notes=result.notes,
            )
        )

    def _dated(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return {"start": self.period.start, "end": self.period.end, **parameters}

    def _placed(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return self._dated(parameters) | ({self.scope.kind: self.scope.id} if self.scope else {})


def _text(value: Any) -> str:
    """A value as a query string has it."""
    if isinstance(value, list):
        return ",".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(frozen=True, kw_only=True)
class ReportKind:
    title: str
    rules: str
    # The programs whose data call for the report.
    programs: Sequence[str]
    # The periods that end in a calendar year.
    periods: Callable[[int], Iterable[Period]]
    # No sections where the period has no data. It must be a pure function of what the draft lets it read.
    build: Callable[[Draft], Sequence[Section]]
    # Whether a period is reported on while it runs, and not only once it has ended.
    running: bool = False
    # The kinds of place that it can be made for, and its title then if that differs.
    scopes: Sequence[ScopeKind] = ()
    title_of_place: str = ""
    # For a report that exists only by place: the places, of the first of `scopes`, with data in a period.
    places: Callable[[Draft], Collection[str]] | None = None


@cache
def names() -> list[str]:
    return [name.replace("_", "-") for name in module_names(_PACKAGE)]


def report_kind(name: str) -> ReportKind:
    if name not in names():
        raise NotFoundError(f"there is no report {name!r}; there are {', '.join(names())}")
    found: ReportKind = importlib.import_module(f"{_PACKAGE}.{name.replace('-', '_')}").REPORT
    return found
