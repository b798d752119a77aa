"""The live websocket: a snapshot, then numbered frames, and a new snapshot whenever one goes missing."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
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
from accounts.infra.tenancy import scoped
from accounts.infra.times import iso
from accounts.patients.access import visible_patients
from monitoring.alarms.shelving import shelves_of
from monitoring.live.models import FrameCount
from monitoring.live.publishing import RESYNC, group_name
from monitoring.sockets.handshake import socket_caller
from monitoring.sockets.snapshot import reader_of, snapshot
from monitoring.sockets.status import database_down_status, system_status

CHECK_S = 2
HEARTBEAT_S = 10
MAX_PENDING_FRAMES = 200
CLOSE_NO_ACCESS = 4401
CLOSE_INTERNAL_ERROR = 1011
T = TypeVar("T")
logger = logging.getLogger(__name__)
_executor = ThreadPoolExecutor(2, "live")


class LiveConsumer(AsyncWebsocketConsumer):
    """One board's socket."""

    # Channels would end the socket when Redis fails; `_listen` waits for it to come back instead.
    channel_layer_alias = "none"

    async def connect(self) -> None:
        self.tasks: list[asyncio.Task[None]] = []
        self.headers = {name.decode(): value.decode("latin-1") for name, value in self.scope["headers"]}
        caller = await _in_thread(None, lambda: socket_caller(self.headers))
        if caller is None:
            await self.close(CLOSE_NO_ACCESS)
            return
        self.caller: Caller = caller
        self.layer = get_channel_layer()
        self.lock = asyncio.Lock()
        self.channel = await self.layer.new_channel()
        self.last_frame = 0
        self.pending_frames: dict[int, bytes] = {}
        self.may_see: dict[str, bool] = {}
        await self._query(lambda: audit.record_view(caller, "live.viewed"))
        await self._join_group()
        await self.accept()
        await self._send_snapshot()
        self.tasks = [asyncio.create_task(self._until_closed(job)) for job in (self._listen, self._watch)]

    async def disconnect(self, code: int) -> None:
        for task in self.tasks:
            task.cancel()
        if self.tasks:
            await self._call_layer(self.layer.group_discard(group_name(self.caller.organisation_id), self.channel))

    async def _until_closed(self, job: Callable[[], Any]) -> None:
        try:
            await job()
        except (OSError, RuntimeError):
            return
        except Exception:
            logger.exception("A live socket failed")
            await self.close(CLOSE_INTERNAL_ERROR)

    async def _listen(self) -> None:
        """Receive frames from the channel layer, and forward them in order."""
        while True:
            try:
                message = await self.layer.receive(self.channel)
            except Exception:
                await asyncio.sleep(1)
                continue
            async with self.lock:
                if len(self.pending_frames) < MAX_PENDING_FRAMES:
                    frames = (message, *message.get("more", ()))
                    self.pending_frames |= {f["number"]: f["events"] for f in frames if f["number"] > self.last_frame}
                try:
                    await self._forward()
                except DatabaseError:
                    continue

    async def _forward(self) -> None:
        """Send the frames that are next in order, without the events of patients whom the caller may not see."""
        while self.last_frame + 1 in self.pending_frames:
            events = orjson.loads(self.pending_frames.pop(self.last_frame + 1))
            if any(event["type"] == RESYNC for event in events) or await self._visibility_changed_by(events):
                if await self._still_allowed():
                    await self._send_snapshot()
                continue
            if unknown := {event["patient"] for event in events if event.get("patient")} - self.may_see.keys():
                visible = await self._query(lambda: _visible_ids(self.caller, unknown))
                self.may_see |= {patient_id: patient_id in visible for patient_id in unknown}
            events = [event for event in events if not event.get("patient") or self.may_see[event["patient"]]]
            await self._add_shelf_reasons(events)
            self.last_frame += 1
            if events:
                await self._send({"type": "events", "events": events})

    async def _add_shelf_reasons(self, events: list[dict[str, Any]]) -> None:
        """Fill in the reasons that the caller may read. They may name the patient, so no published frame has them."""
        for event in events:
            if event["type"] == "shelves":
                patient_id = UUID(event["patient"])
                event["shelves"] = (await self._query(partial(shelves_of, [patient_id], self.caller)))[patient_id]

    async def _visibility_changed_by(self, events: list[dict[str, Any]]) -> bool:
        """Return whether these events show or hide a patient for the caller, who then needs a new snapshot."""
        changed = {event["patient"] for event in events if event["type"] == "patient" and event["state"] == "changed"}
        if not changed:
            return False
        visible = await self._query(lambda: _visible_ids(self.caller, changed))
        return any(self.may_see.get(patient_id, False) != (patient_id in visible) for patient_id in changed)

    async def _watch(self) -> None:
        """Recheck access, send a snapshot if a committed frame has not arrived, and send heartbeats."""
        committed = 0
        next_heartbeat = time.monotonic() + HEARTBEAT_S
        while True:
            await asyncio.sleep(min(CHECK_S, next_heartbeat - time.monotonic()))
            heartbeat_due = time.monotonic() >= next_heartbeat - 0.01
            if heartbeat_due:
                next_heartbeat += HEARTBEAT_S
            try:
                async with self.lock:
                    if not await self._still_allowed():
                        return
                    is_outdated = self.last_frame < committed or self.reader != reader_of(self.caller)
                    if is_outdated or (heartbeat_due and await self._visibility_changed()):
                        await self._join_group()
                        await self._send_snapshot()
                        await self._forward()
                committed = await self._query(_last_frame_number)
                status = None
                if heartbeat_due:
                    channel_layer_up = await self._join_group()
                    status = await self._query(partial(system_status, channel_layer_up))
            except DatabaseError:
                status = database_down_status()
            if status:
                await self._send({"type": "heartbeat", "server_time": iso(time.time()), "status": status})

    async def _still_allowed(self) -> bool:
        """Authenticate again, and close the socket if the caller has lost access."""
        caller = await _in_thread(None, lambda: socket_caller(self.headers))
        if caller is None:
            await self.close(CLOSE_NO_ACCESS)
            return False
        self.caller = caller
        return True

    async def _visibility_changed(self) -> bool:
        visible = await self._query(lambda: _visible_ids(self.caller))
        return any(seen != (patient_id in visible) for patient_id, seen in self.may_see.items())

    async def _send_snapshot(self) -> None:
        # The count is read first: a frame may then repeat what the snapshot holds, but none is skipped.
        self.last_frame, visible, state = await self._query(
            lambda: (_last_frame_number(), _visible_ids(self.caller), snapshot(self.caller))
        )
        self.pending_frames = {
            number: events for number, events in self.pending_frames.items() if number > self.last_frame
        }
        # Discharged patients are in no snapshot, but a page may show one and must learn when that is no longer allowed.
        self.may_see = dict.fromkeys(visible | {str(patient["id"]) for patient in state["patients"]}, True)
        self.reader = state["reader"]
        await self._send(state)

    async def _join_group(self) -> bool:
        """Join the organisation's group. This is repeated, because membership expires and Redis may lose it."""
        return await self._call_layer(self.layer.group_add(group_name(self.caller.organisation_id), self.channel))

    async def _call_layer(self, step: Any) -> bool:
        """Await a call to the channel layer, and return whether it succeeded."""
        try:
            await asyncio.wait_for(step, 1)
        except Exception as error:
            logger.warning("The channel layer cannot be reached: %s", type(error).__name__)
            return False
        return True

    async def _query(self, query: Callable[[], T]) -> T:
        return await _in_thread(self.caller.organisation_id, query)

    async def _send(self, frame: dict[str, Any]) -> None:
        await self.send(orjson.dumps(frame).decode())


def _last_frame_number() -> int:
    return FrameCount.objects.values_list("number", flat=True).first() or 0


def _visible_ids(caller: Caller, among: set[str] | None = None) -> set[str]:
    patients = visible_patients(caller) if among is None else visible_patients(caller).filter(pk__in=among)
    return {str(pk) for pk in patients.values_list("pk", flat=True)}


async def _in_thread(organisation_id: UUID | None, query: Callable[[], T]) -> T:
    """Run a database query off the event loop, in an organisation's scope."""

    def run() -> T:
        try:
            with scoped(organisation_id):
                return query()
        except DatabaseError:
            connection.close()
            raise

    def run_reconnecting() -> T:
        # A kept connection shows that the database has restarted only when it is next used.
        if connection.connection is not None:
            with suppress(DatabaseError):
                return run()
        return run()

    return await asyncio.get_running_loop().run_in_executor(_executor, run_reconnecting)
