"""The tasks that drive the pipeline."""

import logging
import threading
import time
from datetime import timedelta
from functools import cache

from celery import shared_task
from django.conf import settings
from django.db import connection
from django.utils import timezone

from accounts import partitions
from accounts.tenancy import across_organisations
from analytics import crashes
from analytics.warmup import warm_up, warm_up_periods
from devices.recordings.nudge import nudge
from monitoring import pipeline, queue

LIVE_PERIOD_S = 0.25
"""A round costs much the same for one batch as for fifty, so rounds are not run more often than this."""
LONGEST_TASK_S = 5
STEP_IN_AFTER = timedelta(seconds=5)
logger = logging.getLogger(__name__)
_analysing = threading.Lock()


@shared_task(queue="analysis")
def analyse_waiting() -> None:
    """Live batches first, and backlog in the time between their rounds."""
    _get_ready()
    deadline = time.monotonic() + LONGEST_TASK_S
    with _analysing:
        while time.monotonic() < deadline:
            next_round = time.monotonic() + LIVE_PERIOD_S
            live = pipeline.run_round(queue.claim_live)
            old = pipeline.run_round(queue.claim_backlog)
            if not live and not old:
                return
            _rest(0 if old else next_round - time.monotonic())
    nudge()


@shared_task(every_s=1)
@across_organisations("the queue holds every organisation's batches")
def watch_queue() -> None:
    """Makes up for lost nudges, and analyses live batches itself when no worker does."""
    oldest = queue.oldest_live()
    if oldest and timezone.now() - oldest > STEP_IN_AFTER:
        _set_aside_fatal()
        analyse_waiting()
    elif oldest or queue.has_backlog():
        nudge()


@shared_task(every_s=2)
def settle_periods() -> None:
    warm_up_periods()
    while pipeline.settle_periods():
        _rest(0.02)


@shared_task(every_s=3600)
def add_partitions() -> None:
    partitions.add_weeks(timezone.now())


@cache
def _get_ready() -> None:
    _set_aside_fatal()
    warm_up()
    crashes.watch_for_crashes(settings.WARDLESS_DATA_DIR / "workers")


@across_organisations("the queue holds every organisation's batches")
def _set_aside_fatal() -> None:
    for waiting_id, trace in crashes.fatal_batches(settings.WARDLESS_DATA_DIR / "workers"):
        logger.error("A worker crashed; setting aside the batch that it was analysing, if any. %s", trace)
        queue.set_aside([waiting_id], trace)


def _rest(seconds: float) -> None:
    # Another process, such as `wardless import`, can only poll for SQLite's write lock.
    time.sleep(max(seconds, 0.03 if connection.vendor == "sqlite" else 0))
