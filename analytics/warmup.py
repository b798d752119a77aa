"""Compiles or loads the analyser's inner loops before any lock is held."""

from functools import cache

import numpy as np

from analytics.dsp import Signal, analyse

RATE_HZ = 125


@cache
def warm_up() -> None:
    seconds = np.arange(70 * RATE_HZ) / RATE_HZ
    beats, breaths = np.exp(-(((seconds % 0.8 - 0.4) / 0.015) ** 2)), np.sin(1.6 * seconds)
    ecg, pulse = Signal("ecg", "ecg", RATE_HZ, beats, unit="mV"), Signal("ppg", "ppg", RATE_HZ, np.sin(7.85 * seconds))
    axes = [Signal(axis, "acc", RATE_HZ, 0.5 + 0.3 * np.sin(11 * seconds), unit="g", axis=axis) for axis in "xyz"]
    analyse([[ecg, pulse, *axes, Signal("resp", "resp", RATE_HZ, breaths)]])
