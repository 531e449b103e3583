"""Columns that a decoder does not read, but that change what a row means."""

import re
from collections.abc import Iterable

import polars as pl

from aftercast.decoders.sheet import Sheet
from aftercast.errors import UnreadableFileError

_QUALITY = "says whether a value can be trusted"
MEMBER = "makes a row one member of an ensemble"
STATISTIC = "says which statistic a value is"
_LEAD = "says how far ahead a row is"
_TIMES_OF_ISSUE = re.compile(r"issue|analysis|cycle|init|run|(?:reference|base)_time")
# Headings, what such a column does, and the way out.
_MEANINGS = (
    (
        r"(?:\w+_)?(?:members?|realization|realisation|perturbation)(?:_\w+)?|ens|ensemble(?:_\w+)?|number",
        MEMBER,
        "give the ensemble's mean, or each member as a source",
    ),
    (
        r"(?:\w+_)?(?:quantile|percentile|statistic|stat|aggregation|threshold)(?:_level)?",
        STATISTIC,
        "keep the rows of the one to be scored",
    ),
    (
        r"(?:(?:pressure|model|vertical)_)?(?:level|lev|plev)(?:_hpa|_mb|_m)?|height_above_ground|isobaric\w*",
        "says at which level a value holds",
        "keep the rows of the surface",
    ),
    (
        r"(?:\w+_)?(?:quality|qc|qa|q?flags?|qualifiers?)(?:_\w+)?|status|validity|is_valid|suspect|missing",
        _QUALITY,
        "delete the rows that are not good, or mark each as good or bad",
    ),
    (
        r"(?:\w+_)?(?:units?|uom)|unit_\w+|scale|scale_factor|multiplier",
        "says what a value is measured in",
        "convert the values to the unit that the template names",
    ),
    (
        r"(?:forecast_)?(?:lead|leadtime|step|horizon|projection|fhr|fhour|tau)(?:_\w+)?|forecast_(?:hour|period)",
        _LEAD,
        "give the times of issue and validity as the template does",
    ),
    (
        r"(?:period|duration|accumulation|interval)(?:_(?:h|hours?|min|minutes|days?|length|period))?",
        "gives the length of a period",
        "give the period as the template does",
    ),
)
_GOOD = ["good", "ok", "valid", "pass", "passed", "approved", "verified", "checked", "final"]
_BAD = ["bad", "suspect", "invalid", "fail", "failed", "rejected", "erroneous", "error", "wrong", "missing"]


def changing_meaning(unread: Iterable[str], read: Iterable[str] = ()) -> list[str]:
    """Beside a time of issue that is read, a lead adds nothing."""
    harmless = _LEAD if any(map(_TIMES_OF_ISSUE.search, read)) else None
    patterns = [pattern for pattern, meaning, _ in _MEANINGS if meaning != harmless]
    return [name for name in unread if any(re.fullmatch(pattern, name) for pattern in patterns)]


def meaning_of(name: str) -> str | None:
    """What a column with this heading does, if it changes what a row means."""
    return next((meaning for pattern, meaning, _ in _MEANINGS if re.fullmatch(pattern, name)), None)


def is_about_quality(name: str) -> bool:
    return meaning_of(name) == _QUALITY


def reject_marked_bad(sheet: Sheet, column: str) -> None:
    sheet.check(pl.col(column).str.to_lowercase().is_in(_BAD), column, "marks the row as not to be used")


def account_for(sheet: Sheet, names: Iterable[str]) -> None:
    """Refuse the table for any of these columns that holds something. Plain words for quality are read."""
    for name in names:
        meaning, way_out = next(rest for pattern, *rest in _MEANINGS if re.fullmatch(pattern, name))
        word = sheet.given(name).str.to_lowercase()
        words = set(sheet.cells.select(word.unique().drop_nulls()).to_series())
        if meaning == _QUALITY and words <= {*_GOOD, *_BAD}:
            reject_marked_bad(sheet, name)
        elif words:
            raise UnreadableFileError(
                f"the column {name} {meaning}, and cannot be read; {way_out}, and remove the column"
            )
