"""Ends and resumes a patient's monitoring."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import F, Value
from django.db.models.functions import Greatest
from django.dispatch import Signal
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.access import Caller
from accounts.patients.access import lock_patients
from accounts.patients.models import Patient
from accounts.patients.signals import patient_changed
from devices.fleet import lock_device
from devices.models import Contact
from devices.notices import sensors_changed
from devices.settings import unended_assignments
from monitoring.alarms.engine.standing import judge_standing_readings
from monitoring.alarms.lifecycle import end_all
from monitoring.alarms.models import ACTIVE, Alarm
from monitoring.live.events import patient_event
from monitoring.live.publishing import publish, resync

OUT_OF_TOUCH_AFTER = timedelta(minutes=2)

patient_discharged = Signal()
"""Sent with `by` and the locked `patient`. Carers' access ends on it."""


@dataclass(frozen=True)
class UnsentData:
    """A device that may hold data. `batches` is None if it is only out of touch."""

    device: UUID
    hardware_id: str
    batches: int | None
    last_contact_at: datetime


def unsent_data(patient: Patient) -> list[UnsentData]:
    """Return the patient's devices that report unsent batches, or are too long out of touch to have sent all."""
    assignments = unended_assignments().filter(patient=patient).values("device_id")
    return [
        UnsentData(contact.device_id, contact.device.hardware_id, contact.unsent or None, contact.last_at)
        for contact in Contact.objects.filter(device_id__in=assignments).select_related("device")
        if contact.unsent or (contact.newest_data_at and timezone.now() - contact.last_at > OUT_OF_TOUCH_AFTER)
    ]


@transaction.atomic
def discharge(*, by: Caller, patient: Patient) -> None:
    """End the patient's assignments and alarms. Devices can still upload what they recorded before."""
    assignments = unended_assignments().filter(patient=patient)
    for assignment in assignments.select_related("device").order_by("device_id"):
        lock_device(assignment.device)
    lock_patients([patient.pk])
    patient.refresh_from_db()
    if patient.discharged_at:
        return
    patient.discharged_at = timezone.now()
    patient.save(update_fields=["discharged_at"])
    freed = assignments.update(end=Greatest(F("start"), Value(patient.discharged_at)))
    sensors_changed(patient.organisation_id, [patient.pk])
    audit.record(by, "patient.discharged", patient_id=patient.pk, devices=freed)
    patient_discharged.send(Patient, by=by, patient=patient)
    alarm_events = end_all(Alarm.objects.filter(ACTIVE, patient=patient), _("Monitoring ended."))
    publish([*alarm_events, patient_event(patient, created=False)])


@transaction.atomic
def resume(*, by: Caller, patient: Patient) -> None:
    """Put a discharged patient back on the board, and apply their rules to their latest readings."""
    if Patient.objects.filter(pk=patient.pk).exclude(discharged_at=None).update(discharged_at=None):
        audit.record(by, "patient.resumed", patient_id=patient.pk)
        patient.discharged_at = None
        patient_changed.send(Patient, patient=patient, created=False)
        publish(judge_standing_readings(patient.pk))
        resync(patient.organisation_id)
