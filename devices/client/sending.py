"""The conversation with the server: what is sent, in which order, and what each answer means for the spool."""

import logging
from collections.abc import Callable
from datetime import datetime
from math import inf
from typing import Any

import msgpack
import orjson

from devices.client import documents
from devices.client.clock import Clock
from devices.client.policy import Policy
from devices.client.spool import BATCHES, EVENTS, Entry, Spool
from devices.client.transport import Failed, Transport

MOST_ENTRIES, MOST_BYTES = 360, 1_000_000
LIVE_S = 120
IN_ORDER_S = 300
"""A backlog younger than this goes with the live data, which keeps the server's analysis in order."""
FUTURE_WAIT_S = 60
logger = logging.getLogger("devices.client")


class Sender:
    """Every method that talks raises `Failed`, and leaves the spool so that trying again is safe."""

    def __init__(self, spool: Spool, clock: Clock, policy: Policy) -> None:
        self.spool, self.clock, self.policy = spool, clock, policy
        self.transport: Transport | None = None
        self.battery: dict[str, Any] = {}
        self.on_settings: Callable[[dict[str, Any]], None] = lambda settings: None
        self._most, self._clock_was_right = MOST_ENTRIES, False
        self._warned: set[str] = set()

    def call(self, path: str, body: bytes | None = None, content_type: str = "application/json") -> dict[str, Any]:
        if self.transport is None:
            raise Failed("the device is not enrolled", 401)
        asked_at, last_number = self.clock.now(), self.spool.last_number()
        answer = self.transport.call(path, self.spool.get("token", ""), body, content_type)
        server_time = datetime.fromisoformat(answer["server_time"]).timestamp()
        self._clock_was_right = self.clock.check(server_time, asked_at, last_number)
        return answer

    def has(self, kind: str) -> bool:
        return self.spool.oldest(kind, self.clock.now()) is not None

    def upload(self, empty: bool = False) -> dict[str, Any] | None:
        """One request, empty if nothing waits. Gives its answer, or None if it must be split."""
        entries = [] if empty else self._next_batches()
        status = self.battery | {"unsent": self.spool.count(BATCHES) - len(entries)}
        body = {
            "batches": [*map(documents.to_send, entries)],
            "status": status,
            "sent_at": documents.stamp(self.clock.now()),
        }
        return self._deliver("batches/", entries, msgpack.packb(body), "application/vnd.msgpack")

    def report_events(self) -> None:
        entries = self._take(EVENTS, -inf)
        self._deliver(
            "events/", entries, orjson.dumps({"events": [*map(documents.to_send, entries)]}), "application/json"
        )

    def follow(self, answer: dict[str, Any]) -> None:
        """Acts on the news in an upload's answer."""
        known = self.policy.settings
        if (answer["settings_version"], answer["recording"]) != (known["version"], known["recording"]):
            self.fetch_settings()
        if answer["messages_waiting"]:
            self.spool.receive(self.call("messages/")["results"])

    def fetch_settings(self) -> None:
        settings = self.call("settings/")
        if settings["assignment"] != self.policy.settings["assignment"]:
            # The next wearer must not read the last one's messages.
            self.spool.forget_messages()
        self.spool.set(settings=settings)
        self.policy.change(settings)
        self.on_settings(settings)

    def send_receipts(self) -> None:
        if owed := self.spool.messages(owed_only=True)[:MOST_ENTRIES]:
            self.call(
                "receipts/", orjson.dumps({"delivered": [m.id for m in owed], "read": [m.id for m in owed if m.read]})
            )
            self.spool.settle_receipts(owed)

    def _next_batches(self) -> list[Entry]:
        now = self.clock.now()
        long_behind = (self.spool.oldest(BATCHES, now) or now) < now - IN_ORDER_S
        return (long_behind and self._take(BATCHES, now - LIVE_S)) or self._take(BATCHES, -inf)

    def _take(self, kind: str, since: float) -> list[Entry]:
        return self.spool.take(kind, since, self.clock.now(), self._most, MOST_BYTES)

    def _deliver(self, path: str, entries: list[Entry], body: bytes, content_type: str) -> dict[str, Any] | None:
        try:
            answer = self.call(path, body, content_type)
        except Failed as failure:
            if failure.status != 413 or not entries:
                raise
            if len(entries) == 1:
                self._refuse(entries[0], "too_large", str(failure))
            self._most = len(entries) // 2 or MOST_ENTRIES
            return None
        if [result["id"] for result in answer["results"]] != [entry.id for entry in entries]:
            raise Failed("the answer is not for the request that was sent")
        self._settle(entries, answer["results"])
        return answer

    def _settle(self, entries: list[Entry], results: list[dict[str, Any]]) -> None:
        done, early = [], []
        for entry, result in zip(entries, results, strict=True):
            # A conflict after a correction means that an earlier try was stored, and its answer lost.
            if result["status"] in ("stored", "duplicate") or (result["code"] == "conflict" and entry.shift):
                done.append(entry.id)
            elif result["code"] == "clock":
                early.append(entry.id)
            else:
                self._refuse(entry, result["code"] or "rejected", result["error"])
        self.spool.remove(done)
        warnings = {warning for result in results for warning in result.get("warnings", ())}
        for warning in sorted(warnings - self._warned):
            logger.warning("The server says: %s", warning)
        self._warned |= warnings
        if early and self._clock_was_right:
            logger.warning("%d entries are dated in the future or before 2000; they are kept", len(early))
            self.spool.postpone(early, self.clock.now() + FUTURE_WAIT_S)

    def _refuse(self, entry: Entry, code: str, error: str) -> None:
        logger.error("The server rejected %s (%s): %s", entry.id, code, error)
        self.spool.refuse(entry.id, code, error)
