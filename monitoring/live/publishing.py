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
from django.db import transaction

from accounts.infra.db.prepared import Rows, prepared, write
from accounts.infra.tenancy import organisation_for_write
from accounts.patients.models import Patient
from monitoring.live.events import LiveEvent, patient_event
from monitoring.live.models import FrameCount

RESYNC = "resync"
SEND_TIMEOUT_S = 2
_COUNT_FRAME = (
    "INSERT INTO live_framecount (organisation_id, number) VALUES ($1, 1) "
    "ON CONFLICT (organisation_id) DO UPDATE SET number = live_framecount.number + 1"
)
logger = logging.getLogger(__name__)
_loop: asyncio.AbstractEventLoop | None = None
_loop_lock = threading.Lock()


def group_name(organisation_id: UUID) -> str:
    """Return the channel layer's group of an organisation's sockets."""
    return f"live.{organisation_id.hex}"


def publish(events: Iterable[LiveEvent]) -> None:
    """Send events to the boards after the commit, as one numbered frame for each organisation.

    Call this last in a transaction: numbering a frame locks the organisation's counter until the commit.
    """
    frames = defaultdict(list)
    for organisation_id, body in events:
        frames[organisation_id].append(body)
    for organisation_id in sorted(frames):
        message = {
            "type": "frame",
            "number": _next_frame_number(organisation_id),
            "events": orjson.dumps(frames[organisation_id]),
        }
        transaction.on_commit(partial(_send_soon, group_name(organisation_id), message))


def publish_patient(patient: Patient, created: bool, **_signal: object) -> None:
    """Publish an enrolment, change or discharge, as the receiver of `patient_changed`."""
    publish([patient_event(patient, created)])


def resync(organisation_id: UUID) -> None:
    """Make every socket of the organisation check its access and send a new snapshot."""
    publish([LiveEvent(organisation_id, {"type": RESYNC})])


def publish_on(loop: asyncio.AbstractEventLoop) -> None:
    """Send frames on this event loop. The in-memory channel layer works only on the loop that holds the sockets."""
    global _loop
    _loop = loop


@transaction.atomic(savepoint=False)
def _next_frame_number(organisation_id: UUID) -> int:
    write(_COUNT_FRAME, organisation_for_write(FrameCount, organisation_id).hex)
    return int(_last_frame_number(organisation_id)[0][0])


@prepared
def _last_frame_number(organisation_id: UUID) -> Rows:
    return FrameCount.objects.filter(organisation_id=organisation_id).values_list("number")


def _send_soon(group: str, message: dict[str, object]) -> None:
    """Hand a frame to the event loop without waiting, starting a loop if this process has none."""
    global _loop
    with _loop_lock:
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
