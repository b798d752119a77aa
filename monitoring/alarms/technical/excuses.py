"""Planned pauses and charging, which put off a technical alarm. Its limit counts from where they end."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db.models import F

from monitoring.alarms.models import Cause
from monitoring.alarms.technical.faults import CHARGING_TAKES, Fault, monitored

IN_USE_FOR = timedelta(days=1)


class Worn(NamedTuple):
    placement: str
    newest_data_at: datetime | None
    paused_until: datetime | None
    charging: bool | None
    battery_at: datetime | None


def devices_of(faults: Sequence[Fault], now: datetime) -> dict[UUID, list[Worn]]:
    heard = monitored(now).filter(patient_id__in={f.patient for f in faults}, device__contact__last_at__gte=F("start"))
    columns = [f"device__contact__{name}" for name in Worn._fields[1:]]
    found = defaultdict(list)
    for patient, *fields in heard.values_list("patient_id", "device_type__placement", *columns):
        found[patient].append(Worn(*fields))
    return found


def excuses(fault: Fault, devices: Sequence[Worn], now: datetime) -> Iterator[datetime]:
    """Each is bounded, so that a phone that lives on its charger cannot excuse a dead sensor for ever."""
    latest = fault.onset + CHARGING_TAKES
    away = fault.cause in (Cause.NO_DATA, Cause.DISCONNECTED)
    poor = fault.cause in (Cause.LEAD_OFF, Cause.NO_SIGNAL)
    for device in devices:
        # A phone on its charger says nothing of the electrodes.
        if device.charging and device.battery_at and (away or (poor and device.placement)):
            yield min(device.battery_at + CHARGING_TAKES, latest)
    if away and (until := _all_paused_until(devices, now)):
        yield until if fault.cause == Cause.NO_DATA else min(until, latest)


def _all_paused_until(devices: Sequence[Worn], now: datetime) -> datetime | None:
    """A scale that reports once a day does not excuse the ECG beside it."""
    in_use = [d for d in devices if d.newest_data_at and d.newest_data_at > now - IN_USE_FOR] or devices
    ends = [device.paused_until for device in in_use if device.paused_until]
    return min(ends) if ends and len(ends) == len(in_use) else None
