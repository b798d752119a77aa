"""Types each beat with a small recurrent network, which reads the beats' `traits` in order and looks two beats ahead.

`fitting/ecg/beat_types.py` fits it.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from analytics.dsp.ecg import traits
from analytics.dsp.ecg.candidates import ROOM, USUAL_CORE, USUAL_SIZE
from analytics.dsp.ecg.finder import Detections
from analytics.dsp.ecg.network import weights
from analytics.dsp.lanes import product
from analytics.dsp.stage import State

TYPES = "NSVQ"
"""The network's classes. It learns Q from false beats."""
VENTRICULAR, FALSE = TYPES.index("V"), TYPES.index("Q")
LOOK_AHEAD = 2
MAX_CELL = np.float32(8)
MAX_SKIPS, SURE_LOGIT = 3, 3.0
"""After a window whose beats are all N by this margin, so many plain ones are called N without the network."""
MAX_PLAIN_CHANGE, MIN_PLAIN_CORRELATION, MAX_PLAIN_LOG_SIZE = 0.07, 0.95, 0.3
_PLAIN_LOGITS = np.array([5, 0, 0, 0], np.float32)
_LETTERS = bytes.maketrans(bytes(range(len(TYPES))), TYPES.encode())


def classify(
    signal: NDArray[np.float32], found: Detections, intervals: NDArray[np.float64], final: int, state: State
) -> NDArray[np.float32]:
    """Return each beat's logits of `TYPES`. Only the first `final` beats change the state: the others come again.

    State: `memory` is that of `traits`, and `hidden` the network's. `skips` counts the plain windows that may yet
    pass unread.
    """
    if not len(intervals):
        return np.empty((0, len(TYPES)), np.float32)
    if state.get("skips") and _is_plain(found.table, intervals, state["memory"]):
        state["skips"] -= 1
        return np.tile(_PLAIN_LOGITS, (len(intervals), 1))
    layers = weights("beat_types")
    waveforms = traits.cut_waveforms(signal, found.positions)
    if "memory" not in state:
        state["memory"] = traits.first_memory(waveforms, found.table)
        state["hidden"] = np.zeros((len(layers[0]), 2 * layers[6].shape[1]), np.float32)
    table, confidence, memory = found.table, found.confidence, state["memory"]
    settled = traits.describe(waveforms[:final], table[:final], confidence[:final], intervals[:final], memory)
    provisional = traits.describe(
        waveforms[final:], table[final:], confidence[final:], intervals[final:], memory.copy()
    )
    logits = _scores(np.concatenate((settled, provisional)), layers, state["hidden"], final)
    state["skips"] = (
        MAX_SKIPS if final and (logits[:final, 0] - logits[:final, 1:].max(axis=1)).min() > SURE_LOGIT else 0
    )
    return logits


@numba.njit(cache=True, nogil=True)
def _is_plain(table: np.ndarray, intervals: np.ndarray, memory: np.ndarray) -> bool:
    """Whether every beat has the usual shape, and nearly the interval of the last beat that the network read."""
    for beat in range(len(table)):
        if not abs(np.log(intervals[beat]) - memory[traits.INTERVALS, 0]) < MAX_PLAIN_CHANGE:
            return False
        if table[beat, ROOM] == 1 and (
            table[beat, USUAL_CORE] < MIN_PLAIN_CORRELATION or abs(table[beat, USUAL_SIZE]) > MAX_PLAIN_LOG_SIZE
        ):
            return False
    return True


@numba.njit(cache=True, nogil=True)
def chances(logits: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return each beat's probability of each of `TYPES`."""
    odds = np.empty_like(logits)
    for beat in range(len(logits)):
        total = 0.0
        for kind in range(logits.shape[1]):
            odds[beat, kind] = np.exp(min(max(logits[beat, kind], -40.0), 40.0))
            total += odds[beat, kind]
        for kind in range(logits.shape[1]):
            odds[beat, kind] /= total
    return odds


def letters(logits: NDArray[np.float32]) -> str:
    """Return each beat's likeliest type."""
    return logits.argmax(axis=1).astype(np.uint8).tobytes().translate(_LETTERS).decode()


@numba.njit(cache=True, nogil=True, fastmath=True)
def _layer(values: np.ndarray, matrix: np.ndarray, bias: np.ndarray, floor: float) -> np.ndarray:
    """Apply one dense layer to each row, with a ReLU at `floor`."""
    out = product(values, matrix)
    for row in range(len(out)):
        for i in range(len(bias)):
            out[row, i] = max(out[row, i] + bias[i], np.float32(floor))
    return out


@numba.njit(cache=True, nogil=True, fastmath=True)
def _tanh(x: float) -> float:
    """Lambert's continued fraction, right to 1e-4 and several times quicker than the library's."""
    x = min(max(x, np.float32(-4.97)), np.float32(4.97))  # type: ignore[assignment]
    square = x * x
    above = np.float32(135135) + square * (np.float32(17325) + square * (np.float32(378) + square))
    below = np.float32(135135) + square * (np.float32(62370) + square * (np.float32(3150) + square * np.float32(28)))
    return x * above / below  # type: ignore[return-value]


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _recur(inputs: np.ndarray, matrix: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    """Return an LSTM's output and cell, side by side, before the first row of `inputs` and after each."""
    size = len(matrix)
    half = np.float32(0.5)
    states = np.empty((len(inputs) + 1, 2 * size), np.float32)
    for i in range(2 * size):
        states[0, i] = hidden[i]
    for beat in range(len(inputs)):
        gates, before, after = inputs[beat], states[beat], states[beat + 1]
        for i in range(size):
            value, row = before[i], matrix[i]
            for k in range(len(row)):
                gates[k] += value * row[k]
        for i in range(size):
            taken = (half + half * _tanh(half * gates[i])) * _tanh(gates[2 * size + i])
            after[size + i] = taken + (half + half * _tanh(half * gates[size + i])) * before[size + i]
        for i in range(size):
            # A cell that never forgets would grow for days, far beyond anything seen in fitting.
            after[size + i] = min(max(after[size + i], -MAX_CELL), MAX_CELL)
            after[i] = (half + half * _tanh(half * gates[3 * size + i])) * _tanh(after[size + i])
    return states


@numba.njit(cache=True, nogil=True, fastmath=True)
def _scores(described: np.ndarray, layers: tuple, hidden: np.ndarray, final: int) -> np.ndarray:
    """Return each beat's mean logits over the networks, and move `hidden` on to the last final beat.

    Each array of `layers` has one entry for each network, and the networks differ only by the chance of fitting.
    """
    w1, b1, w2, b2, w_in, b_in, w_hidden, w3, b3, w4, b4 = layers
    count = len(described)
    total = np.zeros((count, b4.shape[1]), np.float32)
    for n in range(len(hidden)):
        seen = _layer(_layer(described, w1[n], b1[n], 0.0), w2[n], b2[n], 0.0)
        states = _recur(_layer(seen, w_in[n], b_in[n], -1e9), w_hidden[n], hidden[n])
        width, size = seen.shape[1], w_hidden.shape[1]
        context = np.zeros((count, (LOOK_AHEAD + 1) * (width + size)), np.float32)
        for beat in range(count):
            for ahead in range(min(LOOK_AHEAD + 1, count - beat)):
                part = context[beat, ahead * (width + size) :]
                for i in range(width):
                    part[i] = seen[beat + ahead, i]
                for i in range(size):
                    part[width + i] = states[beat + ahead + 1, i]
        logits = _layer(_layer(context, w3[n], b3[n], 0.0), w4[n], b4[n], -1e9)
        for beat in range(count):
            for i in range(total.shape[1]):
                total[beat, i] += logits[beat, i] / len(hidden)
        for i in range(2 * size):
            hidden[n, i] = states[final, i]
    return total
