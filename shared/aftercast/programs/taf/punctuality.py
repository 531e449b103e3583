"""Whether scheduled TAFs came on time, and how soon a TAF that had gone wrong was amended."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

import polars as pl

from aftercast.engine.aggregation import Statistic, Sums
from aftercast.engine.dataset import Dataset
from aftercast.engine.metrics import Metric, Scores
from aftercast.engine.outcomes import correct_or_wrong, label
from aftercast.engine.selection import Selection
from aftercast.engine.work_units import month_days, unit_days
from aftercast.programs.taf import airports, cases, rules, selected
from aftercast.programs.taf.query import TafQuery
from aftercast.scores.ratios import percent, ratio
from aftercast.warehouse.tables.taf_service import TAF_DEPARTURES, TAF_SCHEDULED

_TIMELINESS = {
    "on_time": "The scheduled TAF was issued on time",
    "late": "The scheduled TAF was issued late",
    "missing": "A TAF was due at this hour, and no scheduled one is loaded",
}
_ENDINGS = {
    "amendment": "Conditions left the forecast categories, and the TAF was amended, corrected or cancelled",
    "weather": "Conditions left the forecast categories, and came back before any amendment",
    "schedule": "Conditions left the forecast categories until the TAF ended or a scheduled one took over",
}
_CATEGORIES = ("observed", "forecast_lowest", "forecast_highest")

_c = pl.col


def dataset(query: TafQuery) -> Dataset:
    return _amendments(query) if query.element == "amendment" else _schedule(query)


def _schedule(query: TafQuery) -> Dataset:
    counts = {name: _c("timeliness") == name for name in _TIMELINESS}
    counts |= {"corrected": _c("corrections") > 0, "corrections": _c("corrections")}
    usual = f"{rules.NWS_NOTICE_MINUTES} for the NWS, and 0 for others"
    return selected.declared(
        query,
        cases_are="scheduled TAFs, issued or missing",
        basis={"minutes of notice": usual if query.notice_minutes is None else str(query.notice_minutes)},
        truth=None,
        rules="The schedule of NWSI 10-1601 §6.2.3, or elsewhere each aerodrome's usual hours. The procedure "
        "has no rule for punctuality, so the NWS's deadline is that of NWSI 10-813",
        pairs=TAF_SCHEDULED,
        read=partial(_due, query),
        refine=selected.with_labels,
        metrics=[Metric({name: Statistic(value) for name, value in counts.items()}, _of_schedule)],
        headlines=["on_time_percent", "late_percent", "missing_percent", "corrected_percent"],
        cases=lambda _, rows: _schedule_cases(rows),
    )


def _due(query: TafQuery, selection: Selection) -> Iterator[pl.DataFrame]:
    """Whole months, since a month's TAFs show an aerodrome's schedule."""
    found = selection.reader.partitions(
        TAF_SCHEDULED, query.start and month_days(query.start)[0], query.end and month_days(query.end)[1]
    )
    months = [dict(its) for _, its in groupby(found.items(), lambda each: month_days(unit_days(each[0])[0]))]
    for own in months or [{}]:
        tafs = pl.concat([TAF_SCHEDULED.schema.to_frame(), *selection.reader.frames_of(TAF_SCHEDULED, own)])
        yield _with_missing(tafs, query.notice_minutes)


def _with_missing(tafs: pl.DataFrame, notice_minutes: int | None) -> pl.DataFrame:
    """A month's TAFs, and a row for each that is missing between an aerodrome's first and its last."""
    sites = tafs.group_by("site").agg(
        _c("office").max(), first=_c("time").min(), last=_c("time").max(), days=_c("day").n_unique()
    )
    sites = sites.with_columns(is_nws=airports.is_of_nws())
    habits = tafs.group_by("site", "cycle").agg(usual=_c("day").n_unique())
    cycle = _c("cycle")
    due = (
        sites.join(pl.DataFrame({"cycle": pl.Series(range(24), dtype=pl.Int8)}), how="cross")
        .join(habits, on=["site", "cycle"], how="left")
        .filter(
            pl.when("is_nws").then(cycle % rules.SCHEDULE_HOURS == 0).otherwise(2 * _c("usual") > _c("days"))
        )
        .with_columns(day=pl.date_ranges(_c("first").dt.date(), _c("last").dt.date()))
        .explode("day")
        .with_columns(time=_c("day").cast(tafs.schema["time"]) + pl.duration(hours=cycle))
        .filter(_c("time").is_between("first", "last"))
        .join(tafs.select("site", "time", loaded=True).unique(), on=["site", "time"], how="left")
    )
    lacking = _c("loaded").is_null()
    gaps = {
        "no_taf_that_day": ~pl.struct("site", "day").is_in(
            tafs.select(pl.struct("site", "day").implode()).to_series()
        ),
        "gap_in_feed": (pl.len().over("time") >= rules.FEED_GAP_SITES) & (lacking.mean().over("time") > 0.5),
    }
    missing = due.with_columns(excluded=selected.first_reason(gaps)).filter(lacking)
    needed = (
        pl.when("is_nws").then(rules.NWS_NOTICE_MINUTES).otherwise(0)
        if notice_minutes is None
        else pl.lit(notice_minutes)
    )
    issued = tafs.join(sites.select("site", "is_nws"), on="site").with_columns(
        late_minutes=(needed - _c("notice_minutes")).clip(lower_bound=0),
        excluded=selected.first_reason({"first_issue_unknown": _c("notice_minutes").is_null()}),
    )
    timeliness = pl.when(_c("late_minutes") > 0).then(pl.lit("late")).otherwise(pl.lit("on_time"))
    missing = missing.select("site", "day", "office", "cycle", "time", "excluded", amended=False)
    parts = issued.with_columns(timeliness=timeliness), missing.with_columns(timeliness=pl.lit("missing"))
    return pl.concat(parts, how="diagonal")


def _of_schedule(sums: Sums) -> Scores:
    shares = {f"{name}_percent": percent(sums[name], sums["n"]) for name in _TIMELINESS}
    return Scores(
        counts={name: sums[name] for name in (*_TIMELINESS, "corrected", "corrections")},
        scores=shares | {"corrected_percent": percent(sums["corrected"], sums["on_time"] + sums["late"])},
    )


def _schedule_cases(rows: pl.DataFrame) -> pl.DataFrame:
    timeliness = _c("timeliness")
    rows = rows.with_columns(
        outcome=correct_or_wrong(timeliness == "on_time"),
        badness=_c("late_minutes").fill_null(rules.LONGEST_HOURS * 60),
        rule=timeliness.replace_strict(_TIMELINESS, return_dtype=pl.String),
    )
    return cases.finished(rows, "timeliness", "notice_minutes", "late_minutes", "corrections")


def _amendments(query: TafQuery) -> Dataset:
    sums = {f"ended_by_{name}": _c("ended_by") == name for name in _ENDINGS} | {
        "response": _c("response_minutes")
    }
    own = ["ended_by", "response_minutes", "unseen", "until", *_CATEGORIES]
    excluded = selected.first_reason({"missing_observation": _c("unseen")})
    return selected.declared(
        query,
        cases_are="times that the flight category left those forecast",
        what="departures from the forecast categories",
        rules="The flight categories of NWSI 10-1601 §6.2.5.c. It has no rule for amending, so a TAF is "
        "taken to forecast the whole range of its groups in effect (MET Alliance §2.3)",
        pairs=TAF_DEPARTURES,
        read=partial(selected.stored, TAF_DEPARTURES, query, own),
        refine=lambda selection, rows: selected.with_labels(selection, rows.with_columns(excluded=excluded)),
        metrics=[Metric({name: Statistic(value) for name, value in sums.items()}, _of_amendments)],
        headlines=["mean_response_minutes", "amended_percent"],
        cases=lambda _, rows: _amendment_cases(rows),
    )


def _of_amendments(sums: Sums) -> Scores:
    amended = sums["ended_by_amendment"]
    return Scores(
        counts={f"ended_by_{name}": sums[f"ended_by_{name}"] for name in _ENDINGS},
        scores={
            "mean_response_minutes": ratio(sums["response"], amended),
            "amended_percent": percent(amended, sums["n"]),
        },
    )


def _amendment_cases(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.with_columns(
        label(_c(_CATEGORIES), rules.FLIGHT_CATEGORIES),
        badness=(_c("until") - _c("time")).dt.total_minutes(),
        rule=_c("ended_by").replace_strict(_ENDINGS, return_dtype=pl.String),
    )
    return cases.finished(rows, *_CATEGORIES, "ended_by", "response_minutes")
