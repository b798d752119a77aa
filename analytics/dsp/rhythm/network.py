"""A small convolutional network that rechecks any stretch of ECG that looks dangerous.

It is fitted by `fitting/rhythm/network.py`, and needs no beat detector, which VF defeats.
"""

import functools
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from analytics.dsp.lanes import product
from analytics.dsp.rhythm.trace import Waveform, normalise

WEIGHTS = Path(__file__).with_name("network.npz")
FRAME_S = 0.1
WIDTH = 32
DILATIONS = (1, 2, 4, 8, 16, 3)
Values = NDArray[np.float32]


class Network(NamedTuple):
    """Layers that `forward` applies in turn: their weights and biases in a row, and a `plan` with a line for each."""

    weights: Values
    plan: NDArray[np.int64]


RESIDUAL, HEAD = 0, -1
"""In place of a stride: a layer that adds to its input, and one with no ReLU that reads one frame or all at once."""


def predict(levelled: Waveform) -> Values:
    """Return three rows of probabilities (a beat, a ventricular run, VF), with a column for each frame."""
    logits = forward(normalise(levelled).reshape(-1, 1), *load_network(WEIGHTS, 0, (2, 2, 2), DILATIONS))
    return expit(logits.T[:3])


@functools.cache
def load_layers(path: Path) -> list[tuple[Values, Values]]:
    """Load the weights, as (tap, input, output), and the bias of each layer of a fitted model."""
    with np.load(path) as stored:
        return [
            (np.ascontiguousarray(stored[f"weights{i}"], np.float32), stored[f"bias{i}"].astype(np.float32))
            for i in range(len(stored) // 2)
        ]


@functools.cache
def load_network(path: Path, first: int, strides: tuple[int, ...], dilations: tuple[int, ...]) -> Network:
    """Load a model's layers from the `first`: one for each stride, a residual one for each dilation, and a head."""
    steps = [*((stride, 1) for stride in strides), *((RESIDUAL, dilation) for dilation in dilations), (HEAD, 1)]
    parts, plan = [], []
    for (weights, bias), (kind, dilation) in zip(load_layers(path)[first:], steps, strict=False):
        parts += [(weights.transpose(1, 0, 2) if kind == RESIDUAL else weights).ravel(), bias]
        plan.append((*weights.shape, kind, dilation))
    return Network(np.concatenate(parts), np.array(plan, np.int64))


@numba.njit(cache=True, nogil=True)
def forward(values: Values, weights: Values, plan: NDArray[np.int64]) -> Values:
    """Apply a `Network` to values of (time, input). It is one call because each costs as much as a small layer."""
    at = 0
    for taps, inputs, outputs, kind, dilation in plan:
        size = taps * inputs * outputs
        kernel, bias = weights[at : at + size], weights[at + size : at + size + outputs]
        at += size + outputs
        if kind == RESIDUAL:
            _add_taps(values, product(values, kernel.reshape(inputs, taps * outputs)), bias, dilation)
            continue
        rows = _gather(values, taps, kind) if kind > 0 else values.reshape(-1, inputs)
        values = product(rows, kernel.reshape(taps * inputs, outputs))
        floor = np.float32(0 if kind > 0 else -np.inf)
        for frame in range(len(values)):
            for j in range(outputs):
                values[frame, j] = max(values[frame, j] + bias[j], floor)
    return values


@numba.njit(cache=True, nogil=True)
def _gather(values: Values, taps: int, stride: int) -> Values:
    """Return a row for every `stride` frames, with the `taps` frames around it side by side."""
    inputs, flat = values.shape[1], values.ravel()
    rows = np.zeros(((len(values) + stride - 1) // stride, taps * inputs), np.float32)
    for frame in range(len(rows)):
        first = (frame * stride - taps // 2) * inputs
        source, target = flat[max(first, 0) : first + taps * inputs], rows[frame, max(-first, 0) :]
        for i in range(len(source)):
            target[i] = source[i]
    return rows


@numba.njit(cache=True, nogil=True, fastmath=True)
def _add_taps(values: Values, products: Values, bias: Values, dilation: int) -> None:
    """Add to `values` the output of a layer of three taps, given each frame's `products` with each tap."""
    frames, width = values.shape
    for frame in range(frames):
        has_before, has_after = np.float32(frame >= dilation), np.float32(frame + dilation < frames)
        before, after = products[max(frame - dilation, 0)], products[min(frame + dilation, frames - 1), 2 * width :]
        here, target = products[frame, width:], values[frame]
        for j in range(width):
            target[j] += max(bias[j] + has_before * before[j] + here[j] + has_after * after[j], np.float32(0))
