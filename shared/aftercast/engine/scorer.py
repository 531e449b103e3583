"""From the sums of a forecast and its references to the scores that a query asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from operator import or_

import numpy as np

from aftercast.engine.aggregation import Statistics, Sums, named
from aftercast.engine.dataset import Dataset
from aftercast.engine.metrics import Metric, Scores
from aftercast.errors import QueryError
from aftercast.meanings import DIFFERENCE, IMPROVEMENT, REFERENCE, Meaning, meaning_of
from aftercast.scores.ratios import Array, improvement_percent

# Appendix A §4.1.d, §4.2.c
_IMPROVABLE = ("mae", "rmse", "brier", "log_score")
_SKILLS = {name + IMPROVEMENT: name for name in _IMPROVABLE} | {
    "crps_skill": "crps",
    "rps_skill": "rps",
    "pinball_skill": "pinball_loss",
}
# The first of these that a dataset has decides which of several references is the better.
_DECIDING = ("crps", "pinball_loss", "brier", "mae", "heidke")


class Scorer:
    """`asked` names scores or series. Only the metrics that give them are kept."""

    def __init__(self, dataset: Dataset, references: Sequence[str], asked: Sequence[str] = ()) -> None:
        self._dataset, self._references, self._asked = dataset, references, asked
        self._metrics = self._giving(asked) if asked else dataset.metrics

    @cached_property
    def statistics(self) -> Statistics:
        return reduce(or_, (dict(metric.statistics) for metric in self._metrics), {"n": self._dataset.n})

    def meaning(self, name: str) -> Meaning:
        own = name.removeprefix(REFERENCE).removesuffix(DIFFERENCE)
        return meaning_of(name.replace(own, self._dataset.synonyms.get(own, own)), self._dataset.unit)

    def scores(self, sums: Array) -> Scores:
        """`sums` has a row for each group: the forecast's sums, then each reference's. n comes first."""
        return self._chosen(self._compared(sums, self._metrics, self.statistics))

    def _chosen(self, found: Scores) -> Scores:
        if not self._asked:
            return found
        wanted = [*self._asked, *(REFERENCE + name for name in self._asked)]
        return replace(
            found,
            scores={name: found.scores[name] for name in wanted if name in found.scores},
            series={name: found.series[name] for name in wanted if name in found.series},
        )

    def estimates(self, sums: Array) -> dict[str, Array]:
        """The scores that can have an interval, and each one's difference from the reference's."""
        scores = self._chosen(self._compared(sums, self._with_scores, self.statistics)).scores
        # A Gerrity delta describes the sample, and estimates nothing.
        kept = {name: values for name, values in scores.items() if "gerrity_delta" not in name}
        return kept | differences(kept)

    @cached_property
    def _with_scores(self) -> list[Metric]:
        return [metric for metric in self._metrics if metric.of_no_groups.scores]

    def _giving(self, asked: Sequence[str]) -> list[Metric]:
        offers = [(metric, self._offered_by(metric)) for metric in self._dataset.metrics]
        offered = [name for _, names in offers for name in names]
        deciding = [name for name in _DECIDING if name in offered][:1] if self._references[1:] else []
        offered += [f"{reference}_{name}" for reference in self._references for name in deciding]
        if unknown := [name for name in asked if name not in offered]:
            raise QueryError("scores", f"{unknown[0]!r} is not a score of this query", dict.fromkeys(offered))
        return [metric for metric, names in offers if {*asked, *deciding} & set(names)]

    def _offered_by(self, metric: Metric) -> list[str]:
        found = metric.of_no_groups
        if self._references and metric.of_forecast:
            found = self._beside(found, found)
        return [*found.scores, *found.series, *found.counts]

    def _compared(self, sums: Array, metrics: Sequence[Metric], statistics: Statistics) -> Scores:
        own, *sides = np.split(sums, 1 + len(self._references), axis=1)
        forecast = _scored(named(own, statistics), metrics)
        if not sides:
            return forecast
        shared = [metric for metric in metrics if metric.of_forecast]
        rivals = [_scored(named(side, statistics), shared) for side in sides]
        if len(rivals) == 1:
            return self._beside(forecast, rivals[0])
        # Each group is held to the reference that did best in it, and says which (ECMWF §3.1, §3.2).
        score = next(name for name in _DECIDING if name in forecast.scores)
        sign = -1 if meaning_of(score).direction == "higher" else 1
        loss = np.stack([sign * rival.scores[score] for rival in rivals], axis=-1)
        winner = np.nan_to_num(loss, nan=np.inf).argmin(axis=-1)
        better = _scored(named(np.stack(sides)[winner, np.arange(len(own))], statistics), shared)
        names = list(enumerate(self._references))
        which = Scores(
            counts={
                f"reference_is_{name}": np.where(own[:, 0] > 0, winner == at, np.nan) for at, name in names
            },
            scores={f"{name}_{score}": rivals[at].scores[score] for at, name in names},
        )
        return self._beside(forecast, better) | which

    def _beside(self, forecast: Scores, reference: Scores) -> Scores:
        skills = {}
        for name, score in (_SKILLS | dict(self._dataset.skills)).items():
            if score in reference.scores:
                percent = improvement_percent(forecast.scores[score], reference.scores[score])
                skills[name] = percent if name.endswith("_percent") else percent / 100
        return forecast | Scores(
            counts={REFERENCE + name: values for name, values in reference.counts.items()},
            scores={REFERENCE + name: values for name, values in reference.scores.items()} | skills,
            tables={"reference": reference.table} if reference.table else {},
            series={REFERENCE + name: series for name, series in reference.series.items()},
        )


def differences(scores: Mapping[str, Array]) -> dict[str, Array]:
    """Forecast minus reference, for each score that both have."""
    return {
        name + DIFFERENCE: values - scores[REFERENCE + name]
        for name, values in scores.items()
        if REFERENCE + name in scores and "gerrity_delta" not in name
    }


def _scored(sums: Sums, metrics: Sequence[Metric]) -> Scores:
    return reduce(or_, (metric.score(sums) for metric in metrics), Scores())
