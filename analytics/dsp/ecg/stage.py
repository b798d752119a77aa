"""Beats, heart rate and quality from one ECG lead."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg import quality, templates
from analytics.dsp.ecg.candidates import HEIGHT, USUAL_CORE, WIDTH
from analytics.dsp.ecg.cleaning import RATE_HZ
from analytics.dsp.ecg.contact import LEAD_OFF, Contact, inspect
from analytics.dsp.ecg.evidence import gather
from analytics.dsp.ecg.finder import REFRACTORY, Found, find
from analytics.dsp.ecg.loose import loose_spans, roughness
from analytics.dsp.ecg.quality import Verdict
from analytics.dsp.ecg.run import Run, Stretch
from analytics.dsp.results import Beats, Findings, Measurement
from analytics.dsp.stage import BeatView, State, Window
from devices.codecs.signal import Signal

RATES_HZ = (40.0, 20000.0)
ROUGHNESS_OVER = 256


@dataclass(slots=True)
class EcgNotes:
    """What the stage leaves in `window.notes["ecg"]`. Heights are in the lead's own unit."""

    signal: NDArray[np.float32]
    """0.7 to 39 Hz with no delay, to the window's end. In an unbroken run it starts 3 s before the window."""
    start: float
    rate_hz: float
    widths: NDArray[np.float64]
    """For each beat of `window.ecg`, roughly the QRS duration in seconds."""
    likeness: NDArray[np.float64]
    """For each beat, its correlation with the patient's usual beat."""
    height: float
    """Of the usual beat, from reliable windows; 0 until there has been one."""
    noise: NDArray[np.float32]
    """For each 4 samples of `signal`, noise over beat height: under 0.05 is clean, over 0.2 heavy."""
    blind: list[tuple[float, float]]
    """When the lead was flat, at its limit or missing. No interval spans these times."""
    reason: str


class EcgStage:
    """Adds final beats and `hr`, sets `window.ecg`, and leaves an `EcgNotes` in `window.notes["ecg"]`.

    Of several leads it reads the first. `window.ecg` also takes in a beat at the very end of the window before, if
    that window missed it. State: `bank`, `height` and `roughness` describe the patient's signal, `watching` says that
    beats have been seen since the lead was last off, and these outlast a gap; `run` does not.
    """

    def __init__(self, state: State, methods: Mapping[str, str]) -> None:
        self.state = state

    def push(self, window: Window, findings: Findings) -> None:
        lead, state = window.of_kind("ecg")[0], self.state
        if not RATES_HZ[0] <= lead.rate_hz <= RATES_HZ[1]:
            self.flush(findings)
            findings.measurements.append(_heart_rate(window, Verdict(None, 0.0, quality.SAMPLE_RATE)))
            return
        run, rate = self._resume(window, lead, findings), float(lead.rate_hz)
        contact = inspect(lead.samples, rate, run.contact)
        stretch = run.extended(contact, rate, state["height"])
        found, start = self._find(contact, stretch), lead.start - stretch.opening / RATE_HZ
        beats = run.beats(stretch, found, start)
        verdict = quality.judge(gather(run, contact, stretch, found, beats), state["watching"])
        findings.measurements.append(_heart_rate(window, verdict))
        self._learn(found, verdict, contact)
        unseen = min(stretch.opening, max(run.shown + REFRACTORY, stretch.opening - REFRACTORY))
        first = int(found.at.searchsorted(unseen))
        window.ecg = _view(found, beats, verdict, first)
        window.notes["ecg"] = self._notes(stretch, found, verdict, first, start)
        self._add(findings, run.advance(stretch, found.at, beats))
        run.reliable = verdict.reliable
        state["run"] = vars(run)

    def flush(self, findings: Findings) -> None:
        if "run" in self.state:
            self._add(findings, Run(**self.state.pop("run")).held_back())

    def _resume(self, window: Window, lead: Signal, findings: Findings) -> Run:
        state, source = self.state, [lead.name, lead.rate_hz, lead.unit]
        if not window.continuous or state.get("source") != source:
            self.flush(findings)
        if state.get("source") != source:
            state.update(source=source, bank=templates.empty(), height=0.0, roughness=0.0, watching=False)
        return Run(**state.get("run", {}))

    def _find(self, contact: Contact, stretch: Stretch) -> Found:
        """Also adds to the blind spans of both, since hum alone is as blind as a flat line."""
        found = find(stretch, self.state["bank"])
        usual = self.state.get("roughness", 0.0)
        for begin, end in () if contact.blind else loose_spans(contact.samples, stretch, found, usual):
            stretch.blind.append((begin, end))
            contact.blind.append(((begin - stretch.opening) / RATE_HZ, (end - stretch.opening) / RATE_HZ, LEAD_OFF))
            found = found.without(begin, end)
        return found

    def _learn(self, found: Found, verdict: Verdict, contact: Contact) -> None:
        state = self.state
        if verdict.reason == LEAD_OFF:
            state["watching"] = False
        elif verdict.reliable and len(found.at) > 1:
            height, known = sorted(found.table[:, HEIGHT].tolist())[len(found.at) // 2], state["height"]
            # It rises slowly, because too great a height would hide small beats.
            slowly = known + 0.3 * (min(height, 2 * known) - known)
            state.update(height=slowly if 0 < known < 2 * height else height, watching=True)
            state["roughness"] = roughness(contact.samples[:ROUGHNESS_OVER])

    def _notes(self, stretch: Stretch, found: Found, verdict: Verdict, first: int, start: float) -> EcgNotes:
        return EcgNotes(
            stretch.signal, start, RATE_HZ, np.exp(found.table[first:, WIDTH]) * (10 / RATE_HZ),
            found.table[first:, USUAL_CORE], self.state["height"], np.exp(found.noise),
            [(start + a / RATE_HZ, start + b / RATE_HZ) for a, b in stretch.blind], verdict.reason,
        )  # fmt: skip

    def _add(self, findings: Findings, beats: Beats) -> None:
        if not len(beats):
            return
        # Jitter in batch starts must not put beats out of order.
        if beats.times[0] <= (latest := self.state.get("latest", -math.inf)):
            beats = replace(beats, times=np.maximum(beats.times, latest + 0.001 * np.arange(1, len(beats) + 1)))
        self.state["latest"] = float(beats.times[-1])
        findings.beats.append(beats)


def _heart_rate(window: Window, verdict: Verdict) -> Measurement:
    return Measurement(
        "hr", window.start, window.span, verdict.rate, verdict.reliable, verdict.quality, "ecg", verdict.reason
    )


def _view(found: Found, beats: Beats, verdict: Verdict, first: int) -> BeatView:
    return BeatView(
        beats.times[first:], beats.intervals[first:], beats.types[first:], found.confidence[first:],
        found.table[first:, HEIGHT], verdict.quality, verdict.reliable, verdict.attached,
    )  # fmt: skip
