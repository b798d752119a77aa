"""Tells whether a period's data has changed since its report was made.

It is asked when a report is read, so uploads pay nothing. The stored days' editions say where to look, and only
there are the results counted again. What retention has deleted is no change.
"""

from typing import Any
from zlib import crc32

from django.db.models import Count, F, Q, Sum
from django.db.models.functions import Round
from django.utils import timezone

from accounts.times import moment
from analytics.episodes import episodes_in
from analytics.models import Exercise, Measurement, StalePeriod, StoredDay
from devices.models import DeviceEvent, EventKind
from monitoring.alarms.models import Alarm
from monitoring.reports.models import Report

SLICE_S = 86400
LONGEST_DAY_S = 25 * 3600


def basis_of(report: Report) -> dict[str, Any]:
    """Take it before the findings, so that a change between the two flags the report."""
    editions = _editions(report)
    return {"editions": editions, "slices": [_digest(report, *s) for s in _slices(report)], "entries": _entries(report)}


def check_outdated(report: Report) -> bool:
    """Sets `outdated_at` if it is."""
    if report.basis and not report.outdated_at and _has_changed(report):
        report.outdated_at = timezone.now()
        Report.objects.filter(pk=report.pk, made_at=report.made_at).update(outdated_at=report.outdated_at)
    return report.outdated_at is not None


def _has_changed(report: Report) -> bool:
    basis = report.basis
    if set(_entries(report)) - set(basis["entries"]):
        return True
    # The hours come first: one that is settled meanwhile shows in the editions.
    hours = StalePeriod.objects.filter(
        patient_id=report.patient_id, width=3600, time__gt=moment(report.start.timestamp() - 3600), time__lt=report.end
    )
    touched = [(hour.timestamp(), hour.timestamp() + 3600) for hour in hours.values_list("time", flat=True)]
    editions = _editions(report)
    touched += [
        (int(day), int(day) + LONGEST_DAY_S) for day, new in editions.items() if basis["editions"].get(day) != new
    ]
    for (start, end), digest in zip(_slices(report), basis["slices"], strict=True):
        if any(first < end and start < last for first, last in touched) and _digest(report, start, end) != digest:
            return True
    if editions != basis["editions"]:
        Report.objects.filter(pk=report.pk, made_at=report.made_at).update(basis=basis | {"editions": editions})
    return False


def _slices(report: Report) -> list[tuple[float, float]]:
    start, end = report.start.timestamp(), report.end.timestamp()
    return [(start + n, min(start + n + SLICE_S, end)) for n in range(0, int(end - start - 0.001) + 1, SLICE_S)]


def _editions(report: Report) -> dict[str, str]:
    earliest = moment(report.start.timestamp() - LONGEST_DAY_S)
    days = StoredDay.objects.filter(patient_id=report.patient_id, start__gt=earliest, start__lt=report.end)
    return {str(int(start.timestamp())): edition.hex for start, edition in days.values_list("start", "edition")}


def _digest(report: Report, start: float, end: float) -> int:
    values = Measurement.objects.filter(
        patient_id=report.patient_id, variable__in=("hr", "mets"), time__gte=moment(start), time__lt=moment(end)
    )
    # Whole numbers add up the same in any order.
    counts = values.aggregate(n=Count("time"), total=Sum(Round(F("value") * 100), filter=Q(reliable=True)))
    episodes = sorted(
        (row.kind, max(row.start.timestamp(), start), min(row.end.timestamp(), end))
        for row in episodes_in(report.patient_id, start, end)
    )
    return crc32(repr((counts["n"], int(counts["total"] or 0), episodes)).encode())


def _entries(report: Report) -> list[int]:
    patient, period = report.patient_id, (report.start, report.end)
    symptoms = DeviceEvent.objects.filter(patient_id=patient, kind=EventKind.SYMPTOM, time__range=period)
    alarms = Alarm.objects.filter(patient_id=patient, rule__isnull=False, onset__range=period)
    exercise = Exercise.objects.filter(patient_id=patient, end__gt=report.start, start__lt=report.end)
    rows = [
        *symptoms.values_list("pk"),
        *exercise.values_list("pk"),
        *alarms.values_list("pk", "verdict", "superseded_at"),
    ]
    return [crc32(" ".join(map(str, row)).encode()) for row in rows]
