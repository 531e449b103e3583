"""What can be asked of the public program (NWSI 10-1601 §1.1.1, §1.2.4)."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from aftercast.engine.parameters import KEYWORD, Listed
from aftercast.engine.points import PointQuery
from aftercast.engine.query import ClockGroup
from aftercast.errors import QueryError
from aftercast.programs.public.rules import LEGACY_CYCLES, LEGACY_STEPS, POP, TEMPERATURE
from aftercast.weather.places import Offices, Regions, States

_Element = Literal["temperature", "max-temperature", "min-temperature", "pop"]
_Group = Literal[ClockGroup, "projection", "cycle", "part", "source", "site", "office", "state", "region"]
_Cycle = Annotated[
    str,
    Field(
        pattern="^(am|pm|[01]?[0-9]|2[0-3])$", examples=["am", "pm", "00", "12"], coerce_numbers_to_str=True
    ),
    KEYWORD,
    AfterValidator(lambda text: text.zfill(2)),
]
# Guidance reaches further than a PFM's 14 periods.
_LAST_PROJECTION = 24


class PublicQuery(PointQuery):
    element: Annotated[_Element, KEYWORD] = Field(
        "temperature", description="What to score; temperature is the maxima and minima together"
    )
    method: Annotated[Literal["modernized", "legacy"], KEYWORD] = Field(
        "modernized", description="PFMs as in §1.2, or Coded Cities Forecasts as in §1.1"
    )
    projection: Listed[Annotated[int, Field(ge=1, le=60)]] = Field(
        (), description="12-hour periods from the issuance, from 1; legacy: 24, 36, 48 or 60 hours"
    )
    cycle: Listed[_Cycle] = Field(
        (), description="am or pm for a PFM; the model cycle's UTC hour for guidance and the legacy method"
    )
    part: Annotated[Literal["day", "night"], KEYWORD] | None = Field(
        None, description="Only days or only nights"
    )
    office: Offices = Field((), description="Offices")
    state: States = Field((), description="States")
    region: Regions = Field((), description="NWS regions")
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @property
    def stored_element(self) -> str:
        return POP if self.element == POP else TEMPERATURE

    @model_validator(mode="after")
    def _fits_the_method(self) -> Self:
        projections = range(1, _LAST_PROJECTION + 1)
        if self.method == "legacy":
            projections = range(24, 12 * LEGACY_STEPS[self.stored_element] + 13, 12)
            cycles = [f"{hour:02}" for hour in LEGACY_CYCLES]
            if wrong := set(self.cycle) - set(cycles):
                raise QueryError("cycle", f"{min(wrong)!r} is not a cycle of the legacy method", cycles)
        if beyond := set(self.projection) - set(projections):
            raise QueryError(
                "projection", f"{min(beyond)} is not a projection of the {self.method} method", projections
            )
        return self
