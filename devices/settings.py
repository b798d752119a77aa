"""What a device is told to do: the defaults, then its type's settings, then its own."""

import zlib
from datetime import datetime
from typing import Any
from uuid import UUID

import orjson
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from accounts import audit
from accounts.access import Caller
from devices.codecs.duty_cycle import CYCLE_S
from devices.models import Assignment, Contact, Device, DeviceType, Notice, worn_at
from devices.notices import sensors_changed

Settings = dict[str, Any]
CONTINUOUS = "continuous"
DEFAULTS: Settings = {
    "sensors": [],
    "variables": [],
    "rates_hz": {},
    "upload_period_s": 10,
    "raw_signal": True,
    "battery_strategy": CONTINUOUS,
}


def chosen_for(subject: Device | DeviceType) -> Settings:
    """Return the settings that staff chose for a device or type, with the inherited ones filled in."""
    return DEFAULTS | (subject.type.settings if isinstance(subject, Device) else {}) | subject.settings


def in_force(chosen: Settings, continuous_until: datetime | None, now: datetime) -> Settings:
    """Return the settings that apply at `now`.

    Until `continuous_until`, which a reading that breaks a rule sets, no sensor rests and no batch is held back.
    """
    if continuous_until and now < continuous_until and chosen.get("battery_strategy", CONTINUOUS) != CONTINUOUS:
        period_s = min((DEFAULTS | chosen)["upload_period_s"], DEFAULTS["upload_period_s"])
        return DEFAULTS | chosen | {"battery_strategy": CONTINUOUS, "upload_period_s": period_s}
    return DEFAULTS | chosen


def version(settings: Settings, sensors_changed_at: datetime | None) -> str:
    """Return a checksum that changes whenever a device must fetch its settings again."""
    return f"{zlib.crc32(orjson.dumps([settings, sensors_changed_at], option=orjson.OPT_SORT_KEYS)):08x}"


def planned_silence_s(settings: Settings) -> float:
    """Return how long after its newest data a device that obeys its settings may stay silent."""
    held_s = settings["upload_period_s"] if settings["upload_period_s"] > DEFAULTS["upload_period_s"] else 0
    if not settings["raw_signal"] and settings["variables"]:
        held_s += min(variable["period_s"] for variable in settings["variables"])
    return held_s + (0 if settings["battery_strategy"] == CONTINUOUS else CYCLE_S)


def planned_pause_until(device_id: UUID) -> datetime | None:
    """Return the end of the device's planned pause, if it is in one."""
    pausing = Contact.objects.filter(device_id=device_id, paused_until__gt=timezone.now())
    return pausing.values_list("paused_until", flat=True).first()


def present_assignment(device_id: UUID) -> Assignment | None:
    return Assignment.objects.filter(worn_at(timezone.now()), device_id=device_id, patient__erased_at=None).first()


def wearer_of(device_id: UUID) -> UUID | None:
    worn = present_assignment(device_id)
    return worn.patient_id if worn else None


def instructions(device: Device) -> Settings:
    """Return all that a device needs to know. `sensors` includes the patient's other devices, for relaying."""
    now = timezone.now()
    worn = present_assignment(device.pk)
    patient_ids = [worn.patient_id] if worn else []
    notice = Notice.objects.filter(patient_id__in=patient_ids).first() or Notice()
    settings = in_force(chosen_for(device), notice.continuous_until, now)
    others = (
        unended_assignments().filter(patient_id__in=patient_ids).exclude(device=device).select_related("device__type")
    )
    sensors = {other.device.hardware_id: _as_sensor(other.device) for other in others.order_by("start", "pk")}
    for listed in settings["sensors"]:
        sensors[listed["address"]] = sensors.get(listed["address"], _UNREGISTERED) | listed
    return settings | {
        "sensors": list(sensors.values()),
        "version": version(settings, notice.sensors_changed_at),
        "recording": worn is not None,
        "assignment": worn.pk if worn else None,
        "continuous_until": notice.continuous_until if settings != chosen_for(device) else None,
    }


_UNREGISTERED: Settings = {"type": "", "variables": [], "rates_hz": {}, "raw_signal": True}


def _as_sensor(device: Device) -> Settings:
    chosen = chosen_for(device) | {"type": device.type.slug}
    return {"address": device.hardware_id} | {name: chosen[name] for name in _UNREGISTERED}


def unended_assignments() -> QuerySet[Assignment]:
    """Return the assignments that are current or still to come."""
    return Assignment.objects.filter(Q(end=None) | Q(end__gt=timezone.now()))


def with_changes(settings: Settings, changes: Settings) -> Settings:
    """Return the settings with the changes applied. None removes a setting, so that it is inherited again."""
    return {name: value for name, value in (settings | changes).items() if value is not None}


@transaction.atomic
def change_settings(*, by: Caller | None, subject: Device | DeviceType, changes: Settings) -> None:
    locked = type(subject).objects.select_for_update(no_key=True).get(pk=subject.pk)
    subject.settings = with_changes(locked.settings, changes)
    subject.save(update_fields=["settings"])
    worn = (
        unended_assignments().filter(device=subject)
        if isinstance(subject, Device)
        else unended_assignments().filter(device_type=subject)
    )
    sensors_changed(subject.organisation_id, worn.values_list("patient_id", flat=True))
    audit.record(by, f"{subject._meta.model_name}.settings_changed", subject=subject.pk, changes=changes)
