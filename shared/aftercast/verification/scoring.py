"""The dataset of a user's own table, which the engine scores as it does any program's."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import polars as pl

from aftercast.engine.dataset import COUNTS, Block, Dataset, Reason, Sources, excluding
from aftercast.engine.forecasts import values
from aftercast.engine.query import SourceQuery, time_step
from aftercast.engine.result import Result
from aftercast.engine.scoring import answer
from aftercast.engine.selection import Selection
from aftercast.errors import QueryError
from aftercast.quantities import UNITS, unit_named
from aftercast.verification import forms, joining
from aftercast.verification.groupings import KEPT_APART, groupings, with_own_keys
from aftercast.verification.inputs import Inputs
from aftercast.verification.query import MADE_REFERENCES, parse_request
from aftercast.verification.references import Observations

_RULES = "Aftercast's definitions of the scores (docs/scores.md)"
# Independent rows lose nothing by being dealt into blocks, and a prime number follows no cycle in a table.
_MOST_BLOCKS = 997
_REJECTED = "rejected_row"
_REASONS = {
    **joining.REASONS,
    **forms.REASONS,
    "no_time": Reason("The row lacks the time of issue or the lead that its time is made from"),
}


class _Query(SourceQuery):
    """The groupings are columns of the cases, under whatever names those have."""

    @property
    def group_columns(self) -> list[str]:
        return list(self.by)


class Verification:
    """`data` are paths and frames, and `parameters` those of `VerifyQuery` and the options for reading."""

    def __init__(self, data: Sequence[Any], parameters: Mapping[str, Any]) -> None:
        self._query, options = parse_request(parameters)
        self._inputs = Inputs(data, self._query, options)
        self._cases = cases = joining.Joined(self._inputs)
        self._unit = self._inputs.unit
        if "day" not in cases.columns and (self._query.start or self._query.end or self._query.months):
            raise QueryError("time", "is needed to choose a period")
        several = [name for name, found in self._labels.items() if len(found) > 1]
        self._groupings = groupings(self._inputs, cases, several)
        if len(units := self._labels.get("unit", [])) == 1:
            self._unit = self._unit or units[0] or ""

        made = ",".join(self._query.reference).lower()
        self._made = made if made in MADE_REFERENCES and not cases.reference_width else ""
        if self._query.reference and not (self._made or cases.reference_width):
            raise QueryError("reference", "names a column that is the forecast or the observation")
        self._form = forms.form_of(cases, self._query.threshold, self._made or cases.reference_width)
        self._basis = {**self._inputs.basis(), **self._form.basis}
        self._steps: list[Callable[[pl.DataFrame], pl.DataFrame]] = []
        self._add_from_observations()
        self._short = self._repeated = self._late = 0

    @cached_property
    def _labels(self) -> dict[str, list[str | None]]:
        """The values of each column that keeps rows apart."""
        found: dict[str, dict[str | None, None]] = {
            name: {} for name in KEPT_APART if name in self._cases.columns
        }
        for rows in self._cases if found else ():
            for name in found:
                found[name] |= dict.fromkeys(rows[name].unique(maintain_order=True))
        return {name: list(labels) for name, labels in found.items()}

    def _add_from_observations(self) -> None:
        apart = [name for name in self._groupings if name.startswith("by:")]
        observations, form = Observations(self._inputs, self._cases, apart), self._form
        if self._made:
            made = (
                observations.persistence()
                if self._made == "persistence"
                else observations.climatology(form.of_climate, form.climate_words)
            )
            self._steps.append(made.add)
            self._basis[self._made] = made.method
        if "seeps" in self._query.scores and isinstance(form, forms.Values):
            unit = UNITS.get(unit_named(self._unit or "mm") or "")
            if unit is None or unit.quantity != "length":
                raise QueryError("unit", "must be one of precipitation for SEEPS", ["mm", "cm", "m", "in"])
            dry = values.SEEPS_DRY_MM / unit.scale
            self._steps.append(observations.with_climates(values.seeps_climate(dry)))
            form.metrics.append(values.seeps_of_climate(dry))
            self._basis["seeps"] = values.SEEPS_BASIS + ("" if self._unit else "; the values are taken as mm")

    @cached_property
    def _source(self) -> str | None:
        """The column whose values are compared on common cases, if the cases can be told."""
        if self._cases.compared:
            return "compared"
        is_named = "source" in self._groupings and None not in self._labels["source"]
        return "source" if is_named and "time" in self._cases.columns else None

    def _sources(self, names: Sequence[str]) -> Sources | None:
        if self._source is None:
            return None
        cases = self._cases
        loaded = cases.compared or [str(name) for name in self._labels["source"]]
        if cases.is_side_by_side:
            return Sources(case=["row"], latest=None, loaded=loaded)
        if "time" not in cases.columns:
            raise QueryError("time", "is needed to compare the forecasts of different tables")
        case = [name for name in joining.OF_FORECAST if name in cases.columns]
        case += [name for name in names if name.startswith("by:") or name == "row_source"]
        return Sources(case=case, latest=None, loaded=loaded)

    def _pairs(self, selection: Selection) -> Iterator[pl.DataFrame]:
        self._short = self._repeated = self._late = 0
        for rows in self._cases:
            for step in self._steps:
                rows = step(rows)
            rows = self._form.pairs(rows)
            for name, reason in (("observed", "no_observation"), ("day", "no_time")):
                if name in rows and rows[name].has_nulls():
                    rows = excluding(rows, pl.col(name).is_null(), reason)
            self._count_oddities(rows, selection)
            rows = rows.with_columns(
                joining.as_keys(rows[name]) for name in self._groupings if name.startswith("by:")
            )
            if self._source == "compared":
                rows = rows.rename({"source": "row_source"}, strict=False).rename({"compared": "source"})
            yield (
                rows.with_columns(block=pl.col("row") % _MOST_BLOCKS) if selection.query.confidence else rows
            )

    def _count_oddities(self, rows: pl.DataFrame, selection: Selection) -> None:
        if isinstance(self._form, forms.Ensemble) and (rows["present"] < self._form.size).any():
            short = COUNTS & (pl.col("present") < self._form.size)
            in_period = selection.query.in_period() if "day" in rows else True
            self._short += rows.select((short & in_period).sum()).item()
        if "issued" in rows and "time" in rows:
            self._late += int((rows["issued"].dt.date() > rows["day"]).sum())
        if "time" in rows:
            keys = {*joining.OF_FORECAST, "source", *self._groupings} & set(rows.columns)
            self._repeated += rows.height - rows.select(keys).hash_rows().n_unique()

    def result(self) -> Result:
        return self._scored(self._groupings, self._query.model_dump())

    def over_time(self) -> Result | None:
        """The same scores by day or by month, for a chart. None where that would add nothing."""
        if "day" not in self._cases.columns or self._groupings.keys() & {"day", "month", "year"}:
            return None
        days = pl.concat(rows["day"].unique() for rows in self._cases).drop_nulls().sort()
        if days.n_unique() < 2:
            return None
        step = time_step(days[-1] - days[0])
        apart = {name: own for name, own in self._groupings.items() if name in ("compared", *KEPT_APART)}
        asked = self._query.model_dump() | {"confidence": None, "sort": None, "top": None}
        return self._scored({step: step, **apart}, asked)

    def _scored(self, grouped: Mapping[str, str], asked: Mapping[str, Any]) -> Result:
        renamed = {"compared": "source", "source": "row_source"} if self._source == "compared" else {}
        names = {renamed.get(name, name): own for name, own in grouped.items()}
        form, has_days, sources = self._form, "day" in self._cases.columns, self._sources(list(names))
        dataset = Dataset(
            rules=_RULES,
            unit=self._unit,
            pairs=pl.DataFrame(),
            read=self._pairs,
            never_pooled=["row_source", *KEPT_APART],
            values=form.values,
            references={"given": form.references} if form.reference else {},
            sources=sources,
            metrics=form.metrics,
            skills={"mae_skill": "mae", "brier_skill": "brier"},
            block=Block() if has_days else Block("block", "rows", independent=True),
            reasons=_REASONS,
        )
        sort = asked["sort"]
        for name, own in names.items():
            if sort and sort.removeprefix("-") == own.lower():
                sort = sort.removesuffix(own.lower()) + name
        query = _Query.model_construct(
            **{
                name: asked[name]
                for name in ("start", "end", "months", "confidence", "scores", "top", "sample")
            },
            by=tuple(names),
            sort=sort,
            source=tuple(sources.loaded or ()) if sources else (),
            reference="given" if form.reference else None,
        )
        result = answer("verify", Selection(None, dataset, query))
        with_own_keys(result, names, is_sorted=bool(sort or asked["top"]))
        result.query = self._query.model_dump(mode="json") | {"by": list(names.values())}
        self._explain(result, has_days=has_days)
        return result

    def _explain(self, result: Result, *, has_days: bool) -> None:
        reference = self._made or self._basis.get("reference column", "")
        single = {
            name: labels[0] for name, labels in self._labels.items() if len(labels) == 1 and name != "unit"
        }
        basis = {**self._basis, **single, "unit": self._unit, "reference": reference, "reference column": ""}
        if self._query.confidence and has_days:
            basis["intervals"] = "the cases of one UTC day are a block"
        result.basis = {name: text for name, text in basis.items() if text}
        if self._inputs.rejected:
            result.excluded[_REJECTED] = self._inputs.rejected
        notes = [*self._inputs.notes(), *self._cases.notes()]
        if self._query.confidence and not has_days:
            notes.append(
                "The rows have no time, so each is taken as independent of the others. If neighbouring rows "
                "have like errors, the intervals are too narrow: name the column of times."
            )
        if self._short and isinstance(self._form, forms.Ensemble):
            notes.append(
                f"{self._short:,} cases have fewer members than {self._form.size}. Each is scored "
                "on those that "
                "it has, and is left out of the rank histogram. The fair CRPS does not favour "
                "larger ensembles."
            )
        if self._late:
            notes.append(
                f"{self._late:,} forecasts were made after the day that they are for, and are scored."
            )
        if self._repeated:
            self._inputs.refuse_unread_labels()
            notes.append(
                f"{self._repeated:,} rows repeat the time, site and lead of another, and each is "
                "scored. If a column tells them apart, name it as the site, the lead or the clock, or group "
                "by it."
            )
        result.notes[:0] = notes
