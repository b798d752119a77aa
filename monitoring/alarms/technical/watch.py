"""Keeps the technical alarms in line with the faults that hold: one alarm for a cause."""

from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils.translation import gettext as _

from accounts.patients.access import lock_patients
from monitoring.alarms import lifecycle
from monitoring.alarms.models import ACTIVE, URGENCY, Alarm, Cause
from monitoring.alarms.technical.excuses import devices_of, excuses
from monitoring.alarms.technical.faults import Fault, find_faults
from monitoring.alarms.technical.limits import Limits
from monitoring.alarms.technical.outage import check_outages
from monitoring.live.publishing import publish

PATIENTS_AT_ONCE = 20
EXPLAINED_BY: dict[str, tuple[str, ...]] = {
    Cause.NO_DATA: (Cause.DISCONNECTED, Cause.CLOCK),
    Cause.LEAD_OFF: (Cause.DISCONNECTED, Cause.CLOCK, Cause.NO_DATA),
    Cause.NO_SIGNAL: (Cause.DISCONNECTED, Cause.CLOCK, Cause.NO_DATA, Cause.LEAD_OFF),
    Cause.BATTERY: (Cause.NO_DATA,),
}
"""A fault gets no alarm beside one of these that is at least as urgent."""
_TECHNICAL = Alarm.objects.filter(ACTIVE, rule=None, patient__isnull=False)
Key = tuple[UUID, str]


def check_faults(now: datetime) -> None:
    limits, outages = Limits(), check_outages(now)
    active: set[Key] = {(patient, cause) for patient, cause in _TECHNICAL.values_list("patient_id", "cause") if patient}
    faults = [f for f in find_faults(now, limits) if limits.of(f.owner, f.patient, f.cause).enabled]
    new = [f for f in faults if (f.patient, f.cause) not in active and _outlasted(f, limits, f.lasted)]
    devices = devices_of(new, now)
    holding = {(f.patient, f.cause): f for f in faults if _still_holds(f, active, limits)}
    for fault in reversed(new):
        ends = list(excuses(fault, devices[fault.patient], now))
        ends += [outages[fault.owner]] if fault.cause == Cause.NO_DATA and fault.owner in outages else []
        if all(_outlasted(fault, limits, now - end) for end in ends):
            holding[fault.patient, fault.cause] = fault
    wanted = {key: fault for key, fault in holding.items() if not _explained(fault, holding, limits)}
    patients = sorted({key[0] for key in active ^ wanted.keys()})
    for first in range(0, len(patients), PATIENTS_AT_ONCE):
        _apply(patients[first : first + PATIENTS_AT_ONCE], wanted, set(holding), limits, now)


def _outlasted(fault: Fault, limits: Limits, lasted: timedelta) -> bool:
    return lasted.total_seconds() >= limits.of(fault.owner, fault.patient, fault.cause).after_s


def _still_holds(fault: Fault, active: set[Key], limits: Limits) -> bool:
    """Silence is found by the shortest limit of anyone, so each patient's own must be checked."""
    alarmed = (fault.patient, fault.cause) in active
    return alarmed and (fault.cause != Cause.NO_DATA or _outlasted(fault, limits, fault.lasted))


def _explained(fault: Fault, holding: dict[Key, Fault], limits: Limits) -> bool:
    def urgency(cause: str) -> int:
        return URGENCY[limits.of(fault.owner, fault.patient, cause).priority]

    others = [cause for cause in EXPLAINED_BY.get(fault.cause, ()) if (fault.patient, cause) in holding]
    return any(urgency(cause) >= urgency(fault.cause) for cause in others)


@transaction.atomic
def _apply(patients: list[UUID], wanted: dict[Key, Fault], holding: set[Key], limits: Limits, now: datetime) -> None:
    lock_patients(patients)
    active: dict[Any, Alarm] = {
        (alarm.patient_id, alarm.cause): alarm for alarm in _TECHNICAL.filter(patient_id__in=patients)
    }
    events = []
    for key, alarm in active.items():
        if key not in wanted:
            events += lifecycle.clear(alarm, now.timestamp(), _("Another alarm explains it.") if key in holding else "")
    for key, fault in wanted.items():
        if fault.patient in patients and key not in active:
            shown = now.timestamp() if fault.cause in (Cause.LEAD_OFF, Cause.NO_SIGNAL) else None
            events += lifecycle.raise_alarm(_alarm(fault, limits), confirmed=shown)
    publish(events)


def _alarm(fault: Fault, limits: Limits) -> Alarm:
    label = str(Cause(fault.cause).label)
    return Alarm(
        organisation_id=fault.owner,
        patient_id=fault.patient,
        cause=fault.cause,
        title=f"{label}: {fault.detail}" if fault.detail else label,
        priority=limits.of(fault.owner, fault.patient, fault.cause).priority,
        onset=fault.onset,
    )
