"""Saying why no decoder knows a file, and what would make it readable."""

from collections.abc import Iterable

from aftercast.decoders import headings
from aftercast.decoders.document import Document, FileDecoder, Layout

_UNKNOWN = "not a kind of file that Aftercast reads"
_TEMPLATES = "the templates in docs/templates show the tables that it reads"
_OWN = "For forecasts of your own, name the columns with --column"
_HEADINGS_SHOWN = 12
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "this is an .xls workbook, or one with a password; save it as plain .xlsx or CSV",
    b"%PDF": "this is a PDF document, not data; save its table as .xlsx or CSV",
}


def unrecognised(document: Document, decoders: Iterable[FileDecoder]) -> str:
    if cause := next((said for mark, said in _OTHER_FORMATS.items() if document.data.startswith(mark)), None):
        return cause
    start = document.head.strip().partition("\n")[0][:80]
    if start.lower().startswith(("<!doctype html", "<html")):
        return "this is a web page, not data; the download may have failed"
    if cause := near_miss(document, decoders):
        return cause
    is_text = start.replace("\t", " ").isprintable()
    rows = headings.candidate_headers(document)
    widest = max(rows, key=lambda row: len(row.names), default=None)
    if widest and widest.delimiter == headings.PARQUET:
        return _unknown_headings(widest)
    if not is_text:
        return f"{_UNKNOWN} (it is not text)"
    alike = [row for row in rows if widest and row.delimiter == widest.delimiter and len(row.names) > 1]
    if len(alike) > 1:
        lines = document.head.split("\n", headings.HEADER_WITHIN_ROWS)
        of_values = [headings.has_value(headings.cells_of(lines[r.line - 1], r.delimiter)) for r in alike]
        if all(of_values):
            return f"{_UNKNOWN}: it has rows of values and no header; a table needs its header row"
        if any(of_values):
            worded = [row for row, is_data in zip(alike, of_values, strict=True) if not is_data]
            return _unknown_headings(max(worded, key=lambda row: len(row.names)))
    return f"{_UNKNOWN} (it starts {start!r})"


def _unknown_headings(header: headings.Header) -> str:
    return f"{_UNKNOWN}: no table has the headings {_listed(header.names)}; {_TEMPLATES}. {_OWN}"


def _listed(names: Iterable[str]) -> str:
    shown = [name[:30] for name in names if name]
    return ", ".join(shown[:_HEADINGS_SHOWN]) + (" and more" if len(shown) > _HEADINGS_SHOWN else "")


def near_miss(document: Document, decoders: Iterable[FileDecoder]) -> str | None:
    """What the table lacks to be of the nearest kind, if it has at least half of any kind's headings."""
    found = []
    for decoder in decoders:
        for layout in decoder.layouts:
            for header in headings.candidate_headers(document):
                lacking = _lacking(layout, header)
                has = len(layout.columns) - len(lacking)
                if lacking and has >= max(len(lacking), 2):
                    found.append(((has - len(lacking), has), decoder.name, layout, lacking))
    if not found:
        return None
    _, kind, layout, lacking = max(found, key=lambda each: each[0])
    columns = "; no column ".join(" or ".join(choice.split("|")[:3]) for choice in lacking)
    template = f" as in docs/templates/{layout.template}" if layout.template else ""
    return (
        f"{_UNKNOWN}: the nearest is {kind!r}, but the table has no column {columns}. "
        f"Add or rename the headings{template}"
    )


def _lacking(layout: Layout, header: headings.Header) -> list[str]:
    return [choice for choice in layout.columns if not set(choice.split("|")).intersection(header.names)]
