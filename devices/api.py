"""Routes for device types, variables and devices."""

from typing import Any

from rest_framework import serializers

from accounts.access import Right
from accounts.api.fields import ModelSerializer, Moment, Number
from accounts.api.views import Creates, Reads, StaffViewSet, Updates
from devices.fleet import register_device
from devices.models import Device, DeviceType, Variable


class NamedOnce(ModelSerializer):
    """Its `key` field is unique in the organisation, and fixed once made since stored data refers to it."""

    key: str

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if self.instance and attrs.get(self.key, getattr(self.instance, self.key)) != getattr(self.instance, self.key):
            raise serializers.ValidationError({self.key: "This cannot be changed."})
        if not self.instance and self.Meta.model.objects.filter(**{self.key: attrs[self.key]}).exists():
            raise serializers.ValidationError({self.key: "This is in use."}, "unique")
        return attrs


class DeviceTypeSerializer(NamedOnce):
    key = "slug"

    class Meta:
        model = DeviceType
        fields = ["id", "slug", "name", "placement"]


class DeviceTypeViewSet(Reads, Creates, Updates, StaffViewSet):
    queryset = DeviceType.objects.all()
    serializer_class = DeviceTypeSerializer
    write_right, ordering = Right.ADMINISTER, "slug"


class BandSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=50)
    low = Number(allow_null=True)
    high = Number(allow_null=True)


class VariableSerializer(NamedOnce):
    key = "name"
    bands = serializers.ListField(child=BandSerializer(), max_length=20, required=False)

    class Meta:
        model = Variable
        fields = ["id", "name", "label", "unit", "minimum", "maximum", "colour", "bands"]

    def validate_bands(self, bands: list[dict[str, Any]]) -> list[dict[str, Any]]:
        # A PATCH makes every nested field optional, so each band is checked whole.
        BandSerializer(data=bands, many=True).is_valid(raise_exception=True)
        return bands

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        low, high = (attrs.get(name, getattr(self.instance, name, None)) for name in ("minimum", "maximum"))
        if low is not None and high is not None and high < low:
            raise serializers.ValidationError({"maximum": "The maximum is below the minimum."})
        return super().validate(attrs)


class VariableViewSet(Reads, Creates, Updates, StaffViewSet):
    queryset = Variable.objects.all()
    serializer_class = VariableSerializer
    write_right, ordering = Right.ADMINISTER, "name"


class DeviceSerializer(ModelSerializer):
    type = serializers.SlugRelatedField(slug_field="slug", queryset=DeviceType.objects.all())
    token = serializers.CharField(source="secret", read_only=True, allow_null=True, help_text="Shown once.")
    last_contact_at = Moment(source="contact.last_at", read_only=True, allow_null=True)

    class Meta:
        model = Device
        fields = ["id", "type", "hardware_id", "token", "created_at", "last_contact_at"]


class DeviceViewSet(Reads, Creates, StaffViewSet):
    queryset = Device.objects.select_related("type", "contact")
    serializer_class = DeviceSerializer
    read_right = Right.CARE

    def perform_create(self, serializer: Any) -> None:
        serializer.instance, secret = register_device(by=self.caller, **serializer.validated_data)
        serializer.instance.secret = secret
