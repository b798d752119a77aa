"""What an app calls. Times are Unix seconds on the device's own clock; the client corrects them."""

import hashlib
import logging
import random
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self
from uuid import UUID, uuid4

import orjson

from devices.client import documents
from devices.client.batching import Batcher
from devices.client.clock import Clock
from devices.client.policy import Policy
from devices.client.sending import Sender
from devices.client.spool import BATCHES, EVENTS, Message, Refused, Spool
from devices.client.transport import Failed, Transport
from devices.codecs.blocks import Reading
from devices.codecs.signal import Channel

CHECK_IN_S = 30
"""With nothing to send it still calls this often, or each upload period if that is longer, to hear any news."""
EARLY_S = 2
FIRST_RETRY_S, LONGEST_RETRY_S = 1, 300
logger = logging.getLogger("devices.client")


class Client:
    """One device, whose token, settings and unsent data are kept in `folder`. Any thread may call any method."""

    def __init__(
        self, folder: str | Path, url: str = "", token: str = "",
        on_settings: Callable[[dict[str, Any]], None] | None = None,
    ) -> None:  # fmt: skip
        self.spool = spool = Spool(Path(folder))
        self._clock, self._policy, self._batcher = Clock(spool), Policy(spool.get("settings", {})), Batcher()
        self._sender = Sender(spool, self._clock, self._policy)
        self._sender.on_settings = on_settings or self._sender.on_settings
        self._talking, self._adding, self._wake = threading.RLock(), threading.RLock(), threading.Event()
        self._uploaded_at = self._called_at = self._retry_at = -float("inf")
        self._failures, self._greeted = 0, False
        self.failure: Failed | None = None
        """Why the last try failed. With `status` 401 the device must be enrolled again."""
        if url := url or spool.get("url"):
            self._sender.transport = Transport(url)
            spool.set(url=url)
        # The token that an app passes at every start must not undo a rotation.
        if token and (given := hashlib.sha256(token.encode()).hexdigest()) != spool.get("given"):
            spool.set(token=token, given=given)

    def enrol(self, link: str) -> None:
        """Takes the text of an enrolment QR code. Raises `Failed` if the code is refused or the server is away."""
        url, _, code = link.strip().partition("#")
        with self._talking:
            transport = Transport(url)
            answer = transport.call("enrol/", "", orjson.dumps({"code": code}))
            if self.spool.get("device", answer["device"]) != answer["device"]:
                self.spool.refuse_all("other_device", "it was recorded as another device, perhaps on another patient")
            self.spool.set(url=url, token=answer["token"], device=answer["device"])
            self._sender.transport, self._retry_at, self._greeted = transport, 0, False

    def rotate_token(self) -> None:
        """Raises `Failed`, after which the old token still works."""
        with self._talking:
            self.spool.set(token=self._sender.call("token/", b"")["token"])

    @property
    def settings(self) -> dict[str, Any]:
        """As last fetched. Connecting the `sensors` and sampling at `rates_hz` is the app's part."""
        return self._policy.settings

    def should_record(self, at: float | None = None) -> bool:
        """False while the battery strategy lets the sensor rest, or while nobody is assigned the device."""
        return self.settings["recording"] and not self._policy.rests_at(time.time() if at is None else at)

    def add(
        self, start: float, channels: Sequence[Channel] = (), values: Sequence[Reading] = (), *,
        reliable: bool = True, id: UUID | str | None = None,
    ) -> str | None:  # fmt: skip
        """Spools one batch and gives its id, or None if the settings ask for none of it.

        A channel with no `start` has the batch's. `reliable`, the app's verdict, drives the battery strategy.
        """
        with self._adding:
            channels = [] if self._policy.rests_at(start) else channels
            if channels:
                end = max(channel.end + (0 if channel.start else start) for channel in channels)
                self._policy.segment_ended(start, end, reliable)
            channels, values = self._policy.wanted_channels(channels), self._policy.wanted_values(values)
        if not channels and not values:
            return None
        return self._spool(BATCHES, id, start, documents.batch(start, channels, values))

    def feed(self, packet: Channel, reliable: bool = True) -> None:
        """Takes a sensor's packet, with its `start`. Packets are spooled, and safe, once they fill a batch."""
        with self._adding:
            for start, channels, good in self._batcher.feed(packet, reliable):
                self.add(start, channels, reliable=good)

    def event(self, kind: str, at: float | None = None, **fields: Any) -> str:
        """Spools an event, which is sent without waiting for the upload period."""
        at = time.time() if at is None else float(at)
        return self._spool(EVENTS, fields.pop("id", None), at, {"kind": kind, "time": at} | fields)

    def set_battery(self, percent: float | None, charging: bool | None = None) -> None:
        self._sender.battery = {"battery_percent": None if percent is None else float(percent), "charging": charging}

    def messages(self) -> list[Message]:
        """Oldest first."""
        return self.spool.messages()

    def mark_read(self, message_id: str) -> None:
        self.spool.mark_read(message_id)

    @property
    def unsent(self) -> int:
        return self.spool.count(BATCHES) + self.spool.count(EVENTS)

    def refused(self) -> list[Refused]:
        return self.spool.refused()

    def sync(self, *, now: bool = False) -> bool:
        """Sends and fetches what is due, or with `now` all there is. False while it has failed and is backing off."""
        with self._talking:
            if time.monotonic() < self._retry_at:
                return False
            try:
                self._converse(now)
            except Failed as failure:
                self._back_off(failure)
                return False
            self.failure, self._failures = None, 0
            return True

    def flush(self, timeout_s: float = 60) -> bool:
        """Spools an unfinished batch, then tries until all is sent or the time is up. Says whether all was sent."""
        self._finish_batch()
        deadline = time.monotonic() + timeout_s
        while not (self.sync(now=True) and not self.unsent) and time.monotonic() < deadline:
            time.sleep(0.2 if self.failure else 1)
        return not self.unsent

    @contextmanager
    def running(self) -> Iterator[Self]:
        """Calls `sync` on a thread of its own for as long as the block lasts."""
        stop = threading.Event()
        thread = threading.Thread(target=self._run, args=[stop], name="wardless-client", daemon=True)
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            self._wake.set()
            thread.join()
            self._finish_batch()

    def close(self) -> None:
        self._finish_batch()
        with self._talking:
            if self._sender.transport:
                self._sender.transport.close()
            self.spool.close()

    def _spool(self, kind: str, id: UUID | str | None, at: float, document: dict[str, Any]) -> str:
        id, correction_s = str(UUID(str(id)) if id else uuid4()), self._clock.correction_s
        self.spool.add(kind, id, at + correction_s, time.time() + correction_s, documents.pack(document, correction_s))
        self._wake.set()
        return id

    def _finish_batch(self) -> None:
        with self._adding:
            for start, channels, good in self._batcher.finish():
                self.add(start, channels, reliable=good)

    def _converse(self, at_once: bool) -> None:
        sender, began, period_s = self._sender, time.monotonic(), self.settings["upload_period_s"]
        if not self._greeted:
            # An empty upload sets the clock before anything dated is sent.
            self._follow(sender.upload(empty=True))
            self._greeted, self._called_at = True, began
        due = at_once or began - self._uploaded_at >= period_s - EARLY_S
        if sender.has(BATCHES) and due:
            self._uploaded_at = self._called_at = began
            self._upload_all()
        elif at_once or began - self._called_at >= max(period_s, CHECK_IN_S):
            self._called_at = began
            self._follow(sender.upload())
        while sender.has(EVENTS):
            sender.report_events()
        sender.send_receipts()

    def _upload_all(self) -> None:
        try:
            while self._sender.has(BATCHES):
                self._follow(self._sender.upload())
                if self._sender.has(EVENTS):
                    self._sender.report_events()
        except Failed:
            self._uploaded_at = -float("inf")
            raise

    def _follow(self, answer: dict[str, Any] | None) -> None:
        """News that cannot be fetched comes again with the next answer, and must not hold up the data."""
        try:
            if answer:
                self._sender.follow(answer)
        except Failed as failure:
            logger.warning("Settings or messages were not fetched: %s", failure)

    def _back_off(self, failure: Failed) -> None:
        longest_s = min(FIRST_RETRY_S * 2 ** min(self._failures, 20), LONGEST_RETRY_S)
        wait_s = max(random.uniform(longest_s / 2, longest_s), failure.retry_after_s)
        logger.warning("Trying again in %.0f s: %s", wait_s, failure)
        self.failure, self._failures, self._retry_at = failure, self._failures + 1, time.monotonic() + wait_s
        self._greeted = False

    def _run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            self._wake.clear()
            try:
                self.sync()
            except Exception as error:
                logger.exception("Sending failed")
                self._back_off(Failed(repr(error)))
            self._wake.wait(1)
