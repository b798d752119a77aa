"""What a web server remembers of the devices that upload to it, so as to queue a request before asking the database."""

import time
from dataclasses import dataclass, field
from uuid import UUID

LIVE_BURST_BYTES = 256 * 1024
LIVE_BYTES_A_SECOND = 16 * 1024
"""Twelve leads at 500 Hz take about half of it."""
MOST_REMEMBERED = 200_000


@dataclass(slots=True)
class Sender:
    organisation_id: UUID | None = None
    allowance: float = LIVE_BURST_BYTES
    seen_at: float = field(default_factory=time.monotonic)

    def keeps_live_pace(self, size: int) -> bool:
        """Counts a request, and says whether the device sends no faster than sensors record."""
        now = time.monotonic()
        self.allowance = min(self.allowance + (now - self.seen_at) * LIVE_BYTES_A_SECOND, LIVE_BURST_BYTES)
        self.seen_at, keeps = now, size <= self.allowance
        self.allowance -= size * keeps
        return keeps


class Senders:
    """By a hash of the token. Those not yet known, and wrong tokens, queue together as of no organisation."""

    def __init__(self) -> None:
        self._known: dict[int, Sender] = {}

    def of(self, authorization: str) -> Sender:
        return self._known.get(hash(authorization)) or Sender()

    def remember(self, authorization: str, sender: Sender, organisation_id: UUID) -> None:
        if len(self._known) >= MOST_REMEMBERED:
            self._known.clear()
        sender.organisation_id, self._known[hash(authorization)] = organisation_id, sender
