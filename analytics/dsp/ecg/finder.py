"""Detects the beats in a stretch of cleaned signal."""

from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg import candidates, classifiers, context, network, templates
from analytics.dsp.ecg.candidates import AT, NOISE, ODDS, ROOM, VENTRICULAR
from analytics.dsp.ecg.cleaning import RATE_HZ

REFRACTORY = 0.18 * RATE_HZ
MIN_SCALE = 0.6
"""The smallest input scale, as a share of the usual QRS amplitude, so that asystole is not magnified into beats."""
MIN_TEMPLATE_ODDS = 2.0
MAX_TEMPLATE_NOISE = -1.8
"""The highest log noise at which a beat is added to the templates."""
EDGE = 0.06 * RATE_HZ


@dataclass(slots=True)
class BeatSearch:
    """A stretch of signal to search for beats. Positions are in samples of `signal`.

    The `earlier` beats are final, and none is sought before `first`.
    """

    signal: NDArray[np.float32]
    first: float
    final_until: float
    earlier: NDArray[np.float64]
    invalid_spans: list[tuple[float, float]]
    qrs_amplitude: float
    """The usual QRS amplitude; 0 until it is known."""


@dataclass(slots=True)
class Detections:
    """The beats found in a stretch, with their rows of the candidate `table`."""

    positions: NDArray[np.float64]
    table: NDArray[np.float64]
    confidence: NDArray[np.float64]
    miss_chances: NDArray[np.float64]
    """The chance of a missed beat before each one, and then after the last."""
    noise: NDArray[np.float32]
    """The network's log noise estimate for each cell."""

    def without(self, begin: float, end: float) -> "Detections":
        kept = (self.positions < begin) | (self.positions > end)
        miss_chances = self.miss_chances[np.append(kept, True)]
        return Detections(self.positions[kept], self.table[kept], self.confidence[kept], miss_chances, self.noise)


def detect_beats(search: BeatSearch, bank: NDArray[np.float32]) -> Detections:
    """Detect the beats, and add those that become final to the template `bank`."""
    marks, table = _propose(search)
    length = len(search.signal)
    earlier = search.earlier
    if templates.usual(bank) < 0:
        _learn_first_templates(search, table.copy(), bank)
    shapes = candidates.place(search.signal, table, bank)
    candidates.compare(shapes, table, bank)
    proposed = table[:, ODDS] > 0
    chances = classifiers.beat_chances(context.describe(table, proposed, earlier, length))
    accepted = chances > 0.5
    if accepted.tobytes() != proposed.tobytes():
        # A changed decision changes the rhythm features of its neighbours, so all are classified a second time.
        chances = (chances + classifiers.beat_chances(context.describe(table, accepted, earlier, length))) / 2
    chosen, confidence, miss_chances = _choose(table, chances, earlier[-1] if len(earlier) else -np.inf)
    table, shapes = table[chosen], shapes[chosen]
    features = context.describe(table, np.ones(len(table), bool), earlier, length)
    _learn_templates(bank, shapes, table, features, float(search.final_until))
    return Detections(table[:, AT].copy(), table, confidence, miss_chances, marks[network.NOISE])


def _propose(search: BeatSearch) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """Run the network, and return its output and the candidates that lie outside invalid spans."""
    signal = search.signal
    size = network.size_of(signal)
    min_size = max(MIN_SCALE * search.qrs_amplitude, 1e-15)
    marks = network.marks(signal, np.copysign(max(abs(size), min_size), size))
    table = candidates.propose(marks, search.first, len(signal))
    if 1e-15 < abs(size) < min_size / 3:
        # The gain may have dropped. Magnified, P waves and noise do not pass for a run of unmistakable beats.
        magnified = network.marks(signal, size)
        magnified_table = candidates.propose(magnified, search.first, len(signal))
        if np.count_nonzero(magnified_table[:, ODDS] > 5) >= max(3, 0.7 * len(magnified_table)):
            marks, table = magnified, magnified_table
    for start, end in search.invalid_spans:
        table = table[(table[:, AT] < start - EDGE) | (table[:, AT] > end + EDGE)]
    return marks, table


def _learn_first_templates(search: BeatSearch, table: NDArray[np.float64], bank: NDArray[np.float32]) -> None:
    """Learn a first set of templates, so that a stream's first window is classified like any other."""
    table = table[table[:, ODDS] > 0]
    shapes = candidates.place(search.signal, table, bank)
    every = np.ones(len(table), bool)
    _learn_templates(bank, shapes, table, context.describe(table, every, search.earlier, len(search.signal)), np.inf)


@numba.njit(cache=True, nogil=True)
def _learn_templates(
    bank: np.ndarray, shapes: np.ndarray, table: np.ndarray, features: np.ndarray, until: float
) -> None:
    """Add to the templates those beats before `until` that are certain, clean and complete."""
    wanted = np.empty(len(table), np.bool_)
    odds, earliness = np.empty(len(table)), np.empty(len(table), np.float32)
    for i, row in enumerate(table):
        is_clear = row[ODDS] > MIN_TEMPLATE_ODDS and row[NOISE] < MAX_TEMPLATE_NOISE and row[ROOM] == 1
        wanted[i], odds[i] = is_clear and row[AT] < until, row[VENTRICULAR]
        earliness[i] = features[i, context.AFTER] - features[i, context.BEFORE]
    templates.learn(bank, shapes, odds, earliness, wanted)


@numba.njit(cache=True, nogil=True)
def _choose(table: np.ndarray, chances: np.ndarray, last: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the accepted candidates' indexes, their confidence, and the chance of a missed beat in each gap.

    Of two candidates within the refractory period, the likelier is kept.
    """
    chosen = np.empty(len(table), np.int64)
    confidence = np.empty(len(table))
    miss_chances = np.zeros(len(table) + 1)
    count = 0
    for i, chance in enumerate(chances):
        if table[i, AT] - last >= REFRACTORY and chance > 0.5:
            chosen[count] = i
            confidence[count] = chance
            last = table[i, AT]
            count += 1
        elif table[i, AT] - last >= REFRACTORY:
            miss_chances[count] += chance
        elif count and chance > confidence[count - 1]:
            chosen[count - 1] = i
            confidence[count - 1] = chance
            last = table[i, AT]
    return chosen[:count], confidence[:count], miss_chances[: count + 1]
