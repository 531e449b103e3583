"""What each ensemble forecast adds to a score. Members are in columns, and one that is missing is NaN."""

import numpy as np
from numpy.typing import NDArray

from aftercast.scores.ratios import Array, floats, ratio

Members = NDArray[np.floating]


def crps(members: Members, observed: Array) -> tuple[Array, Array]:
    """The CRPS of the members' own distribution, and the fair CRPS (Ferro 2014). It overwrites `members`.

    Both are mean |x - y| less half the mean of |x - x'| over pairs of members: the first over all M² pairs,
    and the fair one over the M (M - 1) of different members, so that it does not favour large ensembles. Of
    sorted members, the sum over pairs is 2 Σ (2 i - M - 1) x(i). The fair CRPS of one member is NaN.
    """
    members -= observed[:, None].astype(members.dtype, copy=False)
    errors = np.ascontiguousarray(members)
    errors.sort(axis=1)
    width = errors.shape[1]
    weights, ones = 2 * np.arange(width, dtype=errors.dtype) - width + 1, np.ones(width, errors.dtype)
    pairs = floats(errors @ weights)
    size: Array | float = float(width)
    if np.isnan(pairs.sum()):
        size = width - np.isnan(errors).sum(axis=1, dtype=np.float64)
        np.nan_to_num(errors, copy=False)
        # The weights are those of a whole ensemble, so each is too low by the number that are missing.
        pairs = errors @ weights + (width - size) * (errors @ ones)
    distance = ratio(np.abs(errors, out=errors) @ ones, size)
    return distance - ratio(pairs, size * size), distance - ratio(pairs, size * (size - 1))


def moments(members: Members) -> tuple[Array, Array, Array]:
    """The number of members, their mean, and their variance with M - 1."""
    is_given = ~np.isnan(members)
    size = is_given.sum(axis=1, dtype=np.float64)
    mean = ratio(np.sum(members, axis=1, where=is_given, dtype=np.float64), size)
    return size, mean, ratio(np.sum((members - mean[:, None]) ** 2, axis=1, where=is_given), size - 1)


def ranks(members: Members, observed: Array) -> tuple[Array, Array]:
    """How many members lie below the observation, and how many equal it."""
    truth = observed[:, None].astype(members.dtype)
    return (members < truth).sum(axis=1, dtype=np.float64), (members == truth).sum(axis=1, dtype=np.float64)


def share_reaching(members: Members, threshold: float) -> Array:
    """The probability of an event: the share of the members that are at or above its least value."""
    reaching = members >= members.dtype.type(threshold)
    return ratio(reaching.sum(axis=1), (~np.isnan(members)).sum(axis=1))
