"""Splitting the text under a header into cells, and counting its rows apart from that."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

import polars as pl

from aftercast.decoders.document import Decoded, Document
from aftercast.decoders.headings import Header, cells_of, has_value, header_of
from aftercast.decoders.ledger import REPEATED_HEADER

_ROWS_PER_CHUNK = 50_000
# From this size it pays to let Polars split the lines.
_LARGE_CHARACTERS = 200_000
# A regular expression that counts more cells than this is slow to compile.
_WIDEST_PATTERN_COLUMNS = 1000

# A row's line number and its cells.
_Record = tuple[int, list[str]]


def filled_lines(lines: pl.DataFrame) -> pl.DataFrame:
    """Those of `Document.lines` that hold more than delimiters."""
    return lines.filter(pl.col("text").str.contains(r'[^\s",;|]'))


def row_starts(document: Document, header: Header) -> pl.Series:
    """The lines under the header that hold anything, less those that carry on a quoted cell."""
    lines = filled_lines(document.lines.slice(header.line))
    if '"' not in document.text:
        return lines["line"]
    odd = lines.filter(pl.col("text").str.count_matches('"', literal=True) % 2 == 1)
    carried = [
        line
        for first, last in _quoted_spans(odd.rows(), header.delimiter)
        for line, text in document.lines.slice(first, last - first).rows()
        if not _is_whole_row(text, header)
    ]
    return lines.filter(~pl.col("line").is_in(carried))["line"]


def _quoted_spans(odd: Iterable[tuple[int, str]], delimiter: str) -> Iterator[tuple[int, int]]:
    """The first and last line of each cell that runs on, from the lines with an odd number of quotes.

    A quotation mark opens a cell only at its start, and closes one only at its end: 5" of snow does neither.
    """
    mark = re.escape(delimiter)
    opens, closes = re.compile(rf'(?:^|{mark}) *"(?:[^"]|"")*$'), re.compile(rf'(?:[^"]|"")*" *(?:{mark}|$)')
    opened = None
    for line, text in odd:
        if opened and closes.match(text):
            yield opened, line
            opened = None
        else:
            opened = line if opens.search(text) else None


def _is_whole_row(text: str, header: Header) -> bool:
    """Such a line is a row even between quotation marks, which must then be strays."""
    if text.count('"') % 2 or text.count(header.delimiter) < len(header.names) - 1:
        return False
    cells = cells_of(text, header.delimiter)
    return len(cells) == len(header.names) and has_value(cells)


def cells(
    document: Document, header: Header, positions: Mapping[str, int], starts: pl.Series, decoded: Decoded
) -> pl.DataFrame:
    """The columns at these positions, with each row's `line`. `starts` are from `row_starts`."""
    if (plain := _plain_cells(document, header, positions, decoded)) is not None:
        return plain
    lines = document.text.split("\n")[header.line :]
    return _picked(_csv_rows(lines, header.line, header, decoded, set(starts.to_list())), positions)


def _picked(records: Iterable[_Record], positions: Mapping[str, int]) -> pl.DataFrame:
    schema = {"line": pl.Int32} | dict.fromkeys(positions, pl.String)
    chunks, places = [pl.DataFrame(schema=schema)], list(positions.values())
    picked = ([line, *(cells[place] for place in places)] for line, cells in records)
    while chunk := list(islice(picked, _ROWS_PER_CHUNK)):
        chunks.append(pl.DataFrame(chunk, schema=schema, orient="row"))
    return pl.concat(chunks)


def _plain_cells(
    document: Document, header: Header, positions: Mapping[str, int], decoded: Decoded
) -> pl.DataFrame | None:
    """The fast way through a large file in which no row runs over a line's end; None for any other file.

    Polars reads the lines that are plainly rows. The few others go the usual way, one at a time.
    """
    if len(document.text) < _LARGE_CHARACTERS or not positions:
        return None
    mark, text = re.escape(header.delimiter), pl.col("text")
    cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    lines = document.lines.slice(header.line)
    marks, first_words = len(header.names) - 1, "_".join(header.names).split("_")[: 1 if header.zones else 3]
    if not lines["text"].str.contains('"', literal=True).any():
        is_whole = text.str.count_matches(header.delimiter, literal=True) == marks
    elif marks < _WIDEST_PATTERN_COLUMNS:
        is_whole = text.str.contains(f"^{cell}(?:{mark}{cell}){{{marks}}}$")
    else:
        return None
    lines = lines.with_columns(
        plain=is_whole
        & ~text.str.contains(rf'^[\s"{mark}]*$')
        & ~text.str.contains(rf"(?i)^[^a-z0-9]*{'[^a-z0-9]+'.join(first_words)}"),
    )
    plain, odd = lines.filter("plain"), lines.filter(~pl.col("plain"))
    if plain.is_empty() or not marks or not odd["text"].str.contains(f"^{cell}(?:{mark}{cell})*$").all():
        return None
    read = pl.read_csv(
        plain["text"].str.join("\n").item().encode(),
        has_header=False,
        separator=header.delimiter,
        schema={str(place): pl.String for place in range(len(header.names))},
        columns=sorted(positions.values()),
    ).select(plain["line"], *(pl.col(str(place)).alias(name) for name, place in positions.items()))
    records = (
        record
        for line, row in odd.select("line", "text").rows()
        for record in _csv_rows([row], line - 1, header, decoded, set())
    )
    others = _picked(records, positions)
    return pl.concat([read, others]).sort("line") if others.height else read


def _csv_rows(
    lines: Sequence[str], before: int, header: Header, decoded: Decoded, starts: set[int]
) -> Iterator[_Record]:
    """The rows of the right width. After a bad row, reading starts anew on the very next line, so that
    a stray quotation mark cannot swallow its neighbours. `before` lines of the file precede these."""
    width, done = len(header.names), 0
    while done < len(lines):
        origin = done
        remaining = (lines[index] + "\n" for index in range(origin, len(lines)))
        reader = csv.reader(remaining, delimiter=header.delimiter, skipinitialspace=header.delimiter != "\t")
        try:
            for cells in reader:
                line, last = before + done + 1, before + origin + reader.line_num
                if last > line and not starts.isdisjoint(range(line + 1, last + 1)):
                    raise csv.Error("a quotation mark is not closed")
                if header.worksheet is not None:
                    cells.extend([""] * (width - len(cells)))
                if not any(map(str.strip, cells)):
                    pass
                elif _repeats_header(cells, header):
                    decoded.skip(line, REPEATED_HEADER)
                elif len(cells) >= width and (header.longer_rows or not any(map(str.strip, cells[width:]))):
                    yield line, cells
                else:
                    raise csv.Error(f"it has {len(cells)} cells, and the header has {width}")
                done = origin + reader.line_num
        except csv.Error as error:
            decoded.reject(before + done + 1, f"not a row of the table: {error}", lines[done])
            done += 1


def _repeats_header(cells: list[str], header: Header) -> bool:
    if cells[0].strip(" #").lower()[:2] != header.names[0][:2] or has_value(cells):
        return False
    again = header_of(cells, header.line, header.delimiter)
    return (again.names, again.zones) == (header.names, header.zones)
