from pathlib import Path
from typing import Any

import click

from aftercast.cli import result_view
from aftercast.cli.options import TakesPaths, format_option, given, model_options
from aftercast.pipeline.options import IngestOptions
from aftercast.reports.result_page import write_result_page
from aftercast.verification.query import READING, VerifyQuery
from aftercast.verification.scoring import Verification

_EXAMPLES = """\b
Examples:
  aftercast verify pairs.csv
  aftercast verify power.xlsx --observed actual_mw --forecast ours,theirs --unit MW --confidence 0.95
  aftercast verify ensemble.parquet --members 'm*' --threshold 10 --by lead --html scores.html
  aftercast verify forecasts.csv observations.csv --quantiles p10=0.1,p50=0.5,p90=0.9 --reference climatology
"""
_FIRST = (
    "observed",
    "forecast",
    "members",
    "member",
    "quantiles",
    "quantile",
    "probability",
    "time",
    "clock",
    "site",
    "issued",
    "lead",
)


def _options() -> list[click.Parameter]:
    own = sorted(model_options(VerifyQuery), key=lambda option: option.name not in _FIRST)
    reading = [option for option in model_options(IngestOptions) if option.name in READING]
    return [*own, *reading, format_option("table", "json", "csv")]


@click.command(cls=TakesPaths, params=_options(), epilog=_EXAMPLES)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option(
    "--html",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write one page with the scores, their 95% intervals and charts.",
)
def command(files: tuple[Path, ...], html: Path | None, output: str, **options: Any) -> None:
    """Score your own forecasts of any variable, with no warehouse.

    FILES are CSV, .xlsx, Parquet or JSON records. Observations may be beside the forecasts, or in a file of
    their own with the same times and sites. Obvious headings need no option, and the output says which
    column was taken for what.
    """
    if html and html.exists() and any(file.exists() and html.samefile(file) for file in files):
        raise click.UsageError("--html: names one of the files to be read, which it would overwrite")
    verification = Verification(files, ({"confidence": "0.95"} if html else {}) | given(options))
    result = verification.result()
    if html:
        names = ", ".join(file.name for file in files[:3])
        title = f"Verification of {names}{' and others' if files[3:] else ''}"
        try:
            html.write_bytes(write_result_page(title, result, verification.over_time()))
        except OSError as error:
            raise click.ClickException(f"{html} cannot be written: {error.strerror}") from error
    result_view.write(result, output)
    if not any(group.n for group in result.groups):
        raise SystemExit(1)
