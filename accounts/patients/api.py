"""Routes for patients, and the base of every route about one patient."""

from datetime import date, timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import exceptions, serializers

from accounts import audit
from accounts.api.fields import ModelSerializer, ReferenceField
from accounts.api.versions import Versioned
from accounts.api.views import CreateMixin, ReadMixin, StaffViewSet, UpdateMixin
from accounts.infra.crypto import encrypt
from accounts.patients import identity
from accounts.patients.access import sees_every_patient, visible_patient, visible_patients
from accounts.patients.enrolment import change_patient, enrol_patient
from accounts.patients.models import EmergencyAccess, Pathway, Patient
from accounts.patients.signals import care_plan_changed

CARE_PLAN_FIELDS = ("pathway", "dry_weight_kg", "on_oxygen", "hypercapnic")
ACCESS_AFTER_ENROLLING = timedelta(hours=2)


class PatientReference(ReferenceField):
    """A patient named in a body, who must be one that the caller may see."""

    queryset = Patient.objects.all()

    def get_queryset(self) -> QuerySet[Patient]:
        return visible_patients(self.context["request"].auth)

    def find(self, pk: UUID) -> Patient | None:
        return visible_patient(self.context["request"].auth, pk)


class PathwayReference(serializers.SlugRelatedField):
    """A pathway, named by its slug."""

    queryset = Pathway.objects.all()

    def __init__(self, **options: Any) -> None:
        super().__init__(slug_field="slug", **options)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(serializers.SlugField(max_length=50).run_validation(data))


class PatientRoutes(StaffViewSet):
    """Register at "patients" and add detail actions; `get_object()` is the patient."""

    queryset = Patient.objects.all()

    def get_queryset(self) -> QuerySet[Patient]:
        return visible_patients(self.caller)


class IdentifierSerializer(serializers.Serializer):
    system = serializers.CharField(max_length=200)
    value = serializers.CharField(max_length=200)


class ContactSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)
    relation = serializers.CharField(max_length=100, required=False, allow_blank=True)
    phone = serializers.CharField(max_length=50, required=False, allow_blank=True)
    email = serializers.EmailField(max_length=254, required=False, allow_blank=True)


class PatientSerializer(Versioned, ModelSerializer):
    """The identity fields are null for a caller who may not see identities."""

    name = serializers.CharField(max_length=200, allow_null=True)
    birth_date = serializers.DateField(allow_null=True)
    sex = serializers.ChoiceField(["female", "male", "other", "unknown"], allow_null=True)
    identifiers = serializers.ListField(child=IdentifierSerializer(), max_length=20, required=False, allow_null=True)
    contacts = serializers.ListField(child=ContactSerializer(), max_length=20, required=False, allow_null=True)
    diagnoses = serializers.ListField(
        child=serializers.CharField(max_length=500), max_length=100, required=False, allow_null=True
    )
    pathway = PathwayReference(required=False, allow_null=True, help_text="`heart-failure`, `arrhythmia` or your own.")

    class Meta:
        model = Patient
        fields = [
            "id", "number", *identity.FIELDS, "timezone", "ward", "care_team", "simulated", "created_at",
            "permanent_af", "consented_at", "discharged_at", *CARE_PLAN_FIELDS,
        ]  # fmt: skip

    def validate_pathway(self, pathway: Pathway | None) -> Pathway | None:
        if pathway and not pathway.offered and pathway != getattr(self.instance, "pathway", None):
            raise serializers.ValidationError(_("This pathway takes no more patients."))
        return pathway

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if empty := [name for name in identity.FIELDS if name in attrs and attrs[name] is None]:
            raise serializers.ValidationError(dict.fromkeys(empty, _("This field may not be null.")), "null")
        if not date(1890, 1, 1) <= attrs.get("birth_date", date(2000, 1, 1)) <= timezone.now().date() + timedelta(1):
            raise serializers.ValidationError({"birth_date": _("Give a date from 1890 up to today.")})
        return attrs

    def to_representation(self, instance: Any) -> dict[str, Any]:
        identities = self.context.get("identities")
        if identities is None:
            identities = identity.read_identities(self.context["request"].auth, [instance.pk])
        for name in identity.FIELDS:
            setattr(instance, name, identities.get(instance.pk, {}).get(name))
        return super().to_representation(instance)


class PatientQuery(serializers.Serializer):
    search = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=200,
        help_text="Part of a name, an identifier, or a patient number.",
    )
    identifier = serializers.CharField(required=False, max_length=401, help_text="`value` or `system|value`.")
    ward = serializers.UUIDField(required=False)
    care_team = serializers.UUIDField(required=False)


@extend_schema_view(list=extend_schema(parameters=[PatientQuery]))
class PatientViewSet(ReadMixin, CreateMixin, UpdateMixin, PatientRoutes):
    serializer_class = PatientSerializer
    ordering = "number"

    def list(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        page = self.paginate_queryset(self._matching(self.query(PatientQuery))) or []
        identities = identity.read_identities(self.caller, [patient.pk for patient in page])
        context = {"request": request, "identities": identities}
        return self.get_paginated_response(PatientSerializer(page, many=True, context=context).data)

    def _matching(self, query: dict[str, Any]) -> QuerySet[Patient]:
        patients = self.get_queryset().filter(**{name: query[name] for name in ("ward", "care_team") if name in query})
        patients = patients.select_related("pathway")
        if "identifier" in query:
            system, bar, value = query["identifier"].rpartition("|")
            patients = patients.filter(pk__in=identity.with_identifier(self.caller, value, system if bar else None))
        if text := query.get("search"):
            found = Q(pk__in=identity.with_name(self.caller, text) + identity.with_identifier(self.caller, text))
            if text.isdecimal() and len(text) < 10:
                found |= Q(number=int(text))
            patients = patients.filter(found)
        return patients

    @transaction.atomic
    def perform_create(self, serializer: Any) -> None:
        since = timezone.now() if serializer.validated_data.get("pathway") else None
        patient = serializer.instance = enrol_patient(by=self.caller, pathway_since=since, **serializer.validated_data)
        if not sees_every_patient(self.caller) and not visible_patient(self.caller, patient.pk):
            self._keep_access(patient)
        # Read here, so that its audit entry needs no commit of its own.
        serializer.context["identities"] = identity.as_entered(self.caller, patient.pk, serializer.validated_data)

    def _keep_access(self, patient: Patient) -> None:
        """Let a clinician who has enrolled a patient for another team set up their devices and rules."""
        access = EmergencyAccess.objects.create(
            patient=patient,
            user=self.caller.user,
            sealed=encrypt(_("Enrolled the patient for another care team.")),
            end=timezone.now() + ACCESS_AFTER_ENROLLING,
        )
        audit.record(self.caller, "patient.enrolled_for_another_team", patient_id=patient.pk, subject=access.pk)

    def perform_update(self, serializer: Any) -> None:
        if not self.caller.sees_identity and set(identity.FIELDS) & set(serializer.validated_data):
            raise exceptions.PermissionDenied(_("Only staff who may see an identity may change it."))
        patient, given = serializer.instance, serializer.validated_data
        replanned = {name for name in CARE_PLAN_FIELDS if name in given and given[name] != getattr(patient, name)}
        since = {"pathway_since": timezone.now()} if "pathway" in replanned else {}
        change_patient(by=self.caller, patient=patient, **given, **since)
        if replanned:
            care_plan_changed.send(Patient, by=self.caller, patient=patient, fields=replanned)
