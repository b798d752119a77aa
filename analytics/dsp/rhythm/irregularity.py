"""The AF network: the log odds of fibrillation or flutter at each beat. It is fitted by `fitting/af/network.py`.

Its first part sums up a window's atrial profile in a few numbers. Its second reads a table with a row for each beat,
which has those numbers if there is an ECG, and only intervals if there is not.
"""

from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from analytics.dsp.rhythm import atrial
from analytics.dsp.rhythm.network import Values, forward, load_network
from analytics.dsp.series import Floats
from analytics.dsp.stage import BeatView

WEIGHTS = Path(__file__).with_name("irregularity.npz")
INTERVAL, VENTRICULAR, DOUBT, NOISE, HAS_ECG, P_LIKENESS = range(6)
ATRIAL = P_LIKENESS + atrial.P_FEATURES
"""The columns of a table of beats. The atrial summary takes the last `ATRIAL_FEATURES`."""
ATRIAL_FEATURES = 5
COLUMNS = ATRIAL + ATRIAL_FEATURES
INTERVAL_FEATURES = 5
ATRIAL_STRIDES = (2, 2, 2)
DILATIONS = (1, 2, 4, 8, 12)
MIN_INTERVAL_S, MAX_INTERVAL_S = 0.2, 3.0


class BeatTable(NamedTuple):
    """The beats of a window that end a known interval."""

    times: Floats
    rows: Values


def interval_table(times: Floats, intervals: Floats) -> BeatTable:
    """Return the table of beats that have no ECG."""
    known = intervals > MIN_INTERVAL_S
    rows = np.zeros((np.count_nonzero(known), COLUMNS), np.float32)
    rows[:, INTERVAL] = np.minimum(intervals[known], MAX_INTERVAL_S)
    return BeatTable(times[known], rows)


def ecg_table(ecg: BeatView, signal: Values, start: float, rate_hz: float) -> tuple[BeatTable, Values]:
    """Return the table of a window's beats, still without the atrial summary, and their atrial profile."""
    ventricular = np.frombuffer(ecg.types.encode(), np.uint8) == ord("V")
    times, rows, profile = _ecg_table(
        ecg.times, ecg.intervals, ventricular, ecg.confidence, ecg.quality, signal, start, rate_hz
    )
    return BeatTable(times, rows), profile


@numba.njit(cache=True, nogil=True)
def _ecg_table(
    times: Floats,
    intervals: Floats,
    ventricular: np.ndarray,
    confidence: Floats,
    quality: float,
    signal: Values,
    start: float,
    rate_hz: float,
) -> tuple[Floats, Values, Values]:
    known = np.flatnonzero(intervals > MIN_INTERVAL_S)
    likeness = atrial.p_wave_likeness(signal, rate_hz, times - start)
    rows = np.zeros((len(known), COLUMNS), np.float32)
    for row, beat in enumerate(known):
        rows[row, INTERVAL] = min(intervals[beat], MAX_INTERVAL_S)
        rows[row, VENTRICULAR] = ventricular[beat]
        rows[row, DOUBT] = 1 - confidence[beat]
        rows[row, NOISE] = 1 - quality
        for column in range(atrial.P_FEATURES):
            rows[row, P_LIKENESS + column] = likeness[beat, column]
        rows[row, HAS_ECG] = 1
    conducted = np.flatnonzero((intervals > MIN_INTERVAL_S) & ~ventricular)
    return times[known], rows, atrial.profile(signal, rate_hz, times[conducted] - start, intervals[conducted])


def atrial_summary(profile: Values) -> Values:
    """Return the numbers that stand for a window's atrial profile in each row of its table."""
    return forward(profile, *load_network(WEIGHTS, 0, ATRIAL_STRIDES, ()))[0]


@numba.njit(cache=True, nogil=True)
def features(rows: Values) -> Values:
    """Return the network's input: each log interval, its step, its distance from the last three, and the row."""
    values = np.zeros((len(rows), INTERVAL_FEATURES + COLUMNS), np.float32)
    logs = np.log(rows[:, INTERVAL])
    for beat in range(len(rows)):
        values[beat, 0] = 2 * logs[beat] + 0.6
        values[beat, 1] = np.arcsinh(10 * (logs[beat] - logs[max(beat - 1, 0)])) / 2
        for lag in range(1, min(beat, 3) + 1):
            values[beat, 1 + lag] = np.log(abs(logs[beat] - logs[beat - lag]) + 0.015) + 2.5
        for column in range(COLUMNS):
            values[beat, INTERVAL_FEATURES + column] = rows[beat, column]
        # The logarithm stands for the interval, whose column tells a beat from the padding beyond the table.
        values[beat, INTERVAL_FEATURES + INTERVAL] = 1
    return values


@numba.njit(cache=True, nogil=True)
def pattern(intervals: Floats) -> tuple[float, float]:
    """Return the mean interval, and as a share of it the median step at the lag, up to three, that repeats best."""
    known = intervals[intervals > 0]
    if len(known) < 6:
        return 0.0, 0.0
    step = np.inf
    for lag in range(1, 4):
        step = min(step, np.median(np.abs(known[lag:] - known[:-lag])))
    return known.mean(), step / known.mean()


def log_odds(rows: Values) -> Values:
    """Return the log odds of AF at each beat of a table, given the beats on both sides of it."""
    return forward(features(rows), *load_network(WEIGHTS, len(ATRIAL_STRIDES) + 1, (1,), DILATIONS))[:, 0]
