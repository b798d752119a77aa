"""Claims waiting batches. A claim locks their patients until the transaction ends, so workers never share one."""

from bisect import bisect
from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate
from uuid import UUID, uuid4

from django.db.models import OuterRef, QuerySet, Subquery

from accounts.patients.access import lock_free_patients
from accounts.prepared import Rows, prepared
from analytics.feeds import Claimed
from devices.recordings.models import Batch, Turn, Waiting

LIVE_AT_ONCE = 300
BACKLOG_AT_ONCE = 120
"""Small enough that live batches never wait long for a round of backlog."""
HEAVIEST_ROUND = 200_000
"""Stored bytes. Batches may be an hour long or hold thousands of values, and then a round takes fewer."""
BACKLOG_PATIENTS_AT_ONCE = 8
SHORT_CATCH_UP = 1500
"""About two seconds' work. Behind more than this, live batches go first and the older ones are analysed as late."""

_BLOCK = Batch.objects.filter(**{name: OuterRef(name) for name in ("patient_id", "start", "uid", "device_id")})
_LIVE = Waiting.objects.filter(turn=Turn.LIVE).order_by("id")
_HEADS = ("id", "patient_id", "device_id", "start")
_BACKLOG = Waiting.objects.filter(turn__in=[Turn.CATCH_UP, Turn.BACKFILL, Turn.QUIET])
_first_live = prepared(lambda: _LIVE.values_list(*_HEADS)[:LIVE_AT_ONCE])
_oldest_live = prepared(lambda: _LIVE.values_list("received_at")[:1])
_any_backlog = prepared(lambda: _BACKLOG.values_list("turn")[:1])
_catching_up = prepared(
    lambda: Waiting.objects.filter(turn=Turn.CATCH_UP).values_list("device_id")[: SHORT_CATCH_UP + 1]
)

Head = tuple[int, UUID, UUID, datetime]


def claim_live() -> list[Claimed]:
    waiting: list[Head] = _first_live()
    if not waiting:
        return []
    if len(waiting) == LIVE_AT_ONCE:
        waiting = _fair_shares()
    if len(behind := _catching_up()) <= SHORT_CATCH_UP:
        in_order = {row[0] for row in behind}
        waiting = [head for head in waiting if head[2] not in in_order]
    locked = lock_free_patients({head[1] for head in waiting})
    return _read([head for head in waiting if head[1] in locked], 4 * HEAVIEST_ROUND)


def _fair_shares() -> list[Head]:
    """When more waits than a round can take, each organisation gets an equal part, so a flood delays only its own."""
    owners = list(_LIVE.order_by().values_list("organisation_id", flat=True).distinct())
    share = LIVE_AT_ONCE // max(len(owners), 1) + 1
    return [head for owner in owners for head in _LIVE.filter(organisation_id=owner).values_list(*_HEADS)[:share]]


def claim_backlog() -> list[Claimed]:
    """Patients take turns at random, so that one long backlog holds up no other."""
    if not has_backlog():
        return []
    claimed = _claim_turn(Turn.CATCH_UP, BACKLOG_AT_ONCE)
    claimed += _claim_turn(Turn.BACKFILL, BACKLOG_AT_ONCE // 2 if claimed else BACKLOG_AT_ONCE)
    return claimed or _claim_turn(Turn.QUIET, BACKLOG_AT_ONCE)


def _claim_turn(turn: Turn, room: int) -> list[Claimed]:
    patients = Waiting.objects.filter(turn=turn).order_by("patient_id").values_list("patient_id", flat=True)
    heads: list[Head] = []
    seen: set[UUID] = set()
    after = uuid4()
    while len(heads) < room and len(seen) < BACKLOG_PATIENTS_AT_ONCE:
        patient = patients.filter(patient_id__gt=after).first() or patients.first()
        if patient is None or patient in seen:
            break
        seen.add(after := patient)
        if lock_free_patients([patient]):
            rows: QuerySet[Waiting] = Waiting.objects.filter(turn=turn, patient_id=patient).order_by("start", "id")
            heads += rows.values_list(*_HEADS)[: room - len(heads)]
    return _read(heads, HEAVIEST_ROUND)


def _read(heads: Sequence[Head], most_bytes: int) -> list[Claimed]:
    """Reads the rows again: another worker may have finished some of them before the lock was ours."""
    if not heads:
        return []
    starts = [head[3] for head in heads]
    found = _with_blocks([head[0] for head in heads], min(starts), max(starts))
    places = {head[0]: place for place, head in enumerate(heads)}
    claimed = sorted(map(Claimed._make, found), key=lambda batch: places[batch.id])
    weights = list(accumulate(len(batch.block or b"") for batch in claimed))
    return claimed[: bisect(weights, most_bytes) + 1]


@prepared
def _with_blocks(ids: list[int], first: datetime, last: datetime) -> Rows:
    # The bounds let PostgreSQL open one partition, however many there are.
    block = _BLOCK.filter(start__gte=first, start__lte=last).values("block")[:1]
    rows = Waiting.objects.filter(id__in=ids).exclude(turn=Turn.SET_ASIDE)
    return rows.annotate(block=Subquery(block)).values_list(*Claimed._fields)


def finish(batches: Sequence[Claimed]) -> None:
    Waiting.objects.filter(id__in=[batch.id for batch in batches]).delete()


def set_aside(ids: Sequence[int], error: str) -> None:
    Waiting.objects.filter(id__in=ids).update(turn=Turn.SET_ASIDE, error=error[:500])


def oldest_live() -> datetime | None:
    """When the live batch that has waited longest arrived."""
    return next((row[0] for row in _oldest_live()), None)


def has_backlog() -> bool:
    return bool(_any_backlog())
