"""Finds where a lead is off although it is not flat: no beats, and only hum or a converter's flicker."""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from analytics.dsp.ecg.cleaning import RATE_HZ
from analytics.dsp.ecg.evidence import LONG_GAP
from analytics.dsp.ecg.finder import Found
from analytics.dsp.ecg.run import Stretch

IDLE_LEVELS = 3
LOUD = 0.35
"""Hum of this share of the usual beat's height needs no other evidence."""
PURE = 5.0
"""What cleaning removed, over what it kept."""
ROUGHER = 3.0
"""Hum that was there beside the beats says nothing against a stopped heart."""
AFTER_BEAT, BEFORE_BEAT = 0.4 * RATE_HZ, 0.1 * RATE_HZ
SURE = 0.9


def roughness(samples: NDArray[np.float64]) -> float:
    """A typical step between samples, which hum raises and beats do not."""
    steps = np.abs(samples[1:] - samples[:-1])
    steps.sort()
    return float(steps[len(steps) // 2]) if len(steps) else 0.0


def loose_spans(
    samples: NDArray[np.float64], stretch: Stretch, found: Found, usual: float
) -> list[tuple[float, float]]:
    """Positions in the stretch. `samples` are the window's own, and `usual` is the roughness of earlier ones."""
    opening, closing = stretch.opening, stretch.closing
    beats = [
        at
        for at, sure in zip(found.at.tolist(), found.confidence.tolist(), strict=True)
        if sure > SURE and at > opening
    ]
    if len(beats) < 2:
        return [(opening, closing)] if closing - opening >= LONG_GAP and _all_loose(samples, stretch, usual) else []
    edges = itertools.pairwise([opening - AFTER_BEAT, *beats, closing + BEFORE_BEAT])
    gaps = [(a + AFTER_BEAT, b - BEFORE_BEAT) for a, b in edges if b - a > LONG_GAP]
    if not gaps:
        return []
    usual = min(roughness(_part(samples, stretch, at - AFTER_BEAT, at + AFTER_BEAT)) for at in beats)
    return [gap for gap in gaps if _hums(samples, stretch, gap, usual, np.inf)]


def _all_loose(samples: NDArray[np.float64], stretch: Stretch, usual: float) -> bool:
    if np.isnan(samples).any():
        return False
    whole = (stretch.opening, stretch.closing)
    return len(np.unique(samples)) <= IDLE_LEVELS or _hums(samples, stretch, whole, usual, LOUD * stretch.height)


def _hums(samples: NDArray[np.float64], stretch: Stretch, span: tuple[float, float], usual: float, loud: float) -> bool:
    part, tenth = _part(samples, stretch, *span), 0.1 * RATE_HZ * len(samples) / (stretch.closing - stretch.opening)
    fast = float(np.median(np.abs(part - uniform_filter1d(part, round(tenth)))))
    kept = float(np.median(np.abs(stretch.signal[int(span[0]) : int(span[1])])))
    return fast > PURE * kept and (fast > loud or roughness(part) > ROUGHER * usual)


def _part(samples: NDArray[np.float64], stretch: Stretch, begin: float, end: float) -> NDArray[np.float64]:
    scale = len(samples) / (stretch.closing - stretch.opening)
    return samples[max(round((begin - stretch.opening) * scale), 0) : round((end - stretch.opening) * scale)]
