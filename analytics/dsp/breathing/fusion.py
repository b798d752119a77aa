"""Breathing rate from the modulations of an ECG or a pulse wave.

A small network (fitted by fitting/breathing.py on rates spread evenly from 4 to 45) turns the modulations' spectra into
a probability for each rate. Where they disagree or are weak it is spread out, and the rate is not reliable.
"""

from pathlib import Path

import numpy as np

from analytics.dsp.averaging import Floats
from analytics.dsp.breathing.estimate import Estimate
from analytics.dsp.breathing.spectra import RATES, modulation_spectra
from analytics.dsp.convolution import Singles, convolve, load_weights

MODEL = Path(__file__).with_name("breathing.npz")
KINDS = ("ecg", "ppg")
STRIDES = (1, 3, 9)
LEAST_COVERED_S = 40.0
LEAST_CERTAINTY, LEAST_SIZE = 0.75, 0.3
FAST_RATE, LEAST_CERTAINTY_IF_FAST, MOST_CHANCE_OF_HALF = 22.0, 0.8, 0.005
"""Choose these limits on patients that the model has not seen: it is too sure of those it was fitted on."""
_NEAR = (np.abs(RATES[:, None] - RATES) <= 2.0).astype(float)


def fuse(kind: str, beats: Floats, wave: Floats) -> Estimate:
    steps = beats[1:, 0] - beats[:-1, 0]
    if steps[steps < 3.0].sum() < LEAST_COVERED_S:
        return Estimate(None, 0.0, "too few good beats")
    features = modulation_spectra(beats, wave)
    chances = _chances(features, KINDS.index(kind), load_weights(MODEL))
    mass = _NEAR @ chances
    best = mass.argmax()
    rate, certainty = float((_NEAR[best] * chances) @ RATES / mass[best]), min(float(mass[best]), 1.0)
    heart_rate = 60 / steps[steps <= 1.5 * np.sort(steps)[len(steps) // 2]].mean()
    least = LEAST_CERTAINTY_IF_FAST if rate >= FAST_RATE else LEAST_CERTAINTY
    if certainty < least or _is_folded(features[..., 0], rate, heart_rate):
        return Estimate(rate, certainty, "modulations weak or in disagreement")
    if _is_alternation(rate, heart_rate):
        return Estimate(rate, certainty, "beats alternate")
    return Estimate(rate, certainty, "may be half this rate" if _may_be_harmonic(chances, rate) else "")


def _is_alternation(rate: float, heart_rate: float) -> bool:
    """Bigeminy, alternans and a pulse counted twice all look like one breath for every two beats."""
    return abs(rate - heart_rate / 2) < 1.5


def _may_be_harmonic(chances: Floats, rate: float) -> bool:
    """Breathing in and breathing out can each leave a mark, which makes an ordinary rate look twice as fast.
    Slower rates are spared, since the waves of blood pressure always leave some chance at half of them."""
    return rate >= FAST_RATE and bool(chances[np.abs(RATES - rate / 2) <= 2.0].sum() >= MOST_CHANCE_OF_HALF)


def _is_folded(sizes: Singles, rate: float, heart_rate: float) -> bool:
    """The heartbeat can fold into the baseline, and breathing faster than half the heart rate folds in the beats.
    So some measure of the beats must show the rate, and the baseline must not prefer its mirror image."""
    here, mirror = (sizes[np.abs(RATES - at) <= 1.0].max(axis=0, initial=0) for at in (rate, heart_rate - rate))
    return bool(here[:-1].max() < LEAST_SIZE or mirror[-1] > max(1.4 * here[-1], 0.6))


def _chances(features: Singles, kind: int, weights: dict[str, Singles]) -> Floats:
    """Every modulation goes through the same weights, with only an offset of its own."""
    each = features.reshape(-1, features.shape[2]) @ weights["each.weight"].T
    each = np.maximum(each.reshape(*features.shape[:2], -1) + (weights["each.bias"] + weights["offsets"][kind]), 0)
    hidden = np.einsum("rmf->rf", each)[None] / features.shape[1]
    for index, stride in enumerate(STRIDES):
        hidden = hidden + np.maximum(convolve(hidden, weights, f"middle.{index}", stride), 0)
    scores = convolve(hidden, weights, "last").ravel().astype(float)
    chances = np.exp(scores - scores.max())
    return chances / chances.sum()
