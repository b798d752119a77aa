"""The recordings that the models learn from, cleaned as the analyser cleans them.

MIT-BIH Arrhythmia, Noise Stress Test and Malignant Ventricular Ectopy databases (Moody, Mark, Muldrow, Greenwald), and
the PhysioNet/CinC Challenges of 2015 and 2017 (Clifford et al.), all from PhysioNet.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import find_peaks

from analytics.dsp.ecg.cleaning import RATE_HZ, clean

HELD_OUT = ("118", "119")
"""The noise check is made of these records and the first channel of `em`, so no model sees any of the three."""
TYPES = dict.fromkeys("NLRej", "N") | dict.fromkeys("AaJS", "S") | dict.fromkeys("VE", "V") | dict.fromkeys("FQ/f", "F")


@dataclass
class Strip:
    """Leads in rows. `beats` are in samples; a type of F stands for any beat that may be called either way."""

    name: str
    leads: np.ndarray
    beats: np.ndarray
    types: np.ndarray
    unscored: np.ndarray


def cleaned(path: Path) -> np.ndarray:
    record = wfdb.rdrecord(str(path.with_suffix("")))
    order = sorted(range(record.n_sig), key=lambda i: record.sig_name[i] != "MLII")
    return np.array([clean(record.p_signal[:, i], float(record.fs), {})[0] for i in order])


def arrhythmias(data: Path) -> list[Strip]:
    strips = []
    for path in sorted((data / "mitdb").glob("*.hea")):
        leads, notes = cleaned(path), wfdb.rdann(str(path.with_suffix("")), "atr")
        at, symbols = notes.sample * RATE_HZ / notes.fs, np.array(notes.symbol)
        unscored = np.zeros(leads.shape[1], bool)
        for start, end in zip(at[symbols == "["], at[symbols == "]"], strict=True):
            unscored[int(start) : int(end)] = True
        beats = np.isin(symbols, list(TYPES))
        strips.append(Strip(path.stem, leads, at[beats], np.array([TYPES[s] for s in symbols[beats]]), unscored))
    return strips


def noises(data: Path) -> list[np.ndarray]:
    """Electrode motion, muscle (two) and baseline wander (two), each of unit size."""
    rows = [row for name in ("em", "ma", "bw") for row in cleaned(data / "training" / f"{name}.hea")]
    return [row / row.std() for row in rows[1:]]


def tachycardias(data: Path) -> list[Strip]:
    """Regular stretches of annotated ventricular tachycardia and flutter, model-labelled with one beat a cycle."""
    strips, length = [], 1500
    for path in sorted((data / "training" / "vfdb").glob("*.hea")):
        leads, notes = cleaned(path), wfdb.rdann(str(path.with_suffix("")), "atr")
        edges = np.append(notes.sample * RATE_HZ / notes.fs, leads.shape[1]).astype(int)
        for note, start, end in zip(notes.aux_note, edges, edges[1:], strict=False):
            for first in range(start, end - length, length) if note.strip("(\0") in ("VT", "VFL") else ():
                for lead in leads[:, first : first + length]:
                    if (beats := _cycles(lead)) is not None:
                        types = np.full(len(beats), "V")
                        strips.append(Strip(path.stem, lead[None], beats, types, np.zeros(length, bool)))
    return strips


def _cycles(lead: np.ndarray) -> np.ndarray | None:
    likeness = np.correlate(lead, lead, "full")[len(lead) - 1 :][:90] / (lead @ lead + 1e-12)
    periods = find_peaks(likeness, height=0.6)[0]
    if not len(periods) or periods[0] < 24:
        return None
    # Of the two peaks in a cycle the sharper is the QRS complex.
    smooth = np.convolve(lead, np.hanning(7), "same")
    bend = np.convolve(-np.gradient(np.gradient(smooth)), np.hanning(9), "same")
    beats = find_peaks(smooth * np.sign(np.mean(bend**3)), distance=0.75 * periods[0], height=0)[0]
    return beats.astype(float) if len(beats) > 9 and np.abs(np.diff(beats) / periods[0] - 1).max() < 0.25 else None
