"""How a route is declared. The app and the OpenAPI document are both made from these declarations."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Literal, TypeVar

from chalice.app import Request, Response
from pydantic import BaseModel

from aftercast.api import access
from aftercast.api.settings import Settings
from aftercast.api.tokens import Identity
from aftercast.discovery import declared
from aftercast.engine import registry
from aftercast.engine.parameters import Parameters, parse
from aftercast.errors import QueryError
from aftercast.warehouse.reader import Reader

P = TypeVar("P", bound=Parameters)


@dataclass(frozen=True)
class Call:
    """One request, with the warehouse that it is about."""

    open_reader: Callable[[], Reader]
    request: Request
    path: Mapping[str, str]
    identity: Identity
    settings: Settings

    @cached_property
    def reader(self) -> Reader:
        return self.open_reader()

    @property
    def values(self) -> dict[str, str]:
        """The query string. A repeated parameter is the same as a comma-separated list."""
        given = self.request.query_params
        return {name: ",".join(given.getlist(name)) for name in given} if given else {}

    def program_values(self, *without: str) -> dict[str, str]:
        """The query string of a `{program}` route, provided that the caller may ask for that slice."""
        values = {name: value for name, value in self.values.items() if name not in without}
        return access.permitted(registry.program(self.path["program"]).query, values, self.identity)

    def parameters(self, model: type[P]) -> P:
        return parse(model, self.values)

    def refuse_parameters(self) -> None:
        if self.values:
            raise QueryError(next(iter(self.values)), "unknown parameter; this route takes none")


@dataclass(frozen=True, kw_only=True)
class Route:
    method: Literal["GET", "POST", "PUT"] = "GET"
    # `{program}` stands for each program's name, and gives the route that program's query parameters.
    path: str
    summary: str
    view: Callable[[Call], BaseModel | dict[str, Any] | Response]
    parameters: type[Parameters] | None = None
    response: type[BaseModel] | None = None
    status: int = 200
    # What the route can answer with, besides the JSON of `response`.
    media_types: Sequence[str] = ()
    # Who may call it. By default, a reader may GET and an uploader may do the rest.
    role: Literal["anyone", "reader", "uploader"] | None = None
    # Further members of the route's OpenAPI operation.
    extra: Mapping[str, Any] = field(default_factory=dict)

    @property
    def needed_role(self) -> str:
        return self.role or ("reader" if self.method == "GET" else "uploader")


def download(data: bytes, media_type: str, filename: str | None = None) -> Response:
    """Content other than JSON. With a name, a browser saves it instead of showing it."""
    headers: dict[str, str | list[str]] = {"Content-Type": media_type}
    if filename:
        plain = re.sub(r"[^A-Za-z0-9._-]", "_", filename)
        headers["Content-Disposition"] = f'attachment; filename="{plain}"'
    return Response(data, headers)


@cache
def all_routes() -> list[Route]:
    return declared("aftercast.api.routes", "ROUTES")
