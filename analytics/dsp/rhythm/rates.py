"""Bradycardia and tachycardia, from runs of RR intervals."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from analytics.dsp.rhythm import pulses
from analytics.dsp.rhythm.tracker import EpisodeTracker
from analytics.dsp.rhythm.window import BEAT_REACH_S, LONG_RR_S, MAX_MISSED_BEATS, UNFINISHED_S, RhythmWindow
from analytics.dsp.stage import BeatView, State

MAX_UNREADABLE_S = 30.0
"""How long an episode outlasts a signal in which the rate cannot be told."""
MAX_INVALID_S = 3.0
"""A run goes on across a shorter stretch of invalid signal."""
CLEAN_QUALITY = 0.8
T_WAVE_S = 0.5
"""A wave this near a detected beat may be its T wave or its P wave."""
MAX_SLOW_NOISE = 0.1
"""In more noise than this, a long interval is certain only if the beat that ends it is."""
HIDING_RATIO, HIDING_AMPLITUDE = 1.7, 0.5
"""An interval may hide beats if it is so many times the median, and something in it has this share of their height."""
Beat = tuple[float, float]
"""A time, and the interval that ends there."""


@dataclass(frozen=True, slots=True)
class RateThresholds:
    """The rates that begin and end a bradycardia or a tachycardia.

    An episode begins when the mean rate of `beats` beats is beyond `begins_bpm`, and ends when it is back within
    `ends_bpm`. Over half of the intervals must reach `slack_bpm`, so that a pause or a short burst does not pass by its
    mean.
    """

    beats: int
    begins_bpm: float
    ends_bpm: float
    slack_bpm: float
    max_uncertain: int

    @property
    def half(self) -> int:
        return (self.beats - 1) // 2

    def beyond(self, run: list[float], bpm: float) -> bool:
        rate = 60 * len(run) / sum(map(abs, run))
        return rate < bpm if self.begins_bpm < self.ends_bpm else rate > bpm

    def is_clear(self, run: list[float]) -> bool:
        """Whether few enough of the run's intervals are uncertain, which is marked by a negative sign."""
        return sum(interval < 0 for interval in run) <= self.max_uncertain * len(run) / (self.beats - 1)


BRADY = RateThresholds(beats=5, begins_bpm=40, ends_bpm=45, slack_bpm=50, max_uncertain=0)
TACHY = RateThresholds(beats=17, begins_bpm=140, ends_bpm=130, slack_bpm=125, max_uncertain=7)


def update(rhythm: RhythmWindow, brady: EpisodeTracker, tachy: EpisodeTracker, state: State) -> None:
    """Update the bradycardia and tachycardia episodes with one window.

    State: the latest `intervals` and the time of the `last` beat. `slow` and `slow_last` are the same for bradycardia,
    which also counts beats that only the network sees. An interval is negative where it is uncertain.
    """
    fast, last = state.get("intervals", []), state.get("last", -math.inf)
    slow, slow_last = state.pop("slow", fast), state.pop("slow_last", last)
    intervals = rhythm.intervals.tolist()
    if rhythm.network_output is None and not brady.is_open and not tachy.is_open and sum(intervals) > 0:
        state.update(intervals=(fast + intervals)[1 - TACHY.beats :], last=rhythm.times.item(-1))
        return
    # A pulse wave can show beats that noise hid, but a clean ECG hides none.
    clean_ecg = rhythm.ecg.reliable and rhythm.ecg.quality >= CLEAN_QUALITY
    state["slow"], state["slow_last"] = _follow(
        brady, BRADY, slow, slow_last, _slow_beats(rhythm, slow_last), None if clean_ecg else rhythm.pulse
    )
    state["intervals"], state["last"] = _follow(tachy, TACHY, fast, last, _fast_beats(rhythm), None)
    for tracker in (brady, tachy):
        if tracker.is_open and rhythm.end - tracker.end > MAX_UNREADABLE_S:
            tracker.close(cut_short=not rhythm.ecg.reliable)


def _slow_beats(rhythm: RhythmWindow, last: float) -> Iterable[Beat]:
    """Return the beats for bradycardia. A false one could only hide it, so an interval is certain if it hides none."""
    output, times, intervals = rhythm.network_output, rhythm.times, rhythm.intervals
    beats = list(zip(times.tolist(), intervals.tolist(), strict=True))
    all_short = beats and rhythm.end - beats[-1][0] < LONG_RR_S and all(rr < LONG_RR_S for _, rr in beats)
    if output is None or all_short:
        return beats
    # Escape beats can be too small or too strange for the beat detector.
    seen = output.beats(missed=True)
    seen = seen[(seen > last + T_WAVE_S) & (seen < rhythm.end - UNFINISHED_S)]
    seen = seen[np.abs(seen[:, None] - times).min(axis=1, initial=np.inf) > T_WAVE_S]
    times = np.sort(np.concatenate((times, seen)))
    before = np.concatenate(([last], times[:-1]))
    missed = output.beats_between(before + BEAT_REACH_S, times - BEAT_REACH_S, missed=True)
    certain = (missed < MAX_MISSED_BEATS) & (
        rhythm.noise_at((before.clip(rhythm.notes.start) + times) / 2) < MAX_SLOW_NOISE
    )
    certain |= np.isin(times, rhythm.times[rhythm.certain])
    signed = np.where(certain, 1, -1) * (times - before)
    signed[np.isin(times, rhythm.times[~(intervals > 0)]) | np.isinf(signed)] = math.nan
    for start, end in rhythm.notes.invalid_spans:
        signed[(before < end) & (times > start)] = math.nan
    return zip(times.tolist(), signed.tolist(), strict=True)


def _fast_beats(rhythm: RhythmWindow) -> Iterable[Beat]:
    """Return the beats for tachycardia. Where an artefact may hide some, uncertain ones keep the pace."""
    intervals = rhythm.intervals
    beats = zip(rhythm.times.tolist(), np.where(rhythm.certain, intervals, -intervals).tolist(), strict=True)
    if rhythm.network_output is None or rhythm.ecg.reliable or not (intervals > 0).any():
        return beats
    pace, height = np.median(intervals[intervals > 0]), HIDING_AMPLITUDE * np.median(rhythm.ecg.amplitudes)
    filled = []
    for time, interval in beats:
        if abs(interval) > HIDING_RATIO * pace and _swing(rhythm, time - abs(interval) + pace, time) > height:
            count = round(abs(interval) / pace)
            filled += [(time - abs(interval) * i / count, -abs(interval) / count) for i in reversed(range(count))]
        else:
            filled.append((time, interval))
    return filled


def _swing(rhythm: RhythmWindow, start: float, beat: float) -> float:
    """Return how far the lead strays from its median between a time and a beat. Filters hide a swing to the rail."""
    lead = rhythm.lead
    first, last = (max(round((time - lead.start) * lead.rate_hz), 0) for time in (start, beat - BEAT_REACH_S))
    samples = np.nan_to_num(lead.samples)
    return float(np.abs(samples[first:last] - np.median(samples)).max(initial=0))


def _follow(
    tracker: EpisodeTracker,
    limit: RateThresholds,
    run: list[float],
    last: float,
    beats: Iterable[Beat],
    pulse: BeatView | None,
) -> tuple[list[float], float]:
    """Take in some beats, and return the latest intervals and the time of the last beat."""
    for time, interval in beats:
        if abs(interval) > 0:
            run = [*run[2 - limit.beats :], interval]
            if tracker.is_open:
                _extend_or_close(tracker, limit, run, time)
            elif len(run) == limit.beats - 1:
                _begin(tracker, limit, run, time, pulse)
        elif time - last > MAX_INVALID_S:
            run = []
        last = time
    return run, last


def cut_short(brady: EpisodeTracker, tachy: EpisodeTracker, state: State) -> None:
    """Report a run that was over half way and still going when the signal ended, since nobody saw it stop."""
    fast = state.get("intervals", []), state.get("last", -math.inf)
    slow = (state["slow"], state["slow_last"]) if "slow" in state else fast
    for tracker, limit, (signed, last) in ((brady, BRADY, slow), (tachy, TACHY, fast)):
        for count in range(min(len(signed), limit.beats - 1), limit.half, -1):
            run = signed[-count:]
            if not tracker.is_open and all(limit.beyond([end], limit.slack_bpm) for end in (run[0], run[-1])):
                _begin(tracker, limit, run, last, None)


def _begin(
    tracker: EpisodeTracker, limit: RateThresholds, run: list[float], time: float, pulse: BeatView | None
) -> None:
    """Open an episode if the run that ends at `time` is beyond the limit.

    The episode covers the first to the last interval that reaches `slack_bpm`.
    """
    if not limit.beyond(run, limit.begins_bpm) or not limit.is_clear(run):
        return
    reached = [i for i, interval in enumerate(run) if limit.beyond([interval], limit.slack_bpm)]
    if len(reached) <= limit.half:
        return
    start, end = (time - sum(map(abs, run[i:])) for i in (reached[0], reached[-1] + 1))
    if start > tracker.ended - 0.3 and pulses.count_clear_pulses(pulse, start, end) <= limit.beats:
        tracker.extend(start, end, run[reached[0] : reached[-1] + 1])
        tracker.confirm()


def _extend_or_close(tracker: EpisodeTracker, limit: RateThresholds, run: list[float], time: float) -> None:
    """Extend an open episode to the beat at `time`, or close it if the rate has recovered."""
    if not limit.is_clear(run):
        return
    if not limit.beyond(run, limit.ends_bpm):
        tracker.close()
    elif limit.beyond(run[-1:], limit.ends_bpm):
        new_intervals = []
        beat_time = time
        for interval in reversed(run):
            if beat_time > tracker.end + 0.1:
                new_intervals.append(interval)
            beat_time -= abs(interval)
        tracker.extend(time, time, new_intervals)
