"""Ventricular runs told from the beats: five in a row, over 100 bpm, clearly seen and unlike the patient's own.

The network reads 13 s at a time and does not know the patient, so it doubts slow runs that this rule finds.
"""

import numpy as np

from analytics.dsp.ecg.stage import EcgNotes
from analytics.dsp.stage import BeatView, State

BEATS, SLOWEST_S = 5, 0.6
ALIKE = 0.85
"""A beat's correlation with the usual one."""
WIDE_S, RESIZED = 0.09, 2.0
CONFIDENT, NOISY = 0.75, 0.15
QUICKER = 0.9
"""A run's mean interval over that before it. A change of posture alters the beats but not their pace."""
DOUBLED = 1.7
NOISE_CELL = 4
"""Samples for each value of `EcgNotes.noise`."""


def find(ecg: BeatView, notes: EcgNotes, state: State) -> list[tuple[float, float]]:
    """The first and last beat of each five that end in this window.

    State: the `pace` of the usual beats, and for each `strange` one since the last of them its time, interval and
    confidence, and whether it looks ventricular.
    """
    if _all_usual(ecg, notes) and (last := sum(ecg.intervals[-4:].tolist())) > 0:
        state.update(strange=[], pace=last / 4)
        return []
    strange, pace, found = state.get("strange", []), state.get("pace"), []
    columns = (ecg.times, ecg.intervals, ecg.confidence, ecg.amplitudes, notes.likeness, notes.widths)
    beats = zip(ecg.types, *map(np.ndarray.tolist, columns), strict=True)
    for kind, time, interval, confidence, amplitude, likeness, width in beats:
        resized = width > WIDE_S and notes.height and not 1 / RESIZED < amplitude / notes.height < RESIZED
        if kind != "V" and likeness >= ALIKE and not resized:
            strange = []
            if interval < 2:
                pace = interval if pace is None else pace + 0.25 * (interval - pace)
        else:
            strange = [
                *strange[1 - BEATS :],
                [time, interval, confidence, kind == "V" or width > WIDE_S or likeness < 0],
            ]
            if len(strange) == BEATS and pace and _is_run(strange, pace, notes):
                found.append((strange[0][0], time))
    state.update(strange=strange, pace=pace)
    return found


def _all_usual(ecg: BeatView, notes: EcgNotes) -> bool:
    if "V" in ecg.types or len(ecg.types) < 4 or min(notes.likeness.tolist()) < ALIKE:
        return False
    amplitudes = ecg.amplitudes.tolist()
    return min(amplitudes) * RESIZED > notes.height > max(amplitudes) / RESIZED


def _is_run(strange: list[list[float]], pace: float, notes: EcgNotes) -> bool:
    times, intervals, confidences, ventricular = zip(*strange, strict=True)
    total, longest = sum(intervals[1:]), max(intervals[1:])
    # An interval of about twice the others hides a beat.
    hidden = all(ventricular) and longest > DOUBLED * (total - longest) / (BEATS - 2)
    quick = total / (BEATS - 1 + hidden) < min(SLOWEST_S, QUICKER * pace)
    convincing = sum(ventricular) >= BEATS - 1 and sum(confidences) >= CONFIDENT * BEATS
    return quick and convincing and all(_noise_around(notes, time) <= NOISY for time in times)


def _noise_around(notes: EcgNotes, time: float) -> float:
    first, last = (max(int((time + lag - notes.start) * notes.rate_hz) // NOISE_CELL, 0) for lag in (-0.2, 0.2))
    return float(notes.noise[min(first, len(notes.noise) - 1) : last + 1].mean())
