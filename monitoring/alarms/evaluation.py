"""Applies the rules to what has changed. While no alarm turns, a round costs two reads and one write."""

from typing import Any
from uuid import UUID

import orjson
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import bulk
from accounts.patients.models import Patient
from accounts.prepared import Rows, prepared
from analytics.changes import Changes
from devices.notices import CONTINUOUS_FOR, stay_continuous
from monitoring.alarms import lifecycle
from monitoring.alarms.contact import Signal
from monitoring.alarms.episodes import follow_episodes
from monitoring.alarms.missed import clear_if_read
from monitoring.alarms.models import ACTIVE, Alarm, Progress, Rhythm, Rule, RuleKind
from monitoring.alarms.rules import rules_of
from monitoring.alarms.samples import activity_of, lone_until
from monitoring.alarms.thresholds import News, follow_values, load, waits_on_lone
from monitoring.live.events import Event

ACTIVITY_KEPT = 4
ROUSE_EVERY_S = CONTINUOUS_FOR.total_seconds() / 3
"""A value that breaks a rule stops sensors from resting. While more do, that is renewed this often."""
_COLUMNS = ("patient_id", "conditions", "unreliable_since", "lead_off_since", "due")


def evaluate(changes: Changes) -> list[Event]:
    """The patients must be locked. Gives the events to publish."""
    return apply_rules(_by_patient(changes))


def apply_rules(news: dict[UUID, News]) -> list[Event]:
    if not news:
        return []
    rules = rules_of({patient: item.organisation for patient, item in news.items()})
    events: list[Event] = []
    rows, roused, now = [], {}, timezone.now().timestamp()
    for patient, permanent_af, saved in _progress(list(news)):
        item, state = news[patient], orjson.loads(saved or "{}")
        signal = Signal(*state.get("signal", ()))
        signal.follow(item)
        item.activity = sorted(
            [*((t, mets) for t, mets in state.get("activity", ())), *activity_of(item.current.get("mets", ()))]
        )
        conditions, due = _follow_all(rules[patient], item, state.get("rules", {}), permanent_af, events)
        if item.broke_a_rule and now - state.get("roused", 0) > ROUSE_EVERY_S:
            state["roused"], roused[patient] = now, item.organisation
        times = [signal.unreliable_since, signal.lead_off_since, signal.lead_off_last, signal.ecg_last]
        state |= {"rules": conditions, "signal": times, "activity": item.activity[-ACTIVITY_KEPT:]}
        text = orjson.dumps(state).decode()
        if text != saved or not item.values:
            rows.append((item.organisation, patient, text, *times[:2], due))
    bulk.insert(Progress, _COLUMNS, rows, replace=True)
    stay_continuous(roused)
    return events


@prepared
def _progress(patient_ids: list[UUID]) -> Rows:
    return Patient.objects.filter(pk__in=patient_ids).values_list("pk", "permanent_af", "alarm_progress__conditions")


def _follow_all(
    rules: list[Rule], news: News, before: dict[str, Any], permanent_af: bool, events: list[Event]
) -> tuple[dict[str, Any], float | None]:
    """Gives each rule's new state, and when a timer must look at one of them. Adds to `events`."""
    after = {}
    dues: list[float | None] = []
    events += _end_orphans(news.patient, before, rules)
    for rule in rules:
        state, found = before.get(rule.key), []
        if rule.kind == RuleKind.MISSING:
            found = clear_if_read(rule, news.patient, news.values.get(rule.variable, ()))
        elif rule.episode == Rhythm.AF and permanent_af:
            alarms = Alarm.objects.filter(ACTIVE, patient_id=news.patient, rule=rule) if state else ()
            state, found = None, lifecycle.end_all(alarms, _("The patient is marked as permanently in AF."))
        elif rule.kind == RuleKind.EPISODE:
            if state or news.revised or rule.episode in news.episodes:
                state, found = follow_episodes(rule, news, state)
        elif state or rule.variable in news.values:
            state, found = follow_values(rule, news, state)
            dues += [lone_until(load(state))] if waits_on_lone(state) else []
        events += found
        if state:
            after[rule.key] = state
    return after, min(filter(None, dues), default=None)


def _end_orphans(patient: UUID, before: dict[str, Any], rules: list[Rule]) -> list[Event]:
    """A round that was under way while a rule changed can have raised an alarm that nothing would clear."""
    keys = {rule.key for rule in rules}
    gone = tuple(key.partition(".")[0] for key, state in before.items() if state[0] and key not in keys)
    alarms = Alarm.objects.filter(ACTIVE, patient_id=patient) if gone else ()
    return lifecycle.end_all(
        [a for a in alarms if a.rule_id and a.rule_id.hex.startswith(gone)], _("The rule was changed.")
    )


def _by_patient(changes: Changes) -> dict[UUID, News]:
    items: tuple[Any, ...] = (*changes.values, *changes.episodes, *changes.revised)
    owners = {item.patient_id: item.organisation_id for item in items}
    news = {patient: News(patient, owner) for patient, owner in owners.items()}
    for value in changes.values:
        news[value.patient_id].values.setdefault(value.variable, []).append(value)
    for value in changes.current:
        news[value.patient_id].current.setdefault(value.variable, []).append(value)
    for episode in changes.episodes:
        news[episode.patient_id].episodes.setdefault(episode.kind, []).append(episode)
    for period in changes.revised:
        news[period.patient_id].revised.append((period.start, period.end))
    return news
