"""The days of any period: from the store where they are whole and unchanged, and otherwise worked out."""

import time
import zlib
from collections.abc import Iterable
from dataclasses import asdict
from datetime import date, datetime
from typing import Any
from uuid import UUID, uuid4
from zoneinfo import ZoneInfo

import orjson

from accounts import bulk
from accounts.patients.models import Patient
from accounts.times import moment
from analytics.dsp.activity.summaries import ActivityDay, RestingRate
from analytics.dsp.activity.wear import NOT_WORN_AFTER_S
from analytics.dsp.rhythm.burden import AfBurden, EctopicBurden
from analytics.models import StalePeriod, StoredDay
from analytics.summaries.day import Day, DayDetail, Extreme, local_days, work_out
from devices.models import Variable

SPREAD_S = 2 * 3600
"""A ward's days end together, so their summaries are spread over this long."""
QUIET_FOR_S = 20
"""A backlog changes a day many times in a row."""


def days_of(patient: Patient, start: float, end: float) -> list[Day]:
    """One entry for each local day that the period touches, up to now. The first and last may be partial."""
    return [detail.summary for detail in details_of(patient, start, end)]


def details_of(patient: Patient, start: float, end: float) -> list[DayDetail]:
    zone, end = ZoneInfo(patient.timezone), min(end, time.time() + 120)
    period = {"start__gte": moment(start), "start__lt": moment(end)}
    stored = {row.start.timestamp(): row for row in StoredDay.objects.filter(patient_id=patient.pk, **period)}
    changing, details = _changing(patient.pk, start, end), []
    banded = [name for name, bands in Variable.objects.values_list("name", "bands") if bands]
    for _, first, last in local_days(zone, start, end) if start < end else ():
        settled = last <= end and not any(first <= hour + 3600 and hour < last + NOT_WORN_AFTER_S for hour in changing)
        row = stored.get(first) if settled else None
        if row and row.document and (detail := _unpack(row.document)).summary.end == moment(last):
            details.append(detail)
            continue
        details.append(work_out(patient.pk, zone, max(first, start), min(last, end), banded))
        if row:
            unchanged = StoredDay.objects.filter(patient_id=patient.pk, start=row.start, edition=row.edition)
            unchanged.update(document=zlib.compress(orjson.dumps(asdict(details[-1]))), due=None)
    return details


def mark_days(patient_ids: Iterable[UUID], start: float, end: float) -> None:
    """Says that these patients' results changed in a period."""
    rows, now = [], time.time()
    for owner, patient, zone in Patient.objects.filter(pk__in=patient_ids).values_list(
        "organisation", "pk", "timezone"
    ):
        for _, first, last in local_days(ZoneInfo(zone), start - NOT_WORN_AFTER_S, end):
            due = max(last + NOT_WORN_AFTER_S + 3600 + patient.int % SPREAD_S, now + QUIET_FOR_S)
            rows.append((owner, patient, moment(first), moment(due), uuid4(), None))
    bulk.insert(StoredDay, ("patient_id", "start", "due", "edition", "document"), rows, replace=True)


def _changing(patient_id: UUID, start: float, end: float) -> list[float]:
    """The hours whose change has not yet reached the stored days."""
    hours = StalePeriod.objects.filter(patient_id=patient_id, width=3600, time__gte=moment(start - 3600))
    return [t.timestamp() for t in hours.filter(time__lt=moment(end + NOT_WORN_AFTER_S)).values_list("time", flat=True)]


def _unpack(document: bytes | memoryview) -> DayDetail:
    detail = orjson.loads(zlib.decompress(document))
    given: dict[str, Any] = detail.pop("summary")
    day = date.fromisoformat(given["day"])
    for name in ("lowest_hr", "highest_hr"):
        given[name] = given[name] and Extreme(given[name]["value"], datetime.fromisoformat(given[name]["time"]))
    given |= {
        "day": day,
        "start": datetime.fromisoformat(given["start"]),
        "end": datetime.fromisoformat(given["end"]),
        "resting_hr": RestingRate(**given["resting_hr"]),
        "activity": given["activity"] and ActivityDay(**given["activity"] | {"day": day}),
        "af": AfBurden(**given["af"]),
        "ectopy": EctopicBurden(**given["ectopy"]),
    }
    return DayDetail(Day(**given), **detail)
