"""Applies an episode rule. The stored episodes are the truth; the state only spares reading them while one goes on."""

from dataclasses import astuple, dataclass
from uuid import UUID

from django.db.models import QuerySet, Sum
from django.utils import timezone

from accounts.times import moment
from analytics.models import Episode, Measurement
from monitoring.alarms import lifecycle
from monitoring.alarms.breaches import Breach, active_alarm, alarms_of, lasting_past, quiet_start, reconcile
from monitoring.alarms.models import Rhythm, Rule
from monitoring.alarms.samples import is_late
from monitoring.alarms.thresholds import News
from monitoring.live.events import Event

ABANDONED_AFTER_S = 300
"""An episode whose sensor went away is never closed. This much reliable signal from elsewhere ends it."""


@dataclass(slots=True)
class Ongoing:
    """The episode behind an active alarm. It cannot clear until `wait` seconds after `checked`, in the data."""

    end: float
    open: bool
    checked: float
    wait: float
    maybe_late: bool = True


def follow_episodes(rule: Rule, news: News, saved: list | None) -> tuple[list | None, list[Event]]:
    """Gives the state to save, and the events."""
    state = Ongoing(*saved) if saved else None
    reports = [e for e in news.episodes.get(rule.episode, []) if _long_enough(rule, e) or (state and not e.open)]
    seen = max((value.end for value in news.current.get("hr", []) if value.reliable), default=0) if state else 0
    changed = news.revised + [(e.start.timestamp(), e.end.timestamp()) for e in reports]
    events: list[Event] = []
    if state and len(changed) == 1 and reports and _continues(state, reports[0]):
        state.end = reports[0].end.timestamp()
        state.checked = max(state.end, seen)
    elif changed or (state and seen >= state.checked + state.wait):
        state, events = _resolve(rule, news.patient, changed + ([(state.end, state.end)] if state else []))
        if state:
            state.checked = max(state.end, seen)
    if state and state.maybe_late and state.open and reports and not is_late(state.end, timezone.now()):
        state.maybe_late = False
        if (alarm := active_alarm(rule, news.patient)) and alarm.late:
            events += lifecycle.make_live(alarm)
    news.broke_a_rule |= any(not is_late(e.end.timestamp(), timezone.now()) for e in reports)
    return list(astuple(state)) if state else None, events


def episode_breaches(rule: Rule, patient: UUID, start: float) -> tuple[list[Breach], Ongoing | None]:
    """One breach for episodes that overlap, from any sensor, or that recur within the rule's delay before clearing."""
    stored = Episode.objects.filter(patient_id=patient, kind=rule.episode, end__gt=moment(start)).order_by("start")
    breaches: list[Breach] = []
    end, going_on = 0.0, False
    for episode in (episode for episode in stored if _long_enough(rule, episode)):
        first, last = episode.start.timestamp(), episode.end.timestamp()
        if not breaches or (first >= end and _calm_between(rule, patient, end, first) >= rule.clear_after_s):
            confirmed = min(last, first + max(rule.duration_s, 20))
            breaches.append(Breach(first, confirmed, is_late(confirmed, episode.received_at)))
        if last >= end:
            end, going_on = last, episode.open
        breaches[-1].cleared = end
    wait = rule.clear_after_s + ABANDONED_AFTER_S * going_on
    if not breaches or not wait or (calm := _watched(rule, patient, end, None)) >= wait:
        return breaches, None
    breaches[-1].cleared = None
    return breaches, Ongoing(end, going_on, end, max(wait - calm, 10))


def _resolve(rule: Rule, patient: UUID, changed: list[tuple[float, float]]) -> tuple[Ongoing | None, list[Event]]:
    first = min(start for start, _ in changed)
    start = quiet_start(rule, patient, first - 0.001, rule.clear_after_s)
    breaches, state = episode_breaches(rule, patient, start)
    stored = list(alarms_of(rule, patient).filter(lasting_past(start)))
    # Later episodes that have no alarm are not this change's doing.
    last = max(end for _, end in changed)
    known = {alarm.onset for alarm in stored}
    breaches = [b for b in breaches if b.onset <= last or b.cleared is None or moment(b.onset) in known]
    return state, reconcile(rule, patient, breaches, stored, first)


def _continues(state: Ongoing, report: Episode) -> bool:
    return state.open and report.open and report.start.timestamp() < state.end <= report.end.timestamp()


def _long_enough(rule: Rule, episode: Episode) -> bool:
    return (episode.end - episode.start).total_seconds() >= rule.duration_s


def _calm_between(rule: Rule, patient: UUID, start: float, end: float) -> float:
    """AF on both sides of a gap is taken to be one episode. Any other rhythm after a gap deserves a new alarm."""
    if rule.episode != Rhythm.AF or not rule.clear_after_s or end - start < rule.clear_after_s:
        return end - start
    return _watched(rule, patient, start, end)


def _watched(rule: Rule, patient: UUID, start: float, end: float | None) -> float:
    """Seconds of reliable heart rate."""
    values = _reliable(rule, patient).filter(time__gte=moment(start), **{"time__lt": moment(end)} if end else {})
    return max(values.values("stream", "origin").annotate(s=Sum("span")).values_list("s", flat=True), default=0)


def _reliable(rule: Rule, patient: UUID) -> QuerySet[Measurement]:
    """Only an ECG can show that AF has stopped."""
    values = Measurement.objects.filter(patient_id=patient, variable="hr", reliable=True)
    return values.filter(origin="ecg") if rule.episode == Rhythm.AF else values
