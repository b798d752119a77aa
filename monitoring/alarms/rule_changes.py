"""Adding, changing and retiring rules, and ending the alarms and shelves that a change outdates."""

from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts import audit
from accounts.access import Caller
from accounts.api.problems import Conflict
from accounts.infra.db.prepared import Rows, create, prepared
from accounts.patients.access import lock_patients
from accounts.patients.models import Patient
from devices.models import Variable
from monitoring.alarms import lifecycle, shelving
from monitoring.alarms.engine.standing import judge_standing_readings
from monitoring.alarms.models import ACTIVE, Alarm, Rule, Shelf
from monitoring.alarms.rules import closest_default, defaults_replaced_by, rules_of
from monitoring.live.publishing import publish

CONDITION_FIELDS = {
    "enabled", "relation", "threshold", "duration_s", "hysteresis", "clear_after_s", "activity_relation",
    "activity_mets", "within_days", "due_by", "weekdays", "priority",
}  # fmt: skip


@transaction.atomic
def add_rule(*, by: Caller, measured: Variable | None = None, **fields: Any) -> Rule:
    """Add a rule. `measured` is its variable, if the caller has read that already."""
    rule = Rule(**fields)
    if measured:
        rule.measured = measured
    if rule.patient_id:
        lock_patients([rule.patient_id], later=True)
    if rule.replaces:
        _refuse_second_replacement(rule.replaces, rule)
    else:
        rule.replaces = closest_default(rule)
    create(rule, later=True)
    audit.record(by, "rule.created", patient_id=rule.patient_id, subject=rule.pk, title=str(rule))
    # A patient who has never had an alarm or a shelf has none to end, and no reading whose alarm was ended.
    if not rule.patient_id or _has_had_alarms_or_shelves(rule.patient_id):
        _end_overridden(by, rule)
        _judge_again(rule)
    return rule


@transaction.atomic
def change_rule(*, by: Caller, rule: Rule, **fields: Any) -> None:
    """Change a rule's fields.

    A changed condition starts afresh: its alarms and shelves end, and it is raised again if it still holds.
    """
    rule.refresh_from_db(from_queryset=Rule.objects.select_for_update(no_key=True))
    if rule.retired_at:
        raise Conflict(_("This rule has been removed."))
    changed = {name for name, value in fields.items() if getattr(rule, name) != value}
    for name in changed:
        setattr(rule, name, fields[name])
    if "relation" in changed:
        rule.replaces = closest_default(rule)
    if changed & CONDITION_FIELDS:
        rule.revision += 1
    rule.save()
    audit.record(
        by, "rule.changed", patient_id=rule.patient_id, subject=rule.pk, title=str(rule), fields=sorted(changed)
    )
    if changed & CONDITION_FIELDS:
        _end(by, Q(rule=rule), _("The rule was changed."))
        _end_overridden(by, rule)
        _judge_again(rule)


@transaction.atomic
def retire_rule(*, by: Caller, rule: Rule) -> None:
    """Take a rule out of force. Its row is kept for the alarms that refer to it."""
    rule.retired_at = timezone.now()
    rule.save(update_fields=["retired_at"])
    audit.record(by, "rule.retired", patient_id=rule.patient_id, subject=rule.pk)
    _end(by, Q(rule=rule), _("The rule was removed."))
    _judge_again(rule)


def leave_other_pathways(*, by: Caller, patient: Patient) -> None:
    """End the alarms and shelves of the rules that a locked patient's change of pathway has taken out of force."""
    # A switch-off that outlived its pathway would silence the rule again, unasked, if the patient came back to it.
    switched_off = Rule.objects.filter(patient=patient, enabled=False, retired_at=None, replaces__pathway__isnull=False)
    for rule in switched_off.exclude(replaces__pathway=patient.pathway):
        retire_rule(by=by, rule=rule)
    applying = rules_of({patient.pk: patient.organisation_id})[patient.pk]
    outdated = Q(patient_id=patient.pk, rule__isnull=False) & ~Q(rule__in=applying)
    _end(by, outdated, _("The patient's pathway was changed."))


@prepared
def _has_had_alarms_or_shelves(patient_id: UUID) -> Rows:
    alarms, shelves = Alarm.objects.filter(patient_id=patient_id), Shelf.objects.filter(patient_id=patient_id)
    return Patient.objects.filter(Exists(alarms) | Exists(shelves), pk=patient_id).values_list("pk")


def _judge_again(rule: Rule) -> None:
    if rule.variable:
        publish(judge_standing_readings(rule.patient_id, rule.variable))


def _refuse_second_replacement(default: Rule, rule: Rule) -> None:
    """Raise `Conflict` if somebody has already replaced this default for the patient."""
    for other in Rule.objects.filter(Q(patient_id=rule.patient_id, pathway_id=rule.pathway_id), retired_at=None):
        if other.overrides(default):
            text = (
                _("Somebody has already changed this rule to “%(title)s”. Look at the patient's rules again.")
                if other.enabled
                else _("Somebody has already switched “%(title)s” off. Look at the patient's rules again.")
            )
            raise Conflict(text % {"title": other})


def _end_overridden(by: Caller, rule: Rule) -> None:
    if rule.patient_id:
        overridden = Q(patient_id=rule.patient_id, rule__in=defaults_replaced_by(rule))
        _end(by, overridden, _("The patient was given a rule of their own."))
    elif rule.pathway_id:
        overridden = Q(patient__pathway_id=rule.pathway_id, rule__in=defaults_replaced_by(rule))
        _end(by, overridden, _("The patient's pathway was given a rule of its own."))


def _end(by: Caller, which: Q, why: str) -> None:
    """End the alarms and shelves that `which` selects by rule and patient."""
    alarms = Alarm.objects.filter(which, final=False)
    shelves = Shelf.objects.filter(which, end__gt=timezone.now())
    if patients := {*alarms.values_list("patient_id", flat=True), *shelves.values_list("patient_id", flat=True)}:
        lock_patients(patients)
        events = lifecycle.end_all(alarms.filter(ACTIVE, patient_id__in=patients), why)
        alarms.update(final=True)
        publish(events + shelving.end_outdated(by, shelves))
