"""Turns the network's marks into candidate beats, each timed and compared with the patient's templates."""

import math

import numba
import numpy as np

from analytics.dsp.ecg import network, shapes, templates
from analytics.dsp.ecg.network import CELL
from analytics.dsp.ecg.shapes import LENGTH, MARGIN, dot
from analytics.dsp.ecg.templates import COUNT

AT, HEIGHT, ODDS, VENTRICULAR, NOISE, ROOM, WIDTH = range(7)
"""Columns: the position in samples, the height, the network's marks, the share of its shape seen, the log width."""
LOOKS = slice(ODDS, 22)
"""The columns that no gain or polarity changes."""
USUAL_CORE, USUAL_WHOLE, USUAL_SLOPE, USUAL_SIZE, USUAL_WIDTH, USUAL_COUNT, USUAL_ODDS, USUAL_EARLY = range(7, 15)
OWN_MATCH, OWN_SLOPE, OWN_COUNT, OWN_ODDS, OWN_EARLY, OWN_IS_USUAL, OWN_CORE = range(15, 22)
LEAST_ODDS = -3.5
APART = 4
"""Cells on each side that a candidate must top."""
ALIGNED = 0.72
"""From this correlation on, a beat is timed by the usual template."""


@numba.njit(cache=True, nogil=True, fastmath=True)
def propose(marks: np.ndarray, first: float, length: int) -> np.ndarray:
    """A row for each peak of the marks from sample `first` on."""
    odds, count = marks[network.BEAT], 0
    table = np.zeros((len(odds) // APART + 1, LOOKS.stop))
    for cell in range(max(int(first / CELL), 0), len(odds)):
        if odds[cell] < LEAST_ODDS:
            continue
        top, total, centre, ventricular = True, 0.0, 0.0, 0.0
        for other in range(max(cell - APART, 0), min(cell + APART + 1, len(odds))):
            top &= odds[other] < odds[cell] or (odds[other] == odds[cell] and other >= cell)
            weight = math.exp(0.5 * min(odds[other] - odds[cell], 0.0)) * (abs(other - cell) <= 2)
            total, centre = total + weight, centre + weight * other
            ventricular += weight * marks[network.VENTRICULAR, other]
        if top:
            row = table[count]
            row[AT], row[ODDS] = min(centre / total * CELL + 1.5, length - 1.0), min(odds[cell], 9.0)
            row[VENTRICULAR], row[NOISE] = min(max(ventricular / total, -9.0), 9.0), marks[network.NOISE, cell]
            row[ROOM] = min((length - row[AT]) / (LENGTH - shapes.BEFORE), row[AT] / shapes.BEFORE, 1.0)
            count += 1
    return table[:count]


@numba.njit(cache=True, nogil=True, fastmath=True)
def place(signal: np.ndarray, table: np.ndarray, bank: np.ndarray) -> np.ndarray:
    """Times each candidate finely, measures it, and returns their shapes."""
    padded = np.empty(len(signal) + 2 * MARGIN, np.float32)
    for i in range(len(padded)):
        padded[i] = signal[min(max(i - MARGIN, 0), len(signal) - 1)]
    found, pattern = np.empty((len(table), LENGTH), np.float32), np.zeros(shapes.CORE, np.float32)
    usual = templates.usual(bank)
    shapes.slopes(bank[max(usual, 0)], pattern)
    for i in range(len(table)):
        at, match = shapes.align(padded, table[i, AT] + MARGIN, pattern)
        if match < ALIGNED:
            at = shapes.apex(padded, table[i, AT] + MARGIN)
        shapes.cut(padded, at, found[i])
        height, width = shapes.extent(found[i])
        table[i, AT], table[i, HEIGHT], table[i, WIDTH] = at - MARGIN, height, math.log(width / 10)
    return found


@numba.njit(cache=True, nogil=True, fastmath=True)
def compare(found: np.ndarray, table: np.ndarray, bank: np.ndarray) -> None:
    """Fills in how each candidate compares with the usual template and with the one most like it."""
    usual = templates.usual(bank)
    if usual < 0:
        return
    known, seen = templates.vectors(bank), templates.vectors(found)
    width = math.log(shapes.extent(bank[usual])[1] / 10)
    for i in range(len(table)):
        row = table[i]
        row[USUAL_CORE], row[USUAL_WHOLE] = dot(known[0][usual], seen[0][i]), dot(known[1][usual], seen[1][i])
        row[USUAL_SLOPE] = min(max(seen[2][i, 0] - known[2][usual, 0], -3.0), 2.0)
        row[USUAL_SIZE] = min(max(seen[2][i, 1] - known[2][usual, 1], -3.0), 2.0)
        row[USUAL_WIDTH], row[USUAL_COUNT] = row[WIDTH] - width, math.log(1 + min(bank[usual, COUNT], 30.0))
        row[USUAL_ODDS], row[USUAL_EARLY] = bank[usual, templates.VENTRICULAR], bank[usual, templates.EARLINESS]
        own, row[OWN_MATCH] = templates.nearest(bank, known, seen, i)
        row[OWN_SLOPE] = min(max(seen[2][i, 0] - known[2][own, 0], -3.0), 2.0)
        row[OWN_COUNT], row[OWN_IS_USUAL] = math.log(1 + min(bank[own, COUNT], 30.0)), own == usual
        row[OWN_ODDS], row[OWN_EARLY] = bank[own, templates.VENTRICULAR], bank[own, templates.EARLINESS]
        row[OWN_CORE] = dot(known[0][usual], known[0][own])
