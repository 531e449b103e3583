"""Which choices suit the rest of a query, so that a form need offer no others."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl

from pydantic import BaseModel, Field, ValidationError

from aftercast.api.route import Call, Route
from aftercast.engine import registry, stored_catalog
from aftercast.engine.parameters import Parameters, parameter_schemas
from aftercast.engine.query import Query
from aftercast.errors import QueryError
from aftercast.warehouse.reader import Reader

# A list of more loaded values than this is one of places, which all suit a query if one does.
_MOST_TRIED = 40


class _Asked(Parameters):
    program: str = Field(examples=["warnings"], description="The program whose query it is")
    query: str = Field(
        "", max_length=8000, examples=["type=winter-storm"], description="The choices so far, as in a URL"
    )


class Misfits(BaseModel):
    parameters: list[str] = Field(description="Parameters that do not apply, whatever their value")
    values: dict[str, list[str]] = Field(description="Of the other parameters, the values that do not apply")


def _refusal(model: type[Query], values: Mapping[str, str]) -> QueryError | None:
    """A value that is malformed by itself says nothing of what applies."""
    try:
        model.model_validate(dict(values))
    except QueryError as error:
        return error
    except ValidationError:
        pass
    return None


def _listed(schema: Mapping[str, Any]) -> list[str]:
    schema = schema.get("items", schema)
    if schema.get("type") == "boolean":
        return ["true", "false"]
    nested = [value for option in schema.get("anyOf", ()) for value in _listed(option)]
    return nested + [str(value) for value in schema.get("enum", ())]


def _samples(schema: Mapping[str, Any]) -> list[str]:
    """Values to try for a parameter that takes more than a closed list."""
    defaults = schema["default"] if isinstance(schema.get("default"), list) else []
    schema = schema.get("items", schema)
    if "anyOf" in schema:
        return [value for option in schema["anyOf"] for value in _samples(option)]
    samples = [*defaults, *schema.get("examples", [max(1, schema.get("minimum", 1))])]
    return [] if _listed(schema) else [str(value) for value in samples]


def _misfits(call: Call) -> Misfits:
    """A choice is a misfit if the query's refusal would name it. One that makes another choice wrong is not,
    since a user may go on to change that other."""
    asked = call.parameters(_Asked)
    model = registry.program(asked.program).query
    loaded = stored_catalog.entries(Reader(call.reader.store, call.reader.cache))[asked.program].choices
    given = {name: value for name, value in parse_qsl(asked.query) if name in model.model_fields}
    while (error := _refusal(model, given)) and error.parameter in given:
        del given[error.parameter]

    def blame(name: str, value: str) -> QueryError | None:
        error = _refusal(model, given | {name: value})
        # A grouping may be refused under its own name, as a filter of that name would be.
        names = (name, value) if name == "by" and value not in given else (name,)
        return error if error and error.parameter in names else None

    found = Misfits(parameters=[], values={})
    for name, schema in parameter_schemas(model).items():
        offered = list(dict.fromkeys([*_listed(schema), *loaded.get(name, ())[:_MOST_TRIED]]))
        wrong = [value for value in offered if blame(name, value)]
        others = [*{*offered} - {*wrong, str(schema.get("default")).lower()}]
        # A refusal of one sample may name the values that would do, as for a threshold in another unit.
        for sample in () if loaded.get(name) else _samples(schema):
            error = blame(name, sample)
            wrong_too = error and not any(_fits(model, given | {name: value}) for value in error.allowed)
            (wrong if wrong_too else others).append(sample)
        if wrong and not others:
            found.parameters.append(name)
        elif listed := [value for value in wrong if value in offered]:
            found.values[name] = listed
    return found


def _fits(model: type[Query], values: Mapping[str, str]) -> bool:
    try:
        model.model_validate(dict(values))
    except (QueryError, ValidationError):
        return False
    return True


ROUTES = (
    Route(
        path="/v1/misfits",
        summary="The parameters and values that do not suit the rest of a query",
        view=_misfits,
        parameters=_Asked,
        response=Misfits,
    ),
)
