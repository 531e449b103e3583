"""From a score to the cases behind it."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Annotated, Any, Literal

import polars as pl
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from aftercast.engine import registry
from aftercast.engine.dataset import COUNTS
from aftercast.engine.parameters import KEYWORD, Listed, Parameters, parse
from aftercast.engine.program import CASE_SCHEMA, Program
from aftercast.engine.query import Query
from aftercast.engine.scoring import score
from aftercast.engine.selection import Selection
from aftercast.errors import QueryError
from aftercast.warehouse.reader import Reader

_PRIVATE = ("forecaster", "forecaster_office")
_SYNONYMS = {"missed": "miss", "false alarm": "false-alarm", "correct negative": "correct-negative"}
_EVERY_REASON = ("all", "true")

_Outcome = Annotated[
    Literal["hit", "miss", "false-alarm", "correct-negative", "correct", "wrong"],
    BeforeValidator(lambda text: _SYNONYMS.get(text, text) if isinstance(text, str) else text),
    KEYWORD,
]


class CaseChoice(Parameters):
    """Which of a slice's cases are wanted."""

    outcome: Listed[_Outcome] = Field((), description="Only cases with these outcomes")
    observed_category: str | None = Field(None, description="Only this row of the table, by its label")
    forecast_category: str | None = Field(None, description="Only this column of the table, by its label")
    excluded: str | None = Field(
        None, description="List the cases that were left out instead: `all`, or one reason"
    )
    detail: str | None = Field(
        None,
        pattern=r"^[a-z0-9_]+:",
        examples=["side:event"],
        description="Only cases with this value of one of their details",
    )
    of_forecast: str | None = Field(
        None,
        pattern=r"^[0-9a-f]{64}:[0-9]{1,9}$",
        description="Every case of one forecast, left out or not: FORECAST_RAW_ID:FORECAST_LINE",
    )
    order: Annotated[Literal["worst", "time"], KEYWORD] = Field("worst", description="What comes first")


class Paging(CaseChoice):
    limit: int = Field(50, ge=1, le=50_000, description="Cases on a page")
    offset: int = Field(0, ge=0, le=1_000_000, description="Cases to skip: the `next` of the page before")


class Case(BaseModel):
    model_config = ConfigDict(defer_build=True)

    time: datetime | None
    site: str | None
    outcome: str | None
    observed_category: str | None
    forecast_category: str | None
    weight: int | None = Field(description="How many of the result's n the case stands for")
    badness: float | None = Field(description="Greater is worse; it orders the cases of one slice only")
    rule: str | None = Field(description="The rule that decided the case")
    excluded: str | None = Field(description="Why the case was left out; null if it counts")
    forecast_raw_id: str | None
    forecast_line: int | None
    truth_raw_id: str | None
    truth_line: int | None
    forecast_text: str | None = Field(description="The route that has the forecast's raw text")
    truth_text: str | None = Field(description="The route that has the observation's or event's raw text")
    details: dict[str, Any] = Field(description="What else the program knows of the case")


class CasePage(BaseModel):
    model_config = ConfigDict(defer_build=True)

    program: str
    query: dict[str, Any] = Field(description="As understood, with defaults filled in")
    total: int = Field(description="Cases on all pages")
    weight: int = Field(description="How many of the result's n they stand for")
    next: int | None = Field(description="The `offset` of the next page")
    cases: list[Case]


def all_cases(reader: Reader, program: Program[Any], query: Query) -> Iterator[pl.DataFrame]:
    """The pairs behind a slice, excluded ones too, in batches: CASE_SCHEMA, and then their details."""
    dataset = program.dataset(reader, query)
    selection = Selection(reader, dataset, query)
    for pairs in selection.pairs():
        cases = dataset.cases(selection, pairs) if dataset.cases else pairs
        own = {name: pl.col(name) if name in cases.columns else pl.lit(None) for name in CASE_SCHEMA}
        if "weight" not in cases.columns:
            own["weight"] = pl.lit(1)
        own["outcome"] = pl.when(COUNTS).then(own["outcome"])
        excluded = pl.col("excluded").cast(pl.String)
        reasons = cases.select(excluded.drop_nulls().unique()).to_series()
        words = {name: f"Left out: {_in_sentence(dataset.reason(name).words)}." for name in reasons}
        left_out = excluded.replace_strict(words, default=None, return_dtype=pl.String)
        own["rule"] = pl.concat_str(left_out, own["rule"].cast(pl.String), separator=" ", ignore_nulls=True)
        typed = {name: value.cast(CASE_SCHEMA[name]) for name, value in own.items()}
        yield cases.with_columns(**typed).select(*CASE_SCHEMA, pl.exclude(*CASE_SCHEMA))
    selection.refuse_unknown_places()


def _in_sentence(words: str) -> str:
    """Without its capital, unless it starts with a word such as METAR."""
    return words[0].lower() + words[1:] if words[1:2].islower() or words[1:2] == " " else words


class Cases:
    """The chosen cases of a slice, in order: one page of them, or without `paged` all."""

    def __init__(
        self, reader: Reader, name: str, parameters: Mapping[str, Any], *, paged: bool = True
    ) -> None:
        program, model = registry.program(name), Paging if paged else CaseChoice
        own = {key: value for key, value in parameters.items() if key in model.model_fields}
        of_slice = {key: value for key, value in parameters.items() if key not in own}
        if unknown := sorted(of_slice.keys() - program.query.model_fields.keys()):
            raise QueryError(
                unknown[0], "unknown parameter", [*program.query.model_fields, *model.model_fields]
            )
        self.program, self.choice = name, parse(model, own)
        self.query: Query = parse(program.query, of_slice)
        self.total = self.weight = 0
        self._offset = self.choice.offset if isinstance(self.choice, Paging) else 0
        end = self._offset + self.choice.limit if isinstance(self.choice, Paging) else None
        self.rows = self._first(all_cases(reader, program, self.query), end).slice(self._offset)
        if not self.total:
            _refuse_misspelling(reader, name, of_slice, self.choice)

    def _first(self, frames: Iterable[pl.DataFrame], count: int | None) -> pl.DataFrame:
        """Only the leaders so far are held, however many cases there are."""
        kept = [CASE_SCHEMA.to_frame()]
        for frame in frames:
            chosen = _chosen(frame.drop(_PRIVATE, strict=False), self.choice)
            self.total += chosen.height
            self.weight += int(chosen["weight"].cast(pl.Int64).sum())
            kept.append(chosen)
            if count:
                kept = [_in_order(pl.concat(kept, how="diagonal_relaxed"), self.choice.order, count)]
        return kept[0] if count else _in_order(pl.concat(kept, how="diagonal_relaxed"), self.choice.order)

    @property
    def next(self) -> int | None:
        end = self._offset + self.rows.height
        return end if end < self.total else None

    def page(self) -> CasePage:
        return CasePage(
            program=self.program,
            query=self.query.model_dump(mode="json") | self.choice.model_dump(mode="json"),
            total=self.total,
            weight=self.weight,
            next=self.next,
            cases=[_case(row) for row in self.rows.iter_rows(named=True)],
        )


def _chosen(rows: pl.DataFrame, choice: CaseChoice) -> pl.DataFrame:
    excluded = pl.col("excluded").cast(pl.String)
    conditions = [pl.lit(True)]
    if choice.of_forecast:
        raw_id, _, line = choice.of_forecast.partition(":")
        conditions += [pl.col("forecast_raw_id") == raw_id, pl.col("forecast_line") == int(line)]
    if choice.excluded in _EVERY_REASON:
        conditions.append(excluded.is_not_null())
    elif choice.excluded not in (None, "false"):
        conditions.append(excluded == choice.excluded)
    elif not choice.of_forecast:
        conditions.append(excluded.is_null())
    if choice.outcome:
        conditions.append(pl.col("outcome").cast(pl.String).is_in(choice.outcome))
    for column in ("observed_category", "forecast_category"):
        if (label := getattr(choice, column)) is not None:
            conditions.append(pl.col(column).cast(pl.String) == label)
    if choice.detail:
        name, _, value = choice.detail.partition(":")
        details = [column for column in _flat(rows) if column not in CASE_SCHEMA]
        if name not in details:
            raise QueryError("detail", f"these cases have no detail {name!r}", details)
        is_time = isinstance(rows.schema[name], pl.Datetime)
        text = pl.col(name).dt.strftime("%Y-%m-%dT%H:%M:%SZ") if is_time else pl.col(name).cast(pl.String)
        conditions.append(text == value)
    return rows.filter(conditions).with_columns(pl.col(pl.Float32, pl.Float64).fill_nan(None))


def _flat(rows: pl.DataFrame) -> list[str]:
    return [name for name, dtype in rows.schema.items() if not dtype.is_nested() and dtype != pl.Null]


def _in_order(rows: pl.DataFrame, order: str, count: int | None = None) -> pl.DataFrame:
    """Every column breaks ties, so that no case is on two pages or on none."""
    leading = [-pl.col("badness"), pl.col("time")] if order == "worst" else [pl.col("time")]
    if count and rows.height > count:
        # Sorting by every column is slow, so first drop what the leading ones already rule out.
        keys = rows.select(key.to_physical().cast(pl.Float64).fill_null(float("inf")) for key in leading)
        last = keys.bottom_k(count, by=keys.columns).sort(keys.columns).row(-1)
        first, second = keys.to_series(0), keys.to_series(-1)
        rows = rows.filter((first < last[0]) | ((first == last[0]) & (second <= last[-1])))
    return rows.sort(*leading, *_flat(rows), nulls_last=True).slice(0, count)


def _refuse_misspelling(reader: Reader, name: str, of_slice: Mapping[str, Any], choice: CaseChoice) -> None:
    """An empty list must mean that there are no such cases, and not that a label was wrong."""
    result = score(reader, name, {key: value for key, value in of_slice.items() if key != "confidence"})
    table = result.groups[0].table if result.groups else None
    for parameter in ("observed_category", "forecast_category") if result.groups else ():
        label = getattr(choice, parameter)
        if label is not None and (table is None or label not in table.categories):
            problem = f"{label!r} is not a category" if table else "these scores have no table"
            raise QueryError(parameter, problem, table.categories if table else ())
    if choice.excluded not in (None, "false", *_EVERY_REASON, *result.excluded):
        problem = f"nothing in this slice was left out as {choice.excluded!r}"
        raise QueryError("excluded", problem, ["all", *result.excluded])


def _case(row: dict[str, Any]) -> Case:
    def route(side: str) -> str | None:
        raw_id, line = row[f"{side}_raw_id"], row[f"{side}_line"]
        return raw_id and f"/v1/raw/{raw_id}" + (f"?line={line}" if line else "")

    return Case(
        **{name: row[name] for name in CASE_SCHEMA},
        forecast_text=route("forecast"),
        truth_text=route("truth"),
        details={name: value for name, value in row.items() if name not in CASE_SCHEMA},
    )
