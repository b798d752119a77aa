"""Routes for rules."""

from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_view
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.access import Caller, Right
from accounts.api.fields import TimestampField
from accounts.api.versions import IF_MATCH, check_version
from accounts.api.views import CreateMixin, DestroyMixin, ReadMixin, StaffViewSet, UpdateMixin
from accounts.patients.access import visible_patients
from accounts.patients.api import PathwayReference, PatientReference
from monitoring.alarms import rule_changes, rules
from monitoring.alarms.api.rule_fields import MAX_RULES, RuleSerializer
from monitoring.alarms.models import Rule
from monitoring.alarms.models.rules import own_rules, prefetch_siblings, prefetch_variables
from monitoring.alarms.preview import preview

_EXAMPLES = {
    "Fast at rest": {
        "variable": "hr", "relation": ">", "threshold": 120, "duration_s": 300, "activity_relation": "<",
        "activity_mets": 2,
    },
    "Weight gain": {"variable": "weight", "relation": ">", "threshold": 2, "within_days": 3},
    "Long pause": {"episode": "pause", "duration_s": 5, "priority": "high"},
    "Dizziness": {"symptom": "dizziness", "priority": "medium"},
    "Missed weighing": {"variable": "weight", "due_by": "11:00", "priority": "low"},
}  # fmt: skip


def check_may_set(caller: Caller, patient: Any) -> None:
    if patient is None and not caller.may(Right.ADMINISTER):
        raise exceptions.PermissionDenied(_("Only an administrator may change the organisation's defaults."))


class RuleQuery(serializers.Serializer):
    patient = serializers.UUIDField(required=False, help_text="Only this patient's own rules.")
    in_force_for = PatientReference(
        required=False, help_text="The rules that apply to this patient, defaults included."
    )
    pathway = PathwayReference(required=False, help_text="Only this pathway's rules, which are otherwise left out.")
    default = serializers.BooleanField(required=False, help_text="Only the organisation's, or only patients' own.")


class TrialRuleSerializer(RuleSerializer):
    patient = PatientReference()
    id = serializers.UUIDField(required=False, help_text="The patient's own rule, if this is a change to one.")


class FiringSerializer(serializers.Serializer):
    onset = TimestampField()
    cleared_at = TimestampField(allow_null=True)
    quiet = serializers.BooleanField(help_text="It began in the rule's quiet hours.")


class PreviewSerializer(serializers.Serializer):
    title = serializers.CharField()
    warnings = serializers.ListField(child=serializers.CharField())
    replaced = serializers.ListField(
        child=serializers.UUIDField(), help_text="The defaults that it would take out of force for the patient."
    )
    start = TimestampField()
    end = TimestampField()
    count = serializers.IntegerField(help_text="How often the rule would have fired.")
    days_with_data = serializers.IntegerField(help_text="A count of 0 says little if this is low.")
    alarms = FiringSerializer(many=True, help_text="The newest 200.")


@extend_schema_view(
    list=extend_schema(parameters=[RuleQuery]),
    create=extend_schema(
        description="With `replaces`, `If-Match` is that default's version, and 409 says that it is replaced already.",
        parameters=[IF_MATCH],
        examples=[OpenApiExample(name, body, request_only=True) for name, body in _EXAMPLES.items()],
    ),
    partial_update=extend_schema(description="A change to the condition or the priority ends its alarms and shelves."),
)
class RuleViewSet(ReadMixin, CreateMixin, UpdateMixin, DestroyMixin, StaffViewSet):
    queryset = Rule.objects.all()
    serializer_class = RuleSerializer

    def get_queryset(self) -> QuerySet[Rule]:
        found = Rule.objects.filter(Q(patient=None) | Q(patient__in=visible_patients(self.caller)), retired_at=None)
        found = found.prefetch_related("pathway", "patient")
        query = self.query(RuleQuery) if self.action == "list" else {}
        if patient := query.pop("in_force_for", None):
            applying = rules.rules_of({patient.pk: patient.organisation_id})[patient.pk]
            found = found.filter(pk__in=[r.pk for r in applying if r.episode != "af" or not patient.permanent_af])
        elif self.action == "list":
            query.setdefault("pathway", None)
        if "default" in query:
            found = found.filter(patient__isnull=query.pop("default"))
        return found.filter(**query)

    def paginate_queryset(self, queryset: Any) -> Any:
        page = super().paginate_queryset(queryset)
        prefetch_variables(page or ())
        prefetch_siblings(page or ())
        return page

    def perform_create(self, serializer: Any) -> None:
        patient = serializer.validated_data.get("patient")
        check_may_set(self.caller, patient)
        if default := serializer.validated_data.get("replaces"):
            check_version(self.request, self.get_serializer(default).data["version"])
        pathway = serializer.validated_data.get("pathway")
        if patient:
            count = len(siblings := own_rules([patient.pk]))
        else:
            count = Rule.objects.filter(patient=None, pathway=pathway, retired_at=None).count()
        if count >= MAX_RULES:
            raise serializers.ValidationError(
                {"patient": _("There are %(limit)s rules already. Remove one first.") % {"limit": MAX_RULES}}
            )
        given = serializer.validated_data
        serializer.instance = rule_changes.add_rule(by=self.caller, measured=serializer.measured, **given)
        if patient:
            serializer.instance.siblings = siblings

    def perform_update(self, serializer: Any) -> None:
        check_may_set(self.caller, serializer.instance.patient_id)
        rule_changes.change_rule(by=self.caller, rule=serializer.instance, **serializer.validated_data)

    def perform_destroy(self, instance: Rule) -> None:
        check_may_set(self.caller, instance.patient_id)
        rule_changes.retire_rule(by=self.caller, rule=instance)

    @extend_schema(request=TrialRuleSerializer, responses=PreviewSerializer)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """How often a rule would have fired on the patient's past week. Nothing is saved."""
        fields = self.body(TrialRuleSerializer)
        return Response(PreviewSerializer(preview(Rule(**fields), fields["patient"])).data)
