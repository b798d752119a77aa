"""A window's heart rate, and whether its beats can be trusted. No rhythm, however sick, counts against it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg.contact import CLIPPING, LEAD_OFF, MISSING

MOVEMENT, UNCLEAR, TOO_SHORT = "movement", "no clear beats", "too short"
REASONS = (LEAD_OFF, MISSING, CLIPPING, MOVEMENT, UNCLEAR, TOO_SHORT)
RELIABLE_FROM = 0.5
MOST_BLIND = 0.25
"""The share of a window that may be blind."""
HALVING_DOUBT = 0.45
"""The expected number of wrong calls that halves the quality."""
NOISY = -2.3
SILENCE_S = 5.0
"""After so long without a beat, the wait bounds the rate."""
STILL = 0.4
"""The largest swing, over the usual beat's height, in a stretch that is taken to hold no beat."""
HUM = 4.0


@dataclass(slots=True)
class Evidence:
    """What is known of one window. Times are in seconds."""

    span: float
    intervals: NDArray[np.float64]
    """Those that end in the window and were seen whole."""
    beats: int
    doubt: float
    noise: float
    blind: dict[str, float]
    silence: float
    """Seen since the last beat; NaN if none has been seen since the lead was last off."""
    swing: float
    """The largest in any long stretch without beats, over the usual beat's height."""
    hum: float
    """How much rougher the signal is before cleaning than after."""


@dataclass(slots=True)
class Verdict:
    rate: float | None
    quality: float
    reason: str = ""
    attached: bool = True

    @property
    def reliable(self) -> bool:
        return not self.reason


def judge(seen: Evidence) -> Verdict:
    rate, blind = _rate(seen), sum(seen.blind.values()) / seen.span
    if blind > MOST_BLIND:
        reason = max(seen.blind, key=seen.blind.__getitem__)
        kept = rate if len(seen.intervals) and seen.beats > 1 else None
        return Verdict(kept, max(RELIABLE_FROM * (1 - blind), 0.0), reason, attached=False)
    if seen.beats < 2 and seen.hum > HUM:
        return Verdict(None, 0.0, LEAD_OFF, attached=False)
    if seen.span < SILENCE_S and len(seen.intervals) < 2:
        return Verdict(None, 0.0, TOO_SHORT)
    if rate is None:
        return Verdict(None, 0.0, MOVEMENT if seen.noise > NOISY else UNCLEAR, attached=seen.beats > 0)
    quality = 0.5 ** (seen.doubt / HALVING_DOUBT) * (1 - blind) * _calm(seen.noise)
    if seen.swing > STILL:
        quality = min(quality, RELIABLE_FROM * STILL / seen.swing)
    if quality >= RELIABLE_FROM:
        return Verdict(rate, quality)
    return Verdict(rate if seen.beats > 1 else None, quality, MOVEMENT if seen.noise > NOISY else UNCLEAR)


def _calm(noise: float) -> float:
    return 1 / (1 + math.exp(min(2.5 * (noise + 0.7), 50)))


def _rate(seen: Evidence) -> float | None:
    rate = 60 * len(seen.intervals) / float(seen.intervals.sum()) if len(seen.intervals) else None
    if seen.silence >= SILENCE_S:
        return min(60 / seen.silence, rate or math.inf)
    return rate
