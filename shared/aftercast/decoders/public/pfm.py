"""The Point Forecast Matrix: each point's maximum and minimum temperatures and 12-hour PoPs.

Rows are sparse, and a value belongs to the column of hours that it ends under.
"""

import re
from bisect import bisect
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from aftercast.decoders import wmo
from aftercast.decoders.document import Decoded, Document, FileDecoder, Lines
from aftercast.decoders.time_zones import UTC_OFFSET_HOURS
from aftercast.decoders.wmo import Product, ProductDecoder
from aftercast.errors import BadReportError
from aftercast.geography import office_id

_POINT = re.compile(
    r"^[ \t]*(?P<name>\S.*+)\n\s*+"  # HUNTSVILLE-MADISON AL
    r"(?P<lat>\d\d?\.\d+) *(?P<ns>[NS]) *(?P<lon>\d{1,3}\.\d+) *(?P<ew>[EW])\b",  # 34.65N  86.77W
    re.MULTILINE,
)
_HAS_POINT = re.compile(r"(?i)\d\.\d+[NS] +\d+\.\d+[EW]\b(?s:.{1,600})UTC 3HRLY")
# A name over a position.
_LIKE_A_POINT = re.compile(r"^[ \t]*+\S.*+\n\s*+[\d.]+ *[NS] *[\d.]+ *[EW]\b", re.MULTILINE | re.IGNORECASE)
_LOCAL_ROW = re.compile(r" *(?!UTC)(?P<zone>[A-Z]{3,4}) +[36]HRLY")
_HOURS = re.compile(r"\d+")
_UTC_ROW = re.compile(r" *UTC +[36]HRLY")
_ROWS = {"temperature_f": re.compile(r" *(?:MAX/MIN|MIN/MAX)"), "pop_percent": re.compile(r" *POP 12HR")}
# Most rows are of other elements.
_ROW_THAT_IS_READ = re.compile(r"\n([^\S\n]*+(?:DATE|[A-Z]{3,4}+ +[36]HRLY|MAX/MIN|MIN/MAX|POP 12HR).*)")
_LIMITS = {"temperature_f": (-90, 135), "pop_percent": (0, 100)}
_VALUE = re.compile(r"-?[^\s-]+")
_DATE = re.compile(r"\b(\d\d)/(\d\d)(?:/\d\d)?\b")
_MISSING = ("M", "MM", "MMM", "999", "-99", "-999")
_AMENDED = re.compile(r"\n\s*+POINT FORECAST MATRI\w+\W+(?:UPDATED|AMENDED)")
_CORRECTED = re.compile(r"\n\s*+POINT FORECAST MATRI\w+\W+CORRECTED")
# The first column is at most this far after the issuance.
_FIRST_COLUMN_AHEAD = timedelta(hours=6)
_HOUR, _HALF_DAY, _DAY = timedelta(hours=1), timedelta(hours=12), timedelta(days=1)
# From one column to the next, by the hours between them on the clock.
_STEPS = [_DAY, *(hours * _HOUR for hours in range(1, 24))]


def _bare(document: Document) -> Product:
    """Points cut from a product, without its heading."""
    heading: dict[str, Any] = {
        "designator": "",
        "centre": "",
        "day": 0,
        "hour": 0,
        "minute": 0,
        "indicator": "",
    }
    return Product(line=1, text=document.text, options=document.options, **heading)


def _decode_bare(document: Document, decoded: Decoded) -> None:
    with decoded.report(1):
        _decode(_bare(document), decoded)


def _records(products: Sequence[Product]) -> Lines:
    return wmo.starting_with(_LIKE_A_POINT)(products)


def _decode(product: Product, decoded: Decoded) -> None:
    text = product.text.upper()
    shared = {
        "office": office_id(product.centre) or None,
        "amendment": product.indicator.startswith("AA") or bool(_AMENDED.search(f"\n{text}")),
        "correction": product.correction or int(bool(_CORRECTED.search(f"\n{text}"))),
    }
    points = list(_POINT.finditer(text))
    if not points:
        raise BadReportError("the PFM has no point with a latitude and longitude")
    starts = [point.start() for point in points]
    placed = {0}
    for matrix in re.finditer("UTC +3HRLY", text):
        if (owner := bisect(starts, matrix.start())) in placed:
            decoded.reject_piece(product.line_at(matrix.start()), "this matrix has no latitude and longitude")
        placed.add(owner)
    for point, end in zip(points, [*(found.start() for found in points[1:]), len(text)], strict=True):
        line = product.line + text.count("\n", 0, point.start("name"))
        name = point["name"].rstrip(" \t")
        with decoded.report(line, name):
            segment = text[point.end() : end].partition("$$")[0]
            issued, offset = _issued(replace(product, text=segment))
            if product.centre and abs(product.sent(near=issued) - issued) > _HALF_DAY:
                raise BadReportError(f"the time of issue, {issued:%d%H%M} UTC, is far from the heading's")
            place = {
                "place": name.replace(",", " "),
                "product": "pfm",
                "lat": float(point["lat"]) * (1 if point["ns"] == "N" else -1),
                "lon": float(point["lon"]) * (1 if point["ew"] == "E" else -1),
                "issued": issued,
                "utc_offset_hours": offset,
                "line": line,
            }
            periods = _periods(segment, issued, offset * _HOUR, (*_MISSING, *product.options.missing))
            decoded.add(
                "public_forecasts",
                [shared | place | {"step": step, **values} for step, values in periods.items()],
            )


def _issued(segment: Product) -> tuple[datetime, int]:
    issued, clock = segment.date_line, re.search(wmo.CLOCK, segment.text)
    if issued is None or clock is None:
        raise BadReportError("the point has no line with the time of issue")
    return issued, UTC_OFFSET_HOURS[clock["zone"]]


def _periods(
    segment: str, issued: datetime, offset: timedelta, missing: Collection[str]
) -> dict[int, dict[str, int]]:
    """The values of each period. The first is today in a morning issuance, and tonight in a later one."""
    local = issued + offset
    half_day = local.replace(hour=local.hour // 12 * 12, minute=0)
    periods: dict[int, dict[str, int]] = {}
    columns: dict[int, datetime] = {}
    dates, local_hours, unread = "", "", set(_ROWS)
    for row in _ROW_THAT_IS_READ.findall("\n" + segment.expandtabs()):
        if row.lstrip().startswith("DATE"):
            dates = row
        elif _LOCAL_ROW.match(row):
            local_hours = row
        elif label := _UTC_ROW.match(row):
            if columns and "3HRLY" in row:
                break
            after = max(columns.values()) if columns else issued + _FIRST_COLUMN_AHEAD - _DAY
            columns = dict(_column_times(row, label.end(), after))
            _check_dates(dates, {end: time + offset for end, time in columns.items()})
            _check_local_hours(local_hours, columns)
            dates, local_hours, unread = "", "", set(_ROWS)
        for name, pattern in _ROWS.items():
            if label := pattern.match(row):
                if dates or local_hours or name not in unread:
                    raise BadReportError(f"a row {label[0].strip()} has no row of UTC hours of its own")
                unread.remove(name)
                for time, value in _values(row, label.end(), columns, name, missing):
                    # A value stands near the end of its period: about 6 p.m. for a day, 6 a.m. for a night.
                    values = periods.setdefault((time + offset - half_day) // _HALF_DAY, {})
                    if values.setdefault(name, value) != value:
                        raise BadReportError(f"the row {label[0].strip()} has two values for one period")
    if not periods:
        raise BadReportError("the point has no MAX/MIN or POP 12HR values")
    return periods


def _column_times(row: str, start: int, after: datetime) -> Iterator[tuple[int, datetime]]:
    """Where each hour ends in the row, and its time, which is the next with that hour."""
    last_hour, after = after.hour, after.replace(minute=0)
    for found in _VALUE.finditer(row, start):
        text = found[0]
        if not text.isdecimal() or (hour := int(text)) > 23:
            raise BadReportError(f"{text} is not an hour")
        after += _STEPS[(hour - last_hour) % 24]
        last_hour = hour
        yield found.end(), after


def _check_dates(row: str, columns: dict[int, datetime]) -> None:
    """The columns are dated from the time of issue, so the DATE row must agree.

    A date stands over a column of its day, or else has its place in the list of the columns' days.
    """
    if not columns:
        raise BadReportError("the UTC row has no hours")
    in_order = dict(enumerate(dict.fromkeys((time.month, time.day) for time in columns.values())))
    for place, found in enumerate(_DATE.finditer(row)):
        if (day := (int(found[1]), int(found[2]))) == in_order.get(place):
            continue
        below = (time for end, time in columns.items() if found.start() < end <= found.end() + 1)
        # A change of daylight saving moves a midnight column by an hour.
        times = (time + shift for time in below for shift in (-_HOUR, _HOUR))
        if not any((time.month, time.day) == day for time in times):
            raise BadReportError(f"the date {found[0]} does not fit the time of issue and the columns")


def _check_local_hours(row: str, columns: dict[int, datetime]) -> None:
    """The two rows of hours must be the same times, but for a change of daylight saving."""
    label = _LOCAL_ROW.match(row)
    if label is None or label["zone"] not in UTC_OFFSET_HOURS:
        return
    offset = UTC_OFFSET_HOURS[label["zone"]]
    for found in _HOURS.finditer(row, label.end()):
        time = columns.get(found.end())
        if time is None or (time.hour + offset - int(found[0])) % 24 not in (23, 0, 1):
            raise BadReportError(
                f"the rows of {label['zone']} and UTC hours disagree at {found[0]} {label['zone']}"
            )


def _values(
    row: str, start: int, columns: dict[int, datetime], name: str, missing: Collection[str]
) -> Iterator[tuple[datetime, int]]:
    (low, high), label = _LIMITS[name], row[:start].strip()
    for found in _VALUE.finditer(row, start):
        if found[0] in missing:
            continue
        if found.end() not in columns:
            raise BadReportError(f"{found[0]} in the row {label} is under no column of hours")
        if not found[0].removeprefix("-").isdecimal() or not low <= int(found[0]) <= high:
            raise BadReportError(f"{found[0]} is not a possible value of {label}")
        yield columns[found.end()], int(found[0])


PRODUCTS = ProductDecoder(
    name="PFM",
    accepts=lambda product: product.category == "PFM",
    decode=wmo.each_product(_decode),
    records=_records,
)
BARE = FileDecoder(
    name="PFM",
    recognises=lambda document: bool(_HAS_POINT.search(document.head[:4000])),
    decode=_decode_bare,
    records=lambda document: _records([_bare(document)]),
    last_resort=True,
)
