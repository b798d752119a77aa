"""What is kept of one clock minute until it ends: a slow copy of the wave, and a few numbers for each beat."""

import numpy as np
from numba import njit

from analytics.dsp.averaging import MAX_SAMPLE
from analytics.dsp.breathing.packing import pack, unpack
from analytics.dsp.breathing.shapes import COLUMNS, INTERVAL, TIME
from analytics.dsp.series import Floats
from analytics.dsp.stage import State
from devices.codecs.signal import Signal

SPAN_S = 60.0
WAVE_HZ = 4.0
CELLS = int(SPAN_S * WAVE_HZ) + 1
MAX_STATE_BYTES = 850
_LEVEL, _AMPLITUDE, _LAST_WEIGHT = range(3)
"""The entries of `frame`: the wave's level and amplitude, and the weight of the last cell so far."""
_NO_ORIGIN = np.full(COLUMNS, np.nan, np.float32).tobytes()


class MinuteBuffer:
    """One channel's minute. Values are differences from its first ones, in units of its amplitude, and are packed."""

    def __init__(self, state: State) -> None:
        self.state = state

    def add_wave(self, signal: Signal, start: float) -> None:
        state = self.state
        samples = np.ascontiguousarray(signal.samples, np.float64)
        frame = np.array(state.get("frame", (0.0, 0.0, 0.0)))
        codes = _with_samples(self._codes("wave"), samples, float(signal.start - start), float(signal.rate_hz), frame)
        state["frame"] = frame.tolist()
        state["wave"] = codes.tobytes()

    def add_beats(self, table: Floats, start: float) -> None:
        """Add rows of a `beat_table`, leaving out those of other minutes."""
        state = self.state
        origin = np.frombuffer(bytearray(state.get("origin", _NO_ORIGIN)), np.float32)
        codes = _more_beats(self._codes("beats"), table, float(start), origin, state["frame"][_AMPLITUDE] or 1.0)
        state["origin"], state["beats"] = origin.tobytes(), state.get("beats", b"") + codes.tobytes()

    def trim(self) -> None:
        """Drop the beats of a fast heart that do not fit the saved state, leaving a gap before the last window."""
        if "beats" in self.state:
            room = (MAX_STATE_BYTES - len(self.state["wave"])) // COLUMNS
            self.state["beats"] = self.state["beats"][: room * COLUMNS]

    def wave(self) -> Floats:
        """Return the wave at 4 Hz from the minute's start, NaN where there was no signal."""
        return _whole_wave(self._codes("wave"))

    def beats(self) -> Floats:
        """Return the rows as added, with times from the minute's start. The other columns are relative."""
        return unpack(self._codes("beats"), np.zeros(COLUMNS))

    def _codes(self, key: str) -> np.ndarray:
        return np.frombuffer(self.state.get(key, b""), np.int8)


@njit(cache=True, nogil=True)
def _whole_wave(codes: np.ndarray) -> Floats:
    wave = np.full(CELLS, np.nan)
    kept = unpack(codes, np.zeros(1))
    for cell in range(len(kept)):
        wave[cell] = kept[cell, 0]
    return wave


@njit(cache=True, nogil=True)
def _with_samples(codes: np.ndarray, samples: Floats, offset_s: float, rate_hz: float, frame: Floats) -> np.ndarray:
    wave = _whole_wave(codes)
    used = _downsample_into(samples, offset_s, rate_hz, wave, frame)
    return pack(wave[:used].reshape(used, 1), np.zeros(1))


@njit(cache=True, nogil=True)
def _more_beats(codes: np.ndarray, table: Floats, start: float, origin: np.ndarray, amplitude: float) -> np.ndarray:
    last = np.zeros(COLUMNS)
    unpack(codes, last)
    return pack(_relative(table, start, origin, amplitude), last)


@njit(cache=True, nogil=True)
def _downsample_into(samples: Floats, offset_s: float, rate_hz: float, wave: Floats, frame: Floats) -> int:
    """Add samples to `wave`, and return the number of its cells in use.

    Each sample is shared between its two nearest cells, which keeps the heartbeat from aliasing into the breathing
    band. The next window may finish the last cell.
    """
    sums = np.zeros(CELLS + 1)
    weights = np.zeros(CELLS + 1)
    low = np.inf
    high = -np.inf
    first, step = offset_s * WAVE_HZ, WAVE_HZ / rate_hz
    # The sums of the present cell and the next stay in registers: adding to an array makes each sample wait.
    cell, own, own_weight, following, following_weight = 0, 0.0, 0.0, 0.0, 0.0
    for i in range(len(samples)):
        at = first + i * step
        value = samples[i]
        if 0.0 <= at < CELLS - 1 and abs(value) < MAX_SAMPLE:
            while at >= cell + 1:
                sums[cell], weights[cell] = own, own_weight
                cell, own, own_weight, following, following_weight = cell + 1, following, following_weight, 0.0, 0.0
            share = at - cell
            own += (1 - share) * value
            following += share * value
            own_weight += 1 - share
            following_weight += share
            low = min(low, value)
            high = max(high, value)
    sums[cell], weights[cell] = own, own_weight
    sums[cell + 1], weights[cell + 1] = following, following_weight
    if high > low and not frame[_AMPLITUDE]:
        frame[_LEVEL], frame[_AMPLITUDE] = (low + high) / 2, high - low
    used = 0
    earlier = frame[_LAST_WEIGHT]
    for cell in range(CELLS):
        if high > low and weights[cell] > 0:
            value = (sums[cell] / weights[cell] - frame[_LEVEL]) / frame[_AMPLITUDE]
            if not np.isnan(wave[cell]):
                value = (value * weights[cell] + wave[cell] * earlier) / (weights[cell] + earlier)
            wave[cell] = value
            frame[_LAST_WEIGHT] = weights[cell]
        if not np.isnan(wave[cell]):
            used = cell + 1
    return used


@njit(cache=True, nogil=True)
def _relative(table: Floats, start: float, origin: np.ndarray, amplitude: float) -> Floats:
    rows = np.empty_like(table)
    count = 0
    for row in table:
        if start <= row[TIME] < start + SPAN_S:
            rows[count, TIME] = row[TIME] - start
            for column in range(1, len(row)):
                if np.isnan(origin[column]) and abs(row[column]) < MAX_SAMPLE:
                    origin[column] = row[column]
                rows[count, column] = (row[column] - origin[column]) / (amplitude if column > INTERVAL else 1.0)
            count += 1
    return rows[:count]
