"""What can be asked of the fire weather program (NWSI 10-1601 §1.4.2)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, UPPER, Listed
from aftercast.engine.points import PointQuery
from aftercast.engine.query import ClockGroup
from aftercast.errors import QueryError
from aftercast.programs.fire_weather.rules import COLUMNS, STATE_OF_WEATHER
from aftercast.weather.places import Offices, Regions, States

_Element = Literal["temperature", "humidity", "wind-speed", "state-of-weather"]
_Group = Literal[ClockGroup, "site", "zone", "office", "state", "region", "lead", "source"]
_Zone = Annotated[str, Field(pattern="^[A-Za-z]{2}[Zz][0-9]{3}$", examples=["AZZ115"]), UPPER]


class FireWeatherQuery(PointQuery):
    element: Annotated[_Element, KEYWORD] = Field("temperature", description="What was forecast")
    threshold: float | None = Field(
        None,
        gt=0,
        description="Give the percentage of errors this large or larger; 5 F, 10 % or 10 mph if unset",
    )
    window_low: float | None = Field(None, description="POD, FAR and CSI of values from this one, included")
    window_high: float | None = Field(None, description="POD, FAR and CSI of values up to this one, included")
    lead: Listed[Annotated[int, Field(ge=0, le=10)]] = Field(
        (), description="Days from issue to the valid day; unless grouped by lead, 1 if unset"
    )
    zone: Listed[_Zone] = Field((), description="Fire weather zones, as the site table gives them")
    office: Offices = Field((), description="Offices")
    state: States = Field((), description="States, as the site table gives them")
    region: Regions = Field((), description="NWS regions")
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="after")
    def _limits_suit_the_element(self) -> Self:
        for name in ("threshold", "window_low", "window_high"):
            if self.element == STATE_OF_WEATHER and getattr(self, name) is not None:
                allowed = [f"element={element}" for element in COLUMNS if element != STATE_OF_WEATHER]
                raise QueryError(name, "does not apply to the state of weather", allowed)
        if (
            self.window_low is not None
            and self.window_high is not None
            and self.window_high < self.window_low
        ):
            raise QueryError("window_high", "is below window_low", [f"{self.window_low:g} or more"])
        return self

    @property
    def is_national(self) -> bool:
        return not (self.site or self.zone or self.office or self.state or self.region)
