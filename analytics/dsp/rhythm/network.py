"""A small convolutional network: a second reading of any stretch of ECG that looks dangerous.

It is fitted by `fitting/rhythm/network.py`, and needs no beat detector, which fibrillation defeats.
"""

import functools
from pathlib import Path

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from analytics.dsp.rhythm.trace import Trace, normalise

WEIGHTS = Path(__file__).with_name("network.npz")
FRAME_S = 0.1
WIDTH = 32
DILATIONS = (1, 2, 4, 8, 16, 3)
Values = NDArray[np.float32]


def read(levelled: Trace) -> Values:
    """Three rows of probabilities, with a column for each frame: a beat, a ventricular run, fibrillation."""
    fitted = layers(WEIGHTS)
    values = normalise(levelled).reshape(-1, 1)
    for weights, bias in fitted[:3]:
        values = convolve(values, weights, bias, 2, 1, 0.0)
    for (weights, bias), dilation in zip(fitted[3:-1], DILATIONS, strict=True):
        values += convolve(values, weights, bias, 1, dilation, 0.0)
    logits = convolve(values, *fitted[-1], 1, 1, -100.0).T[:3]
    return expit(logits)


@functools.cache
def layers(path: Path) -> list[tuple[Values, Values]]:
    with np.load(path) as stored:
        return [
            (np.ascontiguousarray(stored[f"weights{i}"], np.float32), stored[f"bias{i}"].astype(np.float32))
            for i in range(len(stored) // 2)
        ]


@numba.njit(cache=True, nogil=True, fastmath=True)
def convolve(values: Values, weights: Values, bias: Values, stride: int, dilation: int, floor: float) -> Values:
    """`values` is (time, input) and `weights` (tap, input, output)."""
    taps, inputs, outputs = weights.shape
    result = np.empty(((len(values) + stride - 1) // stride, outputs), np.float32)
    for frame in range(len(result)):
        sums = result[frame]
        for j in range(outputs):
            sums[j] = bias[j]
        for tap in range(taps):
            at = frame * stride + (tap - taps // 2) * dilation
            if not 0 <= at < len(values):
                continue
            w = weights[tap]
            # Four inputs at a time, so that the sums are loaded and stored less often.
            for i in range(0, inputs - 3, 4):
                a, b, c, d = values[at, i], values[at, i + 1], values[at, i + 2], values[at, i + 3]
                for j in range(outputs):
                    sums[j] += a * w[i, j] + b * w[i + 1, j] + c * w[i + 2, j] + d * w[i + 3, j]
            for i in range(inputs - inputs % 4, inputs):
                a = values[at, i]
                for j in range(outputs):
                    sums[j] += a * w[i, j]
        for j in range(outputs):
            sums[j] = max(sums[j], np.float32(floor))
    return result
