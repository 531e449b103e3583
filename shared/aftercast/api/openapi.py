"""The OpenAPI document, made from the routes and the programs' query models."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from aftercast.api.problems import MEDIA_TYPE, Problem
from aftercast.api.route import Route, all_routes
from aftercast.engine import registry
from aftercast.engine.parameters import parameter_schemas

_COMPONENT = "#/components/schemas/{model}"
_BEARER = {
    "type": "http",
    "scheme": "bearer",
    "bearerFormat": "JWT",
    "description": "Needed where /v1/session says that the server takes tokens",
}
_ROLES = {"anyone": "Needs no token.", "reader": "Needs any role.", "uploader": "Needs the role uploader."}
_ELSEWHERE = {
    "303": {"description": "Too large for Lambda: Location is a presigned link to the answer"},
    "304": {"description": "The ETag in If-None-Match is current"},
}


@cache
def document() -> dict[str, Any]:
    paths: dict[str, dict[str, Any]] = {}
    for route in all_routes():
        for path, summary, models in _variants(route):
            paths.setdefault(path, {})[route.method.lower()] = _operation(route, path, summary, models)
    responses: set[type[BaseModel]] = {Problem, *(route.response for route in all_routes() if route.response)}
    _, schemas = models_json_schema([(model, "validation") for model in responses], ref_template=_COMPONENT)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Aftercast",
            "version": version("aftercast"),
            "description": "Verification scores for weather forecasts and warnings.",
        },
        "paths": dict(sorted(paths.items())),
        "components": {"schemas": schemas["$defs"], "securitySchemes": {"token": _BEARER}},
    }


def _variants(route: Route) -> Iterator[tuple[str, str, list[type[BaseModel]]]]:
    own: list[type[BaseModel]] = [route.parameters] if route.parameters else []
    if "{program}" not in route.path:
        yield route.path, route.summary, own
        return
    for name in registry.names():
        program = registry.program(name)
        yield (
            route.path.replace("{program}", name),
            f"{route.summary}: {program.title}",
            [program.query, *own],
        )


def _operation(route: Route, path: str, summary: str, models: list[type[BaseModel]]) -> dict[str, Any]:
    in_path = [
        {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
        for name in re.findall(r"\{(\w+)\}", path)
    ]
    return {
        "operationId": re.sub(r"\W+", "_", f"{route.method}{path}".lower()).strip("_"),
        "summary": summary,
        "description": _ROLES[route.needed_role],
        "security": [] if route.needed_role == "anyone" else [{"token": []}, {}],
        "parameters": in_path + [parameter for model in models for parameter in _in_query(model)],
        "responses": {
            str(route.status): {
                "description": summary,
                "content": ({"application/json": _content(route.response)} if _has_json(route) else {})
                | {media_type: {} for media_type in route.media_types},
            },
            **(_ELSEWHERE if route.method == "GET" else {}),
            "default": {"description": "What went wrong", "content": {MEDIA_TYPE: _content(Problem)}},
        },
        **route.extra,
    }


def _in_query(model: type[BaseModel]) -> Iterator[dict[str, Any]]:
    for name, schema in parameter_schemas(model).items():
        yield {
            "name": name,
            "in": "query",
            "description": schema.pop("description", ""),
            "required": model.model_fields[name].is_required(),
            "schema": schema,
            **({"explode": False} if schema.get("type") == "array" else {}),
        }


def _content(model: type[BaseModel] | None) -> dict[str, Any]:
    return {"schema": {"$ref": _COMPONENT.format(model=model.__name__)} if model else {"type": "object"}}


def _has_json(route: Route) -> bool:
    return route.response is not None or not route.media_types
