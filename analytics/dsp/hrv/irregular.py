"""Finds stretches whose intervals cannot be predicted, as in fibrillation that no episode reports (a strap's, say)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analytics.dsp.hrv.features import Floats
from analytics.dsp.results import Beats

STRETCH = 100
"""Beats judged together."""
ORDER = 3
LEAST_RUNS = 30
MOST_SURPRISE = 0.085
"""Median error over the median interval: about 0.02 in sinus rhythm, and 0.18 in fibrillation."""


def irregular_spans(beats: Beats, any_trust: bool = False) -> list[tuple[float, float]]:
    """Early beats count, since fibrillation is full of them; ventricular ones do not."""
    conducted = (np.frombuffer(beats.types.encode(), np.uint8) != ord("V")) & (beats.trusted | any_trust)
    intervals = np.where(conducted & np.roll(conducted, 1), beats.intervals, np.nan)
    count = max(round(len(beats) / STRETCH), 1)
    return [
        (float(times[0]), float(times[-1]))
        for times, part in zip(np.array_split(beats.times, count), np.array_split(intervals, count), strict=True)
        if len(part) > LEAST_RUNS and _unpredictable(part)
    ]


def _unpredictable(intervals: Floats) -> bool:
    runs = sliding_window_view(intervals, ORDER + 1)
    runs = runs[np.isfinite(runs).all(axis=1)]
    if len(runs) < LEAST_RUNS:
        return False
    following, limit = runs[:, -1], MOST_SURPRISE * np.median(runs[:, -1])
    if np.median(np.abs(following - runs[:, -2])) <= limit:
        return False
    # Deep breathing and bigeminy move the intervals as far, but in a pattern.
    past = np.column_stack((runs[:, :-1], np.ones(len(runs))))
    return bool(np.median(np.abs(following - past @ np.linalg.lstsq(past, following, rcond=None)[0])) > limit)
