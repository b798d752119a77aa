"""The spectrum of each way in which breathing modulates a minute of beats."""

import numpy as np
from numba import njit

from analytics.dsp.breathing.estimate import MAX_RATE, MIN_RATE
from analytics.dsp.breathing.minute import SPAN_S, WAVE_HZ
from analytics.dsp.series import Floats

STEP = 0.5
RATES = np.arange(MIN_RATE, MAX_RATE + STEP / 2, STEP)
FEATURES = 6
_MAGNITUDE, _WEAKEST_THIRD, _AT_DOUBLE, _AT_HALF, _LOG_RATE, _ALIASING = range(FEATURES)
_RATE_COUNT, _PARTS = len(RATES), 3
_TREND_S = 6.0


@njit(cache=True, nogil=True)
def modulation_spectra(beats: Floats, wave: Floats) -> np.ndarray:
    """Return features as (rate, modulation, feature), for each column of `beats` after the time and the baseline.

    Beats sample breathing unevenly and slowly, so the transform is taken at their own times. It has a mirror image
    about half the heart rate, which only the baseline does not share.
    """
    times = beats[:, 0].copy()
    columns = beats.shape[1] - 1
    interval = _median(times[1:] - times[:-1])
    features = np.zeros((_RATE_COUNT, columns + 1, FEATURES), np.float32)
    _describe(times, beats[:, 1:].copy(), features, 0)
    grid = np.arange(0.25, SPAN_S, 0.5)
    _describe(grid, _baseline(wave, grid, interval).reshape(-1, 1), features, columns)
    for k in range(_RATE_COUNT):
        features[k, :, _LOG_RATE] = np.log(RATES[k] / 15)
        features[k, :, _ALIASING] = min(max(5 * (RATES[k] * interval / 60 - 0.45), 0.0), 2.0)
    return features


@njit(cache=True, nogil=True)
def _median(values: Floats) -> float:
    """Return the median of those that are not NaN, or 0. Counting needs no sort, which is slow to compile and run."""
    middle = 0
    for value in values:
        middle += not np.isnan(value)
    middle //= 2
    for value in values:
        below = up_to = 0
        for i in range(len(values)):
            below += values[i] < value
            up_to += values[i] <= value
        if below <= middle < up_to:
            return float(value)
    return 0.0


@njit(cache=True, nogil=True)
def _baseline(wave: Floats, grid: Floats, interval: float) -> Floats:
    """Return the mean over one beat interval, in which the beat itself cancels."""
    reach = min(interval, 2.0) * WAVE_HZ / 2
    means = np.full(len(grid), np.nan)
    for i in range(len(grid)):
        at = grid[i] * WAVE_HZ
        total = 0.0
        weight = 0.0
        if reach <= at < len(wave) - reach - 1:
            for cell in range(int(at - reach + 0.5), int(at + reach + 0.5) + 1):
                share = min(reach + 0.5 - abs(cell - at), 1.0)
                total, weight = total + share * wave[cell], weight + share
            means[i] = total / (weight + 1e-12)
    return means


@njit(cache=True, nogil=True)
def _detrended(times: Floats, values: Floats) -> Floats:
    """Return each column less its trend, with outliers clipped and 0 where there is no value."""
    detrended = np.zeros_like(values)
    for column in range(values.shape[1]):
        series = values[:, column].copy()
        median = _median(series)
        limit = 6 * _median(np.abs(series - median))
        for i in range(len(series)):
            series[i] = series[i] if np.isnan(series[i]) else min(max(series[i] - median, -limit), limit)
        rest = series.copy()
        first = 0
        for i in range(len(times)):
            while times[i] - times[first] > _TREND_S:
                first += 1
            total = 0.0
            weight = 1e-12
            j = first
            while j < len(times) and times[j] - times[i] < _TREND_S:
                if not np.isnan(series[j]):
                    share = _TREND_S - abs(times[j] - times[i])
                    total, weight = total + share * series[j], weight + share
                j += 1
            rest[i] -= total / weight
        limit = 3 * _median(np.abs(rest))
        for i in range(len(times)):
            detrended[i, column] = 0.0 if np.isnan(rest[i]) else min(max(rest[i], -limit), limit)
    return detrended


@njit(cache=True, nogil=True, fastmath=True)
def _transform(times: Floats, detrended: Floats) -> np.ndarray:
    """Return the Fourier sums as (third of the minute, column, real or imaginary, rate).

    The thirds overlap and add up to the whole.
    """
    sums = np.zeros((_PARTS, detrended.shape[1], 2, _RATE_COUNT), np.float32)
    turns = np.empty((2, _RATE_COUNT), np.float32)
    for i in range(len(times)):
        angle = 2 * np.pi * times[i] / 60
        turn, step = np.exp(1j * angle * MIN_RATE), np.exp(1j * angle * STEP)
        for k in range(_RATE_COUNT):
            turns[0, k] = turn.real
            turns[1, k] = turn.imag
            turn = turn * step
        for part in range(_PARTS):
            share = 1 - abs(times[i] - (10 + 20 * part)) / 20
            for column in range(detrended.shape[1] if share > 0 else 0):
                size = np.float32(share * detrended[i, column])
                for k in range(_RATE_COUNT):
                    sums[part, column, 0, k] += size * turns[0, k]
                    sums[part, column, 1, k] += size * turns[1, k]
    return sums


@njit(cache=True, nogil=True)
def _describe(times: Floats, values: Floats, features: np.ndarray, first: int) -> None:
    """Fill in the magnitude at each rate, in the weakest third of the minute, and at twice and half the rate.

    A pure tone has a magnitude of 1.
    """
    detrended = _detrended(times, values)
    sums = _transform(times, detrended)
    for column in range(values.shape[1]):
        out = features[:, first + column]
        scale = 1 / (np.sqrt((detrended[:, column] ** 2).sum() * len(times) / 2) + 1e-20)
        for k in range(_RATE_COUNT):
            real = 0.0
            imaginary = 0.0
            weakest = np.inf
            for part in range(_PARTS):
                x = float(sums[part, column, 0, k])
                y = float(sums[part, column, 1, k])
                real = real + x
                imaginary = imaginary + y
                weakest = min(weakest, x * x + y * y)
            out[k, _MAGNITUDE] = scale * np.sqrt(real**2 + imaginary**2)
            out[k, _WEAKEST_THIRD] = _PARTS * scale * np.sqrt(weakest)
        for k in range(_RATE_COUNT):
            double = int((2 * RATES[k] - MIN_RATE) / STEP)
            half = int((RATES[k] / 2 - MIN_RATE) / STEP + 0.5)
            out[k, _AT_DOUBLE] = out[double, _MAGNITUDE] if double < _RATE_COUNT else 0.0
            out[k, _AT_HALF] = out[half, _MAGNITUDE] if half >= 0 else 0.0
