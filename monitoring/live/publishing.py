"""Sends events to an organisation's sockets once the transaction that caused them has committed."""

import asyncio
import threading
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from uuid import UUID

import orjson
from django.db import transaction

from accounts.infra.db.prepared import Rows, prepared, write
from accounts.infra.tenancy import organisation_for_write
from accounts.patients.models import Patient
from monitoring.live.events import LiveEvent, patient_event
from monitoring.live.models import FrameCount
from monitoring.live.sending import Frame, FrameSender

RESYNC = "resync"
_COUNT_FRAME = (
    "INSERT INTO live_framecount (organisation_id, number) VALUES ($1, 1) "
    "ON CONFLICT (organisation_id) DO UPDATE SET number = live_framecount.number + 1"
)
_sender: FrameSender | None = None
_sender_lock = threading.Lock()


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
    global _sender
    _sender = FrameSender(loop)


@transaction.atomic(savepoint=False)
def _next_frame_number(organisation_id: UUID) -> int:
    write(_COUNT_FRAME, organisation_for_write(FrameCount, organisation_id).hex)
    return int(_last_frame_number(organisation_id)[0][0])


@prepared
def _last_frame_number(organisation_id: UUID) -> Rows:
    return FrameCount.objects.filter(organisation_id=organisation_id).values_list("number")


def _send_soon(group: str, frame: Frame) -> None:
    """Hand a frame to the event loop without waiting, starting a loop if this process has none."""
    global _sender
    with _sender_lock:
        if _sender is None or _sender.loop.is_closed():
            _sender = FrameSender(asyncio.new_event_loop())
            threading.Thread(target=_sender.loop.run_forever, name="publish", daemon=True).start()
    _sender.send_soon(group, frame)
