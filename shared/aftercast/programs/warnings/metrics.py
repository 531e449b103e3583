"""POD, FAR, CSI and lead time (NWSI 10-1601 §1.5.5, §2.1.3, Appendix A §3; the supplement, §4.13)."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from aftercast.engine.aggregation import Statistic, Sums
from aftercast.engine.metrics import Metric, Scores, Series, count, mean, mean_where_known, percentage
from aftercast.programs.warnings.pairing import IS_EVENT
from aftercast.programs.warnings.query import WarningsQuery
from aftercast.programs.warnings.zones.rules import EASTERN_REGION
from aftercast.scores.binary import two_database_csi
from aftercast.scores.ratios import Array, percent, ratio

_HIT, _LEAD = pl.col("hit"), pl.col("lead_minutes")
_COUNTED = {
    "warnings": Statistic(~IS_EVENT),
    "verified_warnings": Statistic(~IS_EVENT & _HIT),
    "warned_events": Statistic(IS_EVENT & _HIT),
    # Warnings have no severity, so a group by severity has no count of them.
    "by_severity": Statistic(pl.col("by_severity")),
    # A miss has no tag, so a group by tag has no POD.
    "by_tag": Statistic(pl.col("by_tag")),
}


class _LeadBins(NamedTuple):
    """The classes of the lead time histogram. Each includes its top, and the first is zero alone."""

    unit: str
    tops: tuple[int, ...]
    minutes_each: int = 1

    @property
    def labels(self) -> list[str]:
        step = int(self.minutes_each == 1)
        return ["0", *(f"{low + step}-{top}" for low, top in pairwise(self.tops)), f"over {self.tops[-1]}"]


_SHORT_FUSED = _LeadBins("minutes", (0, 5, 10, 15, 20, 30, 45, 60, 120))
_WATCHES = _LeadBins("minutes", (0, 30, 60, 120, 180, 240, 300, 360, 480))
_ANY_SERVICE = _LeadBins("minutes", (0, 15, 30, 60, 180, 360, 720, 1440, 2880))
_LONG_FUSED = _LeadBins("hours", (0, 3, 6, 12, 18, 24, 36, 48, 72), minutes_each=60)


def metrics(query: WarningsQuery) -> list[Metric]:
    found = [*_of_procedure(query), mean_where_known("mean_duration_minutes", _DURATION, "with_duration")]
    return [*found, _MEAN_AREA] if query.area == "polygon" else found


def _of_procedure(query: WarningsQuery) -> list[Metric]:
    if query.is_of_service:
        return [Metric(_COUNTED, partial(_by_zone, query)), _lead_times(_ANY_SERVICE)]
    if query.is_of_fire_weather:
        statistics = _COUNTED | {"unjudged_warnings": Statistic(pl.col("unjudged"))}
        return [Metric(statistics, partial(_red_flag, query)), _lead_times(_LONG_FUSED)]
    if query.rules == EASTERN_REGION:
        return [
            Metric(_COUNTED, partial(_eastern_region, query)),
            _lead_times(_LONG_FUSED),
            count("downgraded_misses", IS_EVENT & (pl.col("because") == "downgraded")),
            _EASTERN_LEAD,
        ]
    if query.is_by_zone:
        return [Metric(_COUNTED, partial(_by_zone, query)), _lead_times(_LONG_FUSED)]
    outcomes = Metric(_COUNTED, partial(_outcomes, query))
    if query.is_spc_watch:
        return [outcomes, _lead_times(_WATCHES), *_WATCH_AREAS]
    found = [outcomes, _lead_times(_SHORT_FUSED)]
    if query.area == "polygon":
        found += [
            mean("event_warned_percent", "warned_percent", 100 * pl.col("warned_share")),
            mean("mean_path_lead_minutes", "path_lead_minutes", pl.col("path_lead_minutes")),
        ]
    return found


def _outcomes(query: WarningsQuery, sums: Sums) -> Scores:
    known = np.where(sums["by_severity"] > 0, np.nan, 1)
    counts = {
        "warnings": sums["warnings"] * known,
        "verified_warnings": sums["verified_warnings"] * known,
        "events": sums["n"],
        "warned_events": sums["warned_events"],
    }
    has_misses = np.where(sums["by_tag"] > 0, np.nan, 1)
    scores = {
        "pod": ratio(counts["warned_events"], counts["events"]) * has_misses,
        "far": ratio(counts["warnings"] - counts["verified_warnings"], counts["warnings"]),
        "csi": _of_one_sample(query, two_database_csi(**counts)) * has_misses,
    }
    return Scores(counts=counts, scores=scores)


def _of_one_sample(query: WarningsQuery, csi: Array) -> Array:
    """CSI would mix some of the events with all of the warnings."""
    return np.where(query.filters_by_severity, np.nan, csi)


def _by_zone(query: WarningsQuery, sums: Sums) -> Scores:
    found = _outcomes(query, sums)
    counts = found.counts
    more = {
        "unverified_warnings": counts["warnings"] - counts["verified_warnings"],
        "unwarned_events": counts["events"] - counts["warned_events"],
    }
    return found | Scores(counts=more)


def _eastern_region(query: WarningsQuery, sums: Sums) -> Scores:
    found = _by_zone(query, sums)
    csi = ratio(found.counts["warned_events"], found.counts["unverified_warnings"] + found.counts["events"])
    return found | Scores(scores={"csi": _of_one_sample(query, csi)})


def _red_flag(query: WarningsQuery, sums: Sums) -> Scores:
    """The report counts every warning that was issued, so those that cannot be judged are counted apart."""
    found = _by_zone(query, sums)
    correct, missed = found.counts["verified_warnings"], found.counts["unwarned_events"]
    unjudged = sums["unjudged_warnings"] + 0 * correct
    false = found.counts["unverified_warnings"] - unjudged
    scores = {
        "pod": ratio(correct, correct + missed),
        "far": ratio(false, correct + false),
        "csi": _of_one_sample(query, ratio(correct, correct + false + missed)),
    }
    return found | Scores(counts={"unverified_warnings": false, "unjudged_warnings": unjudged}, scores=scores)


def _lead_times(bins: _LeadBins) -> Metric:
    tops = pl.Series([top * bins.minutes_each for top in bins.tops], dtype=pl.Int32)
    place = pl.when(IS_EVENT).then(pl.lit(tops).search_sorted(_LEAD.cast(pl.Int32)))

    def score(sums: Sums) -> Scores:
        events, by_lead = sums["n"], sums["events_by_lead"]
        return Scores(
            scores={
                "mean_lead_minutes": ratio(sums["lead_minutes"], events),
                "positive_lead_percent": percent(events - by_lead[:, 0], events),
            },
            series={"lead_time": Series(bins.unit, bins.labels, counts={"events": by_lead})},
        )

    by_lead = Statistic(at=[place], shape=[len(bins.labels)])
    return Metric({"lead_minutes": Statistic(_LEAD), "events_by_lead": by_lead}, score)


_EASTERN_LEAD = Metric(
    {
        "lead_minutes": Statistic(_LEAD),
        "warned_events": _COUNTED["warned_events"],
        "zero_lead": Statistic(IS_EVENT & (_LEAD == 0)),
    },
    lambda sums: Scores(
        scores={
            "zero_lead_percent": percent(sums["zero_lead"], sums["n"]),
            # Event-based lead time over POD (Attachment B, example 3).
            "watch_based_lead_minutes": ratio(sums["lead_minutes"], sums["warned_events"]),
        }
    ),
)
_AREA, _DURATION = (pl.when(~IS_EVENT).then(name) for name in ("area_sq_mi", "duration_minutes"))
_MEAN_AREA = mean_where_known("mean_area_sq_mi", _AREA, "with_area")
_WATCH_AREAS = [
    count("watches_with_area", _AREA.is_not_null()),
    percentage("area_verified_percent", "verified_area", pl.col("verified_area_sq_mi"), of="area_sq_mi"),
    _MEAN_AREA,
]
