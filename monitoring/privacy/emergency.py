"""A clinician's access, for an hour and with a reason, to a patient of another care team."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.access import Caller, Right
from accounts.crypto import seal
from accounts.patients import identity
from accounts.patients.models import EmergencyAccess, Patient
from monitoring.live.publishing import resync

LASTS = timedelta(hours=1)
SHORTEST_REASON, LONGEST_REASON = 10, 500


def visible_accesses(caller: Caller) -> QuerySet[EmergencyAccess]:
    accesses = EmergencyAccess.objects.filter(patient__erased_at=None).select_related("patient", "user")
    return accesses if caller.may(Right.ADMINISTER) else accesses.filter(user=caller.user)


def find_patient(caller: Caller, number: int | None, identifier: str | None) -> Patient:
    """By what a caller on the phone would know: the clinician cannot search for a patient whom they may not see."""
    if (number is None) == (not identifier):
        raise ValidationError(_("Give either the patient number or a hospital number."), "one_of")
    which = Q(pk__in=identity.with_identifier(caller, identifier)) if identifier else Q(number=number)
    found = list(Patient.objects.filter(which, erased_at=None)[:2])
    if len(found) != 1:
        text = _("Several patients have this number.") if found else _("No patient has this number.")
        raise ValidationError({"identifier" if identifier else "number": ValidationError(text, "does_not_exist")})
    return found[0]


@transaction.atomic
def begin(*, by: Caller, patient: Patient, reason: str) -> EmergencyAccess:
    access = EmergencyAccess.objects.create(
        patient=patient, user=by.user, sealed=seal(reason), end=timezone.now() + LASTS
    )
    audit.record(by, "emergency_access.begun", patient_id=patient.pk, subject=access.pk)
    resync(by.organisation_id)
    return access


@transaction.atomic
def end(*, by: Caller, access: EmergencyAccess) -> None:
    now = timezone.now()
    audit.record(by, "emergency_access.ended", patient_id=access.patient_id, subject=access.pk)
    EmergencyAccess.objects.filter(pk=access.pk, end__gt=now).update(end=now)
    resync(by.organisation_id)
