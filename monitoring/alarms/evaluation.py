"""Applies the rules to what has changed: step by step for new values, by replay for the past."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import astuple
from uuid import UUID

import orjson
from django.db.models import Q

from accounts import bulk
from analytics.changes import Changes
from analytics.latest import SOURCES_APART_S
from analytics.values import Value
from monitoring.alarms import lifecycle
from monitoring.alarms.condition import RELATIONS, Condition
from monitoring.alarms.models import Progress, Rule
from monitoring.alarms.replay import replay
from monitoring.live.events import Event


def evaluate(changes: Changes) -> list[Event]:
    """The patients must be locked. Gives the events to publish."""
    owners = {item.patient_id: item.organisation_id for item in (*changes.values, *changes.revised)}
    if not owners:
        return []
    values, current = _by_series(changes.values), _by_series(changes.current)
    stored = dict(Progress.objects.filter(patient_id__in=owners).values_list("patient_id", "conditions"))
    revised = defaultdict(list)
    for period in changes.revised:
        revised[period.patient_id].append((period.start, period.end))
    events, rows = [], []
    for patient, rules in rules_of(owners).items():
        before = orjson.loads(stored.get(patient, "{}"))
        after = {}
        for rule in rules:
            condition, series = Condition(*before.get(str(rule.pk), ())), (patient, rule.variable)
            past = revised[patient] + _behind(values[series], current[series], condition)
            if past:
                past += [(value.t, value.end) for value in current[series]]
                events += replay(rule, patient, condition, past)
            else:
                events += _follow(rule, patient, condition, current[series])
            after[str(rule.pk)] = list(astuple(condition))
        if after != before:
            rows.append((owners[patient], patient, orjson.dumps(after).decode()))
    bulk.insert(Progress, ("patient_id", "conditions"), rows, replace=True)
    return events


def rules_of(owners: dict[UUID, UUID]) -> dict[UUID, list[Rule]]:
    """The rules in force for each patient, given with their organisation."""
    own, defaults = defaultdict(list), defaultdict(list)
    wanted = Q(patient_id__in=owners) | Q(patient=None, organisation_id__in=set(owners.values()))
    for rule in Rule.objects.filter(wanted, retired_at=None):
        (own[rule.patient_id] if rule.patient_id else defaults[rule.organisation_id]).append(rule)
    rules = {}
    for patient, owner in owners.items():
        overridden = {(rule.variable, rule.relation) for rule in own[patient]}
        rules[patient] = own[patient] + [r for r in defaults[owner] if (r.variable, r.relation) not in overridden]
    return rules


def _by_series(values: Iterable[Value]) -> dict[tuple[UUID, str], list[Value]]:
    series = defaultdict(list)
    for value in values:
        series[value.patient_id, value.variable].append(value)
    return series


def _behind(values: list[Value], current: list[Value], condition: Condition) -> list[tuple[float, float]]:
    """The spans of values that the condition has already gone past, other than a lesser source's present ones."""
    followed = {id(value) for value in current if value.t > condition.last_start}
    passed_over = max([condition.last_start, *(value.t for value in current)]) - 2 * SOURCES_APART_S
    newest_sources = {(value.stream, value.origin) for value in current}
    return [
        (v.t, v.end)
        for v in values
        if id(v) not in followed and (v.t < passed_over or not v.span or (v.stream, v.origin) in newest_sources)
    ]


def _follow(rule: Rule, patient: UUID, condition: Condition, values: list[Value]) -> list[Event]:
    events = []
    for value in values:
        if not value.reliable:
            continue
        outcome = condition.step(
            value.t, value.end, RELATIONS[rule.relation](value.value, rule.threshold), rule.duration_s
        )
        if outcome == "raised":
            events += lifecycle.raise_alarm(rule, patient, condition.since or value.t, None, lifecycle.is_late(value))
        elif outcome == "cleared":
            events += lifecycle.clear_active(rule, patient, value.t)
    return events
