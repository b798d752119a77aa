"""Routes for rules and alarms."""

from typing import Any

from django.db.models import Q, QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import exceptions, mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.access import Right
from accounts.api.fields import ModelSerializer
from accounts.api.views import Creates, Reads, StaffViewSet
from accounts.patients.access import visible_patients
from accounts.patients.api import PatientReference
from devices.models import Variable
from monitoring.alarms import lifecycle
from monitoring.alarms.models import OPEN, Alarm, Rule


class RuleSerializer(ModelSerializer):
    patient = PatientReference(required=False, allow_null=True, help_text="Null for the organisation's default.")

    class Meta:
        model = Rule
        fields = ["id", "patient", "variable", "relation", "threshold", "duration_s", "priority", "created_at"]

    def validate_variable(self, name: str) -> str:
        if not Variable.objects.filter(name=name).exists():
            raise serializers.ValidationError("No variable of this name is configured.")
        return name


class PatientFilter(serializers.Serializer):
    patient = serializers.UUIDField(required=False)


@extend_schema_view(list=extend_schema(parameters=[PatientFilter]))
class RuleViewSet(Reads, Creates, mixins.DestroyModelMixin, StaffViewSet):
    queryset = Rule.objects.all()
    serializer_class = RuleSerializer

    def get_queryset(self) -> QuerySet[Rule]:
        rules = Rule.objects.filter(Q(patient=None) | Q(patient__in=visible_patients(self.caller)), retired_at=None)
        return rules.filter(**self.query(PatientFilter)) if self.action == "list" else rules

    def perform_create(self, serializer: Any) -> None:
        self._check_default(serializer.validated_data.get("patient"))
        super().perform_create(serializer)

    def perform_destroy(self, instance: Rule) -> None:
        self._check_default(instance.patient)
        lifecycle.retire_rule(by=self.caller, rule=instance)

    def _check_default(self, patient: Any) -> None:
        if patient is None and not self.caller.may(Right.ADMINISTER):
            raise exceptions.PermissionDenied("Only an administrator may change the organisation's default rules.")


class AlarmSerializer(ModelSerializer):
    class Meta:
        model = Alarm
        fields = [
            "id", "patient", "rule", "title", "priority", "onset", "raised_at", "acknowledged_at", "acknowledged_by",
            "cleared_at", "superseded_at", "late",
        ]  # fmt: skip


class AlarmQuery(PatientFilter):
    open = serializers.BooleanField(required=False, help_text="Only those on the board, or only the others.")


@extend_schema_view(list=extend_schema(parameters=[AlarmQuery]))
class AlarmViewSet(Reads, StaffViewSet):
    queryset = Alarm.objects.all()
    serializer_class = AlarmSerializer
    ordering = "-raised_at"

    def get_queryset(self) -> QuerySet[Alarm]:
        alarms = Alarm.objects.filter(patient__in=visible_patients(self.caller))
        query = self.query(AlarmQuery) if self.action == "list" else {}
        if "open" in query:
            alarms = alarms.filter(OPEN if query.pop("open") else ~OPEN)
        return alarms.filter(**query)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def acknowledge(self, request: Request, pk: Any) -> Response:
        alarm = self.get_object()
        lifecycle.acknowledge(by=self.caller, alarm=alarm)
        return Response(AlarmSerializer(alarm).data)
