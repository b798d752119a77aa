from celery import shared_task

from accounts.tenancy import across_organisations
from monitoring.notifications.delivery import deliver


@shared_task(every_s=2)
@across_organisations("the outbox holds every organisation's notifications")
def send_emails() -> None:
    while deliver(by_email=True):
        pass


@shared_task(every_s=2)
@across_organisations("the outbox holds every organisation's notifications")
def send_to_channels() -> None:
    while deliver(by_email=False):
        pass
