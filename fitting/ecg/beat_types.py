"""Fit the network that types beats: python -m fitting.ecg.beat_types DATA [--without FOLD --out FILE]"""

import argparse
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from analytics.dsp.ecg import beat_types, candidates, traits
from analytics.dsp.ecg.beat_types import LOOK_AHEAD, TYPES
from fitting.ecg import typed_beats
from fitting.ecg.typed_beats import ALLOWED, TypedBeats, fold_of

WIDE, WIDTH, MEMORY = 64, 32, 32
NETWORKS, STEPS, BATCH, LENGTH = 2, 2500, 32, 80
SHARES = {
    "mitdb": 0.09, "svdb": 0.19, "varied": 0.29, "borrowed": 0.12, "invented": 0.19,
    "drawn": 0.03, "vfdb": 0.015, "true vt": 0.025, "hand-held": 0.04, "bedside": 0.02,
}  # fmt: skip
"""How often each source is drawn."""
RUN_WEIGHT = 100
"""How much more often a recorded run is drawn than any other beat."""
AF_WEIGHT = 0.15
"""How much it matters to call a beat S during AF. The rhythm stage corrects that, but cannot restore a missed S."""
OPINIONS = [c - candidates.LOOKS.start for c in (candidates.VENTRICULAR, candidates.USUAL_ODDS, candidates.OWN_ODDS)]
"""The traits that repeat the beat network's opinion, which is too good for the people that it was fitted on."""


class TypeNetwork(nn.Module):
    """The PyTorch version of the network in `analytics.dsp.ecg.beat_types`."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.second = nn.Linear(traits.TRAITS, WIDE), nn.Linear(WIDE, WIDTH)
        self.memory = nn.LSTM(WIDTH, MEMORY, batch_first=True)
        self.third, self.last = nn.Linear((LOOK_AHEAD + 1) * (WIDTH + MEMORY), WIDTH), nn.Linear(WIDTH, len(TYPES))

    def forward(self, described: Tensor, visible: Tensor) -> Tensor:
        """Return logits. `visible` is the number of later beats that have arrived when each beat is typed."""
        seen = self.second(self.first(described).relu()).relu()
        both = functional.pad(torch.cat((seen, self.memory(seen)[0]), 2), (0, 0, 0, LOOK_AHEAD))
        context = [both[:, k : k + seen.shape[1]] * (visible >= k) for k in range(LOOK_AHEAD + 1)]
        return self.last(self.third(torch.cat(context, 2)).relu())

    def arrays(self, mean: np.ndarray, spread: np.ndarray) -> list[np.ndarray]:
        """Return the weights as (input, output), with the scaling of the traits folded in."""
        w1, b1, w2, b2, w_in, w_hidden, b_in, b_hidden, w3, b3, w4, b4 = (
            p.detach().numpy().T for p in self.parameters()
        )
        return [w1 / spread[:, None], b1 - mean / spread @ w1, w2, b2, w_in, b_in + b_hidden, w_hidden, w3, b3, w4, b4]


class Examples:
    """All the strips' beats end to end, from which stretches are drawn."""

    def __init__(self, strips: list[TypedBeats]) -> None:
        described = np.concatenate([strip.traits() for strip in strips])
        self.mean, self.spread = described[::7].mean(axis=0), described[::7].std(axis=0) + 1e-3
        described -= self.mean
        described /= self.spread
        self.described = torch.from_numpy(described)
        labels = np.concatenate([strip.labels for strip in strips])
        self.allowed = np.array([np.isin(labels, [k for k in ALLOWED if kind in ALLOWED[k]]) for kind in TYPES]).T
        self.in_af = labels == "A"
        self.lengths = np.array([len(strip.labels) for strip in strips])
        self.firsts = np.cumsum(self.lengths) - self.lengths
        sources = [strip.source for strip in strips]
        counts = {source: sources.count(source) for source in SHARES}
        self.strips = np.repeat(np.arange(len(strips)), self.lengths)
        begins_run = np.isin(labels, ("S", "V")) & (labels != np.roll(labels, 1))
        begins_run &= (labels == np.roll(labels, -1)) & (labels == np.roll(labels, -2))
        begins_run &= np.isin(sources, ("mitdb", "svdb", "varied"))[self.strips]
        chances = np.array([SHARES[source] / counts[source] for source in sources]) / self.lengths
        self.chances = np.cumsum(chances[self.strips] * np.where(begins_run, RUN_WEIGHT, 1))
        self.noise = torch.randn(8 * BATCH * LENGTH, traits.TRAITS)

    def batch(self, rng: Generator) -> tuple[Tensor, Tensor, Tensor]:
        """Return traits, the number of beats visible after each, and the types that are right."""
        centres = self.chances.searchsorted(rng.uniform(0, self.chances[-1], BATCH))
        strips = self.strips[centres]
        lengths = self.lengths[strips, None]
        starts = centres - self.firsts[strips] - rng.integers(LENGTH // 4, LENGTH, size=BATCH)
        places = np.maximum(np.minimum(starts[:, None], lengths - LENGTH), 0) + np.arange(LENGTH)
        rows = self.firsts[strips, None] + np.minimum(places, lengths - 1)
        described = self.described[torch.from_numpy(rows)]
        # Noise that lasts for a whole stretch makes another patient, and the rest another beat.
        first = rng.integers(7 * BATCH * LENGTH)
        described.add_(self.noise[first : first + BATCH * LENGTH].view_as(described), alpha=0.1)
        described.add_(torch.randn(BATCH, 1, traits.TRAITS), alpha=0.2)
        described[:, :, OPINIONS] += 0.4 * torch.randn(BATCH, 1, 1)
        visible = np.minimum(rng.choice(3, rows.shape, p=[0.05, 0.12, 0.83]), lengths - 1 - places)
        allowed = self.allowed[rows] | (places >= lengths)[:, :, None]
        allowed[:, :, TYPES.index("S")] &= ~(self.in_af[rows] & (rng.random(rows.shape) < AF_WEIGHT))
        return described, torch.from_numpy(visible[:, :, None]), torch.from_numpy(allowed)


def fit(examples: Examples, steps: int, seed: int) -> list[np.ndarray]:
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    model = TypeNetwork()
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=steps, pct_start=0.1)
    for _ in range(steps):
        described, visible, allowed = examples.batch(rng)
        chances = model(described, visible).transpose(1, 2).contiguous().softmax(1)
        # The floor limits what a wrong label can teach.
        loss = -((chances * allowed.transpose(1, 2)).sum(1) + 1e-3).log().mean()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 0.5, foreach=True)
        optimiser.step()
        schedule.step()
    return model.arrays(examples.mean, examples.spread)


def save(networks: list[list[np.ndarray]], path: Path) -> None:
    np.savez_compressed(path, *(np.stack(parts).astype(np.float16) for parts in zip(*networks, strict=True)))


def prepare(data: Path) -> list[TypedBeats]:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    return [strip for strip in typed_beats.collect(np.random.default_rng(0), data) if len(strip.times)]


def fit_all(
    strips: list[TypedBeats], without: int | None, path: Path, networks: int = NETWORKS, steps: int = STEPS
) -> None:
    """Fit and save the networks, on everybody but one fold of people."""
    examples = Examples([strip for strip in strips if fold_of(strip.person) != without])
    save([fit(examples, steps, seed) for seed in range(networks)], path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--without", type=int, choices=range(typed_beats.FOLDS), help="the fold of people to leave out")
    parser.add_argument("--networks", type=int, default=NETWORKS)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--out", type=Path, default=Path(beat_types.__file__).with_name("beat_types.npz"))
    options = parser.parse_args()
    fit_all(prepare(options.data), options.without, options.out, options.networks, options.steps)


if __name__ == "__main__":
    main()
