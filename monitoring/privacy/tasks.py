from celery import shared_task
from django.utils import timezone

from accounts.tenancy import across_organisations, scoped
from monitoring.privacy import erasure, retention
from monitoring.privacy.models import Erasure


@shared_task(every_s=3)
def finish_erasures() -> None:
    with across_organisations("every organisation's erasures"):
        waiting = list(Erasure.objects.filter(finished_at=None).values_list("organisation_id", "patient_id"))
    for organisation_id, patient_id in waiting:
        with scoped(organisation_id):
            erasure.delete_data(patient_id)


@shared_task(every_s=6 * 3600)
def apply_retention() -> None:
    retention.apply_retention(timezone.now())
