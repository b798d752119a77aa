"""Brings a rule's stored alarms into line with the breaches that the data now shows."""

from dataclasses import dataclass
from uuid import UUID

from django.db.models import Q, QuerySet

from accounts.times import moment
from monitoring.alarms import lifecycle
from monitoring.alarms.models import ACTIVE, Alarm, Rule
from monitoring.live.events import Event


@dataclass(slots=True)
class Breach:
    onset: float
    confirmed: float
    late: bool
    cleared: float | None = None


def alarms_of(rule: Rule, patient: UUID) -> QuerySet[Alarm]:
    return Alarm.objects.filter(patient_id=patient, rule=rule, superseded_at=None).order_by("onset", "raised_at")


def active_alarm(rule: Rule, patient: UUID) -> Alarm | None:
    return Alarm.objects.filter(ACTIVE, patient_id=patient, rule=rule).first()


def lasting_past(time: float) -> Q:
    return Q(cleared_at=None) | Q(cleared_at__gt=moment(time))


def quiet_start(rule: Rule, patient: UUID, start: float, margin: float = 0) -> float:
    """`start`, moved back to the onset of an alarm that was going on then or within `margin` before."""
    alarms = alarms_of(rule, patient).filter(final=False)
    while earlier := alarms.filter(lasting_past(start - margin), onset__lt=moment(start)).first():
        start = earlier.onset.timestamp()
    return start


def raise_breach(rule: Rule, patient: UUID, breach: Breach) -> list[Event]:
    if breach.cleared is None and active_alarm(rule, patient):
        return []
    alarm = Alarm(
        organisation_id=rule.organisation_id,
        patient_id=patient,
        rule=rule,
        title=str(rule),
        priority=rule.priority,
        onset=moment(breach.onset),
        late=breach.late,
    )
    return lifecycle.raise_alarm(alarm, confirmed=breach.confirmed, cleared=breach.cleared)


def reconcile(rule: Rule, patient: UUID, breaches: list[Breach], stored: list[Alarm], changed: float) -> list[Event]:
    """A breach that was over before `changed` gets no new alarm: it is an import's, or older than the rule."""
    final, alarms = [alarm for alarm in stored if alarm.final], [alarm for alarm in stored if not alarm.final]
    pairs = []
    # Newest first, so that an alarm stays with the part of a split episode that staff are looking at.
    for breach in reversed(breaches):
        alarm = max((alarm for alarm in alarms if _overlap(alarm, breach)), key=_claim, default=None)
        over = breach.cleared is not None and (breach.cleared < changed or any(_overlap(a, breach) for a in final))
        if alarm or not over:
            pairs.append((breach, alarm))
            alarms = [other for other in alarms if other is not alarm]
    events = [event for alarm in alarms for event in lifecycle.supersede(alarm)]
    # Oldest first, so that an alarm is cleared before its successor becomes the active one.
    for breach, alarm in reversed(pairs):
        if alarm is None:
            events += raise_breach(rule, patient, breach)
        else:
            events += lifecycle.revise(alarm, breach.onset, breach.cleared)
    return events


def _claim(alarm: Alarm) -> tuple[bool, float]:
    """Of alarms that turn out to be one episode, the one to keep: never a silenced one in place of one that sounded."""
    return not alarm.silenced, alarm.onset.timestamp()


def _overlap(alarm: Alarm, breach: Breach) -> bool:
    starts_in_time = breach.cleared is None or alarm.onset < moment(breach.cleared)
    return starts_in_time and (alarm.cleared_at is None or moment(breach.onset) < alarm.cleared_at)
