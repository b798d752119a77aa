"""Pauses and asystole: no beat for 3 s in a signal that is attached, and quiet enough to have shown one."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from analytics.dsp.rhythm import pulses
from analytics.dsp.rhythm.network import FRAME_S
from analytics.dsp.rhythm.tracker import EpisodeTracker
from analytics.dsp.rhythm.window import NetworkOutput, RhythmWindow, true_ranges
from analytics.dsp.stage import BeatView, State

PAUSE_S = 3.0
AFTER_BEAT_S, BEFORE_BEAT_S = 0.7, 0.3
"""The time that a beat's own T wave and P wave take up."""
MAX_AMPLITUDE = 0.5
"""The largest amplitude in a pause, relative to the usual QRS amplitude."""
BRIEF_FRAMES = 7
"""A wave that fills under half as many frames may be larger, as a tall P wave is."""
MAX_HIDDEN_BEATS = 0.7
"""The most beats that the network may expect in 3 s of a pause."""
HAZE = 0.05
"""Faint noise gives every frame up to this chance of a beat, which would add up to one over a pause."""
MAX_CLEAR_AMPLITUDE, MAX_CLEAR_HIDDEN_BEATS = 0.15, 0.2
"""The same two limits for a pause so clear that no pulse wave can overrule it."""
BASELINE_STEP, JOLT, RECOVERY_S = 0.6, 3.0, 8.0
"""A step of the baseline, or a jolt, of so many QRS amplitudes can silence an amplifier for this long."""


def update(rhythm: RhythmWindow, pause: EpisodeTracker, state: State) -> None:
    """Update the pause episode with one window.

    State: `height` is the usual QRS amplitude. It is forgotten when the lead is off, so that noise from a sensor that
    nobody wears is never a pause. `waited` is the time from the last beat to the window's end, and `jolted` the last
    beat that a step or a jolt followed.
    """
    previous = rhythm.start - state.get("waited", math.inf)
    beats = [previous, *rhythm.times.tolist()]
    state["waited"] = rhythm.end - beats[-1]
    shows_beats = rhythm.ecg.reliable and len(rhythm.ecg.amplitudes) > 1
    if rhythm.notes.qrs_amplitude and (shows_beats or "height" in state):
        state["height"] = rhythm.notes.qrs_amplitude
    elif "height" not in state and rhythm.certain.sum() >= max(3, len(rhythm.ecg.times) / 2):
        state["height"] = float(np.median(rhythm.ecg.amplitudes))
    if rhythm.network_output is not None and "height" in state:
        for start, end in zip(beats, [*beats[1:], math.inf], strict=True):
            silent = min(end, rhythm.end) - start
            if silent > 2 * AFTER_BEAT_S and _was_jolted(rhythm, rhythm.network_output, start, end, state["height"]):
                state["jolted"] = start
            after_step = abs(state.get("jolted", math.inf) - start) < 0.5
            if pause.is_open or silent >= (RECOVERY_S if after_step else PAUSE_S):
                _check_gap(rhythm, rhythm.network_output, pause, start, end, state["height"], after_step)
    else:
        pause.close(cut_short=True)
    if not rhythm.ecg.attached and rhythm.notes.reason != "missing samples" and _ends_without_signal(rhythm):
        state.pop("height", None)


def _was_jolted(rhythm: RhythmWindow, output: NetworkOutput, start: float, end: float, qrs_amplitude: float) -> bool:
    """Whether something may have silenced the amplifier between two beats."""
    between = (output.times > start + AFTER_BEAT_S) & (output.times < min(end - BEFORE_BEAT_S, start + RECOVERY_S))
    stepped = start > rhythm.start and _baseline_stepped(rhythm, start, qrs_amplitude)
    return stepped or bool((output.amplitude[between] > JOLT * qrs_amplitude).any())


def _baseline_stepped(rhythm: RhythmWindow, beat: float, qrs_amplitude: float) -> bool:
    """Whether the baseline after a beat lies far from that before it."""
    samples, rate_hz = rhythm.lead.samples, rhythm.lead.rate_hz
    position = (beat - rhythm.start) * rate_hz
    before_start, before_end, after_start, after_end = (
        max(int(position + lag * rate_hz), 0) for lag in (-1.5, 0, 0.5, 1.2)
    )
    before = samples[before_start:before_end]
    after = samples[after_start:after_end]
    if before_start >= before_end or after_start >= len(samples):
        return False
    # Wide or paced beats leave little baseline, so any level that the signal often had may be it.
    low, high = np.percentile(before, (25, 75))
    return bool(max(low - np.median(after), np.median(after) - high) > BASELINE_STEP * qrs_amplitude)


def _ends_without_signal(rhythm: RhythmWindow) -> bool:
    return (rhythm.notes.reason in ("lead off", "clipping") and not rhythm.certain[-1:].any()) or any(
        end > rhythm.end - FRAME_S for _, end in rhythm.notes.invalid_spans
    )


def _check_gap(
    rhythm: RhythmWindow,
    network_output: NetworkOutput,
    pause: EpisodeTracker,
    start: float,
    end: float,
    qrs_amplitude: float,
    jolted: bool,
) -> None:
    """Open, extend or close a pause between two beats. `end` is infinite while the next beat has not come."""
    first, last = network_output.times.searchsorted([start, end]).tolist()
    times = network_output.times[first:last]
    until = min(end, rhythm.end)
    excluded = network_output.invalid[first:last] | (network_output.run[first:last] > 0.5)
    if rhythm.notes.reason == "lead off" and not rhythm.notes.invalid_spans:
        excluded[:] = True
    near_beat = (times < start + AFTER_BEAT_S) | (times > end - BEFORE_BEAT_S)
    amplitude = network_output.amplitude[first:last] / qrs_amplitude * ~near_beat
    hidden = np.maximum(network_output.missed[first:last] - HAZE, 0) * ~near_beat
    if not pause.is_open:
        clear_onset = _first_silence(
            times,
            (amplitude < MAX_CLEAR_AMPLITUDE) & ~excluded,
            hidden / MAX_CLEAR_HIDDEN_BEATS,
            start,
            until,
            rhythm.pulse if jolted else None,
        )
        quiet = (np.minimum(amplitude, median_filter(amplitude, BRIEF_FRAMES)) < MAX_AMPLITUDE) & ~excluded
        onset = _first_silence(times, quiet, hidden / MAX_HIDDEN_BEATS, start, until, rhythm.pulse)
        onset = min((found for found in (clear_onset, onset) if found is not None), default=None)
        if onset is None or until - max(onset, pause.ended) < PAUSE_S:
            return
        pause.extend(onset, onset + PAUSE_S)
        pause.confirm()
    # Noise does not end a pause; a beat, a ventricular rhythm, a lead that is off or a pulse behind noise does.
    stops = times[excluded & (times > pause.end)]
    noisy = (amplitude[times > pause.end] >= MAX_CLEAR_AMPLITUDE).any()
    pulsing = noisy and pulses.count_clear_pulses(rhythm.pulse, pause.end, until) >= 2
    if not pulsing:
        pause.extend(pause.start, stops[0] if len(stops) else until)
    if pulsing or len(stops) or end < math.inf:
        signal_lost = (
            not pulsing and len(stops) and network_output.run[network_output.times.searchsorted(stops[0])] <= 0.5
        )
        pause.close(cut_short=bool(signal_lost))


def _first_silence(
    times: np.ndarray, quiet: NDArray[np.bool_], hidden: np.ndarray, start: float, until: float, pulse: BeatView | None
) -> float | None:
    """Return the onset of the first still stretch that is long enough, holds no likely beat and has no pulse.

    `hidden` is each frame's expected beats, as a share of the most that 3 s may hold.
    """
    for first, last in true_ranges(quiet):
        onset = start if first == 0 and times[0] - start < 2 * FRAME_S else float(times[first])
        length = (until if last == len(times) else times[last]) - onset
        empty = hidden[first:last].sum() < max(length / PAUSE_S, 1)
        if length >= PAUSE_S and empty and pulses.count_clear_pulses(pulse, onset, onset + length) < 2:
            return onset
    return None
