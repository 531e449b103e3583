"""Options that commands share, and options made from a parameter model."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import click
from pydantic import BaseModel

from aftercast.engine import registry
from aftercast.engine.parameters import allowed_values, parameter_schemas

_CHOICES_SHOWN = 20
_YES_OR_NO = "[true|false]"
_ANSWERS = ("true", "false", "yes", "no")


def warehouse_option() -> click.Option:
    return click.Option(
        ["--warehouse"],
        metavar="FOLDER|s3://BUCKET/PREFIX",
        help="Default: $AFTERCAST_WAREHOUSE, else ./warehouse.",
    )


def format_option(*formats: str) -> click.Option:
    return click.Option(
        ["--format", "output"], type=click.Choice(formats), default=formats[0], show_default=True
    )


def model_options(model: type[BaseModel]) -> list[click.Parameter]:
    """`some_name` becomes `--some-name`. Values stay text: the model checks them, as it does for REST."""
    options: list[click.Parameter] = []
    for name, schema in parameter_schemas(model).items():
        choices = allowed_values(schema)
        is_flag = schema.get("type") == "boolean"
        hints = [" | ".join(choices)] if 0 < len(choices) <= _CHOICES_SHOWN and not is_flag else []
        if default := schema.get("default"):
            hints.append(f"default {','.join(map(str, default)) if isinstance(default, list) else default}")
        settings: dict[str, Any] = {"is_flag": False, "flag_value": "true"} if is_flag else {}
        options.append(
            click.Option(
                [f"--{name.replace('_', '-')}", name],
                multiple=schema.get("type") == "array",
                metavar={"array": "A,B", "boolean": _YES_OR_NO}.get(
                    schema.get("type", ""), "YYYY-MM-DD" if schema.get("format") == "date" else "VALUE"
                ),
                help=schema.get("description", "") + (f" [{'; '.join(hints)}]" if hints else ""),
                **settings,
            )
        )
    return options


def given(values: Mapping[str, Any]) -> dict[str, str]:
    """The options that were given, as a query string would have them."""
    return {
        name: ",".join(value) if isinstance(value, tuple) else value
        for name, value in values.items()
        if value not in (None, ())
    }


class TakesPaths(click.Command):
    """A command on which a yes-or-no option does not take the path that follows it for its value."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        flags = {name for option in self.params if option.metavar == _YES_OR_NO for name in option.opts}
        spelled = [
            f"{word}=true" if word in flags and following.lower() not in _ANSWERS else word
            for word, following in pairwise([*args, ""])
        ]
        return super().parse_args(ctx, spelled)


class ProgramGroup(click.Group):
    """A command with one subcommand a program. `run` gets the program's name and the options."""

    def __init__(
        self, name: str, help: str, run: Callable[..., None], extra: Callable[[], list[click.Parameter]]
    ) -> None:
        super().__init__(name, help=help, subcommand_metavar="PROGRAM [OPTIONS]", params=[warehouse_option()])
        self._run, self._extra = run, extra

    def list_commands(self, ctx: click.Context) -> list[str]:
        return registry.names()

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        program = registry.program(cmd_name)

        def run(warehouse: str | None, **options: Any) -> None:
            self._run(cmd_name, warehouse=warehouse or ctx.params.get("warehouse"), **options)

        lines = (
            f"  aftercast {self.name} {cmd_name} {options}\n      {words}"
            for options, words in program.examples.items()
        )
        # Click leaves the lines of a paragraph as they are if it starts with \b.
        examples = "\b\nExamples:\n" + "\n".join(lines) if self.name == "score" and program.examples else None
        params = [*model_options(program.query), *self._extra(), warehouse_option()]
        return click.Command(cmd_name, callback=run, params=params, help=program.title, epilog=examples)
