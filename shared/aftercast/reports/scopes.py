"""Naming the one office, region or airport that a report is about."""

from collections.abc import Collection

from pydantic import Field

from aftercast.engine.labels import labels_of
from aftercast.engine.parameters import Parameters
from aftercast.errors import QueryError
from aftercast.reports.document import Scope, ScopeKind
from aftercast.warehouse.reader import Reader
from aftercast.weather.names import names_of
from aftercast.weather.places import Offices, Regions
from aftercast.weather.sites import Sites


class PlaceChoice(Parameters):
    office: Offices = Field((), description="The report of this office")
    region: Regions = Field((), description="The report of this NWS region")
    site: Sites = Field((), description="The report of this airport")

    def scopes(self) -> list[Scope]:
        chosen: dict[ScopeKind, Collection[str]] = {
            "office": self.office,
            "region": self.region,
            "site": self.site,
        }
        if len(given := [kind for kind, values in chosen.items() if values]) > 1:
            raise QueryError(given[1], f"cannot be given with {given[0]}, as a report is about one place")
        return [Scope(kind=kind, id=value) for kind in given for value in dict.fromkeys(chosen[kind])]

    def scope(self) -> Scope | None:
        scopes = self.scopes()
        if scopes[1:]:
            raise QueryError(scopes[0].kind, "takes one value here")
        return scopes[0] if scopes else None


def named(reader: Reader, kind: ScopeKind, ids: Collection[str]) -> list[Scope]:
    """In order of id. An office or airport is named with its code, as in Des Moines, IA (DMX)."""
    labels = labels_of(reader, names_of, kind, ids)
    return [
        Scope(kind=kind, id=id_, label=name if kind == "region" or name == id_ else f"{name} ({id_})")
        for id_, name in sorted(labels.items())
    ]
