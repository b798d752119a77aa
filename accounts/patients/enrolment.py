"""Changes to patients."""

from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils.translation import gettext as _
from rest_framework.exceptions import PermissionDenied

from accounts import audit, audit_changes
from accounts.access import Caller
from accounts.infra.db.prepared import Rows, create, prepared, write
from accounts.models import Organisation
from accounts.patients import identity
from accounts.patients.access import needs_emergency_access
from accounts.patients.models import Patient
from accounts.patients.signals import patient_changed

_COUNT_PATIENT = "UPDATE accounts_organisation SET last_patient_number = last_patient_number + 1 WHERE id = $1"


@transaction.atomic(savepoint=False)
def enrol_patient(*, by: Caller, **details: Any) -> Patient:
    """Create a patient with the organisation's next number. `details` are fields of the patient and identity."""
    identity_fields = {name: details.pop(name) for name in identity.FIELDS if name in details}
    patient = create(Patient(number=_next_number(by.organisation_id), **details), later=True)
    identity.create_identity(patient, identity_fields)
    audit.record(by, "patient.created", patient_id=patient.pk)
    patient_changed.send(Patient, patient=patient, created=True)
    return patient


def _next_number(organisation_id: UUID) -> int:
    write(_COUNT_PATIENT, organisation_id.hex)
    return int(_last_number(organisation_id)[0][0])


@prepared
def _last_number(organisation_id: UUID) -> Rows:
    return Organisation.objects.filter(pk=organisation_id).values_list("last_patient_number")


@transaction.atomic
def change_patient(*, by: Caller, patient: Patient, **details: Any) -> None:
    if by and details.get("care_team", patient.care_team) != patient.care_team and needs_emergency_access(by, patient):
        raise PermissionDenied(
            _("Emergency access does not let you change the care team. Ask the patient's team or an administrator."),
            "emergency_access",
        )
    identity_fields = {name: details.pop(name) for name in identity.FIELDS if name in details}
    changed_identity = identity.write_identity(patient, identity_fields) if identity_fields else []
    before = audit_changes.values_of(patient, details.keys() - {"pathway_since"})
    for name, value in details.items():
        setattr(patient, name, value)
    patient.save(update_fields=list(details))
    changes = audit_changes.describe(patient, before, also=changed_identity)
    audit.record(by, "patient.changed", patient_id=patient.pk, **changes)
    patient_changed.send(Patient, patient=patient, created=False)
