"""What users may rely on, as a list that can only grow: a subject, and the facts that hold of it."""

import inspect
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import click

import aftercast
from aftercast.cli.main import main
from aftercast.engine.parameters import allowed_values

_OPEN_ENDED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)

Promises = dict[str, set[str]]
_Facts = Iterator[tuple[str, str]]


def promises(documents: Mapping[str, Any]) -> Promises:
    """Of the command, the Python names, and the documents in schemas/ by their file names."""
    found: Promises = defaultdict(set)
    sources = [_command("aftercast", main, click.Context(main)), _python()]
    sources += [_document(name, document) for name, document in documents.items()]
    for source in sources:
        for subject, fact in source:
            found[subject].add(fact)
    return dict(found)


def as_text(promised: Promises) -> str:
    return "".join("\t".join([subject, *sorted(facts)]) + "\n" for subject, facts in sorted(promised.items()))


def lost(released: str, promised: Promises) -> list[str]:
    """The facts in the text of an earlier list that hold no more."""
    lines = (line.split("\t") for line in released.splitlines())
    return [
        f"{subject}: {fact}"
        for subject, *facts in lines
        for fact in facts
        if fact not in promised.get(subject, ())
    ]


def _needs(names: list[str]) -> str:
    return f"needs {', '.join(sorted(names)) or 'nothing'}"


def _command(path: str, command: click.Command, context: click.Context) -> _Facts:
    yield path, _needs([str(parameter.name) for parameter in command.params if parameter.required])
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for parameter in command.params:
        is_argument = parameter in arguments
        for name in [f"argument {arguments.index(parameter) + 1}"] if is_argument else parameter.opts:
            yield path, name
            if isinstance(parameter.type, click.Choice):
                yield from ((f"{path} {name}", str(choice)) for choice in parameter.type.choices)
            if isinstance(parameter.default, str | int | float):
                yield f"{path} {name}", f"default {parameter.default}"
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            if inner := command.get_command(context, name):
                yield from _command(f"{path} {name}", inner, context)


def _python() -> _Facts:
    for name in aftercast.__all__:
        public = getattr(aftercast, name)
        if inspect.isfunction(public):
            yield from _signature(f"aftercast.{name}", inspect.signature(public))
            continue
        yield from ((f"aftercast.{name}", f"is {base.__name__}") for base in public.__mro__[1:])
        for member, function in vars(public).items():
            if inspect.isfunction(function) and (member == "__init__" or not member.startswith("_")):
                yield from _signature(f"aftercast.{name}.{member}", inspect.signature(function))


def _signature(subject: str, signature: inspect.Signature) -> _Facts:
    needed = []
    for position, parameter in enumerate(signature.parameters.values()):
        place = "keyword" if parameter.kind >= parameter.KEYWORD_ONLY else position
        yield subject, f"{place} {parameter.replace(annotation=parameter.empty)}"
        if parameter.default is parameter.empty and parameter.kind not in _OPEN_ENDED:
            needed.append(parameter.name)
    yield subject, _needs(needed)


def _document(name: str, document: dict[str, Any]) -> _Facts:
    for column in document.get("columns", ()):
        yield name, f"{column['name']}: {column['type']}"
    if "columns" in document:
        yield from ((name, f"{part} {document[part]}") for part in ("folder", "period", "split_by", "key"))
    for path, operations in document.get("paths", {}).items():
        for method, operation in operations.items():
            yield from _operation(f"{method.upper()} {path}", operation)
    models = document.get("components", {}).get("schemas", {}) | document.get("$defs", {})
    for title, model in (models | {document.get("title", ""): document}).items():
        yield from ((f"{name} {title}", member) for member in model.get("properties", ()))


def _operation(route: str, operation: dict[str, Any]) -> _Facts:
    yield route, _needs([parameter["name"] for parameter in operation["parameters"] if parameter["required"]])
    for status, response in operation["responses"].items():
        yield from ((route, f"{status} {media_type}") for media_type in response.get("content", ()))
    for parameter in operation["parameters"]:
        name, schema = parameter["name"], parameter["schema"]
        yield route, f"{name}: {schema.get('type', 'any')}"
        yield from ((route, f"{name}: {each['type']}") for each in schema.get("anyOf", ()) if "type" in each)
        if "examples" not in schema.get("items", schema):
            yield from ((f"{route} {name}", value) for value in allowed_values(schema))
        if schema.get("default") not in (None, []):
            yield f"{route} {name}", f"default {schema['default']}"
