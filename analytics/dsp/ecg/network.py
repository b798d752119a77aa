"""A small convolutional network that marks beats in the cleaned signal. `fitting/ecg` fits it."""

import functools
from importlib import resources

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.lanes import LANES, MAX_LANES, at_least, filled, load, multiply_add, store

CELL = 4
"""The number of samples for each column of the output."""
BLOCK = 192
"""The number of samples in which `size_of` expects at least one beat."""
DILATIONS = (2, 4, 8, 16)
MARGIN = max(DILATIONS)
BEAT, VENTRICULAR, NOISE = range(3)
"""Rows of the output: two log odds, and the log of noise over beat size."""


@functools.cache
def weights(name: str) -> tuple[NDArray[np.float32], ...]:
    """Load the arrays of a fitted model in this package."""
    with resources.files(__package__).joinpath(f"{name}.npz").open("rb") as file, np.load(file) as arrays:
        return tuple(np.ascontiguousarray(arrays[f"arr_{i}"], np.float32) for i in range(len(arrays)))


@numba.njit(cache=True, nogil=True, fastmath=True)
def size_of(signal: np.ndarray) -> float:
    """Return the signal's typical peak-to-peak amplitude, negative if its peaks point down.

    It is the median over blocks, so that an artefact does not move it.
    """
    count = max(len(signal) // BLOCK, 1)
    peaks = np.zeros(count)
    polarity = 0.0
    for block in range(count):
        high, low = np.float32(0), np.float32(0)
        for value in signal[block * len(signal) // count : (block + 1) * len(signal) // count]:
            high = max(high, value)
            low = min(low, value)
        polarity += (high + low) / (high - low + 1e-30)  # type: ignore[assignment]
        slot = block
        while slot and peaks[slot - 1] > high - low:
            peaks[slot] = peaks[slot - 1]
            slot -= 1
        peaks[slot] = high - low
    return peaks[count // 2] if polarity >= 0 else -peaks[count // 2]


@numba.njit(cache=True, nogil=True, fastmath=True)
def squash(signal: np.ndarray, size: float) -> np.ndarray:
    """Scale and soft-clip the signal for the network, padded with zeros to a whole number of coarse cells.

    The result is nearly linear up to the size of a beat.
    """
    out = np.zeros((1, -(-len(signal) // (2 * CELL)) * 2 * CELL), np.float32)
    gain = np.float32(4 / size)
    for i in range(len(signal)):
        value = signal[i] * gain
        out[0, i] = value / (np.float32(1) + np.float32(0.08) * abs(value))
    return out


@numba.njit(cache=True, nogil=True, fastmath=True)
def _convolve(
    x: np.ndarray, length: int, w: np.ndarray, bias: np.ndarray, dilation: int, floor: float, residual: bool
) -> np.ndarray:
    """Apply one layer: three taps `dilation` apart, a ReLU at `floor`, and with `residual` a residual connection.

    `x` and the result are made by `_rows`. Four outputs are worked out together, so that each load serves them all.
    """
    out = _rows(len(w), length)
    width = out.shape[1]
    source, target = x.ravel(), out.ravel()
    for o in range(0, len(w), 4):
        for t in range(MARGIN, MARGIN + length, LANES):
            a, b, c, d = filled(bias[o]), filled(bias[o + 1]), filled(bias[o + 2]), filled(bias[o + 3])
            for i in range(len(x)):
                for tap in range(3):
                    seen = load(source, i * width + t + (tap - 1) * dilation)
                    a, b = multiply_add(a, w[o, i, tap], seen), multiply_add(b, w[o + 1, i, tap], seen)
                    c, d = multiply_add(c, w[o + 2, i, tap], seen), multiply_add(d, w[o + 3, i, tap], seen)
            at = o * width + t
            for total in (a, b, c, d):
                rectified = at_least(total, floor)
                store(target, at, multiply_add(rectified, 1, load(source, at)) if residual else rectified)
                at += width
    out[:, MARGIN + length :] = 0
    return out


@numba.njit(cache=True, nogil=True)
def _rows(channels: int, length: int) -> np.ndarray:
    """Return a row for each channel, whose values are to start at `MARGIN`, with room for any tap and lane."""
    rows = np.empty((channels, 2 * MARGIN + -(-length // MAX_LANES) * MAX_LANES), np.float32)
    rows[:, :MARGIN] = 0
    rows[:, MARGIN + length :] = 0
    return rows


@numba.njit(cache=True, nogil=True)
def _fold(x: np.ndarray, first: int, length: int) -> np.ndarray:
    """Return `length` pairs of values from column `first` on, at half the rate and in twice as many channels."""
    out = _rows(2 * len(x), length)
    for i in range(len(x)):
        source, even, odd = x[i, first:], out[i, MARGIN:], out[len(x) + i, MARGIN:]
        for t in range(length):
            even[t], odd[t] = source[2 * t], source[2 * t + 1]
    return out


@numba.njit(cache=True, nogil=True)
def _run(signal: np.ndarray, size: float, kernels: tuple, biases: tuple) -> np.ndarray:
    x = squash(signal, size)
    cells = x.shape[1] // CELL
    x = _convolve(_fold(x, 0, 2 * cells), 2 * cells, kernels[0], biases[0], 1, 0.0, False)
    x = _convolve(_fold(x, MARGIN, cells), cells, kernels[1], biases[1], 1, 0.0, False)
    fine = _convolve(x, cells, kernels[2], biases[2], 1, 0.0, True)
    x = _convolve(_fold(fine, MARGIN, cells // 2), cells // 2, kernels[3], biases[3], 1, 0.0, False)
    for i, gap in enumerate(DILATIONS):
        x = _convolve(x, cells // 2, kernels[4 + i], biases[4 + i], gap, 0.0, True)
    for i in range(len(x)):
        source, target = x[i, MARGIN:], fine[i, MARGIN:]
        for t in range(cells // 2):
            target[2 * t] += source[t]
            target[2 * t + 1] += source[t]
    x = _convolve(fine, cells, kernels[-2], biases[-2], 1, 0.0, True)
    return _convolve(x, cells, kernels[-1], biases[-1], 1, -1e9, False)[:, MARGIN : MARGIN + cells].copy()


def marks(signal: NDArray[np.float32], size: float) -> NDArray[np.float32]:
    """Run the network. The result has the rows `BEAT`, `VENTRICULAR` and `NOISE`, and a column for each cell."""
    layers = weights("network")
    return _run(signal, size, layers[::2], layers[1::2])
