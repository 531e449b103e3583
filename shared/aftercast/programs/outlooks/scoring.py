"""The dataset of outlooks: CPC's Heidke score, with and without equal chances (Appendix A §2.7)."""

from functools import partial

import polars as pl

from aftercast.engine.aggregation import Statistic, Sums
from aftercast.engine.catalog_parts import choices_of, ready_query, spans
from aftercast.engine.dataset import COUNTS, Block, Dataset, Explanation, Sources, excluding
from aftercast.engine.metrics import Contingency, Metric, Scores
from aftercast.engine.outcomes import in_table, with_details
from aftercast.engine.program import CatalogEntry
from aftercast.engine.selection import Selection
from aftercast.programs.outlooks import rules
from aftercast.programs.outlooks.query import OutlooksQuery
from aftercast.programs.outlooks.rules import EQUAL_CHANCES, SHORT_RANGES, TERCILES
from aftercast.scores import categorical
from aftercast.scores.ratios import percent
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.outlooks import OUTLOOK_PAIRS
from aftercast.weather.cpc import OFFICIAL_SOURCE
from aftercast.weather.sites import site_place

_IS_DIVISION = pl.col("site").str.contains(r"^CD\d+$")
_SITE_TYPE = pl.when(_IS_DIVISION).then(pl.lit("division")).when(~_IS_DIVISION).then(pl.lit("station"))
# Outlooks of successive days, or of successive seasons, share most of their period.
_BLOCKS = dict.fromkeys(SHORT_RANGES, ("weeks", "1w")) | {
    "monthly": ("months", "1mo"),
    "seasonal": ("quarters", "1q"),
}


def dataset(reader: Reader, query: OutlooksQuery) -> Dataset:
    blocks, length = _BLOCKS[query.range]
    statistics = {
        "table": Statistic(at=[_index("observed"), _index("forecast")], shape=[3, 3]),
        "equal_chances": Statistic(pl.col("forecast") == EQUAL_CHANCES),
    }
    return Dataset(
        what=f"{query.range} {query.element} outlooks",
        truth="observations",
        rules="NWSI 10-1601 §8.1, Appendix A §2.7",
        pairs=OUTLOOK_PAIRS,
        where={"range": [query.range], "element": [query.element]},
        refine=partial(_of_usual_leads_and_sites, query),
        dimensions=["lead", "site", "site_type"],
        derived={"site_type": _SITE_TYPE, "block": pl.col("day").dt.truncate(length)},
        place=site_place(),
        overlapping=["lead", "site_type"],
        sources=Sources(case=["site", "day", "lead"], preferred=[OFFICIAL_SOURCE]),
        metrics=[Metric(statistics, _heidke)],
        n=Statistic(pl.col("forecast") != EQUAL_CHANCES),
        block=Block("block", blocks),
        reasons=rules.REASONS,
        census=["site_type"],
        explain=_explained,
        cases=_cases,
    )


def _of_usual_leads_and_sites(query: OutlooksQuery, chosen: Selection, pairs: pl.DataFrame) -> pl.DataFrame:
    """Unless they are asked for, updates are left out, and so are stations or divisions as §8.1 says."""
    if query.range not in SHORT_RANGES and "lead" not in chosen.columns:
        pairs = excluding(pairs, pl.col("lead") == 0, "update_without_lead")
    if query.site or "site_type" in chosen.columns:
        return pairs
    extended = pl.lit(query.range == "seasonal") & (pl.col("lead") >= rules.DIVISIONS_FROM_LEAD_MONTHS)
    is_named = extended == _IS_DIVISION
    return excluding(pairs, ~is_named & (is_named & COUNTS).any().over("day", "issued"), "other_type_of_site")


def _index(column: str) -> pl.Expr:
    return pl.col(column).replace_strict(TERCILES, range(3), default=None, return_dtype=pl.Int32)


def _heidke(sums: Sums) -> Scores:
    """A forecast of equal chances is a third correct, as chance would be."""
    table, equal_chances = sums["table"], sums["equal_chances"]
    forecasts, correct = categorical.total(table), categorical.hits(table).sum(axis=-1)
    everywhere = forecasts + equal_chances
    return Scores(
        counts={"correct": correct, "equal_chances": equal_chances},
        scores={
            "cpc_heidke": categorical.cpc_heidke(correct, forecasts),
            "cpc_heidke_with_ec": categorical.cpc_heidke(correct + equal_chances / 3, everywhere),
            "coverage_percent": percent(forecasts, everywhere),
        },
        table=Contingency(TERCILES, table),
    )


def _explained(_: Selection, census: pl.DataFrame) -> Explanation:
    kinds = census.filter(COUNTS)["site_type"].unique().sort()
    return Explanation(basis={"sites": " and ".join(f"{kind}s" for kind in kinds) or "none"})


def _cases(_: Selection, pairs: pl.DataFrame) -> pl.DataFrame:
    is_forecast = COUNTS & (pl.col("forecast") != EQUAL_CHANCES)
    judged = in_table(_index("observed"), _index("forecast"), TERCILES)
    rule = (
        pl.when(COUNTS & ~is_forecast)
        .then(pl.lit("Equal chances: a third correct in the score with them, and not in the other"))
        .when(COUNTS)
        .then(pl.format("The outlook was {} normal, and the period {} normal", "forecast", "observed"))
    )
    cases = pairs.with_columns(
        pl.col("issued").cast(pl.Datetime("us", "UTC")),
        **{name: pl.when(is_forecast).then(value) for name, value in judged.items() if name != "badness"},
        badness=judged["badness"].fill_null(0),
        time="day",
        weight=is_forecast,
        rule=rule + " (§8.1)",
    )
    return with_details(cases, "issued", "source", "lead", "forecast", "observed", "value", "lower", "upper")


def catalog_entry(reader: Reader) -> CatalogEntry:
    named = ("range", "element", "source", "site")
    pairs = reader.read(OUTLOOK_PAIRS, columns=[*named, "day", "lead", "excluded"])
    choices, scored = choices_of(pairs, *named), pairs.filter(COUNTS, pl.col("lead") > 0)
    # The commonest kind of outlook comes first.
    kinds = scored.group_by("range", "element").len().sort(-pl.col("len").cast(pl.Int64), "range", "element")
    return CatalogEntry(
        loaded=spans(pairs, pl.format("{} {} outlooks", "range", "element")),
        choices=choices | {"reference": choices["source"]},
        ready_query=ready_query(
            scored, source=[OFFICIAL_SOURCE], range=kinds["range"], element=kinds["element"]
        ),
    )
