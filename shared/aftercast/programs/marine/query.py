"""What can be asked of the marine program (NWSI 10-1601 §3.1.4)."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, NUMERAL, Listed
from aftercast.engine.points import PointQuery
from aftercast.engine.query import ClockGroup
from aftercast.errors import QueryError
from aftercast.weather.personal import PersonalQuery
from aftercast.weather.places import Offices, Regions, States

_Element = Literal["wind-speed", "wind-direction", "wave-height", "warning"]
_Group = Literal[
    ClockGroup, "site", "office", "state", "region", "cycle", "projection", "source", "forecaster"
]

ELEMENTS = get_args(_Element)


class MarineQuery(PointQuery, PersonalQuery):
    element: Annotated[_Element, KEYWORD] = Field("wind-speed", description="What was forecast")
    waters: Annotated[Literal["coastal", "offshore"], KEYWORD] | None = Field(
        None,
        description="For warnings: the 5x5 table of coastal sites, or the 4x4 of offshore ones",
    )
    cycle: Listed[Annotated[Literal[0, 12], NUMERAL]] = Field((), description="Model cycles, UTC")
    projection: Listed[Annotated[Literal[18, 30], NUMERAL]] = Field((), description="Hours after the cycle")
    office: Offices = Field((), description="Offices or national centres")
    state: States = Field((), description="States or marine areas, as the site table gives them")
    region: Regions = Field((), description="NWS regions")
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="after")
    def _only_warnings_differ_by_waters(self) -> Self:
        if self.waters and self.element != "warning":
            raise QueryError("waters", "chooses a table of warnings", ["element=warning"])
        return self
