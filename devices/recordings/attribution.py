"""Moves stored batches between patients, and to and from those held aside."""

from datetime import datetime
from uuid import UUID

from django.db.models import Max, Min, Q, QuerySet

from devices.recordings.filing import COLUMNS, Filing, file_batches
from devices.recordings.models import Batch, HeldBatch, Turn, Waiting

MOVED_AT_ONCE = 1000


def within(start: datetime, end: datetime | None) -> Q:
    return Q(start__gte=start) & (Q(start__lt=end) if end else Q())


def release_held(device_id: UUID, start: datetime, end: datetime | None, patient_id: UUID) -> int:
    """Gives a patient the device's held batches of a period, and says how many."""
    return _refile(HeldBatch.objects.filter(within(start, end), device_id=device_id), patient_id)


def withdraw(patient_id: UUID, device_id: UUID, which: Q) -> tuple[datetime, datetime] | None:
    """Takes batches from a patient and holds them. Gives the span that they covered, if there were any."""
    batches = Batch.objects.filter(which, patient_id=patient_id, device_id=device_id)
    span = batches.aggregate(first=Min("start"), last=Max("end"))
    Waiting.objects.filter(which, patient_id=patient_id, device_id=device_id).delete()
    return (span["first"], span["last"]) if _refile(batches, None) else None


def _refile(batches: QuerySet[Batch] | QuerySet[HeldBatch], patient_id: UUID | None) -> int:
    moved = 0
    while rows := list(batches.order_by("start").values_list("organisation_id", *COLUMNS)[:MOVED_AT_ONCE]):
        filings = [Filing._make((*row, patient_id, Turn.BACKFILL)) for row in rows]
        batches.filter(start__range=(filings[0].start, filings[-1].start), uid__in=[f.uid for f in filings]).delete()
        file_batches(filings)
        moved += len(filings)
    return moved
