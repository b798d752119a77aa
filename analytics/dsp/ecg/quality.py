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
NOISY, SWAMPED = -2.3, -1.2
"""Logs of noise over beat height: from which movement is blamed, and which halves the quality."""
SILENCE_S = 5.0
"""After so long without a beat, the wait bounds the rate."""
STILL = 0.4
"""The largest swing, over the usual beat's height, in a stretch that is taken to hold no beat."""
DEAD = 0.002
"""Skin is never this quiet."""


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
    if not seen.beats and seen.swing < DEAD:
        return Verdict(None, 0.0, LEAD_OFF, attached=False)
    if seen.span < SILENCE_S and len(seen.intervals) < 2:
        return Verdict(None, 0.0, TOO_SHORT)
    # Noise is judged against the beats, so with none ever seen it need not be large.
    blame = MOVEMENT if seen.noise > NOISY and (watching or seen.doubt < seen.beats) else UNCLEAR
    if rate is None:
        return Verdict(None, 0.0, blame, attached=seen.beats > 0)
    quality = 0.5 ** (seen.doubt / HALVING_DOUBT) * (1 - blind) * _calm(seen.noise)
    if seen.swing > STILL:
        quality = min(quality, RELIABLE_FROM * STILL / seen.swing)
    if quality >= RELIABLE_FROM:
        return Verdict(rate, quality)
    return Verdict(rate if seen.beats > 1 else None, quality, blame)


def _calm(noise: float) -> float:
    return 1 / (1 + math.exp(min(2.5 * (noise - SWAMPED), 50)))


def _rate(seen: Evidence, watching: bool) -> float | None:
    rate = 60 * len(seen.intervals) / sum(seen.intervals) if seen.intervals else None
    if watching and seen.silence >= SILENCE_S:
        return min(60 / seen.silence, rate or math.inf)
    return rate
