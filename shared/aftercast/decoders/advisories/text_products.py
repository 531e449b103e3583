"""AIRMETs and convective SIGMETs as text, with their outlines as VOR points."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from aftercast.decoders.advisories.fixes import OUTLINE, fix_columns, outline_fixes
from aftercast.decoders.days import nearest
from aftercast.decoders.document import Decoded
from aftercast.decoders.wmo import Product, ProductDecoder, each_product, starting_with
from aftercast.errors import BadReportError

Row = dict[str, Any]
# The name, start and end of a part of a bulletin's text.
_Section = tuple[str, int, int]

_AIRMET = re.compile(
    r"\b(?P<series>(?:BOS|MIA|CHI|DFW|SLC|SFO)(?P<letter>[STZ])) +WA +\d{6}"  # SFOT WA 220245
    r"(?P<amended> +(?:AMD|COR))?.{0,120}?"
    r"VALID +UNTIL +(?P<day>\d\d)(?P<hour>\d\d)(?P<minute>\d\d)"  # VALID UNTIL 220900
)
_ELEMENTS = {"S": "ifr", "T": "turbulence", "Z": "icing"}
_HAZARDS = {"ifr": "IFR", "turbulence": "TURB", "icing": "ICE"}
_AIRMET_SECTION = re.compile(
    r"AIRMET +([A-Z]+(?: [A-Z]+){0,2}) *\.{2,}|LLWS +POTENTIAL|OTLK +VALID|FRZLVL\.\.\."
)
_AIRMET_AREA = re.compile(
    rf"(?:FROM|BOUNDED +BY) +(?P<outline>{OUTLINE}) +(?P<conditions>(?:OCNL|MOD|LGT|CIG|VIS)\b.*)"
)
# What every area of a verified hazard has, even where its title is garbled.
_AIRMET_BODY = re.compile(
    rf"FROM +{OUTLINE} +(?:(?:OCNL +)?(?:MOD|LGT) +(?:TURB|ICE)|(?:OCNL +)?(?:CIG|VIS))\b"
)
_LEVEL = r"(?:FL)?(\d{3})\b"
_BETWEEN = re.compile(rf"BTN +(?:{_LEVEL}|(SFC|FRZLVL)) +AND +{_LEVEL}")  # BTN FRZLVL AND FL260
_BELOW = re.compile(rf"BLW +{_LEVEL}")
_FREEZING_LEVEL = re.compile(r"FRZLVL +(SFC|\d{3})\b")  # FRZLVL 060-130
_CANCELLED = re.compile(r"\b(?:CANCEL|CNCL|CNL)\b")

_SIGMET_SERIES = {"WSUS31": "SIGE", "WSUS32": "SIGC", "WSUS33": "SIGW"}
_SIGMET_SECTION = re.compile(r"CONVECTIVE +SIGMET +(\d{1,3}[ECW])\b|OUTLOOK +VALID")
_SIGMET_UNTIL = re.compile(r"VALID +UNTIL +([01]\d|2[0-3])([0-5]\d)Z")
_SIGMET_BODY = re.compile(rf"{_SIGMET_UNTIL.pattern}(?=(?:(?!CONVECTIVE|VALID).)*?\b(?:AREA|LINE|ISOL)\b)")
_SIGMET_AREA = re.compile(
    rf"(?<![\w-])(?P<outline>{OUTLINE}) +(?:(?:[A-Z]{{4,}}|WKN) +){{0,2}}"  # INTSF, DVLPG, DMSHG
    r"(?P<shape>AREA|LINE|ISOL)(?P<kind>(?: +(?:SEV|EMBD|OF|\d+ *NM +WIDE))* +TS\b"  # LINE SEV TS
    r"(?: +\d+ *NM +WIDE| +D\d+)?)"  # 25 NM WIDE, or D30
)
# AIRMET TURB...KS MO AND CSTL WTRS FROM, or VALID UNTIL 1955Z FL GA 30W AMG
_STATES = re.compile(
    r"(?:\.\.|UNTIL +\d+Z) *((?:(?:[A-Z]{2}|AND|CSTL|WTRS) +)+)(?=FROM|BOUNDED|\d|[A-Z]{3}\b)"
)
_LIKE_AN_AREA = re.compile(r"CONVECTIVE\s+SIGMET\s+\d|AIRMET +[A-Z ]{2,20}\.\.", re.IGNORECASE)
_CONTROLS_AS_SPACES = str.maketrans(dict.fromkeys(range(32), " "))
_SIGMET_LASTS = timedelta(hours=2)
# Bulletins are scheduled at 55 minutes past the hour.
_SIGMET_BEFORE_HOUR = timedelta(minutes=5)
_LONGEST_AIRMET = timedelta(hours=8)


def is_verified(designator: str, centre: str) -> bool:
    return centre == "KKCI" and (designator in _SIGMET_SERIES or bool(re.fullmatch("WAUS4[1-6]", designator)))


def bulletin_rows(
    product: Product, issued: datetime, decoded: Decoded, line_at: Callable[[int], int]
) -> list[Row]:
    """The bulletin's own row, then its areas. An area that cannot be read is rejected, and the bulletin keeps
    a row without an outline for it, so that its states are not scored as if nothing had been forecast."""
    # The cache files have a bell character for each line break.
    text = product.text.upper().translate(_CONTROLS_AS_SPACES)
    amendment = ord(product.indicator[2]) - ord("A") + 1 if product.indicator.startswith("AA") else 0
    is_sigmet = product.designator in _SIGMET_SERIES
    bulletin, sections = _sigmet(product, text, issued) if is_sigmet else _airmet(text, issued)
    bulletin |= {
        "revision": max(bulletin["revision"], amendment, product.correction),
        "issued": issued,
        "begins": issued,
        "national": False,
        "item": "",
        "line": line_at(0),
    }
    rows = [bulletin]
    for name, start, end in sections:
        section, line = " ".join(text[start:end].split()), line_at(start)
        if not is_sigmet and name != _HAZARDS[bulletin["element"]]:
            if line != bulletin["line"]:
                decoded.skip(line, "AIRMETs for hazards that are not verified")
            continue
        area: Row = {"item": name if is_sigmet else section[:60], "states": named_states(section)}
        if _CANCELLED.search(section):
            # An area that lasts no time ends the one of its name.
            area |= {"ends": issued, "line": line}
        else:
            # In a list of areas, the bulletin has the same line, and stands.
            with (decoded.piece if line == bulletin["line"] else decoded.report)(line, section):
                area |= (
                    _sigmet_area(section, issued) if is_sigmet else _airmet_area(section, bulletin["element"])
                )
                area["line"] = line
        rows.append(bulletin | area)
    return rows


def named_states(text: str) -> list[str] | None:
    """The states that are listed before any outline in the text."""
    words = " ".join(_STATES.findall(text)).split()
    return list(dict.fromkeys(word for word in words if len(word) == 2)) or None


def _sections(text: str, marks: re.Pattern[str], body: re.Pattern[str], hazard: str | None) -> list[_Section]:
    """The sections that have a name. A `body` under no title of its own starts one too.

    An AIRMET's own titles are those of its `hazard`. A SIGMET has none, and is named by its number.
    """
    titles = {mark.start(): mark[1] for mark in marks.finditer(text)}
    awaits_body = False
    for start in sorted({*titles, *(found.start() for found in body.finditer(text))}):
        if start in titles:
            awaits_body = bool(titles[start]) and hazard in (None, titles[start])
        elif awaits_body:
            awaits_body = False
        else:
            titles[start] = hazard or f"unnumbered {start}"
    spans = pairwise([*sorted(titles), len(text)])
    return [(titles[start], start, end) for start, end in spans if titles[start]]


def _airmet(text: str, issued: datetime) -> tuple[Row, list[_Section]]:
    found = _AIRMET.search(text)
    if not found:
        raise BadReportError("the AIRMET has no line like `SFOT WA 220245`, or no VALID UNTIL")
    ends = nearest(int(found["day"]), int(found["hour"]), int(found["minute"]), issued)
    if not issued < ends <= issued + _LONGEST_AIRMET:
        raise BadReportError(f"an AIRMET of {issued:%d%H%M} cannot be valid until {ends:%d%H%M}")
    element = _ELEMENTS[found["letter"]]
    bulletin = {
        "source": "airmet",
        "element": element,
        "series": found["series"],
        "cycle": ends,
        "ends": ends,
        "revision": int(bool(found["amended"])),
    }
    return bulletin, _sections(text, _AIRMET_SECTION, _AIRMET_BODY, _HAZARDS[element])


def _airmet_area(section: str, element: str) -> Row:
    found = _AIRMET_AREA.search(section)
    fixes = outline_fixes(found["outline"]) if found else []
    if not found or len(set(fixes)) < 3:
        raise BadReportError("the AIRMET's outline is not three or more VOR points")
    base, top = (None, None) if element == "ifr" else _layer(found["conditions"])
    outline = re.sub(" TO | ?- ?", "-", found["outline"])
    item = outline if element == "ifr" else f"{outline} {base}-{top} ft"
    return {"item": item, "base_ft": base, "top_ft": top, **fix_columns(fixes)}


def _layer(conditions: str) -> tuple[int, int]:
    """Icing from the freezing level starts at the lowest that the area names."""
    if between := _BETWEEN.search(conditions):
        base, top = between[1] or between[2], between[3]
        if base == "FRZLVL":
            freezing = _FREEZING_LEVEL.search(conditions)
            base = freezing[1] if freezing else "SFC"
    elif below := _BELOW.search(conditions):
        base, top = "SFC", below[1]
    else:
        raise BadReportError("the AIRMET gives no layer, such as `BTN FL180 AND FL390` or `BLW 120`")
    base_ft, top_ft = 0 if base == "SFC" else int(base) * 100, int(top) * 100
    if top_ft <= base_ft:
        raise BadReportError(f"the AIRMET's top, {top}, is not above its base, {base}")
    return base_ft, top_ft


def _sigmet(product: Product, text: str, issued: datetime) -> tuple[Row, list[_Section]]:
    sections = _sections(text, _SIGMET_SECTION, _SIGMET_BODY, None)
    if not sections and not re.search(r"CONVECTIVE +SIGMET\W*NONE", text):
        raise BadReportError("the bulletin has neither a convective SIGMET nor `CONVECTIVE SIGMET...NONE`")
    cycle = (issued + _SIGMET_BEFORE_HOUR).replace(minute=0, second=0) - _SIGMET_BEFORE_HOUR
    bulletin = {
        "source": "convective-sigmet",
        "element": "convection",
        "series": _SIGMET_SERIES[product.designator],
        "cycle": cycle,
        "ends": cycle + _SIGMET_LASTS,
        "revision": 0,
    }
    return bulletin, sections


def _sigmet_area(section: str, issued: datetime) -> Row:
    until, found = _SIGMET_UNTIL.search(section), _SIGMET_AREA.search(section)
    if not until or not found:
        raise BadReportError("the SIGMET has no VALID UNTIL, or no VOR points before AREA, LINE or ISOL TS")
    if re.search(r"\d", section[until.end() : found.start()]):
        raise BadReportError("the start of the SIGMET's outline is not VOR points, such as 30WNW AMG")
    fixes, width = outline_fixes(found["outline"]), "".join(re.findall(r"\d+", found["kind"])[:1])
    if found["shape"] == "AREA":
        # An outline closes, so one that does not has lost a point to a typing error.
        if len(set(fixes)) < 3 or fixes[0] != fixes[-1]:
            raise BadReportError("the SIGMET's outline is not three or more VOR points that close")
    elif not width or not int(width):
        raise BadReportError("the SIGMET's line has no width, or its cell no diameter")
    elif found["shape"] == "LINE" and not section[: found.start()].endswith("FROM "):
        raise BadReportError("the SIGMET's line is not VOR points")
    ends = issued.replace(hour=int(until[1]), minute=int(until[2]), second=0)
    ends += timedelta(days=ends <= issued)
    if ends > issued + 2 * _SIGMET_LASTS:
        raise BadReportError(f"a SIGMET of {issued:%H%M} cannot be valid until {ends:%H%M}")
    return {
        "ends": ends,
        "width_nm": None if found["shape"] == "AREA" else float(width),
        **fix_columns(fixes),
    }


def _decode(product: Product, decoded: Decoded) -> None:
    decoded.add("advisories", bulletin_rows(product, product.sent(), decoded, product.line_at))


DECODER = ProductDecoder(
    name="AIRMET or convective SIGMET",
    accepts=lambda product: is_verified(product.designator, product.centre),
    decode=each_product(_decode),
    records=starting_with(_LIKE_AN_AREA),
)
