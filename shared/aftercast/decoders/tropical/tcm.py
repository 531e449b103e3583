"""The tropical cyclone forecast/advisory, TCM (NWSI 10-1601 §7.1), in the wording of 2004 and of today."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Any

from aftercast.decoders import wmo
from aftercast.decoders.days import nearest
from aftercast.decoders.document import Decoded
from aftercast.decoders.tropical import codes
from aftercast.errors import BadReportError

# HURRICANE CHARLEY SPECIAL FORECAST/ADVISORY NUMBER  18 CORRECTION
TITLE = re.compile(
    r"^[ \t]*(?P<system>[A-Z][A-Z -]{0,80}?) +(?P<special>SPECIAL +)?FORECAST/ADVISORY +NUMBER +"
    r"(?P<number>\d{1,3})\b(?P<remark>.*)$",
    re.MULTILINE | re.IGNORECASE | re.ASCII,
)
NO_TITLE = "no title like HURRICANE OTIS FORECAST/ADVISORY NUMBER 10"
# AL032004, or AL0399 in older products
_STORM = re.compile(r"\b(?P<basin>[A-Z]{2})(?P<number>\d\d)(?P<season>\d{4}|\d\d) *$", re.MULTILINE)
# 1800Z FRI AUG 13 2004, or 2100 UTC TUE OCT 24 2023
_ISSUED = re.compile(
    rf"^ *(\d\d)(\d\d) *(?:Z|UTC) +[A-Z]{{3}} +({'|'.join(wmo.MONTHS)}) +(\d\d?) +(\d{{4}})\b", re.MULTILINE
)
_DAY_TIME = r"(?P<day>\d\d)/(?P<hour>\d\d)(?P<minute>\d\d) ?(?:Z|UTC)"  # 25/0600Z
_POSITION = r"(?P<lat>[\d.]+[NS]) +(?P<lon>[\d.]+[EW])\b"  # 16.3N 100.0W, or 47.7N    .5W
_START = re.compile(rf"AT +{_DAY_TIME} +CENTER WAS LOCATED(?: INLAND)? NEAR +{_POSITION}")
_VALID = re.compile(rf"(?:FORECAST|OUTLOOK) +VALID +{_DAY_TIME}(?: +{_POSITION}|[ .\u2026-]+(?=[A-Z]{{2}}))")
_GONE = re.compile(r"DISSIPATED|ABSORBED|MERGED")
_OF_A_FORECAST = re.compile(r"\s*(?:(?:FORECAST|OUTLOOK) +VALID|MAX WIND)")
_WIND = re.compile(r"MAX WIND +(\S+) +KT")
_HEADING_CORRECTION = re.compile(r" CC([A-Z]) *$", re.MULTILINE)
_END = re.compile(r"NEXT ADVISORY|LAST FORECAST/ADVISORY|REQUEST FOR|FORECASTER|\$\$|NNNN")

_HEADING_LINES = 5
_TITLE_LINES = 10
_SYNOPTIC_HOURS = 6
_LEAD_STEP = timedelta(hours=12)
_LONGEST_LEAD = timedelta(hours=168)
_HOUR = timedelta(hours=1)

_Line = tuple[int, str]


def decode_advisories(text: str, first_line: int, decoded: Decoded) -> int:
    """Decode each advisory in the text, rejecting a bad one alone. Returns how many there were."""
    lines = text.upper().split("\n")
    titles = [(index, found) for index, line in enumerate(lines) if (found := TITLE.match(line))]
    starts = [*(index for index, _ in titles), len(lines)]
    if titles:
        _reject_untitled(lines[: starts[0]], first_line, decoded)
    for (start, title), limit in zip(titles, starts[1:], strict=True):
        end = next(_ends(lines, start, limit), limit)
        with decoded.report(first_line + start, lines[start]):
            heading = "\n".join(lines[max(start - _HEADING_LINES, 0) : start])
            body = [(first_line + index, lines[index].strip()) for index in range(start, end)]
            decoded.add("cyclone_forecasts", _advisory(title, heading, body, decoded))
        _reject_untitled(lines[end:limit], first_line + end, decoded)
    return len(titles)


def _ends(lines: list[str], start: int, limit: int) -> Iterator[int]:
    """Another date line starts another advisory, even one whose title cannot be read."""
    dated = (index for index in range(start, limit) if _ISSUED.match(lines[index]))
    return islice(dated, 1, None)


def _reject_untitled(lines: list[str], first_line: int, decoded: Decoded) -> None:
    for number, text in enumerate(lines, first_line):
        if _OF_A_FORECAST.match(text):
            decoded.reject_piece(number, f"these forecasts follow {NO_TITLE}", text)
            return


def _advisory(
    title: re.Match[str], heading: str, body: list[_Line], decoded: Decoded
) -> list[dict[str, Any]]:
    top = "\n".join(text for _, text in body[1:_TITLE_LINES])
    issued = _issued(top)
    storm = _storm(top, issued)
    start = next((found for _, text in body if (found := _START.match(text))), None)
    initial = _initial(start, body, issued)
    points = _points(body, initial, decoded)
    if not any(_END.search(text) for _, text in body[1:]):
        decoded.note(f"the advisory at line {body[0][0]} has no ending, and may be cut short")
    if start:
        points.append({"lead": 0, **codes.read_position(start["lat"], start["lon"]), "wind_kt": None})
    lettered = _HEADING_CORRECTION.search(heading)
    shared = {
        "storm": storm,
        "source": "OFCL",
        "initial": initial,
        "form": "special" if title["special"] else "advisory",
        "advisory": int(title["number"]),
        "correction": ord(lettered[1]) - ord("A") + 1 if lettered else int("CORRECT" in title["remark"]),
        "name": title["system"].split()[-1],
        "line": body[0][0],
    }
    return [
        shared | point | {"given": (point["lat"] is not None) + (point["wind_kt"] is not None)}
        for point in points
    ]


def _issued(top: str) -> datetime:
    if found := _ISSUED.search(top):
        hour, minute, month, day, year = found.groups()
        with suppress(ValueError):
            return datetime(
                int(year), wmo.MONTHS.index(month) + 1, int(day), int(hour), int(minute), tzinfo=UTC
            )
    raise BadReportError("the advisory has no sound date line, such as 2100 UTC TUE OCT 24 2023")


def _storm(top: str, issued: datetime) -> str:
    if not (found := _STORM.search(top)):
        raise BadReportError("the advisory does not give its storm's id, such as EP182023")
    near = (issued.year, issued.year - 1, issued.year + 1)
    season = next((year for year in near if str(year).endswith(found["season"])), None)
    if season is None:
        raise BadReportError(f"storm {found[0].strip()} cannot have an advisory in {issued.year}")
    return codes.storm_id(codes.read_basin(found["basin"]), int(found["number"]), season)


def _time(found: re.Match[str], near: datetime) -> datetime:
    return nearest(int(found["day"]), int(found["hour"]), int(found["minute"]), near)


def _initial(start: re.Match[str] | None, body: list[_Line], issued: datetime) -> datetime:
    """The synoptic time: 3 hours before a regular advisory, and that of the one before for a special."""
    if start:
        initial = _time(start, issued)
    elif first := next((found for _, text in body if (found := _VALID.match(text))), None):
        initial = _time(first, issued) - _LEAD_STEP
    else:
        raise BadReportError("the advisory has no sound FORECAST VALID line")
    if initial.hour % _SYNOPTIC_HOURS or initial.minute or not timedelta(0) <= issued - initial < _LEAD_STEP:
        raise BadReportError(
            f"the forecast starts at {initial:%d/%H%M}Z, which is not a synoptic time just before its issue"
        )
    return initial


def _points(body: list[_Line], initial: datetime, decoded: Decoded) -> list[dict[str, Any]]:
    """A point without a position is a forecast that the cyclone will be gone."""
    points: dict[int, dict[str, Any]] = {}
    is_gone = False
    lines = [(number, text) for number, text in body if text]
    for index, (number, text) in enumerate(lines):
        if text.startswith("MAX WIND") and not _is_forecast(lines[index - 1][1]):
            decoded.reject_piece(number, "this wind follows no FORECAST VALID line", text)
        if not _is_forecast(text):
            continue
        following = lines[min(index + 1, len(lines) - 1)]
        found, has_wind = _VALID.match(text), following[1].startswith("MAX WIND")
        said_gone = bool(_GONE.search(text))
        with decoded.piece(number, text):
            if not found or (not found["lat"] and has_wind and not said_gone):
                raise BadReportError("a forecast reads like FORECAST VALID 25/0600Z 16.3N 100.0W")
            if not found["lat"] or (said_gone and not has_wind):
                is_gone = True
                try:
                    lead = _lead(found, initial)
                    points.setdefault(lead, {"lead": lead, "lat": None, "lon": None, "wind_kt": None})
                except BadReportError as error:
                    decoded.note(f"line {number} has nothing to verify, and is passed over: {error}")
                continue
            if (lead := _lead(found, initial)) in points:
                raise BadReportError(f"the advisory already has a forecast for {lead} h")
            points[lead] = {"lead": lead, **codes.read_position(found["lat"], found["lon"]), "wind_kt": None}
            with decoded.piece(*(following if has_wind else (number, text))):
                points[lead]["wind_kt"] = _wind(following[1])
    if not points and not is_gone:
        raise BadReportError("the advisory has no sound FORECAST VALID line")
    return list(points.values())


def _is_forecast(text: str) -> bool:
    return re.match(r"(FORECAST|OUTLOOK) +VALID", text) is not None


def _lead(found: re.Match[str], initial: datetime) -> int:
    lead = _time(found, initial) - initial
    if lead % _LEAD_STEP or not _LEAD_STEP <= lead <= _LONGEST_LEAD:
        raise BadReportError(
            f"the valid time is {lead / _HOUR:g} h after {initial:%d/%H%M}Z, which is no lead"
        )
    return lead // _HOUR


def _wind(text: str) -> int | None:
    if not (found := _WIND.match(text)):
        raise BadReportError("a forecast position is followed by a line like MAX WIND 120 KT")
    return codes.read_wind(found[1])
