"""SYNOP as it is delivered: bulletins, files named by the WMO convention, and archives without headings."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime, time
from typing import Any

import polars as pl

from aftercast.decoders import dates, month_edges, wmo
from aftercast.decoders.days import dated, nearest
from aftercast.decoders.document import Decoded, Document, FileDecoder, Lines, Options
from aftercast.decoders.local import synop
from aftercast.decoders.wmo import Product, ProductDecoder
from aftercast.errors import BadReportError

# An archive may date each report: "202301171200 AAXX 17121" or "15015,2023,01,17,12,00,AAXX 17121".
_STAMP = r"(?:(?:\w{5},)?(?P<stamp>(?:19|20)\d\d(?:,?\d\d){4})[ ,]+)?"
_START = re.compile(rf"{_STAMP}\bAAXX\s+(?P<day>\d\d)(?P<hour>\d\d)(?P<wind>[\d/])\s")
_SECTION = re.compile(rf"{_STAMP}\b(?P<form>AAXX|BBXX|OOXX)(?:(?<=AAXX)[ ]*\S*)?")
_LONGEST_STAMP = 32
_BAD_SECTION = "its AAXX is not followed by a day, an hour and a wind indicator"
_NOT_OF_LAND = "reports of ships and mobile stations are not read"
_GROUPS = re.compile(r"(?:[\d/]{5} ){3}.*")
# A station, its indicators, wind, temperature and dew point: 15015 02999 02501 10103 21090
_OPENING = re.compile(r"\n *(\d\d)\d{3} [0-4][1-7][\d/]{3} [\d/]{5} 1[01]\d{3} 2[019]\d{3} [34]")
# What follows an AAXX line or an "=", unless it opens a section or closes a bulletin.
_RECORD = re.compile(
    r"(?:AAXX\s+\S+\s|=)[=\s]*+(?![\w, ]{0,26}(?:AAXX|BBXX|OOXX)|NNNN|ZCZC|[#\x00-\x03])(?=\S)"
    r"|(?:BB|OO)XX\s*",
)
_REPORT = re.compile(r"\s*([^=]+)(=*)")
_TRAILER = re.compile(r"(?:\s|NNNN|ZCZC[ \d]*|#.*|[\x00-\x03])*")
_WMO_FILE_NAME = re.compile(r"A_S[MIN][A-Z]{2}\d\d[A-Z0-9]{10,13}_C_[A-Z]{4}_(\d{4})(\d\d)(\d\d)\d{6}")

# From an AAXX line that has no date before it to the time.
_Dating = Callable[[re.Match[str]], datetime]


def _read(text: str, line: int, dating: _Dating, revision: int, decoded: Decoded) -> None:
    """Reports take their time from the line that opens their section, so a bad one rejects them all."""
    text, rows, counted = text.upper(), list[dict[str, Any]](), 0
    sections = list(_sections(text))
    if not sections:
        raise BadReportError("AAXX is not followed by a day, an hour and a wind indicator")
    if stray := _GROUPS.search(text, 0, sections[0].start()):
        cause = "these groups come before any AAXX line, so their time is not known"
        decoded.reject_piece(line + text.count("\n", 0, stray.start()), cause, stray[0])
    for section, end in zip(sections, [*(found.start() for found in sections[1:]), len(text)], strict=True):
        start = _START.match(text, section.start())
        for report in _REPORT.finditer(text, start.end() if start else section.end(), end):
            if _TRAILER.fullmatch(report[1]):
                continue
            line, counted = line + text.count("\n", counted, report.start(1)), report.start(1)
            groups = report[1].split()
            with decoded.report(line, " ".join(groups)):
                if "NIL" in groups[:2] and len(groups) < 3:
                    decoded.skip(line, "NIL report")
                    continue
                if start is None:
                    raise BadReportError(_BAD_SECTION if section["form"] == "AAXX" else _NOT_OF_LAND)
                if not report[2] or _has_next_report(report[1]):
                    raise BadReportError("the report does not end with =, so it may be cut short")
                valid = _time(start, dating)
                found = synop.readings(groups, valid.hour, start["wind"])
                shared = {"site": groups[0], "valid": valid, "revision": revision, "reported": True}
                rows += [
                    dict(shared, element=element, hours=hours, value=value, line=line)
                    for element, hours, value in found
                ]
                if not found:
                    decoded.skip(line, "no temperature, wind or precipitation")
                if start["wind"] not in "0134":
                    decoded.note("Wind was not read where the AAXX line does not give its unit.")
    decoded.add("local_observations", rows)


def _sections(text: str) -> Iterator[re.Match[str]]:
    """The same as `_SECTION.finditer`, which is slow because a match may start at any figure."""
    done = 0
    for mark in re.finditer("XX", text):
        if found := _SECTION.search(text, max(mark.start() - _LONGEST_STAMP, done), mark.end() + 20):
            done = found.end()
            yield found


def _has_next_report(report: str) -> bool:
    """Whether a later line starts as a report from the same block of stations does."""
    return any(found[1] == report[:2] for found in _OPENING.finditer(report))


def _time(start: re.Match[str], dating: _Dating) -> datetime:
    day, hour = int(start["day"]), int(start["hour"])
    if not start["stamp"]:
        return dating(start)
    try:
        return nearest(day, hour, 0, dates.parse_time(start["stamp"].replace(",", "")))
    except ValueError as error:
        raise BadReportError(f"{start['stamp']} {error}") from None


def _decode_product(product: Product, decoded: Decoded) -> None:
    sent = product.sent()

    def dating(start: re.Match[str]) -> datetime:
        return nearest(int(start["day"]), int(start["hour"]), 0, sent)

    _read(product.text, product.line, dating, product.correction, decoded)


def _decode_named(document: Document, decoded: Decoded) -> None:
    """The file's name has the date that the heading lacks."""
    options, named = document.options, _WMO_FILE_NAME.search(document.name)
    if named and not options.as_of:
        try:
            options = replace(
                options, as_of=datetime(int(named[1]), int(named[2]), int(named[3])).date().isoformat()
            )
        except ValueError:
            decoded.note("The date in the file's name is not a date.")
    if not wmo.has_heading(document.text):
        _decode_bare(replace(document, options=options), decoded)
        return
    for product in wmo.split_products(document.text, options, decoded):
        try:
            _decode_product(product, decoded)
        except BadReportError as error:
            for line in _records([product]):
                decoded.reject(line, str(error), product.heading)


def _starts(text: str, line: int = 1) -> list[int]:
    lines, done, text = [], 0, text.upper()
    for found in _RECORD.finditer(text):
        line, done = line + text.count("\n", done, found.end()), found.end()
        lines.append(line)
    return lines


def _records(products: Iterable[Product]) -> list[int]:
    return [line for product in products for line in _starts(product.text, product.line) or [product.line]]


def _records_of_file(document: Document) -> Lines:
    if not wmo.has_heading(document.text):
        return _starts(document.text)
    return _records(wmo.split_products(document.text, document.options, Decoded()))


def _decode_bare(document: Document, decoded: Decoded) -> None:
    by_order = _dates_by_order(document.text.upper(), document.options, decoded)

    def dating(start: re.Match[str]) -> datetime:
        day, hour = int(start["day"]), int(start["hour"])
        found, is_unsettled = by_order.get(start.start(), (None, False))
        if is_unsettled:
            raise BadReportError(month_edges.UNSETTLED)
        if found:
            return nearest(day, hour, 0, datetime.combine(found, time(), UTC))
        return dated(day, hour, 0, document.options)

    _read(document.text, 1, dating, 0, decoded)


def _dates_by_order(text: str, options: Options, decoded: Decoded) -> dict[int, tuple[date | None, bool]]:
    """For the position of each AAXX line, what the file's order says of its date: see `month_edges`."""
    undated = (section for section in _sections(text) if options.as_of and not section["stamp"])
    starts = [found for section in undated if (found := _START.match(text, section.start()))]
    reports = [text[found.end() : found.end() + 80].lstrip() for found in starts]
    sections = pl.DataFrame(
        [
            (int(found["day"]), int(found["hour"]) * 60, report, report[:5])
            for found, report in zip(starts, reports, strict=True)
        ],
        schema={"day": pl.Int32, "minutes": pl.Int32, "text": pl.String, "series": pl.String},
        orient="row",
    )
    if not month_edges.may_cross(sections["day"], options):
        return {}
    days = month_edges.dates(sections, options, decoded).rows()
    return {found.start(): row for found, row in zip(starts, days, strict=True)}


def _has_reports(document: Document) -> bool:
    return _START.search(document.head[:4000].upper()) is not None


DECODERS = (
    FileDecoder(
        name="SYNOP",
        recognises=lambda document: bool(_WMO_FILE_NAME.search(document.name)) and _has_reports(document),
        decode=_decode_named,
        records=_records_of_file,
    ),
    ProductDecoder(
        name="SYNOP",
        accepts=lambda product: "AAXX" in product.text[:200].upper(),
        decode=wmo.each_product(_decode_product),
        records=_records,
    ),
    FileDecoder(
        name="SYNOP",
        recognises=_has_reports,
        decode=_decode_bare,
        records=lambda document: _starts(document.text),
        last_resort=True,
    ),
)
