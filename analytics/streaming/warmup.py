"""Compiles or loads the analyser's inner loops before any lock is held."""

import subprocess
import sys
import threading
from functools import cache

import numpy as np

from analytics.dsp import Analyser, Signal, analyse, screening

RATE_HZ = 250
_SECONDS = np.arange(130 * RATE_HZ) / RATE_HZ
_compilers: list[subprocess.Popen[bytes]] = []


def compile_in_another_process() -> subprocess.Popen[bytes]:
    """Start filling the cache of compiled code, so that this process can serve meanwhile."""
    _compilers.append(subprocess.Popen([sys.executable, "-m", __name__], stdin=subprocess.DEVNULL))
    return _compilers[-1]


def warm_up_unless_compiling() -> None:
    if all(compiler.poll() is not None for compiler in _compilers):
        warm_up()


@cache
def warm_up() -> threading.Thread:
    """Warm up ECG analysis, then return the background thread that warms up the other signals."""
    # P waves, and beats that later follow only every second one: heart block takes the analyser down its rarer paths.
    rr = np.where(_SECONDS < 80, 0.8, 1.6)
    ecg = 0.12 * _waves(0.8, 0.14, 0.03) + _waves(rr, 0.3, 0.014) - 0.25 * _waves(rr, 0.33, 0.014)
    ecg += 0.25 * _waves(rr, 0.56, 0.07)
    analyser = Analyser()
    for index, samples in enumerate(ecg.reshape(-1, 10 * RATE_HZ)):
        analyser.push([Signal("ecg", "ecg", RATE_HZ, samples, start=10.0 * index, unit="mV")])
        analyser = Analyser.load(analyser.save())
    analyser.flush()
    window = Signal("ecg", "ecg", RATE_HZ, ecg[: 10 * RATE_HZ])
    others = threading.Thread(target=_warm_up_others, args=[window], name="warm-up", daemon=True)
    others.start()
    return others


@cache
def warm_up_hrv() -> None:
    from analytics.dsp.hrv.features import features

    features(800 + 20 * np.sin(np.arange(400)))


def _waves(every_s: float | np.ndarray, at_s: float, width_s: float) -> np.ndarray:
    return np.exp(-(((_SECONDS % every_s - at_s) / width_s) ** 2))


def _warm_up_others(ecg: Signal) -> None:
    if (beat := screening.usual_beat(ecg)) is not None:
        screening.screen(ecg, beat)
    pulse = Signal("ppg", "ppg", RATE_HZ, np.sin(7.85 * _SECONDS))
    axes = [Signal(axis, "acc", RATE_HZ, 0.5 + 0.3 * np.sin(11 * _SECONDS), unit="g", axis=axis) for axis in "xyz"]
    analyse([[pulse, *axes, Signal("resp", "resp", RATE_HZ, np.sin(1.6 * _SECONDS))]])


if __name__ == "__main__":
    warm_up().join()
