"""Stores validated batches: finds the patient of each, tells retries from new ones, and commits."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache, partial
from typing import NamedTuple, Self
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from accounts.infra.db import bulk
from accounts.infra.db.prepared import Rows, prepared
from accounts.infra.times import to_datetime
from devices import settings
from devices.codecs import blocks
from devices.ingest.contact import ContactState, DeviceStatus
from devices.ingest.dividing import Extent, divide
from devices.ingest.relays import MAX_NEW_SENSORS, NEW_FOR, Relayed, record_relays
from devices.models import Assignment, Attribution, Contact, Device
from devices.recordings.filing import BatchRow, file_batches
from devices.recordings.models import Batch, HeldBatch, Lane, Receipt
from devices.wearers import ERASED, Wearers, WearerSpan, after_erasures, periods_in, spans_of

CLOCK_TOLERANCE_S = 120
MIN_TIMESTAMP = 946_684_800
"""The year 2000. An earlier time comes from a clock that was never set."""
LIVE_WITHIN = timedelta(seconds=120)
TOO_MANY_SENSORS = f"a device may name {MAX_NEW_SENSORS} new sources in {NEW_FOR.days} days; give each sensor one id"
_CONTACT_COLUMNS = [f"contact__{name}" for name in ContactState._fields]
_NOTICE_COLUMNS = [
    f"patient__notice__{name}" for name in ("sensors_changed_at", "continuous_until", "messages_waiting")
]


@dataclass(slots=True)
class IncomingBatch:
    """One validated batch of an upload. Its `status` ends as stored, duplicate or rejected."""

    uid: UUID | None
    start: float = 0
    end: float = 0
    extent: Extent = field(default=Extent(0, 0, frozenset()))
    block: bytes = b""
    fingerprint: int = 0
    status: str = ""
    code: str | None = None
    error: str | None = None
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, uid: UUID, content: blocks.BatchContent) -> Self:
        return cls(
            uid, content.start, content.end, Extent.of(content), blocks.pack(content), blocks.fingerprint(content)
        )

    def reject(self, code: str, error: str) -> Self:
        self.status, self.code, self.error = "rejected", code, error
        return self


@dataclass(slots=True)
class DeviceUpload:
    """What one device sent in one request. `store` fills in the fields from `committed` on, for the response."""

    organisation_id: UUID
    device_id: UUID
    batches: list[IncomingBatch]
    clock_offset_s: float | None = None
    status: DeviceStatus = field(default_factory=DeviceStatus)
    committed: bool = False
    recording: bool = False
    settings_version: str = ""
    messages_waiting: bool = False


class AssignmentSpan(NamedTuple):
    """An assignment of an uploading device, with its patient's `Notice`."""

    patient_id: UUID
    start: datetime
    end: datetime | None
    erased_at: datetime | None
    sensors_changed_at: datetime | None
    continuous_until: datetime | None
    messages_waiting: bool | None

    def covers(self, time: datetime) -> bool:
        # Batch times are kept to the millisecond, so the assignment's start is too.
        return to_datetime(self.start.timestamp() - 0.0005) <= time and (self.end is None or time < self.end)


class PackedPiece(NamedTuple):
    """One wearer's share of a batch, which is nearly always all of it."""

    patient_id: UUID | None
    start: float
    end: float
    latest: float
    """The time of its last sample or value."""
    block: bytes


@transaction.atomic
def store_uploads(uploads: Sequence[DeviceUpload], *, wait: bool = True) -> None:
    """Commit the uploads of many devices in one transaction, and set the status of each batch.

    Without `wait`, an upload whose device is locked is left uncommitted.
    """
    now = timezone.now()
    chosen_settings, contacts = _lock_devices({upload.device_id for upload in uploads}, wait)
    uploads = [upload for upload in uploads if upload.device_id in contacts]
    sensors = record_relays(_relayed_sensors(uploads))
    assignments = _load_assignments(list({*contacts, *filter(None, sensors.values())}))
    receipts = _load_receipts(uploads)
    attributed = cache(partial(_devices_with_attributions, list(contacts)))
    batch_rows, receipt_rows, contact_rows = [], [], {}
    for upload in uploads:
        organisation_id, device_id = upload.organisation_id, upload.device_id
        contact = contacts[device_id]
        newest = contact.newest_data_at
        wearers = Wearers(spans_of(assignments[device_id]), partial(_sensor_spans, sensors, assignments, device_id))
        unassigned_spans = partial(_unassigned_spans, attributed, assignments[device_id], device_id)
        for position, batch in sorted(enumerate(upload.batches), key=lambda pair: pair[1].start):
            if batch.status or not _is_new(upload, batch, receipts.get((device_id, batch.uid)), now):
                continue
            if any(source and (device_id, source) not in sensors for source in batch.extent.sources):
                batch.reject("too_many_sensors", TOO_MANY_SENSORS)
                continue
            pieces = _split_by_wearer(batch, wearers, unassigned_spans)
            # If the device's clock was set back, two batches can cover one time. This keeps their order of sending.
            received_at = now + timedelta(microseconds=position)
            if rows := _accept(upload, batch, pieces, wearers, newest, received_at):
                batch_rows += rows
                receipts[device_id, batch.uid] = batch.fingerprint
                receipt_rows.append(
                    (organisation_id, device_id, batch.uid, batch.fingerprint, to_datetime(batch.start))
                )
                newest = max(filter(None, (newest, to_datetime(batch.end))))
        silence_s = _fill_in_response(upload, chosen_settings[device_id], assignments[device_id], now)
        contacts[device_id] = contact.after(upload.status, upload.clock_offset_s, newest, silence_s, now)
        contact_rows[device_id] = (organisation_id, device_id, now, *contacts[device_id])
        upload.committed = True
    bulk.insert(Receipt, ("device_id", "uid", "fingerprint", "start"), receipt_rows)
    file_batches(batch_rows)
    bulk.insert(Contact, ("device_id", "last_at", *ContactState._fields), list(contact_rows.values()), replace=True)


def _fill_in_response(
    upload: DeviceUpload, chosen: settings.Settings, assignments: list[AssignmentSpan], now: datetime
) -> float:
    """Fill in what the response tells the device, and return the seconds of silence that its settings plan."""
    worn = next((span for span in assignments if span.covers(now) and not span.erased_at), None)
    in_force = settings.in_force(chosen, worn.continuous_until if worn else None, now)
    upload.recording = worn is not None
    upload.settings_version = settings.version(in_force, worn.sensors_changed_at if worn else None)
    upload.messages_waiting = bool(worn and worn.messages_waiting)
    return settings.planned_silence_s(in_force)


def _is_new(upload: DeviceUpload, batch: IncomingBatch, stored_fingerprint: int | None, now: datetime) -> bool:
    """Return whether the batch should be stored. If not, mark it as a duplicate or reject it."""
    if stored_fingerprint == batch.fingerprint:
        batch.status = "duplicate"
    elif stored_fingerprint is not None:
        batch.reject("conflict", "a batch with this id and other content is already stored")
    elif fault := _clock_fault(upload, batch, now.timestamp()):
        batch.reject("clock", f"{fault}; correct the clock from server_time and send it again")
    return not batch.status


def _split_by_wearer(
    batch: IncomingBatch, wearers: Wearers, unassigned: Callable[[], list[WearerSpan]]
) -> list[PackedPiece]:
    """Return each wearer's share of a batch. It is not unpacked if one patient wore the device throughout."""
    possible = batch.extent.wearers(wearers)
    if None in possible:
        wearers = wearers.otherwise(unassigned())
    elif len(possible) == 1:
        return [PackedPiece(possible.pop(), batch.start, batch.end, batch.extent.last, batch.block)]
    return [
        PackedPiece(piece.patient_id, piece.content.start, piece.end, piece.end, blocks.pack(piece.content))
        for piece in divide(blocks.unpack(batch.block, batch.start), wearers)
    ]


def _accept(
    upload: DeviceUpload,
    batch: IncomingBatch,
    pieces: list[PackedPiece],
    wearers: Wearers,
    newest: datetime | None,
    now: datetime,
) -> list[BatchRow]:
    """Set the batch's status and warnings, and return the rows to insert."""
    assert batch.uid is not None
    kept = [piece for piece in pieces if piece.patient_id != ERASED]
    if not kept:
        batch.reject("erased", "this patient's data has been erased")
        return []
    # A batch that starts in an erased patient's time has lost its receipt, so a retry is found by its other pieces.
    if wearers.at(batch.start) == ERASED and _is_stored(upload.device_id, batch.uid, kept):
        batch.status = "duplicate"
        return []
    batch.status = "stored"
    if len(kept) < len(pieces):
        batch.warnings.append("part of this batch is an erased patient's; that part is not kept")
    if held := sum(piece.patient_id is None for piece in kept):
        what = "this batch" if held == len(pieces) else "part of this batch"
        batch.warnings.append(f"no assignment covers {what}; it is kept for staff to attribute")
    rows = []
    # An older reading that comes in a live batch, as from a cuff's memory, must not wait behind the backfill.
    sent_live = now.timestamp() - max(batch.end, batch.extent.last) < LIVE_WITHIN.seconds
    for piece in kept:
        start, end = to_datetime(piece.start), to_datetime(piece.end)
        if now.timestamp() - piece.latest < LIVE_WITHIN.seconds:
            lane = Lane.LIVE
        elif sent_live or newest is None or end > newest:
            lane = Lane.CATCH_UP
        else:
            lane = Lane.BACKFILL
        rows.append(
            BatchRow(
                organisation_id=upload.organisation_id,
                device_id=upload.device_id,
                uid=batch.uid,
                start=start,
                end=end,
                received_at=now,
                block=piece.block,
                patient_id=piece.patient_id,
                turn=lane,
            )
        )
    return rows


def _is_stored(device_id: UUID, uid: UUID, pieces: list[PackedPiece]) -> bool:
    same = {"device_id": device_id, "uid": uid}
    patient_ids = [piece.patient_id for piece in pieces if piece.patient_id]
    return (
        Batch.objects.filter(patient_id__in=patient_ids, **same).exists() or HeldBatch.objects.filter(**same).exists()
    )


def _relayed_sensors(uploads: Sequence[DeviceUpload]) -> dict[Relayed, UUID]:
    """Return each (device, sensor) pair that the batches name, with its organisation's id."""
    return {
        (upload.device_id, source): upload.organisation_id
        for upload in uploads
        for batch in upload.batches
        for source in batch.extent.sources
        if source
    }


def _sensor_spans(
    sensors: dict[Relayed, UUID | None], assignments: dict[UUID, list[AssignmentSpan]], device_id: UUID, source: str
) -> list[WearerSpan]:
    sensor_id = sensors[device_id, source]
    return spans_of(assignments[sensor_id]) if sensor_id else []


def _devices_with_attributions(device_ids: list[UUID]) -> set[UUID]:
    return set(Attribution.objects.filter(device_id__in=device_ids).values_list("device_id", flat=True))


def _unassigned_spans(
    attributed: Callable[[], set[UUID]], assignments: list[AssignmentSpan], device_id: UUID
) -> list[WearerSpan]:
    """Return the spans that say whose data is when no assignment covers it. An ordinary upload needs none."""
    periods = periods_in(Attribution.objects.filter(device_id=device_id)) if device_id in attributed() else []
    return [*spans_of(periods), *after_erasures(assignments)]


def _clock_fault(upload: DeviceUpload, batch: IncomingBatch, now: float) -> str:
    """Return what is wrong with the batch's times or the device's clock, or an empty string."""
    if abs(upload.clock_offset_s or 0) > CLOCK_TOLERANCE_S:
        return f"sent_at is {upload.clock_offset_s:+.0f} s from the server's time"
    if batch.extent.last - now > CLOCK_TOLERANCE_S:
        return f"the batch lies {batch.extent.last - now:.0f} s in the future"
    return "the batch starts before the year 2000" if batch.start < MIN_TIMESTAMP else ""


def _lock_devices(device_ids: set[UUID], wait: bool) -> tuple[dict[UUID, settings.Settings], dict[UUID, ContactState]]:
    """Lock the devices, and return the chosen settings and the contact state of each that was locked."""
    lock = _lock_all if wait else _lock_free
    chosen_settings, contacts = {}, {}
    for device_id, type_settings, own_settings, *contact in lock(device_ids):
        chosen_settings[device_id] = type_settings | own_settings
        contacts[device_id] = ContactState._make(contact)
    return chosen_settings, contacts


def _device_rows(device_ids: set[UUID], skip_locked: bool) -> Rows:
    devices = Device.objects.filter(pk__in=device_ids).order_by("pk")
    locked = devices.select_for_update(no_key=True, skip_locked=skip_locked, of=["self"])
    return locked.values_list("pk", "type__settings", "settings", *_CONTACT_COLUMNS)


_lock_all = prepared(partial(_device_rows, skip_locked=False))
_lock_free = prepared(partial(_device_rows, skip_locked=True))


@prepared
def _assignment_rows(device_ids: list[UUID]) -> Rows:
    rows = Assignment.objects.filter(device_id__in=device_ids)
    return rows.values_list("device_id", "patient_id", "start", "end", "patient__erased_at", *_NOTICE_COLUMNS)


def _load_assignments(device_ids: list[UUID]) -> dict[UUID, list[AssignmentSpan]]:
    found = defaultdict(list)
    for device_id, *columns in _assignment_rows(device_ids):
        found[device_id].append(AssignmentSpan._make(columns))
    return found


def _load_receipts(uploads: Sequence[DeviceUpload]) -> dict[tuple[UUID, UUID | None], int]:
    """Return the fingerprints of the batches that are stored already, by device and batch id."""
    keys = [(upload.device_id, batch.uid) for upload in uploads for batch in upload.batches if not batch.status]
    found = zip(keys, bulk.look_up(Receipt, "fingerprint", keys), strict=True)
    return {key: fingerprint for key, fingerprint in found if fingerprint is not None}
