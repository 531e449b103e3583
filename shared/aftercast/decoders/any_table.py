"""Opening anyone's table, whatever its headings: text, a workbook, JSON records, Parquet or a frame."""

import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from aftercast.decoders import json_records, leads, parquet_table, parts, workbook
from aftercast.decoders.document import Decoded, Document, Options
from aftercast.decoders.headings import (
    PARQUET,
    ZONE_HEADINGS,
    Header,
    candidate_headers,
    cells_of,
    column_name,
    has_value,
    header_of,
)
from aftercast.decoders.role_finding import OBVIOUS_HEADINGS, roles_among
from aftercast.decoders.roles import Roles, matching
from aftercast.decoders.sheet import Sheet
from aftercast.decoders.tabular import sheet_at, sheet_of
from aftercast.errors import QueryError, UnreadableFileError

_FIRST_ROWS = 20
_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True, kw_only=True)
class AnyTable:
    name: str
    # As they are written.
    headings: Sequence[str]
    first_rows: Sequence[Sequence[str]]
    # Given a name for each place among the headings that is wanted, the rows in one batch or several.
    sheets: Callable[[Mapping[str, int], Decoded], Iterable[Sheet]]
    # What to add to a row's `line` for its line in the file.
    before: int = 0
    # The rows may not all fit in memory.
    is_streamed: bool = False

    def roles(self, asked: Roles) -> Roles:
        return roles_among(self.headings, self.first_rows, asked)

    def states_lead_unit(self, roles: Roles) -> bool:
        """A column such as `step` may count hours or days, which matters once a time is made from it."""
        if roles.lead is None:
            return False
        cells = (row[self.headings.index(roles.lead)] for row in self.first_rows)
        return bool(leads.hours_per_unit(roles.lead) or any(leads.hours_spelled(cell) for cell in cells))


class Preview(NamedTuple):
    name: str
    headings: Sequence[str]
    first_rows: Sequence[Sequence[str]]
    roles: Roles
    # Why no role is proposed, where the headings leave a doubt.
    doubt: str | None = None


def preview(document: Document, asked: Roles | None = None) -> list[Preview]:
    """Each table of a file, with its headings, its first rows and the roles that it would be given."""
    found, asked = [], asked or Roles()
    for table in tables_in(document, asked):
        try:
            found.append(Preview(table.name, table.headings, table.first_rows, table.roles(asked)))
        except QueryError as error:
            found.append(Preview(table.name, table.headings, table.first_rows, Roles(), str(error)))
    return found


def tables_in(document: Document, asked: Roles) -> list[AnyTable]:
    """A workbook has a table on each sheet, and text a new one wherever its header changes."""
    if parquet_table.is_parquet(document.data):
        return [parquet_file(document.name, document.data, document.options)]
    if workbook.is_workbook(document.data):
        sheets = workbook.worksheets(document.data)
        sources = [replace(document, data=text.encode(), worksheet=name) for name, text in sheets]
    elif "\0" in document.head or document.data.startswith(b"PK\x03\x04"):
        raise UnreadableFileError(
            "this is not CSV, an .xlsx workbook, Parquet or JSON; save it as one of them"
        )
    elif document.head.lstrip().startswith(("{", "[")):
        return [frame_table(document.name, json_records.frame_of(document), document.options)]
    else:
        sources = [document]
    tables = [table for source in sources for table in _text_tables(source, asked)]
    if not tables:
        raise UnreadableFileError(
            "no table was found: it needs a row of headings over two or more columns, with commas, "
            "semicolons, tabs or bars between them"
        )
    return tables


def written(document: Document, header: Header) -> list[str]:
    """A header's cells as the file has them."""
    if header.delimiter == PARQUET:
        return parquet_table.column_names(document.data)
    cells = cells_of(document.head.split("\n", header.line)[header.line - 1], header.delimiter)
    headings = [cell.strip().strip('"').strip() for cell in cells[: len(header.names)]]
    return [headings[0].lstrip("# "), *headings[1:]] if headings else []


def likeliest_header(document: Document, asked: Roles) -> Header | None:
    """The line with the most headings that were asked for, then the most obvious ones, then the widest."""

    def merit(header: Header) -> tuple[int, int, bool, int]:
        headings = written(document, header)
        named = sum(bool(matching(name, headings)) for name in asked.headings if name.strip("*"))
        return named, len(OBVIOUS_HEADINGS & set(header.names)), not has_value(headings), len(headings)

    wide = (header for header in candidate_headers(document) if len(header.names) > 1)
    return max(wide, key=merit, default=None)


def _text_tables(source: Document, asked: Roles) -> Iterator[AnyTable]:
    if (header := likeliest_header(source, asked)) is None:
        return
    name = source.name if source.worksheet is None else f"{source.name}, sheet {source.worksheet!r}"
    found = parts.split([source], OBVIOUS_HEADINGS.union(filter(None, header.names)))
    if len(found) < 2:
        yield headed_table(name, source, header)
        return
    for part in found:
        document = part.document()
        if header := likeliest_header(document, asked):
            yield headed_table(name, document, header, part.before)


def headed_table(name: str, document: Document, header: Header, before: int = 0) -> AnyTable:
    if header.delimiter == PARQUET:
        return parquet_file(name, document.data, document.options)
    header = header._replace(longer_rows=header.worksheet is not None)
    headings = written(document, header)
    lines = document.head.split("\n", header.line + _FIRST_ROWS)[header.line : header.line + _FIRST_ROWS]
    rows = [[cell.strip(' "') for cell in cells_of(text, header.delimiter)] for text in lines if text.strip()]
    return AnyTable(
        name=name,
        headings=headings,
        first_rows=[(row + [""] * len(headings))[: len(headings)] for row in rows],
        sheets=lambda places, decoded: [sheet_at(document, decoded, header, places, own=True)],
        before=before,
    )


def frame_table(name: str, frame: pl.DataFrame, options: Options) -> AnyTable:
    lengths = frame.select(_list_lengths(frame.schema)).to_dicts()
    return _typed(name, frame.head(_FIRST_ROWS), lambda names: [frame[names]], lengths, options)


def parquet_file(name: str, content: Path | bytes, options: Options) -> AnyTable:
    """Its rows are read a batch at a time, so the file may be of any size."""
    with parquet_table.explained():
        rows = pl.scan_parquet(content, glob=False)
        first = next(iter(_parquet_batches(content, None, _FIRST_ROWS)))
        lengths = rows.select(_list_lengths(first.schema)).collect(engine="streaming").to_dicts()
    return replace(
        _typed(name, first, partial(_parquet_batches, content), lengths, options), is_streamed=True
    )


def _parquet_batches(
    content: Path | bytes, columns: list[str] | None, size: int | None = None
) -> Iterator[pl.DataFrame]:
    import pyarrow.parquet  # slow to import, and seldom needed

    source = io.BytesIO(content) if isinstance(content, bytes) else content
    with (
        parquet_table.explained(),
        pyarrow.parquet.ParquetFile(source, buffer_size=2**18, pre_buffer=False) as file,
    ):
        leaves = file.metadata.row_group(0) if file.metadata.num_row_groups else None
        cells = sum(leaves.column(at).num_values for at in range(leaves.num_columns)) if leaves else 0
        width = cells // leaves.num_rows if leaves and cells else 1
        if not file.metadata.num_rows:
            yield pl.DataFrame(file.read(columns))
        for batch in file.iter_batches(size or max(1, _CELLS_AT_ONCE // max(width, 16)), columns=columns):
            yield pl.DataFrame(batch)


def _list_lengths(schema: pl.Schema) -> list[pl.Expr]:
    return [
        _as_lists(name, kind).list.len().max()
        for name, kind in schema.items()
        if isinstance(kind, pl.List | pl.Array) and kind.inner.is_numeric()
    ]


def _as_lists(name: str, kind: pl.DataType) -> pl.Expr:
    column = pl.selectors.by_name(name).as_expr()
    return column.arr.to_list() if isinstance(kind, pl.Array) else column


def without_lists(frame: pl.DataFrame) -> pl.DataFrame:
    columns = _plain_columns(frame.schema, frame.select(_list_lengths(frame.schema)).to_dicts())
    parquet_table.refuse_too_many(frame.height * len(columns))
    return frame.select(column for _, column in columns)


def _plain_columns(
    schema: pl.Schema, lengths: Sequence[Mapping[str, int | None]]
) -> list[tuple[str, pl.Expr]]:
    """A column of lists of numbers, such as an ensemble's members, counts as columns NAME[0], NAME[1]..."""
    columns: list[tuple[str, pl.Expr]] = []
    for own, kind in schema.items():
        column = pl.selectors.by_name(own).as_expr()
        if lengths and own in lengths[0]:
            items = _as_lists(own, kind).list
            columns += [
                (own, items.get(at, null_on_oob=True).alias(f"{own}[{at}]"))
                for at in range(lengths[0][own] or 0)
            ]
        elif kind in (pl.Categorical, pl.Enum, pl.Null, pl.Time):
            columns.append((own, column.cast(pl.String)))
        elif not kind.is_nested() and kind not in (pl.Object, pl.Binary):
            columns.append((own, column))
    names = Counter(column.meta.output_name(raise_if_undetermined=False) or own for own, column in columns)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise UnreadableFileError(f"two columns are headed {repeated[0]!r}; rename one")
    return columns


def _typed(
    name: str,
    first: pl.DataFrame,
    batches: Callable[[list[str]], Iterable[pl.DataFrame]],
    lengths: Sequence[Mapping[str, int | None]],
    options: Options,
) -> AnyTable:
    columns = _plain_columns(first.schema, lengths)
    shown = first.select(column for _, column in columns)
    headings = ["" if heading == "__index_level_0__" else heading for heading in shown.columns]
    if (
        "" in headings[1:]
        and isinstance(shown.dtypes[headings.index("")], pl.Datetime)
        and "time" not in headings
    ):
        headings[headings.index("")] = "time"  # the index of a pandas frame
    header = header_of(headings, 0, PARQUET)

    def sheets(places: Mapping[str, int], decoded: Decoded) -> Iterator[Sheet]:
        zones = {each: at for at, each in enumerate(map(column_name, headings)) if each in ZONE_HEADINGS}
        places, before = {**dict(list(zones.items())[:1]), **places}, 0
        for rows in batches(list(dict.fromkeys(columns[at][0] for at in places.values()))):
            cells = rows.select(columns[at][1].alias(each) for each, at in places.items())
            cells = cells.with_columns(line=pl.int_range(before + 1, before + rows.height + 1))
            before += rows.height
            yield sheet_of(cells, decoded, header, places, options)

    first_rows = [["" if cell is None else str(cell) for cell in row] for row in shown.rows()]
    return AnyTable(name=name, headings=headings, first_rows=first_rows, sheets=sheets)
