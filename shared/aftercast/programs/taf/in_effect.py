"""Which TAF stands at a moment, and which of its groups are in effect."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.programs.taf.steps import Index, Steps, keys, take
from aftercast.programs.taf.values import as_time

_c = pl.col


def standing(tafs: pl.DataFrame, steps: Steps) -> dict[str, NDArray[np.bool_]]:
    """Whether each step's TAF is `not_yet_issued`, is `cancelled`, and is the one `in_force` at its site."""
    sent, begins, cancelled, superseded = (
        tafs[name].to_numpy()[steps.taf] for name in ("sent", "begins", "cancelled", "superseded")
    )
    return {
        "not_yet_issued": steps.minute <= sent,
        "cancelled": steps.minute > cancelled,
        "in_force": (steps.minute > np.maximum(sent, begins)) & (steps.minute <= superseded),
    }


def of_tafs(tafs: pl.DataFrame, numbers: Index) -> pl.DataFrame:
    """What every pair says of its TAF, for each of these."""
    named = tafs.select(
        "site", "day", "office", "cycle", "amended", "forecaster_office", "forecaster",
        _c("raw_id", "line").name.prefix("forecast_"),
        issued=as_time(_c("sent")),
    )  # fmt: skip
    return take(named, numbers)


def groups_in_effect(
    groups: pl.DataFrame, aspect: str, steps: Steps, minutes: int = 1
) -> tuple[Index, Index]:
    """Each step with the row of each group that holds in any of its last so many minutes.

    In a BECMG window both states hold (MET Alliance §2.3).
    """
    is_given = _flags(groups[f"{aspect}_given"] & groups["opens"].is_not_null())
    is_prevailing = _flags(groups["layer"] == "prevailing")
    taf, row, opens, holds, closes = (
        groups[name].to_numpy() for name in ("taf", "row", "opens", "holds", "closes")
    )
    changes, others = _in_order(groups, is_given & is_prevailing), np.flatnonzero(is_given & ~is_prevailing)
    is_followed = np.append(taf[changes][1:] == taf[changes][:-1], False)[: len(changes)]
    until = np.concatenate([np.where(is_followed, np.roll(holds[changes], -1), 2**31), closes[others]])
    spans = np.concatenate([changes, others])
    lasts = until > opens[spans]
    covered, owners = steps.covered(taf[spans[lasts]], opens[spans[lasts]], until[lasts] + minutes - 1)
    return covered, row[spans[lasts]].astype(np.int64)[owners]


def _flags(values: pl.Series) -> NDArray[np.bool_]:
    return (values.fill_null(False) if values.has_nulls() else values).to_numpy()


def _in_order(groups: pl.DataFrame, wanted: NDArray[np.bool_]) -> Index:
    """The places of these groups, by TAF and by the time from which they hold."""
    places = np.flatnonzero(wanted)
    return places[np.lexsort([groups[name].to_numpy()[places] for name in ("row", "holds", "taf")])]


def extremes(values: pl.Series, covered: Index, states: Index, count: int) -> dict[str, NDArray[np.float64]]:
    """The lowest and highest of the groups' values at each of `count` steps; NaN if one could not be read."""
    found = {"lowest": np.full(count, np.inf), "highest": np.full(count, -np.inf)}
    with np.errstate(invalid="ignore"):
        np.minimum.at(found["lowest"], covered, values.to_numpy()[states])
        np.maximum.at(found["highest"], covered, values.to_numpy()[states])
    return found


def prevailing_rows(groups: pl.DataFrame, aspect: str, moments: Index, *, at_once: bool = False) -> Index:
    """The row of the group that prevails at each of these keys of a TAF and a minute, which are in order.

    A group covers (start, end], and a BECMG change holds from the end of its window. With `at_once`, a change
    of that very minute holds already.
    """
    changes = _in_order(groups, _flags((groups["layer"] == "prevailing") & groups[f"{aspect}_given"]))
    taf, holds, row = (groups[name].to_numpy()[changes] for name in ("taf", "holds", "row"))
    firsts = np.searchsorted(moments, keys(taf, holds), "left" if at_once else "right")
    return np.repeat(row.astype(np.int32), np.diff(firsts, append=len(moments)))
