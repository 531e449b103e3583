"""What can be asked of the outlooks program."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, Listed
from aftercast.engine.query import TimeGroup, refuse_itself_as_reference
from aftercast.programs.outlooks.rules import Element, Range
from aftercast.weather.cpc import CpcQuery, Source
from aftercast.weather.places import Offices, Regions, States
from aftercast.weather.sites import Sites

_Group = Literal[TimeGroup, "source", "issued", "lead", "site", "site-type", "office", "state", "region"]


class OutlooksQuery(CpcQuery):
    range: Annotated[Range, KEYWORD] = Field("6-10-day", description="Which outlook")
    element: Annotated[Element, KEYWORD] = Field("temperature", description="What it forecasts")
    reference: Source | None = Field(None, description="Another source, compared on the cases that both have")
    lead: Listed[Annotated[float, Field(ge=0, le=60, multiple_of=0.5)]] = Field(
        (),
        description="Months for monthly and seasonal outlooks (0.5 to 12.5; 0 is the update), else days",
    )
    site_type: Annotated[Literal["station", "division"], KEYWORD] | None = Field(
        None, description="Verify at these; by default as §8.1 says, where both are loaded"
    )
    site: Sites = Field((), description="Stations, or climate divisions such as CD92")
    office: Offices = Field((), description="Offices, as the site table has them")
    state: States = Field((), description="States")
    region: Regions = Field((), description="NWS regions")
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="after")
    def _reference_is_another_source(self) -> Self:
        refuse_itself_as_reference(self.source, self.reference)
        return self
