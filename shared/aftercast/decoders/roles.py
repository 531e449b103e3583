"""The roles that a column of anyone's table can have, and what options and headings say of them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fnmatch import fnmatchcase
from typing import Any, Literal

from aftercast.decoders.headings import column_name
from aftercast.errors import QueryError, UnreadableFileError
from aftercast.quantities import UNITS, unit_named

Form = Literal["forecast", "members", "quantiles", "probability"]
FORMS: tuple[Form, ...] = ("forecast", "members", "quantiles", "probability")

_QUANTILE = re.compile(
    r"(?i)(?:[pq]|quantile|percentile)[ _]?(?P<named>\d{1,2}(?:\.\d+)?)"  # p10, q0.1
    r"|(?P<share>0\.\d+)|(?P<percent>\d{1,2}(?:\.\d+)?) ?%"  # 0.1 and 10%, as pandas heads them
)
_ASSIGNABLE = (
    *FORMS, "observed", "member", "quantile", "time", "clock", "issued", "lead", "site", "source", "element",
    "unit",
)  # fmt: skip
_OTHER_NAMES = {"valid": "time", "date": "time", "station": "site"}


@dataclass(frozen=True, kw_only=True)
class Roles:
    """The headings that have each role. As asked for, `members` and `reference` may hold patterns."""

    observed: str | None = None
    forecast: tuple[str, ...] = ()
    members: tuple[str, ...] = ()
    # Each heading's level, from 0 to 1.
    quantiles: Mapping[str, float] = field(default_factory=dict)
    probability: tuple[str, ...] = ()
    # Says which member the row's forecast is.
    member: str | None = None
    # Says of which level the row's forecast is the quantile, and whether it is a quantile at all.
    quantile: str | None = None
    statistic: str | None = None
    reference: tuple[str, ...] = ()
    time: str | None = None
    # The time of day, where `time` has only the date.
    clock: str | None = None
    issued: str | None = None
    lead: str | None = None
    site: str | None = None
    source: str | None = None
    element: str | None = None
    unit: str | None = None
    by: tuple[str, ...] = ()

    @property
    def form(self) -> Form | None:
        return next((form for form in FORMS if getattr(self, form)), None)

    @property
    def values(self) -> tuple[str, ...]:
        """The headings of the forecast, whatever its form."""
        return tuple(getattr(self, self.form)) if self.form else ()

    def items(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Each role that a column has, with its headings."""
        for role in fields(self):
            value = getattr(self, role.name)
            if isinstance(value, str) or value:
                yield role.name, (value,) if isinstance(value, str) else tuple(value)

    @property
    def headings(self) -> list[str]:
        return list(dict.fromkeys(heading for _, headings in self.items() for heading in headings))


def level_in(heading: str) -> float | None:
    """The level that a heading such as p10 or q0.1 names."""
    found = _QUANTILE.fullmatch(heading.strip())
    if found is None:
        return None
    level = float(found["named"] or found["share"] or found["percent"])
    return (level if level < 1 and not found["percent"] else round(level / 100, 9)) or None


def quantile_levels(given: Sequence[str]) -> dict[str, float]:
    """From `p10=0.1`, or from a heading alone that names its level. The lowest comes first."""
    levels = {}
    for text in given:
        heading, _, level = text.rpartition("=")
        try:
            levels[heading or text] = float(level) if heading else level_in(text) or 0
        except ValueError:
            levels[heading] = 0
        if not 0 < levels[heading or text] < 1:
            raise QueryError("quantiles", f"{text!r} needs a level between 0 and 1, as in p10=0.1")
    if len(set(levels.values())) < len(given):
        raise QueryError("quantiles", "names a column or a level twice")
    return dict(sorted(levels.items(), key=lambda each: each[1]))


def unit_in(heading: str) -> str | None:
    """The unit that ends a heading such as `observed_mm` or `Forecast (m/s)`."""
    words = column_name(heading).split("_")
    endings = ("".join(words[cut:]) for cut in range(1, len(words)))
    return next(filter(None, (unit_named(ending) for ending in endings if not ending.isdigit())), None)


def probability_unit(heading: str) -> str | None:
    """Percent or fraction, where a heading such as `PoP (%)` ends with it. `P(RH > 90%)` names neither."""
    unit = None if re.search(r"\d ?%", heading) else unit_in(heading.replace("%", " percent"))
    return unit if unit in ("percent", "fraction") else None


def unit_of(tables: Sequence[Roles], given: str | None = None) -> str | None:
    """The unit that the observations' heading ends with. Other headings must not give another.

    Where it has none, the heading of a lone forecast must not contradict the unit that is `given`.
    """
    observed = [each.observed for each in tables if each.observed]
    others = [heading for each in tables for heading in (*each.values, *each.reference)]
    for named in (unit_in, _energy_in):
        stated = {unit: f"{heading} in {unit}" for heading in observed if (unit := named(heading))}
        if not stated and len(set(others)) == 1 and (unit := named(f"in {given or ''}")):
            stated = {unit: f"{unit} for the rest"}
        if stated and not any(each.probability for each in tables):
            quantity = _quantity(next(iter(stated)))
            own = {unit: heading for heading in others if (unit := named(heading))}
            stated |= {unit: f"{own[unit]} in {unit}" for unit in own if _quantity(unit) == quantity}
        if len(stated) > 1:
            raise UnreadableFileError(
                f"the headings give {' and '.join(stated.values())}; put the values in one unit"
            )
    return next(filter(None, map(unit_in, observed)), None)


def _quantity(unit: str) -> str:
    return UNITS[unit].quantity if unit in UNITS else "energy"


def _energy_in(heading: str) -> str | None:
    """A multiple of watts or watt-hours, which are alike for hourly values. It only finds conflicts."""
    found = re.search(r"_([kmgt])wh?$", column_name(heading))
    return "{0}W or {0}Wh".format(found[1].upper().replace("K", "k")) if found else None


def roles_given(assignments: Sequence[str]) -> Roles:
    """From `ROLE=HEADING`. What names no role adds to the one before it, as in members=CTR,P*."""
    given: dict[str, list[str]] = {}
    role = None
    for text in assignments:
        name, equals, heading = text.partition("=")
        name = _OTHER_NAMES.get(name.strip().lower(), name.strip().lower())
        if equals and name in _ASSIGNABLE:
            role, text = name, heading
        elif role not in FORMS:
            raise QueryError("column", f"{text!r} is not ROLE=HEADING", [f"{each}=" for each in _ASSIGNABLE])
        given.setdefault(role, []).append(text.strip())
    found: dict[str, Any] = {
        name: tuple(texts) if name in FORMS else texts[0] for name, texts in given.items()
    }
    if repeated := [name for name, texts in given.items() if name not in FORMS and texts[1:]]:
        raise QueryError("column", f"{repeated[0]} can have only one column")
    if len(forms := [form for form in FORMS if form in given]) > 1:
        raise QueryError("column", f"{forms[0]} and {forms[1]} cannot both be given")
    return Roles(**found | {"quantiles": quantile_levels(given.get("quantiles", ()))})


def matching(pattern: str, headings: Sequence[str]) -> list[str]:
    """The headings that a name or a pattern stands for. Case and punctuation count only to tell two apart."""
    pattern = pattern.strip()
    tests: list[Callable[[str], bool]] = [
        lambda heading: heading == pattern,
        lambda heading: bool(re.fullmatch(re.escape(pattern) + r"\[\d+\]", heading)),  # a column of lists
        lambda heading: fnmatchcase(heading, pattern),
        lambda heading: fnmatchcase(heading.casefold(), pattern.casefold()),
        lambda heading: not _is_pattern(pattern) and bare(heading) == bare(pattern) != "",
    ]
    return next(filter(None, (list(filter(test, headings)) for test in tests)), [])


def _is_pattern(text: str) -> bool:
    return "*" in text or "?" in text


def bare(text: str) -> str:
    return re.sub(r"[\W_]+", "_", text.casefold()).strip("_")
