"""The command's entry point. A subcommand is imported only when it runs."""

import importlib
import io
import sys
from typing import Any

import click

from aftercast.discovery import module_names
from aftercast.errors import AftercastError, QueryError
from aftercast.tuning import quick_exit, tune_process

_COMMANDS = "aftercast.cli.commands"


class _Aftercast(click.Group):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """How the installed command is called."""
        with quick_exit():
            return self.main(*arguments, **options)

    def main(self, *arguments: Any, **options: Any) -> Any:
        tune_process()
        if isinstance(sys.stdout, io.TextIOWrapper):  # not every terminal has a §
            sys.stdout.reconfigure(errors="backslashreplace")
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return module_names(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{_COMMANDS}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except QueryError as error:
            as_option = (
                error.parameter if error.parameter == "program" else f"--{error.parameter.replace('_', '-')}"
            )
            raise click.UsageError(str(QueryError(as_option, error.problem, error.allowed))) from error
        except AftercastError as error:
            raise click.ClickException(str(error)) from error


@click.group(
    cls=_Aftercast, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="aftercast")
def main() -> None:
    """Verify weather forecasts and warnings. `aftercast demo` shows how."""
