from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from accounts.tenancy import across_organisations
from monitoring.integrations.exports import jobs
from monitoring.integrations.exports.actions import discard
from monitoring.integrations.models import Export, WebhookDelivery
from monitoring.integrations.webhooks.delivery import deliver_due

DELIVERIES_KEPT = timedelta(days=30)


@shared_task(every_s=1)
@across_organisations("the outbox holds every organisation's deliveries")
def send_webhooks() -> None:
    deliver_due()


@shared_task
def make_export() -> None:
    """One at a time, so that other kinds of job get their turn between exports."""
    if jobs.make_next():
        watch_exports()


@shared_task(every_s=2)
@across_organisations("exports share the workers")
def watch_exports() -> None:
    if jobs.waiting().exists():
        make_export.apply_async(expires=10, retry=False)


@shared_task(every_s=600)
@across_organisations("expiry")
def forget_expired() -> None:
    for export in Export.objects.filter(expires_at__lte=timezone.now()).values_list("pk", flat=True):
        discard([export])
    WebhookDelivery.objects.filter(created_at__lt=timezone.now() - DELIVERIES_KEPT).delete()
