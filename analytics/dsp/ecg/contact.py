"""Finds where a lead says nothing about the heart: missing samples, a flat line, an amplifier at its limit."""

import math
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg.cleaning import LARGEST
from analytics.dsp.stage import State

LEAD_OFF, MISSING, CLIPPING = "lead off", "missing samples", "clipping"
BRIDGE_S = 0.04
"""A longer hole could hide a beat."""
FLAT_S = 1.6
"""Even a stopped heart leaves some noise."""
RAIL_S = 0.3
"""Longer than the top of a clipped beat."""
MOST_SPANS = 32


@dataclass(slots=True)
class Contact:
    """`blind` holds (start, end, reason) in seconds from the first sample; a start may be negative."""

    samples: NDArray[np.float64]
    blind: list[tuple[float, float, str]]


@numba.njit(cache=True, nogil=True)
def _scan(x: np.ndarray, rate: float, before: float, run: int, spans: np.ndarray) -> tuple[int, int]:
    """Bridges short holes in place, and lists long holes and constant runs as (first, last, reason)."""
    high, low, mean, seen, hole, count = -np.inf, np.inf, 0.0, 0, 0, 0
    for i in range(len(x)):
        if not abs(x[i]) < LARGEST:
            x[i], hole = np.nan, hole + 1
            continue
        if 0 < hole < i and hole <= BRIDGE_S * rate:
            for k in range(1, hole + 1):
                x[i - k] = x[i] + (x[i - hole - 1] - x[i]) * k / (hole + 1)
        high, low, hole, seen = max(high, x[i]), min(low, x[i]), 0, seen + 1
        mean += x[i]
    mean /= max(seen, 1)
    for i in range(len(x) + 1):
        if i < len(x) and (x[i] == before or (x[i] != x[i] and before != before)):
            run += 1
            continue
        if run > BRIDGE_S * rate:
            railed = run > RAIL_S * rate and not low < before < high and abs(before - mean) > 0.3 * (high - low)
            reason = 1 if before != before else 0 if run > FLAT_S * rate else 2 if railed else -1
            if reason >= 0 and count == len(spans):
                spans[count - 1, 1] = i
            elif reason >= 0:
                spans[count, 0], spans[count, 1], spans[count, 2] = i - run, i, reason
                count += 1
        if i < len(x):
            before, run = x[i], 1
    return count, run


def inspect(samples: NDArray[np.float64], rate: float, state: State) -> Contact:
    """`state` carries a constant run over from the window before."""
    bridged, spans = np.array(samples, np.float64), np.empty((MOST_SPANS, 3), np.int64)
    count, run = _scan(bridged, rate, state.get("value", math.nan), state.get("run", 0), spans)
    state["value"], state["run"] = float(bridged[-1]), min(run, math.ceil(2 * FLAT_S * rate))
    reasons = (LEAD_OFF, MISSING, CLIPPING)
    return Contact(bridged, [(a / rate, b / rate, reasons[why]) for a, b, why in spans[:count].tolist()])
