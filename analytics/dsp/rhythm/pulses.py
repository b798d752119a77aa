"""What a pulse wave, where there is one, says against an episode seen in the ECG."""

import numpy as np

from analytics.dsp.stage import BeatView

DELAY_S = 0.7
"""The longest wait from a beat to its pulse."""
CLEAR = 0.85
"""A pulse's likeness to the others."""
WEAKEST = 0.4
"""Of the median pulse."""
FASTEST_S = 0.3


def clear_pulses(pulse: BeatView | None, start: float, end: float) -> int:
    """How many came from beats after `start` and before `end`."""
    if pulse is None or len(pulse.times) < 3:
        return 0
    clear = (pulse.confidence >= CLEAR) & (pulse.amplitudes >= WEAKEST * np.median(pulse.amplitudes))
    return int((clear & (pulse.intervals > FASTEST_S) & (pulse.times > start + DELAY_S) & (pulse.times < end)).sum())


def undisturbed(pulse: BeatView | None, start: float, end: float) -> bool:
    """Whether the pulse kept its pace and strength from before `start` to `end`, as no ventricular run lets it."""
    if pulse is None or len(pulse.times) < 6:
        return False
    near = (pulse.times > start - 1.5) & (pulse.times < end + DELAY_S)
    if near.sum() < 3 or pulse.times[near][-1] < end - 1.2 or pulse.confidence[near].mean() < CLEAR:
        return False
    usual = np.median(pulse.intervals[1:])
    steady = np.abs(pulse.intervals[near] / usual - 1).max() < 0.15
    return bool(steady and usual > 0.5 and pulse.amplitudes[near].min() > 0.6 * np.median(pulse.amplitudes))
