"""A simulated ECG whose beat times are known."""

import numpy as np

from analytics.dsp import Signal

WAVES = ((-0.18, 0.025, 0.12), (-0.03, 0.009, -0.1), (0, 0.011, 1.2), (0.03, 0.011, -0.35), (0.25, 0.05, 0.25))
"""P, Q, R, S and T: seconds from the R peak, width in seconds and height in mV."""


def beat_times(seconds, interval=0.8, swing=0.03):
    """With sinus arrhythmia at one cycle in five beats."""
    times = 0.5 + np.cumsum(interval + swing * np.sin(2 * np.pi * np.arange(seconds / interval) / 5))
    return times[times < seconds - 0.5]


def ecg(times, seconds, rate=250, noise=0.005):
    samples = np.random.default_rng(0).normal(0, noise, round(seconds * rate))
    for time in times:
        near = np.arange(max(int((time - 0.5) * rate), 0), min(int((time + 0.6) * rate), len(samples)))
        for offset, width, height in WAVES:
            samples[near] += height * np.exp(-(((near / rate - time - offset) / width) ** 2) / 2)
    return samples


def batches(samples, rate=250, seconds=10, kind="ecg", start=0.0):
    size = round(seconds * rate)
    return [
        [Signal(kind, kind, rate, samples[first : first + size], start + first / rate, "mV")]
        for first in range(0, len(samples), size)
    ]


def named(findings, variable):
    return [m for m in findings.measurements if m.variable == variable]
