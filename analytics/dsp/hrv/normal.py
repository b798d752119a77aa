"""Picks the normal-to-normal intervals out of a run of beats."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from analytics.dsp.results import Beats

LIMITS_MS = (250.0, 2500.0)
NEIGHBOURS = 11
SPREAD_NEIGHBOURS = 61
MOST_SPREADS = 6.0
LEAST_CHANGE = 0.16


def normal_intervals(beats: Beats) -> NDArray[np.float64]:
    """For each beat, the interval that it ends in ms; NaN unless both its beats are normal and trusted.

    An interval far from its neighbours is left out too, since a strap gives no types and no typing is perfect.
    """
    good = (np.frombuffer(beats.types.encode(), np.uint8) == ord("N")) & beats.trusted
    nn = 1000 * beats.intervals
    kept = good & np.append(False, good[:-1])[: len(good)] & (nn >= LIMITS_MS[0]) & (nn <= LIMITS_MS[1])
    if np.count_nonzero(kept) >= NEIGHBOURS:
        kept[kept] = ~_outlying(nn[kept])
    return np.where(kept, nn, np.nan)


def _outlying(nn: NDArray[np.float64]) -> NDArray[np.bool_]:
    local = median_filter(nn, NEIGHBOURS, mode="mirror")
    away = np.abs(nn - local)
    spread = median_filter(away, SPREAD_NEIGHBOURS, mode="mirror")
    return away > np.clip(MOST_SPREADS * spread, LEAST_CHANGE * local, 0.45 * local)
