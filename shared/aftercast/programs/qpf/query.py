"""What can be asked of the QPF program (NWSI 10-1601 §5.2, §5.3)."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, NUMERAL, UPPER, Listed
from aftercast.engine.query import ClockGroup
from aftercast.errors import QueryError
from aftercast.programs.qpf.rules import DEFAULT_WIDTH, MM_PER_INCH
from aftercast.warehouse.tables.grid_scores import FRACTION_THRESHOLDS_MM, THRESHOLDS
from aftercast.weather.fields.query import GridQuery
from aftercast.weather.places import Offices, Regions

_Group = Literal[
    ClockGroup, "source", "lead", "cycle", "hours", "width", "analysis", "rfc", "office", "region", "area"
]
_Hours = Annotated[Literal[1, 3, 6, 12, 24, 48, 72], NUMERAL]
_Width = Annotated[Literal[1, 3, 5, 9, 15, 31], NUMERAL]
_DEFAULT_INCHES = 0.25
DEFAULT_HOURS = 24


class QpfQuery(GridQuery):
    grid: Annotated[Literal["native", "4km", "32km"], KEYWORD] = Field(
        "32km", description="The grid to verify on; native is the forecast's own"
    )
    hours: Listed[_Hours] = Field((), description="Length of the period; 24 unless by=hours")
    threshold: float | None = Field(
        None,
        examples=[0.25],
        description="The event is this amount or more: 0.01, 0.1, 0.25 (the default), 0.5, 1, 2, 3 or 4 "
        "inches, or the same in mm. With a width, also 1, 5, 10, 20 or 50 mm",
    )
    width: Listed[_Width] = Field(
        (), description="Give the fractions skill score, in squares of so many grid cells a side"
    )
    units: Annotated[Literal["in", "mm"], KEYWORD] = Field(
        "in", description="Of the threshold and the errors"
    )
    rfc: Listed[Annotated[str, Field(max_length=64, examples=["ABRFC"]), UPPER]] = Field(
        (), description="River Forecast Centers' areas"
    )
    office: Offices = Field((), description="Offices' areas")
    region: Regions = Field((), description="The areas of the offices of these NWS regions")
    area: Listed[Annotated[str, Field(max_length=64, examples=["CONUS"]), UPPER]] = Field(
        (), description="Other ingested outlines, of the kind domain"
    )
    conus: bool = Field(
        False, description="Only the offices', or else the RFCs', areas of the contiguous states"
    )
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, given: dict[str, Any]) -> dict[str, Any]:
        in_mm = str(given.get("units")).strip().lower() == "mm"
        defaults: dict[str, Any] = {"threshold": _DEFAULT_INCHES * (MM_PER_INCH if in_mm else 1)}
        if "hours" not in str(given.get("by")).lower():
            defaults["hours"] = DEFAULT_HOURS
        if (
            re.search(r"\bf[sb]s", str(given.get("scores")).lower())
            and "width" not in str(given.get("by")).lower()
        ):
            defaults["width"] = DEFAULT_WIDTH
        return given | {name: value for name, value in defaults.items() if given.get(name) in (None, (), [])}

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        self.refuse_pooling("hours", "area", "width")
        amounts = (
            FRACTION_THRESHOLDS_MM if self.of_squares else [inches * MM_PER_INCH for inches in THRESHOLDS]
        )
        if not any(map(self._is, amounts)):
            allowed = [f"{mm * self.per_mm:.4g}" for mm in amounts]
            raise QueryError(
                "threshold", f"{self.threshold:g} {self.units} is not a standard threshold", allowed
            )
        return self

    def _is(self, mm: float) -> bool:
        """5 mm is 0.1969 inch, to the four figures that are offered."""
        return math.isclose(self.threshold or 0, float(f"{mm * self.per_mm:.4g}"), rel_tol=1e-6)

    @property
    def of_squares(self) -> bool:
        """Whether fractions of squares are compared, and not single points."""
        return bool(self.width) or "width" in self.by

    @property
    def per_inch(self) -> float:
        return MM_PER_INCH if self.units == "mm" else 1.0

    @property
    def per_mm(self) -> float:
        return self.per_inch / MM_PER_INCH

    @property
    def inches(self) -> float:
        return next(inches for inches in THRESHOLDS if self._is(inches * MM_PER_INCH))

    @property
    def fraction_place(self) -> int:
        return next(place for place, mm in enumerate(FRACTION_THRESHOLDS_MM) if self._is(mm))
