"""The patient's own beat shapes. Each row of the bank is a mean shape followed by what is known of its beats."""

import math

import numba
import numpy as np

from analytics.dsp.ecg.shapes import CORE, LENGTH, dot, outline, slopes

SLOTS = 7
COUNT, VENTRICULAR, EARLINESS = range(LENGTH, LENGTH + 3)
"""A fading count; the mean of the network's log odds; the mean log of the interval after over the one before."""
FADE = 0.995
ALIKE = 0.87
MEMORY = 24
"""Beats over which a template is averaged."""


def empty() -> np.ndarray:
    return np.zeros((SLOTS, LENGTH + 3), np.float32)


@numba.njit(cache=True, nogil=True, fastmath=True)
def usual(bank: np.ndarray) -> int:
    """The row of the conducted beats: common, not early, and not ventricular to look at. -1 in an empty bank."""
    best, top = -1, -1e30
    for row in range(SLOTS):
        if bank[row, COUNT] > 0:
            score = math.log(bank[row, COUNT]) - 0.35 * max(bank[row, VENTRICULAR], -3.0)
            score -= 2 * max(bank[row, EARLINESS], 0.0) + 2 * (bank[row, COUNT] < 1.5)
            if score > top:
                best, top = row, score
    return best


@numba.njit(cache=True, nogil=True, fastmath=True)
def vectors(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The unit slopes and outline of each shape or template, and the logs of their sizes."""
    cores, wholes = np.empty((len(shapes), CORE), np.float32), np.empty((len(shapes), LENGTH), np.float32)
    sizes = np.empty((len(shapes), 2), np.float32)
    for i in range(len(shapes)):
        sizes[i, 0], sizes[i, 1] = math.log(slopes(shapes[i], cores[i])), math.log(outline(shapes[i], wholes[i]))
    return cores, wholes, sizes


@numba.njit(cache=True, nogil=True, fastmath=True)
def nearest(bank: np.ndarray, known: tuple, seen: tuple, beat: int) -> tuple[int, float]:
    """The template most like one beat, and a likeness of up to 1. `known` and `seen` come from `vectors`."""
    best, top, likeness = -1, -1e30, 0.0
    for row in range(SLOTS):
        if bank[row, COUNT] > 0:
            match = 0.7 * dot(known[0][row], seen[0][beat]) + 0.3 * dot(known[1][row], seen[1][beat])
            match -= 0.25 * min((known[2][row, 0] - seen[2][beat, 0]) ** 2, 2.0)
            # A well-known shape wins a near tie, or noise would split it.
            score = match + 0.008 * math.log(bank[row, COUNT])
            if score > top:
                best, top, likeness = row, score, match
    return best, likeness


@numba.njit(cache=True, nogil=True, fastmath=True)
def learn(bank: np.ndarray, shapes: np.ndarray, odds: np.ndarray, earliness: np.ndarray, wanted: np.ndarray) -> None:
    """Adds each wanted beat to its template, or lets it replace the rarest."""
    known, seen, kept = vectors(bank), vectors(shapes), usual(bank)
    for beat in range(len(shapes)):
        if not wanted[beat]:
            continue
        row, likeness = nearest(bank, known, seen, beat)
        if likeness < ALIKE:
            row = 1 if kept == 0 else 0
            for other in range(SLOTS):
                if other != kept and bank[other, COUNT] < bank[row, COUNT]:
                    row = other
            bank[row, COUNT] = 0
        for other in range(SLOTS):
            bank[other, COUNT] = bank[other, COUNT] * FADE if bank[other, COUNT] > 1e-3 else 0.0
        bank[row, COUNT] += 1
        share = 1 / min(bank[row, COUNT], MEMORY)
        for i in range(LENGTH):
            bank[row, i] += share * (shapes[beat, i] - bank[row, i])
        bank[row, VENTRICULAR] += share * (min(max(odds[beat], -6.0), 6.0) - bank[row, VENTRICULAR])
        bank[row, EARLINESS] += share * (earliness[beat] - bank[row, EARLINESS])
        known[2][row, 0] = math.log(slopes(bank[row], known[0][row]))
        outline(bank[row], known[1][row])
