"""What can be asked of the awc program."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, UPPER, Listed
from aftercast.engine.query import ClockGroup, Query, Sample
from aftercast.errors import QueryError
from aftercast.programs.awc.rules import ALOFT, SOURCES, Area, Element, Intensity, SourceName
from aftercast.weather.places import Offices, Regions, States
from aftercast.weather.sites import Sites

_Group = Literal[ClockGroup, "running-year", "source", "lead", "area", "site", "office", "state", "region"]

STATION_PLACES = ("site", "office", "state", "region")


class AwcQuery(Query):
    element: Annotated[Element, KEYWORD] | None = Field(
        None,
        description="icing (Zulu), turbulence (Tango), ifr (Sierra) or convection; else the first loaded",
    )
    source: Annotated[SourceName, KEYWORD] | None = Field(
        None, description="The product; by default the first of these that is loaded for the element"
    )
    sample: Sample = "common"
    truth: Annotated[Literal["diagnostic", "metar"], KEYWORD] | None = Field(
        None, description="What verifies convection; by default a gridded diagnostic, if the slice has one"
    )
    min_intensity: Annotated[Intensity, KEYWORD] = Field(
        "moderate", description="The least icing or turbulence that is an event; less is left out"
    )
    lead: Listed[Annotated[int, Field(ge=0, le=30)]] = Field((), description="CCFP and TCF: hours of lead")
    area: Listed[Annotated[Area, UPPER]] = Field((), description="Forecast areas")
    site: Sites = Field((), description="METAR stations")
    office: Offices = Field((), description="Offices of the stations, as the site table has them")
    state: States = Field((), description="States of the stations")
    region: Regions = Field((), description="NWS regions of the stations")
    by: Listed[Annotated[_Group, KEYWORD]] = Field(
        (), description="Group the scores by these; running-year is the 12 months that end with each month"
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if "source" in self.by and "convection" in (self.element, *SOURCES[self.source or "airmet"].elements):
            problem = "source compares AIRMETs with G-AIRMETs; the convective products share no cases"
            raise QueryError("by", problem, ["element=icing", "element=turbulence", "element=ifr"])
        if not self.candidates:
            if self.source and self.element and self.element not in SOURCES[self.source].elements:
                raise QueryError(
                    "element", f"{self.source} does not forecast it", SOURCES[self.source].elements
                )
            if self.lead and (self.source != "ccfp" or "source" in self.by):
                raise QueryError("lead", "only CCFP and TCF forecasts have one", ["source=ccfp"])
            if self.truth:
                raise QueryError("truth", "only convection has a choice of truth", ["element=convection"])
            raise QueryError(self.station_places[0], "PIREPs have no station", ["area"])
        if self.truth == "diagnostic" and self.station_places:
            raise QueryError(self.station_places[0], "a diagnostic has no stations", ["area"])
        if "running-year" in self.by and (others := set(self.by) & {*get_args(ClockGroup), "source"}):
            raise QueryError(
                "by", f"running-year cannot go with {min(others)}", ["one grouping by time, and one source"]
            )
        return self

    @property
    def station_places(self) -> list[str]:
        return [name for name in STATION_PLACES if getattr(self, name) or name in self.by]

    @property
    def candidates(self) -> list[tuple[str, str]]:
        """The elements and sources that the query could mean."""
        return [
            (element, name)
            for name, source in SOURCES.items()
            for element in source.elements
            if self.source in (None, name)
            and self.element in (None, element)
            and (not self.lead or name == "ccfp")
            and (not self.truth or element == "convection")
            and not ("source" in self.by and element == "convection")
            and not (self.station_places and element in ALOFT)
        ]
