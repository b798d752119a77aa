from typing import Any, NamedTuple
from uuid import UUID

from accounts.times import iso
from analytics.values import Value


class Event(NamedTuple):
    """A body with a `patient` goes only to those who may see that patient."""

    organisation_id: UUID
    body: dict[str, Any]


def value_fields(value: Value) -> dict[str, Any]:
    return {
        "time": iso(value.t),
        "span": value.span,
        "value": value.value,
        "reliable": value.reliable,
        "quality": value.quality,
        "reason": value.reason,
        "origin": value.origin,
    }


def measurement_event(value: Value) -> Event:
    body = {"type": "measurement", "patient": str(value.patient_id), "variable": value.variable}
    return Event(value.organisation_id, body | value_fields(value))
