"""Every change to an alarm. The patient must be locked; each gives the events to publish."""

from uuid import UUID

from django.db import transaction
from django.utils import timezone

from accounts import audit
from accounts.access import Caller
from accounts.patients.access import lock_patients
from accounts.times import iso, iso_or_none, moment
from analytics.values import Value
from monitoring.alarms.models import Alarm, Priority, Rule
from monitoring.live.events import Event
from monitoring.live.publishing import publish

LATE_AFTER_S = 15 * 60


def is_late(value: Value) -> bool:
    return value.received_at.timestamp() - value.end > LATE_AFTER_S


def alarm_event(alarm: Alarm, state: str | None = None) -> Event:
    steps = {"superseded": alarm.superseded_at, "cleared": alarm.cleared_at, "acknowledged": alarm.acknowledged_at}
    latched = alarm.priority == Priority.HIGH and not alarm.acknowledged_at
    body = {
        "type": "alarm",
        "patient": str(alarm.patient_id),
        "id": str(alarm.pk),
        "rule": str(alarm.rule_id) if alarm.rule_id else None,
        "state": state or next((name for name, time in steps.items() if time), "raised"),
        "title": alarm.title,
        "priority": alarm.priority,
        "onset": iso(alarm.onset),
        "raised_at": iso(alarm.raised_at),
        "acknowledged_at": iso_or_none(alarm.acknowledged_at),
        "cleared_at": iso_or_none(alarm.cleared_at),
        "late": alarm.late,
        "open": not alarm.superseded_at and (latched or not alarm.cleared_at),
    }
    return Event(alarm.organisation_id, body)


def raise_alarm(rule: Rule, patient: UUID, onset: float, cleared: float | None, late: bool) -> list[Event]:
    if cleared is None and _active(rule, patient):
        return []
    alarm = Alarm.objects.create(
        organisation_id=rule.organisation_id,
        patient_id=patient,
        rule=rule,
        title=str(rule),
        priority=rule.priority,
        onset=moment(onset),
        cleared_at=None if cleared is None else moment(cleared),
        late=late,
    )
    return [alarm_event(alarm, "raised"), *([alarm_event(alarm)] if cleared else [])]


def clear_active(rule: Rule, patient: UUID, time: float) -> list[Event]:
    alarm = _active(rule, patient)
    return revise(alarm, alarm.onset.timestamp(), time) if alarm else []


def revise(alarm: Alarm, onset: float, cleared: float | None) -> list[Event]:
    times = moment(onset), None if cleared is None else moment(cleared)
    if times == (alarm.onset, alarm.cleared_at):
        return []
    newly_cleared = cleared is not None and alarm.cleared_at is None
    alarm.onset, alarm.cleared_at = times
    alarm.save(update_fields=["onset", "cleared_at"])
    return [alarm_event(alarm, "cleared" if newly_cleared else "revised")]


def supersede(alarm: Alarm) -> list[Event]:
    alarm.superseded_at = timezone.now()
    alarm.save(update_fields=["superseded_at"])
    return [alarm_event(alarm)]


@transaction.atomic
def acknowledge(*, by: Caller, alarm: Alarm) -> None:
    lock_patients([alarm.patient_id])
    alarm.refresh_from_db()
    if alarm.acknowledged_at is None:
        alarm.acknowledged_at, alarm.acknowledged_by = timezone.now(), by.user
        alarm.save(update_fields=["acknowledged_at", "acknowledged_by"])
        audit.record(by, "alarm.acknowledged", patient_id=alarm.patient_id, subject=alarm.pk)
        publish([alarm_event(alarm, "acknowledged")])


@transaction.atomic
def retire_rule(*, by: Caller, rule: Rule) -> None:
    """The rule is kept for the alarms that name it. Those still active end now."""
    rule.retired_at = timezone.now()
    rule.save(update_fields=["retired_at"])
    audit.record(by, "rule.retired", patient_id=rule.patient_id, subject=rule.pk)
    patients = list(rule.alarms.filter(cleared_at=None, superseded_at=None).values_list("patient_id", flat=True))
    lock_patients(patients)
    publish([event for patient in patients for event in clear_active(rule, patient, rule.retired_at.timestamp())])


def _active(rule: Rule, patient: UUID) -> Alarm | None:
    return Alarm.objects.filter(patient_id=patient, rule=rule, cleared_at=None, superseded_at=None).first()
