"""Atrial fibrillation, by a cumulative sum of evidence (Page, Biometrika 1954) that also dates its onset and end."""

import operator

import numpy as np

from analytics.dsp.rhythm import atrial, irregularity
from analytics.dsp.rhythm.irregularity import RUN
from analytics.dsp.rhythm.scene import Scene
from analytics.dsp.rhythm.tracks import Track
from analytics.dsp.stage import BeatView, State

ATRIAL_WEIGHT = 0.75
"""Under 1, because the judge of P waves learned some of its labels from the intervals."""
STRONGEST = 4.0
"""The most log odds that one beat may bring, for each of its seconds."""
BEGINS, ENDS = 20.0, 50.0
"""Log odds × seconds."""
CONFIDENT = 0.8
CLEAR = 0.2
"""The least quality of a window that counts. Noise has beats that look certain one by one, at random intervals."""
STEADY = 0.08
"""A rhythm is not fibrillation if two in three of its intervals differ from the last by a smaller share."""
REGULAR = -2.5
"""Under these log odds from the intervals, the P waves are not looked at."""
CANDIDATE_UNSEEN_S, UNSEEN_S = 30.0, 300.0
"""How long the evidence, and an episode, outlast a signal that cannot be read."""


def usable_beats(ecg: BeatView) -> tuple[list[float], list[float]]:
    """Times and intervals of the beats that, like the one before each, are certain and came through the atria."""
    seen, gaps, confidences = ecg.times.tolist(), ecg.intervals.tolist(), ecg.confidence.tolist()
    if "V" not in ecg.types and sum(gaps) > 0 and min(gaps) > 0.2 and max(gaps) < 3 and min(confidences) >= CONFIDENT:
        return seen, gaps
    times, intervals, before = [], [], True
    for kind, time, interval, confidence in zip(ecg.types, seen, gaps, confidences, strict=True):
        good = kind != "V" and confidence >= CONFIDENT
        if good and before and 0.2 < interval < 3:
            times.append(time)
            intervals.append(interval)
        before = good
    return times, intervals


def follow(scene: Scene, af: Track, state: State) -> None:
    """State: the last usable `intervals`, the `times` of their beats, and the `sum` of evidence for a change of
    rhythm."""
    times, intervals = usable_beats(scene.ecg)
    if state and scene.end - state["times"][-1] > (UNSEEN_S if af.is_open else CANDIDATE_UNSEEN_S):
        af.close()
        state.clear()
    if scene.ecg.quality < CLEAR or len(times) < max(atrial.FEWEST_BEATS, len(scene.ecg.times) / 3):
        return
    all_times, all_intervals = state.get("times", []) + times, state.get("intervals", []) + intervals
    state["times"], state["intervals"] = all_times[1 - RUN :], all_intervals[1 - RUN :]
    at_rest = state.get("sum") == 0 and not af.is_open
    if len(all_intervals) < RUN or (at_rest and _is_steady(all_intervals)):
        return
    evidence = irregularity.log_odds(np.array(all_intervals)).tolist()
    if max(evidence) > REGULAR:
        waves = ATRIAL_WEIGHT * atrial.log_odds(atrial.profile(scene.notes, times, intervals))
        evidence = [odds + waves for odds in evidence]
    if not at_rest or max(evidence) > 0:
        _add_up(af, state, [min(max(odds, -STRONGEST), STRONGEST) for odds in evidence], all_times, all_intervals)


def _is_steady(intervals: list[float]) -> bool:
    steps = sorted(map(abs, map(operator.sub, intervals, intervals[1:])))
    return steps[2 * len(steps) // 3] < STEADY * intervals[-1]


def _add_up(af: Track, state: State, evidence: list[float], times: list[float], intervals: list[float]) -> None:
    """Each run of intervals speaks for its middle one, and the first run of a signal also for those before it."""
    total = state.get("sum", 0.0)
    if af.is_open and not total and min(evidence) > 0:
        af.extend(af.start, times[-1], intervals[RUN // 2 : RUN // 2 + len(evidence)])
        return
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
