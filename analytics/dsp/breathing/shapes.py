"""The measures of each beat that breathing modulates: a row of its time, its interval and five sizes."""

import numpy as np
from numba import njit

from analytics.dsp.series import Floats
from analytics.dsp.stage import BeatView
from devices.codecs.signal import Signal

COLUMNS = 7
TIME, INTERVAL = 0, 1
"""The first two columns. The five measures of the beat follow them."""
MIN_CONFIDENCE = 0.7
_QRS_REACH_S, _SLOPE_S = 0.08, 0.008
_PULSE_REACH_S, _CREST_S = 0.25, 0.03


def beat_table(signal: Signal, view: BeatView) -> Floats:
    """Return a row for each usual beat.

    Early and ventricular beats are left out, with the intervals beside them: breathing did not shape those.
    """
    samples = np.ascontiguousarray(signal.samples, np.float64)
    table = np.empty((len(view.times), COLUMNS))
    table[:, TIME], table[:, INTERVAL] = view.times, view.intervals
    usual = view.confidence >= MIN_CONFIDENCE
    if "V" in view.types or "S" in view.types:
        usual &= [kind not in "VS" for kind in view.types]
    measure = _measure_complexes if signal.kind == "ecg" else _measure_pulses
    return measure(samples, float(signal.start), float(signal.rate_hz), table, usual)


@njit(cache=True, nogil=True)
def _usual_rows(table: Floats, usual: np.ndarray) -> Floats:
    for i in range(1, len(table)):
        if not usual[i - 1]:
            table[i, INTERVAL] = np.nan
    return table[usual]


@njit(cache=True, nogil=True)
def _measure_complexes(samples: Floats, start: float, rate: float, table: Floats, usual: np.ndarray) -> Floats:
    """Fill in each QRS complex's level, area, size, steepness and lean.

    All are tapered sums, which do not depend on where the samples fall.
    """
    reach = _QRS_REACH_S * rate
    lag = max(int(_SLOPE_S * rate + 0.5), 1)
    for row in table:
        at = (row[TIME] - start) * rate
        row[2:] = np.nan
        if not 1.5 * reach <= at < len(samples) - 1.5 * reach - 1:
            continue
        level = weight = 0.0
        for i in range(int(at - 1.5 * reach) + 1, int(at + 1.5 * reach) + 1):
            taper = max(1 - abs(abs(i - at) / reach - 1) * 2, 0.0)
            level, weight = level + taper * samples[i], weight + taper
        level /= weight + 1e-12
        area = size = steepness = lean = 0.0
        for i in range(max(int(at - reach) + 1, lag), min(int(at + reach) + 1, len(samples) - lag)):
            place = (i - at) / reach
            taper, height = (1 - place**2) ** 2 / reach, samples[i] - level
            area = area + taper * height
            size = size + taper * height**2
            lean = lean + taper * place * height
            steepness += taper * (samples[i + lag] - samples[i - lag]) ** 2
        row[2] = level
        row[3] = area
        row[4] = np.sqrt(size)
        row[5] = np.sqrt(steepness)
        row[6] = lean
    return _usual_rows(table, usual)


@njit(cache=True, nogil=True)
def _mean_around(samples: Floats, at: float, reach: float) -> float:
    if not reach <= at < len(samples) - reach - 1:
        return np.nan
    total = weight = 0.0
    for i in range(int(at - reach) + 1, int(at + reach) + 1):
        taper = 1 - abs(i - at) / reach
        total, weight = total + taper * samples[i], weight + taper
    return total / weight


@njit(cache=True, nogil=True)
def _measure_pulses(samples: Floats, start: float, rate: float, table: Floats, usual: np.ndarray) -> Floats:
    """Fill in foot, crest, height, steepness and early fall, at fixed times from the steepest point of the upstroke."""
    reach = max(2 * _CREST_S * rate, 1.5)
    for row in table:
        at = (row[TIME] - start) * rate
        foot = _mean_around(samples, at - 0.1 * rate, reach)
        crest = _mean_around(samples, at + 0.12 * rate, reach)
        rise = _mean_around(samples, at + _CREST_S * rate, reach) - _mean_around(samples, at - _CREST_S * rate, reach)
        fall = crest - _mean_around(samples, at + _PULSE_REACH_S * rate, reach)
        row[2] = foot
        row[3] = crest
        row[4] = crest - foot
        row[5] = rise
        row[6] = fall
    return _usual_rows(table, usual)
