"""Applies the rules to what has changed. While no alarm changes, a round costs three reads and one write."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import OuterRef, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.infra.db import bulk
from accounts.infra.db.prepared import Rows, prepared
from accounts.patients.models import Patient
from analytics.results.changes import Changes
from devices.notices import CONTINUOUS_FOR, stay_continuous
from monitoring.alarms import lifecycle
from monitoring.alarms.corrections import refresh_evidence, withdraw_unfounded
from monitoring.alarms.engine.breaches import ActiveAlarm
from monitoring.alarms.engine.changes import PatientChanges, changes_by_patient
from monitoring.alarms.engine.condition import History
from monitoring.alarms.engine.derived import derive
from monitoring.alarms.engine.episodes import apply_episode_rule
from monitoring.alarms.engine.missed import clear_if_read
from monitoring.alarms.engine.samples import activity_of, isolated_sample_due
from monitoring.alarms.engine.signal_status import SignalStatus
from monitoring.alarms.engine.state import EngineState, UnreadableState, dump_state, load_state
from monitoring.alarms.engine.symptoms import apply_symptom_rule
from monitoring.alarms.engine.thresholds import apply_value_rule
from monitoring.alarms.failures import isolate, record_failure
from monitoring.alarms.models import ACTIVE, Alarm, AlarmTask, Rule, RuleKind, RuleState
from monitoring.alarms.rules import rules_of
from monitoring.live.events import LiveEvent

ACTIVITY_KEPT = 4
RENEW_CONTINUOUS_EVERY_S = CONTINUOUS_FOR.total_seconds() / 3
"""A value that breaks a rule stops sensors from resting. While more do, that is renewed this often."""
_SIGNAL_COLUMNS = [column.name for column in RuleState._meta.concrete_fields if hasattr(SignalStatus(), column.name)]
logger = logging.getLogger(__name__)


def evaluate(round_changes: Changes) -> list[LiveEvent]:
    """Apply the rules to a round's changes, and return the events to publish. The patients must be locked."""
    return apply_rules(changes_by_patient(round_changes))


def apply_rules(changes: dict[UUID, PatientChanges]) -> list[LiveEvent]:
    """Apply each patient's rules, and return the events to publish.

    A patient for whom this fails is left for `retries` to catch up, and the others go on.
    """
    events: list[LiveEvent] = []

    def evaluate_patients(patient_ids: list[UUID]) -> None:
        events.extend(_evaluate_group([changes[patient_id] for patient_id in patient_ids]))

    errors = isolate(list(changes), evaluate_patients)
    for patient_id, error in errors.items():
        _record_missed_period(changes[patient_id], error)
        # One rule that fails must not keep the patient's other rules from raising their alarms.
        try:
            with transaction.atomic():
                events += _evaluate_group([changes[patient_id]], skip_failures=True)
        except Exception:
            logger.exception("No rule could be applied for patient %s", patient_id)
    return events


def _record_missed_period(changes: PatientChanges, error: Exception) -> None:
    """Record a failure, and widen the period that `retries` must catch up on."""
    failure = record_failure(AlarmTask.RULES, changes.organisation_id, changes.patient_id, error)
    spans = changes.spans() + [(period["start"], period["end"]) for period in failure.pending]
    # A round started by the timer has no changes, only an isolated sample that has fallen due.
    due = RuleState.objects.filter(patient_id=changes.patient_id).values_list("due", flat=True).first()
    if due:
        spans.append((due, due))
    now = timezone.now().timestamp()
    failure.pending = [
        {
            "start": min((start for start, _end in spans), default=now),
            "end": max((end for _start, end in spans), default=now),
            "corrected": bool(changes.withdrawn) or any(period["corrected"] for period in failure.pending),
        }
    ]
    failure.save(update_fields=["pending"])


def _evaluate_group(group: list[PatientChanges], skip_failures: bool = False) -> list[LiveEvent]:
    """Load the state of several patients, apply their rules and save the state again."""
    changes = {item.patient_id: item for item in group}
    rules = rules_of({item.patient_id: item.organisation_id for item in group})
    active: dict[UUID, dict[UUID, ActiveAlarm]] = defaultdict(dict)
    for patient_id, rule_id, *alarm in _active_alarms(list(changes)):
        active[patient_id][rule_id] = ActiveAlarm(*alarm)
    events: list[LiveEvent] = []
    rows = []
    continuous = {}
    now = timezone.now().timestamp()
    for patient_id, permanent_af, shown, saved in _saved_states(list(changes)):
        item, state = _load(changes[patient_id], saved)
        evaluation = _Evaluation(item, state, active[patient_id], permanent_af, skip_failures)
        events += evaluation.run(rules[patient_id], shown or [])
        if item.broke_a_rule and now - state.continuous_requested_at > RENEW_CONTINUOUS_EVERY_S:
            state.continuous_requested_at = now
            continuous[patient_id] = item.organisation_id
        text = dump_state(state)
        if text != saved or not item.values:
            due = min(filter(None, map(isolated_sample_due, state.histories.values())), default=None)
            signal = [getattr(state.signal, name) for name in _SIGNAL_COLUMNS]
            rows.append((item.organisation_id, patient_id, text, due, *signal))
    bulk.insert(RuleState, ("patient_id", "conditions", "due", *_SIGNAL_COLUMNS), rows, replace=True)
    stay_continuous(continuous)
    return events


@prepared
def _saved_states(patient_ids: list[UUID]) -> Rows:
    # A join that was planned while the table was small would go through all of it.
    saved = Subquery(RuleState.objects.filter(patient_id=OuterRef("pk")).values("conditions"))
    return Patient.objects.filter(pk__in=patient_ids).values_list("pk", "permanent_af", "pathway__variables", saved)


@prepared
def _active_alarms(patient_ids: list[UUID]) -> Rows:
    alarms = Alarm.objects.filter(ACTIVE, patient_id__in=patient_ids, rule__isnull=False)
    return alarms.values_list("patient_id", "rule_id", *ActiveAlarm._fields)


def _load(changes: PatientChanges, saved: str | None) -> tuple[PatientChanges, EngineState]:
    """Return a patient's changes and saved state. For unreadable state, the changes ask for a replay."""
    try:
        return changes, load_state(saved)
    except UnreadableState as error:
        logger.warning("Rebuilding the rule state of patient %s: %s", changes.patient_id, error)
        now = timezone.now().timestamp()
        return replace(changes, revised=[*changes.revised, (now, now)], catching_up=True), EngineState()


@dataclass(slots=True)
class _Evaluation:
    """One patient's rules in one round. It updates `state`. `active` is by rule, as the round found it."""

    changes: PatientChanges
    state: EngineState
    active: dict[UUID, ActiveAlarm]
    permanent_af: bool
    skip_failures: bool
    events: list[LiveEvent] = field(default_factory=list)

    def run(self, rules: list[Rule], shown: list[str]) -> list[LiveEvent]:
        """Apply the rules. `shown` are the variables of the patient's pathway, which are derived even with no rule."""
        self._attempt(derive, self.changes, {*shown, *[rule.variable for rule in rules]})
        self._attempt(self._follow_signal)
        self._attempt(self._end_orphans, rules)
        self._attempt(withdraw_unfounded, self.changes, rules)
        for rule in filter(self._has_work, rules):
            self._attempt(self._follow, rule)
        self._attempt(refresh_evidence, self.changes)
        return self.events

    def _has_work(self, rule: Rule) -> bool:
        """Return False for a rule with no new data, saved state or alarm, which is most rules in most rounds."""
        changes, state = self.changes, self.state
        return bool(
            rule.variable in changes.values
            or rule.episode in changes.episodes
            or changes.revised
            or changes.symptoms
            or rule.key in state.histories
            or rule.key in state.cursors
            or (self.active and rule.pk in self.active)
        )

    def _attempt(self, step: Callable[..., list[LiveEvent] | None], *arguments: Any) -> None:
        """Run one step. With `skip_failures`, one that fails is rolled back and logged."""
        if not self.skip_failures:
            self.events += step(*arguments) or []
            return
        try:
            with transaction.atomic():
                self.events += step(*arguments) or []
        except Exception as error:
            logger.error("Skipping a rule of patient %s: %s", self.changes.patient_id, type(error).__name__)

    def _follow_signal(self) -> None:
        """Update the patient's recent activity and the status of their signal."""
        self.changes.activity = sorted([*self.state.activity, *activity_of(self.changes.current.get("mets", ()))])
        self.state.activity = list(self.changes.activity[-ACTIVITY_KEPT:])
        signal = self.state.signal
        remembered = filter(None, (signal.unreliable_since, signal.lead_off_since, signal.ecg_last))
        if any(start <= time <= end for time in remembered for start, end in self.changes.withdrawn):
            self.state.signal = SignalStatus()
        self.state.signal.follow(self.changes)

    def _end_orphans(self, rules: list[Rule]) -> list[LiveEvent]:
        """Drop the state, and end the alarms, of rules that have changed or left force.

        A round that was under way while a rule changed can have raised an alarm that nothing would clear.
        """
        keys = {rule.key for rule in rules}
        outdated = (self.state.histories.keys() | self.state.cursors.keys()) - keys
        for key in outdated:
            self.state.histories.pop(key, None)
            self.state.cursors.pop(key, None)
        changed = tuple(key.partition(".")[0] for key in outdated)
        unchanged = {rule.pk for rule in rules if not rule.key.startswith(changed)} if self.active else set()
        return self._end(list(self.active.keys() - unchanged), lambda: _("The rule was changed."))

    def _end(self, rule_ids: list[UUID], why: Callable[[], str]) -> list[LiveEvent]:
        ids = [self.active.pop(rule_id).id for rule_id in rule_ids if rule_id in self.active]
        return lifecycle.end_all(Alarm.objects.filter(ACTIVE, pk__in=ids), why()) if ids else []

    def _follow(self, rule: Rule) -> list[LiveEvent]:
        """Apply one rule according to its kind.

        A rule's state is taken out while it is worked on, so a failure leaves none that is half changed.
        """
        changes = self.changes
        state = self.state
        active = self.active.get(rule.pk)
        events: list[LiveEvent] = []
        if rule.kind == RuleKind.MISSING:
            events = clear_if_read(rule, changes.patient_id, changes.values.get(rule.variable, ()))
        elif rule.kind == RuleKind.SYMPTOM:
            events = apply_symptom_rule(rule, changes)
        elif rule.kind == RuleKind.EPISODE:
            cursor = state.cursors.pop(rule.key, None)
            if rule.episode == "af" and self.permanent_af:
                events = self._end([rule.pk], lambda: _("The patient is marked as permanently in AF."))
            elif active or changes.revised or rule.episode in changes.episodes:
                cursor, events = apply_episode_rule(rule, changes, cursor, active)
                if cursor:
                    state.cursors[rule.key] = cursor
        elif rule.key in state.histories or rule.variable in changes.values or changes.revised:
            history, events = apply_value_rule(rule, changes, state.histories.pop(rule.key, History()), active)
            if history.last_start:
                state.histories[rule.key] = history
        return events
