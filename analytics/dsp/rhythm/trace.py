"""The ECG as the rhythm stage sees it: 80 samples a second, free of mains hum, whatever the sensor's rate."""

import numba
import numpy as np
from numpy.typing import NDArray

Waveform = NDArray[np.float32]

RATE_HZ = 80
MIN_SCALE_MV = 0.1
"""Smaller signals are not magnified, so that asystole does not look like VF."""
MAX_SAMPLE_MV = 1000.0


@numba.njit(cache=True, nogil=True)
def resample(samples: NDArray[np.float64], rate_hz: float) -> Waveform:
    """Resample to `RATE_HZ` by means over 1/50 s and then 1/60 s, which null both mains frequencies.

    A missing sample repeats the one before it.
    """
    count = len(samples)
    sums = np.zeros(count + 1)
    held = 0.0
    for i in range(count):
        if abs(samples[i]) <= MAX_SAMPLE_MV:
            held = samples[i]
            break
    for i in range(count):
        if abs(samples[i]) <= MAX_SAMPLE_MV:
            held = samples[i]
        sums[i + 1] = sums[i] + held
    trace = np.zeros(round(count * RATE_HZ / rate_hz), np.float32)
    width = min(rate_hz / 50, count)
    step = rate_hz / (3 * RATE_HZ)
    for i in range(len(trace)):
        total = 0.0
        for part in range(4):
            left = min(max((3 * i + part - 1.5) * step + 0.5 - width / 2, 0.0), count - width)
            a, b = min(int(left), count - 1), min(int(left + width), count - 1)
            total += sums[b] + (left + width - b) * (sums[b + 1] - sums[b])
            total -= sums[a] + (left - a) * (sums[a + 1] - sums[a])
        trace[i] = total / (4 * width)
    return trace


@numba.njit(cache=True, nogil=True)
def remove_baseline(trace: Waveform) -> Waveform:
    """Return the trace less its baseline, which is a running mean over 0.8 s taken twice."""
    count = len(trace)
    reach = 32
    baseline = trace.copy()
    sums = np.zeros(count + 1)
    for _ in range(2):
        for i in range(count):
            sums[i + 1] = sums[i] + baseline[i]
        for i in range(count):
            a = max(i - reach, 0)
            b = min(i + reach + 1, count)
            baseline[i] = (sums[b] - sums[a]) / (b - a)
    for i in range(count):
        baseline[i] = trace[i] - baseline[i]
    return baseline


@numba.njit(cache=True, nogil=True)
def frame_sizes(levelled: Waveform, samples: int) -> NDArray[np.float32]:
    """Return, for each frame, its amplitude, and the greatest amplitude and second difference within a frame of it."""
    sizes = np.zeros((3, (len(levelled) + samples - 1) // samples), np.float32)
    for i in range(len(levelled)):
        frame, size = i // samples, abs(levelled[i])
        bend = abs(levelled[max(i - 1, 0)] - 2 * levelled[i] + levelled[min(i + 1, len(levelled) - 1)])
        sizes[0, frame] = max(sizes[0, frame], size)
        for near in range(max(frame - 1, 0), min(frame + 2, sizes.shape[1])):
            sizes[1, near], sizes[2, near] = max(sizes[1, near], size), max(sizes[2, near], bend)
    return sizes


def normalise(levelled: Waveform) -> Waveform:
    """Scale a trace so that a usual QRS complex is about 1, and compress artefacts of many times that size."""
    peaks = np.sort(np.maximum.reduceat(np.abs(levelled), np.arange(0, len(levelled), 2 * RATE_HZ)))
    return np.arcsinh(levelled * np.float32(2 / max(peaks[len(peaks) // 2], MIN_SCALE_MV)))
