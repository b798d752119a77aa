"""Empties the outbox, at least once: a row is leased, sent outside any transaction, and only then marked sent."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial

from django.db.models import F
from django.utils import timezone

from monitoring.notifications.chain import channels_of
from monitoring.notifications.models import Delivery, Notification
from monitoring.notifications.senders import NO_CHANNEL, NO_EMAIL, send_email, send_to_channel
from monitoring.notifications.wording import compose

LEASE = timedelta(seconds=45)
RETRY_AFTER_S = (5, 15, 30, 60, 120, 300)
"""The last wait repeats."""
GIVE_UP_AFTER, GIVE_UP_TEST_AFTER = timedelta(hours=24), timedelta(minutes=2)
AT_ONCE = 8
logger = logging.getLogger(__name__)
_senders = ThreadPoolExecutor(2 * AT_ONCE, "notify")


def deliver(by_email: bool) -> int:
    """Sends some of what is due, by email or to channels, and says how many. A dead mail server so delays no pager."""
    now = timezone.now()
    due = Notification.objects.filter(due_at__lte=now, user__isnull=not by_email).order_by("attempts", "due_at")
    rows = list(due.select_related("alarm", "user", "organisation")[:AT_ONCE])
    sending = [(row, _senders.submit(_sender(row, now))) for row in rows if _lease(row, now)]
    for row, outcome in sending:
        _finish(row, _error_of(outcome))
    return len(rows)


def _lease(row: Notification, now: datetime) -> bool:
    """False if another timer has it, or if somebody has dealt with its alarm."""
    mine = Notification.objects.filter(pk=row.pk, state=Delivery.PENDING, due_at=row.due_at)
    if row.alarm and (row.alarm.acknowledged_at or row.alarm.superseded_at or row.alarm.silenced):
        mine.update(state=Delivery.CANCELLED, due_at=None)
        return False
    return bool(mine.update(due_at=now + LEASE, attempts=F("attempts") + 1))


def _sender(row: Notification, now: datetime) -> Callable[[], str]:
    if row.user:
        return partial(send_email, row.user.email, compose(row, now), row.pk)
    return partial(send_to_channel, channels_of(row.organisation).get(row.channel), compose(row, now))


def _error_of(outcome: Future[str]) -> str:
    try:
        return outcome.result(LEASE.total_seconds() / 2)
    except TimeoutError:
        return "There was no answer in time."
    except Exception as error:
        logger.exception("A notification could not be sent")
        return f"It could not be sent ({type(error).__name__})."


def _finish(row: Notification, error: str) -> None:
    now, stored = timezone.now(), Notification.objects.filter(pk=row.pk)
    if not error:
        stored.update(state=Delivery.SENT, sent_at=now, due_at=None, error="")
    elif error in (NO_EMAIL, NO_CHANNEL) or now - row.created_at > (GIVE_UP_AFTER if row.alarm else GIVE_UP_TEST_AFTER):
        stored.filter(state=Delivery.PENDING).update(state=Delivery.FAILED, due_at=None, error=error)
    else:
        wait = timedelta(seconds=RETRY_AFTER_S[min(row.attempts, len(RETRY_AFTER_S) - 1)])
        stored.filter(state=Delivery.PENDING).update(due_at=now + wait, error=error)
