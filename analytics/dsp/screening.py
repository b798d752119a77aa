"""A quick look at a window, for a server with no time to analyse every one.

It answers one question: is this plainly the patient's usual beat, at an ordinary rate and with no gap? Any doubt sends
the window to the analyser, so the limits here are well inside the definitions of the dangerous rhythms.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from analytics.dsp.activity.axes import scales_to_g
from analytics.dsp.series import Floats
from analytics.dsp.windows import JOIN_S, WINDOW_S
from devices.codecs.signal import Signal

RATE_HZ = 125
BEFORE, QRS_AFTER, AFTER = 12, 12, 44
"""A beat's extent in samples around its steepest part: to the end of the QRS complex, and of the T wave."""
MAX_SHIFT = 4
REFRACTORY = 28
MIN_RR_S, MAX_RR_S = 0.3, 1.45
"""Even at the two edges of neighbouring windows, the longest gaps add up to less than a pause."""
MAX_RR_RATIO = 1.7
"""Of the median interval. A longer one may be a dropped beat, or one too faint to be found."""
FAST_RR_S, MAX_FAST_RUN = 0.46, 3
MIN_BPM = 48
MAX_STARTING_BPM = 100
"""A faster rhythm may be a ventricular one, so its beat is not taken for the usual one."""
MIN_QRS_CORRELATION, MIN_BEAT_CORRELATION = 0.94, 0.75
MAX_GAIN = 1.6
MIN_USUAL_SHARE = 0.7
MIN_PEAK_SHARE = 0.15
"""Of the usual beat's energy."""
MAX_STILL_G = 1.5
"""Below the impact of any fall."""


class PlainWindow(NamedTuple):
    """A window that holds nothing dangerous. `quality` is how well its beats match the usual one, from 0 to 1."""

    bpm: float
    quality: float


def usual_beat(lead: Signal) -> Floats | None:
    """Return the median beat of a window, or None if it has too few."""
    samples = _resampled(lead)
    if samples is None:
        return None
    beat = _median_beat(samples)
    return beat if len(beat) else None


def screen(lead: Signal, beat: Floats) -> PlainWindow | None:
    """Return a window's heart rate if it is plainly made of `beat`, and None if it needs the analyser."""
    samples = _resampled(lead)
    if samples is None:
        return None
    bpm, quality = _screen(samples, beat)
    return PlainWindow(bpm, quality) if bpm >= MIN_BPM else None


def has_no_impact(signals: Sequence[Signal]) -> bool:
    """Whether a sensor's acceleration, if it gives any, is too gentle for a fall."""
    axes = [signal for signal in signals if signal.kind == "acc"]
    if not axes:
        return True
    if len({len(axis.samples) for axis in axes}) > 1:
        return False
    samples = np.array([axis.samples for axis in axes])
    scales = scales_to_g(axes, samples)
    return scales is not None and bool((scales**2 @ samples**2).max(initial=0) < MAX_STILL_G**2)


def _resampled(lead: Signal) -> Floats | None:
    """Return a whole window at `RATE_HZ`, or None if it has another length, irregular samples or missing ones."""
    if lead.times is not None or abs(lead.end - lead.start - WINDOW_S) > JOIN_S:
        return None
    samples = _box_resample(lead.samples, lead.rate_hz / RATE_HZ)
    return samples if np.isfinite(samples[-1]) else None


@njit(cache=True, nogil=True)
def _box_resample(samples: Floats, step: float) -> Floats:
    """Average over two steps, which also takes out most of the mains hum. A NaN reaches the last sample."""
    sums = np.empty(len(samples) + 1)
    sums[0] = 0.0
    for i in range(len(samples)):
        sums[i + 1] = sums[i] + samples[i] - samples[0]
    edges = np.empty(int(len(samples) / step) + 1)
    for i in range(len(edges)):
        at = min(int(i * step), len(samples) - 1)
        edges[i] = sums[at] + (i * step - at) * (sums[at + 1] - sums[at])
    out = np.empty(len(edges) - 2)
    for i in range(len(out)):
        out[i] = (edges[i + 2] - edges[i]) / (2 * step)
    return out


@njit(cache=True, nogil=True)
def _median(values: Floats) -> float:
    """Return the upper median of a few values, sorting them in place. NumPy's takes seconds to compile."""
    for i in range(1, len(values)):
        while i and values[i - 1] > values[i]:
            values[i - 1], values[i] = values[i], values[i - 1]
            i -= 1
    return values[len(values) // 2]


@njit(cache=True, nogil=True)
def _slopes_and_energy(samples: Floats) -> tuple[Floats, Floats]:
    slopes = np.zeros(len(samples))
    for i in range(1, len(samples) - 1):
        slopes[i] = samples[i + 1] - samples[i - 1]
    energy = np.zeros(len(samples))
    for i in range(len(samples)):
        for j in range(max(i - 6, 0), min(i + 7, len(samples))):
            energy[i] += slopes[j] ** 2 * (7 - abs(j - i))
    return slopes, energy


@njit(cache=True, nogil=True)
def _peaks(energy: Floats, threshold: float) -> list[int]:
    peaks = [0 for _ in range(0)]
    for i in range(len(energy)):
        if energy[i] > threshold:
            if not peaks or i - peaks[-1] > REFRACTORY:
                peaks.append(i)
            elif energy[i] > energy[peaks[-1]]:
                peaks[-1] = i
    return peaks


@njit(cache=True, nogil=True)
def _median_beat(samples: Floats) -> Floats:
    _, energy = _slopes_and_energy(samples)
    highest = np.zeros(5)
    for i in range(len(energy)):
        part = i * 5 // len(energy)
        highest[part] = max(highest[part], energy[i])
    peaks = [at for at in _peaks(energy, MIN_PEAK_SHARE * _median(highest)) if BEFORE <= at < len(samples) - AFTER]
    if len(peaks) < 5:
        return np.empty(0)
    beat = np.empty(BEFORE + AFTER)
    heights = np.empty(len(peaks))
    for i in range(len(beat)):
        for number, at in enumerate(peaks):
            heights[number] = samples[at - BEFORE + i] - samples[at - BEFORE]
        beat[i] = _median(heights)
    return beat


@njit(cache=True, nogil=True)
def _fit(samples: Floats, beat: Floats) -> tuple[float, float]:
    """Return the correlation of two stretches, and the size of the first against the second, less any drift."""
    n = len(beat)
    sx = sy = sxx = syy = sxy = stx = sty = stt = 0.0
    for i in range(n):
        x, y, t = samples[i], beat[i], i - (n - 1) / 2
        sx, sy, sxx, syy, sxy = sx + x, sy + y, sxx + x * x, syy + y * y, sxy + x * y
        stx, sty, stt = stx + t * x, sty + t * y, stt + t * t
    xx = sxx - sx * sx / n - stx * stx / stt
    yy = syy - sy * sy / n - sty * sty / stt
    xy = sxy - sx * sy / n - stx * sty / stt
    if xx <= 0 or yy <= 0:
        return 0.0, 0.0
    return xy / np.sqrt(xx * yy), xy / yy


@njit(cache=True, nogil=True)
def _likeness(samples: Floats, slopes: Floats, peak: int, beat: Floats, qrs_slopes: Floats) -> float:
    """Return how well the QRS complex at `peak` matches the usual one, or 0 if the beat is not the usual one.

    The T wave is compared too, so that a pacemaker's spike that captures nothing is no beat.
    """
    best, gain, start = 0.0, 0.0, 0
    for first in range(peak - BEFORE - MAX_SHIFT, peak - BEFORE + MAX_SHIFT + 1):
        correlation, size = _fit(slopes[first:], qrs_slopes)
        if correlation > best:
            best, gain, start = correlation, size, first
    if abs(start - peak + BEFORE) < MAX_SHIFT:
        # A sharp complex that falls between two samples matches best at the top of a parabola through three shifts.
        before, after = _fit(slopes[start - 1 :], qrs_slopes)[0], _fit(slopes[start + 1 :], qrs_slopes)[0]
        best += (after - before) ** 2 / (8 * (2 * best - before - after) + 1e-9)
    if best < MIN_QRS_CORRELATION or not 1 / MAX_GAIN < gain < MAX_GAIN:
        return 0.0
    correlation, gain = _fit(samples[start:], beat[: len(samples) - start])
    return best if correlation >= MIN_BEAT_CORRELATION and 1 / MAX_GAIN < gain < MAX_GAIN else 0.0


@njit(cache=True, nogil=True)
def _has_ordinary_intervals(peaks: list[int], length: int) -> bool:
    intervals = np.empty(len(peaks) - 1)
    longest = max(peaks[0], length - peaks[-1]) / RATE_HZ
    fast_run = 0
    for i in range(len(intervals)):
        intervals[i] = (peaks[i + 1] - peaks[i]) / RATE_HZ
        longest = max(longest, intervals[i])
        fast_run = fast_run + 1 if intervals[i] < FAST_RR_S else 0
        if fast_run > MAX_FAST_RUN or intervals[i] < MIN_RR_S:
            return False
    return longest <= min(MAX_RR_S, MAX_RR_RATIO * _median(intervals))


@njit(cache=True, nogil=True)
def _screen(samples: Floats, beat: Floats) -> tuple[float, float]:
    """Return the rate and quality of a plain window, or zeros."""
    beat_slopes, beat_energy = _slopes_and_energy(beat)
    slopes, energy = _slopes_and_energy(samples)
    margin = max(BEFORE, QRS_AFTER) + MAX_SHIFT
    found = _peaks(energy, MIN_PEAK_SHARE * beat_energy.max())
    peaks = [at for at in found if margin <= at < len(samples) - margin]
    if len(peaks) < 5 or not _has_ordinary_intervals(peaks, len(samples)):
        return 0.0, 0.0
    usual, total, last_was_usual = 0, 0.0, False
    for peak in peaks:
        likeness = _likeness(samples, slopes, peak, beat, beat_slopes[: BEFORE + QRS_AFTER])
        # An odd beat passes only between two usual ones, so that no run hides across the edge of a window.
        if not likeness and not last_was_usual:
            return 0.0, 0.0
        last_was_usual = likeness > 0
        usual += last_was_usual
        total += likeness
    if not last_was_usual or usual < MIN_USUAL_SHARE * len(peaks):
        return 0.0, 0.0
    return 60 * RATE_HZ * (len(peaks) - 1) / (peaks[-1] - peaks[0]), total / usual
