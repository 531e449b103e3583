"""What can be asked of the local program."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from aftercast.engine.parameters import KEYWORD, Listed
from aftercast.engine.points import PointQuery
from aftercast.engine.query import ClockGroup
from aftercast.errors import QueryError
from aftercast.programs.local.ranges import day_span
from aftercast.quantities import ELEMENTS, UNITS, any_element, unit_named
from aftercast.weather.places import Offices, Regions, States

# ECMWF §2: the early, middle and late part of a forecast.
USUAL_PERIODS = ("1-3", "4-6", "7-10")

_Group = Literal[
    ClockGroup, "source", "lead", "lead-day", "period", "hours", "site", "area", "office", "state", "region"
]


def _known(name: str | None, what: str) -> str:
    if name is None:
        raise ValueError(f"is not {what}")
    return name


def _in_order(period: str) -> str:
    first, last = day_span(period)
    if last < first:
        raise ValueError("ends before it starts")
    return period


def _usual(names: Any, example: str) -> Any:
    choices: Any = {"anyOf": [{"enum": [*names]}, {"examples": [example]}]}
    return Field(max_length=64, json_schema_extra=choices)


_Element = Annotated[
    str, _usual(ELEMENTS, "solar-power"), AfterValidator(lambda text: _known(any_element(text), "an element"))
]
_Unit = Annotated[str, _usual(UNITS, "MW"), AfterValidator(lambda text: unit_named(text) or text.strip())]
_Period = Annotated[
    str, Field(pattern=r"^[0-9]{1,2}(-[0-9]{1,2})?$", examples=["1-3"]), AfterValidator(_in_order)
]


class LocalQuery(PointQuery):
    element: _Element | None = Field(None, description="What to score; by default the first that is loaded")
    unit: _Unit | None = Field(
        None,
        description=(
            "Give errors in this unit, by default C, mm or m/s; of an own element, score "
            "the values that are in it"
        ),
    )
    threshold: float | None = Field(
        None, description="The least value that is an event: adds POD, FAR and CSI, or redefines rain or gale"
    )
    range_from: Annotated[Literal["analysis", "issue"], KEYWORD] = Field(
        "analysis", description="Count the range from the analysis, or from the day of issue"
    )
    lead: Listed[Annotated[int, Field(ge=0, le=10_000)]] = Field((), description="Ranges in hours")
    lead_step: int = Field(
        1, ge=1, le=744, description="Round ranges in hours up to a multiple of this, so 6 makes (18, 24] 24"
    )
    lead_day: Listed[Annotated[int, Field(ge=0, le=400)]] = Field((), description="Ranges in days: 1 is D+1")
    periods: Listed[_Period] = Field(
        (), description="Score the mean or total over these days; by=period alone takes 1-3,4-6,7-10"
    )
    hours: Listed[Annotated[int, Field(ge=0, le=744)]] = Field(
        (), description="Only forecasts for periods this long; 0 for instants"
    )
    area: Listed[str] = Field((), description="The stations of these areas in the site table")
    office: Offices = Field((), description="Offices")
    state: States = Field((), description="States")
    region: Regions = Field((), description="NWS regions")
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="after")
    def _periods_are_not_pooled(self) -> Self:
        if len(set(self.periods)) > 1 and "period" not in self.by:
            raise QueryError(
                "periods", "several periods are scored side by side", ["one period", "by=period"]
            )
        return self

    @property
    def day_periods(self) -> tuple[str, ...]:
        return self.periods or (USUAL_PERIODS if "period" in self.by else ())
