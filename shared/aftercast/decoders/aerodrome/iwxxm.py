"""METARs, SPECIs and TAFs in IWXXM 3.0 to 2025-2: single, collected, or one document after another."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate, pairwise
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import polars as pl

from aftercast.decoders import ledger
from aftercast.decoders.aerodrome.forms import decode_reports
from aftercast.decoders.aerodrome.iwxxm_code import Report
from aftercast.decoders.aerodrome.reports import REPORT
from aftercast.decoders.document import Decoded, Document, FileDecoder, Lines
from aftercast.errors import BadReportError, UnreadableFileError

# A collection can hold other kinds of report, which are counted too.
_FORMS = ("METAR", "SPECI", "TAF")
_OTHERS = r"\w*SIGMET|AIRMET|\w+Advisory"
_START = re.compile(rf"<((?:[\w.-]+:)?({'|'.join(_FORMS)}|{_OTHERS}))(?=[\s>])")
_VERSION = re.compile(r"icao\.int/iwxxm/([0-9][0-9.-]*)")
_COMMENT = re.compile("<!--.*?-->", re.DOTALL)


def _recognises(document: Document) -> bool:
    head = document.head
    return bool(_VERSION.search(head)) and any(found[2] in _FORMS for found in _START.finditer(head))


def _without_comments(document: Document) -> str:
    return _COMMENT.sub(lambda found: "\n" * found[0].count("\n"), document.text)


def _lines(text: str) -> Lines:
    """Where each report starts. If any two share a line, they are all numbered instead."""
    places = [0, *(found.start() for found in _START.finditer(text))]
    lines = list(accumulate((text.count("\n", *span) for span in pairwise(places)), initial=1))[1:]
    return lines if len(set(lines)) == len(lines) else ledger.numbered(lines)


def _parsed(text: str) -> Element:
    """One report, without the prefixes of its names. It is cut from its file, so it can declare no entity."""

    def bare(name: str) -> str:
        return name.rpartition(":")[2]

    tree, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: tree.start(
        bare(tag), {bare(k): v for k, v in given.items()}
    )
    parser.EndElementHandler = lambda tag: tree.end(bare(tag))
    parser.CharacterDataHandler = tree.data
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise BadReportError(f"its XML is damaged or cut short ({expat.ErrorString(error.code)})") from None
    return tree.close()


def _reports(text: str, decoded: Decoded) -> Iterator[tuple[int, str, datetime]]:
    """Each report's line, its text in the traditional code, and its time."""
    starts = list(_START.finditer(text))
    ends = [*(found.start() for found in starts[1:]), len(text)]
    # A report may refer to an aerodrome or a time that an earlier one gave.
    known: dict[str, Element] = {}
    referred = set(re.findall(r"""href=["']#([^"']+)""", text))
    for line, start, end in zip(_lines(text), starts, ends, strict=True):
        if start[2] not in _FORMS:
            decoded.reject(line, f"an IWXXM {start[2]} is not read; only METARs, SPECIs and TAFs are")
            continue
        with decoded.report(line, start[2]):
            closing = re.compile(rf"</{re.escape(start[1])}\s*>").search(text, start.start(), end)
            root = _parsed(text[start.start() : closing.end() if closing else end])
            known |= {name: each for each in root.iter() if (name := each.get("id", "")) in referred}
            if root.get("permissibleUsage") == "NON-OPERATIONAL":
                decoded.skip(line, "tests and exercises")
                continue
            report = Report(root, known)
            yield line, root.get("translationFailedTAC") or report.text(), report.time


def _decode(document: Document, decoded: Decoded) -> None:
    text = _without_comments(document)
    if old := [version for version in _VERSION.findall(text) if version.startswith(("1.", "2."))]:
        raise UnreadableFileError(f"this is IWXXM {old[0]}; versions from 3.0 on are read")
    schema = {name: REPORT[name] for name in ("line", "text", "near")}
    rows = pl.DataFrame(list(_reports(text, decoded)), schema=schema, orient="row")
    # A text that could not be translated may still have its bulletin's heading.
    heading = r"^\s*[A-Z]{4}\d\d [A-Z]{4} \d{6}\s+(?:[A-Z]{3}\s+)??(METAR|SPECI|TAF)"
    decode_reports(rows.with_columns(pl.col("text").str.replace(heading, "$1")), document.options, decoded)
    # Of two copies the longer stands. That should be the text: it has the remarks, and only what was written.
    for place, (table, facts) in enumerate(decoded.facts):
        if isinstance(facts, pl.DataFrame) and "length" in facts.columns:
            decoded.facts[place] = table, facts.with_columns(length=0)


DECODERS = (
    FileDecoder(
        name="IWXXM",
        recognises=_recognises,
        decode=_decode,
        records=lambda file: _lines(_without_comments(file)),
    ),
)
