"""A scorecard: where a source beats its reference, by element, level and lead."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import polars as pl
from pydantic import BaseModel, ConfigDict, Field

from aftercast.engine import registry
from aftercast.engine.parameters import allowed_values, parameter_schemas
from aftercast.engine.program import Program
from aftercast.engine.result import Group, Result
from aftercast.engine.scoring import UNLIMITED, Limits, score
from aftercast.errors import QueryError
from aftercast.meanings import DIFFERENCE, REFERENCE, Meaning
from aftercast.warehouse.reader import Reader

_LEADS = ("lead", "projection")
# Groupings that make rows of their own, since a score over several of their values means nothing.
_ROWS = ("level",)
_CONFIDENCE = 0.95
_MOST_LISTED = 3


class Cell(BaseModel):
    model_config = ConfigDict(defer_build=True)

    lead: Any = Field(description="The value of the card's `across`")
    n: int
    value: float | None
    reference_value: float | None
    change_percent: float | None = Field(
        description="The share of the reference's distance from a perfect score that the source removes"
    )
    difference: float | None = Field(description="The source's score minus the reference's")
    interval: tuple[float, float] | None = Field(description="Of the difference, on paired cases")
    mark: Literal["better", "worse"] | None = Field(description="Where the interval leaves out 0")


class Row(BaseModel):
    model_config = ConfigDict(defer_build=True)

    key: dict[str, Any] = Field(description="The element, and the level or any other grouping")
    score: str
    meaning: Meaning
    cells: list[Cell]


class Scorecard(BaseModel):
    model_config = ConfigDict(defer_build=True)

    program: str
    source: str | None
    reference: str
    confidence: float
    across: str = Field(description="The grouping whose values are the columns")
    leads: list[Any]
    rows: list[Row]
    marks: int
    marks_by_chance: float = Field(description="How many marks two equally good sources would get on average")
    notes: list[str]

    def frame(self) -> pl.DataFrame:
        """A row for each cell."""
        cells = [
            {**row.key, "score": row.score, self.across: cell.lead}
            | cell.model_dump(exclude={"lead", "interval"})
            | dict(zip(("difference_low", "difference_high"), cell.interval or (None, None), strict=True))
            for row in self.rows
            for cell in row.cells
        ]
        return (
            pl.DataFrame(cells, infer_schema_length=None) if cells else pl.DataFrame(schema={"n": pl.Int64})
        )


def scorecard(
    reader: Reader, name: str, parameters: Mapping[str, Any], limits: Limits = UNLIMITED
) -> Scorecard:
    """The parameters are those of the program's scores. `element` may list several, and by default is all
    that are loaded; `by` replaces the groupings, of which the last gives the columns."""
    program = registry.program(name)
    schemas = parameter_schemas(program.query)
    if "reference" not in schemas:
        able = [
            other for other in registry.names() if "reference" in registry.program(other).query.model_fields
        ]
        raise QueryError("program", f"{name} has no reference to compare with", able)
    if not parameters.get("reference"):
        raise QueryError(
            "reference", "is required", program.catalog_entry(reader).choices.get("reference", ())
        )
    offered = allowed_values(schemas["by"])
    usual = [*(by for by in _ROWS if by in offered), next(by for by in (*_LEADS, "month") if by in offered)]
    asked = {"confidence": _CONFIDENCE, "by": ",".join(usual), **parameters}

    results, refusals = [], {}
    for element in _elements(reader, program, parameters):
        try:
            results.append(score(reader, name, asked | element, limits))
        except QueryError as error:
            if "element" in parameters:
                raise
            refusals[element.get("element")] = error
    if refusals and not results:
        raise next(iter(refusals.values()))
    return _card(
        results,
        [f"The element {element} is left out: {error.problem}." for element, error in refusals.items()],
    )


def _elements(reader: Reader, program: Program[Any], parameters: Mapping[str, Any]) -> list[dict[str, str]]:
    schema = parameter_schemas(program.query).get("element")
    if schema is None:
        return [{}]
    names = [name.strip() for name in str(parameters.get("element") or "").split(",") if name.strip()]
    names = names or program.catalog_entry(reader).choices.get("element") or schema.get("enum", [])
    return [{"element": name} for name in names] or [{}]


def _card(results: list[Result], refusals: list[str]) -> Scorecard:
    query = results[0].query
    across = query["by"][-1].replace("-", "_")
    rows = [row for result in results for row in _rows(result, across)]
    cells = [cell for row in rows for cell in row.cells]
    tested, marks = (
        sum(cell.interval is not None for cell in cells),
        sum(cell.mark is not None for cell in cells),
    )
    by_chance = round(tested * (1 - query["confidence"]), 9)
    chance = (
        f"{marks:,} of the {tested:,} cells that have an interval are marked. Between two equally good "
        f"sources, chance would mark about {by_chance:.1f}, and often more at once, since neighbouring cells "
        "share their weather."
    )
    scored = [result for result in results if any(group.n for group in result.groups)]
    notes = [note for result in scored or results[:_MOST_LISTED] for note in result.notes]
    leads = list(dict.fromkeys(cell.lead for cell in cells))
    return Scorecard(
        program=results[0].program,
        source=(scored or results)[0].basis.get("source"),
        reference=query["reference"],
        confidence=query["confidence"],
        across=across,
        leads=sorted(leads) if all(isinstance(lead, int) for lead in leads) else leads,
        rows=rows,
        marks=marks,
        marks_by_chance=by_chance,
        notes=list(dict.fromkeys([*([chance] if tested else []), *refusals, *notes])),
    )


def _rows(result: Result, across: str) -> Iterator[Row]:
    """A row for each score asked for; by default for the first headline that can be better or worse."""
    comparable = [
        name
        for name in result.headlines
        if name + DIFFERENCE in result.meanings and result.meanings[name].direction in ("higher", "lower")
    ]
    # Either of POD and FAR can be bought with the other.
    comparable.sort(key=lambda name: name in ("pod", "far") and not result.query["scores"])
    element = {"element": result.query["element"]} if result.query.get("element") else {}
    rows: dict[tuple[tuple[str, Any], ...], list[Group]] = {}
    for group in result.groups:
        if group.n:
            rows.setdefault(tuple(item for item in group.key.items() if item[0] != across), []).append(group)
    for key, groups in rows.items():
        for name in comparable if result.query["scores"] else comparable[:1]:
            meaning = result.meanings[name]
            cells = [_cell(group, group.key[across], name, meaning) for group in groups]
            yield Row(key=element | dict(key), score=name, meaning=meaning, cells=cells)


def _cell(group: Group, lead: Any, name: str, meaning: Meaning) -> Cell:
    value, reference = group.scores[name], group.scores[REFERENCE + name]
    interval = (group.intervals or {}).get(name + DIFFERENCE)
    perfect = meaning.limits[meaning.direction == "higher"]
    change = None
    if value is not None and reference is not None and perfect is not None and perfect != reference:
        change = 100 * (value - reference) / (perfect - reference)
    mark: Literal["better", "worse"] | None = None
    if interval and not interval[0] <= 0 <= interval[1]:
        mark = "better" if (interval[0] > 0) == (meaning.direction == "higher") else "worse"
    return Cell(
        lead=lead,
        n=group.n,
        value=value,
        reference_value=reference,
        change_percent=change,
        difference=(group.differences or {}).get(name + DIFFERENCE),
        interval=interval,
        mark=mark,
    )
