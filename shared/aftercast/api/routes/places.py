"""Places and sources by name, and the outlines that maps are drawn from."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from aftercast import atlas
from aftercast.api.route import Call, Route
from aftercast.engine import registry, stored_catalog
from aftercast.engine.labels import labels_of
from aftercast.engine.parameters import KEYWORD, Listed, Parameters
from aftercast.errors import QueryError
from aftercast.warehouse.reader import Reader


class _Search(Parameters):
    search: str = Field("", max_length=100, description="Only values whose code or name has all these words")
    program: str | None = Field(None, examples=["taf"], description="Only this program's values")
    parameter: Listed[str] = Field((), description="Only the values of these parameters")
    limit: int = Field(20, ge=1, le=20_000, description="The most values to give")


class Named(BaseModel):
    program: str
    parameter: str
    value: str
    label: str


class NameList(BaseModel):
    names: list[Named] = Field(description="Whole words that match come first")


def _names(call: Call) -> NameList:
    asked, reader = call.parameters(_Search), Reader(call.reader.store, call.reader.cache)
    if asked.program:
        registry.program(asked.program)
    words, found = asked.search.casefold().split(), []
    for name, loaded in stored_catalog.entries(reader).items():
        for parameter, values in loaded.choices.items() if asked.program in (None, name) else ():
            if parameter in (asked.parameter or [parameter]):
                labels = labels_of(reader, registry.program(name).names, parameter, values)
                found += [
                    Named(program=name, parameter=parameter, value=value, label=label)
                    for value, label in labels.items()
                    if all(word in f"{value} {label}".casefold() for word in words)
                ]
    found.sort(
        key=lambda each: (
            not set(words) <= set(f"{each.value} {each.label}".casefold().replace(",", "").split())
        )
    )
    return NameList(names=found[: asked.limit])


class _Places(Parameters):
    kind: Annotated[atlas.Kind, KEYWORD] = Field("state", description="The kind of place")
    id: Listed[str] = Field((), description="Only these places, such as DMX or IAC153")
    bounds: Listed[float] = Field((), description="Only places that reach into west,south,east,north")
    step: float = Field(0.01, ge=0.01, le=1, description="Leave out detail finer than so many degrees")


class Outlines(BaseModel):
    credit: str
    places: list[dict[str, Any]] = Field(
        description="Each has `id`, `name` and `rings` of [east, north] degrees. A ring in another is a hole"
    )


def _coarse(rings: list[NDArray[np.float64]], step: float) -> list[Any]:
    """A corner is kept once in each square of this size that a ring passes, and small islands are dropped."""
    kept = []
    for ring in rings:
        squares = np.rint(ring / step)
        kept.append(ring[(squares != np.roll(squares, 1, axis=0)).any(axis=1)])
    return [ring.round(2).tolist() for ring in [ring for ring in kept if len(ring) > 2] or rings]


def _outlines(call: Call) -> Outlines:
    asked = call.parameters(_Places)
    if len(asked.bounds) not in (0, 4):
        raise QueryError("bounds", "needs four numbers", ["west,south,east,north"])
    west, south, east, north = asked.bounds or (-180, -90, 180, 90)
    names, wanted = atlas.names(asked.kind), set(asked.id)
    places = [
        {"id": place, "name": names.get(place, place), "rings": _coarse(rings, asked.step)}
        for place, (rings, (left, bottom, right, top)) in atlas.outlines(asked.kind).items()
        if (not wanted or place in wanted)
        and left <= east
        and west <= right
        and bottom <= north
        and south <= top
    ]
    return Outlines(credit=atlas.CREDIT, places=places)


ROUTES = (
    Route(
        path="/v1/names",
        summary="Find what is loaded by its name",
        view=_names,
        parameters=_Search,
        response=NameList,
    ),
    Route(
        path="/v1/outlines",
        summary="Outlines from the atlas",
        view=_outlines,
        parameters=_Places,
        response=Outlines,
    ),
)
