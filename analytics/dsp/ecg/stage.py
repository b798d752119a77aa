"""Beats, heart rate and quality from one ECG lead."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg import templates
from analytics.dsp.ecg.candidates import AT, HEIGHT, USUAL_CORE, WIDTH
from analytics.dsp.ecg.cleaning import RATE_HZ, clean
from analytics.dsp.ecg.contact import LEAD_OFF, Contact, inspect
from analytics.dsp.ecg.finder import REFRACTORY, Found, Search, find
from analytics.dsp.ecg.network import CELL
from analytics.dsp.ecg.quality import Evidence, Verdict, judge
from analytics.dsp.results import Beats, Findings, Measurement
from analytics.dsp.stage import BeatView, State, Window
from devices.codecs.signal import Signal

TAIL = 400
"""Cleaned samples kept for the next window."""
HELD_BACK = 200
"""Beats in so many last samples wait for the next window, which sees what followed them."""
REMEMBERED = 16
TRUSTED_FROM = 0.85
LONG_GAP_S = 2.5
RATES_HZ = (40.0, 20000.0)


@dataclass(slots=True)
class EcgNotes:
    """What the stage leaves in `window.notes["ecg"]`. Heights are in the lead's own unit."""

    signal: NDArray[np.float32]
    """0.7 to 39 Hz with no delay, to the window's end. In an unbroken run it starts 3.3 s before the window."""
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
    that window missed it. State: `bank` and `height` describe the patient's beats and outlast a gap; `run` holds what
    only an unbroken signal can use, with positions in samples from the start of its `tail`.
    """

    def __init__(self, state: State, methods: Mapping[str, str]) -> None:
        self.state = state

    def push(self, window: Window, findings: Findings) -> None:
        lead, state = window.of_kind("ecg")[0], self.state
        if not RATES_HZ[0] <= lead.rate_hz <= RATES_HZ[1]:
            findings.measurements.append(
                Measurement("hr", window.start, window.span, None, False, 0, "ecg", "sample rate")
            )
            return
        self._resume(window, lead, findings)
        run, rate = state["run"], float(lead.rate_hz)
        contact = inspect(lead.samples, rate, run["contact"])
        opening = len(run["tail"]) + run["cleaning"].get("lag", 0.0) * RATE_HZ
        closing = opening + len(lead.samples) / rate * RATE_HZ
        fresh, settled = clean(contact.samples, rate, run["cleaning"])
        signal, settled = np.concatenate((run["tail"], fresh)), len(run["tail"]) + settled
        blind = run["blind"] + [(opening + a * RATE_HZ, opening + b * RATE_HZ) for a, b, _ in contact.blind]
        search = Search(signal, run["first"], settled - HELD_BACK, run["earlier"], blind, state["height"])
        found = find(search, state["bank"])
        start, at = lead.start - opening / RATE_HZ, found.table[:, AT]
        beats = self._beats(search, found, start)
        verdict = judge(self._evidence(search, found, beats, contact, rate, opening, closing))
        findings.measurements.append(
            Measurement("hr", window.start, window.span, verdict.rate, verdict.reliable, verdict.quality, "ecg", verdict.reason)
        )  # fmt: skip
        shown = int(at.searchsorted(min(opening, max(run["shown"] + REFRACTORY, opening - REFRACTORY))))
        self._learn_height(found, verdict)
        self._show(window, search, found, beats, verdict, shown, start)
        final = int(at.searchsorted(search.final_until))
        self._add(findings, beats.times[:final], beats.intervals[:final], beats.types[:final], beats.trusted[:final])
        run["pending"] = [beats.times[final:].tolist(), beats.intervals[final:].tolist(), beats.types[final:],
                          beats.trusted[final:].tolist()]  # fmt: skip
        run["reliable"] = verdict.reliable
        run["watching"] = verdict.reason != LEAD_OFF and (run["watching"] or (verdict.reliable and len(at) > 0))
        self._advance(search, at, final, settled)

    def flush(self, findings: Findings) -> None:
        if run := self.state.pop("run", None):
            times, intervals, types, trusted = run["pending"]
            self._add(findings, np.array(times, float), np.array(intervals, float), types, np.array(trusted, bool))

    def _resume(self, window: Window, lead: Signal, findings: Findings) -> None:
        state, source = self.state, [lead.name, lead.rate_hz, lead.unit]
        if not window.continuous or state.get("source") != source:
            self.flush(findings)
        if state.get("source") != source:
            state.update(source=source, bank=templates.empty(), height=0.0)
        if "run" not in state:
            state["run"] = {
                "contact": {}, "cleaning": {}, "tail": np.empty(0, np.float32), "earlier": np.empty(0), "blind": [],
                "first": 0.0, "shown": -math.inf, "reliable": False, "watching": state["height"] > 0,
                "seeing_from": 0.0,
            }  # fmt: skip

    def _beats(self, search: Search, found: Found, start: float) -> Beats:
        at = found.table[:, AT]
        before = np.concatenate((search.earlier[-1:] if len(search.earlier) else [math.nan], at))[:-1]
        intervals = (at - before) / RATE_HZ
        for first, last in [*search.blind, (-math.inf, self.state["run"]["seeing_from"])]:
            intervals[(before < last) & (at > first)] = math.nan
        trusted = found.confidence - found.doubt[:-1] >= TRUSTED_FROM
        return Beats(start + at / RATE_HZ, intervals, found.types, trusted)

    def _evidence(
        self, search: Search, found: Found, beats: Beats, contact: Contact, rate: float, opening: float, closing: float
    ) -> Evidence:
        run, at = self.state["run"], found.table[:, AT]
        first = int(at.searchsorted(opening))
        # The interval that crosses into the window counts unless it began in doubt.
        crossing = run["reliable"] or (first > 0 and beats.trusted[first - 1 : first + 1].all())
        intervals = beats.intervals[first if crossing else first + 1 :]
        blind: dict[str, float] = {}
        for a, b, reason in contact.blind:
            blind[reason] = blind.get(reason, 0.0) + b - max(a, 0.0)
        last = max([run["seeing_from"], *search.earlier[-1:], *at[-1:], *(end for _, end in search.blind)])
        doubt = len(at) - first - found.confidence[first:].sum() + found.doubt[first:].sum()
        return Evidence(
            (closing - opening) / RATE_HZ, intervals[intervals > 0], len(at) - first, float(doubt),
            float(found.noise[min(int(opening) // CELL, len(found.noise) - 1) :].mean()), blind,
            (closing - last) / RATE_HZ if run["watching"] else math.nan,
            _swing(search, found, [opening, *at[first:].tolist(), closing]),
            _hum(search.signal[int(opening) :], contact.roughness * rate) if len(at) - first < 2 else 0.0,
        )  # fmt: skip

    def _learn_height(self, found: Found, verdict: Verdict) -> None:
        if verdict.reliable and len(found.table) > 1:
            height, known = sorted(found.table[:, HEIGHT].tolist())[len(found.table) // 2], self.state["height"]
            self.state["height"] = (
                height if height < known / 2 or not known else known + 0.3 * (min(height, 2 * known) - known)
            )

    def _show(
        self, window: Window, search: Search, found: Found, beats: Beats, verdict: Verdict, first: int, start: float
    ) -> None:
        table = found.table[first:]
        window.ecg = BeatView(
            beats.times[first:], beats.intervals[first:], beats.types[first:], found.confidence[first:],
            table[:, HEIGHT], verdict.quality, verdict.reliable, verdict.attached,
        )  # fmt: skip
        window.notes["ecg"] = EcgNotes(
            search.signal, start, RATE_HZ, np.exp(table[:, WIDTH]) * (10 / RATE_HZ), table[:, USUAL_CORE],
            self.state["height"], np.exp(found.noise),
            [(start + a / RATE_HZ, start + b / RATE_HZ) for a, b in search.blind], verdict.reason,
        )  # fmt: skip

    def _add(
        self, findings: Findings, times: np.ndarray, intervals: np.ndarray, types: str, trusted: np.ndarray
    ) -> None:
        if not len(times):
            return
        # Jitter in batch starts must not put beats out of order.
        if times[0] <= (latest := self.state.get("latest", -math.inf)):
            times = np.maximum(times, latest + 0.001 * np.arange(1, len(times) + 1))
        self.state["latest"] = float(times[-1])
        findings.beats.append(Beats(times, intervals, types, trusted))

    def _advance(self, search: Search, at: NDArray[np.float64], final: int, settled: int) -> None:
        run, shift = self.state["run"], max(settled - TAIL, 0)
        earlier = np.concatenate((search.earlier, at[:final]))[-REMEMBERED:]
        run["tail"], run["earlier"] = search.signal[shift:settled].copy(), earlier - shift
        run["first"] = (
            max([search.final_until - REFRACTORY, search.first, *(earlier[-1:] + REFRACTORY / 2).tolist()]) - shift
        )
        run["shown"] = float(at[-1] if len(at) else run["shown"]) - shift
        run["seeing_from"] = max([run["seeing_from"], *(b for _, b in search.blind if b <= shift)]) - shift
        run["blind"] = [(a - shift, b - shift) for a, b in search.blind if b > shift][-32:]


def _swing(search: Search, found: Found, edges: list[float]) -> float:
    """The largest swing in any long stretch between beats, over the usual beat's height."""
    gaps = [(a, b) for a, b in zip(edges, edges[1:], strict=False) if b - a > LONG_GAP_S * RATE_HZ]
    parts = [search.signal[int(a + 0.7 * RATE_HZ) : int(b - 0.3 * RATE_HZ)] for a, b in gaps]
    if not parts:
        return 0.0
    height = search.height or float(found.table[:, HEIGHT].max(initial=0))
    return max(float(np.ptp(part)) for part in parts) / (height + 1e-30)


def _hum(signal: NDArray[np.float32], slope: float) -> float:
    """The raw signal's slope over the cleaned one's."""
    steps = np.diff(signal[:-12]).astype(float)
    return slope / (math.sqrt(steps @ steps / max(len(steps), 1)) * RATE_HZ + 1e-30)
