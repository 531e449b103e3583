"""Queries. A program's one model gives its REST parameters, its CLI options and its OpenAPI entry."""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import date, timedelta
from typing import Annotated, Any, Literal, Self, TypeVar

import polars as pl
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from aftercast.errors import QueryError

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return value if isinstance(value, list | tuple | set) else [value]


def _text(change: Callable[[str], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: change(value.strip()) if isinstance(value, str) else value)


def _iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError("is not a date written YYYY-MM-DD") from None


# In Annotated[...], these forgive letter case, `fiscal_year` for `fiscal-year`, and "18" for Literal[18].
UPPER = _text(str.upper)
KEYWORD = _text(lambda text: text.lower().replace("_", "-"))
NUMERAL = _text(lambda text: int(text) if text.isdecimal() else text)

# A comma-separated list: Listed[int].
Listed = Annotated[tuple[T, ...], BeforeValidator(_split)]
Day = Annotated[date, _text(_iso_date)]

TimeGroup = Literal["day", "month", "season", "year", "fiscal-year"]
# For programs whose cases have a time of day.
ClockGroup = Literal[TimeGroup, "hour"]
# A name may be in any script.
BEYOND_ASCII = r"[^\x00-\xa0]"
Name = Annotated[
    str,
    Field(
        pattern=rf"^(?:[a-z0-9]|{BEYOND_ASCII})(?:[a-z0-9_.+@-]|{BEYOND_ASCII}){{0,127}}$",
        examples=["my-model"],
    ),
    _text(str.lower),
]
_Score = Annotated[
    str,
    Field(pattern=r"^-?[a-z0-9_]{1,64}$", examples=["mae"]),
    _text(lambda text: re.sub(r"\b-", "_", text.lower())),
]

_MOST_DAYS_CHARTED = timedelta(120)
_DAY = pl.col("day")
_SEASONS = ("DJF", "MAM", "JJA", "SON")
# How each time grouping is derived from the `day` column. The US fiscal year starts in October.
TIME_GROUPS = {
    "day": _DAY,
    "month": _DAY.dt.strftime("%Y-%m"),
    "season": (_DAY.dt.month() % 12 // 3).replace_strict(range(4), _SEASONS, return_dtype=pl.Enum(_SEASONS)),
    "year": _DAY.dt.year(),
    "fiscal_year": _DAY.dt.year() + (_DAY.dt.month() >= 10).cast(pl.Int32),
}


def time_step(span: timedelta) -> str:
    """The grouping that suits a chart through so much time."""
    return "day" if span <= _MOST_DAYS_CHARTED else "month" if span <= 30 * _MOST_DAYS_CHARTED else "year"


def among(choices: Mapping[str, Collection[object]]) -> pl.Expr:
    """Whether each column has one of its chosen values. An empty choice allows all."""
    return pl.all_horizontal(
        pl.lit(True), *(pl.col(name).is_in(list(values)) for name, values in choices.items() if values)
    )


class Parameters(BaseModel):
    """Named values from a URL or a command line. A validator reports a problem by raising QueryError."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Period(Parameters):
    start: Day | None = Field(None, description="First UTC day, included")
    end: Day | None = Field(None, description="Last UTC day, included")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise QueryError("end", f"{self.end} is before start", [f"{self.start} or later"])
        return self


class Query(Period):
    """Every program's query starts from this, and narrows `by` to the groupings that it offers."""

    months: Listed[Annotated[int, Field(ge=1, le=12)]] = Field((), description="Only these months, 1 to 12")
    by: Listed[str] = Field((), description="Group the scores by these")
    confidence: float | None = Field(
        None, ge=0.5, le=0.99, description="Add confidence intervals at this level, such as 0.95"
    )
    scores: Listed[_Score] = Field((), description="Compute only these scores; by default all")
    sort: _Score | None = Field(
        None,
        description="Order the groups by this score, count or grouping; -NAME puts the highest first",
    )
    top: int | None = Field(
        None,
        ge=1,
        le=1_000_000,
        description="Only the first so many groups; without `sort`, those with most cases",
    )

    @property
    def group_columns(self) -> list[str]:
        return list(dict.fromkeys(name.replace("-", "_") for name in self.by))

    @property
    def time_groups(self) -> list[str]:
        return [name for name in self.group_columns if name in TIME_GROUPS]

    def in_period(self, day: pl.Expr = _DAY) -> pl.Expr:
        """Whether a date lies in the slice."""
        within = day.is_between(self.start or date.min, self.end or date.max)
        return within & day.dt.month().is_in(self.months) if self.months else within

    def refuse_pooling(self, *names: str) -> None:
        """Several values of these parameters would give one score that means nothing."""
        for name in names:
            if len(set(getattr(self, name))) > 1 and name not in self.by:
                raise QueryError(name, "several are scored side by side", ["one value", f"by={name}"])


Sample = Annotated[
    Literal["common", "own"],
    KEYWORD,
    Field(description="Score several sources on the cases that all of them have, or each on its own"),
]


def refuse_itself_as_reference(sources: Collection[str], reference: str | None) -> None:
    if set(sources) == {reference}:
        raise QueryError("reference", f"{reference!r} is the source itself", ["another source"])


class SourceQuery(Query):
    """The query of a program that can compare sources."""

    source: Listed[Name] = Field((), description="Whose forecasts. Several need by=source")
    reference: Name | None = Field(
        None,
        description="Compare with another source, or with a reference such as persistence where the program "
        "has one, on the cases that both have",
    )
    sample: Sample = "common"

    @model_validator(mode="after")
    def _sources_are_not_pooled(self) -> Self:
        self.refuse_pooling("source")
        return self


def parse(model: type[M], values: Mapping[str, Any]) -> M:
    """The model with these values, or a QueryError that names the first wrong one and what is allowed."""
    if unknown := sorted(values.keys() - model.model_fields.keys()):
        raise QueryError(unknown[0], "unknown parameter", model.model_fields)
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0]) if first["loc"] else "query"
        allowed = allowed_values(parameter_schemas(model).get(name, {}))
        if first["type"] == "missing":
            raise QueryError(name, "is required", allowed) from None
        if first["type"] == "value_error":
            problem = first["msg"].removeprefix("Value error, ")
        else:
            problem = "is not allowed" if allowed else f"is not allowed ({first['msg'].lower()})"
        raise QueryError(name, f"{first['input']!r} {problem}", allowed) from None


def parameter_schemas(model: type[BaseModel]) -> dict[str, dict[str, Any]]:
    """Each parameter's JSON Schema, without the null that stands for leaving it out."""
    schemas = {}
    for name, schema in model.model_json_schema()["properties"].items():
        options = [option for option in schema.pop("anyOf", ()) if option != {"type": "null"}]
        schema |= options[0] if len(options) == 1 else {"anyOf": options} if options else {}
        schemas[name] = {
            key: value for key, value in schema.items() if key != "title" and value not in (None, [])
        }
    return schemas


def allowed_values(schema: Mapping[str, Any]) -> list[str]:
    """A parameter's choices, or its range in words; empty when the schema has neither."""
    schema = schema.get("items", schema)
    if "anyOf" in schema:
        return [value for option in schema["anyOf"] for value in allowed_values(option)]
    if "enum" in schema or "const" in schema:
        return [str(value) for value in schema.get("enum", [schema.get("const")])]
    if schema.get("type") == "boolean":
        return ["true", "false"]
    if "minimum" in schema:
        return [
            f"{schema['minimum']} to {schema['maximum']}"
            if "maximum" in schema
            else f"{schema['minimum']} or more"
        ]
    return [f"values like {example}" for example in schema.get("examples", ())]
