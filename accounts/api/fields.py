"""Serializer fields that hold the API's rules for times, numbers and ids."""

import math
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from django.db import models
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from rest_framework import serializers

from accounts.infra.times import iso

MIN_TIME = datetime(1970, 1, 1, tzinfo=UTC)
MAX_TIME = datetime(2200, 1, 1, tzinfo=UTC)
_UUID = serializers.UUIDField()
_built_fields: dict[tuple[type, str | None], dict[str, serializers.Field]] = {}
"""By serializer and language. Deriving fields from a model costs more than the rest of a small request."""
_built_validators: dict[tuple[type, str | None], list[Any]] = {}


class TimestampField(serializers.DateTimeField):
    """An RFC 3339 time, which must have an offset."""

    def enforce_timezone(self, value: datetime) -> datetime:
        if value.tzinfo is None:
            raise serializers.ValidationError(_("Give the offset, as in 2027-01-05T09:30:00Z."), "no_offset")
        if not MIN_TIME <= value < MAX_TIME:
            raise serializers.ValidationError(_("Give a time from 1970 up to 2200."), "out_of_range")
        return value.astimezone(UTC)

    def to_representation(self, value: Any) -> str:
        return iso(value)


class NumberField(serializers.FloatField):
    """A finite number. A boolean is refused."""

    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(value):
            self.fail("invalid")
        return value


class ReferenceField(serializers.PrimaryKeyRelatedField):
    """An object named by its UUID. Another organisation's does not exist."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, str):
            self.fail("incorrect_type", data_type=type(data).__name__)
        pk = _UUID.to_internal_value(data)
        return self.find(pk) or self.fail("does_not_exist", pk_value=pk)

    def find(self, pk: UUID) -> Any:
        """Return the object, or None. Override it with a quicker way to the same answer."""
        rows: Any = self.get_queryset()
        return rows.filter(pk=pk).first()


class ModelSerializer(serializers.ModelSerializer):
    serializer_related_field = ReferenceField
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.DateTimeField: TimestampField,
        models.FloatField: NumberField,
    }

    def get_fields(self) -> dict[str, serializers.Field]:
        key = type(self), get_language()
        if key not in _built_fields:
            _built_fields[key] = self._build_fields()
        return {name: _copied(field) for name, field in _built_fields[key].items()}

    def get_validators(self) -> list[Any]:
        key = type(self), get_language()
        if key not in _built_validators:
            _built_validators[key] = list(super().get_validators())
        return list(_built_validators[key])

    def _build_fields(self) -> dict[str, serializers.Field]:
        """Let read-only choices be blank where the model does. DRF omits that, and so would the OpenAPI document."""
        model: Any = self.Meta.model
        fields = super().get_fields()
        blank = {field.name for field in model._meta.fields if field.blank}
        for name, field in fields.items():
            if isinstance(field, serializers.ChoiceField) and field.read_only and name in blank:
                field.allow_blank = True
        return fields


def _copied(field: serializers.Field) -> serializers.Field:
    """Return a copy for one serializer to bind. A field that holds others needs copies of those too."""
    # A third of the cost of `copy`, which goes through pickling's protocol and the field's own `__new__`.
    copied = object.__new__(type(field))
    vars(copied).update(vars(field))
    for name in vars(field).keys() & {"child", "child_relation"}:
        child: Any = _copied(getattr(field, name))
        child.parent = copied
        setattr(copied, name, child)
    return copied


class PeriodQuery(serializers.Serializer):
    start = TimestampField(help_text="The period includes its start.")
    end = TimestampField(help_text="The period stops short of its end.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "start" in attrs and "end" in attrs and attrs["end"] < attrs["start"]:
            raise serializers.ValidationError({"end": _("The end is before the start.")})
        return attrs
