from pathlib import Path
from typing import Any

import click

from aftercast.cli import terminal
from aftercast.cli.options import TakesPaths, given, model_options, warehouse_option
from aftercast.engine.parameters import parse
from aftercast.pipeline import lookup, raw
from aftercast.pipeline.options import IngestOptions
from aftercast.pipeline.rebuild import finish_interrupted, retract
from aftercast.warehouse.opening import open_warehouse

_RETRACTIONS_SHOWN = 30


def _narrowing_options() -> list[click.Parameter]:
    options = model_options(IngestOptions)
    for option in options:
        if isinstance(option, click.Option):
            option.help = "Only the deliveries that had this option."
    return options


@click.command(cls=TakesPaths, params=[*_narrowing_options(), warehouse_option()])
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--all", "every", is_flag=True, help="Every delivery of the content, under any name and in any zip."
)
def command(files: tuple[str, ...], every: bool, warehouse: str | None, **options: Any) -> None:
    """Take the delivery of a bad file back out of every score.

    Give its path, the name it was ingested under, or the start of the id on its receipt; for a member of a
    zip, give ZIP/MEMBER. Content that another delivery still supplies stays. The raw file is kept, and
    ingesting it again brings it back.
    """
    chosen = raw.given_options(parse(IngestOptions, given(options)).for_decoders())
    store = open_warehouse(warehouse).store
    finish_interrupted(store, terminal.progress)
    asked = [
        found.model_copy(update={"options": chosen, "every": every})
        for file in files
        for found in lookup.retractions(store, Path(file))
    ]
    results = retract(store, asked, terminal.progress)
    for receipt in results[:_RETRACTIONS_SHOWN]:
        click.echo(terminal.printable(f"Retracted {receipt.file} ({receipt.id})"))
    if len(results) > _RETRACTIONS_SHOWN:
        click.echo(f"... and {len(results) - _RETRACTIONS_SHOWN:,} more.")
    remarks = [f"Note: {receipt.file}: {note}" for receipt in results for note in receipt.notes]
    for line in remarks[:_RETRACTIONS_SHOWN]:
        click.echo(terminal.printable(line))
    if remarks:
        click.echo("To take back every delivery of a file, retract it with --all.")
