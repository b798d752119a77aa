"""Cross-validate beat types and runs: python -m fitting.ecg.cross_validation DATA FOLDER

Each record goes through the whole analyser with a type network that was fitted without its person. The networks are
kept in FOLDER, and fitted if they are not there.
"""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np

from analytics.dsp import Beats, Findings, find_runs
from analytics.dsp.ecg import beat_types
from analytics.validation.records import ReferenceAnnotations, analyse_record, read_reference
from analytics.validation.scores import Tally, figures, score
from fitting.ecg.beat_types import fit_all, prepare
from fitting.ecg.typed_beats import FOLDS, fold_of

EPISODES = {
    "ventricular runs": (("vrun", "vt"), ("vrun", "vt")),
    "svt": (("svt",), ("svt", "srun")),
    "bigeminy": (("bigeminy",), ("bigeminy",)),
}
"""For each figure, the kinds that count, and the annotated kinds over which an episode is not false."""
REACH_S = 0.2


def _overlapping(spans: list[tuple[float, float]], others: list[tuple[float, float]]) -> int:
    return sum(any(a - REACH_S < end and b + REACH_S > start for a, b in others) for start, end in spans)


def tally_of(reference: ReferenceAnnotations, findings: Findings) -> Tally:
    """Count beats from the start of a record, leaving out S in annotated AF, and episodes by overlap."""
    outside_af = score(replace(reference, vf_spans=reference.vf_spans + reference.af_spans), findings, 0)
    tally = Counter({key: count for key, count in score(reference, findings, 0).items() if key.startswith("veb")})
    tally.update({key: count for key, count in outside_af.items() if key.startswith("sveb")})
    times = reference.beats
    beats = Beats(times, np.diff(times, prepend=np.nan), reference.types, np.ones(len(times), bool))
    runs, with_fusion = find_runs(beats), find_runs(replace(beats, types=beats.types.replace("F", "V")))
    for name, (kinds, near) in EPISODES.items():
        true = [(run.start, run.end) for run in runs if run.kind in kinds]
        allowed = [(run.start, run.end) for run in runs + with_fusion if run.kind in near] + reference.vf_spans
        found = [(episode.start, episode.end) for episode in findings.episodes if episode.kind in kinds]
        tally.update({f"{name} true": len(true), f"{name} seen": _overlapping(true, found)})
        tally.update({f"{name} found": len(found), f"{name} right": _overlapping(found, allowed)})
    return tally


def report(folder: str, tally: Tally) -> None:
    beats = figures(tally)
    shares = {
        kind: (beats[f"{name}_se"] or 0, beats[f"{name}_pp"] or 0) for kind, name in (("V", "veb"), ("S", "sveb"))
    }
    for name in EPISODES:
        seen, right = (
            tally[f"{name} {a}"] / max(tally[f"{name} {b}"], 1) for a, b in (("seen", "true"), ("right", "found"))
        )
        shares[name] = 100 * seen, 100 * right
    for name, (found, right) in shares.items():
        f1 = 2 * found * right / (found + right or 1)
        print(f"{folder:6}{name:17} found {found:5.1f}  right {right:5.1f}  F1 {f1:5.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    paths = [options.folder / f"without-{fold}.npz" for fold in range(FOLDS)]
    if not all(path.exists() for path in paths):
        options.folder.mkdir(parents=True, exist_ok=True)
        strips = prepare(options.data)
        for fold, path in enumerate(paths):
            fit_all(strips, fold, path)
    networks = [tuple(np.ascontiguousarray(array, np.float32) for array in np.load(path).values()) for path in paths]
    for folder, leads in (("mitdb", ["MLII"]), ("svdb", [])):
        total: Tally = Counter()
        for header in sorted((options.data / folder).glob("*.hea")):
            with mock.patch.object(beat_types, "weights", return_value=networks[fold_of(header.stem)]):
                findings = analyse_record(header, {}, leads)
            total += tally_of(read_reference(header, header.with_suffix(".atr")), findings)
        report(folder, total)


if __name__ == "__main__":
    main()
