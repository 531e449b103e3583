"""Which of the tables that were handed over hold forecasts, observations or a reference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from aftercast.decoders import tidy_rows, unread_columns
from aftercast.decoders.any_table import AnyTable
from aftercast.decoders.document import Decoded, Options
from aftercast.decoders.headings import column_name
from aftercast.decoders.role_finding import SOURCE_HEADINGS, doubts
from aftercast.decoders.roles import Roles, matching, unit_of
from aftercast.errors import QueryError, UnreadableFileError
from aftercast.quantities import unit_named
from aftercast.verification.opening import open_tables
from aftercast.verification.query import MADE_REFERENCES, VerifyQuery

_SHOWN = 3
_MOST_LISTED = 30


@dataclass
class Input:
    table: AnyTable
    roles: Roles
    options: Options
    # The account of the latest reading.
    decoded: Decoded = field(default_factory=Decoded)
    _kept: list[pl.DataFrame] | None = None

    def rows(self) -> Iterator[pl.DataFrame]:
        """Tidy rows, in batches. They can be asked for again."""
        if self._kept is not None:
            return iter(self._kept)
        if self.table.is_streamed:
            return self._read()
        self._kept = list(self._read())
        return iter(self._kept)

    def _read(self) -> Iterator[pl.DataFrame]:
        self.decoded, is_empty = Decoded(), True
        try:
            for rows in tidy_rows.tidy_rows(self.table, self.roles, self.decoded, self.options):
                is_empty &= rows.is_empty()
                yield rows
        except UnreadableFileError as error:
            raise UnreadableFileError(f"{self.table.name}: {error}") from error
        if is_empty and self.decoded.rejections:
            raise UnreadableFileError(f"no row can be used; {next(self.rejections())}")

    def rejections(self) -> Iterator[str]:
        for line, cause, _ in sorted(self.decoded.rejections):
            yield f"{self.table.name}, line {line + self.table.before}: {cause}"

    @property
    def has_dates_alone(self) -> bool:
        return tidy_rows.has_dates_alone(self.table, self.roles)


class Inputs:
    def __init__(self, data: Sequence[Any], query: VerifyQuery, options: Options) -> None:
        self.query, self._notes, tables = query, [], []
        asked = query.roles
        for number, each in enumerate(data, 1):
            found, notes = open_tables(each, f"table {number}" if data[1:] else "the table", asked, options)
            tables += found
            self._notes += notes
        self._headings = list(dict.fromkeys(heading for table in tables for heading in table.headings))
        self._refuse_absent(asked)
        inputs = [
            Input(table, table.roles(own), options)
            for table, own in zip(tables, _asked_of_each(asked, len(tables)), strict=True)
        ]
        self.forecasts = [each for each in inputs if each.roles.form]
        others = [each for each in inputs if not each.roles.form]
        self.observations = [each for each in others if each.roles.observed is not None]
        self.references = [each for each in others if each.roles.reference]
        self._refuse_incomplete()
        # Whether the unit is that of probabilities, which are then read as fractions.
        self.has_stated_probabilities = bool(
            self.forecasts[0].roles.probability and tidy_rows.certainty(options)
        )
        if all(each.roles.observed is not None for each in self.forecasts):
            self.observations = []
        self.used = [each for each in inputs if any(each is other for other in self._all())]
        for each in others:
            if not any(each is other for other in self.used):
                self._notes.append(f"A table in {each.table.name} has no forecasts, and was not used.")
        for each in self.forecasts:
            self._notes += [
                *_on_unread_columns(each),
                *doubts(each.roles, each.table.headings, asked),
            ]

    def _all(self) -> list[Input]:
        return [*self.forecasts, *self.observations, *self.references]

    @property
    def _choices(self) -> list[str]:
        return [
            *filter(None, self._headings[:_MOST_LISTED]),
            *(["..."] if self._headings[_MOST_LISTED:] else []),
        ]

    @property
    def _on_encoding(self) -> str:
        """Until the roles are settled, the only notes are those on encodings that were assumed."""
        return "; if the headings look garbled, give the file's encoding" if self._notes else ""

    def _refuse_absent(self, asked: Roles) -> None:
        for role, names in asked.items():
            is_made = role == "reference" and len(names) == 1 and names[0].lower() in MADE_REFERENCES
            for name in () if role == "by" or is_made else names:
                if not matching(name, self._headings):
                    made = MADE_REFERENCES if role == "reference" else ()
                    raise QueryError(
                        role, f"no column is headed {name!r}{self._on_encoding}", [*made, *self._choices]
                    )

    def _refuse_incomplete(self) -> None:
        if not self.forecasts:
            problem = (
                "is needed, as no heading plainly names a forecast (or give members, "
                "quantiles or probability)"
            )
            raise QueryError(self.query.roles.form or "forecast", problem, self._choices)
        if not self.observations and any(each.roles.observed is None for each in self.forecasts):
            lacking = next(each for each in self.forecasts if each.roles.observed is None)
            raise QueryError(
                "observed", f"is needed, as {lacking.table.name} shows no observations", self._choices
            )
        kinds = {
            (
                each.roles.form,
                each.roles.member is None,
                each.roles.quantile is None,
                tuple(sorted(each.roles.quantiles.values())),
            )
            for each in self.forecasts
        }
        if len(kinds) > 1:
            raise UnreadableFileError(
                "the tables have forecasts of different forms or levels; score them apart"
            )
        for role in ("time", "site", "source", "element"):
            lacking_it = [each.table.name for each in self.forecasts if getattr(each.roles, role) is None]
            if 0 < len(lacking_it) < len(self.forecasts):
                raise UnreadableFileError(
                    f"{lacking_it[0]} has no column for the {role}, which other tables have"
                )

    @property
    def unit(self) -> str:
        """The one that was given, or else the one that ends the observations' heading. None is converted."""
        if self.has_stated_probabilities:
            return ""
        in_columns = {
            row[each.table.headings.index(each.roles.unit)]
            for each in self.used
            if each.roles.unit is not None
            for row in each.table.first_rows
        }
        said = in_columns.pop() if len(in_columns) == 1 else self.query.unit
        stated, given = unit_of([each.roles for each in self.used], said), unit_named(self.query.unit or "")
        if stated and unit_named(said or "") not in (None, stated, given):
            raise UnreadableFileError(f"a heading gives {stated}, and a column of units {said}; use one unit")
        if given and stated and given != stated:
            raise QueryError("unit", "is not the unit in the observations' heading", [stated])
        return self.query.unit or stated or ""

    def basis(self) -> dict[str, str]:
        """What was taken for what."""
        said: dict[str, list[str]] = {}
        for each in self.used:
            for role, headings in each.roles.items():
                shown = [heading or "the first column" for heading in headings]
                if role == "quantiles":
                    shown = [f"{heading}={level:g}" for heading, level in each.roles.quantiles.items()]
                elif role in ("members", "reference") and shown[_SHOWN:]:
                    shown = [*shown[:2], "...", f"{shown[-1]} ({len(shown)} in all)"]
                is_apart = role in ("observed", "forecast") and self.observations
                said.setdefault(role, []).append(
                    ", ".join(shown) + (f" in {each.table.name}" if is_apart else "")
                )
        return {
            f"{role} column": "; ".join(dict.fromkeys(texts)) for role, texts in said.items() if role != "by"
        }

    def refuse_unread_labels(self) -> None:
        """Where rows repeat their times, an unread column may say that they are of different things."""
        of_observations = {
            heading for each in self.observations for heading in each.table.headings if heading
        }
        for each in self.forecasts:
            for heading in (heading for heading in each.table.headings if heading not in each.roles.headings):
                name = column_name(heading)
                meaning = unread_columns.meaning_of(name)
                problem = (
                    f"is needed, as rows repeat their times and the column {heading} may tell them apart"
                )
                if meaning == unread_columns.MEMBER and each.roles.form == "forecast":
                    raise QueryError("member", f"{problem}; or group by it", [heading])
                if (
                    name in SOURCE_HEADINGS
                    or meaning == unread_columns.STATISTIC
                    or heading in of_observations
                ):
                    raise QueryError("by", problem, [heading])

    @property
    def rejected(self) -> int:
        return sum(len({found.line for found in each.decoded.rejections}) for each in self.used)

    def notes(self) -> Iterator[str]:
        """Complete once the rows have been read."""
        yield from self._notes
        for each in self.used:
            yield from (f"{each.table.name}: {note}" for note in each.decoded.notes)
        causes = [
            cause for each in self.used for _, cause in zip(range(_SHOWN), each.rejections(), strict=False)
        ]
        yield from (f"Rejected: {cause}" for cause in causes[:_SHOWN])
        if self.rejected > _SHOWN:
            yield f"{self.rejected:,} rows were rejected in all, and are in no score."


def _asked_of_each(asked: Roles, count: int) -> list[Roles]:
    """Where forecasts and observations have one heading, the last table holds the observations."""
    if asked.observed is None or asked.observed not in (*asked.forecast, *asked.probability):
        return [asked] * count
    if count < 2:
        raise QueryError("observed", "names the column of forecasts; give the observations as a second file")
    return [replace(asked, observed="\0")] * (count - 1) + [replace(asked, forecast=("\0",), probability=())]


def _on_unread_columns(given: Input) -> Iterator[str]:
    """Rows of several statistics are not forecasts of one thing. Other such columns may well be harmless."""
    table = given.table
    for place, heading in enumerate(table.headings):
        meaning = unread_columns.meaning_of(column_name(heading))
        if meaning is None or heading in given.roles.headings:
            continue
        if meaning == unread_columns.STATISTIC and len({row[place] for row in table.first_rows}) > 1:
            raise UnreadableFileError(
                f"{table.name}: the column {heading} {meaning}; give each a column of its own, or "
                f"group by {heading}"
            )
        if any(row[place] for row in table.first_rows):
            yield f"The column {heading} seems to be one that {meaning}. Group by it to score its rows apart."
