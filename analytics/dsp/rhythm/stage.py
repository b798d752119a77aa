"""Rhythm episodes from an ECG, and beats that agree with them."""

import math
from collections.abc import Mapping

import numpy as np

from analytics.dsp.kinds import EPISODE_KINDS
from analytics.dsp.results import Beats, Findings
from analytics.dsp.rhythm import af, amending, block, patterns, pauses, rates, salvos, ventricular
from analytics.dsp.rhythm.tracker import EpisodeTracker
from analytics.dsp.rhythm.window import RhythmWindow, find_usual_beats, looks_suspicious, recheck
from analytics.dsp.sources import VF_REASON, VT_REASON
from analytics.dsp.stage import State, Window

__all__ = ["VF_REASON", "VT_REASON", "RhythmStage"]

KINDS = ("pause", "brady", "tachy", "vt", "vf", "af", "block", *patterns.ENDING_BEATS)
"""The order in which a window's episodes are reported: the dangerous kinds first."""
DANGEROUS = frozenset(kind for kind in KINDS if EPISODE_KINDS[kind].dangerous)


class RhythmStage:
    """Adds episodes, and amends the final beats and the window's `hr` to agree with them.

    State: `tracks` has the episodes under way, `af` the evidence on the atria, `pauses` the usual QRS amplitude,
    `ventricular` when such a rhythm last showed a rate, and `run` what only an unbroken signal can use.
    """

    def __init__(self, state: State, methods: Mapping[str, str]) -> None:
        self.state = state

    def push(self, window: Window, findings: Findings) -> None:
        if window.ecg is None or "ecg" not in window.notes:
            self.flush(findings)
            return
        state = self.state
        trackers = self._trackers(findings)
        if not window.continuous or "run" not in state:
            self._start_run(trackers)
        run = state["run"]
        rhythm = self._rhythm_window(window)
        if rhythm.network_output is not None or not DANGEROUS.isdisjoint(state["tracks"]):
            vf = trackers["vf"]
            ventricular.update(rhythm, trackers["vt"], vf, state.setdefault("ventricular", {}), run)
            if vf.is_open:
                rhythm.intervals = np.where(
                    (rhythm.times > vf.start) & (rhythm.times < vf.end), np.nan, rhythm.intervals
                )
        ventricular.note_calm(rhythm, state.setdefault("ventricular", {}))
        pauses.update(rhythm, trackers["pause"], state["pauses"])
        rates.update(rhythm, trackers["brady"], trackers["tachy"], run)
        af.update(rhythm, trackers["af"], state["af"])
        block.update(rhythm, trackers["block"], af.is_likely(trackers["af"], state["af"]))
        for time in rhythm.dropped:
            if trackers["pause"].covers(time) or trackers["brady"].covers(time) or rhythm.may_begin_pause(time):
                amending.request(run, amending.REMOVE, time)
        self._settle_beats(findings, trackers, rhythm.end)
        for kind in KINDS:
            if kind in state["tracks"]:
                trackers[kind].report()
        for episode in findings.episodes:
            if episode.kind in ("vt", "vf", "pause"):
                amending.amend_heart_rate(window, findings, episode)

    def flush(self, findings: Findings) -> None:
        trackers = self._trackers(findings)
        if "run" in self.state:
            self._settle_beats(findings, trackers, math.inf)
            rates.cut_short(trackers["brady"], trackers["tachy"], self.state["run"])
            af.flush(trackers["af"], self.state["af"])
        for tracker in trackers.values():
            tracker.close(cut_short=True)
        self.state.clear()

    def _trackers(self, findings: Findings) -> dict[str, EpisodeTracker]:
        held = self.state.setdefault("tracks", {})
        return {kind: EpisodeTracker(kind, held, findings) for kind in KINDS}

    def _start_run(self, trackers: dict[str, EpisodeTracker]) -> None:
        """Start a new run after a gap. Nothing is known of the lost time, so no pause or run of intervals spans it."""
        trackers["pause"].close(cut_short=True)
        # The beats that were held back before the gap have only now become final.
        before = self.state.get("run", {})
        self.state["run"] = {key: before[key] for key in ("final", "corrections") if key in before}
        self.state.setdefault("af", {})
        self.state.setdefault("pauses", {}).pop("waited", None)

    def _rhythm_window(self, window: Window) -> RhythmWindow:
        ecg, notes, run = window.ecg, window.notes["ecg"], self.state["run"]
        assert ecg is not None
        lead = notes.lead
        rhythm = RhythmWindow(
            lead.start, lead.end, ecg.times, ecg.intervals, ecg.intervals > 0, lead, ecg, notes, window.pulse
        )
        rhythm.usual = find_usual_beats(rhythm, run)
        if "V" in notes.beats.types and "VVV" in (known := patterns.with_recent(notes.beats, run)).types:
            rhythm.salvos = salvos.typed(known, notes.beats.times[0])
        must_recheck = "dropped" in run or not DANGEROUS.isdisjoint(self.state["tracks"])
        # A flat line looks suspicious, but the network would have nothing to read.
        all_invalid = any(start <= notes.start + 0.1 and end >= lead.end - 0.1 for start, end in notes.invalid_spans)
        if (looks_suspicious(rhythm, run) and not all_invalid) or must_recheck:
            recheck(rhythm, run, notes.qrs_amplitude or self.state["pauses"].get("height", 0.0))
        return rhythm

    def _settle_beats(self, findings: Findings, trackers: dict[str, EpisodeTracker], now: float) -> None:
        """Amend the beats that have become final, and follow the runs and patterns among them."""
        run = self.state["run"]
        new = findings.beats[0] if len(findings.beats) == 1 else Beats.join(findings.beats)
        in_af = af.is_likely(trackers["af"], self.state["af"])
        new = amending.amend_beats(new, run, in_af)
        findings.beats[:] = [new] if len(new) else []
        patterns.update(new, trackers, run, now)
