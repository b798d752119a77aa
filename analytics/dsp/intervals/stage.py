"""PR, QRS, QT and QTc, in ms, from the usual beat of a window."""

import math
from collections.abc import Mapping

from analytics.dsp.intervals.network import Waves, mark
from analytics.dsp.intervals.usual_beat import usual_beat
from analytics.dsp.results import Findings, Measurement
from analytics.dsp.stage import State, Window
from analytics.dsp.windows import WINDOW_S

VARIABLES = ("pr", "qrs", "qt", "qtc")
EACH_MINUTE = {"intervals": "each minute"}
MINUTE_S = 60.0
SLACK_S = 0.25
"""A window that ends this near the end of a minute ends it."""
OPENING_S = 25.0
"""Each window that starts this soon in a recording is measured, so that a short one has intervals too."""
MIN_P_CHANCE = 0.75
MAX_DEVIATIONS_S = {"pr": 0.04, "qrs": 0.04, "qt": 0.06}
"""How unsure the network may be of an interval's two ends together."""
POSSIBLE_MS = {"pr": (60, 450), "qrs": (40, 260), "qt": (180, 750)}
MAX_QT_RATE = 150.0
"""Faster than this, the T wave runs into the next beat."""
UNCLEAR = {"pr": "P wave unclear", "qrs": "QRS complex unclear", "qt": "end of T wave unclear"}
NO_P_WAVE, TOO_FAST, TOO_FEW = "no P wave", "too fast", "too few like beats"
WITHOUT_PR = {"af": "atrial fibrillation", "block": "heart block"}
WITHOUT_INTERVALS = {"vt": "ventricular tachycardia", "vf": "ventricular fibrillation"}
"""The kinds of episode that leave no interval to measure, and the reason that each gives."""


class IntervalStage:
    """Adds each window's intervals. State: `since`, the start of the first window, and the `minute`'s readings.

    With `EACH_MINUTE` among the methods, after a stream's first windows it measures only one in each minute, as that
    minute's. Intervals change slowly, and four values a window would take more room than all others together.
    """

    def __init__(self, state: State, methods: Mapping[str, str]) -> None:
        self.state = state
        self.each_minute = EACH_MINUTE.items() <= methods.items()

    def push(self, window: Window, findings: Findings) -> None:
        opening_end = self.state.setdefault("since", window.start) + OPENING_S
        if not self.each_minute or window.start <= opening_end:
            _report(_measure(window, findings), window.start, window.span, findings)
            return
        minute = (window.start + SLACK_S) // MINUTE_S * MINUTE_S
        if minute < opening_end:
            return
        is_last = window.start + window.span + SLACK_S >= minute + MINUTE_S
        measured_minute, readings = self.state.get("minute", (None, {}))
        # Devices cut their windows at different moments, which spreads a ward's measuring over the first 40 s.
        is_due = window.start - minute + SLACK_S >= 4 * ((window.start + SLACK_S) % WINDOW_S) - 1
        if measured_minute != minute and (is_due or is_last):
            readings = _measure(window, findings)
            self.state["minute"] = minute, readings
        if is_last:
            _report(readings, minute, MINUTE_S, findings)
            del self.state["minute"]

    def flush(self, findings: Findings) -> None:
        pass


Reading = tuple[float | None, float, str]
"""A value, its quality, and the reason if it is withheld."""


def _report(readings: Mapping[str, Reading], start: float, span: float, findings: Findings) -> None:
    for name, (value, quality, reason) in readings.items():
        findings.measurements.append(Measurement(name, start, span, value, not reason, quality, "ecg", reason))


def _withheld(reason: str) -> Reading:
    return None, 0.0, reason


def _measure(window: Window, findings: Findings) -> dict[str, Reading]:
    ecg, notes = window.ecg, window.notes.get("ecg")
    if ecg is None or notes is None:
        return dict.fromkeys(VARIABLES, _withheld("sample rate"))
    rhythms = [episode.kind for episode in findings.episodes if episode.end > window.start + window.span / 4]
    reason = next((WITHOUT_INTERVALS[kind] for kind in rhythms if kind in WITHOUT_INTERVALS), notes.reason)
    beat = None if reason else usual_beat(ecg, notes)
    if beat is None:
        return dict.fromkeys(VARIABLES, _withheld(reason or TOO_FEW))
    waves = mark(beat)
    pr, qrs, qt = _interval("pr", waves, 0, 1), _interval("qrs", waves, 1, 2), _interval("qt", waves, 1, 3)
    if waves.p_chance < MIN_P_CHANCE:
        pr = _withheld(NO_P_WAVE)
    pr = next((_withheld(WITHOUT_PR[kind]) for kind in rhythms if kind in WITHOUT_PR), pr)
    if 60 / beat.rr_s > MAX_QT_RATE:
        qt = _withheld(TOO_FAST)
    qt_ms, quality, reason = qt
    qtc = qt if qt_ms is None else (round(fridericia(qt_ms, beat.rr_s), 0), quality, reason)
    return {"pr": pr, "qrs": qrs, "qt": qt, "qtc": qtc}


def _interval(name: str, waves: Waves, first: int, last: int) -> Reading:
    """Return the interval between two marks. Its quality falls from 1 to 0.5 as the network grows less sure."""
    value = round(1000 * (waves.times[last] - waves.times[first]), 0)
    doubt = math.hypot(waves.deviations[first], waves.deviations[last]) / MAX_DEVIATIONS_S[name]
    shortest, longest = POSSIBLE_MS[name]
    return (value, 1 - doubt / 2, "") if doubt <= 1 and shortest <= value <= longest else _withheld(UNCLEAR[name])


def fridericia(qt_ms: float, rr_s: float) -> float:
    """Return the QT interval corrected to 60 bpm by the cube root of the RR interval."""
    return qt_ms / rr_s ** (1 / 3)
