"""Claims waiting batches. A claim locks their patients until the transaction ends, so workers never share one."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from uuid import UUID, uuid4

from django.db.models import Exists, OuterRef, QuerySet, Subquery

from accounts.patients.models import Patient
from analytics.feeds import Claimed
from devices.recordings.models import Batch, Turn, Waiting

LIVE_AT_ONCE = 300
BACKLOG_AT_ONCE = 120
"""Small enough that live batches never wait long for a round of backlog."""
BACKLOG_PATIENTS_AT_ONCE = 8

_BLOCK = Batch.objects.filter(**{name: OuterRef(name) for name in ("patient_id", "start", "uid", "device_id")})
_CATCHING_UP = Waiting.objects.filter(
    turn=Turn.CATCH_UP, patient_id=OuterRef("patient_id"), device_id=OuterRef("device_id")
)
_WITH_BLOCKS = Waiting.objects.annotate(block=Subquery(_BLOCK.values("block")[:1]))
_LIVE = Waiting.objects.filter(~Exists(_CATCHING_UP), turn=Turn.LIVE).order_by("id")


def claim_live() -> list[Claimed]:
    waiting = list(_LIVE.values_list("id", "patient_id")[:LIVE_AT_ONCE])
    if not waiting:
        return []
    locked = _lock({patient for _, patient in waiting})
    # Read again: another worker may have finished some of them before the lock was ours.
    return _read(_WITH_BLOCKS.filter(id__in=[row for row, patient in waiting if patient in locked]))


def claim_backlog() -> list[Claimed]:
    """Patients take turns at random, so that one long backlog holds up no other."""
    for turns in ([Turn.CATCH_UP, Turn.BACKFILL], [Turn.QUIET]):
        claimed: list[Claimed] = []
        for turn in turns:
            claimed += _claim_turn(turn, BACKLOG_AT_ONCE // len(turns) if claimed else BACKLOG_AT_ONCE)
        if claimed:
            return claimed
    return []


def _claim_turn(turn: Turn, room: int) -> list[Claimed]:
    patients = Waiting.objects.filter(turn=turn).order_by("patient_id").values_list("patient_id", flat=True)
    claimed: list[Claimed] = []
    seen: set[UUID] = set()
    after = uuid4()
    while len(claimed) < room and len(seen) < BACKLOG_PATIENTS_AT_ONCE:
        patient = patients.filter(patient_id__gt=after).first() or patients.first()
        if patient is None or patient in seen:
            break
        seen.add(after := patient)
        if _lock([patient]):
            claimed += _read(
                _WITH_BLOCKS.filter(turn=turn, patient_id=patient).order_by("start", "id"), room - len(claimed)
            )
    return claimed


def _lock(patient_ids: Iterable[UUID]) -> set[UUID]:
    free = Patient.objects.filter(pk__in=list(patient_ids)).select_for_update(no_key=True, skip_locked=True)
    return set(free.values_list("pk", flat=True))


def _read(rows: QuerySet[Waiting], limit: int | None = None) -> list[Claimed]:
    return [Claimed._make(row) for row in rows.values_list(*Claimed._fields)[:limit]]


def finish(batches: Sequence[Claimed]) -> None:
    Waiting.objects.filter(id__in=[batch.id for batch in batches]).delete()


def set_aside(batches: Sequence[Claimed], error: str) -> None:
    Waiting.objects.filter(id__in=[batch.id for batch in batches]).update(turn=Turn.SET_ASIDE, error=error[:500])


def oldest_live() -> datetime | None:
    """When the live batch that has waited longest arrived."""
    return _LIVE.values_list("received_at", flat=True).first()


def has_backlog() -> bool:
    return Waiting.objects.filter(turn__in=[Turn.CATCH_UP, Turn.BACKFILL, Turn.QUIET]).exists()
