"""Cross-validates the AF network: each recording is streamed with the weights that were fitted without its person."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from analytics.dsp.results import Episode, Findings
from analytics.dsp.rhythm import af, irregularity
from analytics.dsp.rhythm.tracker import EpisodeTracker
from fitting.af.examples import Recording


def episodes(recording: Recording) -> list[Episode]:
    """Return what `af.update` would find, from the windows as they were prepared."""
    findings, state = Findings(), {}
    tracker = EpisodeTracker("af", {}, findings)
    for piece in recording.pieces:
        af.begin_window(tracker, state, piece.start, piece.end)
        if piece.table is None:
            continue
        intervals = piece.table.rows[:, irregularity.INTERVAL].astype(np.float64)
        if not af.must_examine(state, piece.start, piece.end) and (af.rests(state, intervals) or piece.steady):
            state.pop("rows", None)
            continue
        table = piece.table._replace(rows=piece.table.rows.copy())
        if piece.profile is not None:
            table.rows[:, irregularity.ATRIAL :] = irregularity.atrial_summary(piece.profile)
        log_odds = af.weigh(tracker, state, table)
        if piece.profile is not None:
            af.note_rest(state, table, log_odds)
    af.flush(tracker, state)
    return findings.episodes


def report(recordings: list[Recording], folds: list[Path]) -> None:
    """Print each source's figures: of whole recordings if they are short, and otherwise second by second."""
    counts = defaultdict(list)
    released = irregularity.WEIGHTS
    for recording in recordings:
        if recording.altered:
            continue
        irregularity.WEIGHTS = folds[recording.person % len(folds)]
        seconds = np.arange(recording.pieces[0].start, recording.pieces[-1].end) + 0.5
        truth, said = recording.in_af(seconds), np.zeros(len(seconds), bool)
        for episode in episodes(recording):
            said |= (seconds >= episode.start) & (seconds < episode.end)
        if recording.source in ("handheld", "drawn", "marked", "bedside"):
            truth, said = truth[:1], np.array([said.mean() >= 0.5])
        counts[recording.source].append([(truth & said).sum(), truth.sum(), said.sum(), len(truth)])
    irregularity.WEIGHTS = released
    for source, rows in counts.items():
        hits, present, called, total = np.array(rows).T
        print(
            f"{source:9} found {100 * hits.sum() / max(present.sum(), 1):5.1f}"
            f"  right {100 * hits.sum() / max(called.sum(), 1):5.1f}"
            f"  F1 {200 * hits.sum() / max(present.sum() + called.sum(), 1):5.1f}"
            f"  called in error {100 * (called - hits).sum() / (total - present).sum():5.2f}"
            f"  worst burden {100 * (abs(called - present) / total).max():5.1f}"
        )
