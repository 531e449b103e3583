"""The kinds of data that can be fetched, for the commands and for the schedule."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from aftercast import geography
from aftercast.engine.parameters import parse
from aftercast.errors import QueryError
from aftercast.fetch import iem, models, noaa, open_meteo, products, schedule, tafs
from aftercast.fetch.client import Client
from aftercast.fetch.feeds import Feed, midnight
from aftercast.fetch.planner import fetch_period
from aftercast.fetch.session import Download, Session
from aftercast.fetch.wanted import Choice, Wanted
from aftercast.pipeline import identity, incoming, raw
from aftercast.warehouse.store import Store


class Collector(NamedTuple):
    # A kind is either asked for by time, as feeds, or lies in folders of whole files.
    feeds: Callable[[Session, Choice], Iterable[Feed]] | None = None
    files: Callable[[Session, Wanted], None] | None = None
    takes: tuple[str, ...] = ()
    needs_site: bool = False
    needs_start: bool = True
    # The sources that it has; None if the service judges them.
    sources: Collection[str] | None = None
    # For a kind that a schedule fetches only once a day: how far back it then looks.
    daily_over: timedelta | None = None


COLLECTORS = {
    "warnings": Collector(iem.warnings, takes=("office",)),
    "storm-events": Collector(files=noaa.storm_events, daily_over=timedelta(days=730)),
    "zones": Collector(files=noaa.zone_counties, needs_start=False, daily_over=timedelta()),
    "taf": Collector(tafs.tafs, takes=("site",)),
    "metar": Collector(iem.metars, takes=("site", "state")),
    "mos": Collector(iem.mos, takes=("site", "source"), needs_site=True, sources=products.GUIDANCE),
    "pfm": Collector(iem.pfms, takes=("office",)),
    "open-meteo": Collector(
        open_meteo.previous_runs, takes=("site", "source"), needs_site=True, daily_over=timedelta(days=2)
    ),
    "model": Collector(models.fields, takes=("source", "field", "lead"), sources=models.MODELS),
    "tropical": Collector(files=noaa.tropical, takes=("basin",), daily_over=timedelta(days=30)),
    "buoys": Collector(files=noaa.buoys, takes=("site",), needs_site=True, daily_over=timedelta(days=2)),
}


def choose(kind: str, values: Mapping[str, str]) -> Choice:
    if kind not in COLLECTORS:
        raise QueryError("kind", f"{kind!r} cannot be fetched", COLLECTORS)
    collector = COLLECTORS[kind]
    if unused := sorted(values.keys() - set(collector.takes)):
        raise QueryError(unused[0], f"does not apply to {kind}", collector.takes or ["no places"])
    choice = parse(Choice, values)
    if collector.needs_site and not choice.site:
        raise QueryError("site", f"is required for {kind}")
    for source in choice.source:
        if collector.sources is not None and source not in collector.sources:
            raise QueryError("source", f"{source!r} is not a source of {kind}", collector.sources)
    for name in choice.field:
        if name.lower() not in models.FIELDS:
            raise QueryError("field", f"{name!r} is not a field", models.FIELDS)
    return choice


def collect(session: Session, kind: str, wanted: Wanted) -> None:
    """What fails is left in `session.failures`, and the next run asks for it again."""
    collector = COLLECTORS[kind]
    if collector.files:
        collector.files(session, wanted)
    else:
        fetch_period(session, kind, _feeds(session, kind, wanted.choice), wanted)


def _feeds(session: Session, kind: str, choice: Choice) -> list[Feed]:
    """An office that is not in today's list may be an old one or a slip, so its silence proves nothing."""
    feeds = COLLECTORS[kind].feeds
    unknown = set(choice.office) - geography.REGION_BY_OFFICE.keys()
    return [
        feed.doubted() if unknown.intersection(feed.places) else feed
        for feed in (feeds(session, choice) if feeds else ())
    ]


def keep_fed(store: Store, order: str, now: datetime, *, seconds: float = math.inf) -> Session:
    """Put under incoming/ what is new since this order, such as `metar site=KDSM,KOMA`, last succeeded.

    No request is begun after `seconds`. A mistake in the order is one of the session's failures.
    """

    def deliver(download: Download, data: bytes) -> None:
        identifier = raw.raw_id(data)
        if not identity.is_known(store, data):
            store.put(
                incoming.archive_key(f"fetched/{identifier[:16]}", download.name, download.options), data
            )

    session = Session(store, deliver, now, Client(seconds))
    kind, *settings = order.split()
    order = " ".join([kind, *settings])
    try:
        choice = choose(kind, {name: value for name, _, value in (one.partition("=") for one in settings)})
    except QueryError as error:
        session.failures.append(f"the order {order!r} is wrong: {error}")
        return session
    over = COLLECTORS[kind].daily_over
    if over is None:
        schedule.follow(session, order, _feeds(session, kind, choice))
    else:
        schedule.daily(
            session, order, over, lambda start: collect(session, kind, Wanted(midnight(start), now, choice))
        )
    return session
