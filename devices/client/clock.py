"""The device's clock, corrected from the server's answers."""

import time

from devices.client.spool import Spool

TOLERANCE_S = 2


class Clock:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self.correction_s: float
        self.correction_s, self._checked_at, self._checked_number = spool.get("clock", [0.0, 0.0, 0])

    def now(self) -> float:
        return time.time() + self.correction_s

    def check(self, server_time: float, asked_at: float, last_number: int) -> bool:
        """Says whether the clock was right. If not, it is corrected, and so is what was spooled since the last check.

        An entry is left alone if the correction would date it before that check or after now: the clock jumped later.
        """
        answered_at = self.now()
        right = asked_at - TOLERANCE_S <= server_time <= answered_at + TOLERANCE_S
        error_s = 0 if right else round(server_time - answered_at, 3)
        before, since = self._checked_number, self._checked_at
        self.correction_s += error_s
        self._checked_at, self._checked_number = server_time, last_number if right else self._spool.last_number()
        state = [self.correction_s, self._checked_at, self._checked_number]
        if right:
            self._spool.set(clock=state)
        else:
            self._spool.shift(error_s, before, since - TOLERANCE_S, self.now() + TOLERANCE_S, state)
        return right
