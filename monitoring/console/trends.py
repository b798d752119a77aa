"""The last hour's heart rate of many patients, in one query."""

import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.db import models

from accounts.times import moment
from analytics.models import Measurement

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
