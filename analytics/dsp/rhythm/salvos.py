"""Ventricular runs told from the beats: five in a row, over 100 bpm, clearly seen and unlike the patient's own.

The network reads 13 s at a time and does not know the patient, so it doubts slow runs that this rule finds.
"""

from analytics.dsp.ecg.stage import EcgNotes
from analytics.dsp.stage import BeatView, State

BEATS, SLOWEST_S = 5, 0.6
ALIKE = 0.85
"""A beat's correlation with the usual one."""
WIDE_S = 0.09
CONFIDENT, NOISY = 0.75, 0.15
QUICKER = 0.9
"""A run's mean interval over that before it. A change of posture alters the beats but not their pace."""
NOISE_CELL = 4
"""Samples for each value of `EcgNotes.noise`."""


def find(ecg: BeatView, notes: EcgNotes, state: State) -> list[tuple[float, float]]:
    """The first and last beat of each five that end in this window.

    State: the `pace` of the usual beats, and the time, interval and wideness of the `strange` ones since the last.
    """
    strange, pace, found = state.get("strange", []), state.get("pace"), []
    columns = (ecg.times, ecg.intervals, ecg.confidence, ecg.amplitudes, notes.likeness, notes.widths)
    beats = zip(ecg.types, *(column.tolist() for column in columns), strict=True)
    for kind, time, interval, confidence, amplitude, likeness, width in beats:
        resized = width > WIDE_S and notes.height and not 0.5 < amplitude / notes.height < 2
        if kind != "V" and likeness >= ALIKE and not resized:
            strange = []
            if interval < 2:
                pace = interval if pace is None else pace + 0.25 * (interval - pace)
        elif confidence < CONFIDENT or _noise_between(notes, time - 0.2, time + 0.2) > NOISY:
            strange = []
        else:
            strange = [*strange[1 - BEATS :], [time, interval, kind == "V" or width > WIDE_S or likeness < 0]]
            if len(strange) == BEATS and pace and _is_run(strange, pace):
                found.append((strange[0][0], time))
    state.update(strange=strange, pace=pace)
    return found


def _is_run(strange: list[list[float]], pace: float) -> bool:
    _, intervals, wide = zip(*strange, strict=True)
    mean = sum(intervals[1:]) / (BEATS - 1)
    return mean < SLOWEST_S and mean < QUICKER * pace and sum(wide) >= BEATS - 1


def _noise_between(notes: EcgNotes, start: float, end: float) -> float:
    """Over the height of a beat."""
    first, last = (max(int((time - notes.start) * notes.rate_hz) // NOISE_CELL, 0) for time in (start, end))
    return float(notes.noise[min(first, len(notes.noise) - 1) : last + 1].mean())
