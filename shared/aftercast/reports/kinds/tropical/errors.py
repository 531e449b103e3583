"""The tables and charts of errors for a season or a storm."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from aftercast.engine.parameters import parse
from aftercast.engine.result import Result
from aftercast.engine.selection import Selection
from aftercast.meanings import SCORES
from aftercast.programs.tropical.query import TropicalQuery
from aftercast.programs.tropical.rules import LEADS, OFFICIAL
from aftercast.programs.tropical.scoring import ERRORS, dataset
from aftercast.programs.tropical.storms import CASE
from aftercast.reports.document import Chart, Column, Series, Table, with_unit
from aftercast.reports.kind import Draft

_BASELINE = "OCD5"
# The models that are compared first where they are loaded: the baseline, a consensus, and the versions of
# the main models that are ready in time for the official forecast.
_PREFERRED = {
    "track": "OCD5 TVCN CONU HCCA AVNI EMXI HFAI HWFI GFDI EGRI UKMI NGPI CMCI AEMI",
    "intensity": "OCD5 IVCN HCCA DSHP LGEM HFAI HWFI GFDI HMNI AVNI",
}
_MOST_COMPARED = 6
# A model joins the comparison only if this share of the first source's cases remains.
_LEAST_SHARE = 2 / 3
_SCORES = {"track": "track_error_nmi", "intensity": "intensity_error_kt"}

_LEAD, _CASES = Column(key="lead", label="Lead (h)"), Column(key="n", label="Cases")
_BY_LEAD = [
    _LEAD,
    Column(key="track_cases", label="Track cases"),
    *(
        Column.of_score(f"{name}_nmi", 1)
        for name in (
            "track_error",
            "along_track_error",
            "cross_track_error",
            "along_track_bias",
            "cross_track_bias",
        )
    ),
    Column(key="intensity_cases", label="Intensity cases"),
    *(Column.of_score(name, 1) for name in ("intensity_error_kt", "intensity_bias_kt")),
]
_AT_LEADS = [Column(key=f"error_{lead}h", label=f"{lead} h", decimals=1) for lead in LEADS]


@dataclass
class Subject:
    """A basin's season, or one storm."""

    draft: Draft
    # Its rows of CYCLONE_SOURCES, and the parameters that select it.
    sources: pl.DataFrame
    chosen: Mapping[str, Any]

    @cached_property
    def names(self) -> list[str]:
        """The sources: the official one first, then those with the most cases."""
        totals = self.sources.group_by("source").agg(pl.col("verified").sum())
        return totals.sort(pl.col("source") != OFFICIAL, -pl.col("verified"), "source")["source"].to_list()

    @property
    def chief(self) -> str:
        return self.names[0]

    @property
    def _is_storm(self) -> bool:
        return "storm" in self.chosen

    @cached_property
    def _overall(self) -> Result:
        return self._score(source=self.chief, by="lead")

    def _score(self, *, covered: bool = True, **parameters: Any) -> Result:
        # A season's storms may run into the next year.
        query = {"start": None, "end": None, **self.chosen, **parameters}
        return self.draft.score("tropical", covered=covered and not self._is_storm, **query)

    def notes(self) -> list[str]:
        return self._overall.notes

    def verdict(self) -> list[str]:
        truth = [f"Verified against the {self._overall.basis['truth']}."] if self._overall.groups else []
        return [" ".join([*truth, *self.notes()])]

    def lead_tables(self) -> Iterator[Table]:
        whose = "Official" if self.chief == OFFICIAL else self.chief
        if self._overall.groups:
            yield Table.of_result(f"{whose} errors", self._overall, _BY_LEAD)
        if (
            not self._is_storm
            and (storms := self._score(source=self.chief, by="lead", stages="storms")).groups
        ):
            yield Table.of_result(f"{whose} errors, without depressions", storms, _BY_LEAD)

    def storm_table(self) -> Iterator[Table]:
        result = self._score(source=self.chief, by="storm,lead", element="track", covered=False)
        names = dict(self.sources.drop_nulls("name").sort("first_day").select("storm", "name").iter_rows())
        rows = [
            row | {"name": names.get(row["storm"], "").title()}
            for row in _across_leads(result, "storm", "track")
        ]
        if rows:
            columns = [Column.named("storm"), Column.named("name"), _CASES, *_AT_LEADS]
            yield Table(
                title=with_unit(f"{self.chief} track error by storm", SCORES[_SCORES["track"]]),
                columns=columns,
                rows=rows,
            )

    def comparisons(self) -> Iterator[Table | Chart]:
        """For each element, a chart of error against lead, with its numbers if it has several sources."""
        for element, score in _SCORES.items():
            title, unit = SCORES[score].label, SCORES[score].unit
            compared = self._comparable(element)
            result = self._score(source=compared, by="source,lead", element=element) if compared else None
            if not result or not result.groups:
                continue
            frame = result.frame()
            series = [
                Series(name=name, x=own["lead"].to_list(), y=own[score].to_list(), dashed=name == _BASELINE)
                for name in compared
                if (own := frame.filter(source=name)).height
            ]
            yield Chart(
                title=f"{title} against lead", x_label="Lead (h)", y_label=f"{title} ({unit})", series=series
            )
            if len(compared) > 1:
                yield Table.of_frame(
                    f"{title} on a homogeneous sample ({unit})",
                    frame.pivot("source", index=["lead", "n"], values=score).sort("lead"),
                    [_LEAD, _CASES, *(Column(key=name, label=name, decimals=1) for name in compared)],
                )

    def model_tables(self) -> Iterator[Table]:
        """Every model beside the chief source. No sample is shared by them all."""
        if not (models := self.names[1:]):
            return
        for element, score in _SCORES.items():
            query = {"source": models, "reference": self.chief, "sample": "own", "element": element}
            rows = _across_leads(self._score(**query, by="source,lead", covered=False), "source", element)
            overall = self._score(**query, by="source", covered=False).groups
            skills = {group.key["source"]: group.scores[f"{element}_skill_percent"] for group in overall}
            skill = Column(key="skill_percent", label=f"Skill over {self.chief} (%)", decimals=0)
            if rows:
                yield Table(
                    title=with_unit(f"{SCORES[score].label} of every model", SCORES[score]),
                    columns=[Column.named("source"), _CASES, *_AT_LEADS, skill],
                    rows=[row | {skill.key: skills[row["source"]]} for row in rows],
                    note=f"Each model is on the cases that it shares with {self.chief}, so rows cannot be "
                    "compared with each other. Some models are ready only after the official forecast.",
                )

    @cached_property
    def _counted(self) -> pl.DataFrame:
        query = parse(TropicalQuery, {**self.chosen, "source": self.names, "sample": "own"})
        selection = Selection(self.draft.reader, dataset(self.draft.reader, query), query)
        return pl.concat(
            pairs.filter(pl.col("excluded").is_null()).select(
                "source",
                *CASE,
                **{element: pl.col(names[0]).is_not_null() for element, names in ERRORS.items()},
            )
            for pairs in selection.pairs(columns=())
        )

    def _comparable(self, element: str) -> list[str]:
        """The first source that has this element, and the models that keep most of its cases."""
        cases = self._counted.filter(element).partition_by("source", as_dict=True)
        order = dict.fromkeys([self.chief, *_PREFERRED[element].split(), *self.names])
        if not (candidates := [name for name in order if (name,) in cases]):
            return []
        compared, shared = candidates[:1], cases[(candidates[0],)]
        least = _LEAST_SHARE * shared.height
        for name in candidates[1:]:
            remaining = shared.join(cases[(name,)], on=CASE, how="semi")
            if len(compared) < _MOST_COMPARED and remaining.height >= least:
                compared, shared = [*compared, name], remaining
        return compared


def _across_leads(result: Result, key: str, element: str) -> list[dict[str, Any]]:
    """One row for each value of `key`, with its error at each lead."""
    rows: dict[str, dict[str, Any]] = {}
    for group in result.groups:
        row = rows.setdefault(group.key[key], {key: group.key[key], "n": 0})
        row["n"] += group.n
        row[f"error_{group.key['lead']}h"] = group.scores[_SCORES[element]]
    return list(rows.values())
