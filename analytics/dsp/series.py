"""Checks a series of timed values before statistics are taken from it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

MOST_VALUES = 4_000_000
"""Over a year of 10 s values."""
LATEST_TIME = 1e11


def tidy(times: ArrayLike, values: ArrayLike, weights: ArrayLike | None = None) -> tuple[Floats, Floats, Floats]:
    """Times, values and weights in order of time, without those that are missing (None or NaN) or weigh nothing."""
    at, value = np.asarray(times, float), np.asarray(values, float)
    weight = np.ones_like(at) if weights is None else np.asarray(weights, float)
    if at.ndim != 1 or not at.shape == value.shape == weight.shape:
        raise ValueError("times, values and weights must be lists of the same length")
    if len(at) > MOST_VALUES:
        raise ValueError(f"{len(at):,} values are too many; the limit is {MOST_VALUES:,}")
    kept = np.flatnonzero(np.isfinite(at) & np.isfinite(value) & np.isfinite(weight) & (weight > 0))
    if np.any(np.abs(at[kept]) > LATEST_TIME):
        raise ValueError("times must be in seconds")
    kept = kept[np.argsort(at[kept], kind="stable")]
    return at[kept], value[kept], weight[kept]


def runs(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """One row of (first index, index after the last) for each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
