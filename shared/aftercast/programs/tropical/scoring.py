"""The dataset of cyclone forecasts: track and intensity errors, and skill over a reference (§7.1, §7.2)."""

from functools import partial

import polars as pl

from aftercast.engine.aggregation import Statistic, Sums
from aftercast.engine.catalog_parts import choices_of, spans
from aftercast.engine.coverage import listing
from aftercast.engine.dataset import COUNTS, Block, Dataset, Explanation, Sources, excluding
from aftercast.engine.metrics import Metric, Scores, count, mean_where_known
from aftercast.engine.program import CatalogEntry
from aftercast.engine.selection import Selection
from aftercast.programs.tropical.query import TropicalQuery
from aftercast.programs.tropical.rules import COUNTED, EXCLUSIONS, OFFICIAL, RULES
from aftercast.programs.tropical.storms import BASIN, CASE, SEASON, chosen_storms, pairs_of, storm_notes
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.tropical import BEST_TRACKS, CYCLONE_PAIRS, CYCLONE_SOURCES

# Each element's errors. The first is null where a forecast lacks the element.
ERRORS = {
    "track": ("track_error_nmi", "along_track_nmi", "cross_track_nmi"),
    "intensity": ("intensity_error_kt",),
}
_VALUES = [name for names in ERRORS.values() for name in names]
_SCORED = (*CASE, "source", "day", "final", "depression", "excluded", *_VALUES)
_DETAILS = (
    "form", "forecast_lat", "forecast_lon", "lat", "lon", "forecast_wind_kt", "wind_kt", "initial_stage",
    "stage", "forecast_raw_id", "forecast_line", "truth_raw_id", "truth_line",
)  # fmt: skip
_VALID = pl.col("initial") + pl.duration(hours="lead")
_SOURCE = pl.col("source")
# Climatology and persistence, the usual measure of no skill.
_BASELINE = "OCD5"
_TRACK, _ALONG, _CROSS, _WIND = map(pl.col, _VALUES)
# Each score is a mean: of which value, and over which cases.
_MEANS = {
    "track_error_nmi": (_TRACK, "track_cases"),
    "along_track_error_nmi": (_ALONG.abs(), "along_cross_cases"),
    "cross_track_error_nmi": (_CROSS.abs(), "along_cross_cases"),
    "along_track_bias_nmi": (_ALONG, "along_cross_cases"),
    "cross_track_bias_nmi": (_CROSS, "along_cross_cases"),
    "intensity_error_kt": (_WIND.abs(), "intensity_cases"),
    "intensity_bias_kt": (_WIND, "intensity_cases"),
}
_TRUTHS = {
    (True,): "final best track",
    (False,): "working best track",
    (False, True): "final and working best tracks",
    (): "none",
}


def dataset(reader: Reader, query: TropicalQuery) -> Dataset:
    storms = chosen_storms(reader, query)
    counts = {cases: error.is_not_null() for error, cases in _MEANS.values()}
    counts["preliminary_cases"] = ~pl.col("final")
    return Dataset(
        rules=RULES,
        pairs=CYCLONE_PAIRS,
        read=lambda chosen: pairs_of(
            reader, query, storms, _SCORED if chosen.needed else (*_SCORED, *_DETAILS)
        ),
        prepare=partial(_of_stages_and_element, query),
        derived={"basin": BASIN, "season": SEASON},
        time=_VALID,
        values=_VALUES,
        sources=Sources(
            case=CASE,
            latest=None,
            parts=list(ERRORS.values()),
            # A model that did not run for these storms is no slip in typing, and gets a note.
            loaded=query.compared,
            lacks_reference="not_shared",
            not_shared="not_shared",
        ),
        metrics=[
            *(mean_where_known(name, error, cases) for name, (error, cases) in _MEANS.items()),
            *(count(name, case, of_forecast=False) for name, case in counts.items()),
            *(
                _note_on_sample(query, element)
                for element in ERRORS
                if query.compared[1:] and not query.element
            ),
        ],
        skills={f"{element}_skill_percent": names[0] for element, names in ERRORS.items()},
        # One storm's errors rise and fall together for days.
        block=Block("storm", "storms", independent=True),
        reasons=EXCLUSIONS,
        census=["storm", "final", "lead"],
        explain=partial(_explained, query, storms),
        cases=partial(_cases, query),
    )


def _of_stages_and_element(query: TropicalQuery, pairs: pl.DataFrame) -> pl.DataFrame:
    """An error is null unless it counts."""
    if query.element:
        pairs = excluding(pairs, pl.col(ERRORS[query.element][0]).is_null(), "no_value")
    if query.stages == "storms":
        pairs = excluding(pairs, pl.col("depression"), "depression")
    return pairs.with_columns(
        pl.when(COUNTS & (query.element in (None, element))).then(pl.col(names))
        for element, names in ERRORS.items()
    )


def _note_on_sample(query: TropicalQuery, element: str) -> Metric:
    def noted(sums: Sums) -> Scores:
        note = f"No case has {element} forecasts from all of {listing(query.compared)}."
        return Scores(notes={note: (sums["n"] > 0) & (not sums[f"{element}_cases"].any())})

    return Metric({f"{element}_cases": Statistic(pl.col(ERRORS[element][0]).is_not_null())}, noted, False)


def _explained(
    query: TropicalQuery, storms: pl.DataFrame, chosen: Selection, census: pl.DataFrame
) -> Explanation:
    notes, counted = list(storm_notes(chosen.reader, query, storms, census)), census.filter(COUNTS)
    if "lead" not in query.by and counted["lead"].n_unique() > 1:
        notes.append("Errors of several leads are averaged together. Group by lead to see them apart.")
    return Explanation(notes, {"truth": _TRUTHS[tuple(counted["final"].unique().sort())]})


def _cases(query: TropicalQuery, _: Selection, pairs: pl.DataFrame) -> pl.DataFrame:
    # Miles and knots cannot be ranked together, so a wind's error ranks only where it alone is asked for.
    error = pl.col(ERRORS[query.element or "track"][0])
    return pairs.with_columns(
        time=_VALID,
        site="storm",
        badness=error.abs().fill_null(0),
        rule=pl.when(COUNTS).then(pl.lit(COUNTED)),
    ).drop("storm", "day", "depression")


def catalog_entry(reader: Reader) -> CatalogEntry:
    sources = reader.read(CYCLONE_SOURCES).with_columns(basin=BASIN, season=SEASON)
    points = reader.read(BEST_TRACKS, columns=["storm", "final", "time"])
    whose = pl.when(_SOURCE == OFFICIAL).then(pl.lit("official")).otherwise(pl.lit("model"))
    state = pl.when("final").then(pl.lit("final")).otherwise(pl.lit("working"))
    ends = pl.col("first_day").append(pl.col("last_day"))
    loaded = spans(sources, whose + " forecasts", ends, pl.col("forecasts").sum())
    loaded += spans(points, state + " best tracks", pl.col("time").dt.date(), pl.col("storm").n_unique())
    choices = choices_of(sources, "basin", "season", "storm", "source")
    return CatalogEntry(
        loaded=sorted(loaded, key=lambda kind: kind.what),
        choices=choices | {"reference": choices["source"]},
        ready_query=_ready_query(sources.filter(pl.col("verified") > 0)),
    )


def _ready_query(verified: pl.DataFrame) -> dict[str, str] | None:
    """The latest season's official forecasts, or its most frequent model's."""
    if verified.is_empty():
        return None
    latest = verified.filter(pl.col("season") == pl.col("season").max())
    totals = latest.group_by("source").agg(pl.col("verified").sum())
    source = totals.sort(_SOURCE == OFFICIAL, "verified", "source")["source"][-1]
    query = {"season": str(latest["season"][0]), "source": source, "by": "lead"}
    storms = [set(latest.filter(source=name)["storm"]) for name in (source, _BASELINE)]
    return query | {"reference": _BASELINE} if source != _BASELINE and storms[0] <= storms[1] else query
