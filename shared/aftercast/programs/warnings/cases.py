"""The warnings and events behind a score, each with the rule that decided it."""

from datetime import date, timedelta

import polars as pl

from aftercast.engine.dataset import excluding
from aftercast.engine.outcomes import hit_or_miss, with_details
from aftercast.engine.selection import Selection
from aftercast.programs.warnings import near_misses
from aftercast.programs.warnings.coverage import in_each_county
from aftercast.programs.warnings.pairing import COUNTS, IS_EVENT
from aftercast.programs.warnings.polygons import with_rings
from aftercast.programs.warnings.query import TAG_GROUPS
from aftercast.programs.warnings.reasons import WITHOUT_TRUTH
from aftercast.programs.warnings.rules import REACH_DAYS, TYPES
from aftercast.programs.warnings.verdicts import Verdicts
from aftercast.warehouse.reader import Reader
from aftercast.warehouse.tables.places import ZONE_COUNTIES
from aftercast.warehouse.tables.warnings import STORM_EVENTS, WARNING_POLYGONS

_DETAILS = ("side", "office", "warning", "issued", "expires", "event_id", "kind", "began")
_SHORT_FUSED = ("magnitude", "scale")
_BY_ZONE = ("begins", "ended", "episode", "source", "detail", "because")
_POSITIONS = ("lons", "lats", "lon", "lat", "end_lon", "end_lat")
_AREAS = ("warned_share", "area_sq_mi", "verified_area_sq_mi")
# How long before or after a miss a warning can be the nearest.
_NEAR_SHORT_FUSED, _NEAR_OTHERS = timedelta(hours=6), timedelta(hours=48)
_BECAUSE = {
    "extension": "; it is an extension in time, issued before criteria were met",
    "downgraded": "; the warning was downgraded to an advisory",
    "met-again": "; criteria were met again after the warning ended",
}


def cases(verdicts: Verdicts, selection: Selection, rows: pl.DataFrame) -> pl.DataFrame:
    query, rows = verdicts.query, rows.filter("once")
    if query.is_of_fire_weather:
        rows = excluding(rows, pl.col("unjudged"), WITHOUT_TRUTH)
    own: tuple[str, ...]
    if query.is_by_zone:
        because = pl.when(COUNTS).then(pl.col("because").replace_strict(_BECAUSE, default=None))
        happened, section = "lay in the zone, in whole or part,", selection.dataset.rules
        remark, own = because.fill_null(""), _BY_ZONE
    else:
        rows = rows if query.is_of_service else _with_positions(rows, selection.reader, query.is_preliminary)
        happened = "was in the polygon" if query.area == "polygon" else "was in the area"
        section = query.nws_type.section if query.nws_type else "§2.1.3"
        remark, own = ("; not a duplicate: " + pl.col("kept_because")).fill_null(""), _SHORT_FUSED
    rows = _with_nearest(rows, verdicts)
    alert = "watch" if query.type.endswith("-watch") else "warning"
    hit = pl.col("hit")
    reason = (
        pl.when(IS_EVENT & hit)
        .then(pl.lit(f"The event {happened} while a {alert} was in effect"))
        .when(IS_EVENT)
        .then(pl.lit(f"No {alert} was in effect for the place and time of the event"))
        .when(hit)
        .then(pl.lit(f"An event that meets the criteria {happened} during the {alert}"))
        .when(query.is_by_zone)
        .then(pl.lit(f"No event is credited to the {alert}"))
        .otherwise(pl.lit(f"No event that meets the criteria {happened} during the {alert}"))
    )
    # Misses come first, deadliest and costliest on top; then false alarms; then hits, shortest lead first.
    harm = pl.col("deaths").fill_null(0) * 100 + pl.col("damage_usd").fill_null(0).log1p()
    rows = rows.with_columns(
        time=selection.dataset.time,
        site="ugc",
        outcome=hit_or_miss(hit, IS_EVENT),
        weight=IS_EVENT,
        badness=pl.when(hit)
        .then(-pl.col("lead_minutes").fill_null(0))
        .when(IS_EVENT)
        .then(2 + harm)
        .otherwise(1),
        rule=pl.when(COUNTS).then(reason + remark + f" ({section})"),
        forecast_raw_id="warning_raw_id",
        forecast_line="warning_line",
        truth_raw_id="event_raw_id",
        truth_line="event_line",
    )
    timing = ("lead_minutes", "duration_minutes", *near_misses.DETAILS)
    return with_details(rows, *_DETAILS, *own, *timing, *_POSITIONS, *_AREAS, *TAG_GROUPS, "daylight")


def _with_positions(rows: pl.DataFrame, reader: Reader, is_preliminary: bool) -> pl.DataFrame:
    """The warning's polygon and the event's position and path, where the pairs do not hold them."""
    start, end = rows["day"].min(), rows["day"].max()
    if isinstance(start, date) and isinstance(end, date):
        days = start - timedelta(REACH_DAYS), end + timedelta(REACH_DAYS)
    else:
        days = date.min, date.min
    if "lons" not in rows.columns:
        rows = with_rings(rows, reader.read(WARNING_POLYGONS, *days))
    wanted = [name for name in ("lat", "lon", "ended", "end_lat", "end_lon") if name not in rows.columns]
    # A preliminary report has its position already, and its number is no id of Storm Data.
    if wanted and not is_preliminary:
        events = reader.read(STORM_EVENTS, *days, columns=["event_id", *wanted]).unique("event_id")
        rows = rows.join(events, on="event_id", how="left", maintain_order="left")
    return rows


def _with_nearest(rows: pl.DataFrame, verdicts: Verdicts) -> pl.DataFrame:
    """A miss's nearest warning may lie outside the slice, in the next office or on the day before."""
    reader, query = verdicts.reader, verdicts.query
    rows = rows.with_row_index("_row")
    misses = rows.filter(COUNTS, IS_EVENT, ~pl.col("hit"))
    first, last = misses["day"].min(), misses["day"].max()
    if not (isinstance(first, date) and isinstance(last, date)):
        return pl.concat([rows, near_misses.DETAILS.to_frame()], how="diagonal")
    start, end = first - timedelta(REACH_DAYS), last + timedelta(REACH_DAYS)
    around = Verdicts(reader, query.model_copy(update={"start": start, "end": end, "months": ()})).pairs
    issued = around.filter(
        ~IS_EVENT, COUNTS | (pl.col("excluded") == WITHOUT_TRUTH), pl.col("expires").is_not_null()
    )
    issued = issued.with_columns(begins="since").drop("lat", "lon", strict=False)
    if query.is_by_zone:
        issued = issued.with_columns(
            pl.lit(None, pl.List(pl.Float64)).alias(name) for name in ("lons", "lats")
        )
    elif not query.is_of_service and "lons" not in issued.columns:
        issued = with_rings(issued, reader.read(WARNING_POLYGONS, start, end))
    if query.is_spc_watch:
        issued = in_each_county(issued)

    # Without a polygon or a position, the middle of the zone or county stands in. Fire zones have none.
    correlation = reader.read(ZONE_COUNTIES)
    areas = pl.concat(correlation.select("lat", "lon", ugc=name) for name in ("zone", "county"))
    centres = (
        areas.clear() if query.is_of_service or query.is_of_fire_weather else areas.group_by("ugc").mean()
    )
    placed = misses.join(centres, on="ugc", how="left", maintain_order="left", suffix="_centre")
    if "lat" in misses.columns:
        placed = placed.with_columns(pl.coalesce(name, f"{name}_centre") for name in ("lat", "lon"))
    is_short_fused = query.type in TYPES and not query.is_of_service
    found = near_misses.nearest(
        placed,
        issued.join(centres, on="ugc", how="left"),
        _NEAR_SHORT_FUSED if is_short_fused else _NEAR_OTHERS,
        by_area=query.area != "polygon",
    )
    return rows.join(found.with_columns(misses["_row"]), on="_row", how="left", maintain_order="left")
