"""What can be asked of the TAF program (NWSI 10-1601 §6.1.1, §6.2.3; MET Alliance §2.6, §2.8)."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, Listed
from aftercast.engine.query import ClockGroup, Sample
from aftercast.programs.taf import methods, rules, scales
from aftercast.programs.taf.judging import MEASURED
from aftercast.programs.taf.scales import Scale
from aftercast.weather.personal import PersonalQuery
from aftercast.weather.places import Offices, Regions, States
from aftercast.weather.sites import Sites

_Method = Literal["nws", "legacy", "met-alliance", "icao", "timing", "punctuality"]
_Element = Literal[
    "ceiling", "visibility", "flight-category", "wind-direction", "wind-speed", "wind-gust", "weather",
    "precipitation", "cloud-amount", "cloud-height", "temperature", "schedule", "amendment",
]  # fmt: skip
_Forecast = Literal["prevailing", "operational-impact", "tempo", "prob", "any"]
_Source = Literal["mav", "met", "lav", "nbh", "nbs"]
_Category = Annotated[Literal["lifr", "ifr", "mvfr"], KEYWORD]
_Reference = Literal["persistence", "mav", "met", "mex", "lav", "nbh", "nbs", "nbe", "fwc", "avn"]
_Weather = Literal[
    "liquid", "snow", "freezing", "ice", "thunderstorm", "hail", "fog", "haze-smoke", "dust-sand", "spray",
    "blowing-snow", "volcanic-ash", "squall",
]  # fmt: skip
_Group = Literal[
    ClockGroup, "site", "office", "state", "region", "cycle", "projection", "issuance", "weather-type",
    "forecaster", "element", "change", "source",
]  # fmt: skip
_Projection = Annotated[str, Field(pattern="^[0-9]{1,2}(-[0-9]{1,2})?$", examples=["0-3"])]


class TafQuery(PersonalQuery):
    method: Annotated[_Method, KEYWORD] = Field(
        "nws",
        description="Every five minutes (nws), at four hours (legacy), hourly ranges (met-alliance), "
        "Annex 3's accuracy (icao), onset and end (timing), or issue times (punctuality)",
    )
    element: Annotated[_Element, KEYWORD] | None = Field(
        None,
        description="By default flight-category; ceiling for legacy, visibility for met-alliance, "
        "all for icao, and schedule for punctuality",
    )
    forecast: Annotated[_Forecast, KEYWORD] = Field(
        "prevailing", description="Which forecast of the TAF; for icao, `any` is the nearest group in effect"
    )
    issuance: Annotated[Literal["scheduled", "amended", "all", "in-force"], KEYWORD] = Field(
        "scheduled", description="Scheduled TAFs, amendments, both, or at each time only the one in force"
    )
    source: Listed[Annotated[_Source, KEYWORD]] = Field((), description="Score this guidance instead of TAFs")
    sample: Sample = "common"
    cycle: Listed[Annotated[int, Field(ge=0, le=23)]] = Field((), description="Scheduled starting hours, UTC")
    projection: Listed[_Projection] = Field(
        (),
        description="nws: 0-3, 3-6, 6-9, 9-12, 12-24; legacy: 3, 6, 9, 15; met-alliance and icao: hours or "
        "ranges; timing: 0-2, 2-4, 4-6, 6-8",
    )
    reference: Annotated[_Reference, KEYWORD] | None = Field(None, description="Guidance to compare with")
    weather_type: Listed[Annotated[_Weather, KEYWORD]] = Field(
        (), description="Types of weather, each scored separately; by default all"
    )
    ceiling_below_ft: int | None = Field(
        None, ge=100, le=50_000, description="Two categories: a ceiling below this many feet, or not"
    )
    visibility_below_mi: float | None = Field(
        None, gt=0, le=7, description="Two categories: visibility below this many statute miles, or not"
    )
    breakdown: Annotated[Literal["four", "two"], KEYWORD] | None = Field(
        None, description="legacy: four categories (the default), or two, for the very lowest conditions"
    )
    extreme: Annotated[Literal["lowest", "highest"], KEYWORD] | None = Field(
        None, description="met-alliance: the main table; by default the more adverse"
    )
    classes: Listed[Annotated[float, Field(gt=0)]] = Field(
        (),
        max_length=20,
        description="met-alliance: limits of the classes in m, ft or kt, in place of Annex 3's",
    )
    threshold: _Category | Annotated[float, Field(gt=0)] | None = Field(
        None,
        description="Score this flight category or worse as an event. met-alliance: the event below "
        "this many m or ft, or from this many kt",
    )
    change: Annotated[Literal["onset", "end"], KEYWORD] | None = Field(
        None, description="timing: only the onset of low conditions, or only their end"
    )
    within_minutes: int | None = Field(
        None, ge=1, le=60, description="timing: the error allowed at every lead; by default 15, 30, 45 and 60"
    )
    notice_minutes: int | None = Field(
        None,
        ge=-120,
        le=120,
        description="punctuality: a TAF is on time if issued this long before it starts",
    )
    site: Sites = Field((), description="Aerodromes, by ICAO location indicator")
    office: Offices = Field((), description="NWS offices")
    state: States = Field((), description="States")
    region: Regions = Field((), description="NWS regions")
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="before")
    @classmethod
    def _projections_as_text(cls, values: Any) -> Any:
        given = values.get("projection") if isinstance(values, dict) else None
        if isinstance(given, int | list | tuple):
            listed = [given] if isinstance(given, int) else given
            return values | {"projection": [str(item) for item in listed]}
        return values

    @model_validator(mode="after")
    def _fits_its_method(self) -> Self:
        methods.settle(self)
        return self

    @property
    def verified(self) -> str:
        return self.element or ""

    @property
    def is_wind(self) -> bool:
        return self.verified.startswith("wind")

    @property
    def by_weather_type(self) -> bool:
        return self.method == "nws" and self.element == "weather"

    @property
    def scores_change_groups(self) -> bool:
        return self.forecast in ("tempo", "prob")

    @property
    def has_errors(self) -> bool:
        return self.verified in MEASURED and not self.scores_change_groups

    @property
    def scale_is_merged(self) -> bool:
        return not self.thresholds and self.scale != scales.standard(self.verified)

    @property
    def thresholds(self) -> dict[str, float]:
        if isinstance(self.threshold, str):
            named = zip(("ceiling", "visibility"), rules.THRESHOLDS[self.threshold], strict=True)
            return {
                element: limit for element, limit in named if self.element in (element, "flight-category")
            }
        given = {"ceiling": self.ceiling_below_ft, "visibility": self.visibility_below_mi}
        return {element: limit for element, limit in given.items() if limit is not None}

    @property
    def projection_hours(self) -> list[int]:
        """The chosen values of the pairs' `projection`; empty for all."""
        if self.method in ("nws", "timing"):
            return [methods.hours_of(name)[-1] for name in self.projection]
        return sorted({hour for projection in self.projection for hour in methods.hours_of(projection)})

    @property
    def scale(self) -> Scale:
        """The categories of the result's table."""
        element = self.verified
        if self.method == "met-alliance" and element == "weather":
            labels = [*rules.ALLIANCE_WEATHER, rules.NO_SIGNIFICANT_WEATHER]
            return Scale(labels, {element: tuple(range(1, len(labels)))})
        if isinstance(self.threshold, float):
            return scales.ranges(element, (self.threshold,))
        if self.classes:
            return scales.ranges(element, self.classes)
        if self.breakdown:
            return scales.ranges(element, rules.LEGACY_EDGES[self.breakdown][element])
        if element == "flight-category" and self.thresholds:
            return scales.below(*self.thresholds.values())
        if self.thresholds:
            return scales.ranges(element, (self.thresholds[element],))
        return scales.standard(element, self.reference)
