"""What can be asked of the NDFD program (NWSI 10-1601 §1.3)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, Listed
from aftercast.engine.points import PointQuery
from aftercast.engine.query import ClockGroup, refuse_itself_as_reference
from aftercast.errors import QueryError
from aftercast.weather.fields.query import Cycles, Leads
from aftercast.weather.places import Offices, Regions, States

_Element = Literal[
    "max-temperature", "min-temperature", "pop", "temperature", "dew-point", "wind-speed", "wind-direction"
]
_Group = Literal[ClockGroup, "source", "lead", "cycle", "site", "office", "state", "region"]


class NdfdQuery(PointQuery):
    method: Annotated[Literal["grid-to-point", "grid-to-grid"], KEYWORD] = Field(
        "grid-to-point",
        description="Against METARs at the nearest grid point, or against an analysis everywhere",
    )
    element: Annotated[_Element, KEYWORD] | None = Field(
        None, description="What was forecast; by default the first of these that is loaded"
    )
    lead: Leads = Field((), description="Hours from issuance to the valid time, or to the period's coded end")
    cycle: Cycles = Field((), description="UTC hours of issuance")
    office: Offices = Field((), description="Offices: their sites, or for grid-to-grid their outlines")
    state: States = Field((), description="States of the sites")
    region: Regions = Field((), description="NWS regions")
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="after")
    def _grids_have_no_sites(self) -> Self:
        for name in ("site", "state") if self.on_grid else ():
            if getattr(self, name) or name in self.by:
                parameter = name if getattr(self, name) else "by"
                raise QueryError(parameter, f"grid-to-grid has no {name}", ["method=grid-to-point"])
        if self.on_grid:
            refuse_itself_as_reference(self.source, self.reference)
        return self

    @property
    def on_grid(self) -> bool:
        return self.method == "grid-to-grid"
