"""Moves batches, results, events and alarms after a change to who wore some devices."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from math import inf
from typing import NamedTuple
from uuid import UUID

from django.db.models import Exists, Q

from accounts.infra.db.prepared import Rows, instances, prepared
from accounts.patients.access import lock_patients
from accounts.patients.models import Patient
from analytics.models import Stream
from analytics.results import latest
from analytics.results.changes import Changes, RevisedPeriod
from analytics.results.edits.moving import discard_edits, move_edits
from analytics.streaming.withdrawal import MAX_TIMESTAMP, device_readings, mark_struck_out, withdraw_sensor
from devices.events import announce_events, reattribute_events
from devices.fleet import lock_device
from devices.ingest.attribution import BatchMover
from devices.models import Assignment, Attribution, Device, DeviceEvent, Relay
from devices.recordings.models import HeldBatch, QueuedBatch
from devices.wearers import ERASED, Wearers, stored_sensor_spans, stored_wearers, wearer_changes
from monitoring.care.corrections.expired import move_expired
from monitoring.pipeline.rounds import alarm_and_publish

TimeRange = tuple[float, float]


class Transfer(NamedTuple):
    """A period of a device's data that went from one patient to another. None stands for no patient."""

    device_id: UUID
    start: float
    end: float
    from_patient_id: UUID | None
    to_patient_id: UUID | None


@dataclass
class MoveResult:
    """What a correction moved. `batches` and `events` are counts."""

    reassigned: list[Transfer] = field(default_factory=list)
    """The periods whose wearer changed, whether or not they hold data."""
    data: list[Transfer] = field(default_factory=list)
    batches: int = 0
    events: int = 0


class DataMove:
    """Moves the stored data of some devices to match a change to their assignments or attributions.

    Create it in a transaction before the change, and call `finish` after. It locks the devices and those that relay for
    them, and then every patient who may gain or lose data.
    """

    def __init__(self, devices: Iterable[Device], patient_ids: Iterable[UUID]) -> None:
        self.devices = set(devices)
        self.organisation_id = next(iter(self.devices)).organisation_id
        self.senders = lock_senders(self.devices)
        self.holders = {device: _holders(device) for device in self.senders}
        self.recipient_ids = set(patient_ids)
        lock_patients(self.recipient_ids.union(*self.holders.values()))
        self.before = self._wearers()
        for wearers in self.before.values():
            # Sensors' wearers are loaded lazily, so load them before they change.
            for device in self.devices:
                wearers.sensor_spans(device.hardware_id)

    def finish(self) -> MoveResult:
        """Move batches and events to their new wearers, withdraw the old results, and update the alarms."""
        after = self._wearers()
        moved = MoveResult()
        for device in self.devices:
            moved.reassigned += [
                Transfer(device.pk, *change) for change in wearer_changes(self.before[device], after[device])
            ]
        periods = list(_merged((transfer.start, transfer.end) for transfer in moved.reassigned))
        changes = Changes()
        events = []
        for device in self.senders:
            mover = self._move_batches(device, after[device], periods)
            moved.batches += len(mover.batch_ids)
            for key, (start, end) in mover.moved.items():
                moved.data.append(Transfer(device.pk, start, end, key.from_patient_id, key.to_patient_id))
                if key.from_patient_id:
                    changes.withdrawn.append(RevisedPeriod(self.organisation_id, key.from_patient_id, start, end))
                    withdraw_sensor(changes.withdrawn[-1], device.pk, key.sensor)
            moved.data += self._move_expired(device, after[device], changes)
            self._move_record_edits(device, after[device])
            events += reattribute_events(device.pk, after[device], periods)
        for previous, event in events:
            time = event.time.timestamp()
            moved.data.append(Transfer(event.device_id, time, time, previous.patient_id, event.patient_id))
        moved.events = len(events)
        for patient_id in {period.patient_id for period in changes.withdrawn}:
            latest.rebuild(patient_id)
        announce_events(added=[event.after for event in events], removed=[event.before for event in events])
        if changes.withdrawn:
            alarm_and_publish(changes)
        return moved

    def _wearers(self) -> dict[Device, Wearers]:
        sensor_spans = cache(stored_sensor_spans)
        return {device: stored_wearers(device.pk, sensor_spans) for device in self.senders}

    def _move_batches(self, device: Device, after: Wearers, periods: list[TimeRange]) -> BatchMover:
        holders = self.holders[device] | self.recipient_ids
        mover = BatchMover(device.pk, self.before[device], after, holders, partial(mark_struck_out, device.pk))
        unanalysed = set(
            QueuedBatch.objects.filter(device_id=device.pk).values_list("patient_id", flat=True).distinct()
        )
        for start, end in periods:
            with_values = {pk for pk in self.holders[device] if device_readings(pk, device.pk, start, end).exists()}
            mover.move_period(start, end, with_values | unanalysed)
        return mover

    def _move_expired(self, device: Device, after: Wearers, changes: Changes) -> list[Transfer]:
        """Move the results whose batches have expired, add their periods to `changes`, and return the transfers."""
        transfers = []
        for stream in Stream.objects.filter(device_id=device.pk, patient_id__in=self.holders[device]):
            for lost in wearer_changes(self.before[device], after, stream.sensor):
                if lost.before == stream.patient_id and (period := move_expired(stream, lost)):
                    withdraw_sensor(period, device.pk, None if stream.kind == "device" else stream.sensor)
                    transfers.append(Transfer(device.pk, period.start, period.end, lost.before, lost.after))
                    changes.withdrawn.append(period)
                    if lost.after and lost.after != ERASED:
                        changes.revised.append(period._replace(patient_id=lost.after))
        return transfers

    def _move_record_edits(self, device: Device, after: Wearers) -> None:
        """Send reviewers' corrections of the record after the signal that they were made on."""
        for stream in list(Stream.objects.filter(device_id=device.pk).defer("state")):
            for change in wearer_changes(self.before[device], after, stream.sensor):
                if change.before not in (stream.patient_id, None):
                    continue
                start, end, held = max(change.start, 0), min(change.end, MAX_TIMESTAMP), change.before is None
                if change.after == ERASED:
                    discard_edits(stream, start, end, held=held)
                else:
                    move_edits(stream, start, end, change.after, held=held)


def lock_senders(devices: set[Device]) -> set[Device]:
    """Lock and return the devices, together with those that have relayed for them."""
    senders = devices | set(instances(Device, _relaying({device.hardware_id for device in devices})))
    for device in sorted(senders, key=lambda device: device.pk):
        lock_device(device)
    return senders


def lock_if_unused(device: Device) -> bool:
    """Return whether a device has never been worn, sent anything or been relayed. If so, it is now locked.

    Such a device has no data for a `DataMove` to move.
    """
    if _relaying({device.hardware_id}):
        return False
    lock_device(device, later=True)
    return not _signs_of_use(device.pk, device.hardware_id)


@prepared
def _relaying(hardware_ids: set[str]) -> Rows:
    relays = Relay.objects.filter(source__in=hardware_ids).values("device_id")
    # Release 0.1.0 kept no relays, but its streams name their sensors.
    streams = Stream.objects.filter(sensor__in=hardware_ids).values("device_id")
    return Device.objects.filter(pk__in=relays.union(streams)).values_list()


@prepared
def _signs_of_use(device_id: UUID, hardware_id: str) -> Rows:
    tables = (Assignment, Attribution, HeldBatch, QueuedBatch, Stream, DeviceEvent, Relay)
    signs = [Exists(model.objects.filter(device_id=device_id)) for model in tables]
    signs.append(Exists(Relay.objects.filter(source=hardware_id)))
    return Device.objects.filter(Q(*signs, _connector=Q.OR), pk=device_id).values_list("pk")


def _holders(device: Device) -> set[UUID]:
    """Return the patients who may have some of the device's data. Erased ones are left to the erasure."""
    sources = Relay.objects.filter(device_id=device.pk).values("source")
    tables = [model.objects.filter(device_id=device.pk) for model in (Assignment, Attribution, Stream, QueuedBatch)]
    tables.append(Assignment.objects.filter(device__hardware_id__in=sources))
    found = {pk for rows in tables for pk in rows.values_list("patient_id", flat=True).distinct()}
    return set(Patient.objects.filter(pk__in=found, erased_at=None).values_list("pk", flat=True))


def _merged(periods: Iterable[TimeRange]) -> Iterator[TimeRange]:
    """Yield the periods in order, with overlapping ones merged."""
    first, last = -inf, -inf
    for start, end in sorted(periods):
        if start > last:
            if last > first:
                yield first, last
            first = start
        last = max(last, end)
    if last > first:
        yield first, last
