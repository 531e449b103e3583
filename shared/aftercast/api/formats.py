"""CSV in place of JSON, by `format` or by Accept."""

import json
from collections.abc import Sequence
from typing import Annotated, Literal

import polars as pl
from chalice.app import Response
from pydantic import Field

from aftercast.api.delivery import NOTES_HEADER, preference
from aftercast.api.route import Call, download
from aftercast.engine.parameters import KEYWORD, Parameters, parse
from aftercast.warehouse.export import csv_text

CSV = "text/csv"

# API Gateway allows all the headers 10 kB.
_NOTES_CHARACTERS = 4000


class Format(Parameters):
    format: Annotated[Literal["json", "csv"], KEYWORD] | None = Field(
        None, description="Default: as the Accept header prefers, else json"
    )

    @staticmethod
    def wants_csv(call: Call) -> bool:
        if "format" in call.values:
            return parse(Format, {"format": call.values["format"]}).format == "csv"
        accept = call.request.headers.get("accept", "")
        return preference(accept, CSV) > preference(accept, "application/json")


def csv_download(rows: pl.DataFrame, filename: str, notes: Sequence[str] = ()) -> Response:
    """A table has no place for notes, so they go in a header, as a JSON list."""
    response = download(csv_text(rows).encode(), f"{CSV}; charset=utf-8", filename)
    if notes:
        listed = json.dumps(notes)
        too_long = json.dumps([f"There are {len(notes)} notes, which the JSON has."])
        response.headers[NOTES_HEADER] = listed if len(listed) <= _NOTES_CHARACTERS else too_long
    return response
