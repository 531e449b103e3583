"""What can be asked of `verify`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from aftercast.decoders.document import Options
from aftercast.decoders.roles import FORMS, Roles, quantile_levels
from aftercast.engine.parameters import KEYWORD, Listed, parse
from aftercast.engine.query import Query
from aftercast.errors import QueryError
from aftercast.pipeline.options import IngestOptions

# The options of `ingest` that say how a table is written.
READING = ("time_zone", "encoding", "day_first", "missing")
MADE_REFERENCES = ("persistence", "climatology")

# pandas allows numbers as the names of columns.
_Heading = Annotated[str, BeforeValidator(lambda name: str(name) if isinstance(name, int | float) else name)]
_LEVELS = BeforeValidator(
    lambda given: (
        [f"{name}={level}" for name, level in given.items()] if isinstance(given, Mapping) else given
    )
)


class VerifyQuery(Query):
    observed: _Heading | None = Field(None, description="The column of observations")
    forecast: Listed[_Heading] = Field((), description="The column of forecasts, or several to compare")
    members: Listed[_Heading] = Field(
        (), description="The columns of an ensemble's members, by name or by a pattern such as 'm*'"
    )
    member: _Heading | None = Field(
        None, description="In a table with a row for each member, the column that says which it is"
    )
    quantile: _Heading | None = Field(
        None, description="In a table with a row for each quantile, the column that gives its level"
    )
    quantiles: Annotated[Listed[str], _LEVELS] = Field(
        (), description="The columns of quantiles with their levels, such as p10=0.1,p50=0.5,p90=0.9"
    )
    probability: Listed[_Heading] = Field(
        (),
        description="The column of an event's probability, or several to compare. With several thresholds, "
        "a column for each threshold or for each category, lowest first",
    )
    time: _Heading | None = Field(None, description="The column of the times that the forecasts are for")
    clock: _Heading | None = Field(
        None, description="The column of times of day or whole hours, where the time has only the date"
    )
    site: _Heading | None = Field(None, description="The column of places")
    issued: _Heading | None = Field(None, description="The column of the times when the forecasts were made")
    lead: _Heading | None = Field(
        None, description="The column of lead times, in hours unless its heading or its cells say otherwise"
    )
    unit: str | None = Field(
        None,
        max_length=32,
        description="The unit of the values, which are not converted. For the probability of a yes or no, "
        "percent or fraction",
    )
    threshold: Listed[float] = Field(
        (), description="The least value that is an event. Several give the ranked probability score"
    )
    reference: Listed[_Heading] = Field(
        (), description="Compare with a column, another ensemble's columns, persistence or climatology"
    )
    by: Listed[_Heading] = Field(
        (),
        description=(
            "Group the scores by any columns, or by site, lead, hour, day, month, season, year or file"
        ),
    )
    sample: Annotated[Literal["common", "own"], KEYWORD] = Field(
        "common", description="Score several forecasts on the cases that all of them have, or each on its own"
    )

    @model_validator(mode="after")
    def _is_one_question(self) -> Self:
        forms = [form for form in FORMS if getattr(self, form)]
        if forms[1:]:
            raise QueryError(
                forms[1], f"cannot be given with {forms[0]}; score one form of forecast at a time"
            )
        for role in ("member", "quantile"):
            if getattr(self, role) is not None and forms not in ([], ["forecast"]):
                raise QueryError(role, f"goes with a column of forecasts, which holds every {role}'s value")
        if list(self.threshold) != sorted(set(self.threshold)):
            raise QueryError("threshold", "must be in rising order")
        quantile_levels(self.quantiles)
        return self

    @property
    def roles(self) -> Roles:
        names = ("observed", "forecast", "members", "member", "probability", "time", "site", "issued", "lead")
        return Roles(
            **{name: getattr(self, name) for name in (*names, "quantile", "clock", "reference", "by")},
            quantiles=quantile_levels(self.quantiles),
        )


def parse_request(values: Mapping[str, Any]) -> tuple[VerifyQuery, Options]:
    query = parse(VerifyQuery, {name: value for name, value in values.items() if name not in READING})
    reading = {name: value for name, value in values.items() if name in READING}
    if not isinstance(missing := reading.get("missing", ""), str):
        reading["missing"] = list(map(str, missing if isinstance(missing, list | tuple | set) else [missing]))
    # Beside a threshold, the unit is that of the observations, and says nothing of any probabilities.
    unit = None if query.threshold else query.unit
    return query, replace(parse(IngestOptions, reading).for_decoders(), unit=unit)
