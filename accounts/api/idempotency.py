"""Repeating a POST with the same Idempotency-Key gives the first answer and changes nothing."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import orjson
from django.db import transaction
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions
from rest_framework.request import Request
from rest_framework.response import Response

from accounts import audit
from accounts.api.problems import Conflict
from accounts.infra.crypto import decrypt, encrypt, lookup_hashes, secret_hash
from accounts.models import RememberedAnswer

MAX_KEY_LENGTH = 255
_HEADER = OpenApiParameter(
    "Idempotency-Key",
    {"type": "string", "maxLength": MAX_KEY_LENGTH},
    OpenApiParameter.HEADER,
    description="For 24 hours, the same request with the same key gets the first answer.",
)


def idempotent(handler: Callable[..., Response]) -> Any:
    """Decorate a POST handler so that it honours the `Idempotency-Key` header."""

    @extend_schema(parameters=[_HEADER])
    @wraps(handler)
    def once(view: Any, request: Request, *args: Any, **kwargs: Any) -> Response:
        key = request.META.get("HTTP_IDEMPOTENCY_KEY")
        if not key:
            return handler(view, request, *args, **kwargs)
        if len(key) > MAX_KEY_LENGTH:
            raise exceptions.ValidationError(
                {"Idempotency-Key": _("At most %(limit)s characters.") % {"limit": MAX_KEY_LENGTH}}
            )
        hashes = lookup_hashes(
            request.path, str(view.caller.sees_identity), orjson.dumps(request.data, str, orjson.OPT_SORT_KEYS).decode()
        )
        with transaction.atomic():
            # A concurrent request with the same key waits here until this one has committed.
            answer, is_new = RememberedAnswer.objects.get_or_create(
                user=view.caller.user, key_hash=secret_hash(key), defaults={"request_hash": hashes[0]}
            )
            if is_new:
                response = handler(view, request, *args, **kwargs)
                answer.sealed = encrypt([response.status_code, response.data])
                answer.save()
                return response
        if answer.request_hash not in hashes:
            raise Conflict({"Idempotency-Key": _("This key was used for a different request.")})
        audit.record(view.caller, "request.repeated", route=view.request.resolver_match.url_name)
        status, data = decrypt(answer.sealed)
        return Response(data, status)

    return once
