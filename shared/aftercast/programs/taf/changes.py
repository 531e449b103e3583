"""When conditions fall below a threshold and rise again, as forecast and as observed."""

import numpy as np
import polars as pl

from aftercast.programs.taf import rules, scales
from aftercast.programs.taf.in_effect import of_tafs, prevailing_rows
from aftercast.programs.taf.observations import Observations
from aftercast.programs.taf.steps import keys
from aftercast.programs.taf.values import as_time
from aftercast.scores.ratios import Array

_REACH = max(rules.TIMING_MINUTES.values())
_LONGEST_LEAD = max(rules.TIMING_MINUTES) * 60

_c = pl.col


def timing_pairs(
    tafs: pl.DataFrame, groups: pl.DataFrame, observations: Observations, window: tuple[int, int]
) -> pl.DataFrame:
    """A row for each forecast change, and for each observed change under each TAF, with the nearest of the
    other side's. A change has the time at which it `holds`; a BECMG may come from when it `opens`."""
    own = tafs.select(
        "taf", "station", "sent",
        since=pl.max_horizontal("begins", "sent"),
        until=pl.min_horizontal("ends", "replaced", "cancelled"),
    ).filter(_c("until") > _c("since"), _c("sent") + _LONGEST_LEAD > window[0])  # fmt: skip
    states = _states(own, groups)
    at_issue = observations.latest(states["station"].to_numpy(), states["sent"].to_numpy())
    forecast, observed, unread = [], [], []
    for name in rules.THRESHOLDS:
        reported, foreseen = _is_below(observations.rows, name), _is_below(states, name)
        before = np.where(states["is_start"], np.append(reported, np.nan)[at_issue], np.roll(foreseen, 1))
        named = {"threshold": pl.lit(name)}
        changed = states.with_columns(onset=foreseen == 1, **named).filter(abs(foreseen - before) == 1)
        forecast.append(_with_gaps(changed, observations, reported))
        unread.append(states.filter(np.isnan(foreseen)).select("taf", **named, unread=True))
        observed.append(_observed(observations, reported).with_columns(**named))
    changes, reports = pl.concat(forecast), pl.concat(observed)

    on = ["taf", "threshold", "onset"]
    reports = own.join(reports, on="station").filter(
        _c("minute").is_between(_c("since") - _REACH, _c("until") + _REACH)
    )
    # Forecast minus observed; nothing within a BECMG window.
    error = _c("minute").clip("opens", "holds") - _c("minute")
    near = (
        changes.select(*on, "opens", "holds")
        .join(reports.select(*on, "minute", "truth_raw_id", "truth_line"), on=on)
        .with_columns(error_minutes=error)
        .filter(_c("error_minutes").abs() <= _REACH)
        .sort(_c("error_minutes").abs(), "error_minutes")
    )

    def with_nearest(rows: pl.DataFrame, time: str, *taken: str) -> pl.DataFrame:
        nearest = near.unique([*on, time], keep="first").select(*on, time, "error_minutes", *taken)
        return rows.join(nearest, on=[*on, time], how="left").with_columns(minute=time)

    events = with_nearest(reports.filter(_c("minute") > _c("since"), _c("minute") <= _c("until")), "minute")
    calls = with_nearest(changes, "holds", "truth_raw_id", "truth_line")
    rows = (
        pl.concat(
            [events.with_columns(is_observed=True, unseen=False), calls],
            how="diagonal_relaxed",
        )
        .with_columns(lead=_c("minute") - _c("sent"))
        .filter(_c("minute").is_between(*window, closed="right"), _c("lead") <= _LONGEST_LEAD)
        .join(pl.concat(unread).unique(), on=["taf", "threshold"], how="left")
    )
    return of_tafs(tafs, rows["taf"].cast(pl.Int64).to_numpy()).hstack(
        rows.select(
            "threshold", "onset", "is_observed", "error_minutes", "unseen", "truth_raw_id", "truth_line",
            _c("unread").fill_null(False),
            time=as_time(_c("minute")),
            projection=(_c("lead").clip(lower_bound=1) + 119) // 120 * 2,
        )
    )  # fmt: skip


def earliest_timed(tafs: pl.DataFrame, groups: pl.DataFrame, window: tuple[int, int]) -> int:
    """No report before this minute bears on the window's changes."""
    timed = tafs.filter(_c("sent") + _LONGEST_LEAD > window[0])
    later = groups.filter(_c("holds") > window[0], _c("layer") == "prevailing")
    first = min([window[0], *timed["sent"].unique(), *later["opens"].drop_nulls().unique()])
    return int(first - _REACH - max(rules.DATING_MINUTES, 60 + rules.REPORT_WINDOW_MINUTES))


def _is_below(rows: pl.DataFrame, threshold: str) -> Array:
    """1 or 0; NaN where that is not known."""
    scale = scales.below(*rules.THRESHOLDS[threshold])
    return 1 - scale.flight_category(rows["ceiling_ft"].to_numpy(), rows["visibility_mi"].to_numpy())


def _states(tafs: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """The prevailing ceiling and visibility at each TAF's start, and after each early change."""
    later = (
        groups.filter(_c("layer") == "prevailing", _c("sky_given") | _c("visibility_given"))
        .group_by("taf", "holds")
        .agg(_c("opens").min())
        .join(tafs, on="taf")
        .filter(
            _c("holds") > _c("since"),
            _c("opens") < _c("until"),
            _c("opens") <= _c("sent") + _LONGEST_LEAD + _REACH,
        )
    )
    start = tafs.with_columns(holds="since", opens="since").select(later.columns)
    states = pl.concat([start, later]).sort("taf", "holds")
    moments = keys(states["taf"], states["holds"])
    return states.with_columns(
        *(
            groups[name].gather(prevailing_rows(groups, aspect, moments, at_once=True))
            for aspect, name in (("sky", "ceiling_ft"), ("visibility", "visibility_mi"))
        ),
        is_start=_c("taf").is_first_distinct(),
    )


def _observed(observations: Observations, below: Array) -> pl.DataFrame:
    """The reports that differ from the one before, where that is recent enough to date the change."""
    reports = observations.rows.select("station", "minute", _c("raw_id", "line").name.prefix("truth_"))
    onset = _c("onset")
    return (
        reports.with_columns(onset=below == 1)
        .filter(~np.isnan(below))
        .filter(
            onset != onset.shift(),
            _c("station") == _c("station").shift(),
            _c("minute").diff() <= rules.DATING_MINUTES,
        )
    )


def _with_gaps(changes: pl.DataFrame, observations: Observations, below: Array) -> pl.DataFrame:
    """A forecast change is `unseen` unless there are reports at its ends and an hour to either side."""
    stations, seen = changes["station"].to_numpy(), np.ones(changes.height, np.bool_)
    for time, offset in (("opens", -_REACH), ("opens", 0), ("holds", 0), ("holds", _REACH)):
        found = observations.latest(stations, changes[time].to_numpy() + offset)
        seen &= ~np.isnan(np.append(below, np.nan)[found])
    return changes.with_columns(unseen=~seen, is_observed=False)
