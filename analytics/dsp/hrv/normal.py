"""Picks the normal-to-normal intervals out of a run of beats."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from analytics.dsp.hrv.features import Floats
from analytics.dsp.results import Beats

LIMITS_MS = (250.0, 2500.0)
NEIGHBOURS = 11
SPREAD_NEIGHBOURS = 61
MOST_STEPS = 3.0
"""How many of the patient's ordinary changes from beat to beat make a sudden one."""
LEAST_CHANGE, MOST_CHANGE = 0.08, 0.35
"""Bounds on a sudden change, as shares of the interval."""


def normal_intervals(beats: Beats) -> Floats:
    """For each beat, the interval that it ends in ms; NaN unless both its beats are normal and trusted.

    No typing is perfect, so a beat that comes suddenly early is not taken for normal. A pause between normal beats stays.
    """
    good = (np.frombuffer(beats.types.encode(), np.uint8) == ord("N")) & beats.trusted
    nn = 1000 * beats.intervals
    possible = (nn >= LIMITS_MS[0]) & (nn <= LIMITS_MS[1])
    if np.count_nonzero(known := _between(good) & possible) >= NEIGHBOURS:
        good &= ~_out_of_place(nn, known)
    return np.where(_between(good) & possible, nn, np.nan)


def _between(good: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return good & np.append(False, good[:-1])[: len(good)]


def _out_of_place(nn: Floats, known: NDArray[np.bool_]) -> NDArray[np.bool_]:
    values, nearest = nn[known], (np.cumsum(known) - 1).clip(0)
    local = median_filter(values, NEIGHBOURS, mode="mirror")[nearest]
    step = median_filter(np.abs(np.diff(values, prepend=values[1])), SPREAD_NEIGHBOURS, mode="mirror")[nearest]
    sudden = np.clip(MOST_STEPS * step, LEAST_CHANGE * local, MOST_CHANGE * local)
    before, after = np.where(np.roll(known, 1), np.roll(nn, 1), local), np.roll(nn, -1)
    early = (nn < np.minimum(before, local) - sudden) & ~(after < nn + sudden)
    # Noise can shift a beat, which takes from one interval what it gives to the other.
    late = (nn > local + sudden) & (after < local - sudden) & (np.abs(nn + after - 2 * local) < sudden)
    return early | (nn < local - 2 * sudden) & (nn < before - 2 * sudden) | late
