"""What is loaded of each type of warning, and a query that it can answer."""

from collections.abc import Iterator, Mapping

import polars as pl

from aftercast.engine.catalog_parts import choices_of, spans
from aftercast.engine.defaults import loaded_values
from aftercast.engine.program import CatalogEntry, Loaded
from aftercast.programs.warnings import services
from aftercast.programs.warnings.rules import SPC, TYPES, WATCH_TYPES, WATCHES
from aftercast.programs.warnings.zones.rules import RED_FLAG, ZONE_TYPES
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.service_warnings import SERVICE_EVENTS, SERVICE_WARNINGS
from aftercast.warehouse.tables.storm_reports import STORM_REPORTS
from aftercast.warehouse.tables.warnings import WARNING_COVERAGE, WARNING_PAIRS
from aftercast.warehouse.tables.zone_warnings import ZONE_COVERAGE, ZONE_PAIRS

_EVENTS, _REPORTS, _PRODUCTS = "events", "storm reports", "products"


def catalog_entry(reader: Reader) -> CatalogEntry:
    rows = _by_day(reader)
    loaded = {kind.what: kind for kind in spans(rows, pl.col("what"), count=pl.col("count").sum())}
    zones = reader.read(ZONE_PAIRS, columns=["type", "side", "ugc"])
    paired = loaded_values(reader, WARNING_PAIRS, "type")
    issued = set(zones.filter(pl.col("side") == "warning")["type"].unique())
    # For each type that can be scored, what its warnings are listed under.
    scorable = {
        **{
            name: f"{kind.family} warnings"
            for name, kind in TYPES.items()
            if name in paired or kind.has_zone_events
        },
        **{name: f"{kind.family} {_PRODUCTS}" for name, kind in ZONE_TYPES.items() if name in issued},
        **dict.fromkeys(WATCH_TYPES, f"{WATCHES} {_PRODUCTS}"),
    }
    scorable = {name: what for name, what in scorable.items() if what in loaded}
    areas = pl.concat([reader.read(WARNING_PAIRS, columns=["ugc"]), zones.select("ugc")]).unique()
    choices = {
        "type": list(scorable),
        "office": sorted(set(rows["office"].drop_nulls().unique()) - {SPC}),
        **choices_of(areas.select(state=pl.col("ugc").str.head(2), site="ugc"), "state", "site"),
    }
    ready = next(_ready_queries(scorable, loaded), None)
    if reader.partitions(SERVICE_WARNINGS):
        hazards = services.hazards(reader)
        choices["type"] = list(dict.fromkeys([*scorable, *sorted(hazards)]))
        choices["service"] = sorted({name for names in hazards.values() for name in names})
        verifiable = sorted(set(reader.read(SERVICE_EVENTS, columns=["hazard"])["hazard"]))
        ready = ready or next(({"type": name, "service": hazards[name][0]} for name in verifiable), None)
    return CatalogEntry(loaded=list(loaded.values()), choices=choices, ready_query=ready)


def _by_day(reader: Reader) -> pl.DataFrame:
    """`what` is loaded, with its `office`, `day` and `count`."""
    what, one = pl.col("what"), pl.lit(1)
    named = pl.when(what == _EVENTS).then(what).otherwise(what + " warnings")
    reports = reader.read(STORM_REPORTS, columns=["time", "office"])
    parts = [
        reader.read(WARNING_COVERAGE).select("office", "count", what=named, day="local_day"),
        reader.read(ZONE_COVERAGE).select("office", "count", "day", what=pl.col("family") + " " + what),
        reports.select("office", what=pl.lit(_REPORTS), count=one, day=pl.col("time").dt.date()),
    ]
    for table, name, time in ((SERVICE_WARNINGS, "warnings", "sent"), (SERVICE_EVENTS, "events", "began")):
        whose = pl.col("service").fill_null("listed") + f": {name}"
        own = reader.read(table, columns=["service", time])
        parts.append(own.select(what=whose, count=one, day=pl.col(time).dt.date()))
    return pl.concat(parts, how="diagonal_relaxed")


def _ready_queries(scorable: Mapping[str, str], loaded: Mapping[str, Loaded]) -> Iterator[dict[str, str]]:
    """Each type with each truth that has days in common with it, final truth first."""
    for preliminary in (False, True):
        for name, what in scorable.items():
            family = what.rpartition(" ")[0]
            truths = [other for other in loaded if other.startswith(f"{family} ") and other != what]
            if family != RED_FLAG:
                truths.append(_EVENTS)
            extra = {}
            if preliminary:
                truths = [] if name in ZONE_TYPES else [_REPORTS]
                extra = {"truth": "preliminary"} | ({"area": "polygon"} if name in TYPES else {})
            for truth in filter(None, map(loaded.get, truths)):
                start, end = max(loaded[what].first, truth.first), min(loaded[what].last, truth.last)
                if name in ZONE_TYPES and start <= end:
                    start = loaded[what].first  # they are issued days before their events
                if start <= end:
                    yield {"type": name, **extra, "start": str(start), "end": str(end)}
