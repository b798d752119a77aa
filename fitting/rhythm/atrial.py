"""Fits the judge of P waves.

    python -m fitting.rhythm.atrial DATA [--halves FOLDER]

The MIT-BIH Arrhythmia Database (Moody and Mark; PhysioNet, ODC-By) has few people in fibrillation, so the
PhysioNet/CinC 2015 and 2017 recordings (Clifford et al.) are added, model-labelled: first by their intervals alone,
then by their intervals together with a judge of P waves that was fitted on other recordings.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
import wfdb
from torch import nn

from analytics.dsp.ecg.stage import EcgStage
from analytics.dsp.results import Findings
from analytics.dsp.rhythm import atrial, irregularity
from analytics.dsp.rhythm.fibrillation import usable_beats
from analytics.dsp.stage import Window
from devices.codecs.signal import Signal
from fitting.rhythm.network import export, layer
from fitting.rhythm.sources import records, rhythms

VARIANTS, STEPS, BATCH = 8, 900, 96
rng = np.random.default_rng(0)


@dataclass
class Person:
    """Profiles of one rhythm in one recording. `odds` are the log odds of fibrillation without looking at them."""

    profiles: torch.Tensor
    odds: float


class Judge(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.front = nn.Sequential(layer(3, 16, 7, 2), layer(16, 16, 5, 2), layer(16, 16, 7, 2))
        self.head = nn.Conv2d(16, 1, 1)

    def forward(self, profiles: torch.Tensor) -> torch.Tensor:
        return self.head(self.front(profiles.transpose(1, 2)[:, :, None]).amax(3, keepdim=True)).flatten()


def windows(name: str, channel: int = 0, every: int = 1) -> Iterator[Window]:
    record, stage = wfdb.rdrecord(name, channels=[channel]), EcgStage({}, {})
    size = 10 * round(record.fs)
    for first in range(0, record.sig_len - size + 1, size * every):
        lead = Signal("ecg", "ecg", record.fs, record.p_signal[first : first + size, 0], first / record.fs, "mV")
        window = Window(lead.start, 10.0, [lead], first > 0 and every == 1)
        stage.push(window, Findings())
        if len(usable_beats(window.ecg)[0]) >= max(5, len(window.ecg.times) / 2):
            yield window


def variants(window: Window) -> Iterator[np.ndarray]:
    """As it is, and with noise, fewer beats, a shifted mark and another pace."""
    notes, (times, intervals) = window.notes["ecg"], np.array(usable_beats(window.ecg))
    yield atrial.profile(notes, times, intervals)
    for _ in range(VARIANTS - 1):
        noise = np.convolve(rng.normal(size=len(notes.signal)), np.hanning(rng.integers(3, 12)), "same")
        noise *= np.median(window.ecg.amplitudes) * rng.uniform(0, 0.15) ** 2 / noise.std()
        kept, pace = rng.random(len(times)) < rng.uniform(0.6, 1.2), rng.uniform(0.85, 1.15)
        changed = replace(
            notes, signal=(notes.signal + noise).astype(np.float32), start=0.0, rate_hz=notes.rate_hz / pace
        )
        marks = (times[kept] - notes.start) * pace + rng.normal(0, 0.012)
        yield atrial.profile(changed, marks, intervals[kept] * pace)


def person(seen: list[Window], odds: float | None = None) -> Iterator[Person]:
    intervals = np.concatenate([[], *(usable_beats(window.ecg)[1] for window in seen)])
    if len(intervals) >= 2 * irregularity.RUN:
        profiles = torch.from_numpy(np.array([profile for window in seen for profile in variants(window)]))
        yield Person(profiles, float(irregularity.log_odds(intervals).clip(-6, 6).mean()) if odds is None else odds)


def load(data: Path, half: int | None) -> list[Person]:
    names = records(data / "af", half) + records(data / "alarms", half)
    people = [one for name in names for one in person(list(windows(name)))]
    for name in records(data / "mitdb", half):
        spans = list(rhythms(name))
        for channel in (0, 1):
            seen = list(windows(name, channel, every=3))
            for label, odds in (("(AFIB", 20.0), ("(N", -20.0)):
                inside = [w for w in seen if any(a <= w.start <= b - 10 and text == label for a, b, text in spans)]
                people += person(inside, odds)
    return people


def fit(people: list[Person], odds: np.ndarray) -> Judge:
    """Both classes weigh the same, and a recording counts for as much as its label is certain."""
    torch.manual_seed(0)
    judge, labels = Judge(), odds > 0
    weights = np.tanh(np.abs(odds) / 2) ** 2
    weights /= np.where(labels, weights[labels].sum(), weights[~labels].sum()) * 2
    optimiser = torch.optim.AdamW(judge.parameters(), weight_decay=0.3)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=STEPS)
    for _ in range(STEPS):
        chosen = rng.choice(len(people), BATCH, p=weights)
        profiles = torch.stack([people[i].profiles[rng.integers(len(people[i].profiles))] for i in chosen])
        profiles[BATCH // 2 :, :, 0] *= -1
        loss = nn.functional.binary_cross_entropy_with_logits(judge(profiles), torch.from_numpy(labels[chosen]).float())
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return judge.eval().requires_grad_(False)


def fit_all(halves: list[list[Person]], halves_to: Path | None) -> Judge:
    """Each half is labelled again by what the other half taught, and the last judge learns from both."""
    first = [np.array([one.odds for one in half]) - 1 for half in halves]
    judges = [fit(half, odds) for half, odds in zip(halves, first, strict=True)]
    for half, judge in enumerate(judges if halves_to else []):
        export(list(judge.front), judge.head, halves_to / f"atrial{half}.npz")
    seen = [float(judges[1 - i](one.profiles[::VARIANTS]).mean()) for i in (0, 1) for one in halves[i]]
    return fit(halves[0] + halves[1], np.concatenate(first) + seen)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--halves", type=Path, help="a folder for the two judges fitted on every other record")
    options = parser.parse_args()
    judge = fit_all([load(options.data, half) for half in (0, 1)], options.halves)
    export(list(judge.front), judge.head, atrial.WEIGHTS)


if __name__ == "__main__":
    main()
