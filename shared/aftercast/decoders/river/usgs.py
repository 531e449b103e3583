"""Instantaneous values in the tab-separated RDB files of the US Geological Survey."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.decoders.document import Decoded, Document, FileDecoder
from aftercast.decoders.local.values import skip_empty
from aftercast.decoders.river.readings import FLOW_UNITS, MISSING_NUMBERS
from aftercast.decoders.sheet import Sheet
from aftercast.decoders.tabular import find_header, read_sheet
from aftercast.decoders.time_zones import UTC_OFFSET_HOURS
from aftercast.errors import UnreadableFileError

_HEADER = re.compile(r'^(?![ "]*#)(?=.*\bagency_cd\b).*\bsite_no\b', re.MULTILINE | re.IGNORECASE)
# A comment, or the row of column formats: 5s 15s 20d 6s 14n.
_REMARK = re.compile(r'^[ "]*(?:#.*|(?:\d+[sdn][ "\t,;|]*)+)$', re.MULTILINE | re.IGNORECASE)
_REQUIRED = ("site_no", "datetime", "tz_cd")
# Parameter codes, with the element and the factor to its stored unit.
_PARAMETERS = {"00065": ("stage", 1.0), "00060": ("flow", FLOW_UNITS["cfs"])}
_SERIES = re.compile(rf"\d+_(?P<code>{'|'.join(_PARAMETERS)})")  # 07_00065
# In place of a value, USGS writes why there is none: Ice, Eqp, Ssn, ***.
_NO_VALUE = r"^(?:[A-Za-z]{3}|\*+|_+)$"


def _decode(document: Document, decoded: Decoded) -> None:
    """Each site has a header of its own, with its own columns."""
    text = _REMARK.sub("", document.text)
    starts = [found.start() for found in _HEADER.finditer(text)]
    if len(starts) > 1 and document.options.site:
        raise UnreadableFileError("--site names one station, and the file has several")
    for start, end in pairwise([*starts, len(text)]):
        part, lines_before = replace(document, data=text[start:end].encode()), text.count("\n", 0, start)
        header = find_header(part, _REQUIRED)
        if header is None:
            raise UnreadableFileError(
                "only instantaneous values are read, which have datetime and tz_cd columns"
            )
        # Where a site has several gauges, the first is its main one.
        series = {found["code"]: name for name in header.names[::-1] if (found := _SERIES.fullmatch(name))}
        if not series:
            decoded.skip(_records(part) + lines_before, "sites without gage height or discharge")
            continue
        if others := [
            name for name in header.names if _SERIES.fullmatch(name) and name not in series.values()
        ]:
            decoded.note(f"Only a site's first gauge is read, and not {', '.join(others)}.")
        local = Decoded()
        sheet = read_sheet(part, local, [*_REQUIRED, *series.values()], [f"{n}_cd" for n in series.values()])
        rows = _readings(sheet, series, document.options.site)
        for line, cause, quoted in local.rejections:
            decoded.reject(line + lines_before, cause, quoted)
        for note in local.notes:
            decoded.note(note)
        rows = rows.with_columns(pl.col("line") + lines_before)
        skip_empty(rows, ["value"], decoded)
        decoded.add("river_observations", rows.drop_nulls("value"))


def _records(document: Document) -> NDArray[np.int32]:
    is_other = pl.col("text").str.contains(r'(?i)^[\s",;|]*(?:$|#|\d+[sdn]\b|agency_cd\b)')
    return document.lines.filter(~is_other)["line"].to_numpy()


def _readings(sheet: Sheet, series: dict[str, str], site: str | None) -> pl.DataFrame:
    sheet.require(*_REQUIRED)
    zone = sheet.text("tz_cd", "|".join(UTC_OFFSET_HOURS), "a known time zone")
    offset = zone.replace_strict(UTC_OFFSET_HOURS, default=None, return_dtype=pl.Int64)
    # A spreadsheet drops the leading zero.
    number = sheet.text("site_no", "[0-9]{7,15}", "a USGS site number").str.zfill(8)
    values = {
        name: sheet.number(name, digits=pl.when(~pl.col(name).str.contains(_NO_VALUE)).then(pl.col(name)))
        for name in series.values()
    }
    approved = {f"{name}_cd": pl.col(f"{name}_cd").str.starts_with("A").fill_null(False) for name in values}
    rows = sheet.select(
        site=pl.lit(site.upper()) if site else number,
        time=sheet.time("datetime", utc=True) - pl.duration(hours=offset),
        **values,
        **approved,
    )
    return pl.concat(
        rows.select(
            "site",
            "time",
            "line",
            element=pl.lit(_PARAMETERS[code][0]),
            sensor=pl.lit("USGS"),
            value=pl.when(~pl.col(name).is_in(MISSING_NUMBERS)).then(pl.col(name) * _PARAMETERS[code][1]),
            revised=f"{name}_cd",
            has_value=True,
        )
        for code, name in series.items()
    )


def _recognises(document: Document) -> bool:
    return "agency_cd" in document.head.lower() and bool(_HEADER.search(document.head))


DECODER = FileDecoder(name="USGS RDB", recognises=_recognises, decode=_decode, records=_records)
