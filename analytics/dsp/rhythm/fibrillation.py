"""Atrial fibrillation, by a cumulative sum of evidence (Page, Biometrika 1954) that also dates its onset and end."""

import numpy as np

from analytics.dsp.rhythm import atrial, irregularity
from analytics.dsp.rhythm.irregularity import RUN
from analytics.dsp.rhythm.scene import Floats, Scene
from analytics.dsp.rhythm.tracks import Track
from analytics.dsp.stage import BeatView, State

ATRIAL_WEIGHT = 0.75
STRONGEST = 4.0
"""The most log odds that one beat may bring, for each of its seconds."""
BEGINS, ENDS = 20.0, 50.0
"""Log odds × seconds."""
CONFIDENT = 0.8
REGULAR = -4.0
"""Under these log odds from the intervals, the P waves are not looked at."""
CANDIDATE_UNSEEN_S, UNSEEN_S = 30.0, 300.0
"""How long the evidence, and an episode, outlast a signal that cannot be read."""


def usable_beats(ecg: BeatView) -> tuple[Floats, Floats]:
    """Times and intervals of the beats that, like the one before each, are certain and came through the atria."""
    good = (ecg.confidence >= CONFIDENT) & (np.frombuffer(ecg.types.encode(), "S1") != b"V")
    good[1:] &= good[:-1].copy()
    good &= (ecg.intervals > 0.2) & (ecg.intervals < 3)
    return ecg.times[good], ecg.intervals[good]


def follow(scene: Scene, af: Track, state: State) -> None:
    """State: the last usable `intervals`, the `ages` of their beats at the time `seen`, and the `sum` of evidence
    for a change of rhythm."""
    times, intervals = usable_beats(scene.ecg)
    if scene.end - state.get("seen", scene.end) > (UNSEEN_S if af.is_open else CANDIDATE_UNSEEN_S):
        af.close()
        state.clear()
    if len(times) < max(atrial.FEWEST_BEATS, len(scene.ecg.times) / 3):
        return
    all_times = np.concatenate((state.get("seen", 0.0) - state.get("ages", np.empty(0)).astype(float), times))
    all_intervals = np.concatenate((state.get("intervals", ()), intervals))
    evidence = irregularity.log_odds(all_intervals)
    if len(evidence) and evidence.max() > REGULAR:
        evidence = evidence + ATRIAL_WEIGHT * atrial.log_odds(atrial.profile(scene.notes, times, intervals))
    evidence = np.clip(evidence, -STRONGEST, STRONGEST)
    if len(evidence) and ("sum" not in state or state["sum"] or af.is_open or evidence.max() > 0):
        _add_up(af, state, evidence.tolist(), all_times.tolist(), all_intervals.tolist())
    state["seen"] = scene.end
    state["ages"] = (scene.end - all_times[1 - RUN :]).astype(np.float32)
    state["intervals"] = all_intervals[1 - RUN :].astype(np.float32)


def _add_up(af: Track, state: State, evidence: list[float], times: list[float], intervals: list[float]) -> None:
    """Each run of intervals speaks for its middle one, and the first run of a signal also for those before it."""
    total = state.get("sum", 0.0)
    for first, odds in enumerate(evidence):
        middle = first + RUN // 2
        covered = slice(middle if first or "sum" in state else 0, middle + 1)
        start, weight = times[covered][0] - intervals[covered][0], odds * sum(intervals[covered])
        total = max(total + (-weight if af.is_open else weight), 0.0)
        if af.is_open and total >= ENDS:
            af.close()
            total = 0.0
        elif af.is_open == (total == 0):
            af.extend(start, times[middle], intervals[covered])
            if total >= BEGINS:
                af.confirm()
                total = 0.0
        elif not af.is_open:
            af.close()
    state["sum"] = total
    if af.is_open and not total and evidence[-1] > 0:
        af.extend(af.start, times[-1])
