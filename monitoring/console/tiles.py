"""Trends, rests and batteries of many patients, in one query each."""

import time
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import models

from accounts.times import moment
from analytics.models import Measurement
from devices.models import Assignment, worn_at

TREND_MINUTES = 60


class EpochMinute(models.Func):
    """Django's Trunc calls Python for each row on SQLite."""

    output_field = models.IntegerField()
    template = "floor(extract(epoch FROM %(expressions)s) / 60)::integer"

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        template = "CAST(strftime('%%%%s', %(expressions)s) AS integer) / 60"
        return self.as_sql(compiler, connection, template=template, **context)


def heart_rate_trends(patient_ids: Sequence[UUID]) -> dict[UUID, list[tuple[int, float, float]]]:
    """For each minute with a reliable value: its start in epoch seconds, and the lowest and highest of any source."""
    first = (time.time() // 60 - TREND_MINUTES + 1) * 60
    values = Measurement.objects.filter(
        patient_id__in=patient_ids, variable="hr", time__gte=moment(first), reliable=True
    )
    minutes = values.annotate(minute=EpochMinute("time")).values_list("patient_id", "minute").order_by("minute")
    trends = defaultdict(list)
    for patient, minute, low, high in minutes.annotate(models.Min("value"), models.Max("value")):
        trends[patient].append((minute * 60, round(low, 1), round(high, 1)))
    return trends


def planned_rests(patient_ids: Sequence[UUID]) -> dict[UUID, datetime]:
    """Until when each patient's devices rest by their settings, if all that have sent anything do."""
    now = moment(time.time())
    worn = Assignment.objects.filter(
        worn_at(now), patient_id__in=patient_ids, device__contact__newest_data_at__gte=models.F("start")
    )
    ends = defaultdict(list)
    for patient, until in worn.values_list("patient_id", "device__contact__paused_until"):
        ends[patient].append(until or now)
    return {patient: min(times) for patient, times in ends.items() if min(times) > now}


def emptiest_batteries(patient_ids: Sequence[UUID]) -> dict[UUID, dict[str, Any]]:
    """Of the devices that each patient wears now."""
    worn = Assignment.objects.filter(
        worn_at(moment(time.time())), patient_id__in=patient_ids, device__contact__battery_percent__isnull=False
    )
    fields = [f"device__contact__{name}" for name in ("battery_percent", "charging", "battery_at")]
    return {
        patient: {"percent": percent, "charging": charging, "time": reported}
        for patient, percent, charging, reported in worn.order_by(f"-{fields[0]}").values_list("patient_id", *fields)
    }
