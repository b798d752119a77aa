"""Puts batches under their patient and in the queue, or aside when they have no patient."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.db import transaction

from accounts import bulk
from devices.recordings.models import Batch, HeldBatch, Turn, Waiting
from devices.recordings.nudge import nudge

COLUMNS = ("device_id", "uid", "start", "end", "received_at", "block")


class Filing(NamedTuple):
    organisation_id: UUID
    device_id: UUID
    uid: UUID
    start: datetime
    end: datetime
    received_at: datetime
    block: bytes
    patient_id: UUID | None
    turn: Turn


def file_batches(batches: Sequence[Filing]) -> None:
    """Call it in a transaction."""
    owned = [b for b in batches if b.patient_id]
    bulk.insert(HeldBatch, COLUMNS, [b[:7] for b in batches if not b.patient_id])
    bulk.insert(Batch, (*COLUMNS, "patient_id"), [b[:8] for b in owned])
    bulk.insert(
        Waiting,
        ("patient_id", "device_id", "uid", "start", "received_at", "turn"),
        [(b.organisation_id, b.patient_id, b.device_id, b.uid, b.start, b.received_at, int(b.turn)) for b in owned],
    )
    if owned:
        transaction.on_commit(nudge)
