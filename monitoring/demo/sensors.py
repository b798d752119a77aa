"""What a chest band and a watch would record from a simulated body."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from devices.client import Channel, Reading
from monitoring.demo.body import Body

Floats = NDArray[np.float64]
BATCH_S = 10
RATES_HZ = {"ecg": 250.0, "ppg": 50.0, "acc": 25.0}
STEPS_HZ = 1.8
LEAD_OFF_FOR_S = 600
_QRST = [(-0.028, -0.09, 0.008), (0, 1.0, 0.011), (0.03, -0.24, 0.01), (0.22, 0.13, 0.06), (0.27, 0.17, 0.038)]
WAVES = {
    "N": [(-0.17, 0.13, 0.024), *_QRST],
    "S": [(-0.13, -0.08, 0.02), *_QRST],
    "F": _QRST,
    "V": [(0, 1.35, 0.03), (0.075, -0.55, 0.03), (0.27, -0.45, 0.065)],
}
"""For each type of beat, its waves: seconds from the beat, millivolts, and width."""


def record(body: Body, start: float, seconds: float, source: str, rates_hz: Mapping[str, float]) -> list[Channel]:
    """One batch of the body's sensor. `source` is empty when the sensor uploads for itself."""
    rates, noise = RATES_HZ | dict(rates_hz), np.random.default_rng([body.seed, int(start)])
    effort = max(0.0, body.mets(start) - 1.1)

    def channel(name: str, kind: str, values: Floats, gain: float, unit: str, axis: str = "") -> Channel:
        samples, where = np.round(values / gain).astype(np.int32), "wrist" if body.role.watch else "chest"
        return Channel(name, kind, rates[kind], samples, start, unit, gain, axis=axis, placement=where, source=source)

    def times(kind: str) -> Floats:
        return start + np.arange(max(1, round(seconds * rates[kind]))) / rates[kind]

    if body.role.watch:
        heart = channel("ppg", "ppg", _pulse(body, times("ppg"), effort, noise), 0.001, "")
    else:
        heart = channel("ecg", "ecg", _ecg(body, times("ecg"), effort, noise), 0.005, "mV")
    axes = zip("xyz", _movement(body, times("acc"), effort, noise), strict=True)
    return [heart, *(channel(f"acc_{axis}", "acc", values, 0.001, "g", axis) for axis, values in axes)]


def watch_estimates(body: Body, start: float, seconds: float) -> list[Reading]:
    """A watch's own heart rates, which trail the heart's and wander a little."""
    times = np.arange(start, start + seconds, BATCH_S).tolist()
    return [Reading("hr", t, round(body.rate(t - 10) + 2 * body.drift(t, 45))) for t in times]


def lead_is_off(body: Body, t: float) -> bool:
    return body.role.lead_off and t >= body.began - LEAD_OFF_FOR_S


def _wave(t: Floats, hz: float, phase: float = 0) -> Floats:
    return np.sin(2 * np.pi * hz * t + phase)


def _bumps(t: Floats, waves: list[tuple[float, float, float]]) -> Floats:
    """The sum of Gaussian waves, each worked out only where it matters."""
    at, height, width = np.array(waves).reshape(-1, 3).T
    first = np.searchsorted(t, at - 4 * width)
    counts = np.searchsorted(t, at + 4 * width) - first
    wave = np.repeat(np.arange(len(at)), counts)
    sample = np.arange(len(wave)) + (first - np.cumsum(counts) + counts)[wave]
    parts = height[wave] * np.exp(-0.5 * ((t[sample] - at[wave]) / width[wave]) ** 2)
    return np.bincount(sample, parts, len(t)).astype(np.float64)


def _ecg(body: Body, t: Floats, effort: float, noise: np.random.Generator) -> Floats:
    if lead_is_off(body, t[0]):
        return 0.4 * _wave(t, 50) + noise.normal(0, 0.004, len(t))
    breath, size = _wave(t, body.breaths_per_min / 60), 0.85 + body.seed % 7 / 12
    # Repolarisation shortens as the rate rises.
    stretch = min(1.2, (70 / body.rate(t[0])) ** 0.5)
    waves = [
        (beat + at * (stretch if at > 0.1 else 1), height, width)
        for beat, kind in body.beats(t[0] - 1, t[-1] + 1)
        for at, height, width in WAVES[kind]
    ]
    signal = size * _bumps(t, waves) * (1 - 0.07 * breath) + 0.04 * breath + 0.03 * _wave(t, 0.047)
    if body.role.rhythm == "af":
        signal += 0.035 * np.sin(2 * np.pi * 6.1 * t + 2.5 * _wave(t, 0.37)) + 0.015 * _wave(t, 7.7)
    return signal + 0.03 * effort * _wave(t, STEPS_HZ) + noise.normal(0, 0.008 + 0.006 * effort, len(t))


def _pulse(body: Body, t: Floats, effort: float, noise: np.random.Generator) -> Floats:
    shape = [(0.33, 1.0, 0.075), (0.45, 0.45, 0.1), (0.64, 0.33, 0.11)]
    waves = [(beat + at, height, width) for beat, _ in body.beats(t[0] - 2, t[-1] + 1) for at, height, width in shape]
    breath = _wave(t, body.breaths_per_min / 60)
    signal = 20 + _bumps(t, waves) * (1 - 0.1 * breath) + 0.15 * breath
    return signal + 0.2 * effort * _wave(t, STEPS_HZ) + noise.normal(0, 0.01, len(t))


def _movement(body: Body, t: Floats, effort: float, noise: np.random.Generator) -> list[Floats]:
    lying = body.mets(t[0]) == 1.0
    stride = 0.1 * effort * (_wave(t, STEPS_HZ) + 0.25 * _wave(t, 2 * STEPS_HZ, 1))
    sway, breath = 0.04 * effort * _wave(t, STEPS_HZ / 2), 0.006 * _wave(t, body.breaths_per_min / 60)
    axes = (0.05 + sway, (0.1 if lying else 0.98) + stride, (0.99 if lying else 0.17) + 0.4 * stride + breath)
    return [axis + noise.normal(0, 0.003, len(t)) for axis in axes]
