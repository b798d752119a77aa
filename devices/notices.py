"""Writes a patient's `Notice`, which their devices receive in the response to their next upload."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from uuid import UUID

from django.utils import timezone

from accounts.infra.db import bulk
from devices.models import Notice

CONTINUOUS_FOR = timedelta(minutes=15)


def stay_continuous(patients: Mapping[UUID, UUID]) -> None:
    """Keep these patients' sensors recording for a while. `patients` maps each id to its organisation's."""
    _write(patients, "continuous_until", timezone.now() + CONTINUOUS_FOR)


def sensors_changed(organisation_id: UUID, patient_ids: Iterable[UUID]) -> None:
    """Change the settings version of these patients' devices, so that they fetch their settings again."""
    _write(dict.fromkeys(patient_ids, organisation_id), "sensors_changed_at", timezone.now(), later=True)


def set_messages_waiting(organisation_id: UUID, patient_id: UUID, waiting: bool) -> None:
    """Set the flag that has the phone fetch messages. This locks the notice until the transaction ends."""
    _write({patient_id: organisation_id}, "messages_waiting", waiting)


def _write(organisation_ids: Mapping[UUID, UUID], column: str, value: object, later: bool = False) -> None:
    rows = [(organisation_ids[patient_id], patient_id, value) for patient_id in sorted(organisation_ids)]
    bulk.insert(Notice, ("patient_id", column), rows, replace=True, later=later)
