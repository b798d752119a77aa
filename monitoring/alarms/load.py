"""The alarm load of a period, by rule: how often, how soon acknowledged, how often false."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet
from django.utils import timezone

from accounts.patients.models import Patient
from devices.models import Assignment
from monitoring.alarms.models import DAY_S, Alarm, Cause, Rule, Verdict

_FIELDS = ("rule_id", "cause", "sounded_at", "first_acknowledged_at", "verdict", "late", "superseded_at")


def alarm_load(patients: QuerySet[Patient], start: datetime, end: datetime) -> dict[str, Any]:
    """Alarms count by when they were raised. A patient's own rule is set against that patient's days alone."""
    days = _monitored_days(patients, start, min(end, timezone.now()))
    raised = Alarm.objects.filter(patient__in=patients, raised_at__gte=start, raised_at__lt=end)
    alarms, groups = list(raised.values_list(*_FIELDS, named=True)), defaultdict(list)
    for alarm in alarms:
        groups[alarm.rule_id, alarm.cause].append(alarm)
    rules = {rule.pk: rule for rule in Rule.objects.filter(pk__in=raised.values("rule_id"))}
    all_days, rows = sum(days.values()), []
    for (rule_id, cause), group in groups.items():
        rule = rules.get(rule_id)
        patient = rule.patient_id if rule else None
        row = {"rule": rule_id, "cause": cause, "patient": patient, "title": str(rule or Cause(cause).label)}
        rows.append(row | _figures(group, days.get(patient, 0) if patient else all_days))
    rows.sort(key=lambda row: (-row["alarms"], row["title"]))
    return {"start": start, "end": end, "total": _figures(alarms, all_days), "rules": rows}


def _figures(alarms: Sequence[Any], days: float) -> dict[str, Any]:
    answered = [a for a in alarms if a.sounded_at and a.first_acknowledged_at and not a.late]
    waits = [max(0, (a.first_acknowledged_at - a.sounded_at).total_seconds()) for a in answered]
    median, p90 = (round(float(wait), 1) for wait in np.percentile(waits, [50, 90])) if waits else (None, None)
    judged = [alarm.verdict for alarm in alarms if alarm.verdict]
    return {
        "alarms": len(alarms),
        "patient_days": round(days, 2),
        "per_patient_day": round(len(alarms) / days, 3) if days else None,
        "silenced": sum(not alarm.sounded_at for alarm in alarms),
        "late": sum(alarm.late for alarm in alarms),
        "superseded": sum(bool(alarm.superseded_at) for alarm in alarms),
        "acknowledged": sum(bool(alarm.first_acknowledged_at) for alarm in alarms),
        "median_acknowledge_s": median,
        "p90_acknowledge_s": p90,
        "judged": len(judged),
        "marked_false": judged.count(Verdict.FALSE),
        "false_share": round(judged.count(Verdict.FALSE) / len(judged), 3) if judged else None,
    }


def _monitored_days(patients: QuerySet[Patient], start: datetime, end: datetime) -> dict[Any, float]:
    """The time in which each patient had at least one device."""
    worn = Assignment.objects.filter(Q(end=None) | Q(end__gt=start), patient__in=patients, start__lt=end)
    days: dict[Any, float] = defaultdict(float)
    reached: dict[Any, datetime] = {}
    for patient, first, last in worn.order_by("start").values_list("patient_id", "start", "end"):
        first, last = max(first, reached.get(patient, start)), min(last or end, end)
        if first < last:
            days[patient] += (last - first).total_seconds() / DAY_S
            reached[patient] = last
    return days
