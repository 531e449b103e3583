"""What to fetch."""

from datetime import datetime, timedelta
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field

from aftercast.engine.parameters import KEYWORD, UPPER, Listed, Parameters
from aftercast.fetch.products import Product
from aftercast.weather.places import Offices, States

_Site = Annotated[str, Field(pattern="^[A-Za-z0-9]{4,5}$", examples=["KDSM", "46041"]), UPPER]
_Source = Annotated[str, Field(pattern="^[A-Za-z0-9_]{3,48}$", examples=["MAV"]), UPPER]
_Field = Annotated[str, Field(pattern="^[A-Za-z0-9-]{3,32}$", examples=["height-500"])]


class Choice(Parameters):
    site: Listed[_Site] = Field((), description="Airports (taf, metar, mos, open-meteo) or buoys")
    office: Offices = Field((), description="Offices (warnings, pfm)")
    state: States = Field((), description="States (metar)")
    basin: Listed[Annotated[Literal["al", "ep", "cp"], KEYWORD]] = Field((), description="Basins (tropical)")
    source: Listed[_Source] = Field(
        (),
        description="For mos: MAV, MET, MEX, LAV, NBH, NBS or NBE. For model: gfs, ifs or aifs. "
        "For open-meteo: its own names, such as icon_global",
    )
    field: Listed[_Field] = Field(
        (), description="Fields (model), such as height-500, wind-250, temperature-2m or sea-level-pressure"
    )
    lead: Listed[Annotated[int, Field(ge=12, le=360, multiple_of=12)]] = Field(
        (), description="Hours ahead (model), in multiples of 12; without it, each day to 120"
    )


class Wanted(NamedTuple):
    start: datetime
    # Not included.
    end: datetime
    choice: Choice

    @property
    def years(self) -> range:
        return range(self.start.year, (self.end - timedelta(microseconds=1)).year + 1)

    def widened(self, product: Product) -> Self:
        """With the time on either side from which this product bears on the period's scores."""
        return self._replace(start=self.start - product.before, end=self.end + product.after)
