"""An ensemble at the METAR sites, put together from its members' pairs when a request names it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from aftercast.engine.dataset import Dataset, Explanation
from aftercast.engine.forecasts.ensembles import ensemble_metrics
from aftercast.engine.points import point_dataset
from aftercast.engine.selection import Selection
from aftercast.programs.ndfd import rules
from aftercast.programs.ndfd.query import NdfdQuery
from aftercast.warehouse.tables.grid_scores import NDFD_POINTS
from aftercast.weather.fields import members, stored
from aftercast.weather.fields.ensemble_scores import Sizes, beyond_the_mean, with_ensembles
from aftercast.weather.fields.totals import LoadedSources

_CASE = ["source", "site", "time", "issued", "excluded"]
_FORECAST = pl.col("forecast")


def with_members(loaded: LoadedSources[NdfdQuery]) -> Dataset:
    """The element's dataset at the sites, whose scores become those of the members' mean."""
    query, single = loaded.query, point_dataset(rules.SCHEME, loaded.element)
    sources = {name: [name] for name in loaded.names} | {
        name: stored.members_of(
            loaded.reader, rules.FAMILIES, members.model_of(loaded.names[name]), query.start, query.end
        )
        for name in loaded.ensembles
    }

    def declared(sizes: Sizes) -> Dataset:
        assert single.sources
        own = ensemble_metrics(["member_values"], max(sizes.values())) if sizes else []
        return replace(
            single,
            totals=None,
            read=partial(_read, loaded, sources),
            values=["forecast", "member_values", "members"],
            sources=replace(single.sources, loaded=list(loaded.names)),
            metrics=[*single.metrics, *beyond_the_mean(own)],
            explain=lambda chosen, _: loaded.explained(chosen, Explanation(basis={"truth": rules.AT_SITES})),
        )

    return with_ensembles(loaded, declared) if rules.has_spread(loaded.element) else declared({})


def _read(
    loaded: LoadedSources[NdfdQuery], sources: Mapping[str, Sequence[str]], chosen: Selection
) -> Iterator[pl.DataFrame]:
    mean = _FORECAST.mean()
    if loaded.element == rules.DIRECTION:
        mean = pl.arctan2(_FORECAST.radians().sin().sum(), _FORECAST.radians().cos().sum()).degrees() % 360
    for month in loaded.months:
        rows = pl.concat(
            loaded.read(NDFD_POINTS.pairs, month, sources.get(name, ())).with_columns(source=pl.lit(name))
            for name in chosen.sources_read
        )
        yield rows.group_by(_CASE, maintain_order=True).agg(
            pl.exclude("forecast").first(), forecast=mean, member_values=_FORECAST, members=pl.len()
        )
