"""Atrial fibrillation and flutter, by a cumulative sum of evidence (Page, Biometrika 1954) that dates onset and end.

State: `since` is when the recording began and `read_until` its last readable beat. `rows` is the table of the latest
beats. `support` is the evidence for the episode under way, and `against` what has spoken against it since its end.
`rest` holds how many more windows the network may skip, and the pace and unevenness that it last cleared.
"""

import operator

import numpy as np

from analytics.dsp.rhythm import irregularity
from analytics.dsp.rhythm.irregularity import ATRIAL, INTERVAL, BeatTable
from analytics.dsp.rhythm.tracker import EpisodeTracker
from analytics.dsp.rhythm.window import RhythmWindow
from analytics.dsp.series import Floats
from analytics.dsp.stage import BeatView, State

MIN_DURATION_S = 30.0
SHORT_RECORDING_S = 35.0
"""A recording up to this length, such as a hand-held ECG, is judged whole."""
MIN_SHORT_BEATS = 8
MIN_SHORT_LOG_ODDS = 0.0
MAX_LOG_ODDS = 3.0
"""The most log odds that one beat may bring, for each of its seconds."""
ONSET_EVIDENCE, OFFSET_EVIDENCE = 30.0, 80.0
"""The evidence, in log odds × seconds, that an episode needs, and that ends one."""
ONSET_BIAS = 1.0
"""Taken off each beat's log odds until an episode opens. AF is rarer in a day than it was among the examples."""
LIKELY_EVIDENCE = 15.0
CONTEXT_BEATS = 24
"""The earlier beats that the network sees with a window's."""
MAX_JOIN_S = 0.3
"""Beats follow those of the window before if their times and intervals agree this well."""
MIN_BEATS = 3
MIN_QUALITY = 0.05
"""The lowest quality of a window that counts. Noise has beats that look certain one by one, at random intervals."""
MAX_STEADY_CHANGE = 0.04
"""A rhythm is steady if two in three of its RR intervals differ from the last by less than this share."""
FLUTTER_CHECK_S = 60.0
"""A steady rhythm can only be flutter, and is examined this often."""
CLEAR_LOG_ODDS, REST_WINDOWS = -2.5, 2
"""After a window with log odds under the first on average, the network skips so many that are like it."""
MAX_PACE_CHANGE, MAX_UNEVENNESS_RATIO = 0.12, 1.5
"""A window is like another if its mean interval is within this share, and it is no more than this much less even."""
MAX_CANDIDATE_UNREADABLE_S, MAX_UNREADABLE_S = 30.0, 300.0
"""How long unconfirmed evidence, and an episode, outlast a signal that cannot be read."""


def update(rhythm: RhythmWindow, af: EpisodeTracker, state: State) -> None:
    """Update the AF episode with one window of ECG."""
    ecg, notes = rhythm.ecg, rhythm.notes
    begin_window(af, state, rhythm.start, rhythm.end)
    if ecg.quality < MIN_QUALITY or len(ecg.times) < MIN_BEATS:
        return
    if not must_examine(state, rhythm.start, rhythm.end) and (rests(state, ecg.intervals) or is_steady(ecg)):
        state.pop("rows", None)
        return
    table, profile = irregularity.ecg_table(ecg, notes.signal, notes.start, notes.rate_hz)
    table.rows[:, ATRIAL:] = irregularity.atrial_summary(profile)
    note_rest(state, table, weigh(af, state, table))


def is_likely(af: EpisodeTracker, state: State) -> bool:
    """Whether the patient is probably in AF now, though it may not have lasted long enough to be reported."""
    return af.is_open or state.get("support", 0.0) - state.get("against", 0.0) >= LIKELY_EVIDENCE


def flush(af: EpisodeTracker, state: State) -> None:
    """End the episode, because the signal has ended. A short recording that is AF as a whole becomes one."""
    if not af.is_open and len(state.get("rows", ())) >= MIN_SHORT_BEATS and _is_short(state):
        af.close()
        rows = state["rows"].astype(np.float32)
        if irregularity.log_odds(rows).mean() > MIN_SHORT_LOG_ODDS:
            af.extend(state["read_from"], state["read_until"], rows[:, INTERVAL].tolist())
            af.confirm()
    af.close(cut_short=True)


def begin_window(af: EpisodeTracker, state: State, start: float, end: float) -> None:
    """Note a window, readable or not, and give up on a rhythm that has been unreadable for too long."""
    if "since" not in state:
        # Release 0.1.0 kept other evidence. An episode that it left open goes on.
        state.clear()
        state["since"] = min(start, af.start)
        if af.is_open:
            state.update(support=ONSET_EVIDENCE, read_until=start)
        else:
            af.close()
    state["until"] = end
    if end - state.get("read_until", end) > (MAX_UNREADABLE_S if af.is_open else MAX_CANDIDATE_UNREADABLE_S):
        af.close()
        for key in ("rows", "support", "against", "read_until"):
            state.pop(key, None)


def must_examine(state: State, start: float, end: float) -> bool:
    """Whether the network must see a window even if its rhythm is steady."""
    return "support" in state or _is_short(state) or start % FLUTTER_CHECK_S < end - start


def note_rest(state: State, table: BeatTable, log_odds: float) -> None:
    """Let the network rest if a window's mean `log_odds` speak clearly against AF."""
    state.pop("rest", None)
    if log_odds < CLEAR_LOG_ODDS:
        state["rest"] = [REST_WINDOWS, *irregularity.pattern(table.rows[:, INTERVAL].astype(np.float64))]


def rests(state: State, intervals: Floats) -> bool:
    """Whether a window goes on with a rhythm that has just been cleared, such as sinus arrhythmia or bigeminy."""
    if "rest" not in state:
        return False
    left, cleared_pace, cleared_unevenness = state.pop("rest")
    if left > 1:
        state["rest"] = [left - 1, cleared_pace, cleared_unevenness]
    pace, unevenness = irregularity.pattern(intervals)
    most = max(MAX_UNEVENNESS_RATIO * cleared_unevenness, MAX_STEADY_CHANGE)
    return abs(pace - cleared_pace) < MAX_PACE_CHANGE * cleared_pace and unevenness < most


def is_steady(beats: BeatView) -> bool:
    """Whether the intervals between conducted beats are too even for fibrillation."""
    intervals = [
        interval
        for interval, kind, kind_before in zip(beats.intervals.tolist(), beats.types, "N" + beats.types, strict=False)
        if interval > 0 and kind != "V" and kind_before != "V"
    ]
    if len(intervals) <= MIN_BEATS:
        return False
    steps = sorted(map(abs, map(operator.sub, intervals, intervals[1:])))
    return steps[2 * len(steps) // 3] < MAX_STEADY_CHANGE * intervals[-1]


def weigh(af: EpisodeTracker, state: State, table: BeatTable) -> float:
    """Add the evidence of a window's beats, and open, extend or close the episode. Return their mean log odds."""
    if len(table.times) < MIN_BEATS:
        return 0.0
    rows = np.concatenate((state["rows"], table.rows)) if "rows" in state else table.rows
    times, intervals = table.times.tolist(), table.rows[:, INTERVAL].tolist()
    state["rows"] = (rows if _is_short(state) else rows[-CONTEXT_BEATS:]).astype(np.float16)
    follows = abs(times[0] - intervals[0] - state.get("read_until", -np.inf)) < MAX_JOIN_S
    state["read_until"] = times[-1]
    state.setdefault("read_from", max(times[0] - intervals[0], state["since"]))
    evidence = irregularity.log_odds(rows).tolist()
    mean = sum(evidence[-len(times) :]) / len(times)
    if "support" not in state:
        if max(evidence[-len(times) :]) <= ONSET_BIAS:
            return mean
        # The first beats of AF look like ectopy until more have followed, so those before this window count again.
        for interval in reversed(rows[: -len(times), INTERVAL].tolist() if follows else []):
            if times[0] - intervals[0] - interval < af.ended:
                break
            times, intervals = [times[0] - intervals[0], *times], [interval, *intervals]
    _accumulate(af, state, times, intervals, evidence[-len(times) :])
    return mean


def _accumulate(
    af: EpisodeTracker, state: State, times: list[float], intervals: list[float], evidence: list[float]
) -> None:
    """Extend the episode to each beat at which its evidence is the highest yet, and close it once that has ebbed."""
    support, against = state.pop("support", 0.0), state.pop("against", 0.0)
    for time, interval, odds in zip(times, intervals, evidence, strict=True):
        against -= min(max(odds if af.is_open else odds - ONSET_BIAS, -MAX_LOG_ODDS), MAX_LOG_ODDS) * interval
        if against < 0:
            support, against = support - against, 0.0
            af.extend(time - interval, time, (interval,))
            if support >= ONSET_EVIDENCE and af.end - af.start >= MIN_DURATION_S:
                af.confirm()
        elif against >= min(support, OFFSET_EVIDENCE):
            af.close()
            support = against = 0.0
    if support:
        state.update(support=support, against=against)


def _is_short(state: State) -> bool:
    return "since" in state and state["until"] - state["since"] <= SHORT_RECORDING_S
