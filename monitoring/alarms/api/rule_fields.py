"""A rule as the API takes it. Each kind needs some fields, may have others, and is refused the rest."""

from collections.abc import Iterator
from copy import copy
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.fields import SkipField

from accounts.access import Right
from accounts.api.fields import ModelSerializer
from accounts.api.versions import Versioned
from accounts.patients.api import PathwayReference, PatientReference
from devices.models import Variable
from monitoring.alarms.models import Priority, Relation, Rule, RuleKind
from monitoring.alarms.models.rules import variable_named
from monitoring.alarms.rule_warnings import warnings_about

REQUIRED_FIELDS: dict[str, set[str]] = {
    RuleKind.THRESHOLD: {"variable", "relation", "threshold"},
    RuleKind.CHANGE: {"variable", "relation", "threshold", "within_days"},
    RuleKind.EPISODE: {"episode"},
    RuleKind.MISSING: {"variable", "due_by"},
    RuleKind.SYMPTOM: {"symptom"},
}
OPTIONAL_FIELDS: dict[str, set[str]] = {
    RuleKind.THRESHOLD: {"duration_s", "hysteresis", "clear_after_s", "activity_relation", "activity_mets"},
    RuleKind.CHANGE: {"hysteresis"},
    RuleKind.EPISODE: {"duration_s", "clear_after_s"},
    RuleKind.MISSING: {"weekdays"},
    RuleKind.SYMPTOM: set(),
}
KIND_SPECIFIC_FIELDS = sorted(set().union(*REQUIRED_FIELDS.values(), *OPTIONAL_FIELDS.values()))
IMPLIED_KINDS = {
    "episode": RuleKind.EPISODE,
    "symptom": RuleKind.SYMPTOM,
    "within_days": RuleKind.CHANGE,
    "due_by": RuleKind.MISSING,
}
FIXED = ("patient", "pathway", "replaces", "kind", "variable", "episode", "symptom")
PAIRS = (("quiet_from", "quiet_until"), ("activity_relation", "activity_mets"))
STREAMED = {"hr", "hr_deviation", "resp_rate", "spo2", "mets", "counts", "movement", "pr", "qrs", "qt", "qtc"}
MAX_RULES = 100


class PatientMessageField(serializers.CharField):
    """A rule's message. One for a single patient may name them, so it is read as their other free text is."""

    def get_attribute(self, instance: Rule) -> str:
        return instance.patient_message if self.is_readable(instance) else ""

    def is_readable(self, rule: Rule) -> bool:
        caller = self.context["request"].auth
        return caller.sees_identity or (rule.patient_id is None and caller.may(Right.CARE))


class RuleSerializer(Versioned, ModelSerializer):
    """Without `kind`, it follows from `episode`, `symptom`, `within_days` or `due_by`, and is otherwise `threshold`."""

    patient = PatientReference(required=False, allow_null=True, help_text=_("Null for the organisation's default."))
    pathway = PathwayReference(required=False, allow_null=True, help_text=_("Makes it a default of this pathway only."))
    weekdays = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=7),
        max_length=7,
        required=False,
        help_text=_("The days on which a reading is due, from 1 for Monday. Empty for every day."),
    )
    title = serializers.SerializerMethodField()
    patient_message = PatientMessageField(
        max_length=500,
        required=False,
        allow_blank=True,
        help_text="Sent to the patient's phone. A patient's own is shown as empty without the right to see identities.",
    )
    warnings = serializers.SerializerMethodField(help_text="Why it may never fire, always fire, or never clear.")
    measured: Variable | None = None
    """The variable that validation found."""

    class Meta:
        model = Rule
        fields = [
            "id", "patient", "title", "kind", "enabled", "variable", "episode", "symptom", "relation", "threshold",
            "duration_s", "hysteresis", "clear_after_s", "activity_relation", "activity_mets", "within_days", "due_by",
            "priority", "quiet_from", "quiet_until", "remind_after_s", "patient_message", "created_at", "replaces",
            "warnings", "pathway", "weekdays",
        ]  # fmt: skip

    def get_title(self, rule: Rule) -> str:
        return str(rule)

    def get_warnings(self, rule: Rule) -> list[str]:
        return warnings_about(rule)

    def validate_replaces(self, default: Rule | None) -> Rule | None:
        if default and (default.patient_id or (default.retired_at and not self.instance)):
            raise serializers.ValidationError(_("This is not one of the organisation's defaults, or is removed."))
        return default

    def validate_weekdays(self, days: list[int]) -> list[int]:
        return sorted(set(days))

    def validate_patient_message(self, message: str) -> str:
        """Keep a hidden message when its reader sends back the empty one that they were shown."""
        field: Any = self.fields["patient_message"]
        if not message and isinstance(self.instance, Rule) and not field.is_readable(self.instance):
            raise SkipField
        return message

    def validate_variable(self, name: str) -> str:
        self.measured = variable_named(name) if name else None
        if name and self.measured is None:
            raise serializers.ValidationError(_("No variable of this name is configured."))
        return name

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if self.instance is None:
            kind = next((kind for name, kind in IMPLIED_KINDS.items() if _given(attrs.get(name))), RuleKind.THRESHOLD)
            attrs.setdefault("kind", kind.value)
        rule = copy(self.instance) or Rule()
        for name, value in attrs.items():
            setattr(rule, name, value)
        faults = dict(_field_errors(rule)) or dict(_value_errors(rule))
        if not self.instance and rule.replaces and not _may_replace(rule, rule.replaces):
            faults["replaces"] = _("Only a patient's rule on the same subject and relation can replace this default.")
        for name in FIXED if self.instance else ():
            if getattr(rule, name) != getattr(self.instance, name):
                faults[name] = _("This cannot be changed. Remove the rule and make another.")
        if faults:
            raise serializers.ValidationError(faults)
        return attrs


def _may_replace(rule: Rule, default: Rule) -> bool:
    is_narrower = rule.patient_id or (rule.pathway_id and not default.pathway_id)
    return bool(is_narrower) and rule.overrides(default)


def _given(value: Any) -> bool:
    return value not in (None, "")


def _field_errors(rule: Rule) -> Iterator[tuple[str, str]]:
    for name in KIND_SPECIFIC_FIELDS:
        value = getattr(rule, name)
        if name in REQUIRED_FIELDS[rule.kind]:
            if not _given(value):
                yield name, _("A rule of the kind '%(kind)s' needs this.") % {"kind": rule.kind}
        elif value and name not in OPTIONAL_FIELDS[rule.kind]:
            yield name, _("A rule of the kind '%(kind)s' does not take this.") % {"kind": rule.kind}
    for pair in PAIRS:
        for one, other in (pair, pair[::-1]):
            if _given(getattr(rule, one)) and not _given(getattr(rule, other)):
                yield other, _("Give this together with %(field)s.") % {"field": one}


def _value_errors(rule: Rule) -> Iterator[tuple[str, str]]:
    if rule.patient_id and rule.pathway_id:
        yield "pathway", _("A rule is for a patient or for a pathway, not both.")
    if rule.quiet_from is not None and rule.priority == Priority.HIGH:
        yield "quiet_from", _("A high-priority rule cannot have quiet hours.")
    if rule.quiet_from is not None and rule.quiet_from == rule.quiet_until:
        yield "quiet_until", _("Quiet hours cannot last all day.")
    if rule.activity_relation == Relation.EQUAL:
        yield "activity_relation", _("Give < or >.")
    if rule.remind_after_s and rule.remind_after_s < 60:
        yield "remind_after_s", _("Give 60 or more, or 0 for never.")
    if rule.kind != RuleKind.CHANGE:
        return
    if rule.relation == Relation.EQUAL:
        yield "relation", _("Give > for a rise or < for a fall.")
    if (rule.threshold or 0) <= rule.hysteresis:
        yield "threshold", _("Give the size of the change: above 0, and above the hysteresis.")
    if rule.variable in STREAMED:
        yield "variable", _("A change rule compares single readings, such as weight. This variable is a stream.")
