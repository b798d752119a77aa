"""The demo's phones. Each spools what has become due since its last `step`."""

import time
from collections import deque
from dataclasses import dataclass
from datetime import datetime, tzinfo

from devices.client import Client, Reading
from devices.formats import Recording
from monitoring.demo import history, sensors
from monitoring.demo.body import Body
from monitoring.demo.cast import Role
from monitoring.demo.playback import Playback
from monitoring.demo.sensors import BATCH_S

HEAD_START_S = 60
"""The first upload holds this much, so that the board is alive at once."""
RAW_HISTORY_S, RAW_HISTORY_BATCH_S = 1200, 60
HISTORY_BATCH_S = 12 * 3600
LONGEST_CATCH_UP_S = 600
SYMPTOM_AFTER_S, READ_AFTER_S = 35, 20


@dataclass(frozen=True)
class Kit:
    """`sensor` is the address of the band that a phone relays. `recorded_until` is where an earlier run stopped."""

    client: Client
    sensor: str
    recorded_until: float


class SimulatedPhone:
    def __init__(self, role: Role, kit: Kit, zone: tzinfo, began: float) -> None:
        self.client, self._kit = kit.client, kit
        self._live_from = self._next = max(began - HEAD_START_S, -(-kit.recorded_until // BATCH_S) * BATCH_S)
        self._body = Body(role, zone, began, began - HEAD_START_S - RAW_HISTORY_S - 5)
        self._unwritten: deque[tuple[float, float]] = deque()
        self._symptom_at: float | None = began + SYMPTOM_AFTER_S if role.symptom else None

    def step(self) -> None:
        body, now = self._body, time.time()
        self._next += max(0, (now - self._next - LONGEST_CATCH_UP_S) // BATCH_S * BATCH_S)
        while self._next + BATCH_S <= now:
            start, self._next = self._next, self._next + BATCH_S
            self._record(start)
            self._write_down(start, self._next)
            self._add_older_values()
        # An hour takes 3%, and the phone is charged before it gets low.
        self.client.set_battery(round(30 + (body.role.battery - 30 - (now - body.began) / 1200) % 70), False)
        if self._symptom_at and now >= self._symptom_at:
            self.client.event("symptom", self._symptom_at, symptom=body.role.symptom, note="Simulated")
            self._symptom_at = None
        for message in self.client.messages():
            if not message.read and now - datetime.fromisoformat(message.created_at).timestamp() > READ_AFTER_S:
                self.client.mark_read(message.id)

    def add_history(self) -> None:
        """Raw signal now, and the values before it by and by: all the first time, and then what is missing."""
        since = self._kit.recorded_until if self.client.spool.get("has_history") else 0
        raw_from = max(self._live_from - RAW_HISTORY_S, -(-self._kit.recorded_until // BATCH_S) * BATCH_S)
        for start in range(int(raw_from), int(self._live_from), RAW_HISTORY_BATCH_S):
            self._record(start, min(RAW_HISTORY_BATCH_S, self._live_from - start))
        self._write_down(max(since, self._live_from - history.READINGS_FOR_S), self._live_from)
        first = max(since, self._live_from - history.VALUES_FOR_S)
        ends = range(int(raw_from), int(first), -HISTORY_BATCH_S)
        self._unwritten.extend((max(first, end - HISTORY_BATCH_S), end) for end in ends)

    def _add_older_values(self) -> None:
        """A part with each live batch, so that the server never has much to do at once."""
        if self._unwritten:
            start, end = self._unwritten.popleft()
            self.client.add(start, values=history.wearable_values(self._body, start, end))
            self.client.spool.set(has_history=not self._unwritten)

    def _record(self, start: float, seconds: float = BATCH_S) -> None:
        if not self.client.should_record(start):
            return
        body, settings = self._body, self.client.settings
        own = next((sensor for sensor in settings["sensors"] if sensor["address"] == self._kit.sensor), settings)
        channels = sensors.record(body, start, seconds, self._kit.sensor, settings["rates_hz"] | own["rates_hz"])
        reliable, raw = not sensors.lead_is_off(body, start), settings["raw_signal"] and own["raw_signal"]
        values = [] if raw else [Reading("hr", start, round(body.rate(start)) if reliable else None, reliable)]
        if raw and body.role.watch:
            values = sensors.watch_estimates(body, start, seconds)
        self.client.add(start, channels, values, reliable=reliable)

    def _write_down(self, start: float, end: float) -> None:
        if not self.client.settings["recording"]:
            return
        if readings := history.home_readings(self._body, start, end):
            self.client.add(min(reading.time for reading in readings), values=readings)
        for asleep, awake in history.nights(self._body, max(start, end - history.VALUES_FOR_S), end):
            self.client.event("sleep", asleep, end=awake)


class ReplayingPhone:
    def __init__(self, recording: Recording, kit: Kit, began: float) -> None:
        self.client = kit.client
        self._playback = Playback(recording, max(began - HEAD_START_S, kit.recorded_until), loop=True)

    def step(self) -> None:
        self._playback.play(self.client, time.time())

    def add_history(self) -> None:
        """A recording has no past."""
