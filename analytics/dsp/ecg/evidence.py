"""Gathers what bears on a window's heart rate and quality."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from analytics.dsp.ecg.candidates import HEIGHT
from analytics.dsp.ecg.cleaning import RATE_HZ
from analytics.dsp.ecg.contact import Contact
from analytics.dsp.ecg.finder import EDGE, Found
from analytics.dsp.ecg.network import CELL
from analytics.dsp.ecg.run import Run, Stretch
from analytics.dsp.results import Beats

LONG_GAP = 2.5 * RATE_HZ
T_WAVE, P_WAVE = 0.7 * RATE_HZ, 0.3 * RATE_HZ
WANDER = 41
"""Samples in a third of a second."""


@dataclass(slots=True)
class Evidence:
    """Times are in seconds, and sizes are over the usual beat's height."""

    span: float
    beats: int
    intervals: list[float]
    """Those that end in the window and were seen whole."""
    doubt: float
    """The expected number of beats missed or invented."""
    noise: float
    """The mean of its log."""
    blind: dict[str, float]
    silence: float
    """How long the lead has been watched since the last beat."""
    swing: float
    """The largest in any long gap between beats; NaN if there is no such gap."""


def gather(run: Run, contact: Contact, stretch: Stretch, found: Found, beats: Beats) -> Evidence:
    first, span = int(found.at.searchsorted(stretch.opening)), (stretch.closing - stretch.opening) / RATE_HZ
    at = found.at[first:].tolist()
    # The interval that crosses into the window counts unless it began in doubt.
    crossing = run.reliable or (first > 0 and beats.trusted[first - 1 : first + 1].all())
    intervals = [interval for interval in beats.intervals[first if crossing else first + 1 :].tolist() if interval > 0]
    doubt: float = len(at) - sum(found.confidence[first:].tolist()) + sum(found.doubt[first:].tolist())
    # A beat that the window's end cuts through is hard to call, and matters little to the rate.
    doubt -= found.doubt[-1] / 2 + (1 - found.confidence[-1]) / 2 * (at[-1] > stretch.closing - EDGE) if at else 0.0
    noise = found.noise[min(int(stretch.opening) // CELL, len(found.noise) - 1) :]
    blind: dict[str, float] = {}
    for begin, end, reason in contact.blind:
        blind[reason] = blind.get(reason, 0.0) + end - max(begin, 0.0)
    latest = found.at if len(found.at) else run.earlier
    last = max(run.seeing_from, latest[-1] if len(latest) else -math.inf, *(end for _, end in stretch.blind))
    return Evidence(
        span, len(at), intervals, float(doubt), float(noise.sum()) / len(noise), blind,
        float(stretch.closing - last) / RATE_HZ, _swing(stretch, found, at),
    )  # fmt: skip


def _swing(stretch: Stretch, found: Found, at: list[float]) -> float:
    previous = max([stretch.opening - T_WAVE, *found.at[: len(found.at) - len(at)].tolist()])
    gaps = [
        (a, b)
        for a, b in itertools.pairwise([previous, *at, stretch.closing])
        if b - max(a, stretch.opening) > LONG_GAP
    ]
    if not gaps:
        return math.nan
    height = stretch.height or float(found.table[:, HEIGHT].max(initial=1e-30))
    parts = [stretch.signal[int(a + T_WAVE) : int(b - P_WAVE)] for a, b in gaps]
    # A wandering baseline hides less than a swing as quick as a beat.
    swings = [max(np.ptp(part - uniform_filter1d(part, WANDER)), np.ptp(part) / 2.5) for part in parts]
    return float(max(swings)) / (height + 1e-30)
