"""What is kept of one clock minute until it ends: a slow copy of the wave, and a few numbers for each beat."""

import numpy as np
from numba import njit

from analytics.dsp.averaging import LARGEST, Floats
from analytics.dsp.breathing.packing import pack, unpack
from analytics.dsp.breathing.shapes import COLUMNS
from analytics.dsp.stage import State
from devices.codecs.signal import Signal

SPAN_S = 60.0
WAVE_HZ = 4.0
CELLS = int(SPAN_S * WAVE_HZ) + 1
KEPT_BYTES = 850
_NO_ORIGIN = np.full(COLUMNS, np.nan, np.float32).tobytes()


class Minute:
    """One channel's minute. Values are differences from its first ones, in units of its swing, and are packed."""

    def __init__(self, state: State) -> None:
        self.state = state

    def add_wave(self, signal: Signal, start: float) -> None:
        state = self.state
        samples = np.require(signal.samples, np.float64, ["C", "W"])
        frame = np.array(state.get("frame", (0.0, 0.0, 0.0)))
        codes = _with_samples(self._codes("wave"), samples, float(signal.start - start), float(signal.rate_hz), frame)
        state["frame"], state["wave"] = frame.tolist(), codes.tobytes()

    def add_beats(self, table: Floats, start: float) -> None:
        """Rows of a time, an interval and then sizes in the signal's unit. Those of other minutes are left out."""
        state = self.state
        origin = np.frombuffer(bytearray(state.get("origin", _NO_ORIGIN)), np.float32)
        codes = _more_beats(self._codes("beats"), table, float(start), origin, state["frame"][1] or 1.0)
        state["origin"], state["beats"] = origin.tobytes(), state.get("beats", b"") + codes.tobytes()

    def trim(self) -> None:
        """A fast heart has more beats than there is room to save. The minute then has a gap before its last window."""
        if "beats" in self.state:
            room = (KEPT_BYTES - len(self.state["wave"])) // COLUMNS
            self.state["beats"] = self.state["beats"][: room * COLUMNS]

    def wave(self) -> Floats:
        """At 4 Hz from the minute's start, NaN where there was no signal."""
        return _whole_wave(self._codes("wave"))

    def beats(self) -> Floats:
        """Rows as added, with times from the minute's start; only the changes in the other columns mean anything."""
        return unpack(self._codes("beats"), np.zeros(COLUMNS))

    def _codes(self, key: str) -> np.ndarray:
        return np.frombuffer(self.state.get(key, b""), np.int8)


@njit(cache=True, nogil=True)
def _whole_wave(codes: np.ndarray) -> Floats:
    wave, kept = np.full(CELLS, np.nan), unpack(codes, np.zeros(1))
    for cell in range(len(kept)):
        wave[cell] = kept[cell, 0]
    return wave


@njit(cache=True, nogil=True)
def _with_samples(codes: np.ndarray, samples: Floats, offset_s: float, rate_hz: float, frame: Floats) -> np.ndarray:
    wave = _whole_wave(codes)
    used = _spread(samples, offset_s, rate_hz, wave, frame)
    return pack(wave[:used].reshape(used, 1), np.zeros(1))


@njit(cache=True, nogil=True)
def _more_beats(codes: np.ndarray, table: Floats, start: float, origin: np.ndarray, swing: float) -> np.ndarray:
    last = np.zeros(COLUMNS)
    unpack(codes, last)
    return pack(_relative(table, start, origin, swing), last)


@njit(cache=True, nogil=True)
def _spread(samples: Floats, offset_s: float, rate_hz: float, wave: Floats, frame: Floats) -> int:
    """Shares each sample between its two nearest cells, which keeps the heartbeat from folding into the breathing band.

    `frame` holds the level, the swing and the weight of the last cell, which the next window may finish.
    """
    sums, weights, low, high = np.zeros(CELLS + 1), np.zeros(CELLS + 1), np.inf, -np.inf
    first, step = offset_s * WAVE_HZ, WAVE_HZ / rate_hz
    for i in range(len(samples)):
        at, value = first + i * step, samples[i]
        if 0.0 <= at < CELLS - 1 and abs(value) < LARGEST:
            cell = int(at)
            share = at - cell
            sums[cell] += (1 - share) * value
            sums[cell + 1] += share * value
            weights[cell] += 1 - share
            weights[cell + 1] += share
            low, high = min(low, value), max(high, value)
    if high > low and not frame[1]:
        frame[0], frame[1] = (low + high) / 2, high - low
    used, earlier = 0, frame[2]
    for cell in range(CELLS):
        if high > low and weights[cell] > 0:
            value = (sums[cell] / weights[cell] - frame[0]) / frame[1]
            if not np.isnan(wave[cell]):
                value = (value * weights[cell] + wave[cell] * earlier) / (weights[cell] + earlier)
            wave[cell], frame[2] = value, weights[cell]
        if not np.isnan(wave[cell]):
            used = cell + 1
    return used


@njit(cache=True, nogil=True)
def _relative(table: Floats, start: float, origin: np.ndarray, swing: float) -> Floats:
    rows, count = np.empty_like(table), 0
    for row in table:
        if start <= row[0] < start + SPAN_S:
            rows[count, 0] = row[0] - start
            for column in range(1, len(row)):
                if np.isnan(origin[column]) and abs(row[column]) < LARGEST:
                    origin[column] = row[column]
                rows[count, column] = (row[column] - origin[column]) / (swing if column > 1 else 1.0)
            count += 1
    return rows[:count]
