"""Finding each station's block in a guidance bulletin, and the time and place of its columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Any

from aftercast.decoders.document import Decoded, Document, FileDecoder, Lines
from aftercast.decoders.mos.cells import PERCENTILES, ROW_NAMES, read_cells
from aftercast.decoders.mos.columns import HOUR_ROWS, columns_of
from aftercast.decoders.wmo import Product, ProductDecoder
from aftercast.errors import BadReportError

_HEADER = re.compile(
    r"""^[ \x1e^]*(?P<site>[A-Z0-9_]{3,10})\ +          # KDSM
    (?P<model>[A-Z][A-Z0-9. -]{2,30}?)\ GUIDANCE\ +     # GFS MOS GUIDANCE
    (?P<month>\d\d?)/\ ?(?P<day>\d\d?)/(?P<year>\d{4}|\d\d)\ +(?P<hour>\d\d)(?P<minute>\d\d)\ ?UTC""",
    re.VERBOSE | re.MULTILINE | re.ASCII,
)
# A word of the header, and the product that it names. The first that is there counts.
_PRODUCTS = {
    "MARINE": "mmg", "LAMP": "lav", "NBH": "nbh", "NBS": "nbs", "NBE": "nbe", "NBX": "nbx", "NBP": "nbp",
    "GFSX": "mex", "MRF": "mex", "ECMX": "ecx", "ECM": "ecs", "GFS": "mav", "AVN": "avn", "NAM": "met",
    "ETA": "met", "NGM": "fwc",
}  # fmt: skip
# All that the books count as a station's block.
_LOOSE_HEADER = re.compile(r"^(?!#)(?:.*GUIDANCE.*\d|.*\d/ ?\d+/\d+ +\d{4} ?UTC).*", re.MULTILINE)
_TIME_ROW = re.compile(rf"^ *(?:{'|'.join(HOUR_ROWS)}) +\d", re.MULTILINE)
_PERCENTILE_ROW = re.compile(r"\w{3}P\d")  # Q24P5
_UNREAD_PERCENTILES = (
    "Of the NBP percentiles, only those of maximum and minimum temperature were read. The public program "
    "does not verify wind, pressure or amounts of precipitation, snow or ice, and percentiles of a 24-hour "
    "amount do not give its 12-hour probability of precipitation."
)


def _blocks(text: str, first_line: int, decoded: Decoded, correction: int = 0) -> Iterator[dict[str, Any]]:
    text = text.replace("\xa0", " ")  # as copied from a web page
    headers = list(_HEADER.finditer(text))
    _reject_headless(text, first_line, [found.start() for found in headers], decoded)
    line, counted = first_line, 0
    for header, end in zip(headers, [*(found.start() for found in headers[1:]), len(text)], strict=False):
        line, counted = line + text.count("\n", counted, header.start()), header.start()
        with decoded.report(line, header[0].strip()):
            product = next(
                (name for word, name in _PRODUCTS.items() if word in header["model"].split()), None
            )
            if product is None or " ENS" in " " + header["model"]:
                kind = "ensemble" if product else header["model"].split()[-1]
                decoded.skip(line, f"{kind} guidance, which is not verified")
                continue
            rows = _rows(text[header.end() : end], line, decoded, long_labels=product == "nbp")
            values = {ROW_NAMES[label]: row for label, row in rows.items() if label in ROW_NAMES}
            if product == "nbp":
                values = _of_percentiles(values)
                _note_unread_percentiles(rows, decoded)
            if not values:
                decoded.skip(line, "stations without guidance")
                continue
            cycle = _cycle(header)
            yield {
                **values,
                "line": line,
                "site": icao_indicator(header["site"]) if product == "fwc" else header["site"],
                "product": "mmg" if "WS" in rows else product,
                "cycle": cycle,
                "correction": correction,
                "first_extreme": next((label for label in rows if ROW_NAMES.get(label) == "extreme"), None),
                "columns": columns_of(cycle, rows),
            }


def _of_percentiles(rows: dict[str, str]) -> dict[str, str]:
    """Only the percentiles of the highest and lowest temperature are read, and the median is its value."""
    found = {name: row for name, row in rows.items() if name in PERCENTILES}
    return found and found | {"extreme": rows.get("p50", "")}


def _note_unread_percentiles(labels: Iterable[str], decoded: Decoded) -> None:
    if any(_PERCENTILE_ROW.fullmatch(label) and label not in ROW_NAMES for label in labels):
        decoded.note(_UNREAD_PERCENTILES)


def _loose_headers(text: str, first_line: int) -> Iterator[tuple[int, str]]:
    """The number and text of each line that looks like a station's header."""
    # A search for one word is many times as fast as a search for either.
    words = (found.start() for word in ("GUIDANCE", "UTC") for found in re.finditer(word, text))
    line, counted = first_line, 0
    for start in sorted({text.rfind("\n", 0, place) + 1 for place in words}):
        if found := _LOOSE_HEADER.match(text, start):
            line, counted = line + text.count("\n", counted, start), start
            yield line, found[0]


def _reject_headless(text: str, first_line: int, starts: Sequence[int], decoded: Decoded) -> None:
    """Reject the blocks whose header cannot be read, and rows before any header."""
    first = None
    for line, row in _loose_headers(text, first_line):
        first = first or line
        if not _HEADER.match(row):
            decoded.reject(line, "this station's header has no readable identifier and cycle", row.strip())
    if found := _TIME_ROW.search(text, 0, starts[0] if starts else len(text)):
        line = first_line + text.count("\n", 0, found.start())
        if first is None or line < first:
            decoded.reject_piece(line, "these rows have no station's header above them", found[0].strip())


def _records(text: str, first_line: int = 1) -> list[int]:
    return [line for line, _ in _loose_headers(text, first_line)]


def _product_records(products: Sequence[Product]) -> Lines:
    return [line for product in products for line in _records(product.text, product.line)]


def _rows(block: str, line: int, decoded: Decoded, *, long_labels: bool) -> dict[str, str]:
    """Each row under its label. A row that comes twice belongs to a station whose header is lost.

    A first cell can touch a label of three letters. With `long_labels`, WSPP1 is not WSP and a cell.
    """
    rows: dict[str, str] = {}
    lines = block.split("\n")
    for number, row in enumerate(lines[1:], line + 1):
        label = row[:6].strip().partition(" ")[0]
        if label not in ROW_NAMES and label[:3] in ROW_NAMES and not long_labels:
            label = label[:3]
        if ("GUIDANCE" in row or "UTC" in row) and _LOOSE_HEADER.match(row):
            break
        if label in rows and (label in HOUR_ROWS or label in ROW_NAMES):
            decoded.reject_piece(number, "these rows have no station's header above them", row.strip())
            break
        rows.setdefault(label, row)
    return rows


def _cycle(header: re.Match[str]) -> datetime:
    year = int(header["year"])
    year += 0 if year > 99 else 1900 if year >= 70 else 2000
    month, day, hour, minute = (int(header[part]) for part in ("month", "day", "hour", "minute"))
    try:
        return datetime(year, month, day, hour, minute, tzinfo=UTC)
    except ValueError:
        raise BadReportError("the cycle is not a date and time") from None


@cache
def icao_indicator(identifier: str) -> str:
    """The ICAO indicator of an airport that an older product names by its three letters."""
    if len(identifier) != 3:
        return identifier
    return _icao_by_letters().get(identifier) or "K" + identifier


@cache
def _icao_by_letters() -> dict[str, str]:
    import airportsdata  # slow to load

    airports = airportsdata.load("LID")
    return {letters: airport["icao"] for letters, airport in airports.items() if len(airport["icao"]) == 4}


def _decode_file(document: Document, decoded: Decoded) -> None:
    read_cells(list(_blocks(document.text, 1, decoded)), decoded)


def _decode_products(products: Sequence[Product], decoded: Decoded) -> None:
    blocks = [
        block | {"product": "mmg"} if product.category == "MMG" else block
        for product in products
        for block in _blocks(product.text, product.line, decoded, product.correction)
    ]
    read_cells(blocks, decoded)


def _has_header(text: str) -> bool:
    return "GUIDANCE" in text and _HEADER.search(text.replace("\xa0", " ")) is not None


DECODERS = (
    ProductDecoder(
        name="MOS",
        accepts=lambda product: _has_header(product.text[:600]),
        decode=_decode_products,
        records=_product_records,
    ),
    FileDecoder(
        name="MOS",
        recognises=lambda file: _has_header(file.head[:8192]),
        decode=_decode_file,
        records=lambda file: _records(file.text),
        last_resort=True,
    ),
)
