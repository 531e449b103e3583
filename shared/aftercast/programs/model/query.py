"""What can be asked of the model program (NWSI 10-1601 §9)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, NUMERAL, Listed
from aftercast.engine.query import ClockGroup, Name
from aftercast.errors import QueryError
from aftercast.weather.fields.query import GridQuery

_Element = Literal["height", "temperature", "wind", "humidity", "sea-level-pressure"]
_Level = Literal[1000, 925, 850, 700, 500, 300, 250, 200, 100, "surface"]
_Area = Literal[
    "all", "northern-hemisphere", "southern-hemisphere", "tropics", "north-america", "europe-north-africa",
    "asia", "australia-new-zealand", "north-polar", "south-polar",
]  # fmt: skip
_Group = Literal[ClockGroup, "source", "truth", "level", "lead", "cycle", "area"]


class ModelQuery(GridQuery):
    element: Annotated[_Element, KEYWORD] | None = Field(
        None, description="What was forecast; by default the first of these that is loaded"
    )
    level: Listed[Annotated[_Level, NUMERAL, KEYWORD]] = Field(
        (), description="Pressure in hPa, or surface (2 m, 10 m or sea level); 500 unless by=level"
    )
    area: Listed[Annotated[_Area, KEYWORD]] = Field(
        (), description="WMO area; the model's whole grid (all) unless by=area"
    )
    truth: Listed[Annotated[Name, Field(examples=["era5"])]] = Field(
        (), description="The analysis that every model is held to; each model's own unless by=truth"
    )
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        self.refuse_pooling("level", "area", "truth")
        if self.element == "sea-level-pressure" and set(self.level) - {"surface"}:
            raise QueryError("level", "sea-level pressure has no pressure level", ["surface"])
        return self
