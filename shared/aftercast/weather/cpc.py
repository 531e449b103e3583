"""The query of the Climate Prediction Center's products, which other forecasters may make too."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema, model_validator

from aftercast.engine.parameters import Listed
from aftercast.engine.query import Query, Sample

OFFICIAL_SOURCE = "cpc"

Source = Annotated[str, Field(min_length=1, max_length=64), AfterValidator(str.lower)]
# The interface has `source` as one string, so several are written with commas, in the result's query too.
_Sources = Annotated[
    Listed[Source],
    BeforeValidator(lambda text: text or ()),
    PlainSerializer(",".join),
    WithJsonSchema({"type": "string"}),
    Field(json_schema_extra={"default": OFFICIAL_SOURCE}),
]


class CpcQuery(Query):
    source: _Sources = Field(
        (OFFICIAL_SOURCE,), description="Whose forecasts. Several, with commas between them, need by=source"
    )
    sample: Sample = "common"

    @model_validator(mode="before")
    @classmethod
    def _all_sources_unless_named(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {"source": (), **given} if "source" in str(given.get("by", "")).lower() else given

    @model_validator(mode="after")
    def _sources_are_not_pooled(self) -> Self:
        self.refuse_pooling("source")
        return self
