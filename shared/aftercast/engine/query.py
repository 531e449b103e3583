"""Queries. A program's one model gives its REST parameters, its CLI options and its OpenAPI entry."""

import re
from collections.abc import Collection, Mapping
from datetime import date, timedelta
from typing import Annotated, Literal, Self

import polars as pl
from pydantic import Field, model_validator

from aftercast.engine.parameters import BEYOND_ASCII, KEYWORD, Day, Listed, Parameters, as_text
from aftercast.errors import QueryError

TimeGroup = Literal["day", "month", "season", "year", "fiscal-year"]
# For programs whose cases have a time of day.
ClockGroup = Literal[TimeGroup, "hour"]
Name = Annotated[
    str,
    Field(
        pattern=rf"^(?:[a-z0-9]|{BEYOND_ASCII})(?:[a-z0-9_.+@-]|{BEYOND_ASCII}){{0,127}}$",
        examples=["my-model"],
    ),
    as_text(str.lower),
]
_Score = Annotated[
    str,
    Field(pattern=r"^-?[a-z0-9_]{1,64}$", examples=["mae"]),
    as_text(lambda text: re.sub(r"\b-", "_", text.lower())),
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
