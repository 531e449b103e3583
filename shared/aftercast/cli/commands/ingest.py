from pathlib import Path
from typing import Any

import click
from pydantic import TypeAdapter

from aftercast.cli import terminal
from aftercast.cli.options import TakesPaths, format_option, given, model_options, warehouse_option
from aftercast.engine.parameters import parse
from aftercast.pipeline.ingest import ingest_paths
from aftercast.pipeline.options import IngestOptions
from aftercast.pipeline.receipts import Receipt
from aftercast.warehouse.opening import open_warehouse


@click.command(
    cls=TakesPaths, params=[*model_options(IngestOptions), format_option("table", "json"), warehouse_option()]
)
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--strict", is_flag=True, help="Exit with 1 if any record is rejected or any file feeds no score."
)
def command(
    paths: tuple[Path, ...], strict: bool, output: str, warehouse: str | None, **options: Any
) -> None:
    """Store files and folders, and bring the scores up to date.

    A file's kind is told from its content; .gz and .zip are unpacked. A bad report is rejected alone and
    counted. The exit status is 1 if a file could not be read at all; the rest are stored either way.
    """
    chosen = parse(IngestOptions, given(options)).for_decoders()
    store = open_warehouse(warehouse, create=True).store
    results = ingest_paths(store, paths, chosen, terminal.progress, terminal.show_passed_over)
    if output == "json":
        click.echo(TypeAdapter(list[Receipt]).dump_json(results, indent=1))
    else:
        terminal.show_receipts(results)
    terminal.exit_if_unreadable(results)
    if strict:
        terminal.exit_unless_all_used(results)
