import sys
from pathlib import Path
from typing import Any, Literal

import click

from aftercast.cli.options import given, model_options, warehouse_option
from aftercast.cli.terminal import counted
from aftercast.engine.parameters import parse
from aftercast.engine.query import Period
from aftercast.warehouse.export import export_table
from aftercast.warehouse.opening import open_warehouse
from aftercast.warehouse.tables import all_tables


@click.command(params=[*model_options(Period), warehouse_option()])
@click.argument("name", metavar="[TABLE]", required=False, type=click.Choice(list(all_tables())))
@click.option(
    "--output", "-o", type=click.Path(dir_okay=False, path_type=Path), help="Default: standard output."
)
@click.option(
    "--format",
    "chosen",
    type=click.Choice(["csv", "parquet"]),
    help="Default: by the file's ending, else csv.",
)
def command(
    name: str | None,
    output: Path | None,
    chosen: Literal["csv", "parquet"] | None,
    warehouse: str | None,
    **days: Any,
) -> None:
    """Write a table of facts or pairs as Parquet or CSV. Without TABLE, list those that have rows."""
    period, reader = parse(Period, given(days)), open_warehouse(warehouse)
    if name is None:
        for table in all_tables().values():
            if reader.partitions(table):
                click.echo(f"{table.name:<24}{table.layer:<8}{table.meaning}")
        return
    file_format = chosen or ("parquet" if output and output.suffix == ".parquet" else "csv")
    settings: dict[str, Any] = {"file_format": file_format, "start": period.start, "end": period.end}
    if output is None:
        if file_format == "parquet":
            raise click.UsageError("Parquet needs a file: give --output")
        export_table(reader, all_tables()[name], sys.stdout.buffer, **settings)
        return
    draft = output.with_name(f".{output.name}.part")
    try:
        with draft.open("wb") as file:
            count = export_table(reader, all_tables()[name], file, **settings)
        draft.replace(output)
    except OSError as error:
        raise click.ClickException(f"cannot write {output}: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)
    click.echo(f"Wrote {counted(count, 'row')} to {output}")
