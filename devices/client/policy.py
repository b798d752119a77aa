"""Applies a device's settings to what it is about to spool."""

from collections.abc import Sequence
from typing import Any

from devices.codecs.blocks import Reading
from devices.codecs.duty_cycle import STRATEGIES, resume_at
from devices.codecs.signal import Channel

UNTIL_TOLD: dict[str, Any] = {
    "sensors": [], "variables": [], "rates_hz": {}, "upload_period_s": 10, "raw_signal": True,
    "battery_strategy": "continuous", "recording": True, "version": None, "assignment": None,
}  # fmt: skip
JITTER_S = 0.5


class Policy:
    def __init__(self, settings: dict[str, Any]) -> None:
        self.settings = UNTIL_TOLD | settings
        self._woke: float | None = None
        self._rest = (0.0, 0.0)
        self._last_sent: dict[str, float] = {}

    def change(self, settings: dict[str, Any]) -> None:
        if settings["battery_strategy"] != self.settings["battery_strategy"]:
            self._woke, self._rest = None, (0.0, 0.0)
        self.settings = UNTIL_TOLD | settings

    def rests_at(self, time: float) -> bool:
        return self._rest[0] <= time + JITTER_S < self._rest[1]

    def segment_ended(self, start: float, end: float, reliable: bool) -> None:
        strategy = self.settings["battery_strategy"]
        if strategy not in STRATEGIES or start + JITTER_S < self._rest[1]:
            return
        self._woke = start if self._woke is None else self._woke
        if (resume := resume_at(strategy, self._woke, end, reliable)) > end:
            self._woke, self._rest = None, (end, resume)

    def wanted_channels(self, channels: Sequence[Channel]) -> list[Channel]:
        muted = {sensor["address"] for sensor in self.settings["sensors"] if not sensor["raw_signal"]}
        return [channel for channel in channels if self.settings["raw_signal"] and channel.source not in muted]

    def wanted_values(self, values: Sequence[Reading]) -> list[Reading]:
        """Only reliable values count towards a period, so that a doubtful one never displaces a good one."""
        if not self.settings["variables"]:
            return list(values)
        asked = [v for sensor in (*self.settings["sensors"], self.settings) for v in sensor["variables"]]
        periods, wanted = {variable["name"]: variable["period_s"] for variable in asked}, []
        for value in values:
            since_s = abs(value.time - self._last_sent.get(value.variable, 0))
            if value.variable in periods and since_s + JITTER_S >= periods[value.variable]:
                wanted.append(value)
                if value.reliable:
                    self._last_sent[value.variable] = value.time
        return wanted
