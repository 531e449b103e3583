"""What can be asked of the hazards program."""

from typing import Annotated, Literal

from pydantic import Field

from aftercast.engine.parameters import KEYWORD, Listed
from aftercast.engine.query import TimeGroup
from aftercast.programs.hazards.rules import Element
from aftercast.weather.cpc import CpcQuery
from aftercast.weather.places import States

_Group = Literal[TimeGroup, "source", "issued", "state", "lat", "lon"]


class HazardsQuery(CpcQuery):
    element: Annotated[Element, KEYWORD] = Field(
        "precipitation", description="Heavy precipitation or severe weather"
    )
    state: States = Field((), description="Only the grid points in these states")
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")
