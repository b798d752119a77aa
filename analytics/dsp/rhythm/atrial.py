"""Whether the atria beat before each complex: a P wave speaks against fibrillation, and its absence for it."""

from pathlib import Path

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytics.dsp.ecg.stage import EcgNotes
from analytics.dsp.rhythm.network import convolve, layers

WEIGHTS = Path(__file__).with_name("atrial.npz")
POINTS, STEP_S, BEFORE_S = 48, 0.01, 0.39
FEWEST_BEATS, MOST_BEATS = 3, 24


@numba.njit(cache=True, nogil=True)
def _profile(signal: NDArray[np.float32], rate: float, times: np.ndarray, intervals: np.ndarray) -> NDArray[np.float32]:
    profile = np.zeros((POINTS, 3), np.float32)
    slopes, height = np.empty(len(times), np.float32), 1e-30
    for point in range(POINTS):
        offset, count = point * STEP_S - BEFORE_S, 0
        for beat in range(len(times)):
            at = (times[beat] + offset) * rate
            # The T wave of the beat before is left out.
            if 1 <= at < len(signal) - 3 and intervals[beat] + offset > min(0.42, 0.55 * intervals[beat]):
                i, part = int(at), at - int(at)
                slope = (1 - part) * (signal[i + 1] - signal[i - 1]) + part * (signal[i + 2] - signal[i])
                slot = count
                while slot and slopes[slot - 1] > slope:
                    slopes[slot] = slopes[slot - 1]
                    slot -= 1
                slopes[slot], count = slope, count + 1
        if count >= FEWEST_BEATS:
            low, high = count // 4, count - count // 4
            profile[point, 0] = slopes[low:high].sum() / (high - low)
            profile[point, 1] = slopes[high - 1] - slopes[low]
            profile[point, 2] = np.sqrt(count) / 3
            height = max(height, abs(profile[point, 0]))
    for point in range(POINTS):
        for row in range(2):
            profile[point, row] = np.arcsinh(min(profile[point, row] / height, 10) * 30) / 2
    return profile


def profile(notes: EcgNotes, times: ArrayLike, intervals: ArrayLike) -> NDArray[np.float32]:
    """For each moment before and in the complex: the beats' usual slope, their spread, and how many show it."""
    offsets = np.asarray(times)[:MOST_BEATS] - notes.start
    return _profile(notes.signal, notes.rate_hz, offsets, np.asarray(intervals)[:MOST_BEATS])


def log_odds(values: NDArray[np.float32]) -> float:
    """Of fibrillation, from a `profile`. Fitted by `fitting/rhythm/atrial.py`."""
    *hidden, (last_weights, last_bias) = layers(WEIGHTS)
    for weights, bias in hidden:
        values = convolve(values, weights, bias, 2, 1, 0.0)
    return float(values.max(axis=0) @ last_weights[0, :, 0] + last_bias[0])
