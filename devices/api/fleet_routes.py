"""Routes for device types, variables and devices."""

from typing import Any
from uuid import UUID

import segno
from django.conf import settings
from django.core.validators import slug_re
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.access import Right
from accounts.api.fields import ModelSerializer, NumberField, ReferenceField, TimestampField
from accounts.api.idempotency import idempotent
from accounts.api.versions import Versioned
from accounts.api.views import CreateMixin, ReadMixin, StaffViewSet, UpdateMixin
from accounts.infra.db.prepared import Rows, instance, prepared
from devices import tokens
from devices.fleet import register_device, visible_device, visible_devices
from devices.models import FILE_TYPE, Assignment, Device, DeviceType, Variable, worn_at
from devices.variables import check_bands, check_unit_change

ENROL_PATH = "/api/v1/ingest/enrol/"


class FixedKeySerializer(ModelSerializer):
    """Its `key` field is unique in the organisation, and fixed once made since stored data refers to it."""

    key: str

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if self.instance and attrs.get(self.key, getattr(self.instance, self.key)) != getattr(self.instance, self.key):
            raise serializers.ValidationError({self.key: _("This cannot be changed.")})
        model: Any = self.Meta.model
        if not self.instance and model.objects.filter(**{self.key: attrs[self.key]}).exists():
            raise serializers.ValidationError({self.key: _("This is in use.")}, "unique")
        return attrs


class DeviceTypeSerializer(Versioned, FixedKeySerializer):
    key = "slug"

    class Meta:
        model = DeviceType
        fields = ["id", "slug", "name", "placement"]


class DeviceTypeViewSet(ReadMixin, CreateMixin, UpdateMixin, StaffViewSet):
    queryset = DeviceType.objects.exclude(slug=FILE_TYPE)
    serializer_class = DeviceTypeSerializer
    write_right, ordering = Right.ADMINISTER, "slug"


class BandSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=50)
    low = NumberField(allow_null=True)
    high = NumberField(allow_null=True)


class VariableSerializer(Versioned, FixedKeySerializer):
    key = "name"
    bands = serializers.ListField(child=BandSerializer(), max_length=20, required=False)

    class Meta:
        model = Variable
        fields = ["id", "name", "label", "unit", "minimum", "maximum", "colour", "bands"]

    def validate_bands(self, bands: list[dict[str, Any]]) -> list[dict[str, Any]]:
        # A PATCH makes every nested field optional, so each band is checked whole.
        BandSerializer(data=bands, many=True).is_valid(raise_exception=True)
        check_bands(bands)
        return bands

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        low, high = (attrs.get(name, getattr(self.instance, name, None)) for name in ("minimum", "maximum"))
        if low is not None and high is not None and high < low:
            raise serializers.ValidationError({"maximum": _("The maximum is below the minimum.")})
        if self.instance and "unit" in attrs:
            check_unit_change(self.instance, attrs["unit"])
        return super().validate(attrs)


class VariableViewSet(ReadMixin, CreateMixin, UpdateMixin, StaffViewSet):
    queryset = Variable.objects.all()
    serializer_class = VariableSerializer
    write_right, ordering = Right.ADMINISTER, "name"


class DeviceReference(ReferenceField):
    """A device named in a body, which must be one that the caller may see."""

    queryset = Device.objects.all()

    def get_queryset(self) -> QuerySet[Device]:
        return visible_devices(self.context["request"].auth)

    def find(self, pk: UUID) -> Device | None:
        return visible_device(self.context["request"].auth, pk)


class DeviceTypeReference(serializers.SlugRelatedField):
    def to_internal_value(self, data: Any) -> Any:
        is_slug = isinstance(data, str) and slug_re.match(data)
        return (is_slug and instance(DeviceType, _type_named(data))) or super().to_internal_value(data)


@prepared
def _type_named(slug: str) -> Rows:
    return DeviceType.objects.filter(slug=slug).values_list()


class DeviceSerializer(ModelSerializer):
    type = DeviceTypeReference(slug_field="slug", queryset=DeviceType.objects.all())
    token = serializers.CharField(source="secret", read_only=True, allow_null=True, help_text="Shown once.")
    last_contact_at = TimestampField(source="contact.last_at", read_only=True, allow_null=True)
    newest_data_at = TimestampField(source="contact.newest_data_at", read_only=True, allow_null=True)
    clock_offset_s = NumberField(source="contact.clock_offset_s", read_only=True, allow_null=True)
    battery_percent = NumberField(source="contact.battery_percent", read_only=True, allow_null=True)
    charging = serializers.BooleanField(source="contact.charging", read_only=True, allow_null=True)
    battery_at = TimestampField(source="contact.battery_at", read_only=True, allow_null=True)
    unsent = serializers.IntegerField(source="contact.unsent", read_only=True, allow_null=True)
    paused_until = TimestampField(source="contact.paused_until", read_only=True, allow_null=True)

    class Meta:
        model = Device
        fields = [
            "id", "type", "hardware_id", "token", "created_at", "enrolled_at", "revoked_at", "last_contact_at",
            "newest_data_at", "clock_offset_s", "battery_percent", "charging", "battery_at", "unsent", "paused_until",
        ]  # fmt: skip


class DeviceQuery(serializers.Serializer):
    patient = serializers.UUIDField(required=False, help_text="Only the devices that this patient wears now.")
    hardware_id = serializers.CharField(required=False, max_length=100)
    free = serializers.BooleanField(required=False, help_text="Only those that nobody wears now, or only the others.")


class EnrolmentSerializer(serializers.Serializer):
    valid_for_s = serializers.IntegerField(min_value=10, max_value=14 * 86400, default=900, write_only=True)
    code = serializers.CharField(read_only=True, help_text="Works once. A newer code cancels it.")
    link = serializers.CharField(read_only=True, help_text="The QR code's text: the server's address and the code.")
    qr = serializers.CharField(read_only=True, help_text="The QR code as a `data:` URL of an SVG image.")
    expires_at = TimestampField(read_only=True)


class DeviceTokenSerializer(serializers.Serializer):
    token = serializers.CharField(help_text="Shown once.")


@extend_schema_view(list=extend_schema(parameters=[DeviceQuery]))
class DeviceViewSet(ReadMixin, CreateMixin, StaffViewSet):
    queryset = Device.objects.all()
    serializer_class = DeviceSerializer
    read_right = Right.CARE

    def get_queryset(self) -> QuerySet[Device]:
        devices = visible_devices(self.caller).select_related("type", "contact")
        query = self.query(DeviceQuery) if self.action == "list" else {}
        worn = Assignment.objects.filter(worn_at(timezone.now())).values("device_id")
        if "patient" in query:
            devices = devices.filter(pk__in=worn.filter(patient_id=query.pop("patient")))
        if "free" in query:
            devices = devices.exclude(pk__in=worn) if query.pop("free") else devices.filter(pk__in=worn)
        return devices.filter(**query)

    def perform_create(self, serializer: Any) -> None:
        serializer.instance, secret = register_device(by=self.caller, **serializer.validated_data)
        serializer.instance.secret = secret
        # A new device has made no contact, so the answer need not look for one.
        Device.contact.related.set_cached_value(serializer.instance, None)

    @extend_schema(request=EnrolmentSerializer, responses={201: EnrolmentSerializer})
    @action(detail=True, methods=["post"])
    @idempotent
    def enrolment(self, request: Request, pk: Any) -> Response:
        """Make a QR code that the device exchanges for its token."""
        device, given = self.get_object(), self.body(EnrolmentSerializer)
        code, expires_at = tokens.offer_enrolment(by=self.caller, device=device, **given)
        link = f"{settings.WARDLESS_PUBLIC_URL or request.build_absolute_uri('/').rstrip('/')}{ENROL_PATH}#{code}"
        qr = segno.make(link, error="m").svg_data_uri(scale=6, light="#fff")
        return Response(EnrolmentSerializer({"code": code, "link": link, "qr": qr, "expires_at": expires_at}).data, 201)

    @extend_schema(request=None, responses={201: DeviceTokenSerializer})
    @action(detail=True, methods=["post"])
    @idempotent
    def token(self, request: Request, pk: Any) -> Response:
        """Give the device a new token. The old one stops working at once."""
        return Response({"token": tokens.replace_token(by=self.caller, device=self.get_object())}, 201)

    @extend_schema(request=None, responses={204: None})
    @token.mapping.delete
    def revoke(self, request: Request, pk: Any) -> Response:
        """Shut the device out until it is enrolled again."""
        tokens.revoke(by=self.caller, device=self.get_object())
        return Response(status=204)
