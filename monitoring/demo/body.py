"""A simulated patient's day: sleep, effort, breathing, heart rate and the beats that follow from them."""

import math
import random
import zlib
from bisect import bisect_left
from datetime import datetime, tzinfo

from monitoring.demo.cast import Role

BLOCK_EVERY_S, BLOCK_LASTS_S, BLOCK_BPM = 1200, 360, 36
KEPT_BEATS = 20_000


class Body:
    """`began` is when the demo started, from which its live scenes are timed. Times are Unix seconds."""

    def __init__(self, role: Role, zone: tzinfo, began: float, beats_from: float) -> None:
        self.role, self.zone, self.began = role, zone, began
        self.seed = zlib.crc32(role.key.encode())
        self.breaths_per_min = 13 + self.seed % 5
        self._chance = random.Random(self.seed + int(began))
        self._times, self._types, self._node = [beats_from], ["N"], beats_from

    def hour(self, t: float) -> float:
        local = datetime.fromtimestamp(t, self.zone)
        return local.hour + local.minute / 60 + local.second / 3600

    def drift(self, t: float, period_s: float) -> float:
        """Smooth noise between -1 and 1, which depends only on the time."""
        step, share = divmod(t / period_s, 1)
        a, b = (zlib.crc32(b"%d" % hash((self.seed, period_s, step + n))) / 2**31 - 1 for n in (0, 1))
        return a + (b - a) * share * share * (3 - 2 * share)

    def mets(self, t: float) -> float:
        hour = self.hour(t)
        if self.role.walking and t > self.began - 600:
            return 3.6 if (t - self.began + 600) % 1500 < 1200 else 1.1
        if not 7.5 < hour < 22.5:
            return 1.0
        return 1.1 + 5 * max(0, self.drift(t, 1500) - 0.55)

    def rate(self, t: float) -> float:
        if self.role.rhythm == "brady" and t >= self.began - 6 and (t - self.began + 6) % BLOCK_EVERY_S < BLOCK_LASTS_S:
            return BLOCK_BPM + self.drift(t, 40)
        angle = 2 * math.pi * (self.hour(t) - 15) / 24
        daily = 1 + 0.09 * math.cos(angle) - 0.035 * math.cos(2 * angle)
        effort = sum(self.mets(t - lag) - 1 for lag in (0, 20, 40)) / 3
        wander = 2.5 * self.drift(t, 5400) + 2 * self.drift(t, 240) + 1.5 * self.drift(t, 9)
        return self.role.resting_bpm * daily + 12 * effort + wander

    def beats(self, start: float, end: float) -> list[tuple[float, str]]:
        """Each beat's time and type: N, S, V, or F for one conducted in atrial fibrillation."""
        while self._times[-1] < end:
            self._beat()
        if len(self._times) > 2 * KEPT_BEATS:
            del self._times[:KEPT_BEATS], self._types[:KEPT_BEATS]
        first, last = bisect_left(self._times, start), bisect_left(self._times, end)
        return list(zip(self._times[first:last], self._types[first:last], strict=True))

    def _beat(self) -> None:
        t, chance, rhythm = self._node, self._chance, self.role.rhythm
        interval = 60 / self.rate(t)
        breath = math.sin(2 * math.pi * t * self.breaths_per_min / 60)
        interval *= 1 + (0.07 - self.role.age / 1600) * breath + chance.gauss(0, 0.008)
        early = self._types[-1] == "N" and chance.random() < 0.07
        if rhythm == "af":
            step = 0.36 + (interval - 0.36) * min(chance.gammavariate(4, 0.25), 2.4)
            self._node, at, kind = t + step, t + step, "F"
        elif rhythm == "pvc" and early:
            # The sinus node keeps its time, so a full pause follows.
            self._node, at, kind = t + interval, t + 0.6 * interval, "V"
        elif rhythm == "pac" and early:
            self._node, at, kind = t + 0.72 * interval, t + 0.66 * interval, "S"
        else:
            self._node, at, kind = t + interval, t + interval, "N"
        self._times.append(at)
        self._types.append(kind)
