"""The dataset of hazards: POD, FAR, threat score, hit rate and bias (NWSI 10-1601 §8.2, Table 17)."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

import polars as pl

from aftercast.engine.catalog_parts import choices_of, ready_query, spans
from aftercast.engine.coverage import listing
from aftercast.engine.dataset import COUNTS, Block, Dataset, Explanation, Place, Sources
from aftercast.engine.metrics import mean
from aftercast.engine.outcomes import with_details
from aftercast.engine.program import CatalogEntry
from aftercast.engine.selection import Selection
from aftercast.engine.yes_no import yes_no_columns, yes_no_metric
from aftercast.programs.hazards.events import POINT, grid_points
from aftercast.programs.hazards.query import HazardsQuery
from aftercast.programs.hazards.rules import CPC_MASK_POINTS, FORECAST_DAYS, REASONS
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.hazards import (
    DAILY_PRECIPITATION,
    HAZARD_ISSUANCES,
    HAZARD_MASK,
    HAZARD_PAIRS,
)
from aftercast.weather.cpc import OFFICIAL_SOURCE
from aftercast.weather.one_degree import nearest_states, state_points

_FORECAST, _OBSERVED = pl.col("forecast"), pl.col("event_days") > 0
_DETAILS = ("first_day", "last_day", "event_day", "event_days", "precip_mm", "threshold_mm")
_TRUTHS = {"precipitation": "daily precipitation", "severe": "SPC's preliminary storm reports"}
_RULES = {
    "hit": "An event came on one or more days of the hazard period, which is one hit",
    "miss": "An event came on one or more days that had no hazard, which is one miss",
    "false-alarm": "No event came in the hazard period",
    "correct-negative": "There was no hazard, and no event on any forecast day",
}


def dataset(reader: Reader, query: HazardsQuery) -> Dataset:
    return Dataset(
        what="hazards assessments",
        rules="NWSI 10-1601 §8.2",
        pairs=HAZARD_PAIRS,
        where={"element": [query.element]},
        derived={"week": pl.col("day").dt.truncate("1w")},
        place=Place(attributes=["state"], keys=POINT, describe=lambda _, points: nearest_states(points)),
        sources=Sources(
            case=[*POINT, "day", "whole"],
            has_several_rows=True,
            preferred=[OFFICIAL_SOURCE],
            loaded=reader.read(HAZARD_ISSUANCES, columns=["source"])["source"].unique().sort().to_list(),
        ),
        metrics=[
            yes_no_metric(_FORECAST, _OBSERVED, ("pod", "far", "csi", "bias")),
            mean("hit_rate", "correct", _FORECAST == _OBSERVED),
        ],
        # The issuances of one week share most of their days.
        block=Block("week", "weeks"),
        reasons=REASONS,
        census=["issued", "no_percentile", "whole"],
        explain=partial(_explained, query.element),
        cases=_cases,
    )


def _explained(element: str, chosen: Selection, census: pl.DataFrame) -> Explanation:
    notes = list(_notes(chosen.reader, element, census))
    mask = chosen.reader.read(HAZARD_MASK)["lats"].list.len()
    if mask.is_empty():
        notes.append(
            f"CPC's mask of {CPC_MASK_POINTS} points is not loaded, so counts will differ from CPC's."
        )
    grid = f"ingested mask of {mask[0]:,}" if len(mask) else f"built-in mask of {state_points().height}"
    return Explanation(notes, {"truth": _TRUTHS[element], "grid": f"{grid} points"})


def _notes(reader: Reader, element: str, census: pl.DataFrame) -> Iterator[str]:
    counted, waiting = census.filter(COUNTS), census.filter(excluded="incomplete_observations")
    if waiting.height:
        unverified = set(waiting["day"]) - set(counted["day"])
        none_yet = f" No point does yet for the issuances of {listing(map(str, unverified))}."
        yield (
            f"A point counts once {_TRUTHS[element]} for all its forecast days are loaded."
            + (none_yet if unverified else "")
        )
        if element == "precipitation" and unverified and (note := _off_the_grid(reader, min(unverified))):
            yield note
    if assumed := counted.filter("no_percentile")["cases"].sum():
        yield (
            f"{assumed:,} of the cases have no 95th percentile for some day, where "
            "the threshold is one inch. In a wet climate that is too low."
        )
    if in_part := counted.filter(~pl.col("whole"))["issued"].n_unique():
        yield f"{in_part:,} of the issuances are loaded for only some of their eleven days."


def _off_the_grid(reader: Reader, issued: date) -> str | None:
    last = issued + timedelta(FORECAST_DAYS)
    tabled = reader.read(DAILY_PRECIPITATION, issued, last, columns=POINT)
    if tabled.is_empty() or tabled.join(grid_points(reader), on=POINT).height:
        return None
    lat, lon = tabled.row(0)
    return (
        f"No point of the daily precipitation, such as {lat:g}, {lon:g}, is on the grid. Longitudes are "
        "degrees east; for points that are not at whole degrees, ingest a mask of them."
    )


def _cases(_: Selection, pairs: pl.DataFrame) -> pl.DataFrame:
    cases = pairs.with_columns(
        **yes_no_columns(_FORECAST, _OBSERVED, _RULES, "§8.2"),
        time="issued",
        site=pl.format("{}N{}W", "lat", -pl.col("lon")).str.replace_all(r"\.0([NW])", "$1"),
    )
    return with_details(cases, "source", "issued", *POINT, *_DETAILS)


def catalog_entry(reader: Reader) -> CatalogEntry:
    issuances = reader.read(HAZARD_ISSUANCES, columns=["source", "issued"]).unique()
    if issuances.is_empty():
        return CatalogEntry()
    scored = reader.read(HAZARD_PAIRS, columns=["source", "element", "day", "excluded"]).filter(COUNTS)
    return CatalogEntry(
        loaded=spans(issuances, pl.lit("hazards assessments"), pl.col("issued").dt.date()),
        choices=choices_of(issuances, "source") | choices_of(scored, "element"),
        ready_query=ready_query(scored, source=[OFFICIAL_SOURCE], element=()),
    )
