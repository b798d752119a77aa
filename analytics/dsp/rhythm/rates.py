"""Bradycardia and tachycardia, from runs of beat intervals."""

import math
from dataclasses import dataclass

import numpy as np

from analytics.dsp.rhythm import pulses
from analytics.dsp.rhythm.scene import Scene
from analytics.dsp.rhythm.tracks import Track
from analytics.dsp.stage import State

UNSEEN_S = 30.0
"""How long an episode outlasts a signal in which the rate cannot be told."""


@dataclass(frozen=True, slots=True)
class Limit:
    """An episode begins when the mean rate of `beats` beats is beyond `begins_bpm`, and ends when it is back within
    `ends_bpm`. `slack_bpm` is the least that the first and last interval, and most of the others, must reach, so that
    a pause or a short burst does not pass by its mean."""

    beats: int
    begins_bpm: float
    ends_bpm: float
    slack_bpm: float
    most_doubtful: int

    def beyond(self, interval: float, bpm: float) -> bool:
        return interval * bpm > 60 if self.begins_bpm < self.ends_bpm else interval * bpm < 60


BRADY = Limit(5, 40, 45, 50, 0)
TACHY = Limit(17, 140, 130, 120, 3)


def follow(scene: Scene, brady: Track, tachy: Track, state: State) -> None:
    """`state["intervals"]` holds the latest, negative where they are in doubt."""
    earlier = state.get("intervals", np.empty(0, np.float32))
    signed = np.concatenate((earlier, np.where(scene.sure, scene.intervals, -scene.intervals)), dtype=np.float32)
    state["intervals"] = signed[1 - TACHY.beats :]
    if scene.reading is None:
        return
    for track, limit in ((brady, BRADY), (tachy, TACHY)):
        _follow(scene, track, limit, signed.tolist())
        if scene.end - track.end > UNSEEN_S:
            track.close()


def _follow(scene: Scene, track: Track, limit: Limit, signed: list[float]) -> None:
    count, earlier = limit.beats - 1, len(signed) - len(scene.times)
    for last, time in enumerate(scene.times.tolist(), earlier + 1):
        run = signed[max(last - count, 0) : last]
        total = sum(map(abs, run))
        if len(run) < count or math.isnan(total):
            continue
        clear = sum(interval < 0 for interval in run) <= limit.most_doubtful
        if track.is_open:
            _go_on(track, limit, run, time, clear)
        elif clear and _begins(limit, run) and time - total > track.ended - 0.3:
            if limit is BRADY and pulses.clear_pulses(scene.pulse, time - total, time) > count + 1:
                continue
            track.extend(time - total, time, run)
            track.confirm()


def _begins(limit: Limit, run: list[float]) -> bool:
    if not limit.beyond(sum(map(abs, run)) / len(run), limit.begins_bpm):
        return False
    reached = [limit.beyond(abs(interval), limit.slack_bpm) for interval in run]
    return reached[0] and reached[-1] and sum(reached) >= 0.75 * len(run)


def _go_on(track: Track, limit: Limit, run: list[float], time: float, clear: bool) -> None:
    if not clear:
        return
    if not limit.beyond(sum(map(abs, run)) / len(run), limit.ends_bpm):
        track.close()
    elif limit.beyond(abs(run[-1]), limit.ends_bpm):
        since, at = [], time
        for interval in reversed(run):
            since += [interval] * (at > track.end + 0.1)
            at -= abs(interval)
        track.extend(time, time, since)
