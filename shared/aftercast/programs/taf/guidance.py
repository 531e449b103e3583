"""MOS guidance as the reference for TAFs."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import partial

import polars as pl

from aftercast.programs.taf import rules
from aftercast.programs.taf.values import VALUES, counted_gust, minutes, weather_mask
from aftercast.warehouse.excerpt import digest
from aftercast.warehouse.reader import Reader, filtered
from aftercast.warehouse.tables.mos import MOS
from aftercast.weather.mos_cycles import available

_COLUMNS = (
    "site", "product", "cycle", "valid", "wind_direction_deg", "wind_kt", "gust_kt", "precipitating",
    "precip_type", "ceiling_category", "ceiling_ft", "visibility_category", "visibility_mi", "obstruction",
    "raw_id", "line",
)  # fmt: skip
_OBSTRUCTIONS = {"fog": ("BR", "FG", "F"), "haze-smoke": ("HZ", "H")}
_PRECIPITATION = {"liquid": "R", "snow": "S", "freezing": "Z"}
_MARGIN_MINUTES = 90

_c = pl.col


def load(
    reader: Reader, days: tuple[date, date], sites: pl.Series, window: tuple[int, int]
) -> dict[str, pl.DataFrame]:
    """Each product's columns for these minutes, from the cycles of these days.

    They are those of these sites, and all that forecast a ceiling or a visibility.
    """
    name = f"guidance at {digest(sites.sort().to_frame())}"
    near, parts = reader.remembered(name, partial(_near, days, sites, window)), defaultdict(list)
    near = near.with_columns(early=_c("cycle").dt.date() < rules.CATEGORIES_CHANGED)
    for (product, early), rows in near.partition_by("product", "early", as_dict=True).items():
        if early and product == "met":
            rows = rows.with_columns(_c("ceiling_category", "visibility_category") * None)
        parts["avn" if early and product == "mav" else product].append(rows)
    return {product: _values(pl.concat(frames), rules.GUIDANCE[product]) for product, frames in parts.items()}


def _near(days: tuple[date, date], sites: pl.Series, window: tuple[int, int], reader: Reader) -> pl.DataFrame:
    wanted = minutes("valid").is_between(window[0] - _MARGIN_MINUTES, window[1] + _MARGIN_MINUTES)
    aviation = pl.any_horizontal(_c("^(ceiling|visibility)_.*$").is_not_null())
    wanted &= _c("site").is_in(sites.implode()) | aviation
    frames = reader.frames(MOS, *days, {"product": rules.GUIDANCE}, columns=_COLUMNS)
    return filtered(frames, wanted, MOS.schema.to_frame().select(_COLUMNS))


def _values(rows: pl.DataFrame, product: rules.Guidance) -> pl.DataFrame:
    if product.edges:
        rows = rows.with_columns(
            _c(f"{element}_category")
            .replace_strict(
                dict(enumerate(map(float, (0, *product.edges[element])), 1)),
                default=None,
                return_dtype=pl.Float64,
            )
            .alias(column)
            for element, column in (("ceiling", "ceiling_ft"), ("visibility", "visibility_mi"))
        )
    # LAMP leaves the type out where and when it can only be rain.
    falling = _c("precip_type").fill_null("R")
    forecast = {name: _c("obstruction").is_in(codes) for name, codes in _OBSTRUCTIONS.items()} | {
        name: pl.when(_c("precipitating").is_not_null()).then(_c("precipitating") & (falling == code))
        for name, code in _PRECIPITATION.items()
    }
    said = [(forecast[name], weather_mask([name])) for name in product.weather]
    everything = weather_mask(rules.WEATHER_TYPES)
    return rows.select(
        "site",
        "raw_id",
        "line",
        "ceiling_ft",
        "visibility_mi",
        _c("wind_kt").cast(pl.Float64),
        direction_deg=_c("wind_direction_deg").cast(pl.Float64),
        gust_kt=counted_gust(_c("gust_kt")),
        weather=pl.sum_horizontal(0, *(yes.cast(pl.Int16) * bit for yes, bit in said)),
        blind=everything
        - pl.sum_horizontal(0, *(yes.is_not_null().cast(pl.Int16) * bit for yes, bit in said)),
        cycle_minute=minutes("cycle"),
        slot=minutes("valid"),
        available=minutes(available()),
    )


def latest_at_issuance(
    runs: pl.DataFrame, guidance: pl.DataFrame, columns: Sequence[str] = (*VALUES, "blind")
) -> pl.DataFrame:
    """For each run's `station`, `slot` and `sent`, the latest cycle that has that column (§6.2.2)."""
    found = (
        runs.select("station", "slot", "sent")
        .with_row_index("run")
        .sort("sent")
        .join_asof(
            guidance.sort("available"),
            left_on="sent",
            right_on="available",
            by=["station", "slot"],
            tolerance=rules.STALE_GUIDANCE_HOURS * 60,
            check_sortedness=False,
        )
    )
    return found.sort("run").select(columns)


def of_cycle_before(runs: pl.DataFrame, guidance: pl.DataFrame) -> pl.DataFrame:
    """For each run, the cycle that began six hours before the TAF (§6.1.2.a(3))."""
    wanted = runs.select("station", "slot", cycle_minute=_c("origin") - rules.LEGACY_GUIDANCE_HOURS * 60)
    on = ["station", "slot", "cycle_minute"]
    found = wanted.join(guidance.unique(on, maintain_order=True), on=on, how="left", maintain_order="left")
    return found.select(*VALUES, "blind")
