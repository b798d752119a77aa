"""Fits the network that reads beats, ventricular runs and VF from a suspicious stretch of ECG.

python -m fitting.rhythm.network DATA [--start-from FILE] [--half 0 --out FILE]
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import nn

from analytics.dsp.rhythm.network import DILATIONS, WEIGHTS, WIDTH, load_layers
from analytics.dsp.rhythm.salvos import RUN_FRAMES
from fitting.rhythm import sources
from fitting.rhythm.examples import RUN, SOMEWHERE, ExampleGenerator

BATCH = 64
ALARM_WEIGHT = 0.2
"""The weight in the loss of finding a run before a true alarm."""
OUTPUT_WEIGHTS = torch.tensor([1.0, 1.5, 0.7, 0.7])[:, None]
"""The loss weights of beat, run, VF and ventricular beat. The last is learned only because it helps the others."""


def layer(inputs: int, outputs: int, taps: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(
        inputs, outputs, (1, taps), (1, stride), (0, taps // 2 * dilation), (1, dilation), bias=False
    )
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class RhythmNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.front = nn.Sequential(layer(1, 16, 9, 2), layer(16, WIDTH, 5, 2), layer(WIDTH, WIDTH, 5, 2))
        self.context = nn.ModuleList(layer(WIDTH, WIDTH, 3, 1, dilation) for dilation in DILATIONS)
        self.head = nn.Conv2d(WIDTH, 4, 1)

    def forward(self, traces: torch.Tensor) -> torch.Tensor:
        values = self.front(traces[:, None, None].contiguous(memory_format=torch.channels_last))
        for block in self.context:
            values = values + block(values)
        return self.head(values)[:, :, 0]

    def start_from(self, path: Path) -> None:
        """Take a fitted network's weights, whose normalisations are already folded in."""
        blocks = [*self.front, *self.context]
        for block in blocks:
            block[1] = nn.Identity()
        for convolution, (weights, bias) in zip([*(b[0] for b in blocks), self.head], load_layers(path), strict=True):
            convolution.weight.data.copy_(torch.from_numpy(weights).permute(2, 1, 0)[:, :, None])
            convolution.bias = nn.Parameter(torch.tensor(bias))


def examples(generator: ExampleGenerator, count: int) -> tuple[torch.Tensor, torch.Tensor]:
    traces, labels = zip(*([part.astype(np.float16) for part in generator.make()] for _ in range(count)), strict=True)
    return torch.from_numpy(np.array(traces)), torch.from_numpy(np.array(labels))


def train(traces: torch.Tensor, labels: torch.Tensor, steps: int, start: Path | None) -> RhythmNetwork:
    torch.manual_seed(0)
    network = RhythmNetwork().to(memory_format=torch.channels_last)
    if start:
        network.start_from(start)
    recent = []
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 1.2e-3 if start else 8e-3, total_steps=steps, pct_start=0.1
    )
    for step in range(1, steps + 1):
        chosen = torch.randint(len(traces), (BATCH,))
        wanted = labels[chosen].float()
        polarity = torch.randint(2, (BATCH, 1)) * 2 - 1
        logits = network(traces[chosen].float() * polarity)
        alarmed = wanted[:, RUN, 0] == SOMEWHERE
        wanted[alarmed, RUN] = torch.nan
        strongest = nn.functional.avg_pool1d(logits[:, RUN], RUN_FRAMES, 1).amax(dim=1)
        missed = (nn.functional.softplus(-strongest) * alarmed).mean()
        losses = nn.functional.binary_cross_entropy_with_logits(
            logits, wanted.nan_to_num().clamp(0, 1), ~wanted.isnan() * OUTPUT_WEIGHTS, reduction="none"
        ).mean(dim=(0, 2))
        optimiser.zero_grad()
        (losses.sum() + ALARM_WEIGHT * missed).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
        optimiser.step()
        schedule.step()
        recent.append(losses.detach().numpy())
        if step % 1000 == 0:
            print(step, np.mean(recent[-1000:], axis=0).round(4), flush=True)
    return network.eval()


def export(blocks: list[nn.Sequential], head: nn.Conv2d, path: Path) -> None:
    """Save weights as (tap, input, output), with each normalisation folded in."""
    layers = [b[0] if isinstance(b[1], nn.Identity) else nn.utils.fuse_conv_bn_eval(b[0], b[1]) for b in blocks]
    arrays = {}
    for i, convolution in enumerate([*layers, head]):
        arrays[f"weights{i}"] = convolution.weight.detach()[:, :, 0].permute(2, 1, 0).numpy().astype(np.float16)
        arrays[f"bias{i}"] = convolution.bias.detach().numpy()
    np.savez_compressed(path, **arrays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--half", type=int, choices=(0, 1), help="fit on half of the records only")
    parser.add_argument("--start-from", type=Path, help="go on fitting this network")
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    parser.add_argument("--examples", type=int, default=100_000)
    parser.add_argument("--steps", type=int, default=12_000)
    options = parser.parse_args()
    generator = ExampleGenerator(sources.load(options.data, options.half), seed=0)
    network = train(*examples(generator, options.examples), options.steps, options.start_from)
    export([*network.front, *network.context], network.head, options.out)


if __name__ == "__main__":
    main()
