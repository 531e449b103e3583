"""Which of three days' reports bear on a unit's window, so that a change to the others costs no matching."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.programs.taf import rules
from aftercast.programs.taf.changes import earliest_timed
from aftercast.programs.taf.observations import Observations
from aftercast.programs.taf.steps import NONE

_c = pl.col


def of_intervals(window: tuple[int, int], reports: Observations, tafs: pl.DataFrame) -> Observations:
    """Those that the variability test reaches, and the earlier ones from which persistence starts."""
    kept = _between(reports, window[0] - rules.VARIABILITY_MINUTES - rules.SUCCESSIVE_MINUTES, window)
    stations = reports.rows["station"].to_numpy()
    reporting, firsts = np.unique(stations, return_index=True)
    # Guidance is scored from each scheduled time, at each station that has any report.
    cycle, longest = rules.SCHEDULE_HOURS * 60, max(rules.PROJECTIONS.values()) * 60
    starts = range(window[0] // cycle * cycle, window[0] - longest, -cycle)
    also = [reports.latest(reporting, np.full(len(reporting), start)) for start in starts]
    also.append(firsts[~np.isin(reporting, stations[kept])])
    if tafs.height:
        also.append(reports.latest(tafs["station"].to_numpy(), tafs["origin"].to_numpy()))
    rows = np.concatenate(also)
    kept[rows[rows != NONE]] = True
    return reports.only(kept)


def of_hours(
    window: tuple[int, int], reports: Observations, tafs: pl.DataFrame, groups: pl.DataFrame
) -> Observations:
    """Those that date the window's changes. A departure may also have begun as soon as the TAF in force."""
    in_force = tafs.filter(_c("superseded") > window[0], _c("replaced") > window[0])
    since = min([earliest_timed(tafs, groups, window), *in_force["begins"].unique()])
    return reports.only(_between(reports, since, window))


def _between(reports: Observations, since: int, window: tuple[int, int]) -> NDArray[np.bool_]:
    until = window[1] + max(rules.VARIABILITY_MINUTES, *rules.TIMING_MINUTES.values())
    minutes = reports.rows["minute"].to_numpy()
    return (minutes >= since) & (minutes <= until)
