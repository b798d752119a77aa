"""Counts, METs and movement."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analytics.dsp.activity import counts, mets
from analytics.dsp.activity.axes import LOWEST_RATE_HZ, axes_of, on_limb, scales_to_g
from analytics.dsp.activity.wear import NOT_WORN, is_put_down
from analytics.dsp.averaging import Floats, averaged, bridged
from analytics.dsp.results import Findings, Measurement
from analytics.dsp.stage import State, Window
from devices.codecs.signal import Signal

VARIABLES = ("counts", "mets", "movement")
EPOCH_S = 10.0
LEAST_PRESENT = 0.9
UPRIGHT_MEMORY_COUNTS = 3000.0
PLAUSIBLE_G = (0.5, 5.0)
"""The mean size of acceleration on a body, gravity included. Outside it the unit or the gain is wrong."""


class ActivityStage:
    def __init__(self, state: State, methods: Mapping[str, str]) -> None:
        self.state, self.method = state, methods.get("mets", mets.METHODS[0])
        if self.method not in mets.METHODS:
            raise ValueError(f"no METs method named {self.method!r}; there are {' and '.join(mets.METHODS)}")

    def push(self, window: Window, findings: Findings) -> None:
        signals = axes_of(window, limb=False)
        self._mind_breaks(window, [signal.name for signal in signals])
        duration = min(len(signals[0].samples) / signals[0].rate_hz, 2 * EPOCH_S)
        size = 3 * max(round(duration * counts.RATE_HZ / 3), 1)
        axes = np.array([averaged(s.samples, s.rate_hz, 0.0, duration / size, size) for s in signals])
        present = min(float(np.isfinite(axes).mean(axis=1).min()) * duration / EPOCH_S, 1.0)
        axes = np.array([bridged(axis) for axis in axes])
        scales = scales_to_g(signals, axes)
        if scales is None:
            return self._abstain(window, "unknown unit", findings)
        axes *= scales[:, None]
        if objection := _objection(signals, axes, present):
            return self._abstain(window, objection, findings)

        reason = NOT_WORN if is_put_down(axes, window, self.state) else "approximate" * on_limb(signals[0])
        vertical = self._vertical_counts(counts.sharpened(axes, signals[0].rate_hz))
        values = [("counts", window.start, vertical), ("movement", window.start, self._movement(signals, scales))]
        findings.measurements += [_measured(*value, present, reason) for value in values]
        findings.measurements += self._mets(window.start, vertical, present, reason)
        return None

    def flush(self, findings: Findings) -> None:
        """Nothing is held back: the last METs stand as they were given."""

    def _mind_breaks(self, window: Window, names: list[str]) -> None:
        gap = abs(window.start - self.state.get("end", window.start))
        if names != self.state.get("names") or gap > 60:
            self.state.clear()
        elif not window.continuous or gap > EPOCH_S / 2:
            self._restart()
        self.state.update(names=names, end=window.start + window.span)

    def _restart(self) -> None:
        for key in ("filter", "epochs", "last"):
            self.state.pop(key, None)

    def _abstain(self, window: Window, reason: str, findings: Findings) -> None:
        self._restart()
        findings.measurements += [
            Measurement(variable, window.start, window.span, None, False, 0.0, "acc", reason) for variable in VARIABLES
        ]

    def _vertical_counts(self, axes: Floats) -> float:
        """The vertical axis is the one that has carried gravity while the wearer moved: a bow does not change it."""
        if "filter" not in self.state:
            self.state["filter"] = counts.steady_memory(axes[:, 0])
        found = counts.count_epoch(axes, self.state["filter"])
        weight = found.sum() + 1
        earlier = self.state.get("upright", 0.0) * np.exp(-weight / UPRIGHT_MEMORY_COUNTS)
        self.state["upright"] = earlier + weight * np.abs(axes.mean(axis=1))
        return float(found[self.state["upright"].argmax()])

    def _movement(self, signals: list[Signal], scales: Floats) -> float:
        """Manso's equation 4.7, in g at the sensor's own rate, on the length of the acceleration vector."""
        rate, size = signals[0].rate_hz, len(signals[0].samples)
        axes = [
            scale * averaged(s.samples, s.rate_hz, 0.0, 1 / rate, size)
            for s, scale in zip(signals, scales, strict=True)
        ]
        series = bridged(axes[0] if len(axes) == 1 else np.sqrt(np.square(axes).sum(axis=0)))
        before, self.state["last"] = self.state.get("last", series[0]), float(series[-1])
        return float(abs(series[0] - before) + np.abs(series[1:] - series[:-1]).sum())

    def _mets(self, start: float, vertical: float, present: float, reason: str) -> list[Measurement]:
        """`epochs` holds the start, counts, quality and last given METs of the epochs that may still change."""
        epochs: list[list[Any]] = [*self.state.get("epochs", []), [start, vertical, present, None]]
        self.state["epochs"] = epochs[1 - mets.RUN :]
        changed = []
        for index, value in mets.latest_values(self.method, [e[0] for e in epochs], [e[1] for e in epochs]).items():
            t, _, quality, given = epochs[index]
            if value != given:
                epochs[index][3] = value
                changed.append(
                    _measured("mets", t, value, quality, reason or "approximate" * (value == mets.HIGHEST_METS))
                )
        return changed


def _measured(variable: str, start: float, value: float, quality: float, reason: str) -> Measurement:
    worn = reason != NOT_WORN
    return Measurement(variable, start, EPOCH_S, value, worn, quality * worn, "acc", reason)


def _objection(signals: list[Signal], axes: Floats, present: float) -> str:
    if min(signal.rate_hz for signal in signals) < LOWEST_RATE_HZ:
        return "sampled too slowly"
    if present < LEAST_PRESENT:
        return "missing samples"
    size = np.sqrt((axes**2).sum(axis=0)).mean()
    return "implausible gravity" if size > PLAUSIBLE_G[1] or (len(axes) == 3 and size < PLAUSIBLE_G[0]) else ""
