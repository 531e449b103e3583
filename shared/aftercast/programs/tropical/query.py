"""What can be asked of the tropical program."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, UPPER, Listed
from aftercast.engine.query import ClockGroup, Query
from aftercast.errors import QueryError
from aftercast.programs.tropical.rules import LEADS, OFFICIAL, SYNOPTIC_HOURS

_Basin = Literal["al", "ep", "cp", "wp", "io", "sh", "sl"]
_Group = Literal["lead", "storm", "season", "source", "basin", ClockGroup]
_Storm = Annotated[
    str, Field(pattern="^([A-Za-z]{2}[0-9]{6}|[A-Za-z-]{2,24})$", examples=["AL062018", "FLORENCE"]), UPPER
]
_Source = Annotated[str, Field(pattern="^[A-Za-z0-9_-]{1,16}$", examples=[OFFICIAL, "OCD5"]), UPPER]


class TropicalQuery(Query):
    basin: Listed[Annotated[_Basin, KEYWORD]] = Field((), description="Basins, as in the storms' ids")
    season: Listed[Annotated[int, Field(ge=1800, le=2199)]] = Field(
        (), description="Seasons, as in the storms' ids"
    )
    storm: Listed[_Storm] = Field((), description="Storms, by id (AL062018) or name")
    source: Listed[_Source] = Field(
        (OFFICIAL,), description="OFCL or models, by ATCF name; several are always grouped by source"
    )
    reference: _Source | None = Field(None, description="Measure skill over this source, such as OCD5")
    lead: Listed[Annotated[int, Field(ge=0, le=384)]] = Field(
        LEADS, description="Hours from the synoptic time, in steps of 6"
    )
    stages: Annotated[Literal["all", "storms"], KEYWORD] = Field(
        "all", description="storms leaves out forecasts that start or end at a depression"
    )
    element: Annotated[Literal["track", "intensity"], KEYWORD] | None = Field(
        None, description="Only this element; by default both, each on its own cases"
    )
    sample: Annotated[Literal["homogeneous", "own"], KEYWORD] = Field(
        "homogeneous", description="own scores each source on all the cases that it shares with the reference"
    )
    by: Listed[Annotated[_Group, KEYWORD]] = Field(
        (), description="Group the scores by these; season is the storm's, and hour the valid time's"
    )

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if between := [lead for lead in self.lead if lead % SYNOPTIC_HOURS]:
            raise QueryError("lead", f"{between[0]} falls between best track points", ["0, 6, 12 and so on"])
        if not self.source or not self.lead:
            raise QueryError("lead" if self.source else "source", "needs at least one value")
        # An error averaged over several sources would be nobody's.
        if len(set(self.source)) > 1 and "source" not in self.by:
            object.__setattr__(self, "by", ("source", *self.by))
        return self

    @property
    def compared(self) -> list[str]:
        """The sources and the reference."""
        return sorted({*self.source, *filter(None, [self.reference])})
