"""Which patients a caller may see. Every route, page and socket asks here."""

from collections.abc import Iterable
from datetime import datetime
from uuid import UUID

from django.db.models import Q, QuerySet
from django.utils import timezone

from accounts.access import Caller
from accounts.infra.db.prepared import Rows, instance, prepared
from accounts.models import Role
from accounts.patients.models import CareTeam, Patient, emergency_patients


def visible_patients(caller: Caller) -> QuerySet[Patient]:
    """Return the patients whom a caller may see.

    A clinician sees their care teams' patients, those with no team, and those opened in an emergency.
    """
    return _unerased() if sees_every_patient(caller) else _open_to(caller.user.pk, timezone.now())


def visible_patient(caller: Caller, patient_id: UUID) -> Patient | None:
    """Return the patient with this id, if they are among `visible_patients`."""
    if sees_every_patient(caller):
        return instance(Patient, _one_unerased(patient_id))
    return instance(Patient, _one_open_to(caller.user.pk, timezone.now(), patient_id))


def sees_every_patient(caller: Caller) -> bool:
    return caller.user.role != Role.CLINICIAN


def needs_emergency_access(caller: Caller, patient: Patient) -> bool:
    """Return whether only emergency access lets the caller see this patient."""
    if sees_every_patient(caller):
        return False
    return not Patient.objects.filter(_in_care_of(caller.user.pk), pk=patient.pk).exists()


def _unerased() -> QuerySet[Patient]:
    return Patient.objects.filter(erased_at=None)


def _open_to(clinician_id: UUID, now: datetime) -> QuerySet[Patient]:
    return _unerased().filter(_in_care_of(clinician_id) | Q(pk__in=emergency_patients(clinician_id, now)))


def _in_care_of(clinician_id: UUID) -> Q:
    return Q(care_team=None) | Q(care_team__in=CareTeam.objects.filter(members=clinician_id))


@prepared
def _one_unerased(patient_id: UUID) -> Rows:
    return _unerased().filter(pk=patient_id).values_list()


@prepared
def _one_open_to(clinician_id: UUID, now: datetime, patient_id: UUID) -> Rows:
    return _open_to(clinician_id, now).filter(pk=patient_id).values_list()


def try_lock_patients(patient_ids: Iterable[UUID]) -> set[UUID]:
    """Lock the patients whom no other transaction has locked, and return their ids."""
    return {patient_id for (patient_id,) in _lock_free(list(patient_ids))}


@prepared
def _lock_free(patient_ids: list[UUID]) -> Rows:
    return Patient.objects.filter(pk__in=patient_ids).select_for_update(no_key=True, skip_locked=True).values_list("pk")


def lock_patients(patient_ids: Iterable[UUID], *, later: bool = False) -> None:
    """Lock patients until the transaction ends. Any change to a patient's results or alarms needs this lock.

    With `later` it is taken just before the next query, and not before this returns.
    """
    if listed := list(patient_ids):
        _lock_all(listed, later=later)


@prepared
def _lock_all(patient_ids: list[UUID]) -> Rows:
    return Patient.objects.filter(pk__in=patient_ids).order_by("pk").select_for_update(no_key=True).values_list("pk")
