"""Reports as plain lines, or as lines after a time as Ogimet gives them."""

import re

import polars as pl

from aftercast.decoders.aerodrome.forms import decode_reports
from aftercast.decoders.aerodrome.lines import PLAIN, STAMP, WORD, records, reports_in, without_scraps
from aftercast.decoders.aerodrome.reports import (
    STATION,
)
from aftercast.decoders.document import Decoded, Document, FileDecoder

_RECOGNISED = (
    rf"(?im)(?:{STAMP}|^ *)(?:{WORD}\s+)*{STATION}\s+(?:{WORD} +)*(?:\d{{6}}Z\s|\d{{4}}/\d{{4}}\s)"
    rf"|^ *TAF\s+(?:{WORD}\s+)*{STATION} +\d{{6}}\s"
)
_WHOLE_REPORT = re.compile(rf"(?:\d{{12}} )?(?:{WORD} )*{STATION} \d{{6}}Z [ -`]+")
# A head of so many lines may end in the middle of one.
_MANY_LINES = 100


def _lines(document: Document) -> pl.DataFrame:
    return document.lines.with_columns(product=pl.lit(-1), plain=document.lines_like(PLAIN))


def _decode_lines(document: Document, decoded: Decoded) -> None:
    reports = reports_in(_lines(document), wrapped="=\n" in document.head)
    decode_reports(without_scraps(reports, decoded), document.options, decoded)


def _has_reports(document: Document) -> bool:
    """Whether one of the first lines that are not comments starts a report."""
    lines = [line for line in document.head[:8192].split("\n") if line.strip() and not line.startswith("#")]
    return re.search(_RECOGNISED, "\n".join(lines[:20]) + "\n") is not None


def is_plainly_reports(document: Document) -> bool:
    """Whether every line of the head is a whole report, which leaves nothing for another format to claim."""
    lines = document.head.rstrip().split("\n")
    return all(map(_WHOLE_REPORT.fullmatch, lines[:-1] if len(lines) > _MANY_LINES else lines))


TEXT = FileDecoder(
    name="METAR and TAF text",
    recognises=_has_reports,
    decode=_decode_lines,
    records=lambda file: records(_lines(file)),
    last_resort=True,
)
DECODERS = (TEXT,)
