"""Ventricular tachycardia and fibrillation, from the rhythm network's output."""

import math

import numpy as np
from numpy.typing import NDArray

from analytics.dsp.rhythm import amending, patterns, plausibility, pulses, salvos
from analytics.dsp.rhythm.network import FRAME_S
from analytics.dsp.rhythm.runs import FAST_BPM, VT_BEATS
from analytics.dsp.rhythm.salvos import CONDUCTED_REACH_S, RUN_FRAMES
from analytics.dsp.rhythm.tracker import EpisodeTracker
from analytics.dsp.rhythm.window import BEAT_REACH_S, NetworkOutput, RhythmWindow, true_ranges
from analytics.dsp.series import Floats
from analytics.dsp.stage import State

RUN_THRESHOLD, USUAL_BEATS_THRESHOLD, FAINT_RUN_THRESHOLD = 0.25, 0.95, 0.9
"""The mean probability over `RUN_FRAMES` that confirms an ordinary run, one of usual beats, and a faint one.
"""
NOISY_RUN_THRESHOLD = 0.7
STEADY_PULSE_THRESHOLD = 0.8
"""The same beside a steady pulse. It is under `SALVO_PROBABILITY`, so that no pulse wave hides five clear beats."""
SALVO_PROBABILITY = 0.85
"""The probability given to a run that was found from the beats."""
USUAL_CORRELATION, MIN_USUAL_RR_S = 0.9, 0.4
"""Beats with this template correlation, and no faster, are more often a bundle branch block than a ventricular run."""
RUN_EDGE = 0.15
SUSTAINED_S = 30.0
MAX_CALM_BPM, WIDE_QRS_S = 125.0, 0.09
VF_THRESHOLD, VF_EDGE = 0.5, 0.25
CLEAR_VF_THRESHOLD = 0.75
"""The mean probability from which a steady pulse wave cannot overrule VF."""
MIN_VF_S = 4.0
VT_BRIDGE_S, VF_BRIDGE_S = 1.0, 4.0
"""A shorter lapse does not end an episode."""
MAX_UNREADABLE_S = 20.0
"""How long a sustained episode outlasts a signal that shows neither it nor ordinary beats."""
MAX_WITHOUT_RATE_S = 60.0
"""How long an episode goes on by the network's output alone: VF can lose its dominant rate for a while."""


def update(rhythm: RhythmWindow, vt: EpisodeTracker, vf: EpisodeTracker, state: State, run: State) -> None:
    """Update the VT and VF episodes with one window, and ask in `run` for their beats to be amended.

    State: `had_rate` is the end of the last stretch that showed a ventricular rate. `note_calm` sets `knows_usual`.
    """
    if (network_output := rhythm.network_output) is not None:
        _update_vf(rhythm, network_output, vt, vf, state)
        for salvo in rhythm.salvos:
            if salvo.kind == "vt" or not rhythm.notes.qrs_amplitude or salvos.is_noisy(rhythm, salvo.start, salvo.end):
                # These beats stay ventricular only if an episode is found in them.
                amending.request(run, "Q", salvo.start, salvo.end)
        if rhythm.salvos and not plausibility.is_measurable(rhythm, rhythm.start, rhythm.end):
            amending.request(run, "Q", rhythm.start, rhythm.end)
        _update_vt(rhythm, network_output, vt, vf, state, run)
        for start, end in vf.spans():
            amending.request(run, "Q", start, end)
    for tracker, bridge in ((vf, VF_BRIDGE_S), (vt, VT_BRIDGE_S)):
        if tracker is vt and vf.is_open and vf.end > vt.end + bridge:
            tracker.close()
        elif _has_lapsed(rhythm, tracker, rhythm.end, bridge):
            tracker.close(cut_short=not _saw_beats(rhythm, tracker, rhythm.end) and bool(rhythm.notes.invalid_spans))


def note_calm(rhythm: RhythmWindow, state: State) -> None:
    """Note a window that shows the patient's usual beat: at under 100 bpm, or narrow and a little faster."""
    types, widths = rhythm.ecg.types, rhythm.notes.widths
    if "knows_usual" in state or not rhythm.ecg.reliable or 2 * types.count("N") <= len(types):
        return
    # A slow VT that was under way from the start must not pass for the usual beat.
    limit = MAX_CALM_BPM if np.median(widths) < WIDE_QRS_S else FAST_BPM
    if 60 * len(types) < limit * (rhythm.end - rhythm.start):
        state["knows_usual"] = True


def _update_vf(
    rhythm: RhythmWindow, network_output: NetworkOutput, vt: EpisodeTracker, vf: EpisodeTracker, state: State
) -> None:
    if network_output.vf.max() <= VF_EDGE:
        return
    probability = _smooth(network_output.vf * ~network_output.invalid, 9)
    for first, last in true_ranges(probability > VF_EDGE):
        start, end = _span(rhythm, network_output, first, last)
        if _has_lapsed(rhythm, vf, start, VF_BRIDGE_S if vf.is_open else FRAME_S):
            vf.close()
        if end <= vf.ended or probability[first:last].max() <= VF_THRESHOLD:
            continue
        if _is_plausible(rhythm, start, end, (vt, vf), state):
            vf.extend(start, end)
            needed = CLEAR_VF_THRESHOLD if pulses.is_undisturbed(rhythm.pulse, start, end) else VF_THRESHOLD
            convincing = probability[first:last].mean() > needed
            if convincing and vf.end - vf.start >= MIN_VF_S:
                vf.confirm()


def _update_vt(
    rhythm: RhythmWindow,
    network_output: NetworkOutput,
    vt: EpisodeTracker,
    vf: EpisodeTracker,
    state: State,
    run: State,
) -> None:
    """Open or extend a VT episode for each ventricular run that has not been found to be VF."""
    suspected = rhythm.salvos or network_output.run.max() > RUN_EDGE
    may_displace = salvos.may_displace(rhythm)
    if not suspected and not may_displace:
        return
    known = patterns.with_recent(rhythm.notes.beats, run)
    displacing = salvos.displacing(rhythm, known, network_output) if may_displace else []
    if not suspected and not displacing:
        return
    times = network_output.times
    probability = network_output.run * ~network_output.invalid
    # A sustained VT may have become the usual shape, or have been there from the start.
    if state.get("knows_usual") and vt.end - vt.start < SUSTAINED_S:
        conducted = salvos.conducted(rhythm, known, np.interp(known.times, times, probability))
        apart = np.abs(times[:, None] - conducted).min(axis=1, initial=np.inf)
        probability[apart < CONDUCTED_REACH_S] = 0
    clear = [
        (each.start, each.end) for each in rhythm.salvos if salvos.may_be_vt(each) and salvos.is_clear(rhythm, each)
    ]
    clear += displacing
    for start, end in clear:
        during = (times > start - FRAME_S) & (times < end + 2 * FRAME_S)
        probability[during] = np.maximum(probability[during], SALVO_PROBABILITY)
    probability[times < max(vt.ended, vf.ended)] = 0
    if vf.is_open:
        probability[times >= vf.start - 1] = 0
    for first, last in true_ranges(_smooth(probability, 5) > RUN_EDGE):
        start, end = _span(rhythm, network_output, first, last)
        if _has_lapsed(rhythm, vt, start, VT_BRIDGE_S):
            vt.close()
        typed = rhythm.notes.qrs_amplitude and any(since < end and until > start for since, until in clear)
        seen_as_beats = typed and plausibility.is_measurable(rhythm, start, end)
        if not _is_plausible(rhythm, start, end, (vt, vf), state) and not seen_as_beats:
            # Asystole leaves drift too, which must neither prevent nor end the pause.
            network_output.run[first:last] = 0
            continue
        beats = salvos.beats_of(rhythm, known, network_output, probability, start, end)
        strength = float(_smooth(probability[first:last], RUN_FRAMES).max())
        flutters = network_output.vf[first:last].mean() > VF_EDGE
        counted = len(beats) >= VT_BEATS and (seen_as_beats or np.median(np.diff(beats)) < salvos.MAX_RR_S)
        if vt.is_open or ((counted or flutters) and strength >= _run_threshold(rhythm, start, end)):
            if not flutters and not len(beats):
                continue
            start, end = (start, end) if flutters else (beats[0], beats[-1])
            intervals = np.diff(beats)[beats[1:] > vt.end + BEAT_REACH_S]
            vt.extend(start, end, intervals[intervals < salvos.MAX_RR_S])
            vt.confirm()
            amending.request(run, "V", max(vt.start, start - VT_BRIDGE_S), vt.end)
            for time in () if flutters else np.setdiff1d(beats, known.times):
                amending.request(run, amending.ADD, time)


def _is_plausible(
    rhythm: RhythmWindow, start: float, end: float, trackers: tuple[EpisodeTracker, EpisodeTracker], state: State
) -> bool:
    """Whether a stretch is large enough, and either shows a ventricular rate or continues an episode that did."""
    if not plausibility.is_measurable(rhythm, start, end):
        return False
    if plausibility.has_ventricular_rate(rhythm, start, end):
        state["had_rate"] = end
        return True
    goes_on = any(tracker.is_open and start - tracker.end <= VF_BRIDGE_S for tracker in trackers)
    return goes_on and end - state.get("had_rate", -math.inf) <= MAX_WITHOUT_RATE_S


def _run_threshold(rhythm: RhythmWindow, start: float, end: float) -> float:
    """Return the strength that confirms a run, given what speaks against it."""
    if plausibility.is_faint(rhythm, start, end):
        return FAINT_RUN_THRESHOLD
    if pulses.is_undisturbed(rhythm.pulse, start, end):
        return STEADY_PULSE_THRESHOLD
    if salvos.is_noisy(rhythm, start, end):
        return NOISY_RUN_THRESHOLD
    ecg = rhythm.ecg
    inside = (ecg.times >= start) & (ecg.times <= end)
    usual = inside & (rhythm.notes.template_correlation > USUAL_CORRELATION) & (ecg.intervals > MIN_USUAL_RR_S)
    usual &= np.isin(ecg.times, rhythm.usual)
    return USUAL_BEATS_THRESHOLD if usual.sum() > 0.7 * inside.sum() else RUN_THRESHOLD


def _has_lapsed(rhythm: RhythmWindow, tracker: EpisodeTracker, now: float, bridge: float) -> bool:
    """Whether an episode has been absent for long enough to end."""
    lapse = now - tracker.end
    if lapse <= bridge:
        return False
    sustained = tracker.is_open and tracker.end - tracker.start > 10
    return _saw_beats(rhythm, tracker, now) or not sustained or lapse > MAX_UNREADABLE_S


def _saw_beats(rhythm: RhythmWindow, tracker: EpisodeTracker, now: float) -> bool:
    return bool(rhythm.ecg.reliable or rhythm.certain[(rhythm.times > tracker.end) & (rhythm.times < now)].sum() >= 3)


def _span(rhythm: RhythmWindow, network_output: NetworkOutput, first: int, last: int) -> tuple[float, float]:
    return float(network_output.times[first]), min(float(network_output.times[last - 1]) + FRAME_S, rhythm.end)


def _smooth(values: NDArray[np.float32], frames: int) -> Floats:
    return np.convolve(values, np.full(frames, 1 / frames), "same")
