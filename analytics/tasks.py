import time
from datetime import timedelta
from zoneinfo import ZoneInfo

from celery import shared_task
from django.utils import timezone

from accounts.patients.models import Patient
from accounts.tenancy import across_organisations, scoped
from analytics.models import StoredDay

PUT_OFF = timedelta(minutes=10)


@shared_task(every_s=15)
def summarise_days() -> None:
    """Stores the summaries of days that are over or have changed, and renews their patients' usual bands."""
    while _summarise_next():
        # It shares the processor with live analysis, and nobody waits for it.
        time.sleep(0.2)


def _summarise_next() -> bool:
    now = timezone.now()
    with across_organisations("days end for every organisation"):
        row = StoredDay.objects.filter(due__lte=now).order_by("due").first()
        if row is None:
            return False
        patient = Patient.objects.get(pk=row.patient_id)
    from analytics.summaries.daily_rhythm import renew_usual_band
    from analytics.summaries.day import local_days
    from analytics.summaries.days import details_of

    with scoped(patient.organisation_id):
        start, days = row.start.timestamp(), StoredDay.objects.filter(patient_id=patient.pk)
        _, first, last = next(local_days(ZoneInfo(patient.timezone), start, start + 1))
        if first != start:
            # The patient's zone has changed since.
            days.filter(start=row.start).delete()
            return True
        # If it fails, or its data is still changing, its turn comes again and the others are not held up.
        days.filter(start=row.start, edition=row.edition).update(due=now + PUT_OFF)
        details_of(patient, first, last)
        if not days.filter(due__lte=now).exists():
            renew_usual_band(patient, now.timestamp() - 3600)
    return True
