"""What can be asked of the warnings program (NWSI 10-1601 §2.1.4, §3.3.4, §4.1.4)."""

import re
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from aftercast.engine.parameters import KEYWORD, UPPER, Listed
from aftercast.engine.query import ClockGroup, Name, Query
from aftercast.errors import QueryError
from aftercast.programs.warnings.rules import DETECTIONS, IMPACTS, TYPES, WATCH_TYPES, WarningType
from aftercast.programs.warnings.zones.rules import EASTERN_REGION, RED_FLAG, ZONE_TYPES, ZoneType
from aftercast.weather.places import Offices, Regions, States

NWS_TYPES: dict[str, WarningType | ZoneType] = {**TYPES, **ZONE_TYPES, **WATCH_TYPES}
NWS = "nws"

_Hazard = Annotated[str, Field(pattern=r"^[^\W_]+(-[^\W_]+)*$", max_length=64, examples=["heavy-rain"])]
if TYPE_CHECKING:
    _NwsType = str
    _Tag = str
else:
    _NwsType = Literal[tuple(NWS_TYPES)]
    _Tag = Literal[tuple(dict.fromkeys([*IMPACTS, "emergency", *DETECTIONS]))]
_Group = Literal[
    ClockGroup, "site", "county", "zone", "office", "state", "region", "conus", "damage", "deaths", "scale",
    "impact", "detection", "emergency", "daylight",
]  # fmt: skip

_UGC = re.compile("[A-Z]{2}[CZ][0-9]{3}")
_Site = Annotated[str, Field(min_length=1, max_length=64, examples=["IAC153"]), UPPER]
_County = Annotated[str, Field(pattern="^[A-Za-z]{2}[Cc][0-9]{3}$", examples=["IAC153"]), UPPER]
_Zone = Annotated[str, Field(pattern="^[A-Za-z]{2}[Zz][0-9]{3}$", examples=["ANZ537"]), UPPER]

AREA_GROUPS = ("site", "county", "zone")
NWS_PLACES = ("office", "state", "region", "conus")
PLACE_GROUPS = (*AREA_GROUPS, *NWS_PLACES)
SEVERITY_GROUPS = ("damage", "deaths", "scale")
TAG_GROUPS = ("impact", "detection", "emergency")
_WITH_TORNADOES = ("tornado", "severe", *WATCH_TYPES)


class WarningsQuery(Query):
    type: Annotated[_NwsType | _Hazard, KEYWORD] = Field(
        "severe",
        description="Type of warning, or a hazard that another service warns of; severe lets any tornado, "
        f"wind or hail verify either warning. The NWS's are {', '.join(NWS_TYPES)}",
        json_schema_extra={"type": "string"},
    )
    service: Annotated[Name, Field(examples=["dwd.de"])] | None = Field(
        None,
        description="Whose warnings: nws, or a service in a table or CAP. By default, one that has the type",
    )
    area: Annotated[Literal["county", "polygon"], KEYWORD] = Field(
        "county", description="Verify by county or zone, or short-fused warnings by their polygons"
    )
    truth: Annotated[Literal["final", "preliminary"], KEYWORD] = Field(
        "final", description="Storm Data, or for short-fused warnings and SPC watches local storm reports"
    )
    rules: Annotated[Literal["national", "eastern-region"], KEYWORD] = Field(
        "national", description="For long-fused warnings: NWSI 10-1601, or the Eastern Region's supplement"
    )
    cause: Annotated[Literal["all", "wind-humidity", "dry-lightning"], KEYWORD] = Field(
        "all", description="Which red flag warnings and events"
    )
    site: Listed[_Site] = Field((), description="Counties or zones by UGC, or another service's areas")
    county: Listed[_County] = Field((), description="Counties, by UGC")
    zone: Listed[_Zone] = Field((), description="Zones, by UGC")
    office: Offices = Field((), description="Offices responsible for the area")
    state: States = Field((), description="States, or marine areas such as GM")
    region: Regions = Field((), description="NWS regions")
    conus: bool = Field(False, description="Only the contiguous United States")
    min_damage: float | None = Field(None, ge=0, description="Only events with this many dollars of damage")
    min_deaths: int | None = Field(
        None, ge=0, le=1_000_000, description="Only events with this many direct deaths"
    )
    min_scale: int | None = Field(
        None, ge=0, le=5, description="Only tornadoes with this F or EF rating or higher"
    )
    tag: Listed[Annotated[_Tag, KEYWORD]] = Field(
        (), description="Only warnings with one of these impact tags, or another service's levels"
    )
    tags: Annotated[Literal["first", "highest"], KEYWORD] = Field(
        "first", description="A warning's tags as first issued, or the highest in any of its statements"
    )
    daylight: Annotated[Literal["day", "night"], KEYWORD] | None = Field(
        None, description="Only cases of the local day, 06:00 to 17:59 standard time, or of the night"
    )
    by: Listed[Annotated[_Group, KEYWORD]] = Field((), description="Group the scores by these")

    @model_validator(mode="after")
    def _only_tornadoes_have_a_scale(self) -> Self:
        if self.type not in _WITH_TORNADOES and (self.min_scale is not None or "scale" in self.by):
            name = "by" if self.min_scale is None else "min_scale"
            raise QueryError(
                name, "only tornadoes have a scale", [f"type={kind}" for kind in _WITH_TORNADOES]
            )
        return self

    @model_validator(mode="after")
    def _choices_fit_the_type(self) -> Self:
        types_of_choice: dict[tuple[str, str], list[str]] = {
            ("area", "polygon"): [*TYPES],
            ("truth", "preliminary"): [*TYPES, *WATCH_TYPES],
            ("rules", EASTERN_REGION): [
                name
                for name, kind in ZONE_TYPES.items()
                if EASTERN_REGION in kind.variants and name != RED_FLAG
            ],
            ("cause", "wind-humidity"): [RED_FLAG],
            ("cause", "dry-lightning"): [RED_FLAG],
        }
        if self.is_of_service:
            return self
        if self.uses_tags and self.type not in TYPES:
            raise QueryError(
                "tag" if self.tag else "by", f"{self.type} has no tags", [f"type={kind}" for kind in TYPES]
            )
        for (name, value), types in types_of_choice.items():
            if getattr(self, name) == value and self.type not in types:
                raise QueryError(
                    name, f"{value} does not apply to {self.type}", [f"type={kind}" for kind in types]
                )
        return self

    def refuse_misfits(self) -> None:
        """Called once `service` is settled, as what may be asked depends on it."""
        if not self.is_of_service:
            if wrong := [site for site in self.site if not _UGC.fullmatch(site)]:
                raise QueryError("site", f"{wrong[0]!r} is not a county or zone", ["values like IAC153"])
            return
        for name in (*NWS_PLACES, "truth", "rules", "cause", "min_damage", "min_scale"):
            if getattr(self, name) != type(self).model_fields[name].default:
                raise QueryError(name, f"applies only to the NWS's warnings, and not to {self.service}")
        for name in (*NWS_PLACES, "damage", "scale", "detection", "emergency"):
            if name in self.by:
                raise QueryError(
                    "by", f"{name} applies only to the NWS's warnings, and not to {self.service}"
                )

    @property
    def is_of_service(self) -> bool:
        """Whether it is about another service than the NWS."""
        return self.service not in (None, NWS) or self.type not in NWS_TYPES

    @property
    def nws_type(self) -> WarningType | ZoneType | None:
        return None if self.is_of_service else NWS_TYPES[self.type]

    @property
    def is_by_zone(self) -> bool:
        """Whether the type is long-fused. Those are by zone, but for flood warnings."""
        return isinstance(self.nws_type, ZoneType)

    @property
    def is_spc_watch(self) -> bool:
        return self.type in WATCH_TYPES and not self.is_of_service

    @property
    def is_of_fire_weather(self) -> bool:
        return self.is_by_zone and ZONE_TYPES[self.type].family == RED_FLAG

    @property
    def uses_tags(self) -> bool:
        return bool(self.tag or set(self.by) & set(TAG_GROUPS))

    @property
    def is_preliminary(self) -> bool:
        return self.truth == "preliminary"

    @property
    def spans_counties(self) -> bool:
        return (self.area == "polygon" and not self.is_of_service) or self.is_spc_watch

    @property
    def is_matched_on_demand(self) -> bool:
        return (
            self.is_preliminary
            or self.spans_counties
            or (not self.is_by_zone and self.short_fused.has_zone_events)
        )

    @property
    def short_fused(self) -> WarningType:
        """The type of a query that is not by zone."""
        return (TYPES | WATCH_TYPES)[self.type]

    @property
    def groups_by_severity(self) -> bool:
        return any(group in SEVERITY_GROUPS for group in self.by)

    @property
    def filters_by_severity(self) -> bool:
        return (self.min_damage, self.min_deaths, self.min_scale) != (None, None, None)
