"""What can still be said of a rejected row in a list of all the advisories in force.

Such a list speaks for the whole country, so without the row its area would be scored as unforecast.
"""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from aftercast.decoders.advisories.text_products import is_verified, named_states
from aftercast.decoders.days import nearest
from aftercast.decoders.document import Decoded
from aftercast.errors import BadReportError

# The product and element of each hazard that is verified, and how long its areas last.
_HAZARDS = {
    "CONVECTIVE": ("convective-sigmet", "convection", timedelta(hours=2)),
    "IFR": ("airmet", "ifr", timedelta(hours=6, minutes=15)),
    "TURB": ("airmet", "turbulence", timedelta(hours=6, minutes=15)),
    "ICE": ("airmet", "icing", timedelta(hours=6, minutes=15)),
}
_HEADING = re.compile(r"\b([A-Z]{4}\d\d) ([A-Z]{4}) (\d\d)(\d\d)(\d\d)\b")  # WAUS46 KKCI 220245
# AIRMET TURB... or CONVECTIVE SIGMET in the text, or a cell that holds only a hazard.
_HAZARD = re.compile(
    r"AIRMET +([A-Z ]{3,20}?) *\.\.|(CONVECTIVE) +SIGMET"
    r"|(?<![^,])(CONVECTIVE|IFR|TURB|ICE|MTN OBSCN|ASH)(?![^,])"
)
_IS_OUTLOOK = re.compile(r",OUTLOOK(?![^,])")


def hold_open(decoded: Decoded, text_of: Callable[[int], str], times: Mapping[int, datetime]) -> None:
    """Give each rejected row an area without an outline, in which nothing is scored.

    `times` has the start of each row for which one could be read. Whatever else a row does not show, be it
    its hazard, its time or its states, is taken to be any that the list speaks for.
    """
    if not times:
        return
    rejections, decoded.rejections = decoded.rejections, []
    for rejection in rejections:
        line, text = rejection.line, text_of(rejection.line).upper()
        hazards, states = _hazards(text), named_states(text)
        # Rows of a record that is rejected whole are not stored.
        (decoded.rejected_pieces if hazards else decoded.rejections).append(rejection)
        item = " ".join(["unreadable", *(states or ())])
        area = {"series": "", "revision": 0, "item": item, "states": states, "national": False, "line": line}
        for source, element, lasts in map(_HAZARDS.__getitem__, hazards):
            for start in [times[line]] if line in times else _starts(text, set(times.values())):
                cycle = start + lasts if source == "airmet" else start
                span = {"cycle": cycle, "issued": start, "begins": start, "ends": start + lasts}
                decoded.add("advisories", [{"source": source, "element": element} | span | area])


def _hazards(text: str) -> list[str]:
    """Those that are verified and that the row may be for."""
    headings = _HEADING.findall(text)
    if _IS_OUTLOOK.search(text) or (headings and not any(is_verified(*each[:2]) for each in headings)):
        return []
    named = {"".join(groups) for groups in _HAZARD.findall(text)}
    is_known = named & {*_HAZARDS, "MTN OBSCN", "STG SFC WNDS", "ASH"}
    return [hazard for hazard in _HAZARDS if hazard in named or not is_known]


def _starts(text: str, listed: Collection[datetime]) -> list[datetime]:
    """The times in the row's headings, or else every time in the list."""
    with suppress(BadReportError):
        if headed := {
            nearest(int(day), int(hour), int(minute), max(listed))
            for *_, day, hour, minute in _HEADING.findall(text)
        }:
            return sorted(headed)
    return sorted(listed)
