"""Stores checked batches: finds whose each is, tells retries from new ones, and commits."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple, Self
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from accounts import bulk
from accounts.prepared import Rows, prepared
from accounts.times import moment
from devices import settings
from devices.codecs import blocks
from devices.models import Assignment, Contact, Device
from devices.recordings.contact import Known, Status
from devices.recordings.filing import Filing, file_batches
from devices.recordings.models import Receipt, Turn

CLOCK_TOLERANCE_S = 120
EARLIEST = 946_684_800
"""The year 2000. An earlier time comes from a clock that was never set."""
LIVE_WITHIN = timedelta(seconds=120)
LOOKED_UP_TOGETHER = 25
"""The index is searched for every pairing of their devices and batch ids."""
_CONTACT = [f"contact__{name}" for name in Known._fields]
_NOTICE = [f"patient__notice__{name}" for name in ("sensors_changed_at", "continuous_until", "messages_waiting")]


@dataclass(slots=True)
class Offered:
    """One batch of a delivery. `status` ends as stored, duplicate or rejected."""

    uid: UUID | None
    start: float = 0
    end: float = 0
    latest: float = 0
    block: bytes = b""
    fingerprint: int = 0
    status: str = ""
    code: str | None = None
    error: str | None = None
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, uid: UUID, content: blocks.Content) -> Self:
        end = content.end
        latest = max([end, *(value.time for value in content.values)])
        return cls(uid, content.start, end, latest, blocks.pack(content), blocks.fingerprint(content))

    def reject(self, code: str, error: str) -> Self:
        self.status, self.code, self.error = "rejected", code, error
        return self


@dataclass(slots=True)
class Delivery:
    """What one device sent at once. `store` fills in the fields from `committed` on."""

    organisation_id: UUID
    device_id: UUID
    batches: list[Offered]
    clock_offset_s: float | None = None
    status: Status = field(default_factory=Status)
    committed: bool = False
    recording: bool = False
    settings_version: str = ""
    messages_waiting: bool = False


class Wearing(NamedTuple):
    patient_id: UUID
    start: datetime
    end: datetime | None
    erased_at: datetime | None
    sensors_changed_at: datetime | None
    continuous_until: datetime | None
    messages_waiting: bool | None

    def covers(self, time: datetime) -> bool:
        # Batch times are kept to the millisecond, so the assignment's start is too.
        return moment(self.start.timestamp() - 0.0005) <= time and (self.end is None or time < self.end)


@transaction.atomic
def store(deliveries: Sequence[Delivery], *, wait: bool = True) -> None:
    """Commits many deliveries at once. Without `wait`, one whose device is locked is left uncommitted."""
    now = timezone.now()
    rows = (_lock_all if wait else _lock_free)({d.device_id for d in deliveries})
    chosen, contacts = {row[0]: row[1] | row[2] for row in rows}, {row[0]: Known(*row[3:]) for row in rows}
    deliveries = [d for d in deliveries if d.device_id in contacts]
    wearings, receipts = _wearings(list(contacts)), _receipts(deliveries)
    filings, new_receipts, new_contacts = [], [], {}
    for delivery in deliveries:
        owner, device = delivery.organisation_id, delivery.device_id
        newest = contacts[device].newest_data_at
        for batch in sorted((b for b in delivery.batches if not b.status), key=lambda b: b.start):
            filing = _judge(delivery, batch, receipts.get((device, batch.uid)), wearings[device], newest, now)
            if filing:
                filings.append(filing)
                receipts[device, batch.uid] = batch.fingerprint
                new_receipts.append((owner, device, batch.uid, batch.fingerprint, filing.start))
                newest = max(newest or filing.end, filing.end)
        silence_s = _give_news(delivery, chosen[device], wearings[device], now)
        contacts[device] = contacts[device].after(delivery.status, delivery.clock_offset_s, newest, silence_s, now)
        new_contacts[device] = (owner, device, now, *contacts[device])
        delivery.committed = True
    bulk.insert(Receipt, ("device_id", "uid", "fingerprint", "start"), new_receipts)
    file_batches(filings)
    bulk.insert(Contact, ("device_id", "last_at", *Known._fields), list(new_contacts.values()), replace=True)


def _give_news(delivery: Delivery, chosen: settings.Settings, wearings: list[Wearing], now: datetime) -> float:
    """Fills in what the answer tells the device. Gives the silence that its settings plan, in seconds."""
    worn = next((w for w in wearings if w.covers(now) and not w.erased_at), None)
    in_force = settings.in_force(chosen, worn.continuous_until if worn else None, now)
    delivery.recording = worn is not None
    delivery.settings_version = settings.version(in_force, worn.sensors_changed_at if worn else None)
    delivery.messages_waiting = bool(worn and worn.messages_waiting)
    return settings.planned_silence_s(in_force)


def _judge(
    delivery: Delivery,
    batch: Offered,
    known: int | None,
    wearings: list[Wearing],
    newest: datetime | None,
    now: datetime,
) -> Filing | None:
    if known is not None:
        batch.status = "duplicate"
        if known != batch.fingerprint:
            batch.reject("conflict", "a batch with this id and other content is already stored")
        return None
    if fault := _clock_fault(delivery, batch, now.timestamp()):
        batch.reject("clock", f"{fault}; correct the clock from server_time and send it again")
        return None
    start, end = moment(batch.start), moment(batch.end)
    wearing = next((w for w in wearings if w.covers(start)), None)
    if wearing.erased_at if wearing else _cut_off_by_erasure(wearings, start):
        batch.reject("erased", "this patient's data has been erased")
        return None
    if wearing is None:
        batch.warnings.append("no assignment covers this batch; it is kept for staff to attribute")
    batch.status = "stored"
    in_order = newest is None or end > newest
    turn = (
        Turn.LIVE
        if now.timestamp() - batch.latest < LIVE_WITHIN.seconds
        else Turn.CATCH_UP
        if in_order
        else Turn.BACKFILL
    )
    patient_id = wearing.patient_id if wearing else None
    assert batch.uid is not None
    return Filing(
        delivery.organisation_id, delivery.device_id, batch.uid, start, end, now, batch.block, patient_id, turn
    )


def _cut_off_by_erasure(wearings: list[Wearing], time: datetime) -> bool:
    """A device goes on recording its erased wearer until it hears of the end, and that must not be held either."""
    last = max((w for w in wearings if w.start <= time), key=lambda w: w.start, default=None)
    return bool(last and last.erased_at and last.end == last.erased_at)


def _clock_fault(delivery: Delivery, batch: Offered, now: float) -> str:
    if abs(delivery.clock_offset_s or 0) > CLOCK_TOLERANCE_S:
        return f"sent_at is {delivery.clock_offset_s:+.0f} s from the server's time"
    if batch.latest - now > CLOCK_TOLERANCE_S:
        return f"the batch lies {batch.latest - now:.0f} s in the future"
    return "the batch starts before the year 2000" if batch.start < EARLIEST else ""


def _locked(device_ids: set[UUID], skip_locked: bool) -> Rows:
    devices = Device.objects.filter(pk__in=device_ids).order_by("pk")
    locked = devices.select_for_update(no_key=True, skip_locked=skip_locked, of=["self"])
    return locked.values_list("pk", "type__settings", "settings", *_CONTACT)


_lock_all = prepared(partial(_locked, skip_locked=False))
_lock_free = prepared(partial(_locked, skip_locked=True))


@prepared
def _assignments(device_ids: list[UUID]) -> Rows:
    rows = Assignment.objects.filter(device_id__in=device_ids)
    return rows.values_list("device_id", "patient_id", "start", "end", "patient__erased_at", *_NOTICE)


def _wearings(device_ids: list[UUID]) -> dict[UUID, list[Wearing]]:
    found = defaultdict(list)
    for device_id, *wearing in _assignments(device_ids):
        found[device_id].append(Wearing._make(wearing))
    return found


def _receipts(deliveries: Sequence[Delivery]) -> dict[tuple[UUID, UUID | None], int]:
    rows = []
    for first in range(0, len(deliveries), LOOKED_UP_TOGETHER):
        some = deliveries[first : first + LOOKED_UP_TOGETHER]
        rows += _stored({d.device_id for d in some}, [b.uid for d in some for b in d.batches if not b.status])
    return {(device, uid): mark for device, uid, mark in rows}


@prepared
def _stored(device_ids: set[UUID], uids: list[UUID]) -> Rows:
    return Receipt.objects.filter(device_id__in=device_ids, uid__in=uids).values_list("device_id", "uid", "fingerprint")
