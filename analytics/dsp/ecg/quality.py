"""A window's heart rate, and whether its beats can be trusted. No rhythm, however sick, counts against it."""

import math
from dataclasses import dataclass

from analytics.dsp.ecg.contact import CLIPPING, LEAD_OFF, MISSING
from analytics.dsp.ecg.evidence import Evidence

MOVEMENT, UNCLEAR, TOO_SHORT, SAMPLE_RATE = "movement", "no clear beats", "too short", "sample rate"
REASONS = (LEAD_OFF, MISSING, CLIPPING, MOVEMENT, UNCLEAR, TOO_SHORT, SAMPLE_RATE)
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
DEAD = 0.002
"""Skin is never this quiet."""
HUM = 0.35


@dataclass(slots=True)
class Verdict:
    rate: float | None
    quality: float
    reason: str = ""
    attached: bool = True

    @property
    def reliable(self) -> bool:
        return not self.reason


def judge(seen: Evidence, watching: bool) -> Verdict:
    """Only while `watching` a heart that was seen to beat is a silent lead taken for a stopped heart."""
    rate, blind = _rate(seen, watching or seen.beats > 1), sum(seen.blind.values()) / seen.span
    if blind > MOST_BLIND:
        reason = max(seen.blind, key=seen.blind.__getitem__)
        kept = rate if seen.intervals and seen.beats > 1 else None
        return Verdict(kept, max(RELIABLE_FROM * (1 - blind), 0.0), reason, attached=False)
    if seen.idle or seen.hum > HUM or (not seen.beats and seen.swing < DEAD):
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


def _rate(seen: Evidence, watching: bool) -> float | None:
    rate = 60 * len(seen.intervals) / sum(seen.intervals) if seen.intervals else None
    if watching and seen.silence >= SILENCE_S:
        return min(60 / seen.silence, rate or math.inf)
    return rate
