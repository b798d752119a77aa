"""The spectrum of each way in which breathing modulates a minute of beats."""

import numpy as np
from numba import njit

from analytics.dsp.averaging import Floats
from analytics.dsp.breathing.estimate import FASTEST, SLOWEST
from analytics.dsp.breathing.minute import SPAN_S, WAVE_HZ

STEP = 0.5
RATES = np.arange(SLOWEST, FASTEST + STEP / 2, STEP)
FEATURES = 6
_RATES, _PARTS = len(RATES), 3
_TREND_S = 6.0


@njit(cache=True, nogil=True)
def modulation_spectra(beats: Floats, wave: Floats) -> np.ndarray:
    """(rate, modulation, feature) for each column of `beats` after the time, and last for the baseline.

    Beats sample breathing unevenly and slowly, so the transform is taken at their own times. It has a mirror image
    about half the heart rate, which only the baseline does not share.
    """
    times, columns = beats[:, 0].copy(), beats.shape[1] - 1
    interval = _middle(times[1:] - times[:-1])
    features = np.zeros((_RATES, columns + 1, FEATURES), np.float32)
    _describe(times, beats[:, 1:].copy(), features, 0)
    grid = np.arange(0.25, SPAN_S, 0.5)
    _describe(grid, _baseline(wave, grid, interval).reshape(-1, 1), features, columns)
    for k in range(_RATES):
        features[k, :, 4] = np.log(RATES[k] / 15)
        features[k, :, 5] = min(max(5 * (RATES[k] * interval / 60 - 0.45), 0.0), 2.0)
    return features


@njit(cache=True, nogil=True)
def _middle(values: Floats) -> float:
    """The median, by an insertion sort: it compiles in a fraction of the time that NumPy's takes."""
    ordered, count = np.zeros(len(values) + 1), 0
    for value in values:
        if not np.isnan(value):
            at = count
            while at and ordered[at - 1] > value:
                ordered[at], at = ordered[at - 1], at - 1
            ordered[at], count = value, count + 1
    return ordered[count // 2]


@njit(cache=True, nogil=True)
def _baseline(wave: Floats, grid: Floats, interval: float) -> Floats:
    """The mean over one beat interval, in which the beat itself cancels."""
    reach, means = min(interval, 2.0) * WAVE_HZ / 2, np.full(len(grid), np.nan)
    for i in range(len(grid)):
        at, total, weight = grid[i] * WAVE_HZ, 0.0, 0.0
        if reach <= at < len(wave) - reach - 1:
            for cell in range(int(at - reach + 0.5), int(at + reach + 0.5) + 1):
                share = min(reach + 0.5 - abs(cell - at), 1.0)
                total, weight = total + share * wave[cell], weight + share
            means[i] = total / (weight + 1e-12)
    return means


@njit(cache=True, nogil=True)
def _swings(times: Floats, values: Floats) -> Floats:
    """Each column less its trend, with outliers clipped and 0 where there is no value."""
    swings = np.zeros_like(values)
    for column in range(values.shape[1]):
        series = values[:, column].copy()
        middle = _middle(series)
        limit = 6 * _middle(np.abs(series - middle))
        for i in range(len(series)):
            series[i] = series[i] if np.isnan(series[i]) else min(max(series[i] - middle, -limit), limit)
        rest, first = series.copy(), 0
        for i in range(len(times)):
            while times[i] - times[first] > _TREND_S:
                first += 1
            total, weight, j = 0.0, 1e-12, first
            while j < len(times) and times[j] - times[i] < _TREND_S:
                if not np.isnan(series[j]):
                    share = _TREND_S - abs(times[j] - times[i])
                    total, weight = total + share * series[j], weight + share
                j += 1
            rest[i] -= total / weight
        limit = 3 * _middle(np.abs(rest))
        for i in range(len(times)):
            swings[i, column] = 0.0 if np.isnan(rest[i]) else min(max(rest[i], -limit), limit)
    return swings


@njit(cache=True, nogil=True, fastmath=True)
def _transform(times: Floats, swings: Floats) -> np.ndarray:
    """(third of the minute, column, real or imaginary, rate). The thirds overlap and add up to the whole."""
    sums, turns = np.zeros((_PARTS, swings.shape[1], 2, _RATES), np.float32), np.empty((2, _RATES), np.float32)
    for i in range(len(times)):
        angle = 2 * np.pi * times[i] / 60
        turn, step = np.exp(1j * angle * SLOWEST), np.exp(1j * angle * STEP)
        for k in range(_RATES):
            turns[0, k], turns[1, k], turn = turn.real, turn.imag, turn * step
        for part in range(_PARTS):
            share = 1 - abs(times[i] - (10 + 20 * part)) / 20
            for column in range(swings.shape[1] if share > 0 else 0):
                size = np.float32(share * swings[i, column])
                for k in range(_RATES):
                    sums[part, column, 0, k] += size * turns[0, k]
                    sums[part, column, 1, k] += size * turns[1, k]
    return sums


@njit(cache=True, nogil=True)
def _describe(times: Floats, values: Floats, features: np.ndarray, first: int) -> None:
    """The size at each rate, in the weakest third of the minute, and at twice and half the rate; 1 is a pure tone."""
    swings = _swings(times, values)
    sums = _transform(times, swings)
    for column in range(values.shape[1]):
        out = features[:, first + column]
        scale = 1 / (np.sqrt((swings[:, column] ** 2).sum() * len(times) / 2) + 1e-20)
        for k in range(_RATES):
            real, imaginary, weakest = 0.0, 0.0, np.inf
            for part in range(_PARTS):
                x, y = float(sums[part, column, 0, k]), float(sums[part, column, 1, k])
                real, imaginary, weakest = real + x, imaginary + y, min(weakest, x * x + y * y)
            out[k, 0], out[k, 1] = scale * np.sqrt(real**2 + imaginary**2), _PARTS * scale * np.sqrt(weakest)
        for k in range(_RATES):
            double, half = int((2 * RATES[k] - SLOWEST) / STEP), int((RATES[k] / 2 - SLOWEST) / STEP + 0.5)
            out[k, 2] = out[double, 0] if double < _RATES else 0.0
            out[k, 3] = out[half, 0] if half >= 0 else 0.0
