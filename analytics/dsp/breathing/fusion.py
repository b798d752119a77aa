"""Breathing rate from the modulations of an ECG or a pulse wave.

A small network (fitted by fitting/breathing.py on rates spread evenly from 4 to 45) turns the modulations' spectra into
a probability for each rate. Where they disagree or are weak it is spread out, and the rate is not reliable.
"""

import statistics
from pathlib import Path

import numpy as np

from analytics.dsp.breathing.estimate import BreathingRate
from analytics.dsp.breathing.shapes import TIME
from analytics.dsp.breathing.spectra import RATES, modulation_spectra
from analytics.dsp.convolution import Singles, convolve, load_weights
from analytics.dsp.series import Floats

MODEL = Path(__file__).with_name("breathing.npz")
KINDS = ("ecg", "ppg")
STRIDES = (1, 3, 9)
MIN_COVERED_S = 40.0
MIN_CERTAINTY, MIN_MAGNITUDE = 0.75, 0.3
FAST_RATE, MIN_CERTAINTY_IF_FAST, MAX_CHANCE_OF_HALF = 22.0, 0.8, 0.005
"""Choose these limits on patients that the model has not seen: it is too sure of those it was fitted on."""
MIN_BEATS_A_BREATH = 2.3
"""With fewer, the beats sample breathing too coarsely to be believed without the baseline."""
SLOW_RATE = 9.0
MIN_HEART_RATE, MAX_GAPS_S, MAX_INTERVAL_SPREAD = 40.0, 6.0, 0.15
"""What a slow rate needs of the rhythm. A sick sinus node pauses a few times a minute, like slow breaths."""
MAX_UNEVEN_SHARE = 0.3
"""The share of beats that may come after a gap or far too soon. Repeating ectopy has a rate of its own."""
_NEAR = (np.abs(RATES[:, None] - RATES) <= 2.0).astype(float)


def fuse(kind: str, beats: Floats, wave: Floats) -> BreathingRate:
    """Estimate the rate from a minute's table of beats and its slow wave."""
    steps = beats[1:, 0] - beats[:-1, 0]
    if steps[steps < 3.0].sum() < MIN_COVERED_S:
        return BreathingRate(None, 0.0, "too few good beats")
    features = modulation_spectra(beats, wave)
    chances = _chances(features, KINDS.index(kind), load_weights(MODEL))
    mass = _NEAR @ chances
    best = mass.argmax()
    rate = float((_NEAR[best] * chances) @ RATES / mass[best])
    certainty = min(float(mass[best]), 1.0)
    heart_rate = 60 / steps[steps <= 1.5 * np.sort(steps)[len(steps) // 2]].mean()
    min_certainty = MIN_CERTAINTY_IF_FAST if rate >= FAST_RATE else MIN_CERTAINTY
    if certainty < min_certainty or _is_aliased(features[..., 0], rate, heart_rate):
        return BreathingRate(rate, certainty, "modulations weak or in disagreement")
    if _is_alternation(rate, heart_rate):
        return BreathingRate(rate, certainty, "beats alternate")
    if _is_rhythm_uneven(beats, rate, heart_rate):
        return BreathingRate(rate, certainty, "heart rhythm too uneven")
    return BreathingRate(rate, certainty, "may be half this rate" if _may_be_harmonic(chances, rate) else "")


def _is_rhythm_uneven(beats: Floats, rate: float, heart_rate: float) -> bool:
    """Whether the heart's own rhythm may have made the modulations."""
    steps = np.diff(beats[:, TIME])
    usual = statistics.median(steps.tolist())
    gaps = steps > 1.5 * usual
    if (gaps | (steps < 0.6 * usual)).mean() > MAX_UNEVEN_SHARE:
        return True
    if rate >= SLOW_RATE:
        return False
    spread = steps[~gaps].std() / usual
    return bool(heart_rate < MIN_HEART_RATE or steps[gaps].sum() > MAX_GAPS_S or spread > MAX_INTERVAL_SPREAD)


def _is_alternation(rate: float, heart_rate: float) -> bool:
    """Whether the rate is one breath for two beats, as bigeminy, alternans and a pulse counted twice all appear."""
    return abs(rate - heart_rate / 2) < 1.5


def _may_be_harmonic(chances: Floats, rate: float) -> bool:
    """Whether a fast rate may be twice the true one, since breathing in and out can each leave a mark.

    Slower rates are exempt, because blood pressure waves always leave some probability at half of them.
    """
    return rate >= FAST_RATE and bool(chances[np.abs(RATES - rate / 2) <= 2.0].sum() >= MAX_CHANCE_OF_HALF)


def _is_aliased(magnitudes: Singles, rate: float, heart_rate: float) -> bool:
    """Whether the rate may be an alias.

    The heartbeat can alias into the baseline, and breathing faster than half the heart rate aliases in the beats. So
    some measure of the beats must show the rate, and the baseline must not prefer its mirror image.
    """
    here, mirror = (magnitudes[np.abs(RATES - at) <= 1.0].max(axis=0, initial=0) for at in (rate, heart_rate - rate))
    if heart_rate < MIN_BEATS_A_BREATH * rate and here[-1] < MIN_MAGNITUDE:
        return True
    return bool(here[:-1].max() < MIN_MAGNITUDE or mirror[-1] > max(1.4 * here[-1], 0.6))


def _chances(features: Singles, kind: int, weights: dict[str, Singles]) -> Floats:
    """Return the probability of each rate. All modulations share the same weights, with an offset of their own."""
    each = features.reshape(-1, features.shape[2]) @ weights["each.weight"].T
    each = np.maximum(each.reshape(*features.shape[:2], -1) + (weights["each.bias"] + weights["offsets"][kind]), 0)
    hidden = np.einsum("rmf->rf", each)[None] / features.shape[1]
    for index, stride in enumerate(STRIDES):
        hidden = hidden + np.maximum(convolve(hidden, weights, f"middle.{index}", stride), 0)
    scores = convolve(hidden, weights, "last").ravel().astype(float)
    chances = np.exp(scores - scores.max())
    return chances / chances.sum()
