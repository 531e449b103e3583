"""Named values from a URL or a command line, as a model checks them."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from aftercast.errors import QueryError

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return value if isinstance(value, list | tuple | set) else [value]


def as_text(change: Callable[[str], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: change(value.strip()) if isinstance(value, str) else value)


def _iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError("is not a date written YYYY-MM-DD") from None


# In Annotated[...], these forgive letter case, `fiscal_year` for `fiscal-year`, and "18" for Literal[18].
UPPER = as_text(str.upper)
KEYWORD = as_text(lambda text: text.lower().replace("_", "-"))
NUMERAL = as_text(lambda text: int(text) if text.isdecimal() else text)

# A comma-separated list: Listed[int].
Listed = Annotated[tuple[T, ...], BeforeValidator(_split)]
Day = Annotated[date, as_text(_iso_date)]

# A name may be in any script.
BEYOND_ASCII = r"[^\x00-\xa0]"


class Parameters(BaseModel):
    """Named values from a URL or a command line. A validator reports a problem by raising QueryError."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def parse(model: type[M], values: Mapping[str, Any]) -> M:
    """The model with these values, or a QueryError that names the first wrong one and what is allowed."""
    if unknown := sorted(values.keys() - model.model_fields.keys()):
        raise QueryError(unknown[0], "unknown parameter", model.model_fields)
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0]) if first["loc"] else "query"
        allowed = allowed_values(parameter_schemas(model).get(name, {}))
        if first["type"] == "missing":
            raise QueryError(name, "is required", allowed) from None
        if first["type"] == "value_error":
            problem = first["msg"].removeprefix("Value error, ")
        else:
            problem = "is not allowed" if allowed else f"is not allowed ({first['msg'].lower()})"
        raise QueryError(name, f"{first['input']!r} {problem}", allowed) from None


def parameter_schemas(model: type[BaseModel]) -> dict[str, dict[str, Any]]:
    """Each parameter's JSON Schema, without the null that stands for leaving it out."""
    schemas = {}
    for name, schema in model.model_json_schema()["properties"].items():
        options = [option for option in schema.pop("anyOf", ()) if option != {"type": "null"}]
        schema |= options[0] if len(options) == 1 else {"anyOf": options} if options else {}
        schemas[name] = {
            key: value for key, value in schema.items() if key != "title" and value not in (None, [])
        }
    return schemas


def allowed_values(schema: Mapping[str, Any]) -> list[str]:
    """A parameter's choices, or its range in words; empty when the schema has neither."""
    schema = schema.get("items", schema)
    if "anyOf" in schema:
        return [value for option in schema["anyOf"] for value in allowed_values(option)]
    if "enum" in schema or "const" in schema:
        return [str(value) for value in schema.get("enum", [schema.get("const")])]
    if schema.get("type") == "boolean":
        return ["true", "false"]
    if "minimum" in schema:
        return [
            f"{schema['minimum']} to {schema['maximum']}"
            if "maximum" in schema
            else f"{schema['minimum']} or more"
        ]
    return [f"values like {example}" for example in schema.get("examples", ())]
