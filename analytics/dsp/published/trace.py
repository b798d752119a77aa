"""The last seconds of an ECG lead, and the clock that places a beat among its samples."""

import numpy as np

from analytics.dsp.published.detector import bridged
from analytics.dsp.results import Beats
from analytics.dsp.series import Floats
from analytics.dsp.stage import State
from devices.codecs.signal import Signal

KEPT_S = 12.0
MILLIVOLTS = {"mv": 1.0, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "v": 1e3}
USUAL_BEAT_MV = 1.5
JITTER_S = 0.5


class Trace:
    """Positions count samples from the start of an unbroken run, so jitter in batch starts adds nothing to intervals.

    `windows` holds the first position, the start and the quality method's verdict of each recent window.
    """

    def __init__(self, state: State) -> None:
        self.state = state
        self.samples: Floats = np.asarray(state.get("samples", ()), float)

    @property
    def rate(self) -> float:
        return self.state["rate"]

    @property
    def end(self) -> int:
        return self.state.get("end", 0)

    @property
    def first(self) -> int:
        return self.end - len(self.samples)

    @property
    def newest(self) -> int:
        """Where the newest window begins."""
        return self.state["windows"][-1][0]

    def append(self, signal: Signal) -> Floats:
        """Returns the new samples, with missing ones bridged."""
        kept = round(KEPT_S * signal.rate_hz)
        joined = bridged(np.concatenate([self.samples, signal.samples])).astype(np.float32)
        recent = [window for window in self.state.get("windows", []) if window[0] >= self.end - 2 * kept]
        self.state.update(
            windows=[*recent[-30:], [self.end, signal.start, True]],
            end=self.end + len(signal.samples),
            samples=joined[-kept:],
            rate=signal.rate_hz,
            unit=signal.unit,
        )
        self.samples = joined.astype(float)
        return self.samples[-len(signal.samples) :]

    def millivolts(self) -> Floats:
        """Samples of an unknown unit are scaled so that beats have a usual size."""
        if factor := MILLIVOLTS.get(self.state["unit"].strip().lower()):
            return self.samples * factor
        parts = np.array_split(self.samples, max(int(len(self.samples) / self.rate / 2), 1))
        size = float(np.median([np.ptp(part) for part in parts]))
        return self.samples * (USUAL_BEAT_MV / size if size > 1e-20 else 0)

    def judge(self, good: bool) -> None:
        self.state["windows"][-1][2] = good

    def good(self, positions: Floats) -> np.ndarray:
        return self._windows(positions, 0)[2] > 0

    def times(self, positions: Floats) -> Floats:
        first, start, _ = self._windows(positions, 0)
        return start + (positions - first) / self.rate

    def positions(self, times: Floats) -> Floats:
        first, start, _ = self._windows(times, 1)
        return first + (times - start) * self.rate

    def follow(self, beats: Beats) -> Floats:
        """The positions of the next final beats. Where batch starts jitter, their intervals tell these best."""
        positions, last = self.positions(beats.times), self.state.get("followed", np.nan)
        for i, interval in enumerate(beats.intervals):
            if abs(last + interval * self.rate - positions[i]) <= JITTER_S * self.rate:
                positions[i] = last + interval * self.rate
            last = self.state["followed"] = float(positions[i])
        return positions

    def _windows(self, keys: Floats, column: int) -> Floats:
        windows = np.array(self.state["windows"], float)
        return windows[(np.searchsorted(windows[:, column], keys, "right") - 1).clip(0)].T
