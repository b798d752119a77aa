"""Sends events to an organisation's sockets once the transaction that caused them has committed."""

import asyncio
import logging
import threading
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from uuid import UUID

import orjson
from channels.layers import get_channel_layer
from django.db import connection, transaction

from accounts.patients.models import Patient
from accounts.tenancy import owner_for_write
from monitoring.live.events import Event, patient_event
from monitoring.live.models import FrameCount

RESYNC = "resync"
SEND_TIMEOUT_S = 2
logger = logging.getLogger(__name__)
_loop: asyncio.AbstractEventLoop | None = None
_starting = threading.Lock()


def group_of(organisation_id: UUID) -> str:
    return f"live.{organisation_id.hex}"


def publish(events: Iterable[Event]) -> None:
    """Call it last in its transaction: numbering a frame holds the organisation's counter until the commit."""
    frames = defaultdict(list)
    for organisation_id, body in events:
        frames[organisation_id].append(body)
    for organisation_id in sorted(frames):
        message = {"type": "frame", "number": _count(organisation_id), "events": orjson.dumps(frames[organisation_id])}
        transaction.on_commit(partial(_send_soon, group_of(organisation_id), message))


def publish_patient(patient: Patient, created: bool, **_signal: object) -> None:
    publish([patient_event(patient, created)])


def resync(organisation_id: UUID) -> None:
    """Has every socket of the organisation check its access and send a new snapshot."""
    publish([Event(organisation_id, {"type": RESYNC})])


def publish_on(loop: asyncio.AbstractEventLoop) -> None:
    """The in-memory layer only works on the loop of the server that holds the sockets."""
    global _loop
    _loop = loop


def _count(organisation_id: UUID) -> int:
    owner = FrameCount._meta.pk.get_db_prep_value(owner_for_write(FrameCount, organisation_id), connection)
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO live_framecount (organisation_id, number) VALUES (%s, 1) "
            "ON CONFLICT (organisation_id) DO UPDATE SET number = live_framecount.number + 1 RETURNING number",
            [owner],
        )
        return cursor.fetchone()[0]


def _send_soon(group: str, message: dict[str, object]) -> None:
    global _loop
    with _starting:
        if _loop is None or _loop.is_closed():
            _loop = asyncio.new_event_loop()
            threading.Thread(target=_loop.run_forever, name="publish", daemon=True).start()
    asyncio.run_coroutine_threadsafe(_send(group, message), _loop)


async def _send(group: str, message: dict[str, object]) -> None:
    try:
        await asyncio.wait_for(get_channel_layer().group_send(group, message), SEND_TIMEOUT_S)
    except Exception as error:
        # The sockets will find the frame missing, and send snapshots.
        logger.warning("A live frame was not sent: %s", type(error).__name__)
