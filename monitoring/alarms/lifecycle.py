"""What the system does to an alarm. The patient must be locked; each function gives the events to publish."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.access import Caller
from accounts.times import moment
from devices.messages import send_message
from monitoring.alarms.evidence import keep_evidence
from monitoring.alarms.log import record
from monitoring.alarms.models import DAY_S, Alarm, Priority, Rhythm, RuleKind, Step
from monitoring.alarms.silence import silence_of
from monitoring.live.events import Event
from monitoring.notifications.outbox import notify_next

REMIND_AFTER_S = {Priority.HIGH: 15 * 60, Priority.MEDIUM: 2 * 3600, Priority.LOW: 12 * 3600}


def raise_alarm(alarm: Alarm, *, confirmed: float | None = None, cleared: float | None = None) -> list[Event]:
    """Takes an unsaved alarm. Evidence is kept up to `confirmed`; `cleared` is given if it is over already."""
    now = alarm.raised_at = timezone.now()
    alarm.cleared_at = None if cleared is None else moment(cleared)
    alarm.silenced, alarm.due_at = silence_of(alarm, now)
    alarm.save(force_insert=True)
    if confirmed is not None:
        keep_evidence(alarm, confirmed)
    first = not alarm.silenced
    told = _sound(alarm, now) if first else alarm.get_silenced_display()
    if not alarm.active and not alarm.open:
        alarm.due_at = None
    events = record(alarm, Step.RAISED, detail=told)
    if first:
        events += _text_patient(alarm)
    return events if alarm.active else events + record(alarm, Step.CLEARED)


def revise(alarm: Alarm, onset: float, cleared: float | None, detail: str = "") -> list[Event]:
    """Clears it, or moves its times to where later data has put them."""
    times = moment(onset), None if cleared is None else moment(max(onset, cleared))
    if times == (alarm.onset, alarm.cleared_at):
        return []
    was_active = alarm.active
    alarm.onset, alarm.cleared_at = times
    if alarm.active and not was_active:
        alarm.due_at = reminder_time(alarm) if alarm.acknowledged_at and not alarm.silenced else timezone.now()
    elif not alarm.active and (alarm.acknowledged_at or not alarm.open):
        alarm.due_at = None
    return record(alarm, Step.CLEARED if was_active and not alarm.active else Step.REVISED, detail=detail)


def clear(alarm: Alarm, time: float, detail: str = "") -> list[Event]:
    return revise(alarm, alarm.onset.timestamp(), time, detail)


def end_all(alarms: Iterable[Alarm], why: str) -> list[Event]:
    """For active alarms that nothing is watching any more."""
    events = []
    for alarm in alarms:
        alarm.final = True
        events += clear(alarm, timezone.now().timestamp(), why)
    return events


def supersede(alarm: Alarm) -> list[Event]:
    alarm.superseded_at, alarm.due_at = timezone.now(), None
    return record(alarm, Step.SUPERSEDED)


def make_live(alarm: Alarm) -> list[Event]:
    """A condition that was found late turns out to be going on now."""
    alarm.late = False
    if alarm.silenced:
        return record(alarm, Step.REVISED, detail=_("It goes on in live data."))
    return _sound_again(alarm, timezone.now(), Step.RESUMED)


def advance(alarm: Alarm, now: datetime, by: Caller | None = None) -> list[Event]:
    """Does what is due: the end of a silence, a reminder, or the next step of escalation."""
    if alarm.active and (alarm.silenced or alarm.acknowledged_at):
        return _sound_again(alarm, now, Step.RESUMED if alarm.silenced else Step.REMINDED, by)
    alarm.due_at = None
    if alarm.open and not alarm.acknowledged_at:
        told, alarm.due_at = notify_next(alarm, Step.ESCALATED, now)
        if told:
            return record(alarm, Step.ESCALATED, detail=told)
    alarm.save(update_fields=["due_at"])
    return []


def reminder_time(alarm: Alarm) -> datetime | None:
    rule, wait = alarm.rule, REMIND_AFTER_S[Priority(alarm.priority)]
    if rule and rule.remind_after_s is not None:
        wait = rule.remind_after_s
    elif rule and rule.episode == Rhythm.AF:
        wait = 0
    elif rule and rule.kind in (RuleKind.CHANGE, RuleKind.MISSING):
        wait = DAY_S
    return timezone.now() + timedelta(seconds=wait) if wait and alarm.active and not alarm.late else None


def _sound_again(alarm: Alarm, now: datetime, step: Step, by: Caller | None = None) -> list[Event]:
    before, first = alarm.silenced, alarm.sounded_at is None
    alarm.silenced, alarm.due_at = silence_of(alarm, now)
    if alarm.silenced and alarm.silenced == before:
        alarm.save()
        return []
    if alarm.silenced:
        return record(alarm, Step.SILENCED, by=by, detail=alarm.get_silenced_display())
    alarm.reminders += step == Step.REMINDED
    alarm.acknowledged_at = alarm.acknowledged_by = None
    events = record(alarm, step, by=by, detail=_sound(alarm, now, step))
    return events + (_text_patient(alarm) if first or (step == Step.RESUMED and not before) else [])


def _sound(alarm: Alarm, now: datetime, step: Step = Step.RAISED) -> str:
    """Starts the escalation from its first step. Says who was told."""
    alarm.sounded_at, alarm.last_step, alarm.due_at = alarm.sounded_at or now, 0, None
    if alarm.late and alarm.priority != Priority.HIGH:
        return _("Late: for review.")
    told, alarm.due_at = notify_next(alarm, step, now)
    return told or _("Nobody was notified.")


def _text_patient(alarm: Alarm) -> list[Event]:
    """Never for a late alarm: the advice would be about something long past."""
    if alarm.late or not (alarm.rule and alarm.rule.patient_message and alarm.patient):
        return []
    send_message(by=None, patient=alarm.patient, text=alarm.rule.patient_message)
    return record(alarm, Step.MESSAGED)
