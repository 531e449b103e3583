"""The dataset of advisories: POD, POD of no, FAR, percent area and volume (§6.4.2, Appendix A §4.5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from aftercast.engine.aggregation import Statistic
from aftercast.engine.catalog_parts import choices_of, spans
from aftercast.engine.coverage import gap_note, listing
from aftercast.engine.dataset import COUNTS, Dataset, Explanation, Sources, excluding
from aftercast.engine.metrics import percentage
from aftercast.engine.outcomes import with_details
from aftercast.engine.program import CatalogEntry
from aftercast.engine.selection import Selection
from aftercast.engine.work_units import unit_days
from aftercast.engine.yes_no import yes_no_columns, yes_no_metric
from aftercast.programs.awc import rules, running_years
from aftercast.programs.awc.query import STATION_PLACES, AwcQuery
from aftercast.programs.awc.rules import SOURCES, title
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.awc import ADVISORIES, AWC_EXTENTS, AWC_PAIRS, AWC_TOTALS, PILOT_REPORTS
from aftercast.warehouse.tables.outlines import OUTLINES
from aftercast.weather.sites import site_place

_TRUTHS = {"pirep": "PIREPs", "metar": "METARs", "diagnostic": "reflectivity analyses"}
_PIREP_NOTE = (
    "Pilots do not sample the airspace evenly, and seldom report that nothing happened. FAR depends on that "
    "habit, and §6.4.2 gives POD of no and percent volume in its place."
)
_THUNDER_NOTE = (
    "The truth is thunderstorms at stations, not a gridded diagnostic. An area is not forecast to be filled "
    "with storms, so FAR is high."
)
_RULES = {
    "hit": "It was observed inside an area that was in force",
    "miss": "It was observed outside every area that was in force",
    "false-alarm": "It was absent inside an area that was in force",
    "correct-negative": "It was absent outside every area that was in force",
}
_DETAILS = ("advisory", "issued", "lead", "area", "lon", "lat", "base_ft", "top_ft", "intensity", "remark")
_FORECAST, _OBSERVED, _WEIGHT = pl.col("forecast"), pl.col("observed"), pl.col("weight")


def dataset(reader: Reader, query: AwcQuery) -> Dataset:
    product = _product(reader, query)
    lesser = pl.col("intensity").is_in(rules.INTENSITIES[: rules.INTENSITIES.index(query.min_intensity)])
    shares = {"percent_area": "advised_km2_hours"}
    if product.element in rules.ALOFT:
        shares["percent_volume"] = "filled_km2_hours"
    return Dataset(
        rules="NWSI 10-1601 §6.4.2, Appendix A §4.5",
        pairs=AWC_PAIRS,
        where={"element": [product.element]},
        read=product.rows,
        prepare=lambda rows: excluding(rows, lesser, "below_min_intensity"),
        refine=_in_running_years,
        dimensions=["lead", "area", "site"],
        place=site_place(),
        # The whole slice has a percent area, which groups of observations lack.
        overlapping=["running_year", "hour", *STATION_PLACES],
        sources=Sources(
            case=["site", "time", "lat", "lon", "base_ft", "top_ft", "truth_raw_id", "truth_line"],
            latest=None,
            has_several_rows=True,
            loaded=product.sources,
        ),
        metrics=[
            yes_no_metric(_FORECAST, _OBSERVED, ("pod", "pod_no", "far"), _WEIGHT),
            *(percentage(name, part, pl.col(part), of="domain_km2_hours") for name, part in shares.items()),
        ],
        n=Statistic(_WEIGHT),
        weight=_WEIGHT,
        headlines=["pod", "pod_no", *shares],
        reasons=rules.REASONS,
        explain=product.explained,
        cases=lambda _, pairs: with_details(
            pairs.with_columns(**yes_no_columns(_FORECAST, _OBSERVED, _RULES, "§6.4.2")), "source", *_DETAILS
        ),
    )


@dataclass(frozen=True)
class _Product:
    """The element, sources and truth that a query means, with their totals and extents."""

    query: AwcQuery
    element: str
    sources: list[str]
    truth: str
    totals: pl.DataFrame
    extents: pl.DataFrame

    def rows(self, chosen: Selection) -> Iterator[pl.DataFrame]:
        """Totals where they will do, and with them the extents, as rows that add nothing to n."""
        query, truth = chosen.query, pl.col("truth") == self.truth
        if chosen.needed is None or "hour" in chosen.columns or chosen.has_common_sample:
            yield pl.concat([AWC_PAIRS.schema.to_frame(), self.extents.clear()], how="diagonal")
            for day in self.totals.filter(query.in_period())["day"].unique().sort():
                pairs = chosen.reader.read(AWC_PAIRS, day, day, chosen.where(AWC_PAIRS)).filter(day=day)
                yield pl.concat([pairs.filter(truth), self.extents.clear()], how="diagonal")
        else:
            extents = self.extents if _has_extents(chosen) else self.extents.clear()
            yield pl.concat([self.totals.filter(truth), extents], how="diagonal")

    def explained(self, chosen: Selection, census: pl.DataFrame) -> Explanation:
        truth = _TRUTHS[self.truth]
        if self.truth == "diagnostic":
            truth = f"gridded diagnostic: composite reflectivity of {rules.CONVECTION_FROM_DBZ} dBZ or more"
        elif self.element == "convection":
            truth = "thunderstorm reports in METARs"
        domain = "built-in outline of the states and their waters"
        if chosen.reader.read(OUTLINES, columns=["kind", "name"]).filter(kind="domain", name="AWC").height:
            domain = "the ingested outline AWC"
        return Explanation(
            list(self._notes(chosen, census.filter(COUNTS))), {"truth": truth, "domain": domain}
        )

    def _notes(self, chosen: Selection, counted: pl.DataFrame) -> Iterator[str]:
        """Gaps are those of the whole country, since a station that is silent shows no lack of advisories."""
        advised = {*self.extents["day"].unique(), *self.totals["day"].unique()}
        if gap := gap_note(title(self.sources[0], self.element), advised, self.query):
            yield gap
        if unobserved := advised - set(self.totals.filter(truth=self.truth)["day"].unique()):
            yield f"No {_TRUTHS[self.truth]} are loaded for {listing(map(str, unobserved))}."
        if counted["cases"].sum() and self.truth == "pirep":
            yield _PIREP_NOTE
        if counted["cases"].sum() and (self.element, self.truth) == ("convection", "metar"):
            yield _THUNDER_NOTE
        if not _has_extents(chosen):
            yield (
                "Percent area is not given for a choice of stations, for hours of the day, or for the "
                "observations that sources share."
            )
        if "running_year" in chosen.columns and (
            short := running_years.incomplete(set(counted["day"]), self.query.start)
        ):
            yield f"Fewer than 12 months are loaded for the running years that end {listing(short)}."


def _product(reader: Reader, query: AwcQuery) -> _Product:
    start = query.start
    if start and "running-year" in query.by:
        start = running_years.first_day(start)
    within = query.model_copy(update={"start": start}).in_period()
    extents = reader.read(AWC_EXTENTS, start, query.end).filter(within)
    loaded = set(extents.select("element", "source").unique().rows())
    for partition in map(dict, reader.partitions(AWC_TOTALS, start, query.end)):
        loaded.add((partition["element"], partition["source"]))
    found = [pair for pair in query.candidates if pair in loaded] or query.candidates[:1]
    element = found[0][0]
    sources = [name for of, name in found if of == element][: None if "source" in query.by else 1]

    totals = reader.read(AWC_TOTALS, start, query.end, {"element": [element], "source": sources}).filter(
        within
    )
    truth: str = query.truth or "metar"
    if element in rules.ALOFT:
        truth = "pirep"
    elif not query.truth and not query.station_places and "diagnostic" in totals["truth"]:
        truth = "diagnostic"
    extents = extents.filter(pl.col("source").is_in(sources), element=element)
    return _Product(query, element, sources, truth, totals, extents)


def _has_extents(chosen: Selection) -> bool:
    return not chosen.has_common_sample and not chosen.columns & {"hour", *STATION_PLACES}


def _in_running_years(chosen: Selection, rows: pl.DataFrame) -> pl.DataFrame:
    """A running year reaches back before the slice."""
    if "running_year" not in chosen.columns or chosen.needed is None:
        return rows
    if (start := chosen.query.start) and start > date.min:
        earlier = chosen.changed(
            start=running_years.first_day(start),
            end=start - timedelta(1),
            by=[name for name in chosen.query.by if name != "running-year"],
        )
        rows = pl.concat([*earlier.pairs(chosen.needed), rows], how="diagonal")
    return running_years.in_each(rows, start)


def catalog_entry(reader: Reader) -> CatalogEntry:
    bulletins = reader.read(ADVISORIES, columns=["source", "element", "item", "begins"]).filter(item="")
    titles = {name + element: title(name, element) for name in SOURCES for element in SOURCES[name].elements}
    loaded = spans(bulletins, pl.concat_str("source", "element").replace(titles), pl.col("begins").dt.date())
    reports = reader.read(PILOT_REPORTS, columns=["element", "time"])
    loaded += spans(reports, pl.format("PIREPs of {}", "element"), pl.col("time").dt.date())

    choices = choices_of(bulletins, "element", "source")
    # The newest product and day that has a case which counts.
    for partition in reversed(reader.partitions(AWC_TOTALS)):
        product = {name: dict(partition)[name] for name in ("element", "source")}
        day, _ = unit_days(partition)
        totals = reader.read(AWC_TOTALS, day, day, {name: [value] for name, value in product.items()})
        is_usual = pl.col("intensity").is_in(["none", "moderate", "severe"]).fill_null(True)
        if totals.filter(COUNTS, is_usual).height:
            return CatalogEntry(loaded=loaded, choices=choices, ready_query=product | {"end": str(day)})
    return CatalogEntry(loaded=loaded, choices=choices)
