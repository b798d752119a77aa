"""Changes to devices and to who wears them."""

from datetime import datetime
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.access import Caller
from accounts.infra.crypto import new_secret, secret_hash
from accounts.infra.db.prepared import Rows, create, instance, prepared, send_waiting
from accounts.patients.access import sees_every_patient, visible_patient, visible_patients
from accounts.patients.models import Patient
from devices.exclusive import ONE_DEVICE, ONE_PATIENT
from devices.models import FILE_TYPE, Assignment, Device, DeviceType
from devices.notices import sensors_changed


def visible_devices(caller: Caller) -> QuerySet[Device]:
    """Return all devices but those assigned to a patient whom the caller may not see.

    A device's token opens its wearer's messages, so whoever manages the device must be allowed to see the wearer.
    """
    hidden = _unended(timezone.now()).exclude(patient__in=visible_patients(caller))
    return _wearable().exclude(pk__in=hidden.values("device_id"))


def visible_device(caller: Caller, device_id: UUID) -> Device | None:
    """Return the device with this id, if it is among `visible_devices`."""
    wearers = [] if sees_every_patient(caller) else _wearers_from(timezone.now(), device_id)
    if all(visible_patient(caller, patient_id) for (patient_id,) in wearers):
        return instance(Device, _one_wearable(device_id))
    return None


def _wearable() -> QuerySet[Device]:
    return Device.objects.exclude(type__slug=FILE_TYPE)


def _unended(now: datetime) -> QuerySet[Assignment]:
    return Assignment.objects.filter(Q(end=None) | Q(end__gt=now), patient__erased_at=None)


@prepared
def _one_wearable(device_id: UUID) -> Rows:
    return _wearable().filter(pk=device_id).values_list()


@prepared
def _wearers_from(now: datetime, device_id: UUID) -> Rows:
    return _unended(now).filter(device_id=device_id).values_list("patient_id")


@transaction.atomic
def register_device(*, by: Caller | None, type: DeviceType, hardware_id: str) -> tuple[Device, str]:
    """Create a device, and return it with its token. Only the token's hash is stored."""
    secret = new_secret("wld")
    device = Device(type=type, hardware_id=hardware_id, secret_hash=secret_hash(secret))
    audit.record(by, "device.created", subject=device.pk)
    try:
        create(device)
    except IntegrityError:
        raise ValidationError({"hardware_id": _("Another device has this hardware id.")}) from None
    return device, secret


def lock_device(device: Device, *, later: bool = False) -> None:
    """Lock a device until the transaction ends.

    Uploads take the same lock, so none is stored under an assignment that is being changed. With `later` it is
    taken just before the next query.
    """
    if not _lock(device.pk, later=later) and not later:
        raise Device.DoesNotExist


@prepared
def _lock(device_id: UUID) -> Rows:
    return Device.objects.filter(pk=device_id).select_for_update(no_key=True).values_list("pk")


@transaction.atomic
def assign(
    *, by: Caller | None, patient: Patient, device: Device, start: datetime | None = None, end: datetime | None = None
) -> Assignment:
    """Assign a device that has no stored data in the period. Otherwise use `monitoring.care.corrections`."""
    lock_device(device)
    assignment = Assignment(
        patient=patient, device=device, device_type_id=device.type_id, start=start or timezone.now(), end=end
    )
    save_assignment(assignment)
    audit.record(by, "assignment.created", patient_id=patient.pk, subject=assignment.pk)
    return assignment


def save_assignment(assignment: Assignment) -> None:
    """Save an assignment, or raise `ValidationError` if it overlaps another, which must end the transaction.

    The device must be locked. Stored data stays where it is: `monitoring.care.corrections` moves it.
    """
    if assignment.end and assignment.end < assignment.start:
        raise ValidationError({"end": _("The end is before the start.")})
    previous_wearer_ids = []
    if not assignment._state.adding:
        previous_wearer_ids = list(Assignment.objects.filter(pk=assignment.pk).values_list("patient_id", flat=True))
    try:
        if assignment._state.adding:
            create(assignment, later=True)
        else:
            assignment.save()
        sensors_changed(assignment.organisation_id, [*previous_wearer_ids, assignment.patient_id])
        send_waiting()
    except IntegrityError as error:
        if ONE_PATIENT in str(error):
            raise ValidationError({"device": _("This device is already assigned for part of that time.")}) from None
        if ONE_DEVICE in str(error):
            raise ValidationError(
                {"patient": _("This patient has a device of this type for part of that time.")}
            ) from None
        raise
