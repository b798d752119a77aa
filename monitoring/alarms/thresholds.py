"""Applies a threshold or change rule to a patient's news: step by step for new values, by replay for the past."""

from dataclasses import dataclass, field
from uuid import UUID

from django.utils import timezone

from analytics.latest import SOURCES_APART_S
from analytics.models import Episode
from analytics.values import Value
from monitoring.alarms import lifecycle
from monitoring.alarms.breaches import Breach, active_alarm, raise_breach
from monitoring.alarms.condition import RESET_AFTER_S, Condition, Level, Sample, Turn
from monitoring.alarms.models import Rule, RuleKind
from monitoring.alarms.replay import replay
from monitoring.alarms.samples import ACTIVITY_LASTS_S, Activity, lone_until, sample_of
from monitoring.live.events import Event

_LONE = Condition.__slots__.index("lone")


@dataclass(slots=True)
class News:
    """One patient's part of a round's changes, by variable or kind of episode."""

    patient: UUID
    organisation: UUID
    values: dict[str, list[Value]] = field(default_factory=dict)
    current: dict[str, list[Value]] = field(default_factory=dict)
    episodes: dict[str, list[Episode]] = field(default_factory=dict)
    revised: list[tuple[float, float]] = field(default_factory=list)
    activity: Activity = ()
    broke_a_rule: bool = False
    """Set here, if a live value did."""


def follow_values(rule: Rule, news: News, saved: list | None) -> tuple[list | None, list[Event]]:
    """Gives the state to save, and the events."""
    condition, current = load(saved), news.current.get(rule.variable, [])
    samples = [sample_of(rule, value, news.activity) for value in current if rule.kind == RuleKind.THRESHOLD]
    if past := _past(rule, news, condition):
        condition, events = replay(rule, news.patient, condition, past + [(v.t, v.end) for v in current])
    else:
        turns = [turn for sample in samples for turn in condition.step(sample, rule)]
        if not samples and (due := lone_until(condition)) and due <= timezone.now().timestamp():
            turns += condition.settle()
        events = [event for turn in turns for event in _apply(rule, news.patient, turn)]
    broken_now = _broken_now(rule, samples, current)
    news.broke_a_rule |= broken_now and bool(samples)
    if condition.raised and (past or condition.late) and broken_now:
        condition.late = False
        if (alarm := active_alarm(rule, news.patient)) and alarm.late:
            events += lifecycle.make_live(alarm)
    return _dump(condition) if condition.last_start else None, events


def load(saved: list | None) -> Condition:
    condition = Condition(*saved or ())
    condition.lone = Sample(*condition.lone) if condition.lone else None
    return condition


def waits_on_lone(saved: list | None) -> bool:
    return saved is not None and saved[_LONE] is not None


def _dump(c: Condition) -> list:
    lone = c.lone and list(c.lone)
    return [c.raised, c.since, c.last_start, c.last_end, c.last_known, lone, c.leaned_on_lone, c.late]


def _past(rule: Rule, news: News, condition: Condition) -> list[tuple[float, float]]:
    """The spans that cannot simply be stepped through."""
    values, current = news.values.get(rule.variable, []), news.current.get(rule.variable, [])
    if rule.kind == RuleKind.CHANGE:
        spans = [(value.t, value.end) for value in values]
    elif current and condition.leaned_on_lone and current[0].t - condition.last_end <= RESET_AFTER_S:
        spans = [(condition.last_start, condition.last_end), *_behind(values, current, condition)]
    else:
        spans = _behind(values, current, condition)
    if rule.activity_relation:
        behind = condition.last_start - ACTIVITY_LASTS_S
        spans += [(value.t, value.end) for value in news.values.get("mets", []) if value.t < behind]
    return spans + (news.revised if condition.last_start or values else [])


def _behind(values: list[Value], current: list[Value], condition: Condition) -> list[tuple[float, float]]:
    """The spans of values that the condition has already gone past, other than a lesser source's present ones."""
    followed = {id(value) for value in current if value.t > condition.last_start}
    if len(followed) == len(values):
        return []
    passed_over = max([condition.last_start, *(value.t for value in current)]) - 2 * SOURCES_APART_S
    newest_sources = {(value.stream, value.origin) for value in current}
    return [
        (v.t, v.end)
        for v in values
        if id(v) not in followed and (v.t < passed_over or not v.span or (v.stream, v.origin) in newest_sources)
    ]


def _broken_now(rule: Rule, samples: list[Sample], current: list[Value]) -> bool:
    if rule.kind == RuleKind.CHANGE:
        samples = [sample_of(rule, value, ())._replace(level=Level.BROKEN) for value in current if value.reliable]
    return any(sample.level == Level.BROKEN and not sample.late for sample in samples)


def _apply(rule: Rule, patient: UUID, turn: Turn) -> list[Event]:
    if turn.to == "raised":
        return raise_breach(rule, patient, Breach(turn.time, turn.confirmed, turn.late))
    alarm = active_alarm(rule, patient)
    return lifecycle.clear(alarm, turn.time) if alarm else []
