"""Finds and types the beats in a stretch of cleaned signal."""

import itertools
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg import candidates, context, judges, network, templates
from analytics.dsp.ecg.candidates import AT, NOISE, ODDS, ROOM, VENTRICULAR
from analytics.dsp.ecg.cleaning import RATE_HZ

REFRACTORY = 0.18 * RATE_HZ
LEAST_SCALE = 0.6
"""Of the usual beat's height. The signal is not magnified beyond it, so that a stopped heart stays quiet."""
SURE_ODDS = 2.0
QUIET = -1.8
"""The most noise in which a shape is learned."""
EDGE = 0.06 * RATE_HZ


@dataclass(slots=True)
class Search:
    """Positions are samples of `signal`. The `earlier` beats are final, and none is sought before `first`."""

    signal: NDArray[np.float32]
    first: float
    final_until: float
    earlier: NDArray[np.float64]
    blind: list[tuple[float, float]]
    height: float
    """Of the usual beat; 0 before any is known."""


@dataclass(slots=True)
class Found:
    """The beats, with their positions in `at` and their rows of the candidates' `table`."""

    at: NDArray[np.float64]
    table: NDArray[np.float64]
    types: str
    confidence: NDArray[np.float64]
    doubt: NDArray[np.float64]
    """The chance of a missed beat before each one, and then after the last."""
    noise: NDArray[np.float32]
    """The network's mark for each cell."""

    def without(self, begin: float, end: float) -> "Found":
        kept = (self.at < begin) | (self.at > end)
        types, doubt = "".join(itertools.compress(self.types, kept)), self.doubt[np.append(kept, True)]
        return Found(self.at[kept], self.table[kept], types, self.confidence[kept], doubt, self.noise)


def find(search: Search, bank: NDArray[np.float32]) -> Found:
    """Also teaches `bank` the beats that become final."""
    marks, table = _propose(search)
    length, earlier = len(search.signal), search.earlier
    if templates.usual(bank) < 0:
        _meet(search, table.copy(), bank)
    shapes = candidates.place(search.signal, table, bank)
    candidates.compare(shapes, table, bank)
    chances = judges.beat_chances(context.describe(table, table[:, ODDS] > 0, earlier, length))
    # Each call changes the rhythm that its neighbours are judged by, so they are heard once more.
    chances = (chances + judges.beat_chances(context.describe(table, chances > 0.5, earlier, length))) / 2
    chosen, confidence, doubt = _choose(table, chances, earlier[-1] if len(earlier) else -np.inf)
    table, shapes = table[chosen], shapes[chosen]
    features = context.describe(table, np.ones(len(table), bool), earlier, length)
    _teach(bank, shapes, table, features, table[:, AT] < search.final_until)
    return Found(
        table[:, AT].copy(), table, judges.beat_types(features, confidence), confidence, doubt, marks[network.NOISE]
    )


def _propose(search: Search) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    signal = search.signal
    size = network.size_of(signal)
    least = max(LEAST_SCALE * search.height, 1e-15)
    marks = network.marks(signal, np.copysign(max(abs(size), least), size))
    table = candidates.propose(marks, search.first, len(signal))
    if 1e-15 < abs(size) < least / 3:
        # The gain may have dropped. Magnified, P waves and noise do not pass for a run of unmistakable beats.
        closer = network.marks(signal, size)
        others = candidates.propose(closer, search.first, len(signal))
        if np.count_nonzero(others[:, ODDS] > 5) >= max(3, 0.7 * len(others)):
            marks, table = closer, others
    for start, end in search.blind:
        table = table[(table[:, AT] < start - EDGE) | (table[:, AT] > end + EDGE)]
    return marks, table


def _meet(search: Search, table: NDArray[np.float64], bank: NDArray[np.float32]) -> None:
    """A first set of templates, so that a stream's first window is judged like any other."""
    table = table[table[:, ODDS] > 0]
    shapes = candidates.place(search.signal, table, bank)
    every = np.ones(len(table), bool)
    _teach(bank, shapes, table, context.describe(table, every, search.earlier, len(search.signal)), every)


def _teach(bank: np.ndarray, shapes: np.ndarray, table: np.ndarray, features: np.ndarray, wanted: np.ndarray) -> None:
    wanted = wanted & (table[:, ODDS] > SURE_ODDS) & (table[:, NOISE] < QUIET) & (table[:, ROOM] == 1)
    earliness = features[:, context.AFTER] - features[:, context.BEFORE]
    templates.learn(bank, shapes, table[:, VENTRICULAR].copy(), earliness, wanted)


@numba.njit(cache=True, nogil=True)
def _choose(table: np.ndarray, chances: np.ndarray, last: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The likely candidates, of two too close together the likelier; their confidence; and the doubt between them."""
    chosen, confidence, doubt = np.empty(len(table), np.int64), np.empty(len(table)), np.zeros(len(table) + 1)
    count = 0
    for i, chance in enumerate(chances):
        if table[i, AT] - last >= REFRACTORY and chance > 0.5:
            chosen[count], confidence[count], last = i, chance, table[i, AT]
            count += 1
        elif table[i, AT] - last >= REFRACTORY:
            doubt[count] += chance
        elif count and chance > confidence[count - 1]:
            chosen[count - 1], confidence[count - 1], last = i, chance, table[i, AT]
    return chosen[:count], confidence[:count], doubt[: count + 1]
