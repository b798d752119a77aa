"""What carries over from one window to the next while the signal is unbroken."""

import math
from dataclasses import dataclass, field

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg.cleaning import RATE_HZ, clean
from analytics.dsp.ecg.contact import MOST_SPANS, Contact
from analytics.dsp.ecg.finder import REFRACTORY, Found, Search
from analytics.dsp.results import Beats
from analytics.dsp.stage import State

TAIL = 360
"""Cleaned samples kept for the next window."""
HELD_BACK = 190
"""Beats in so many last samples wait for the next window, which sees what followed them."""
REMEMBERED = 16
TRUSTED_FROM = 0.85


@dataclass(slots=True)
class Stretch(Search):
    """The tail and then a window, which lies from `opening` to `closing`. Samples from `settled` on will change."""

    opening: float
    closing: float
    settled: int


@dataclass
class Run:
    """Plain data, stored as its `vars`. Positions are in samples from the start of `tail`."""

    contact: State = field(default_factory=dict)
    cleaning: State = field(default_factory=dict)
    tail: NDArray[np.float32] = field(default_factory=lambda: np.empty(0, np.float32))
    earlier: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """The last final beats."""
    blind: list[tuple[float, float]] = field(default_factory=list)
    seeing_from: float = 0.0
    """Where the run began, or the last blind span before the tail ended."""
    first: float = 0.0
    shown: float = -math.inf
    """The last provisional beat."""
    reliable: bool = False
    pending: list = field(default_factory=lambda: [[], [], "", []])
    """The beats held back, as the fields of `Beats`."""

    def extended(self, contact: Contact, rate: float, height: float) -> Stretch:
        opening = len(self.tail) + self.cleaning.get("lag", 0.0) * RATE_HZ
        closing = opening + len(contact.samples) / rate * RATE_HZ
        fresh, settled = clean(contact.samples, rate, self.cleaning)
        signal, settled = np.concatenate((self.tail, fresh)), len(self.tail) + settled
        blind = self.blind + [(opening + a * RATE_HZ, opening + b * RATE_HZ) for a, b, _ in contact.blind]
        return Stretch(signal, self.first, settled - HELD_BACK, self.earlier, blind, height, opening, closing, settled)

    def beats(self, stretch: Stretch, found: Found, start: float) -> Beats:
        """Final and provisional alike. `start` is the time of the stretch's first sample."""
        last = self.earlier[-1] if len(self.earlier) and self.earlier[-1] >= self.seeing_from else math.nan
        intervals, trusted = _spaced(found.at, last, found.confidence, found.doubt)
        for begin, end in stretch.blind + self._lost(found.at):
            intervals[(found.at - intervals * RATE_HZ < end) & (found.at > begin)] = math.nan
        return Beats(start + found.at / RATE_HZ, intervals, found.types, trusted)

    def _lost(self, at: NDArray[np.float64]) -> list[tuple[float, float]]:
        """A beat that was sure and is now dwarfed by what followed it: no interval may span it."""
        trusted = self.pending[3]
        gone = trusted and trusted[-1] and not (np.abs(at - self.shown) < REFRACTORY).any()
        return [(self.shown, self.shown)] if gone else []

    def advance(self, stretch: Stretch, at: NDArray[np.float64], beats: Beats) -> Beats:
        """Moves on to the end of the stretch, and returns those of its beats that are final."""
        final, shift = int(at.searchsorted(stretch.final_until)), max(stretch.settled - TAIL, 0)
        self.tail = stretch.signal[shift : stretch.settled]
        self.earlier = np.concatenate((self.earlier, at[:final]))[-REMEMBERED:] - shift
        # A beat on the line may fall on its other side next time, so the search starts a little before it.
        self.first = max(stretch.final_until - REFRACTORY, self.first) - shift
        if len(self.earlier):
            self.first = max(self.first, float(self.earlier[-1]) + REFRACTORY / 2)
        self.shown = (float(at[-1]) if len(at) else self.shown) - shift
        self.seeing_from = max([self.seeing_from, *(end for _, end in stretch.blind if end <= shift)]) - shift
        self.blind = [(begin - shift, end - shift) for begin, end in stretch.blind if end > shift][-MOST_SPANS:]
        times, intervals, types, trusted = beats.times, beats.intervals, beats.types, beats.trusted
        self.pending = [times[final:].tolist(), intervals[final:].tolist(), types[final:], trusted[final:].tolist()]
        return Beats(times[:final], intervals[:final], types[:final], trusted[:final])

    def held_back(self) -> Beats:
        times, intervals, types, trusted = self.pending
        return Beats(np.array(times, float), np.array(intervals, float), types, np.array(trusted, bool))


@numba.njit(cache=True, nogil=True)
def _spaced(at: np.ndarray, last: float, confidence: np.ndarray, doubt: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    intervals, trusted = np.empty(len(at)), np.empty(len(at), np.bool_)
    for i in range(len(at)):
        intervals[i], trusted[i], last = (at[i] - last) / RATE_HZ, confidence[i] - doubt[i] >= TRUSTED_FROM, at[i]
    return intervals, trusted
