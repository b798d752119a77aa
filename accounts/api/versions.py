"""Versions of editable things, so that a change made from an old copy does not undo somebody else's.

A version is derived from the editable fields and is stored nowhere. A caller who sends none is not checked.
"""

import re
from collections.abc import Iterable
from typing import Any

import orjson
from django.core.exceptions import ObjectDoesNotExist
from django.db import models
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers
from rest_framework.request import Request

from accounts.infra.crypto import lookup_hashes

VERSION_DIGITS = 32
IF_MATCH = OpenApiParameter(
    "If-Match",
    str,
    OpenApiParameter.HEADER,
    description="The `version` that was read, in double quotes. If it has changed since, nothing is done: 412.",
)
takes_version = extend_schema(parameters=[IF_MATCH])
"""Documents a route that calls `check_version`."""


class StaleVersion(exceptions.APIException):
    status_code = 412
    default_code = "changed"
    default_detail = _("Somebody else has changed this since you opened it. Nothing was saved.")


class EntityVersion(str):
    """A version string. A response whose `version` is of this type carries it as its `ETag` too."""


def version_of(*values: Any) -> EntityVersion:
    """Return the version of some values. It is a keyed hash, so a name or birth date cannot be guessed from it."""
    return EntityVersion(
        lookup_hashes("version", orjson.dumps(values, str, orjson.OPT_SORT_KEYS).decode())[0][:VERSION_DIGITS]
    )


def check_version(request: Request, current: str) -> None:
    """Raise `StaleVersion` if the request names another version. Call it under the lock that guards the change."""
    named = request.headers.get("If-Match", "*").strip()
    # A proxy that compresses an answer marks its ETag as weak, or adds a suffix to it.
    if named != "*" and current not in re.findall(f"[0-9a-f]{{{VERSION_DIGITS}}}", named):
        raise StaleVersion


def lock_row(row: models.Model) -> None:
    """Lock the row until the transaction ends, and read it again."""
    try:
        row.refresh_from_db(from_queryset=type(row)._default_manager.select_for_update(no_key=True))
    except ObjectDoesNotExist:
        raise exceptions.NotFound from None


class VersionField(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        text = "Send it as `If-Match` with a change, to be refused if somebody else has made one since."
        super().__init__(read_only=True, help_text=text, **options)


class Versioned:
    # A mixin for serializers, which adds `version`. A docstring here would describe each of them in OpenAPI.

    def _build_fields(self) -> dict[str, serializers.Field]:
        # `to_representation` puts the version in place of the key.
        return super()._build_fields() | {"version": VersionField(source="pk")}  # type: ignore[misc]

    def editable_fields(self: Any) -> Iterable[str]:
        return [name for name, field in self.fields.items() if not field.read_only and not field.write_only]

    def to_representation(self: Any, instance: Any) -> dict[str, Any]:
        shown = super().to_representation(instance)  # type: ignore[misc]
        editable = {name: shown.get(name) for name in self.editable_fields()}
        for name in editable:
            if isinstance(self.fields[name], serializers.ManyRelatedField):
                editable[name] = sorted(map(str, editable[name]))
        return shown | {"version": version_of(instance.pk, editable)}
