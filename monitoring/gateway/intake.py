"""Stores what a TelemOLD phone sends, as the HTTP routes do. Each function has committed when it gives `Code.OK`."""

from collections import defaultdict
from uuid import UUID, uuid5

from django.db import transaction

from accounts.times import moment
from devices.codecs.blocks import Content, Reading
from devices.codecs.telemold import Code, Log, Values
from devices.events import record_events
from devices.models import Assignment, Device, EventKind, Symptom, worn_at
from devices.recordings.intake import Delivery, Offered, store
from devices.recordings.wire import LARGEST_NUMBER
from monitoring.gateway.models import DeviceLetter, EventNumber
from monitoring.gateway.phones import admitted_phone, variable_names


def note_clock(organisation_id: UUID, device_id: UUID, offset_s: float) -> None:
    store([Delivery(organisation_id, device_id, [], offset_s)])


@transaction.atomic
def take(device_id: UUID, message: Values | Log) -> Code:
    phone = admitted_phone(device_id)
    if phone is None:
        return Code.UNKNOWN_DEVICE
    then = Assignment.objects.filter(worn_at(moment(message.time_ms / 1000)))
    worn = then.filter(device=phone).select_related("patient").first()
    if worn and worn.patient.number != message.patient:
        return Code.WRONG_PATIENT
    letters = dict(DeviceLetter.objects.values_list("type_id", "letter"))
    others = then.filter(patient=worn.patient, device_type__in=letters).select_related("device") if worn else []
    sensors = {letters[assignment.device_type_id]: assignment.device for assignment in others}
    if isinstance(message, Values):
        stored = _store_values(phone, sensors, message)
    else:
        stored = _store_log(phone, sensors.get(message.device), letters.get(phone.type_id), message)
    transaction.set_rollback(not stored)
    return Code.OK if stored else Code.REJECTED


def _store_values(phone: Device, sensors: dict[str, Device], message: Values) -> bool:
    """A value is filed under the patient's device of its letter, so that it keeps its source."""
    time, names, readings = message.time_ms / 1000, variable_names(), defaultdict(list)
    for value in message.values:
        if abs(value.value or 0) > LARGEST_NUMBER:
            return False
        name = names.get(value.variable, f"telemold_{value.variable}")
        readings[sensors.get(value.device, phone).pk].append(Reading(name, time, value.value, value.reliable))
    # The protocol has no id for a message, so the same content is the same batch.
    uid = uuid5(phone.pk, repr(message))
    batches = {device: [Offered.of(uid, Content(time, values=found))] for device, found in readings.items()}
    store([Delivery(phone.organisation_id, device, batches.get(device, [])) for device in {phone.pk, *batches}])
    # A conflict is a repeat of a message that was stored under earlier mappings.
    return all(batch.status != "rejected" or batch.code == "conflict" for [batch] in batches.values())


def _store_log(phone: Device, sensor: Device | None, own_letter: str | None, log: Log) -> bool:
    meaning = EventNumber.objects.filter(number=log.event).first() or EventNumber(kind=EventKind.OTHER)
    event = {
        "uid": uuid5(phone.pk, repr(log)),
        "time": moment(log.time_ms / 1000),
        "kind": meaning.kind,
        "source": "" if log.device == own_letter else sensor.hardware_id if sensor else log.device,
        "symptom": (meaning.symptom or Symptom.UNSPECIFIED) if meaning.kind == EventKind.SYMPTOM else "",
        "battery_percent": meaning.battery_percent,
        "note": meaning.note or f"TelemOLD event {log.event}",
    }
    [outcome] = record_events(device=phone, events=[event])
    return outcome.status != "rejected" or outcome.code == "conflict"
