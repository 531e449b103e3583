"""What can be asked of the river program (NWSI 10-1601 §4.2)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, NUMERAL, Listed
from aftercast.engine.points import PointQuery
from aftercast.engine.query import ClockGroup, Name
from aftercast.errors import QueryError
from aftercast.weather.places import Offices, Regions, States

_Element = Literal["stage", "pool", "tailwater", "flow"]
_Group = Literal[
    ClockGroup, "site", "lead", "response", "office", "state", "region", "source", "forecast-type"
]


class RiverQuery(PointQuery):
    element: Annotated[_Element, KEYWORD] | None = Field(
        None, description="What was forecast; if unset, the first of these that is loaded"
    )
    unit: Annotated[Literal["ft", "m", "kcfs", "cfs", "m3/s"], KEYWORD] | None = Field(
        None, description="Give errors in this unit; by default ft or kcfs"
    )
    threshold: float | None = Field(
        None,
        description="The least value that is an event: adds POD, FAR and CSI, and an ensemble's Brier score",
    )
    lead: Listed[Annotated[int, Field(ge=6, le=100_000)]] = Field(
        (), description="Windows of lead time, by the hour that ends each"
    )
    lead_step: Annotated[Literal[6, 12, 24], NUMERAL] = Field(6, description="Hours in a window of lead time")
    response: Listed[Annotated[Literal["fast", "medium", "slow"], KEYWORD]] = Field(
        (), description="How the river responds to rain, as the site table gives it"
    )
    forecast_type: Listed[Annotated[Name, Field(examples=["ff"])]] = Field(
        (), description="Within the source, only these SHEF types"
    )
    office: Offices = Field((), description="Offices or river forecast centres")
    state: States = Field((), description="States, as the site table gives them")
    region: Regions = Field((), description="NWS regions")
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="after")
    def _leads_end_windows(self) -> Self:
        if odd := [hours for hours in self.lead if hours % self.lead_step]:
            raise QueryError("lead", f"{odd[0]} does not end a window", [f"multiples of {self.lead_step}"])
        return self
