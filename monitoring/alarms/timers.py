"""What happens to alarms because time has passed. Each is safe beside a second timer, and after a crash."""

from datetime import datetime

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from accounts.patients.access import lock_patients
from monitoring.alarms import lifecycle
from monitoring.alarms.actions import lock_alarm
from monitoring.alarms.evaluation import apply_rules
from monitoring.alarms.models import ACTIVE, Alarm, Progress
from monitoring.alarms.thresholds import News
from monitoring.live.publishing import publish

AT_ONCE = 200


def advance_due(now: datetime) -> None:
    """Escalates, reminds and ends silences."""
    for alarm in Alarm.objects.filter(due_at__lte=now).order_by("due_at")[:AT_ONCE]:
        with transaction.atomic():
            lock_alarm(alarm)
            if alarm.due_at and alarm.due_at <= now:
                publish(lifecycle.advance(alarm, now))


def settle_lone_values(now: datetime) -> None:
    """A value that nothing has followed is a spot reading."""
    due = dict(Progress.objects.filter(due__lte=now.timestamp()).values_list("patient_id", "organisation_id")[:AT_ONCE])
    if due:
        with transaction.atomic():
            lock_patients(due)
            publish(apply_rules({patient: News(patient, owner) for patient, owner in due.items()}))


def end_unwatched() -> None:
    """No value will come to clear the alarms of a patient whose monitoring has ended."""
    gone = Q(patient__discharged_at__isnull=False) | Q(patient__erased_at__isnull=False)
    for alarm in Alarm.objects.filter(ACTIVE, gone)[:AT_ONCE]:
        with transaction.atomic():
            lock_alarm(alarm)
            Progress.objects.filter(patient__alarms=alarm).delete()
            publish(lifecycle.end_all([alarm] if alarm.active else [], _("Monitoring has ended.")))
