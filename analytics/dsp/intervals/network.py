"""Marks the waves of a usual beat, by a small convolutional network that `fitting/intervals.py` fits."""

from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
from scipy.special import expit

from analytics.dsp.intervals.usual_beat import BEFORE_S, POINTS, STEP_S, UsualBeat
from analytics.dsp.rhythm.network import Values, forward, load_network
from analytics.dsp.series import Floats

WEIGHTS = Path(__file__).with_name("intervals.npz")
INPUTS = 6
DILATIONS = (1, 2, 4, 8, 16, 2, 1)
MARKS = 4
"""P onset, QRS onset, QRS end and T end."""
TIMES = (np.arange(POINTS) * STEP_S - BEFORE_S).astype(np.float32)


class Waves(NamedTuple):
    """Each mark's time from the beat and its standard deviation, in seconds, and the chance that there is a P wave."""

    times: list[float]
    deviations: list[float]
    p_chance: float


def features(beat: UsualBeat) -> Values:
    """Return, for each point, the wave, its slope, their spread, the time, and where the neighbouring beats lie."""
    values = np.zeros((POINTS, INPUTS), np.float32)
    values[:, 0] = 2 * beat.mean
    values[:, 1] = np.arcsinh(15 * beat.mean) / 2
    values[1:-1, 2] = np.arcsinh(50 * (beat.mean[2:] - beat.mean[:-2])) / 2
    values[:, 3] = np.arcsinh(20 * beat.spread)
    values[:, 4] = 3 * TIMES
    values[:, 5] = np.minimum(np.maximum(TIMES / beat.rr_s, -1.2), 1.2) * 2
    return values


def mark(beat: UsualBeat) -> Waves:
    """Mark the waves. The network scores each point as each mark, and a mark's time is the mean by those scores."""
    outputs = forward(features(beat), *load_network(WEIGHTS, 0, (2,), DILATIONS))
    times, deviations = _moments(outputs).tolist()
    return Waves(times, deviations, float(expit(outputs[:, -1].sum() / len(outputs))))


@numba.njit(cache=True, nogil=True)
def _moments(outputs: Values) -> Floats:
    """Return each mark's mean and standard deviation. A frame of `outputs` has the scores of two points."""
    moments = np.empty((2, MARKS))
    for each in range(MARKS):
        highest = max(outputs[:, each].max(), outputs[:, MARKS + each].max())
        total = first = second = 0.0
        for point in range(POINTS):
            chance = np.exp(outputs[point // 2, point % 2 * MARKS + each] - highest)
            total += chance
            first += chance * TIMES[point]
            second += chance * TIMES[point] * TIMES[point]
        moments[0, each] = first / total
        moments[1, each] = np.sqrt(max(second / total - (first / total) ** 2, 0.0))
    return moments
