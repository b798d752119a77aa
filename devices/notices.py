"""Leaves news for a patient's devices, which the answer to their next upload carries."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from uuid import UUID

from django.utils import timezone

from accounts import bulk
from accounts.patients.models import Patient
from devices.models import Notice

CONTINUOUS_FOR = timedelta(minutes=15)


def stay_continuous(patients: Mapping[UUID, UUID]) -> None:
    """No sensor of these patients, given with their organisations, rests for a while. One query, or none."""
    _write(patients, "continuous_until", timezone.now() + CONTINUOUS_FOR)


def sensors_changed(patient_ids: Iterable[UUID]) -> None:
    owners = dict(Patient.objects.filter(pk__in=patient_ids).values_list("pk", "organisation_id"))
    _write(owners, "sensors_changed_at", timezone.now())


def set_messages_waiting(organisation_id: UUID, patient_id: UUID, waiting: bool) -> None:
    """Also locks the patient's notice until the transaction ends."""
    _write({patient_id: organisation_id}, "messages_waiting", waiting)


def _write(patients: Mapping[UUID, UUID], column: str, value: object) -> None:
    rows = [(patients[patient], patient, value) for patient in sorted(patients)]
    bulk.insert(Notice, ("patient_id", column), rows, replace=True)
