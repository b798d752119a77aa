"""Pauses: no beat for 3 s in a signal that is attached, and still enough to have shown one."""

import math

import numpy as np
from numpy.typing import NDArray

from analytics.dsp.rhythm import pulses
from analytics.dsp.rhythm.network import FRAME_S
from analytics.dsp.rhythm.scene import Reading, Scene, stretches
from analytics.dsp.rhythm.tracks import Track
from analytics.dsp.stage import State

PAUSE_S = 3.0
AFTER_BEAT_S, BEFORE_BEAT_S = 0.7, 0.3
"""Taken up by a beat's own waves."""
STILL = 0.5
"""The largest swing in a pause, over the height of the usual beat."""
HIDDEN_BEATS = 0.7
"""The most that the network may expect in 3 s of it."""
FLATTENING_S = 1.7
"""A lead that goes flat is known to be off only after this long."""


def follow(scene: Scene, pause: Track, state: State) -> None:
    """`state["height"]` is that of the beats last seen. It is forgotten when the lead is off, so that noise from a
    sensor that nobody wears is never a pause. `state["waited"]` is the time from the last beat to the window's end."""
    previous = scene.start - state.get("waited", math.inf)
    beats = [previous, *scene.times.tolist()]
    state["waited"] = scene.end - beats[-1]
    if scene.ecg.reliable and len(scene.ecg.amplitudes) > 1 and scene.notes.height:
        state["height"] = scene.notes.height
    elif "height" not in state and scene.sure.sum() >= 3:
        state["height"] = float(np.median(scene.ecg.amplitudes))
    if scene.reading is not None and "height" in state:
        for start, end in zip(beats, [*beats[1:], math.inf], strict=True):
            if pause.is_open or min(end, scene.end) - start >= PAUSE_S:
                _between_beats(scene, scene.reading, pause, start, end, state["height"])
    else:
        pause.close()
    if not scene.ecg.attached and scene.notes.reason != "missing samples" and _ends_blind_or_empty(scene):
        state.pop("height", None)


def _ends_blind_or_empty(scene: Scene) -> bool:
    return (scene.notes.reason in ("lead off", "clipping") and not scene.sure[-1:].any()) or any(
        end > scene.end - FRAME_S for _, end in scene.notes.blind
    )


def _between_beats(scene: Scene, reading: Reading, pause: Track, start: float, end: float, height: float) -> None:
    """`end` is infinite while the next beat has not come."""
    first, last = reading.times.searchsorted([start, end]).tolist()
    times, until = reading.times[first:last], min(end, scene.end)
    barred = reading.blind[first:last] | (reading.run[first:last] > 0.5)
    if scene.notes.reason == "lead off" and not scene.notes.blind:
        barred[:] = True
    if not pause.is_open:
        beside = (times < start + AFTER_BEAT_S) | (times > end - BEFORE_BEAT_S)
        still = (beside | (reading.swing[first:last] < STILL * height)) & ~barred
        onset = _onset(scene, times, still, reading.beat[first:last] * ~beside, start, until)
        if onset is None or until - max(onset, pause.ended) < PAUSE_S:
            return
        pause.extend(onset, onset + PAUSE_S)
        pause.confirm()
    # Noise does not end a pause; a beat, a pulse, a ventricular rhythm or a lead that is off does.
    stops = times[barred & (times > pause.end)]
    pulsing = pulses.clear_pulses(scene.pulse, pause.end, until) >= 2
    pause.extend(pause.start, pause.end if pulsing else stops[0] if len(stops) else until)
    if pulsing or len(stops) or end < math.inf:
        pause.close()


def _onset(
    scene: Scene, times: np.ndarray, still: NDArray[np.bool_], hidden: np.ndarray, start: float, until: float
) -> float | None:
    """Of the first still stretch that is long enough, holds no likely beat and has no pulse."""
    for a, b in stretches(still):
        onset = start if a == 0 and times[0] - start < 2 * FRAME_S else float(times[a])
        length = (until if b == len(times) else times[b]) - onset
        empty = hidden[a:b].sum() < HIDDEN_BEATS * max(length / PAUSE_S, 1)
        if length >= PAUSE_S and empty and pulses.clear_pulses(scene.pulse, onset, onset + length) < 2:
            return onset
    return None
