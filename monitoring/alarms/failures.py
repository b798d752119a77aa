"""Keeps one patient's failure from stopping the work for others, and records it until it passes."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from accounts.infra.db.prepared import send_waiting
from accounts.patients.access import lock_patients
from accounts.patients.models import Patient
from monitoring.alarms.models import Alarm, AlarmTask, Failure

logger = logging.getLogger(__name__)


def isolate(patient_ids: Sequence[UUID], work: Callable[[list[UUID]], object]) -> dict[UUID, Exception]:
    """Run `work` in a savepoint, halving the group on failure. Return the error of each patient who fails alone."""
    if not patient_ids:
        return {}
    # An earlier statement's error is no patient's.
    send_waiting()
    try:
        with transaction.atomic():
            work(list(patient_ids))
    except Exception as error:
        if len(patient_ids) == 1:
            return {patient_ids[0]: error}
    else:
        return {}
    half = len(patient_ids) // 2
    return isolate(patient_ids[:half], work) | isolate(patient_ids[half:], work)


def for_each_patient(
    task: AlarmTask, patient_ids: Iterable[UUID], work: Callable[[list[UUID]], object], group_size: int = 20
) -> None:
    """Run a timer's work for groups of patients, and record or clear each patient's failure."""
    ordered = sorted(set(patient_ids))
    errors: dict[UUID, Exception] = {}
    for first in range(0, len(ordered), group_size):
        errors |= isolate(ordered[first : first + group_size], work)
    for patient_id, organisation_id in Patient.objects.filter(pk__in=errors).values_list("pk", "organisation_id"):
        with transaction.atomic():
            lock_patients([patient_id])
            record_failure(task, organisation_id, patient_id, errors[patient_id])
    if passed := list(Failure.objects.filter(task=task).exclude(patient_id__in=errors).values_list("pk", flat=True)):
        Failure.objects.filter(pk__in=passed).delete()


@contextmanager
def contained(task: AlarmTask, alarm: Alarm, pending: Any = None) -> Iterator[None]:
    """Run work that an alarm can do without. A failure is rolled back and recorded, and the caller goes on."""
    try:
        with transaction.atomic():
            yield
    except Exception as error:
        failure = record_failure(task, alarm.organisation_id, alarm.patient_id, error, alarm)
        if pending is not None:
            failure.pending.append(pending)
            failure.save(update_fields=["pending"])


def record_failure(
    task: AlarmTask, organisation_id: UUID, patient_id: UUID | None, error: Exception, alarm: Alarm | None = None
) -> Failure:
    """Log a failed task and create or update its `Failure`. The patient must be locked."""
    logger.error("The alarm task %s failed for patient %s, and will be retried", task, patient_id, exc_info=error)
    key = {"organisation_id": organisation_id, "patient_id": patient_id, "alarm": alarm, "task": task}
    failure = Failure.objects.filter(**key).first() or Failure(**key)
    failure.error = type(error).__name__[:100]
    failure.tried_at = timezone.now()
    failure.save()
    return failure
