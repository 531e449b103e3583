"""Which column of one table is what: as the options say, or else as its heading plainly does."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from aftercast.decoders import dates, leads
from aftercast.decoders.headings import column_name, header_of
from aftercast.decoders.roles import Roles, bare, level_in, matching, quantile_levels
from aftercast.decoders.sheet import MISSING_WORDS
from aftercast.errors import QueryError

SOURCE_HEADINGS = ("source", "model")
LEVELS = ("quantile", "quantile_level", "percentile", "output_type_id")
# These say that a column has times, and not of what.
PLAIN_TIMES = ("time", "datetime", "date_time", "timestamp")
# A cell that is a number, however it is spelled.
NUMBER = r"^[-+\u2212]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?$"

# The headings that need no option. Of several for one role, the first here is taken.
_OBVIOUS = {
    "time": (
        "valid", "valid_time", "valid_datetime", "validtime", "target_time", "datetime", "date_time",
        "timestamp", "time", "valid_date", "target_date", "target_end_date", "date",
        "observation_time", "ds", "",
    ),
    "issued": (
        "issued", "issue_time", "issued_at", "issue_date", "reference_time", "forecast_reference_time",
        "init", "init_time", "run", "run_time", "base_time", "analysis", "analysis_time", "cutoff",
    ),
    "site": (
        "site", "station", "station_id", "site_id", "location", "location_id", "feature_name", "gauge",
        "station_name", "site_name", "unique_id",
    ),
    "member": ("member", "ensemble_member", "member_id", "realization", "realisation"),
    "quantile": LEVELS,
    "source": SOURCE_HEADINGS,
    "element": ("element", "variable", "parameter", "variable_name"),
    "unit": ("unit", "units"),
}  # fmt: skip
# These count only in the long tables of forecast hubs and scoringutils, which have target_end_date.
_OF_HUBS = {
    "issued": ("forecast_date", "reference_date", "origin_date"),
    "member": ("sample_id",),
    "source": ("model_id",),
    "element": ("target_type", "target_variable", "target"),
}
WORDS = {
    "observed": (
        "observed", "obs", "observation", "observations", "actual", "actuals", "measured", "truth", "y_true",
        "true_value",
    ),
    "forecast": (
        "forecast", "forecasts", "fcst", "predicted", "prediction", "predictions", "pred", "y_pred", "yhat",
    ),
    "probability": ("probability", "prob", "pop"),
}  # fmt: skip
# With one of these words, a heading such as forecast_date or obs_count is about a value, and is not it.
_ABOUT_A_VALUE = frozenset({
    "time", "date", "day", "days", "hour", "hours", "lead", "horizon", "period", "id", "name", "type",
    "source", "model", "site", "station", "unit", "units", "count", "n", "flag", "quality", "qc", "error",
    "err", "bias", "minus", "diff", "lower", "upper", "std", "sd", "spread", "member", "at", "lag", "prob",
    "probability",
})  # fmt: skip
_LEAD = re.compile(
    r"(?:forecast_)?(?:lead(?:_?time)?|horizon|step)(?:_(?:h|hrs?|hours?|d|days?|min|minutes))?"
    r"|forecast_hour|fhr|lead_duration\w*"
)
_MEMBER = re.compile(r"(?:m|mem|members?|ens|ens_member|ensemble|predicted_member)_?\d+(?:_in_\w+)?")
_BASELINE = re.compile(r"baseline_(?:member_\w+_)?in_\w+")  # as WRES writes it
_CONTROLS = ("control", "ctrl", "ctr", "cntrl", "cf", "c00")
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?")
OBVIOUS_HEADINGS = frozenset(name for names in (_OBVIOUS | WORDS).values() for name in names if name)


def roles_among(headings: Sequence[str], first_rows: Sequence[Sequence[str]], asked: Roles) -> Roles:
    """The roles in one table. What is asked for and is not there is left out, as another table may have it.

    Raises QueryError where the headings leave a doubt.
    """
    found = _named(headings, asked)
    names = header_of(headings, 0, "").names
    taken = replace(found, by=()).headings
    free = {
        heading: name
        for heading, name in zip(headings, names, strict=False)
        if heading not in taken and (name or (heading == headings[0] == ""))
    }
    cells = {heading: [row[at] for row in first_rows if row[at]] for at, heading in enumerate(headings)}
    is_of_hub = "target_end_date" in names and bool(set(names) & {*LEVELS, "sample_id"})
    found = _with_places_and_times(found, free, cells, is_of_hub=is_of_hub)
    free = {heading: name for heading, name in free.items() if heading not in found.headings}
    if asked.observed is None:
        found = replace(found, observed=_only("observed", free))
    if not asked.reference and (baseline := [each for each in free if _BASELINE.fullmatch(free[each])]):
        found = replace(found, reference=tuple(baseline))
    if asked.form is None:
        found = _with_forecast(found, {each: free[each] for each in free if each != found.observed})
    if found.form != "forecast" and asked.member is None:
        found = replace(found, member=None)
    if asked.quantile is None and (found.form != "forecast" or found.quantile in found.by):
        found = replace(found, quantile=None)
    if found.quantile is None:
        found = replace(found, statistic=None)
    is_observed_alone = found.observed is not None and (found.form, found.time, found.lead) == (None,) * 3
    if is_observed_alone and bare(found.issued or "") in (*PLAIN_TIMES, "date"):
        # It was named for the table of forecasts, which has the same heading.
        found = replace(found, time=found.issued, issued=None)
    _refuse_doubts(found, asked)
    for role, used in found.items():
        if repeated := [heading for heading in used if heading and headings.count(heading) > 1]:
            raise QueryError(role, f"two columns are headed {repeated[0]!r}; rename one")
    return found


def doubts(found: Roles, headings: Sequence[str], asked: Roles) -> Iterator[str]:
    """Notes on roles that were settled by a heading, and might be otherwise."""
    if found.members and not asked.members:
        for heading in headings:
            if column_name(heading) in _CONTROLS and heading not in found.headings:
                yield f"The column {heading} was not taken as a member. To include it, name the members."
    is_guessed = asked.time is None and column_name(found.time or "") in (*PLAIN_TIMES, "date")
    if is_guessed and found.lead is not None and found.issued is None and found.observed is None:
        yield (
            f"The column {found.time} was taken as the time that the forecasts are for. If it is when they "
            "were made, name it as issued."
        )


def _refuse_doubts(found: Roles, asked: Roles) -> None:
    if found.member is not None and found.quantile is not None:
        raise QueryError("quantile", f"cannot go with the column {found.member}, which names members")
    is_like_grib = (found.time, found.lead, found.issued, found.observed) == ("time", "step", None, None)
    if is_like_grib and asked.time is None:
        raise QueryError(
            "time",
            "is needed, as beside step the column time may be when the forecasts were made, as cfgrib has "
            "it. If so, name it as issued",
        )


def _named(headings: Sequence[str], asked: Roles) -> Roles:
    found: dict[str, Any] = {}
    for role, names in asked.items():
        if role in ("members", "reference"):
            continue
        matches = {name: matching(name, headings) for name in names}
        if role == "quantiles":
            found[role] = {each: asked.quantiles[name] for name in names for each in matches[name][:1]}
        elif role in ("forecast", "probability", "by"):
            found[role] = tuple(dict.fromkeys(each for name in names for each in matches[name]))
        elif len(set(matches[names[0]])) > 1:
            raise QueryError(role, f"{names[0]!r} stands for several columns", matches[names[0]])
        else:
            found[role] = next(iter(matches[names[0]]), None)
    for role in ("reference", "members"):
        taken = Roles(**found).headings
        found[role] = _members(role, getattr(asked, role), [each for each in headings if each not in taken])
    return Roles(**found)


def _members(role: str, patterns: Sequence[str], headings: Sequence[str]) -> tuple[str, ...]:
    """`m*` also fits month and mean, which must not become members in silence."""
    found = []
    for pattern in patterns:
        matches = matching(pattern, headings)
        shapes = [re.sub(r"\d+", "0", heading) for heading in matches]
        usual = max(shapes, key=shapes.count, default="")
        if shapes.count(usual) > 1:
            odd = [each for each, shape in zip(matches, shapes, strict=True) if shape != usual]
            matches = [each for each in matches if each not in odd or bare(each) not in OBVIOUS_HEADINGS]
            if unnamed := [each for each in odd if each in matches and each not in patterns]:
                narrower = usual.replace("0", "[0-9]*")
                raise QueryError(
                    role,
                    f"{pattern!r} also fits {unnamed[0]!r}, which is not numbered as the others are. "
                    f"Write {narrower!r} to leave it out, or add its name to take it",
                )
        found += matches
    return tuple(dict.fromkeys(found))


def _with_places_and_times(
    found: Roles, free: Mapping[str, str], cells: Mapping[str, list[str]], *, is_of_hub: bool
) -> Roles:
    """A heading is not enough for a time or a lead: `time` may count steps, and `run` name an experiment.

    Nor is it for a source: a column `model` of numbers holds a model's values.
    """
    obvious: dict[str, Any] = {}
    statistic = _statistic(free, cells)
    for role, usual in _OBVIOUS.items():
        names = (*usual, *_OF_HUBS.get(role, ())) if is_of_hub else usual
        fitting = [heading for name in names for heading in free if free[heading] == name]
        if role in ("time", "issued"):
            fitting = [heading for heading in fitting if any(map(_is_time, cells[heading]))]
            if role == "issued" and is_of_hub and not fitting:  # the first rows may be observations alone
                fitting = [heading for heading in free if free[heading] in _OF_HUBS[role]]
        elif role == "quantile" and statistic is None:
            fitting = [heading for heading in fitting if any(map(_is_level, cells[heading])) or is_of_hub]
        elif role == "source":
            fitting = [heading for heading in fitting if not _are_numbers(cells[heading])]
        if fitting and getattr(found, role) is None:
            obvious[role] = fitting[0]
    if found.lead is None:
        fitting = [heading for heading, name in free.items() if _LEAD.fullmatch(name)]
        obvious["lead"] = next((each for each in fitting if any(map(leads.is_lead, cells[each]))), None)
    found = replace(found, **obvious, statistic=statistic)
    if found.time is not None and found.clock is None and not any(map(_has_time_of_day, cells[found.time])):
        clocks = (
            heading
            for heading, name in free.items()
            if name in ("time", "hour", "valid_time") and heading != found.time
        )
        found = replace(found, clock=next((each for each in clocks if _are_clocks(cells[each])), None))
    return found


def _statistic(free: Mapping[str, str], cells: Mapping[str, list[str]]) -> str | None:
    """The column in which a forecast hub says whether a row is a quantile."""
    for heading, name in free.items():
        if name == "output_type" or (name == "type" and {"point", "quantile"} & set(cells[heading])):
            return heading
    return None


def _is_level(text: str) -> bool:
    return bool(re.match(NUMBER, text) or level_in(text))


def _has_time_of_day(text: str) -> bool:
    return dates.has_clock(re.sub(dates.MIDNIGHT, "", text))


def _are_numbers(texts: Sequence[str]) -> bool:
    """Most of them, since others may be words for "missing"."""
    given = [text for text in texts if text.upper() not in MISSING_WORDS]
    return 2 * sum(bool(re.match(NUMBER, text)) for text in given) > len(given)


def _are_clocks(texts: Sequence[str]) -> bool:
    return any(map(_CLOCK.fullmatch, texts))


def _is_time(text: str) -> bool:
    if re.match(dates.MONTH_ALONE, text):
        return True
    for order in ("day-first", "month-first"):
        try:
            return bool(dates.as_written(text, order))
        except ValueError:
            continue
    return False


def _only(role: str, free: Mapping[str, str]) -> str | None:
    """The heading that is the role's word, or else the one that has it, as observed_mm does."""
    words = set(WORDS[role])
    fitting = [heading for heading, name in free.items() if name in words] or [
        heading
        for heading, name in free.items()
        if words & (own := set(name.split("_"))) and not (own - words) & _ABOUT_A_VALUE
    ]
    if len(fitting) > 1:
        raise QueryError(role, "is needed, as several columns could be meant", fitting)
    return fitting[0] if fitting else None


def _with_forecast(found: Roles, free: Mapping[str, str]) -> Roles:
    forecast, probability = _only("forecast", free), _only("probability", free)
    if forecast is None and (found.member is not None or found.quantile is not None):
        forecast = next((heading for heading, name in free.items() if name == "value"), None)
    if forecast or probability:  # columns such as 5% and 95%, or a list, only go with these
        free = {heading: name for heading, name in free.items() if not re.match(r"\d|members_", name)}
    members = tuple(heading for heading, name in free.items() if _MEMBER.fullmatch(name))
    forms: dict[str, Any] = {
        "forecast": (forecast,) if forecast else (),
        "members": members if members[1:] else (),
        "quantiles": _obvious_quantiles(free),
        "probability": (probability,) if probability else (),
    }
    if not any(forms.values()):  # time,obs,model. A column of models' names has been taken as the source.
        forms["forecast"] = tuple(heading for heading, name in free.items() if name == "model")[:1]
    present = {form: headings for form, headings in forms.items() if headings}
    if len(present) > 1:
        choices = [f"{form} for {', '.join(list(headings)[:3])}" for form, headings in present.items()]
        raise QueryError(
            "forecast", f"the table has forecasts of several forms; choose {' or '.join(choices)}"
        )
    return replace(found, **present)


def _obvious_quantiles(free: Mapping[str, str]) -> dict[str, float]:
    """Levels that lie evenly about the median. P1 to P50 do not, and are an ensemble's members."""
    levels = {heading: level for heading in free if (level := level_in(heading))}
    is_even = set(levels.values()) == {round(1 - level, 9) for level in levels.values()}
    return quantile_levels(list(levels)) if is_even and 1 < len(levels) == len(set(levels.values())) else {}
