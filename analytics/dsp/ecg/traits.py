"""Describes each beat for the type classifier: its P wave, QRS complex, T wave and timing beside the patient's own.

A beat's traits depend only on it and on the beats before it, which a small `memory` array sums up.
"""

import math

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg.candidates import LOOKS, NOISE, ODDS, ROOM, USUAL_CORE

BEFORE, LENGTH = 40, 88
"""A waveform runs from 320 ms before its beat to 384 ms after."""
SEGMENTS = ((2, 32), (14, 32), (30, 54), (54, 88))
"""The samples of a waveform that hold an early P wave, an ordinary one, the QRS complex and the T wave."""
QRS = 2
USUAL, LATE, PREVIOUS, INTERVALS, SUMS = range(5)
"""Rows of the memory: the mean waveform of the beats that come on time, that of the beats that end the longest
intervals (the sinus beats, where ectopic ones outnumber them), the last waveform, the last RR intervals, and sums.
"""
_USUAL_COUNT, _LATE_COUNT, _INTERVAL_COUNT, _CALM_RR, _LAST_WAS_CALM, _SCATTER = range(6)
"""Columns of the `SUMS` row. From `_SCATTER` on: how far each segment of a usual beat lies from the mean, as a log."""
KEPT_INTERVALS = 64
USUAL_MEMORY, LATE_MEMORY, CALM_RR_MEMORY = 48, 12, 600
"""The beats over which each mean is taken."""
TACHYCARDIA_RR_S, TACHYCARDIA_MEMORY = 0.5, 20000
"""The sinus node does not leap to such a rate, so a rhythm that did takes hours to become the calm one."""
MIN_USUAL_CORRELATION = 0.8
MAX_LOG_GAIN = 0.8
"""A usual beat whose size is further from the mean shows that the gain has changed, so the means start afresh."""

TIMING = LOOKS.stop - LOOKS.start + 1
COMPARISONS = TIMING + 18
SAMPLES = COMPARISONS + len(SEGMENTS) * 14
TRAITS = SAMPLES + 5 * 16
"""Where each group of traits starts, after the candidate table's columns and the confidence, and the width of a row."""


def empty_memory() -> NDArray[np.float32]:
    return np.zeros((SUMS + 1, LENGTH), np.float32)


@numba.njit(cache=True, nogil=True)
def cut_waveforms(signal: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return each beat's waveform by cubic interpolation, with NaN beyond the ends of the signal."""
    waveforms = np.full((len(positions), LENGTH), np.nan, np.float32)
    for beat, position in enumerate(positions):
        whole = math.floor(position)
        f = position - whole
        for i in range(max(BEFORE + 1 - whole, 0), min(len(signal) - 2 + BEFORE - whole, LENGTH)):
            at = whole - BEFORE + i
            a, b, c, d = signal[at - 1], signal[at], signal[at + 1], signal[at + 2]
            waveforms[beat, i] = b + 0.5 * f * (c - a + f * (2 * a - 5 * b + 4 * c - d + f * (3 * (b - c) + d - a)))
    return waveforms


def first_memory(waveforms: NDArray[np.float32], table: NDArray[np.float64]) -> NDArray[np.float32]:
    """Return a memory that starts from the usual ones among a stream's first beats."""
    memory = empty_memory()
    likeness = table[:, USUAL_CORE]
    usual = np.nan_to_num(waveforms[likeness >= min(MIN_USUAL_CORRELATION, likeness.max())])
    memory[:INTERVALS] = np.median(usual, axis=0)
    memory[SUMS, _USUAL_COUNT] = min(len(usual), 4)
    memory[SUMS, _SCATTER : _SCATTER + len(SEGMENTS)] = -3.5
    return memory


@numba.njit(cache=True, nogil=True, fastmath=True)
def _asinh(value: float) -> float:
    """Compress a value, in single precision and several times quicker than the library's function."""
    size = np.float32(min(abs(value), 1e9))
    return math.copysign(np.log(size + np.sqrt(size * size + np.float32(1))), value)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _level(waveform: np.ndarray, first: int, last: int, out: np.ndarray) -> None:
    """Write a segment to the start of `out`, less its straight-line trend."""
    segment = waveform[first:last]
    count = len(segment)
    middle = (count - 1) / 2
    total = moment = 0.0
    for i in range(count):
        total += segment[i]
        moment += segment[i] * (i - middle)
    mean, slope = total / count, moment * 12 / (count * (count * count - 1))
    for i in range(count):
        out[i] = segment[i] - mean - slope * (i - middle)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _compare(one: np.ndarray, other: np.ndarray, count: int, scale: float) -> tuple[float, float, float, float]:
    """Return two segments' correlation and that of their slopes, and the logs of their distance and of `one`'s size."""
    own = others = shared = own_slopes = other_slopes = shared_slopes = 0.0
    for i in range(count):
        a, b = one[i] * scale, other[i] * scale
        own, others, shared = own + a * a, others + b * b, shared + a * b
    for i in range(count - 3):
        a, b = (one[i + 3] - one[i]) * scale, (other[i + 3] - other[i]) * scale
        own_slopes, other_slopes, shared_slopes = own_slopes + a * a, other_slopes + b * b, shared_slopes + a * b
    return (
        shared / math.sqrt(own * others + 1e-12),
        shared_slopes / math.sqrt(own_slopes * other_slopes + 1e-12),
        0.5 * math.log(min(max(own + others - 2 * shared, 0.0) / count, 9.0) + 2e-5),
        0.5 * math.log(min(own / count, 9.0) + 2e-5),
    )


@numba.njit(cache=True, nogil=True)
def _sorted(values: np.ndarray) -> np.ndarray:
    """Sort a few numbers by counting the smaller ones. It has no branch to mispredict, and compiles quickly."""
    out = np.full(len(values), -np.inf, np.float32)
    for value in values:
        rank = 0
        for i in range(len(values)):
            rank += values[i] < value
        out[rank] = value
    # Equal values took one place between them.
    for i in range(1, len(out)):
        out[i] = max(out[i], out[i - 1])
    return out


@numba.njit(cache=True, nogil=True)
def _describe_timing(interval: float, memory: np.ndarray, out: np.ndarray) -> tuple[bool, bool]:
    """Write the timing traits and remember the interval. Return whether the beat is on time, and whether it is late.

    Intervals are kept as logs, the newest first.
    """
    sums, kept = memory[SUMS], memory[INTERVALS]
    count = int(sums[_INTERVAL_COUNT])
    if not interval > 0:
        return True, False
    rr = math.log(min(max(interval, 0.15), 4.0))
    if not count:
        kept[:KEPT_INTERVALS] = rr
        sums[_CALM_RR] = rr
    known = max(count, 1)
    recent, longer = _sorted(kept[: min(known, 8)]), _sorted(kept[:known])
    steps = np.empty(min(known, 24), np.float32)
    for i in range(len(steps)):
        steps[i] = abs(kept[i] - kept[i + 1])
    steps = _sorted(steps)
    median, upper = recent[len(recent) // 2], longer[known * 7 // 8]
    least_step, usual_step = steps[len(steps) // 4] + 0.01, steps[len(steps) // 2] + 0.01
    references = (kept[0], kept[1], median, recent[-1], longer[known // 5], longer[known // 2], upper, sums[_CALM_RR])
    for i, reference in enumerate(references):
        out[i] = _asinh(6 * (rr - reference))
    out[8], out[9], out[10] = 1.0, rr, math.log(known)
    out[11], out[12], out[13] = math.log(least_step), math.log(usual_step), math.log(steps[len(steps) * 4 // 5] + 0.01)
    out[14] = _asinh((rr - kept[0]) / usual_step)
    out[15] = _asinh((rr - median) / least_step)
    out[16] = _asinh(6 * (0.5 * (math.exp(rr - median) + math.exp(kept[0] - median)) - 1))
    out[17] = longer[known // 2]
    on_time = rr > median - 0.1 and rr > sums[_CALM_RR] - 0.25
    # The calm interval follows a long run of fast beats only slowly.
    beats = min(known, 30) if on_time else TACHYCARDIA_MEMORY if interval < TACHYCARDIA_RR_S else CALM_RR_MEMORY
    sums[_CALM_RR] += min(max(rr - sums[_CALM_RR], -0.3), 0.3) / beats
    for i in range(KEPT_INTERVALS - 1, 0, -1):
        kept[i] = kept[i - 1]
    kept[0] = rr
    sums[_INTERVAL_COUNT] = min(count + 1, KEPT_INTERVALS)
    return on_time, rr >= upper


@numba.njit(cache=True, nogil=True)
def _describe_waves(waveform: np.ndarray, memory: np.ndarray, out: np.ndarray) -> None:
    """Write the traits that compare a waveform with the remembered ones, and samples of it and of the usual one."""
    usual = memory[USUAL]
    high = low = usual[BEFORE]
    for i in range(SEGMENTS[QRS][0], SEGMENTS[QRS][1]):
        high, low = max(high, usual[i]), min(low, usual[i])
    baseline = usual[SEGMENTS[QRS][0] - 2]
    scale = (1.0 if high + low > 2 * baseline else -1.0) / (high - low + 1e-20)
    own, other = np.empty(LENGTH, np.float32), np.empty(LENGTH, np.float32)
    for segment, (first, last) in enumerate(SEGMENTS):
        part = out[COMPARISONS + 14 * segment :]
        scatter = memory[SUMS, _SCATTER + segment]
        _level(waveform, first, last, own)
        for row in (PREVIOUS, LATE, USUAL):
            _level(memory[row], first, last, other)
            correlation, slope_correlation, distance, size = _compare(own, other, last - first, scale)
            part[3 * row], part[3 * row + 1], part[3 * row + 2] = correlation, slope_correlation, distance - scatter
        _level(memory[LATE], first, last, own)
        late_correlation, _, late_distance, usual_size = _compare(other, own, last - first, scale)
        part[9], part[10], part[11] = scatter, size - usual_size, usual_size
        part[12], part[13] = late_correlation, late_distance - scatter
    for k, source in enumerate((waveform, usual)):
        _level(source, 0, 32, own)
        start = 0.25 * (source[26] + source[27] + source[28] + source[29])
        for i in range(16):
            out[SAMPLES + 32 * k + i] = _asinh(8 * scale * (own[2 * i] + own[2 * i + 1]))
            out[SAMPLES + 32 * k + 16 + i] = _asinh(2 * scale * (source[28 + 2 * i] + source[29 + 2 * i] - 2 * start))
    _level(waveform, 24, LENGTH, own)
    _level(usual, 24, LENGTH, other)
    for i in range(16):
        change = 0.0
        for k in range(4 * i, 4 * i + 4):
            change += own[k] - other[k]
        out[SAMPLES + 64 + i] = _asinh(2 * scale * change)


@numba.njit(cache=True, nogil=True)
def _average(memory: np.ndarray, row: int, counter: int, most: int, waveform: np.ndarray) -> float:
    """Take a waveform into a running mean, and return its share."""
    memory[SUMS, counter] = min(memory[SUMS, counter] + 1, most)
    share = 1 / memory[SUMS, counter]
    for i in range(LENGTH):
        memory[row, i] += share * (waveform[i] - memory[row, i])
    return share


@numba.njit(cache=True, nogil=True)
def describe(
    waveforms: np.ndarray, table: np.ndarray, confidence: np.ndarray, intervals: np.ndarray, memory: np.ndarray
) -> np.ndarray:
    """Return a row of `TRAITS` for each beat, and take the beats into `memory`."""
    out = np.zeros((len(table), TRAITS), np.float32)
    waveform = np.empty(LENGTH, np.float32)
    sums = memory[SUMS]
    for beat in range(len(table)):
        row = out[beat]
        for i in range(LENGTH):
            waveform[i] = memory[USUAL, i] if math.isnan(waveforms[beat, i]) else waveforms[beat, i]
        for i in range(TIMING - 1):
            row[i] = table[beat, LOOKS.start + i]
        # The classifier learns from whole beats; the usual waveform stands in for any missing part.
        row[ROOM - LOOKS.start] = sums[_LAST_WAS_CALM]
        row[TIMING - 1] = confidence[beat]
        on_time, late = _describe_timing(intervals[beat], memory, row[TIMING:])
        _describe_waves(waveform, memory, row)
        is_usual = table[beat, USUAL_CORE] >= MIN_USUAL_CORRELATION and table[beat, ODDS] > 0 > table[beat, NOISE] + 1.5
        if is_usual and on_time:
            if abs(row[COMPARISONS + 14 * QRS + 10]) > MAX_LOG_GAIN:
                sums[_USUAL_COUNT], sums[_LATE_COUNT] = min(sums[_USUAL_COUNT], 3), 0
            share = _average(memory, USUAL, _USUAL_COUNT, USUAL_MEMORY, waveform)
            for segment in range(len(SEGMENTS)):
                sums[_SCATTER + segment] += min(2 * share, 0.5) * row[COMPARISONS + 14 * segment + 2]
        if is_usual and late:
            _average(memory, LATE, _LATE_COUNT, LATE_MEMORY, waveform)
        sums[_LAST_WAS_CALM] = is_usual and on_time
        for i in range(LENGTH):
            memory[PREVIOUS, i] = waveform[i]
    return out
