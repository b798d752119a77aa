"""How much a run of beat intervals looks like atrial fibrillation, rather than sinus rhythm or ectopic beats."""

from pathlib import Path

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.rhythm.network import convolve, layers

WEIGHTS = Path(__file__).with_name("irregularity.npz")
RUN = 10
"""Intervals judged together."""


@numba.njit(cache=True, nogil=True)
def describe(intervals: NDArray[np.float64]) -> NDArray[np.float32]:
    """A row for each run of `RUN` intervals: its pace, the intervals relative to that, and their steps at two lags."""
    logs = np.log(intervals)
    rows = np.empty((max(len(logs) - RUN + 1, 0), 3 * RUN - 2), np.float32)
    for first in range(len(rows)):
        pace = logs[first : first + RUN].sum() / RUN
        rows[first, 0] = 2 * pace + 0.6
        for i in range(RUN):
            rows[first, 1 + i] = 5 * (logs[first + i] - pace)
        for lag in (1, 2):
            column = RUN + 1 if lag == 1 else 2 * RUN
            for i in range(RUN - lag):
                step, at = np.log(abs(logs[first + i + lag] - logs[first + i]) + 0.02) + 2.5, column + i
                while at > column and rows[first, at - 1] > step:
                    rows[first, at] = rows[first, at - 1]
                    at -= 1
                rows[first, at] = step
    return rows


def log_odds(intervals: NDArray[np.float64]) -> NDArray[np.float32]:
    """Of fibrillation, for each run of `RUN` intervals. Fitted by `fitting/rhythm/intervals.py`."""
    rows = describe(intervals)
    *hidden, (last_weights, last_bias) = layers(WEIGHTS)
    for weights, bias in hidden:
        rows = convolve(rows, weights[None], bias, 1, 1, 0.0)
    return convolve(rows, last_weights[None], last_bias, 1, 1, -100.0)[:, 0]
