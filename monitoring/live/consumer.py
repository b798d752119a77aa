"""The live websocket: a snapshot, then numbered frames, and a new snapshot whenever one goes missing."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar
from uuid import UUID

import orjson
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.layers import get_channel_layer
from django.db import Error as DatabaseError
from django.db import connection

from accounts import audit
from accounts.access import Caller
from accounts.patients.access import visible_patients
from accounts.tenancy import scoped
from accounts.times import iso
from monitoring.live.handshake import socket_caller
from monitoring.live.models import FrameCount
from monitoring.live.publishing import RESYNC, group_of
from monitoring.live.snapshot import snapshot
from monitoring.live.status import database_away, system_status

CHECK_S = 2
HEARTBEAT_S = 10
MOST_EARLY_FRAMES = 200
NO_ACCESS = 4401
T = TypeVar("T")
logger = logging.getLogger(__name__)
_threads = ThreadPoolExecutor(2, "live")


class LiveConsumer(AsyncWebsocketConsumer):
    # Channels would end the socket when Redis fails; `_listen` waits for it to come back instead.
    channel_layer_alias = "none"

    async def connect(self) -> None:
        self.tasks: list[asyncio.Task[None]] = []
        self.headers = {name.decode(): value.decode("latin-1") for name, value in self.scope["headers"]}
        caller = await _in_thread(None, lambda: socket_caller(self.headers))
        if caller is None:
            await self.close(NO_ACCESS)
            return
        self.caller: Caller = caller
        self.layer, self.turn = get_channel_layer(), asyncio.Lock()
        self.channel = await self.layer.new_channel()
        self.number = 0
        self.early: dict[int, bytes] = {}
        self.may_see: dict[str, bool] = {}
        await self._ask(lambda: audit.record_view(caller, "live.viewed"))
        await self._join()
        await self.accept()
        await self._send_snapshot()
        self.tasks = [asyncio.create_task(self._until_closed(job)) for job in (self._listen, self._watch)]

    async def disconnect(self, code: int) -> None:
        for task in self.tasks:
            task.cancel()
        if self.tasks:
            await self._try(self.layer.group_discard(group_of(self.caller.organisation_id), self.channel))

    async def _until_closed(self, job: Callable[[], Any]) -> None:
        try:
            await job()
        except (OSError, RuntimeError):
            return
        except Exception:
            logger.exception("A live socket failed")
            await self.close(1011)

    async def _listen(self) -> None:
        while True:
            try:
                message = await self.layer.receive(self.channel)
            except Exception:
                await asyncio.sleep(1)
                continue
            async with self.turn:
                if message["number"] > self.number and len(self.early) < MOST_EARLY_FRAMES:
                    self.early[message["number"]] = message["events"]
                try:
                    await self._forward()
                except DatabaseError:
                    continue

    async def _forward(self) -> None:
        while self.number + 1 in self.early:
            events = orjson.loads(self.early.pop(self.number + 1))
            if any(event["type"] == RESYNC for event in events) or await self._came_or_went(events):
                if await self._still_allowed():
                    await self._send_snapshot()
                continue
            if unknown := {event["patient"] for event in events if event.get("patient")} - self.may_see.keys():
                visible = await self._ask(lambda: _visible(self.caller, unknown))
                self.may_see |= {patient: patient in visible for patient in unknown}
            self.number += 1
            if events := [event for event in events if not event.get("patient") or self.may_see[event["patient"]]]:
                await self._send({"type": "events", "events": events})

    async def _came_or_went(self, events: list[dict[str, Any]]) -> bool:
        """Whether a changed patient has entered or left the caller's sight, taking values and alarms along."""
        changed = {event["patient"] for event in events if event["type"] == "patient" and event["state"] == "changed"}
        if not changed:
            return False
        visible = await self._ask(lambda: _visible(self.caller, changed))
        return any(self.may_see.get(patient, False) != (patient in visible) for patient in changed)

    async def _watch(self) -> None:
        """Checks access, and that every frame committed before the last check has come."""
        committed, next_heartbeat = 0, time.monotonic() + HEARTBEAT_S
        while True:
            await asyncio.sleep(min(CHECK_S, next_heartbeat - time.monotonic()))
            beat = time.monotonic() >= next_heartbeat - 0.01
            next_heartbeat += HEARTBEAT_S * beat
            try:
                async with self.turn:
                    if not await self._still_allowed():
                        return
                    if self.number < committed or (beat and await self._sight_changed()):
                        await self._join()
                        await self._send_snapshot()
                        await self._forward()
                committed = await self._ask(_frame_count)
                relayed = beat and await self._join()
                status = await self._ask(partial(system_status, relayed)) if beat else None
            except DatabaseError:
                status = database_away()
            if status:
                await self._send({"type": "heartbeat", "server_time": iso(time.time()), "status": status})

    async def _still_allowed(self) -> bool:
        caller = await _in_thread(None, lambda: socket_caller(self.headers))
        if caller is None:
            await self.close(NO_ACCESS)
            return False
        self.caller = caller
        return True

    async def _sight_changed(self) -> bool:
        visible = await self._ask(lambda: _visible(self.caller))
        return any(seen != (patient in visible) for patient, seen in self.may_see.items())

    async def _send_snapshot(self) -> None:
        # The count is read first: a frame may then repeat what the snapshot holds, but none is skipped.
        self.number, state = await self._ask(lambda: (_frame_count(), snapshot(self.caller)))
        self.early = {number: events for number, events in self.early.items() if number > self.number}
        self.may_see = {str(patient["id"]): True for patient in state["patients"]}
        await self._send(state)

    async def _join(self) -> bool:
        """Again and again, because membership expires and Redis may have lost it."""
        return await self._try(self.layer.group_add(group_of(self.caller.organisation_id), self.channel))

    async def _try(self, step: Any) -> bool:
        try:
            await asyncio.wait_for(step, 1)
        except Exception as error:
            logger.warning("The channel layer cannot be reached: %s", type(error).__name__)
            return False
        return True

    async def _ask(self, question: Callable[[], T]) -> T:
        return await _in_thread(self.caller.organisation_id, question)

    async def _send(self, frame: dict[str, Any]) -> None:
        await self.send(orjson.dumps(frame).decode())


def _frame_count() -> int:
    return FrameCount.objects.values_list("number", flat=True).first() or 0


def _visible(caller: Caller, among: set[str] | None = None) -> set[str]:
    patients = visible_patients(caller) if among is None else visible_patients(caller).filter(pk__in=among)
    return {str(pk) for pk in patients.values_list("pk", flat=True)}


async def _in_thread(organisation_id: UUID | None, question: Callable[[], T]) -> T:
    def answer() -> T:
        try:
            with scoped(organisation_id):
                return question()
        except DatabaseError:
            connection.close()
            raise

    return await asyncio.get_running_loop().run_in_executor(_threads, answer)
