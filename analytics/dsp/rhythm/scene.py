"""One window as the rhythm rules see it, with a second reading of the signal when the first looks suspicious."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg.stage import EcgNotes
from analytics.dsp.rhythm import network, trace
from analytics.dsp.rhythm.network import FRAME_S
from analytics.dsp.stage import BeatView, State
from devices.codecs.signal import Signal

Floats = NDArray[np.float64]

BELIEVED, SURE = 0.5, 0.7
"""A beat's mean probability in the two readings."""
MISSED = 0.6
"""Expected beats between two others, from which their interval is in doubt."""
LONG_S, STILL = 1.2, 0.2
BESIDE_S = 0.17
SHORTEST_READING_S = 2.0
MILLIVOLTS = {"mv": 1.0, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "v": 1e3}


@dataclass(slots=True)
class Reading:
    """The network's probabilities, for frames at `times`, and the signal's height around each frame."""

    times: Floats
    beat: NDArray[np.float32]
    run: NDArray[np.float32]
    fibrillation: NDArray[np.float32]
    swing: NDArray[np.floating]
    blind: NDArray[np.bool_]

    def beats_between(self, starts: Floats, ends: Floats) -> Floats:
        """How many are expected."""
        so_far, edges = np.cumsum(self.beat), self.times + FRAME_S / 2
        return np.maximum(np.interp(ends, edges, so_far) - np.interp(starts, edges, so_far), 0)


@dataclass(slots=True)
class Scene:
    """`times` are the new beats. Their `intervals` are NaN across a break, and may be wrong unless `sure`."""

    start: float
    end: float
    times: Floats
    intervals: Floats
    sure: NDArray[np.bool_]
    lead: Signal
    ecg: BeatView
    notes: EcgNotes
    pulse: BeatView | None
    salvos: list[tuple[float, float]]
    reading: Reading | None = None


def looks_suspicious(scene: Scene, state: State) -> bool:
    """Errs towards yes. `state["odd"]` carries a count of quick, unusual beats from window to window."""
    intervals, notes = scene.intervals.tolist(), scene.notes
    odd, most = state.get("odd", 0), 0
    for interval, kind, likeness in zip(intervals, scene.ecg.types, notes.likeness.tolist(), strict=True):
        if kind in "VQ" or likeness < 0.8:
            odd = min(odd + 1, 3) if interval < 0.7 else 1
            most = max(most, odd)
        elif odd:
            odd -= 1
    state["odd"] = odd
    if most >= 3 or scene.salvos or not scene.ecg.reliable or len(intervals) < 7 or notes.blind:
        return True
    intervals = sorted([interval for interval in intervals if interval > 0]) or [math.inf]
    quick, usual = intervals[len(intervals) // 4], intervals[len(intervals) // 2]
    if max(intervals[-1], scene.end - scene.times.item(-1)) > min(1.45, 2.2 * usual):
        return True
    return quick < 0.44 or (quick < 0.6 and sum(notes.widths.tolist()) > 0.1 * len(notes.widths))


def millivolts(scene: Scene) -> float:
    """In one unit of the lead. If its unit is unknown, a beat is taken to be 1 mV."""
    notes = scene.notes
    return MILLIVOLTS.get(scene.lead.unit.lower()) or 1 / (notes.height or float(np.ptp(notes.signal)) or 1)


def read_again(scene: Scene, state: State) -> None:
    """Adds the network's reading, and keeps only the beats that the two readings together believe."""
    notes = scene.notes
    if len(notes.signal) < SHORTEST_READING_S * notes.rate_hz:
        scene.sure[:] = False
        return
    scale = millivolts(scene)
    levelled = trace.level(trace.resample(notes.signal.astype(np.float64) * scale, notes.rate_hz))
    beat, run, fibrillation = network.read(levelled)
    times = notes.start + FRAME_S * np.arange(len(beat))
    blind = np.zeros(len(times), bool)
    for start, end in notes.blind:
        blind[times.searchsorted(start - FRAME_S) : times.searchsorted(end + FRAME_S)] = True
    swing = np.maximum.reduceat(np.abs(levelled), np.arange(0, len(levelled), round(FRAME_S * trace.RATE_HZ))) / scale
    scene.reading = Reading(times, beat, run, fibrillation, swing, blind)
    _keep_believed(scene, scene.reading, state)


def _keep_believed(scene: Scene, reading: Reading, state: State) -> None:
    """The interval before a dropped beat goes to the next; `state["dropped"]` carries it to the next window."""
    second = reading.beats_between(scene.times - BESIDE_S, scene.times + BESIDE_S)
    belief = (scene.ecg.confidence + np.minimum(second, 1)) / 2
    kept, intervals, dropped = belief >= BELIEVED, [], state.pop("dropped", 0.0)
    for interval, keep in zip(scene.intervals.tolist(), kept.tolist(), strict=True):
        dropped += interval
        if keep:
            intervals.append(dropped)
            dropped = 0.0
    if dropped:
        state["dropped"] = dropped
    scene.times, scene.intervals = scene.times[kept], np.array(intervals)
    missed = reading.beats_between(scene.times - scene.intervals + BESIDE_S, scene.times - BESIDE_S)
    scene.sure = (belief[kept] >= SURE) & (missed < MISSED)
    # A long, still interval is at least that long, whether or not its ends are beats.
    for i in np.flatnonzero(~scene.sure & (scene.intervals > LONG_S)):
        between = (reading.times > scene.times[i] - scene.intervals[i] + 0.5) & (reading.times < scene.times[i] - 0.25)
        scene.sure[i] = between.any() and reading.swing[between].max() < STILL * scene.notes.height


def stretches(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The half-open index ranges where `mask` is true."""
    padded = np.concatenate(([False], mask, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
