"""Which patients a caller may see. Every route, page and socket asks here."""

from collections.abc import Iterable
from uuid import UUID

from django.db.models import Q, QuerySet

from accounts.access import Caller
from accounts.models import Role
from accounts.patients.models import CareTeam, Patient, emergency_patients
from accounts.prepared import Rows, prepared


def visible_patients(caller: Caller) -> QuerySet[Patient]:
    """A clinician sees their care teams' patients, those with no team, and those opened in an emergency."""
    patients = Patient.objects.filter(erased_at=None)
    if caller.user.role != Role.CLINICIAN:
        return patients
    in_care = Q(care_team=None) | Q(care_team__in=CareTeam.objects.filter(members=caller.user))
    return patients.filter(in_care | Q(pk__in=emergency_patients(caller.user)))


def lock_free_patients(ids: Iterable[UUID]) -> set[UUID]:
    """As `lock_patients`, passing over those whom somebody else holds. Gives those that it locked."""
    return {row[0] for row in _lock_free(list(ids))}


@prepared
def _lock_free(ids: list[UUID]) -> Rows:
    return Patient.objects.filter(pk__in=ids).select_for_update(no_key=True, skip_locked=True).values_list("pk")


def lock_patients(ids: Iterable[UUID]) -> None:
    """Held by whoever changes a patient's results or alarms, until their transaction ends."""
    list(Patient.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True).values_list("pk"))
