"""The report that verifies each moment, and whether conditions around it varied."""

import copy
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from aftercast.programs.taf import rules, scales
from aftercast.programs.taf.steps import NONE, Index, expand, keys
from aftercast.programs.taf.values import minutes, weather_mask, with_values
from aftercast.scores.ratios import Array

COLUMNS = (
    "site", "time", "wind_direction_deg", "wind_variable", "wind_kt", "gust_kt", "visibility_mi",
    "visibility_m", "visibility_bound", "ceiling_ft", "weather", "automatic", "tsno", "pwino",
    "sky", "temperature_c", "failed_checks", "raw_id", "line",
)  # fmt: skip


def degrees_apart(forecast: Array, observed: Array) -> Array:
    """The shorter turn from one direction to another; clockwise is positive."""
    return (forecast - observed + 180) % 360 - 180


class Observations:
    """The reports of the TAFs' sites, which are numbered by `station`."""

    def __init__(self, metars: pl.DataFrame, stations: pl.DataFrame) -> None:
        # With no observer and no sensor, a report without weather does not say that there was none.
        weather = pl.when(pl.col("automatic") & pl.col("pwino")).then(None).otherwise("weather")
        self.rows = (
            with_values(metars.join(stations, on="site").with_columns(weather=weather))
            .with_columns(
                minute=minutes("time"),
                blind=pl.col("tsno").cast(pl.Int16) * weather_mask(["thunderstorm"]),
                suspect=pl.col("failed_checks").str.contains("wind|visibility|fog|ceiling|frozen"),
            )
            .sort("station", "minute")
        )
        self._keys = keys(self.rows["station"], self.rows["minute"])

    def only(self, kept: NDArray[np.bool_]) -> Self:
        narrowed = copy.copy(self)
        narrowed.rows, narrowed._keys = self.rows.filter(kept), self._keys[kept]
        return narrowed

    def latest(self, stations: Index, moments: Index) -> Index:
        """The last report at or before each moment; NONE if the hour's routine report is missing (§6.2)."""
        found = np.searchsorted(self._keys, keys(stations, moments), side="right") - 1
        oldest = keys(stations, moments // 60 * 60 - rules.REPORT_WINDOW_MINUTES)
        return np.where(np.append(self._keys, NONE)[found] >= oldest, found, NONE)

    def between(self, stations: ArrayLike, after: ArrayLike, until: ArrayLike) -> tuple[Index, Index]:
        """The reports in each period (after, until] of a station, and which period each is in."""
        return expand(
            *(np.searchsorted(self._keys, keys(stations, end), side="right") for end in (after, until))
        )

    def variability(self, stations: Index, moments: Index) -> Index:
        """A bit for each element that changed twice or more within 90 minutes (§6.2.6.b(4)(a))."""
        earliest, latest = (keys(stations, moments + side * rules.VARIABILITY_MINUTES) for side in (-1, 1))
        mask = np.zeros(len(moments), dtype=np.int64)
        for bit, changes in self._changes().items():
            if len(changes) > 1:
                count = np.searchsorted(changes, latest, side="right") - np.searchsorted(changes, earliest)
                mask |= (count > 1).astype(np.int64) << bit
        return mask

    def _changes(self) -> dict[int, Index]:
        """For each element's bit, the keys of the reports in which it changed (§6.2.6(1))."""

        def column(name: str) -> Array:
            return self.rows[name].cast(pl.Float64).to_numpy()

        ceiling, visibility, speed = column("ceiling_ft"), column("visibility_mi"), column("wind_kt")
        blowing = speed >= rules.LIGHT_WIND_KT
        series = {
            "ceiling": scales.standard("ceiling").category("ceiling", ceiling),
            "visibility": scales.standard("visibility").category("visibility", visibility),
            "flight-category": scales.standard("flight-category").flight_category(ceiling, visibility),
            "wind-direction": np.where(blowing, column("direction_deg"), np.nan),
            "wind-speed": speed,
            # No gust is 0 and the lowest is 16 knots, so a gust that starts or stops is a change too.
            "wind-gust": column("gust_kt"),
        }
        changes = {
            rules.VARIABILITY_BITS[name]: self._changed(name, values) for name, values in series.items()
        }
        direction = rules.VARIABILITY_BITS["wind-direction"]
        changes[direction] = np.union1d(
            changes[direction], self._keys[blowing & (column("wind_variable") == 1)]
        )
        weather = self.rows["weather"].fill_null(0).to_numpy()
        unseen = np.where(self.rows["weather"].is_null().to_numpy(), -1, self.rows["blind"].to_numpy())
        for bit in rules.WEATHER_BITS.values():
            changes[bit] = self._changed("weather", np.where(unseen >> bit & 1, np.nan, weather >> bit & 1))
        return changes

    def _changed(self, element: str, values: Array) -> Index:
        known = ~np.isnan(values)
        when, before, after = self._keys[known], values[known][:-1], values[known][1:]
        step = degrees_apart(after, before) if element == "wind-direction" else after - before
        changed = (abs(step) >= rules.TOLERANCES.get(element, 1)) & (
            np.diff(when) <= rules.SUCCESSIVE_MINUTES
        )
        return np.asarray(when[1:][changed], dtype=np.int64)
