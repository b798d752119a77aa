"""A small convolutional network that marks beats in the cleaned signal. `fitting/ecg` fits it."""

import functools
from importlib import resources

import numba
import numpy as np
from numpy.typing import NDArray

CELL = 4
"""Samples for each output."""
BLOCK = 192
"""Samples in which a beat is expected when the signal's size is judged."""
DILATIONS = (2, 4, 8, 16)
BEAT, VENTRICULAR, NOISE = range(3)
"""Rows of the output: two log odds, and the log of noise over beat size."""


@functools.cache
def weights(name: str) -> tuple[NDArray[np.float32], ...]:
    with resources.files(__package__).joinpath(f"{name}.npz").open("rb") as file, np.load(file) as arrays:
        return tuple(np.ascontiguousarray(arrays[f"arr_{i}"], np.float32) for i in range(len(arrays)))


@numba.njit(cache=True, nogil=True, fastmath=True)
def size_of(signal: np.ndarray) -> float:
    """The median of the blocks' peaks, which an artefact does not move; signed so that peaks point up."""
    count = max(len(signal) // BLOCK, 1)
    peaks, lean = np.zeros(count), 0.0
    for block in range(count):
        high, low = np.float32(0), np.float32(0)
        for value in signal[block * len(signal) // count : (block + 1) * len(signal) // count]:
            high, low = max(high, value), min(low, value)
        lean += (high + low) / (high - low + 1e-30)  # type: ignore[assignment]
        slot = block
        while slot and peaks[slot - 1] > high - low:
            peaks[slot] = peaks[slot - 1]
            slot -= 1
        peaks[slot] = high - low
    return peaks[count // 2] if lean >= 0 else -peaks[count // 2]


@numba.njit(cache=True, nogil=True, fastmath=True)
def squash(signal: np.ndarray, size: float) -> np.ndarray:
    """Nearly linear up to the size of a beat, and bounded. Zeros pad it to a whole number of coarse cells."""
    out = np.zeros((1, -(-len(signal) // (2 * CELL)) * 2 * CELL), np.float32)
    gain = np.float32(4 / size)
    for i in range(len(signal)):
        value = signal[i] * gain
        out[0, i] = value / (np.float32(1) + np.float32(0.08) * abs(value))
    return out


@numba.njit(cache=True, nogil=True, fastmath=True)
def _convolve(x: np.ndarray, w: np.ndarray, bias: np.ndarray, gap: int, floor: float, add: bool) -> np.ndarray:
    """Three taps `gap` apart, then a floor, then the input added back. Blocked so that it runs from registers."""
    ins, length = x.shape
    span = -(-length // 32) * 32
    padded = np.zeros((ins, span + 2 * gap), np.float32)
    for i in range(ins):
        source, target = x[i], padded[i, gap:]
        for t in range(length):
            target[t] = source[t]
    out, sums = np.empty((len(w), length), np.float32), np.empty((2, span), np.float32)
    first, second = sums[0], sums[1]
    for o in range(0, len(w), 2):
        first[:], second[:] = bias[o], bias[o + 1]
        for i in range(0, ins, 2):
            a, b, c = padded[i], padded[i, gap:], padded[i, 2 * gap :]
            d, e, f = padded[i + 1], padded[i + 1, gap:], padded[i + 1, 2 * gap :]
            p0, p1, p2 = w[o, i, 0], w[o, i, 1], w[o, i, 2]
            p3, p4, p5 = w[o, i + 1, 0], w[o, i + 1, 1], w[o, i + 1, 2]
            q0, q1, q2 = w[o + 1, i, 0], w[o + 1, i, 1], w[o + 1, i, 2]
            q3, q4, q5 = w[o + 1, i + 1, 0], w[o + 1, i + 1, 1], w[o + 1, i + 1, 2]
            for t in range(span):
                at, bt, ct, dt, et, ft = a[t], b[t], c[t], d[t], e[t], f[t]
                first[t] += p0 * at + p1 * bt + p2 * ct + p3 * dt + p4 * et + p5 * ft
                second[t] += q0 * at + q1 * bt + q2 * ct + q3 * dt + q4 * et + q5 * ft
        for k in range(2):
            source, target, skipped = sums[k], out[o + k], x[o + k if add else 0]
            share = np.float32(add)
            for t in range(length):
                target[t] = max(source[t], np.float32(floor)) + share * skipped[t]
    return out


def _fold(x: NDArray[np.float32]) -> NDArray[np.float32]:
    """Half the rate and twice the channels."""
    return np.concatenate((x[:, ::2], x[:, 1::2]))


def marks(signal: NDArray[np.float32], size: float) -> NDArray[np.float32]:
    """One column for each `CELL` samples; see `BEAT`, `VENTRICULAR` and `NOISE`."""
    w = weights("network")
    x = _convolve(_fold(squash(signal, size)), w[0], w[1], 1, 0.0, False)
    x = _convolve(_fold(x), w[2], w[3], 1, 0.0, False)
    fine = _convolve(x, w[4], w[5], 1, 0.0, True)
    x = _convolve(_fold(fine), w[6], w[7], 1, 0.0, False)
    for i, gap in enumerate(DILATIONS):
        x = _convolve(x, w[8 + 2 * i], w[9 + 2 * i], gap, 0.0, True)
    fine[:, ::2] += x
    fine[:, 1::2] += x
    x = _convolve(fine, w[-4], w[-3], 1, 0.0, True)
    return _convolve(x, w[-2], w[-1], 1, -1e9, False)
