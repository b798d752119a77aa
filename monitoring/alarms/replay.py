"""Works a rule through a period again after its values changed, and brings the stored alarms into line."""

from dataclasses import dataclass
from uuid import UUID

from django.db.models import Q

from accounts.times import moment
from analytics.models import Measurement
from analytics.values import best_values
from monitoring.alarms import lifecycle
from monitoring.alarms.condition import RELATIONS, RESET_AFTER_S, Condition
from monitoring.alarms.models import Alarm, Rule
from monitoring.live.events import Event

READ_AT_ONCE_S = 3600


@dataclass(slots=True)
class Breach:
    onset: float
    late: bool
    cleared: float | None = None


def replay(rule: Rule, patient: UUID, live: Condition, changed: list[tuple[float, float]]) -> list[Event]:
    """Replays from where no alarm was brewing before the changes to where none is after them.

    If that is the end of the data, `live` becomes the condition there.
    """
    margin = rule.duration_s + 2 * RESET_AFTER_S
    start, end = min(first for first, _ in changed) - margin, max(last for _, last in changed)
    alarms = Alarm.objects.filter(patient_id=patient, rule=rule, superseded_at=None).order_by("onset")
    while earlier := alarms.filter(_lasting_past(start), onset__lt=moment(start)).first():
        start = earlier.onset.timestamp()
    condition, breaches, stop = _work_through(rule, patient, start, end)
    if stop is None or stop >= live.last_start:
        for name in Condition.__slots__:
            setattr(live, name, getattr(condition, name))
    stored = alarms.filter(_lasting_past(start))
    return _reconcile(rule, patient, breaches, list(stored if stop is None else stored.filter(onset__lte=moment(stop))))


def _lasting_past(time: float) -> Q:
    return Q(cleared_at=None) | Q(cleared_at__gt=moment(time))


def _work_through(rule: Rule, patient: UUID, start: float, end: float) -> tuple[Condition, list[Breach], float | None]:
    """Stops at the first value after `end` that keeps the rule, and gives its time; or None at the end of the data."""
    times = Measurement.objects.filter(patient_id=patient, variable=rule.variable).order_by("time")
    condition, breaches = Condition(), []
    while following := times.filter(time__gte=moment(start)).values_list("time", flat=True).first():
        start = following.timestamp()
        until = round(min(max(start, end) + 10 * RESET_AFTER_S, start + READ_AT_ONCE_S), 3)
        for value in best_values(patient, rule.variable, start, until):
            if not value.reliable:
                continue
            broken = RELATIONS[rule.relation](value.value, rule.threshold)
            outcome = condition.step(value.t, value.end, broken, rule.duration_s)
            if outcome == "raised":
                breaches.append(Breach(condition.since or value.t, lifecycle.is_late(value)))
            elif outcome == "cleared":
                breaches[-1].cleared = value.t
            if not broken and value.t > end + RESET_AFTER_S:
                return condition, breaches, value.t
        start = until
    return condition, breaches, None


def _reconcile(rule: Rule, patient: UUID, breaches: list[Breach], alarms: list[Alarm]) -> list[Event]:
    """Newest first, so that an alarm stays with the part of a split episode that staff are looking at."""
    pairs = []
    for breach in reversed(breaches):
        overlapping = [alarm for alarm in alarms if _overlap(alarm, breach)]
        pairs.append((breach, overlapping[-1] if overlapping else None))
        alarms = [alarm for alarm in alarms if alarm is not pairs[-1][1]]
    events = [event for alarm in alarms for event in lifecycle.supersede(alarm)]
    # Oldest first, so that an alarm is cleared before its successor becomes the active one.
    for breach, alarm in reversed(pairs):
        if alarm is None:
            events += lifecycle.raise_alarm(rule, patient, breach.onset, breach.cleared, breach.late)
        else:
            events += lifecycle.revise(alarm, breach.onset, breach.cleared)
    return events


def _overlap(alarm: Alarm, breach: Breach) -> bool:
    starts_in_time = breach.cleared is None or alarm.onset < moment(breach.cleared)
    return starts_in_time and (alarm.cleared_at is None or moment(breach.onset) < alarm.cleared_at)
