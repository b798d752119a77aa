"""Describes each candidate by its neighbours and the rhythm around it, for the judges."""

import math

import numba
import numpy as np

from analytics.dsp.ecg.candidates import AT, LOOKS, ODDS, OWN_MATCH, USUAL_CORE, USUAL_SLOPE, VENTRICULAR
from analytics.dsp.ecg.cleaning import RATE_HZ

OWN = LOOKS.stop - LOOKS.start
RHYTHM = 12
NEIGHBOUR = (ODDS, VENTRICULAR, USUAL_CORE, USUAL_SLOPE, OWN_MATCH)
FEATURES = OWN + RHYTHM + 2 * len(NEIGHBOUR)
BEFORE, AFTER = OWN, OWN + 1
"""Columns: the logs of the intervals on each side, over the typical one."""


@numba.njit(cache=True, nogil=True)
def _median(values: np.ndarray, count: int, default: float) -> float:
    """Of the first `count` values, which it sorts."""
    for i in range(1, count):
        value, slot = values[i], i
        while slot and values[slot - 1] > value:
            values[slot] = values[slot - 1]
            slot -= 1
        values[slot] = value
    return 0.5 * (values[(count - 1) // 2] + values[count // 2]) if count else default


@numba.njit(cache=True, nogil=True)
def _pace(times: np.ndarray, count: int) -> tuple[float, float, float, float]:
    """The typical interval (steady in bigeminy), the median one, and how much they vary by one and by two beats."""
    work = np.empty(count + 1)
    for i in range(count - 1):
        work[i] = times[i + 1] - times[i]
    median = max(_median(work, max(count - 1, 0), 0.8 * RATE_HZ), 1.0)
    for i in range(count - 2):
        work[i] = (times[i + 2] - times[i]) / 2
    typical = max(_median(work, max(count - 2, 0), median), 1.0)
    for i in range(count - 2):
        work[i] = abs(times[i + 2] - 2 * times[i + 1] + times[i]) / typical
    by_one = _median(work, max(count - 2, 0), 0.1)
    for i in range(count - 3):
        work[i] = abs(times[i + 3] - times[i + 2] - times[i + 1] + times[i]) / typical
    return typical, median, by_one, _median(work, max(count - 3, 0), 0.1)


@numba.njit(cache=True, nogil=True)
def _ratio(interval: float, typical: float) -> float:
    return math.log(min(max(interval / typical, 0.1), 4.0))


@numba.njit(cache=True, nogil=True)
def describe(table: np.ndarray, likely: np.ndarray, earlier: np.ndarray, length: int) -> np.ndarray:
    """A row of `FEATURES` for each candidate. `earlier` has the final beats' positions; only `likely` ones count."""
    times, rows, count = np.empty(len(earlier) + len(table)), np.full(len(earlier) + len(table), -1), len(earlier)
    for i in range(count):
        times[i] = earlier[i]
    for i in range(len(table)):
        if likely[i]:
            times[count], rows[count] = table[i, AT], i
            count += 1
    typical, median, by_one, by_two = _pace(times, count)
    out, last = np.zeros((len(table), FEATURES), np.float32), len(earlier) - 1
    for i in range(len(table)):
        at, row, following = table[i, AT], out[i], last + 1 + likely[i]
        for k in range(OWN):
            row[k] = table[i, LOOKS.start + k]
        before = at - times[last] if last >= 0 else max(at, typical)
        after = times[following] - at if following < count else max(length - at, typical)
        row[BEFORE], row[AFTER] = _ratio(before, typical), _ratio(after, typical)
        row[OWN + 2] = _ratio(times[last] - times[last - 1], typical) if last >= 1 else 0.0
        row[OWN + 3] = _ratio(times[following + 1] - times[following], typical) if following + 1 < count else 0.0
        row[OWN + 4], row[OWN + 5] = _ratio(before + after, 2 * typical), _ratio(median, typical)
        row[OWN + 6], row[OWN + 7] = math.log(min(by_one, 1.0) + 0.01), math.log(min(by_two, 1.0) + 0.01)
        row[OWN + 8], row[OWN + 9] = _ratio(typical, RATE_HZ), following < count
        row[OWN + 10] = min(max(row[BEFORE] / (by_one + 0.02), -10.0), 10.0)
        row[OWN + 11] = _ratio(min(before, after), RATE_HZ)
        for side, other in enumerate((last, following)):
            if 0 <= other < count and rows[other] >= 0:
                for k, column in enumerate(NEIGHBOUR):
                    row[OWN + RHYTHM + side * len(NEIGHBOUR) + k] = table[rows[other], column]
        last += likely[i]
    return out
