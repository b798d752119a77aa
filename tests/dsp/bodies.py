"""Simulated pulse waves, ECGs, chest bands and swinging arms, with known rates."""

import numpy as np

from analytics.dsp import Signal


def clock(seconds, rate_hz):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def steady_beats(bpm, seconds):
    return np.arange(0.3, seconds, 60 / bpm)


def hiss(size, count, seed=0):
    return np.random.default_rng(seed).normal(0, size, count)


def pulse_wave(beats, t):
    after = (t - beats[:, None]).clip(0, 4) / min(0.08, 0.13 * np.median(np.diff(beats)))
    echo = (after - 4).clip(0)
    return (after**2 * np.exp(-after) + 0.25 * echo**2 * np.exp(-echo)).sum(axis=0)


def ecg_wave(beats, t):
    waves = ((-0.16, 0.02, 0.12), (0, 0.011, 1.0), (0.028, 0.01, -0.25), (0.24, 0.04, 0.25))
    return sum(size * np.exp(-0.5 * ((t - beats[:, None] - at) / width) ** 2).sum(axis=0) for at, width, size in waves)


def ppg(beats, seconds, rate_hz=50, **more):
    t = clock(seconds, rate_hz)
    return Signal("ppg", "ppg", rate_hz, pulse_wave(beats, t) + hiss(0.003, len(t)), **more)


def breathing(kind, breaths, seconds=60, bpm=105, depth=1.0, rate_hz=125, **more):
    """Breathing moves the beats, their size and the baseline."""
    t, beats = clock(seconds, rate_hz), steady_beats(bpm, seconds)
    chest = depth * np.sin(2 * np.pi * breaths / 60 * t)
    if kind == "resp":
        return Signal(kind, kind, rate_hz, chest + 0.1 * np.sin(2 * np.pi * bpm / 60 * t) + hiss(0.05, len(t)), **more)
    beats += 0.01 * np.interp(beats, t, chest) + hiss(0.002, len(beats))
    wave = (ecg_wave if kind == "ecg" else pulse_wave)(beats, t) * (1 + 0.08 * chest) + 0.03 * chest
    return Signal(kind, kind, rate_hz, wave + hiss(0.008, len(t)), unit="mV", **more)


def swinging(beats, seconds, swings_a_minute, rate_hz=25, swing_g=0.6):
    """A watch whose pulse wave holds three times as much swing as pulse."""
    t = clock(seconds, rate_hz)
    phase = 2 * np.pi * swings_a_minute / 60 * t + 0.5 * np.sin(0.3 * t)
    wave = pulse_wave(beats, t)
    wave += wave.std() * (7 * swing_g * np.sin(phase - 0.8) + hiss(0.1, len(t)))
    axes = swing_g * np.sin(phase), 1 + swing_g / 3 * np.sin(2 * phase), hiss(0.004, len(t))
    return [Signal("ppg", "ppg", rate_hz, wave)] + [
        Signal(f"acc_{axis}", "acc", rate_hz, samples, unit="g", axis=axis)
        for axis, samples in zip("xyz", axes, strict=True)
    ]


def rows(findings, variable, origin=None):
    return [m for m in findings.measurements if m.variable == variable and origin in (None, m.origin)]
