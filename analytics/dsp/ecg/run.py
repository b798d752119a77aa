"""What carries over from one window to the next while the signal is unbroken."""

import math
from dataclasses import dataclass, field

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg.cleaning import RATE_HZ
from analytics.dsp.ecg.finder import REFRACTORY, BeatSearch, Detections
from analytics.dsp.results import Beats

TAIL_SAMPLES = 360
"""Cleaned samples kept for the next window."""
HELD_BACK_SAMPLES = 190
"""Beats in this many last samples become final only with the next window, which shows what followed them."""
KEPT_BEATS = 16
"""The number of final beats kept for the rhythm features."""
MIN_TRUSTED_CONFIDENCE = 0.85


@dataclass(slots=True)
class EcgStretch(BeatSearch):
    """The last window's tail followed by a window, which lies from `opening` to `closing`.

    Samples from `settled` on will change when the next window is filtered.
    """

    opening: float
    closing: float
    settled: int

    @property
    def shift(self) -> int:
        """Where the tail for the next window starts."""
        return max(self.settled - TAIL_SAMPLES, 0)


@dataclass
class EcgRun:
    """What is carried between the windows of an unbroken signal. Positions are in samples from the start of the tail.

    It is saved as its `vars`, so the field names are keys of the stored state.
    """

    earlier: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """The last final beats."""
    seeing_from: float = 0.0
    """Where valid signal begins: the start of the run, or the end of the last invalid span before the tail."""
    first: float = 0.0
    """Where the next search for beats starts."""
    shown: float = -math.inf
    """The last provisional beat."""
    reliable: bool = False
    pending: list = field(default_factory=lambda: [[], [], "", []])
    """The beats held back, as the fields of `Beats`."""
    lead: int = 0
    """The lead that showed the last final beat."""

    def intervals(self, stretch: EcgStretch, found: Detections) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Return the RR interval before each beat, and whether the beat is trusted."""
        last = self.earlier[-1] if len(self.earlier) and self.earlier[-1] >= self.seeing_from else math.nan
        intervals, trusted = _intervals_and_trust(found.positions, last, found.confidence, found.miss_chances)
        for begin, end in stretch.invalid_spans + self._lost_beat(found.positions):
            intervals[(found.positions - intervals * RATE_HZ < end) & (found.positions > begin)] = math.nan
        return intervals, trusted

    def _lost_beat(self, positions: NDArray[np.float64]) -> list[tuple[float, float]]:
        """Return the place of a trusted provisional beat that was not found again. No RR interval may span it."""
        *_, trusted = self.pending
        gone = trusted and trusted[-1] and not any(abs(at - self.shown) < REFRACTORY for at in positions.tolist())
        return [(self.shown, self.shown)] if gone else []

    def advance(self, stretch: EcgStretch, positions: NDArray[np.float64], beats: Beats) -> Beats:
        """Move on to the end of the stretch, and return those of its beats that are final."""
        final = int(positions.searchsorted(stretch.final_until))
        shift = stretch.shift
        self.earlier = np.concatenate((self.earlier, positions[:final]))[-KEPT_BEATS:] - shift
        # A beat on the line may fall on its other side next time, so the search starts a little before it.
        self.first = max(stretch.final_until - REFRACTORY, self.first) - shift
        if len(self.earlier):
            self.first = max(self.first, float(self.earlier[-1]) + REFRACTORY / 2)
        self.shown = (float(positions[-1]) if len(positions) else self.shown) - shift
        self.seeing_from = max([self.seeing_from, *(end for _, end in stretch.invalid_spans if end <= shift)]) - shift
        times = beats.times
        intervals = beats.intervals
        types = beats.types
        trusted = beats.trusted
        self.pending = [times[final:].tolist(), intervals[final:].tolist(), types[final:], trusted[final:].tolist()]
        return Beats(times[:final], intervals[:final], types[:final], trusted[:final])

    def held_back(self) -> Beats:
        times, intervals, types, trusted = self.pending
        return Beats(np.array(times, float), np.array(intervals, float), types, np.array(trusted, bool))


@numba.njit(cache=True, nogil=True)
def _intervals_and_trust(
    positions: np.ndarray, last: float, confidence: np.ndarray, miss_chances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    intervals = np.empty(len(positions))
    trusted = np.empty(len(positions), np.bool_)
    for i in range(len(positions)):
        intervals[i] = (positions[i] - last) / RATE_HZ
        trusted[i] = confidence[i] - miss_chances[i] >= MIN_TRUSTED_CONFIDENCE
        last = positions[i]
    return intervals, trusted
