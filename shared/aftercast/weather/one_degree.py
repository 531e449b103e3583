"""The contiguous United States on a one-degree grid."""

from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from aftercast.grids.projection import Floats

_WEST = -125
# For each latitude, runs of points from west to east: a state, or "--" for none, and how many. A point counts
# if it is within 0.1 degree of a state, by the Census Bureau's cartographic boundaries of 2017.
_ROWS = {
    49: "--2 WA6 ID1 MT12 ND7 MN3",
    48: "--1 WA7 ID1 MT12 ND7 MN8 MI1",
    47: "--1 WA7 ID2 MT11 ND8 MN5 WI1 --1 MI2 --18 ME2",
    46: "--1 OR2 WA6 ID2 MT10 ND8 MN4 WI4 MI5 --13 ME3",
    45: "--1 OR8 ID3 MT2 WY4 MT3 SD8 MN4 WI5 --1 MI3 --8 NY2 VT2 ME5",
    44: "--1 OR8 ID5 WY7 SD8 MN5 WI4 --1 MI4 --6 NY3 VT1 NH2 ME2",
    43: "--1 OR7 ID6 WY7 NE2 SD6 IA5 WI4 --1 MI4 --3 NY6 VT1 NH2",
    42: "--1 OR1 CA2 OR4 NV1 ID5 WY7 NE8 IA6 IL3 --1 MI3 --3 PA1 NY2 PA1 NY3 CT2 MA2",
    41: "--1 CA5 NV5 UT3 WY2 CO3 WY2 CO2 NE7 IA5 IL3 IN3 OH4 PA5 NJ2 NY2",
    40: "--1 CA5 NV5 UT5 CO7 KS7 MO4 IL4 IN3 OH4 PA5 NJ2",
    39: "--2 CA4 NV5 UT5 CO7 KS8 MO4 IL3 IN3 OH2 WV4 VA1 MD2 NJ1",
    38: "--2 CA5 NV4 UT5 CO7 KS8 MO4 IL2 IN3 KY3 WV3 VA3 MD1",
    37: "--3 CA5 NV3 AZ4 UT1 CO2 NM1 CO3 OK1 KS2 OK1 KS5 MO5 KY7 VA7",
    36: "--4 CA6 NV1 AZ5 NM6 TX4 OK5 AR4 MO1 TN7 NC7",
    35: "--5 CA6 AZ5 NM6 TX4 OK5 AR4 TN2 AL1 TN3 NC1 SC3 NC5",
    34: "--5 CA6 AZ5 NM6 TX5 OK4 AR4 MS2 AL3 GA3 SC4 NC1",
    33: "--8 CA3 AZ5 NM6 TX9 LA3 MS3 AL3 GA4 SC2",
    32: "--12 AZ4 NM3 TX2 NM1 TX9 LA3 MS3 AL3 GA5",
    31: "--20 TX12 LA2 MS1 LA1 MS1 AL3 GA4",
    30: "--21 TX11 LA4 --4 FL4",
    29: "--25 TX5 --13 FL2",
    28: "--25 TX4 --14 FL2",
    27: "--26 TX2 --15 FL3",
    26: "--27 TX1 --16 FL1",
}


def state_points() -> pl.DataFrame:
    """`lat`, `lon` and `state` of each point at whole degrees."""
    points = [
        (lat, _WEST + step, state)
        for lat, runs in _ROWS.items()
        for step, state in enumerate(run[:2] for run in runs.split() for _ in range(int(run[2:])))
        if state != "--"
    ]
    return pl.DataFrame(points, {"lat": pl.Float64, "lon": pl.Float64, "state": pl.String}, orient="row")


def nearest_states(points: pl.DataFrame) -> pl.DataFrame:
    """Rows with `lat` and `lon` get the `state` of the nearest point that has one."""
    known = state_points()
    # Points lie on few parallels and meridians, and a parallel at a time needs no large array.
    (lats, row), (lons, column) = (np.unique(points[name], return_inverse=True) for name in ("lat", "lon"))
    north, east = (
        (lats[:, None] - known["lat"].to_numpy()) ** 2,
        (lons[:, None] - known["lon"].to_numpy()) ** 2,
    )
    nearest = np.zeros(points.height, np.intp)
    for place, squares in enumerate(north):
        nearest[row == place] = (squares + east[column[row == place]]).argmin(axis=1)
    return points.with_columns(state=known["state"].gather(nearest))


@cache
def _places() -> NDArray[np.complex128]:
    """Each point as longitude + i latitude."""
    points = state_points()
    return np.asarray(points["lon"].to_numpy() + 1j * points["lat"].to_numpy())


def degrees_from_states(lons: Floats, lats: Floats) -> Floats:
    """From each place to the nearest point that has a state."""
    return np.asarray(np.abs((lons + 1j * lats)[:, None] - _places()).min(axis=1))


def is_inland(lons: Floats, lats: Floats) -> NDArray[np.bool_]:
    """Whether all four points around each place have a state."""
    corners = (np.floor(lons) + 1j * np.floor(lats))[:, None] + np.array([0, 1, 1j, 1 + 1j])
    return np.asarray(np.isin(corners, _places()).all(axis=1))
