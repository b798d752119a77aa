"""Brings a slow signal from any sampling rate onto a coarser grid, with no memory and no look-ahead."""

from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LARGEST = 1e15
"""A sample past this is no measurement, and its square would overflow stored state."""


@njit(cache=True, nogil=True)
def _cell_means(samples: Floats, first: float, step: float, count: int) -> Floats:
    means, last = np.full(count, np.nan), len(samples) - 1
    points = int(np.ceil(step))
    for cell in range(count):
        total, used = 0.0, 0
        for point in range(points):
            at = first + step * (cell + (point + 0.5) / points - 0.5)
            if -1.0 <= at <= last + 1.0:
                at = min(max(at, 0.0), last)
                left = int(at)
                value = samples[left] + (at - left) * (samples[min(left + 1, last)] - samples[left])
                if abs(value) < LARGEST:
                    total, used = total + value, used + 1
        if used:
            means[cell] = total / used
    return means


def averaged(samples: Floats, rate_hz: float, offset_s: float, step_s: float, count: int) -> Floats:
    """The mean around each of `count` times, the first `offset_s` after the first sample. NaN where there is none."""
    samples = np.require(samples, np.float64, ["C", "W"])
    return _cell_means(samples, float(offset_s * rate_hz), float(step_s * rate_hz), count)


def bridged(values: Floats) -> Floats:
    """Straight lines in place of NaN; zeros if there is nothing else."""
    known = np.isfinite(values)
    if known.all():
        return values
    if not known.any():
        return np.zeros(len(values))
    return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])


@lru_cache(maxsize=64)
def _bell(width: float) -> Floats:
    reach = int(np.ceil(3 * width))
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return bell / bell.sum()


def smoothed(values: Floats, width: float) -> Floats:
    """A Gaussian mean whose standard deviation is `width` samples, over what there is at either end."""
    return _weighed(values, width) / _bell_within(len(values), width)


@lru_cache(maxsize=64)
def _bell_within(size: int, width: float) -> Floats:
    return _weighed(np.ones(size), width)


def _weighed(values: Floats, width: float) -> Floats:
    bell = _bell(width)
    return np.convolve(values, bell)[len(bell) // 2 :][: len(values)]
