"""Finds the technical faults that hold now. Each query returns only suspects, so healthy patients cost no rows."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Exists, F, Max, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce, Greatest

from accounts.infra.times import to_datetime
from analytics.models import Latest, Stream
from devices.ingest.intake import CLOCK_TOLERANCE_S
from devices.models import Assignment, DeviceEvent, EventKind, worn_at
from devices.recordings.models import Lane, QueuedBatch, queued_in
from monitoring.alarms.engine.samples import LATE_AFTER_S
from monitoring.alarms.models import ACTIVE, Alarm, Cause, Failure, RuleState
from monitoring.alarms.technical.limits import FaultLimits

CHARGING_GRACE = timedelta(hours=3)
BATTERY_LOW = 15
BATTERY_RECOVERED = 20
EVENTS_READ_FOR = timedelta(hours=1)
BACKLOG_GRACE = timedelta(minutes=10)
"""How much longer than a live batch a late one may wait."""
SCREENED_GRACE = timedelta(hours=1)
"""A screened batch holds nothing dangerous, and the boards already say that such batches wait."""
DEAD_LETTER_LOOK_BACK = timedelta(minutes=15)
WINDOW = timedelta(seconds=10)


class Fault(NamedTuple):
    """A technical problem of one patient. `lasted` is compared with its limit; `detail` goes in the title."""

    organisation_id: UUID
    patient_id: UUID
    cause: str
    onset: datetime
    lasted: timedelta
    detail: str = ""
    device_id: UUID | None = None
    sensor: str = ""


def monitored_assignments(now: datetime) -> QuerySet[Assignment]:
    """Return the current assignments of patients who are neither discharged nor erased."""
    return Assignment.objects.filter(worn_at(now), patient__discharged_at=None, patient__erased_at=None)


def find_faults(now: datetime, limits: FaultLimits) -> list[Fault]:
    """Return every suspected fault. `watch` checks each against its patient's limits."""
    return [
        *_silent(now, min(limits.waits(Cause.NO_DATA))),
        *_poor_signal(now, Cause.NO_SIGNAL, "unreliable_since", limits),
        *_poor_signal(now, Cause.LEAD_OFF, "lead_off_since", limits),
        *_disconnected(now, max(limits.waits(Cause.DISCONNECTED))),
        *_clocks_and_batteries(now),
        *_relayed_batteries(now),
        *_not_analysed(now, limits),
        *_put_off_too_long(now, min(limits.waits(Cause.NOT_ANALYSED))),
        *_failing(now),
    ]


def _silent(now: datetime, min_wait_s: int) -> Iterator[Fault]:
    """Yield a fault for each patient from whom no device has sent data for `min_wait_s`."""
    heard = Max(Greatest("created_at", "start", Coalesce("device__contact__newest_data_at", "created_at")))
    patients = monitored_assignments(now).values_list("organisation_id", "patient_id").annotate(heard=heard)
    for organisation_id, patient_id, since in patients.filter(heard__lte=now - timedelta(seconds=min_wait_s)):
        yield Fault(organisation_id, patient_id, Cause.NO_DATA, since, now - since)


def _poor_signal(now: datetime, cause: str, column: str, limits: FaultLimits) -> Iterator[Fault]:
    """Yield faults of an unreliable signal or a lead that is off.

    They are timed on the clock of the data, and raise no alarm while that is far behind.
    """
    newest = Latest.objects.filter(patient_id=OuterRef("patient_id"), variable="hr").values("time")
    suspects = RuleState.objects.filter(**{f"{column}__lte": now.timestamp() - min(limits.waits(cause))})
    suspects = suspects.filter(Exists(monitored_assignments(now).filter(patient_id=OuterRef("patient_id"))))
    for organisation_id, patient_id, since, seen in suspects.values_list(
        "organisation_id", "patient_id", column, Subquery(newest)
    ):
        current = seen and (now - seen).total_seconds() < LATE_AFTER_S
        yield Fault(
            organisation_id,
            patient_id,
            cause,
            to_datetime(since),
            seen + WINDOW - to_datetime(since) if current else -WINDOW,
        )


def _not_analysed(now: datetime, limits: FaultLimits) -> Iterator[Fault]:
    """Yield faults for overdue queued batches and recent dead letters. Imports raise no alarm, so they may wait."""
    waits = limits.waits(Cause.NOT_ANALYSED)
    due = now - timedelta(seconds=min(waits))
    recent = now - DEAD_LETTER_LOOK_BACK - timedelta(seconds=max(waits))
    monitored = monitored_assignments(now).values("patient_id")
    kinds = (
        (Q(turn=Lane.LIVE), timedelta(0)),
        (Q(turn__in=(Lane.CATCH_UP, Lane.BACKFILL)), BACKLOG_GRACE),
        (Q(turn=Lane.DEAD_LETTER, received_at__gte=recent, start__gte=now - timedelta(days=1)), timedelta(0)),
    )
    for kind, allowance in kinds:
        overdue = QueuedBatch.objects.filter(kind, received_at__lte=due - allowance)
        # This is one probe, whereas the next query goes through all that each patient has queued.
        if not overdue.exists():
            continue
        for organisation_id, patient_id, device, since in (
            overdue.filter(patient_id__in=monitored)
            .values_list("organisation_id", "patient_id", "device_id")
            .annotate(Min("received_at"))
        ):
            yield Fault(
                organisation_id, patient_id, Cause.NOT_ANALYSED, since, now - since - allowance, device_id=device
            )


def _put_off_too_long(now: datetime, min_wait_s: int) -> Iterator[Fault]:
    """Yield faults for overdue screened batches. There may be millions, so only each patient's first is read."""
    due = now - timedelta(seconds=min_wait_s) - SCREENED_GRACE
    for lane in (Lane.SCREENED, Lane.PASSED_OVER):
        if not QueuedBatch.objects.filter(turn=lane, received_at__lte=due).exists():
            continue
        own = queued_in(lane).filter(patient_id=OuterRef("patient_id")).order_by("start")
        first = (Subquery(own.values(column)[:1]) for column in ("device_id", "received_at"))
        rows = monitored_assignments(now).values_list("organisation_id", "patient_id", *first)
        for organisation_id, patient_id, device, since in set(rows):
            if since and since <= due:
                lasted = now - since - SCREENED_GRACE
                yield Fault(organisation_id, patient_id, Cause.NOT_ANALYSED, since, lasted, device_id=device)


def _failing(now: datetime) -> Iterator[Fault]:
    """Yield a fault for each patient with failing alarm work, other than work on this alarm itself."""
    failures = Failure.objects.filter(patient__isnull=False, patient__discharged_at=None, patient__erased_at=None)
    patients = failures.exclude(alarm__cause=Cause.FAILING).values_list("organisation_id", "patient_id")
    for organisation_id, patient_id, since in patients.annotate(Min("since")):
        yield Fault(organisation_id, patient_id, Cause.FAILING, since, max(now - since, timedelta(0)))


def _clocks_and_batteries(now: datetime) -> Iterator[Fault]:
    at = "device__contact__"
    flat = Q(**{f"{at}battery_percent__lte": BATTERY_RECOVERED, f"{at}battery_at__gte": F("start")})
    adrift = Q(**{f"{at}clock_offset_s__gt": CLOCK_TOLERANCE_S}) | Q(**{f"{at}clock_offset_s__lt": -CLOCK_TOLERANCE_S})
    for worn in monitored_assignments(now).filter(flat | adrift).select_related("device__contact", "device_type"):
        contact = worn.device.contact
        if abs(contact.clock_offset_s or 0) > CLOCK_TOLERANCE_S and contact.last_at >= worn.start:
            yield Fault(
                worn.organisation_id,
                worn.patient_id,
                Cause.CLOCK,
                contact.last_at,
                timedelta(0),
                worn.device_type.name,
                worn.device_id,
            )
        percent = contact.battery_percent
        reported = contact.battery_at
        if percent is not None and percent <= BATTERY_RECOVERED and not contact.charging and reported:
            yield Fault(
                worn.organisation_id,
                worn.patient_id,
                Cause.BATTERY,
                reported,
                _battery_lasted(percent),
                worn.device_type.name,
            )


def _relayed_batteries(now: datetime) -> Iterator[Fault]:
    """Yield low batteries of sensors that a phone reports on, which need not be registered."""
    low = _standing_events(now, Cause.BATTERY, EventKind.BATTERY, EventKind.BATTERY, EVENTS_READ_FOR)
    for event in low.filter(battery_percent__lte=BATTERY_RECOVERED).exclude(source="").exclude(charging=True):
        lasted = _battery_lasted(event.battery_percent or 0)
        yield Fault(event.organisation_id, event.wearer_id, Cause.BATTERY, event.time, lasted, event.source)


def _battery_lasted(percent: float) -> timedelta:
    """Return a negative time between the low and recovered levels, which keeps an alarm but raises none."""
    return timedelta(0) if percent <= BATTERY_LOW else -WINDOW


def _disconnected(now: datetime, max_wait_s: int) -> Iterator[Fault]:
    reach = EVENTS_READ_FOR + CHARGING_GRACE + timedelta(seconds=max_wait_s)
    streams = Stream.objects.filter(patient_id=OuterRef("patient_id"), device_id=OuterRef("device_id"))
    head = streams.filter(sensor=OuterRef("source"), head__isnull=False).exclude(kind="acc").order_by("-head")
    events = _standing_events(now, Cause.DISCONNECTED, EventKind.DISCONNECTED, EventKind.CONNECTED, reach)
    for event in events.annotate(head=Subquery(head.values("head")[:1])).order_by("time"):
        # Signal from the sensor is as good as being told that it is back.
        if not event.head or event.head < event.time.timestamp() + 60:
            yield Fault(
                event.organisation_id,
                event.wearer_id,
                Cause.DISCONNECTED,
                onset=event.time,
                lasted=now - event.time,
                detail=event.source,
                device_id=event.device_id,
                sensor=event.source,
            )


def _standing_events(now: datetime, cause: str, kind: str, undone_by: str, reach: timedelta) -> Any:
    """Events of sensors still worn that nothing has undone: recent ones, and those behind an active alarm."""
    same = {name: OuterRef(name) for name in ("patient_id", "device_id")}
    later = DeviceEvent.objects.filter(kind=undone_by, source=OuterRef("source"), time__gt=OuterRef("time"), **same)
    sensor = {"patient_id": OuterRef("patient_id"), "device__hardware_id": OuterRef("source")}
    handed_back = Assignment.objects.filter(end__gt=OuterRef("time"), end__lte=now, **sensor)
    events = DeviceEvent.objects.filter(
        Exists(monitored_assignments(now).filter(**same)), ~Exists(later), ~Exists(handed_back)
    )
    alarmed = list(Alarm.objects.filter(ACTIVE, rule=None, cause=cause).values_list("patient_id", flat=True))
    wanted = Q(received_at__gte=now - reach) | Q(patient_id__in=alarmed)
    return events.filter(wanted, kind=kind).annotate(wearer_id=F("patient_id"))
