"""Finding a table in a file as people save it: CSV with any delimiter and title rows, a sheet or Parquet."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from aftercast.decoders import parquet_table, table_rows, unread_columns
from aftercast.decoders.document import Decoded, Document, Options
from aftercast.decoders.headings import (
    PARQUET,
    ZONE_HEADINGS,
    Header,
    candidate_headers,
    cells_of,
    column_name,
    has_value,
)
from aftercast.decoders.ledger import ABOVE_HEADER
from aftercast.decoders.sheet import Sheet
from aftercast.decoders.table_zones import ROW_ZONE, TableZones, zone_in_title
from aftercast.errors import UnreadableFileError

__all__ = ["ABOVE_HEADER", "Header", "column_name", "find_header", "has_columns", "read_sheet"]


def find_header(document: Document, required: Collection[str]) -> Header | None:
    """The first row that names all of these columns."""
    wanted = set(required)
    return next((header for header in candidate_headers(document) if wanted <= set(header.names)), None)


def has_columns(document: Document, *required: str) -> bool:
    return find_header(document, required) is not None


def read_sheet(
    document: Document,
    decoded: Decoded,
    required: Collection[str],
    optional: Collection[str] = (),
    *,
    rename: Mapping[str, str] | None = None,
    longer_rows: bool = False,
    own: bool = False,
    header: Header | None = None,
) -> Sheet:
    """These columns as trimmed text, null where empty or where an optional column is absent.

    `own` is for a table that people fill in, whose other columns are not known to be harmless: see
    `unread_columns`. A column of time zones is applied by `Sheet.time`, unless it is among these columns.
    """
    header = header or _header(document, required)
    names = [name for name in dict.fromkeys([*required, *optional]) if name in header.names]
    if repeated := [name for name in names if header.names.count(name) > 1]:
        raise UnreadableFileError(f"the header on line {header.line} names {', '.join(repeated)} twice")
    header = header._replace(longer_rows=longer_rows or header.worksheet is not None)
    rename = dict(rename or {})
    unread = [name for name in dict.fromkeys(header.names) if name not in names]
    weighty = unread_columns.changing_meaning(unread, names) if own else []
    positions = {rename.get(name, name): header.names.index(name) for name in [*names, *weighty] if name}
    sheet = sheet_at(document, decoded, header, positions, own=own)
    absent = (rename.get(name, name) for name in optional if name not in names)
    sheet.cells = sheet.cells.with_columns(pl.lit(None, pl.String).alias(name) for name in absent)
    if zone := next((name for name in ZONE_HEADINGS if name in header.names), None):
        sheet.zones = replace(sheet.zones, left_to_decoder=sheet.zones.by_row and zone in names)
    unread_columns.account_for(sheet, weighty)
    return sheet


def sheet_at(
    document: Document, decoded: Decoded, header: Header, positions: Mapping[str, int], *, own: bool = False
) -> Sheet:
    """The columns at these places under a header, each by the name that is given here."""
    zone = next((name for name in ZONE_HEADINGS if name in header.names), None)
    if zone and header.names.index(zone) not in positions.values():
        positions = {**positions, zone: header.names.index(zone)}
    title = []
    if header.delimiter == PARQUET:
        cells = parquet_table.cells(document.data, positions)
        decoded.table_rows = cells["line"].to_numpy()
    else:
        starts = table_rows.row_starts(document, header)
        cells = table_rows.cells(document, header, positions, starts, decoded)
        above = _account_for_title(document, header, decoded)
        decoded.table_rows, title = np.concatenate([above["line"], starts]), above["text"].to_list()
    return sheet_of(cells, decoded, header, positions, document.options, title if own else [])


def sheet_of(
    cells: pl.DataFrame,
    decoded: Decoded,
    header: Header,
    positions: Mapping[str, int],
    options: Options,
    title: Sequence[str] = (),
) -> Sheet:
    """Cells that are split already, with their text trimmed and their time zones found."""
    cells = cells.with_columns(pl.col(pl.String).str.strip_chars().replace("", None))
    headed = {name: header.names[place] for name, place in positions.items() if place < len(header.names)}
    zone = next((name for known in ZONE_HEADINGS for name in headed if headed[name] == known), None)
    by_row = zone is not None and cells[zone].is_not_null().any()
    if zone and by_row:
        cells = cells.with_columns(pl.col(zone).cast(pl.String).alias(ROW_ZONE))
    stated = {name: "UTC" for name in header.names if "utc" in name.split("_")} | dict(header.zones)
    zones = TableZones(
        by_heading={name: stated[own] for name, own in headed.items() if own in stated},
        by_row=by_row,
        in_title=zone_in_title(list(title)),
        stated=options.time_zone,
    )
    return Sheet(cells, decoded, comma_separated=header.delimiter == ",", options=options, zones=zones)


def _header(document: Document, required: Collection[str]) -> Header:
    if header := find_header(document, required):
        return header
    present = max(
        (set(found.names) for found in candidate_headers(document)),
        key=lambda names: len(names & set(required)),
        default=set(),
    )
    raise UnreadableFileError(f"the table has no column {', '.join(sorted(set(required) - present))}")


def _account_for_title(document: Document, header: Header, decoded: Decoded) -> pl.DataFrame:
    """The lines above the header. Sorting a table with its header can leave rows of data there."""
    above = table_rows.filled_lines(document.lines.head(header.line - 1))
    for line, text in above.rows():
        cells = [cell for cell in cells_of(text, header.delimiter) if cell.strip()]
        if len(cells) >= max(len(header.names) - 1, 3) and has_value(cells) and not text.startswith("#"):
            decoded.reject(line, "this row is above the header; move the header to the top")
        else:
            decoded.skip(line, ABOVE_HEADER)
    return above
