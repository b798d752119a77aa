"""Puts stored batches back in the queue."""

from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from accounts import bulk
from devices.recordings.models import Batch, Turn, Waiting
from devices.recordings.nudge import nudge


@transaction.atomic
def requeue_period(patient_id: UUID, start: datetime, end: datetime) -> int:
    """Has the batches that start in a period analysed anew, raising no alarm. Says how many."""
    period = {"patient_id": patient_id, "start__gte": start, "start__lt": end}
    waiting = set(Waiting.objects.filter(**period).values_list("uid", flat=True))
    columns = ("patient_id", "device_id", "uid", "start", "received_at")
    found = Batch.objects.filter(**period).values_list("organisation_id", *columns)
    rows = [(*row, int(Turn.QUIET)) for row in found if row[3] not in waiting]
    bulk.insert(Waiting, (*columns, "turn"), rows)
    transaction.on_commit(nudge)
    return len(rows)


def retry_set_aside() -> int:
    """The batches that the analyser failed on were never judged, so they may raise alarms, as late ones."""
    return Waiting.objects.filter(turn=Turn.SET_ASIDE).update(turn=Turn.BACKFILL, error="", received_at=timezone.now())
