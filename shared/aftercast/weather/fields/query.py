"""The parameters that the programs on grids share."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from aftercast.engine.parameters import Listed
from aftercast.engine.query import Name, SourceQuery, refuse_itself_as_reference

Leads = Listed[Annotated[int, Field(ge=0, le=32_000, examples=[24])]]
Cycles = Listed[Annotated[int, Field(ge=0, le=23)]]
# WPC was HPC until 2013, and the procedure calls it so.
Source = Annotated[Name, BeforeValidator(lambda name: "wpc" if str(name).strip().lower() == "hpc" else name)]


class GridQuery(SourceQuery):
    source: Listed[Source] = Field((), description="Whose forecasts. Several need by=source")
    reference: Source | None = Field(None, description="Another source, compared on the cases that both have")
    lead: Leads = Field((), description="Hours from issuance to the valid time, or to the end of the period")
    cycle: Cycles = Field((), description="UTC hours of issuance")

    @model_validator(mode="after")
    def _has_another_reference(self) -> Self:
        refuse_itself_as_reference(self.source, self.reference)
        return self
