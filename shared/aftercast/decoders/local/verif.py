"""The text format of the `verif` program: comments naming the variable and unit, then columns of pairs."""

import re

import polars as pl

from aftercast.decoders.document import Decoded, Document, FileDecoder, Lines
from aftercast.decoders.ledger import ABOVE_HEADER, REPEATED_HEADER
from aftercast.decoders.local import facts, values
from aftercast.decoders.sheet import Sheet
from aftercast.decoders.unread_columns import changing_meaning
from aftercast.errors import UnreadableFileError
from aftercast.quantities import ELEMENTS

# Earlier releases of verif had other headings.
_RENAMED = {"offset": "leadtime", "id": "site", "location": "site"}
_READ = ("date", "unixtime", "hour", "leadtime", "site", "obs", "fcst")
_POSITION = ("lat", "lon", "altitude", "elev")
_MISSING = r"^-999(?:[.,]0*)?$"
_IS_RECORD = pl.col("text").str.contains(r"^\s*[^\s#]")
_HEADER_WITHIN_LINES = 40
_PERIOD = re.compile(r"(.*?)[ _]*(\d{1,3}) ?h", re.IGNORECASE)  # Precip 24h


def _header(document: Document) -> tuple[int, list[str]] | None:
    if document.head.startswith("{"):  # JSON's one long line is slow to split
        return None
    for line, text in enumerate(document.head.split("\n", _HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES], 1):
        names = _names(text) if "fcst" in text.lower() and not text.lstrip().startswith("#") else []
        if {"obs", "fcst"} <= set(names) and not {"element", "variable", "valid"} & set(names):
            return line, names
    return None


def _names(header: str) -> list[str]:
    return [_RENAMED.get(name, name) for name in header.lower().split()]


def _stated(document: Document, what: str, example: str) -> str:
    found = re.search(
        rf"^[ \t]*#[ \t]*{what}[ \t]*:[ \t]*(\S.*?)\s*$", document.head, re.MULTILINE | re.IGNORECASE
    )
    if found is None:
        raise UnreadableFileError(
            f"the file does not declare its {what}; begin it with '# {what}: {example}'"
        )
    return found[1]


def _element(document: Document) -> tuple[str, str, int]:
    """The element, its unit and the hours of its period, which the format has no other place for."""
    variable, hours = _stated(document, "variable", "Temperature"), 0
    if period := _PERIOD.fullmatch(variable):
        variable, hours = period[1], int(period[2])
    element, unit = values.declared(variable, _stated(document, "units", "C"), "the file's comments")
    if not hours and ELEMENTS[element].over_time != "mean":
        raise UnreadableFileError(
            f"{element} is for a period; give its length, as in '# variable: {variable} 24h'"
        )
    return element, unit, hours


def _sheet(document: Document, decoded: Decoded) -> Sheet:
    """Files that were joined end to end repeat the header, perhaps with the columns in another order."""
    first, text = (_header(document) or (0, []))[0], pl.col("text")
    lines = document.lines.filter(_IS_RECORD)
    decoded.skip(lines.filter(pl.col("line") < first)["line"], ABOVE_HEADER)
    headers = lines.filter(pl.col("line") >= first, text.str.contains(r"(?i)\bfcst\b")).rows()
    decoded.skip([line for line, _ in headers[1:]], REPEATED_HEADER)
    ends = [*(line for line, _ in headers[1:]), document.lines.height + 1]
    table = pl.concat(
        _cells(lines.filter(pl.col("line").is_between(line, end, "none")), _names(header), decoded)
        for (line, header), end in zip(headers, ends, strict=True)
    )
    measured = pl.col("obs", "fcst")
    absent = pl.lit(None, pl.String).alias("source")
    table = table.with_columns(pl.when(~measured.str.contains(_MISSING)).then(measured), absent)
    return Sheet(table, decoded, options=document.options)


def _cells(lines: pl.DataFrame, names: list[str], decoded: Decoded) -> pl.DataFrame:
    if not {"date", "unixtime"} & set(names):
        raise UnreadableFileError("the header has neither date nor unixtime")
    if unused := [name for name in names if name not in (*_READ, *_POSITION)]:
        decoded.note(f"These columns were not read: {', '.join(unused)}.")
    if weighty := changing_meaning(unused):
        raise UnreadableFileError(
            f"the column {weighty[0]} changes what a row means, and verif has no such column"
        )
    cells = pl.col("cells")
    rows = lines.with_columns(cells=pl.col("text").str.extract_all(r"\S+"))
    for line, text, found in rows.filter(cells.list.len() != len(names)).rows():
        decoded.reject(line, f"it has {len(found)} values, and the header has {len(names)}", text)
    picked = (
        (cells.list.get(names.index(name)) if name in names else pl.lit(None, pl.String)).alias(name)
        for name in _READ
    )
    return rows.filter(cells.list.len() == len(names)).select("line", *picked)


def _records(document: Document) -> Lines:
    header_line = (_header(document) or (0, []))[0]
    return document.lines.filter(_IS_RECORD, pl.col("line") != header_line)["line"].to_numpy()


def _decode(document: Document, decoded: Decoded) -> None:
    name, unit_name, hours = _element(document)
    if len(set(re.findall(r"(?im)^#\s*(?:variable|units)\s*:.*\S", document.text))) > 2:
        raise UnreadableFileError(
            "the file declares several variables or units; keep each in a file of its own"
        )
    sheet, element, unit = _sheet(document, decoded), pl.lit(name), pl.lit(unit_name)
    stamp = pl.from_epoch(sheet.integer("unixtime", 0, 2**32), "s").dt.replace_time_zone("UTC")
    hour = pl.duration(hours=sheet.integer("hour", 0, 23).fill_null(0))
    analysis = pl.coalesce(stamp.dt.cast_time_unit("us"), sheet.time("date", utc=True) + hour)
    sheet.check(analysis.is_null(), "date", "is missing")
    if sheet.cells["leadtime"].is_not_null().any():
        sheet.require("leadtime")
    seconds = (sheet.number("leadtime", 0, 10_000).fill_null(0) * 3600).round().cast(pl.Int64, strict=False)
    rows = sheet.select(
        site=values.site_of(sheet, document.options),
        source=values.source_of(sheet, document.options),
        element=element,
        unit=unit,
        analysis=analysis,
        issued=analysis,
        valid=analysis + pl.duration(seconds=seconds.clip(0, 10_000 * 3600)),
        hours=pl.lit(hours),
        revision=pl.lit(0),
        forecast=values.converted(sheet, "fcst", element, unit),
        observed=values.converted(sheet, "obs", element, unit),
    )
    facts.add_facts(rows, decoded, document.options)


DECODER = FileDecoder(
    name="verif text", recognises=lambda document: bool(_header(document)), decode=_decode, records=_records
)
