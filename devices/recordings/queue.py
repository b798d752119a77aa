"""The queue of batches to analyse: claiming them, finishing them and dead-lettering them.

A claim locks the batches' patients until the transaction ends, so two workers never share a patient.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime, timedelta
from itertools import chain, zip_longest
from math import inf
from typing import NamedTuple
from uuid import UUID, uuid4

from django.db.models import OuterRef, Subquery, Window
from django.db.models.functions import RowNumber
from django.utils import timezone

from accounts.infra.db import bulk
from accounts.infra.db.prepared import Rows, prepared
from accounts.patients.access import try_lock_patients
from devices.recordings.models import Batch, Lane, QueuedBatch, queued_in
from devices.recordings.workload import LIVE_ALLOWANCE, MAX_ROUND_WORK, next_part

MAX_LIVE_BATCHES = 300
"""The size of a live round. With this many queued, the queue is crowded."""
CROWDED_BATCHES_PER_PATIENT = 2
MAX_CROWDED_QUEUE_PER_PATIENT = 30
"""More than this means a runaway device."""
MAX_CROWDED_WAIT = timedelta(seconds=10)
"""In a crowded queue, a patient whose batch has waited longer has all of theirs taken together."""
CROWDED_LOOK_AHEAD = 1200
"""How many of an organisation's batches are looked at, enough for four workers' rounds."""
MAX_WAIT_FOR_HOLDER = timedelta(seconds=5)
"""How long a batch is left for the worker that has its analyser in memory."""
LEAD_IN_BATCHES = 3
"""How many screened batches are analysed with a doubtful one, to show the analyser the patient's usual beat."""
SPARE_TIME_WAIT = timedelta(seconds=1)
"""Screened batches are analysed only while no live one has waited this long."""
MAX_BACKLOG_BATCHES = 120
"""The size of a backlog round: small enough that its patients' live batches never wait long."""
MAX_BACKLOG_PATIENTS = 8
MAX_CATCH_UP_BATCHES = 1500
"""About two seconds' work. Behind more than this, live batches go first and the older ones are analysed as late."""
MAX_ERROR_LENGTH = 500


class ClaimedBatch(NamedTuple):
    """A queued batch with its stored block. `id` is that of its queue row.

    A round analyses the part from `analysed_s` to `until_s`, in seconds from the batch's start.
    """

    id: int
    organisation_id: UUID
    patient_id: UUID
    device_id: UUID
    start: datetime
    received_at: datetime
    turn: int
    block: bytes
    uid: UUID
    analysed_s: float = 0
    usual_beat: bytes | None = None
    screened_beat: bytes | None = None
    """The `usual_beat` of the device's newest screened batch, if any waits."""
    until_s: float = inf

    @property
    def is_last_part(self) -> bool:
        return self.until_s == inf

    @property
    def is_whole(self) -> bool:
        return self.is_last_part and not self.analysed_s


class _Candidate(NamedTuple):
    """The columns of a queue row that are needed to decide whether to claim it."""

    id: int
    patient_id: UUID
    device_id: UUID
    start: datetime
    received_at: datetime


_STORED_BATCH = Batch.objects.filter(**{name: OuterRef(name) for name in ("patient_id", "start", "uid", "device_id")})
_LIVE = QueuedBatch.objects.filter(turn=Lane.LIVE).order_by("id")
_CATCH_UP = QueuedBatch.objects.filter(turn=Lane.CATCH_UP)
_SCREENED = queued_in(Lane.SCREENED)
_BACKLOG = QueuedBatch.objects.filter(turn__gt=Lane.LIVE, turn__lt=Lane.DEAD_LETTER)
_first_live = prepared(lambda: _LIVE.values_list(*_Candidate._fields)[:MAX_LIVE_BATCHES])
_oldest_live = prepared(lambda: _LIVE.values_list("received_at")[:1])
_newest_live = prepared(lambda: _LIVE.reverse().values_list("id")[:1])
_any_backlog = prepared(lambda: _BACKLOG.order_by("turn").values_list("turn")[:1])
_first_catch_up = prepared(lambda: _CATCH_UP.values_list("device_id")[: MAX_CATCH_UP_BATCHES + 1])


def claim_live(held_elsewhere: Callable[[set[UUID]], set[UUID]] = lambda _patient_ids: set()) -> list[ClaimedBatch]:
    """Claim a round of live batches, except those of devices that are still catching up.

    `held_elsewhere` picks out the patients who are best left to another worker.
    """
    candidates = [_Candidate(*row) for row in _first_live()]
    if not candidates:
        return []
    is_crowded = len(candidates) == MAX_LIVE_BATCHES
    if is_crowded:
        candidates = _fair_shares()
    catching_up = _devices_catching_up()
    candidates = [candidate for candidate in candidates if candidate.device_id not in catching_up]
    left_ids = held_elsewhere({candidate.patient_id for candidate in candidates})
    left_ids -= _waiting_since(candidates, MAX_WAIT_FOR_HOLDER)
    claimed = _lock_some([candidate for candidate in candidates if candidate.patient_id not in left_ids])
    if is_crowded and (behind_ids := _waiting_since(claimed, MAX_CROWDED_WAIT)):
        claimed = [candidate for candidate in claimed if candidate.patient_id not in behind_ids]
        theirs = map(_Candidate._make, _queued_of(int(Lane.LIVE), behind_ids))
        claimed += [candidate for candidate in theirs if candidate.device_id not in catching_up]
    return _load_round(claimed, live=True)


def claim_catch_up() -> list[ClaimedBatch]:
    """Claim only the part of the backlog that live batches are waiting for."""
    if not _devices_catching_up():
        return []
    return _claim_lane(Lane.CATCH_UP, MAX_BACKLOG_BATCHES, before_live=True)


def claim_backlog() -> list[ClaimedBatch]:
    """Claim a round of late batches, or else of screened ones, or else of batches to reprocess."""
    if not has_backlog():
        return []
    batches = _claim_lane(Lane.CATCH_UP, MAX_BACKLOG_BATCHES, before_live=bool(_devices_catching_up()))
    batches += _claim_lane(Lane.BACKFILL, MAX_BACKLOG_BATCHES // 2 if batches else MAX_BACKLOG_BATCHES)
    if batches:
        return batches
    oldest = oldest_live()
    if oldest is None or timezone.now() - oldest < SPARE_TIME_WAIT:
        batches = _claim_lane(Lane.SCREENED, MAX_BACKLOG_BATCHES) or _claim_lane(Lane.PASSED_OVER, MAX_BACKLOG_BATCHES)
    return batches or _claim_lane(Lane.REPROCESS, MAX_BACKLOG_BATCHES)


def put_off(screened: Sequence[ClaimedBatch]) -> None:
    """Move claimed batches, each with its `usual_beat`, to the lane of screened ones."""
    columns = ("id", "patient_id", "device_id", "uid", "start", "received_at", "usual_beat")
    rows = [(b.organisation_id, *(getattr(b, name) for name in columns), int(Lane.SCREENED)) for b in screened]
    bulk.insert(QueuedBatch, (*columns, "turn"), rows, replace=True)


def recall_screened(doubtful: Sequence[ClaimedBatch]) -> list[ClaimedBatch]:
    """Claim the screened batches that lead up to doubtful ones. Their devices' earlier ones are passed over."""
    if not doubtful:
        return []
    by_device: dict[tuple[UUID, UUID], list[_Candidate]] = {(b.patient_id, b.device_id): [] for b in doubtful}
    for candidate in map(_Candidate._make, _queued_of(int(Lane.SCREENED), {batch.patient_id for batch in doubtful})):
        by_device.get((candidate.patient_id, candidate.device_id), []).append(candidate)
    if earlier_ids := [candidate.id for own in by_device.values() for candidate in own[:-LEAD_IN_BATCHES]]:
        QueuedBatch.objects.filter(id__in=earlier_ids).update(turn=Lane.PASSED_OVER)
    lead_ins = [candidate for own in by_device.values() for candidate in own[-LEAD_IN_BATCHES:]]
    return [batch for batch, _duration_s in _load(lead_ins)]


def finish(batches: Sequence[ClaimedBatch], deferred_ids: set[int]) -> None:
    """Remove analysed batches from the queue, record how far long ones got, and move deferred ones to the backlog."""
    analysed = [batch for batch in batches if batch.id not in deferred_ids]
    bulk.delete(QueuedBatch, [batch.id for batch in analysed if batch.is_last_part])
    for batch in analysed:
        if not batch.is_last_part:
            QueuedBatch.objects.filter(id=batch.id).update(analysed_s=batch.until_s)
    defer(deferred_ids)


def defer(queue_ids: set[int]) -> None:
    """Move claimed batches to the backlog, to be analysed as late data."""
    if queue_ids:
        QueuedBatch.objects.filter(id__in=queue_ids).update(turn=Lane.BACKFILL)


def dead_letter(queue_ids: Sequence[int], error: str) -> None:
    """Keep queued batches from analysis until an operator retries them."""
    QueuedBatch.objects.filter(id__in=queue_ids).update(turn=Lane.DEAD_LETTER, error=error[:MAX_ERROR_LENGTH])


def dead_letter_stored(batches: Iterable[Batch], error: str) -> None:
    """Put batches that have left the queue back in it as dead letters. Any that is queued already is left as it is."""
    for batch in batches:
        key = {name: getattr(batch, name) for name in ("organisation_id", "patient_id", "device_id", "uid", "start")}
        if not QueuedBatch.objects.filter(**key).exists():
            QueuedBatch.objects.create(
                **key, received_at=batch.received_at, turn=Lane.DEAD_LETTER, error=error[:MAX_ERROR_LENGTH]
            )


def oldest_live() -> datetime | None:
    """Return the arrival time of the live batch that has waited longest, if any is queued."""
    return next((received_at for (received_at,) in _oldest_live()), None)


def newest_live_id() -> int:
    """Return the id of the live batch that was queued last, or 0 if there is none."""
    return next((queue_id for (queue_id,) in _newest_live()), 0)


def longest_wait_s(lane: Lane) -> float:
    """Return how long ago the oldest batch of a lane arrived, or 0 if it is empty."""
    arrivals = QueuedBatch.objects.filter(turn=lane).order_by("received_at").values_list("received_at", flat=True)
    oldest = oldest_live() if lane == Lane.LIVE else arrivals.first()
    return (timezone.now() - oldest).total_seconds() if oldest else 0


def has_backlog() -> bool:
    return bool(_any_backlog())


def backlog_size(received_before: datetime) -> int:
    return _BACKLOG.filter(received_at__lt=received_before).count()


def _waiting_since(candidates: Sequence[_Candidate], wait: timedelta) -> set[UUID]:
    """Return the patients of the candidates that arrived longer ago than `wait`."""
    since = timezone.now() - wait
    return {candidate.patient_id for candidate in candidates if candidate.received_at < since}


def _lock_some(candidates: Sequence[_Candidate]) -> list[_Candidate]:
    """Lock the first candidates' patients, and go further down the list if other workers hold them.

    A patient found locked stays out, which keeps their batches in order.
    """
    claimed: list[_Candidate] = []
    tried_ids: set[UUID] = set()
    locked_ids: set[UUID] = set()
    for first in range(0, len(candidates), MAX_LIVE_BATCHES):
        share = candidates[first : first + MAX_LIVE_BATCHES]
        new_ids = {candidate.patient_id for candidate in share} - tried_ids
        tried_ids |= new_ids
        locked_ids |= try_lock_patients(new_ids)
        claimed += [candidate for candidate in share if candidate.patient_id in locked_ids]
        if len(claimed) >= MAX_LIVE_BATCHES // 2:
            break
    return claimed


def _fair_shares() -> list[_Candidate]:
    """Choose from a crowded queue a few batches of each patient, alternating between organisations.

    A flood then delays only its own patient, who waits a round and keeps only their newest batches.
    """
    rows = _first_of_each_organisation()
    queue_lengths = Counter(patient_id for _, _, patient_id, *_ in rows)
    runaway_ids = {patient_id for patient_id, length in queue_lengths.items() if length > MAX_CROWDED_QUEUE_PER_PATIENT}
    if runaway_ids:
        _keep_newest(try_lock_patients(runaway_ids))
    by_organisation: dict[UUID, list[_Candidate]] = defaultdict(list)
    taken = dict.fromkeys(runaway_ids, CROWDED_BATCHES_PER_PATIENT)
    for organisation_id, *columns in rows:
        candidate = _Candidate(*columns)
        count = taken[candidate.patient_id] = taken.get(candidate.patient_id, 0) + 1
        if count <= CROWDED_BATCHES_PER_PATIENT:
            by_organisation[organisation_id].append(candidate)
    interleaved = chain.from_iterable(zip_longest(*by_organisation.values()))
    return [candidate for candidate in interleaved if candidate is not None]


@prepared
def _first_of_each_organisation() -> Rows:
    numbered = _LIVE.annotate(position=Window(RowNumber(), partition_by="organisation_id", order_by="id"))
    return numbered.filter(position__lte=CROWDED_LOOK_AHEAD).values_list("organisation_id", *_Candidate._fields)


@prepared
def _queued_of(lane: int, patient_ids: set[UUID]) -> Rows:
    rows = QueuedBatch.objects.filter(turn=lane, patient_id__in=patient_ids)
    return rows.order_by("patient_id", "start", "id").values_list(*_Candidate._fields)


def _keep_newest(patient_ids: set[UUID]) -> None:
    """Move these locked patients' live batches to the backlog, but for the newest."""
    age = Window(RowNumber(), partition_by="patient_id", order_by=["-start", "-id"])
    older = _LIVE.filter(patient_id__in=patient_ids).annotate(age=age).filter(age__gt=CROWDED_BATCHES_PER_PATIENT)
    QueuedBatch.objects.filter(id__in=older.values("id")).update(turn=Lane.BACKFILL)


def _devices_catching_up() -> set[UUID]:
    """Return the ids of the devices whose live batches must wait for older ones."""
    rows = _first_catch_up()
    if len(rows) > MAX_CATCH_UP_BATCHES:
        return set()
    return {device_id for (device_id,) in rows}


def _claim_lane(lane: Lane, limit: int, before_live: bool = False) -> list[ClaimedBatch]:
    """Claim up to `limit` batches of a backlog lane, starting at a random patient so that none holds up the others.

    Unless `before_live` is set, the patients of the next live round are skipped. Backfill is out of order anyway, so a
    patient's newest goes first.
    """
    queued = queued_in(lane)
    if not _any_in(int(lane)):
        return []
    patient_ids = queued.order_by("patient_id").values_list("patient_id", flat=True)
    candidates: list[_Candidate] = []
    visited: set[UUID] = set()
    previous_id = uuid4()
    next_live_ids = set() if before_live else {_Candidate(*row).patient_id for row in _first_live()}
    while len(candidates) < limit and len(visited) < MAX_BACKLOG_PATIENTS:
        patient_id = patient_ids.filter(patient_id__gt=previous_id).first() or patient_ids.first()
        if patient_id is None or patient_id in visited:
            break
        visited.add(patient_id)
        previous_id = patient_id
        if patient_id not in next_live_ids and try_lock_patients([patient_id]):
            order = "-start" if lane == Lane.BACKFILL else "start"
            rows = queued.filter(patient_id=patient_id).order_by(order, "id").values_list(*_Candidate._fields)
            candidates += [_Candidate(*row) for row in rows[: limit - len(candidates)]]
    return _load_round(candidates, live=False)


@prepared
def _any_in(lane: int) -> Rows:
    return QueuedBatch.objects.filter(turn=lane).values_list("id")[:1]


def _load_round(candidates: Sequence[_Candidate], live: bool) -> list[ClaimedBatch]:
    """Load the candidates' batches, in the same order, and return those that fit in one round."""
    return _fit_to_round(_load(candidates), live)


def _load(candidates: Sequence[_Candidate]) -> list[tuple[ClaimedBatch, float]]:
    """Load the candidates' batches with their durations, in the same order.

    The rows are read again because another worker may have finished some before their patients were locked.
    """
    if not candidates:
        return []
    queue_ids = [candidate.id for candidate in candidates]
    starts = [candidate.start for candidate in candidates]
    loaded = {}
    for end, *columns in _rows_with_blocks(queue_ids, min(starts), max(starts)):
        batch = ClaimedBatch(*columns)
        duration_s = (end - batch.start).total_seconds() if end else 0
        loaded[batch.id] = (batch, duration_s)
    return [loaded[queue_id] for queue_id in queue_ids if queue_id in loaded]


@prepared
def _rows_with_blocks(queue_ids: list[int], first_start: datetime, last_start: datetime) -> Rows:
    # The bounds let PostgreSQL open one partition, however many there are.
    stored = _STORED_BATCH.filter(start__gte=first_start, start__lte=last_start)
    rows = QueuedBatch.objects.filter(id__in=queue_ids).exclude(turn=Lane.DEAD_LETTER)
    columns = {name: Subquery(stored.values(name)[:1]) for name in ("end", "block")}
    screened = _SCREENED.filter(patient_id=OuterRef("patient_id"), device_id=OuterRef("device_id")).order_by("-start")
    columns["screened_beat"] = Subquery(screened.values("usual_beat")[:1])
    return rows.annotate(**columns).values_list("end", *(name for name in ClaimedBatch._fields if name != "until_s"))


def _fit_to_round(batches: Sequence[tuple[ClaimedBatch, float]], live: bool) -> list[ClaimedBatch]:
    """From batches and their durations, take as much as one round's work allows, and always something.

    Once a device's batch is left out or cut short, so are its later ones, which keeps its streams in order.
    """
    taken: list[ClaimedBatch] = []
    round_work = 0.0
    allowances: dict[UUID, float] = {}
    blocked_device_ids: set[UUID] = set()
    for batch, duration_s in batches:
        if batch.device_id in blocked_device_ids:
            continue
        part = next_part(batch.block, duration_s, batch.analysed_s)
        allowance = allowances.get(batch.patient_id, LIVE_ALLOWANCE if live else 0)
        if part.work > allowance and round_work >= MAX_ROUND_WORK:
            blocked_device_ids.add(batch.device_id)
            continue
        round_work += max(part.work - allowance, 0)
        allowances[batch.patient_id] = max(allowance - part.work, 0)
        if part.until_s == inf:
            taken.append(batch)
        else:
            taken.append(batch._replace(until_s=part.until_s))
            blocked_device_ids.add(batch.device_id)
    return taken
