"""One window as the rhythm detectors see it, rechecked by the network when its beats look suspicious."""

import math
from dataclasses import dataclass, field

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg.beat_types import FALSE
from analytics.dsp.ecg.network import CELL
from analytics.dsp.ecg.stage import EcgNotes
from analytics.dsp.ecg.templates import ALIKE
from analytics.dsp.rhythm import network, trace
from analytics.dsp.rhythm.network import FRAME_S
from analytics.dsp.rhythm.runs import Run
from analytics.dsp.series import Floats
from analytics.dsp.stage import BeatView, State
from analytics.dsp.units import MILLIVOLTS
from devices.codecs.signal import Signal

MIN_BEAT_PROBABILITY, MIN_CERTAIN_PROBABILITY = 0.5, 0.7
"""The probabilities from which a beat is kept and is certain, averaged over the beat detector and the network."""
MAX_FALSE_CHANCE = 0.9
"""The detector has no say on an unusual beat that the type network finds likelier than this to be false."""
MAX_CLEAN_NOISE = 0.1
MAX_MISSED_BEATS = 0.6
"""An RR interval is uncertain when the network expects this many beats inside it."""
LONG_RR_S, MAX_QUIET_AMPLITUDE = 1.2, 0.2
"""An RR interval longer than this is certain if its amplitude stays under this share of the usual QRS."""
BEAT_REACH_S = 0.17
"""The time on each side of a beat in which the network's output belongs to it."""
MIN_PEAK_MASS = 0.4
"""The network sees a beat where three frames together hold this much of one."""
MIN_SIGNAL_S = 2.0
SLOW_RR_S, QUICK_RR_S, QUICK_WIDE_RR_S = 1.4, 0.47, 0.6
"""The mean of four RR intervals beyond which a window is rechecked."""
MAX_P_AMPLITUDE, MAX_P_SHARPNESS = 0.45, 0.5
"""A P wave's greatest amplitude relative to the usual QRS, and its greatest second difference relative to itself."""
MIN_USUAL_CORRELATION, MAX_USUAL_SIZE_RATIO = 0.85, 1.7
"""A usual beat matches the patient's template this well, and is within this factor of its amplitude."""
UNFINISHED_S = 0.3
"""The network has seen too little of a beat this near the window's end for it to be struck out."""


@dataclass(slots=True)
class NetworkOutput:
    """The network's probabilities for the frames at `times`, with each frame's amplitude and validity."""

    times: Floats
    beat: NDArray[np.float32]
    run: NDArray[np.float32]
    vf: NDArray[np.float32]
    amplitude: NDArray[np.floating]
    invalid: NDArray[np.bool_]
    missed: NDArray[np.float32]
    """`beat`, less the waves that may be P waves. The network cannot tell these, as it does not know the patient."""

    def beats_between(self, starts: Floats, ends: Floats, missed: bool = False) -> Floats:
        """Return the expected number of beats, or of `missed` ones, between each start and its end."""
        return _sums_between(self.missed if missed else self.beat, self.times.item(0), starts, ends)

    def beats(self, missed: bool = False) -> Floats:
        """Return the times of its beats. Each is shared between two frames, so their centre of mass gives its time."""
        chances = self.missed if missed else self.beat
        before, here, after = chances[:-2], chances[1:-1], chances[2:]
        mass = before + here + after
        peaks = (here > before) & (here >= after) & (mass > MIN_PEAK_MASS)
        return self.times[1:-1][peaks] + FRAME_S * (after - before)[peaks] / mass[peaks]


@numba.njit(cache=True, nogil=True)
def _sums_between(chances: NDArray[np.float32], first: float, starts: Floats, ends: Floats) -> Floats:
    """Sum the frames between each start and its end, in part at the edges. `first` is the time of the first frame."""
    sums = np.full(len(starts), np.nan)
    for i in range(len(starts)):
        low, high = (starts[i] - first) / FRAME_S + 0.5, (ends[i] - first) / FRAME_S + 0.5
        if not np.isnan(low):
            low, high, sums[i] = min(max(low, 1.0), len(chances)), min(max(high, 1.0), len(chances)), 0.0
            for frame in range(int(low), math.ceil(high)):
                sums[i] += chances[frame] * max(min(high, frame + 1) - max(low, frame), 0.0)
    return sums


@dataclass(slots=True)
class RhythmWindow:
    """A window's beats and signals, as the rhythm detectors take them.

    `times` are the new beats. Their `intervals` are NaN across a break, and may be wrong unless `certain`.
    `network_output` is None unless the network has rechecked the window.
    """

    start: float
    end: float
    times: Floats
    intervals: Floats
    certain: NDArray[np.bool_]
    lead: Signal
    ecg: BeatView
    notes: EcgNotes
    pulse: BeatView | None
    salvos: list[Run] = field(default_factory=list)
    """The runs of three or more beats that are typed V."""
    usual: list[float] = field(default_factory=list)
    """The times of the patient's usual beats, behind the last one of earlier windows."""
    dropped: list[float] = field(default_factory=list)
    """The detected beats that the recheck took out of `times`."""
    network_output: NetworkOutput | None = None

    def noise_at(self, times: Floats) -> NDArray[np.float32]:
        """Return the noise at each time, relative to the QRS amplitude."""
        notes = self.notes
        return notes.noise.take(((times - notes.start) * notes.rate_hz / CELL).astype(int), mode="clip")

    def may_begin_pause(self, time: float) -> bool:
        """Whether a time lies in a long silence at the end of the window."""
        return self.times.max(initial=-math.inf) < min(time, self.end - 2 * LONG_RR_S)


def find_usual_beats(rhythm: RhythmWindow, state: State) -> list[float]:
    """Return the times of the beats of the usual shape and size, behind `state["usual"]`, the last one before."""
    ecg, notes = rhythm.ecg, rhythm.notes
    smallest = notes.qrs_amplitude / MAX_USUAL_SIZE_RATIO
    tallest = notes.qrs_amplitude * MAX_USUAL_SIZE_RATIO or math.inf
    usual = [state.get("usual", -math.inf)] + [
        time
        for time, kind, correlation, amplitude in zip(
            ecg.times.tolist(), ecg.types, notes.template_correlation.tolist(), ecg.amplitudes.tolist(), strict=True
        )
        if kind in "NS" and correlation > MIN_USUAL_CORRELATION and smallest < amplitude < tallest
    ]
    state["usual"] = usual[-1]
    return usual


def looks_suspicious(rhythm: RhythmWindow, state: State) -> bool:
    """Whether the network should recheck the window, erring towards yes.

    `state["odd"]` carries a count of quick, unusual beats from window to window.
    """
    intervals = rhythm.intervals.tolist()
    notes = rhythm.notes
    unusual_count = state.get("odd", 0)
    max_unusual = 0
    for time, interval in zip(rhythm.times.tolist(), intervals, strict=True):
        if time not in rhythm.usual:
            unusual_count = min(unusual_count + 1, 3) if interval < 0.7 else 1
            max_unusual = max(max_unusual, unusual_count)
        elif unusual_count:
            unusual_count = max(unusual_count - 2, 0)
    state["odd"] = unusual_count
    if max_unusual >= 3 or rhythm.salvos or not rhythm.ecg.reliable or len(intervals) < 7 or notes.invalid_spans:
        return True
    if not sum(intervals) > 0 or max(intervals) > 2 * LONG_RR_S or rhythm.end - rhythm.times.item(-1) > SLOW_RR_S:
        return True
    # Means over a few beats let an early beat and its pause cancel.
    recent = [abs(interval) for interval in state.get("intervals", [])[-3:]] + intervals
    means = [(a + b + c + d) / 4 for a, b, c, d in zip(recent, recent[1:], recent[2:], recent[3:], strict=False)]
    if max(means) > SLOW_RR_S or min(means) < QUICK_RR_S:
        return True
    # A slow VT may have become the usual beat. Ventricular beats that stand out from it were counted above.
    widths = [width for width, kind in zip(notes.widths.tolist(), rhythm.ecg.types, strict=True) if kind != "V"]
    return min(means) < QUICK_WIDE_RR_S and sum(widths) >= 0.1 * len(widths)


def millivolts_per_unit(rhythm: RhythmWindow) -> float:
    """Return the millivolts in one unit of the lead. If its unit is unknown, a QRS complex is taken to be 1 mV."""
    notes = rhythm.notes
    return MILLIVOLTS.get(rhythm.lead.unit.lower()) or 1 / (notes.qrs_amplitude or float(np.ptp(notes.signal)) or 1)


def recheck(rhythm: RhythmWindow, state: State, qrs_amplitude: float) -> None:
    """Run the network on the window, and keep only the beats that it and the beat detector together accept."""
    notes = rhythm.notes
    if len(notes.signal) < MIN_SIGNAL_S * notes.rate_hz:
        rhythm.certain[:] = False
        return
    scale = millivolts_per_unit(rhythm)
    levelled = trace.remove_baseline(trace.resample(notes.signal.astype(np.float64) * scale, notes.rate_hz))
    beat, run, vf = network.predict(levelled)
    times = notes.start + FRAME_S * np.arange(len(beat))
    invalid = np.zeros(len(times), bool)
    for start, end in notes.invalid_spans:
        invalid[times.searchsorted(start - FRAME_S) : times.searchsorted(end + FRAME_S)] = True
    amplitude, height, bend = trace.frame_sizes(levelled, round(FRAME_S * trace.RATE_HZ)) / scale
    may_be_p = (height < MAX_P_AMPLITUDE * qrs_amplitude) & (bend < MAX_P_SHARPNESS * height)
    rhythm.network_output = NetworkOutput(times, beat, run, vf, amplitude, invalid, beat * ~may_be_p)
    _drop_unlikely_beats(rhythm, rhythm.network_output, state)


def _drop_unlikely_beats(rhythm: RhythmWindow, network_output: NetworkOutput, state: State) -> None:
    """Drop unlikely beats, and mark which RR intervals are certain.

    The interval before a dropped beat goes to the next beat; `state["dropped"]` carries it to the next window.
    """
    network_beats = network_output.beats_between(rhythm.times - BEAT_REACH_S, rhythm.times + BEAT_REACH_S)
    false = rhythm.notes.type_chances[len(rhythm.notes.beats) - len(rhythm.times) :, FALSE]
    false = false * (rhythm.notes.template_correlation < ALIKE)
    probability = (rhythm.ecg.confidence + np.minimum(network_beats, 1)) / 2
    kept = probability - rhythm.ecg.confidence * (false > MAX_FALSE_CHANCE) / 2 >= MIN_BEAT_PROBABILITY
    # In a clean signal the detector and the type network, which both know the patient, outvote this network.
    clean = rhythm.noise_at(rhythm.times) < MAX_CLEAN_NOISE
    kept |= clean & (np.minimum(rhythm.ecg.confidence, 1 - false) > MIN_CERTAIN_PROBABILITY)
    rhythm.dropped = rhythm.times[~kept & (rhythm.times < rhythm.end - UNFINISHED_S)].tolist()
    intervals = []
    dropped = state.pop("dropped", 0.0)
    for interval, keep in zip(rhythm.intervals.tolist(), kept.tolist(), strict=True):
        dropped += interval
        if keep:
            intervals.append(dropped)
            dropped = 0.0
    if dropped:
        state["dropped"] = dropped
    rhythm.times = rhythm.times[kept]
    rhythm.intervals = np.array(intervals)
    missed = network_output.beats_between(
        rhythm.times - rhythm.intervals + BEAT_REACH_S, rhythm.times - BEAT_REACH_S, missed=True
    )
    rhythm.certain = (probability[kept] >= MIN_CERTAIN_PROBABILITY) & (missed < MAX_MISSED_BEATS)
    # A long, quiet interval is at least that long, whether or not its ends are beats.
    for i in np.flatnonzero(~rhythm.certain & (rhythm.intervals > LONG_RR_S)):
        between = (network_output.times > rhythm.times[i] - rhythm.intervals[i] + 0.5) & (
            network_output.times < rhythm.times[i] - 0.25
        )
        rhythm.certain[i] = (
            between.any() and network_output.amplitude[between].max() < MAX_QUIET_AMPLITUDE * rhythm.notes.qrs_amplitude
        )


def true_ranges(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the half-open index ranges where `mask` is true."""
    padded = np.concatenate(([False], mask, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
