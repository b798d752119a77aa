"""The actions by which staff say who wore a device. Each moves the stored data, and records any correction."""

from collections import defaultdict
from datetime import datetime, timedelta
from itertools import pairwise
from math import inf
from typing import Any
from uuid import UUID, uuid4

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.access import Caller
from accounts.infra.times import iso, iso_or_none, to_datetime
from accounts.patients.access import lock_patients, visible_patients
from accounts.patients.models import Patient
from devices.ingest.intake import CLOCK_TOLERANCE_S
from devices.models import Assignment, CorrectedPeriod, Correction, CorrectionKind, Device
from devices.recordings.models import HeldBatch
from devices.wearers import ERASED
from monitoring.care.corrections.edits import Edit, WearPeriod, apply
from monitoring.care.corrections.moving import DataMove, MoveResult, Transfer, lock_if_unused
from monitoring.live.publishing import resync
from monitoring.live.roster import is_on_the_board


@transaction.atomic
def assign(
    *, by: Caller, patient: Patient, device: Device, start: datetime | None = None, end: datetime | None = None
) -> Assignment:
    """Create an assignment. It counts as a correction if the device already has data in that period."""
    move = None
    if lock_if_unused(device):
        lock_patients([patient.pk], later=True)
    else:
        move = DataMove([device], [patient.pk])
    had_tile = is_on_the_board(patient)
    edit = Edit("assignment", uuid4(), device.pk, None, WearPeriod(patient.pk, start or timezone.now(), end))
    audit.record(by, "assignment.created", patient_id=patient.pk, subject=edit.id)
    (assignment,) = apply([edit], device.type_id)
    moved = move.finish() if move else MoveResult()
    if moved.data:
        _record_correction(by, CorrectionKind.ASSIGNMENT, [edit], moved)
    if not had_tile:
        resync(patient.organisation_id)
    return assignment


@transaction.atomic
def correct_assignment(*, by: Caller, assignment: Assignment, **changes: Any) -> None:
    """Change an assignment's patient, start or end. Ending it at the present time is not a correction."""
    fields: dict[str, Any] = {name: changes[name] for name in ("start", "end") if name in changes}
    if "patient" in changes:
        fields["patient_id"] = changes["patient"].pk
    move = DataMove([assignment.device], [fields.get("patient_id", assignment.patient_id)])
    before = _reload(assignment)
    edit = Edit("assignment", assignment.pk, assignment.device_id, before, before._replace(**fields))
    apply([edit])
    assignment.refresh_from_db()
    changed = sorted(name.removesuffix("_id") for name, value in fields.items() if value != getattr(before, name))
    audit.record(by, "assignment.changed", patient_id=before.patient_id, subject=assignment.pk, fields=changed)
    moved = move.finish()
    recently = timezone.now().timestamp() - CLOCK_TOLERANCE_S
    if moved.data or len(edit.patient_ids) > 1 or any(period.start < recently for period in moved.reassigned):
        _record_correction(by, CorrectionKind.ASSIGNMENT, [edit], moved)
    else:
        resync(assignment.organisation_id)


@transaction.atomic
def swap(*, by: Caller, one: Assignment, other: Assignment, since: datetime | None = None) -> Correction:
    """Exchange the patients of two assignments: throughout, or from `since` on."""
    move = DataMove([one.device, other.device], [one.patient_id, other.patient_id])
    first, second = _reload(one), _reload(other)
    if first.patient_id == second.patient_id:
        raise ValidationError({"other": _("Choose a device of another patient.")})
    edits = []
    for assignment, period, new_patient_id in ((one, first, second.patient_id), (other, second, first.patient_id)):
        edit = Edit(
            "assignment", assignment.pk, assignment.device_id, period, period._replace(patient_id=new_patient_id)
        )
        if since and (since < period.start or (period.end and since >= period.end)):
            raise ValidationError({"since": _("Both devices must have been assigned at that time.")})
        if since and since > period.start:
            rest = edit._replace(id=uuid4(), before=None, after=WearPeriod(new_patient_id, since, period.end))
            edits += [edit._replace(after=period._replace(end=since)), rest]
        else:
            edits.append(edit)
    apply(edits)
    return _record_correction(by, CorrectionKind.SWAP, edits, move.finish())


@transaction.atomic
def attribute(*, by: Caller, device: Device, patient: Patient, start: datetime, end: datetime) -> MoveResult:
    """Give a patient what a device recorded in a period while it had no wearer, including data yet to arrive."""
    move = DataMove([device], [patient.pk])
    # An attribution stops at the present, or at the newest held data: only an assignment covers the future.
    newest = HeldBatch.objects.filter(device_id=device.pk).aggregate(end=Max("end"))["end"]
    limit = max(filter(None, (timezone.now(), newest))) + timedelta(milliseconds=1)
    first, last = start.timestamp(), min(end, limit).timestamp()
    wearers = move.before[device]
    times = [first, *(time for time in wearers.handovers() if first < time < last), last]
    edits = [
        Edit("attribution", uuid4(), device.pk, None, WearPeriod(patient.pk, to_datetime(since), to_datetime(until)))
        for since, until in pairwise(times)
        if since < until and wearers.at(since) is None
    ]
    apply(edits)
    moved = move.finish()
    audit.record(by, "batches.attributed", patient_id=patient.pk, subject=device.pk, batches=moved.batches)
    if edits:
        _record_correction(by, CorrectionKind.ATTRIBUTION, edits, moved)
    return moved


@transaction.atomic
def undo(*, by: Caller, correction: Correction) -> Correction:
    """Reverse a correction, and return the record of doing so, which can itself be undone."""
    made = [Edit.from_json(saved) for saved in correction.edits]
    if not made:
        raise ValidationError(_("This correction changed nothing."))
    patient_ids = {pk for edit in made for pk in edit.patient_ids}
    if visible_patients(by).filter(pk__in=patient_ids).count() < len(patient_ids):
        raise PermissionDenied(_("This correction concerns a patient who has been erased, or whom you may not see."))
    move = DataMove(Device.objects.filter(pk__in=[edit.device_id for edit in made]), patient_ids)
    if not Correction.objects.filter(pk=correction.pk, undone_at=None).update(undone_at=timezone.now()):
        raise ValidationError(_("This correction has been undone already."))
    edits = [edit.reverse() for edit in reversed(made)]
    apply(edits)
    return _record_correction(by, CorrectionKind.UNDO, edits, move.finish())


def _reload(assignment: Assignment) -> WearPeriod:
    """Read the assignment again, now that its device is locked."""
    row = Assignment.objects.filter(pk=assignment.pk, patient_id=assignment.patient_id).first()
    if row is None:
        raise ValidationError(_("Somebody has just corrected this assignment. Look at it again."))
    return WearPeriod.of(row)


def _record_correction(by: Caller, kind: CorrectionKind, edits: list[Edit], moved: MoveResult) -> Correction:
    """Store a correction with the periods that each patient gained and lost, and audit it."""
    correction = Correction.objects.create(kind=kind, user=by.user, edits=[edit.to_json() for edit in edits])
    # Data also moves outside the reassigned periods: a relayed sensor's, to or from the phone's wearer.
    groups = _group_transfers(moved.data) | _group_transfers(moved.reassigned)
    for (patient_id, device_id, gained), transfers in groups.items():
        start = to_datetime(min(transfer.start for transfer in transfers))
        last = max(transfer.end for transfer in transfers)
        end = to_datetime(last) if last < inf else None
        CorrectedPeriod.objects.create(
            correction=correction, patient_id=patient_id, device_id=device_id, gained=gained, start=start, end=end
        )
        detail = {"kind": kind.value, "device": str(device_id), "start": iso(start), "end": iso_or_none(end)}
        action = "correction.data_added" if gained else "correction.data_removed"
        audit.record(by, action, patient_id=patient_id, subject=correction.pk, **detail)
    resync(correction.organisation_id)
    return correction


def _group_transfers(transfers: list[Transfer]) -> dict[tuple[UUID, UUID, bool], list[Transfer]]:
    """Group transfers by (patient id, device id, whether the patient gained the data)."""
    groups = defaultdict(list)
    for transfer in transfers:
        for patient_id, gained in ((transfer.from_patient_id, False), (transfer.to_patient_id, True)):
            if patient_id and patient_id != ERASED:
                groups[patient_id, transfer.device_id, gained].append(transfer)
    return groups
