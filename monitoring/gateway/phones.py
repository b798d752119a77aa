"""Who a TelemOLD phone is, and what it is to be told. Call these in the gateway's organisation."""

import re
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.db.models import QuerySet, Value
from django.db.models.functions import Replace, Upper
from django.utils import timezone

from devices import messages, settings
from devices.codecs.telemold import Alert, Configuration
from devices.models import Assignment, Device, worn_at
from monitoring.gateway.models import DeviceLetter, VariableLetter

USUAL_VARIABLES = {"h": "hr", "o": "spo2", "c": "counts", "m": "mets"}
ALERTS_AT_ONCE = 100
_ADDRESS = Upper(Replace(Replace("hardware_id", Value(":"), Value("")), Value("-"), Value("")))


class Wearer(NamedTuple):
    patient_id: UUID
    number: int
    sensors_changed_at: datetime | None
    messages_waiting: bool | None


def _admitted() -> QuerySet[Device]:
    return Device.objects.filter(revoked_at=None, type__in=DeviceLetter.objects.filter(may_connect=True).values("type"))


def find_phone(address: str) -> UUID | None:
    """None unless exactly one device that may connect has this address."""
    found = list(_admitted().annotate(address=_ADDRESS).filter(address=address).values_list("pk", flat=True)[:2])
    return found[0] if len(found) == 1 else None


def admitted_phone(device_id: UUID) -> Device | None:
    return _admitted().select_related("type").filter(pk=device_id).first()


def wearers(device_ids: Collection[UUID]) -> dict[UUID, Wearer | None]:
    """For each of these phones that may still connect, who wears it now."""
    admitted = dict.fromkeys(_admitted().filter(pk__in=device_ids).values_list("pk", flat=True))
    worn = Assignment.objects.filter(worn_at(timezone.now()), device_id__in=admitted, patient__erased_at=None)
    notice = [f"patient__notice__{name}" for name in Wearer._fields[2:]]
    rows = worn.values_list("device_id", "patient_id", "patient__number", *notice)
    return admitted | {row[0]: Wearer._make(row[1:]) for row in rows}


def variable_names() -> dict[str, str]:
    return USUAL_VARIABLES | dict(VariableLetter.objects.values_list("letter", "variable__name"))


def configurations(device_id: UUID, patient_number: int, time_ms: int) -> list[Configuration]:
    """One for each sensor that has a letter and a MAC address; and the phone's own, if it has variables or is alone."""
    phone = Device.objects.select_related("type").get(pk=device_id)
    told, letters = settings.instructions(phone), dict(DeviceLetter.objects.values_list("type__slug", "letter"))
    sensors = [s for s in told["sensors"] if s["type"] in letters and re.fullmatch("[0-9A-F]{12}", _bare(s["address"]))]
    if told["variables"] or not sensors:
        sensors.append({"type": phone.type.slug, "address": phone.hardware_id, "variables": told["variables"]})
    named = {name: letter for letter, name in variable_names().items()}
    return [
        Configuration(
            time_ms, patient_number, told["upload_period_s"], letters[sensor["type"]], _bare(sensor["address"]),
            tuple((named[v["name"]], v["period_s"]) for v in sensor["variables"] if v["name"] in named),
        )
        for sensor in sensors
    ]  # fmt: skip


def waiting_alerts(wearer: Wearer, sent: Collection[UUID]) -> list[tuple[UUID, Alert]]:
    waiting = messages.undelivered(wearer.patient_id).exclude(pk__in=sent)[:ALERTS_AT_ONCE]
    return [(m.pk, Alert(round(m.created_at.timestamp() * 1000), wearer.number, m.text)) for m in waiting]


def _bare(address: str) -> str:
    return re.sub("[:-]", "", address).upper()
