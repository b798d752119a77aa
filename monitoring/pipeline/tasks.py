"""The Celery task that analyses queued batches, and the loops that it shares with the timers."""

import logging
import threading
import time
from functools import cache, partial

from celery import shared_task
from django.conf import settings
from django.db import connection

from accounts.infra.tenancy import across_organisations
from analytics.streaming import crashes, holding
from analytics.streaming.warmup import warm_up_unless_compiling
from devices.recordings import queue
from devices.recordings.waking import wake_workers
from monitoring.pipeline import rounds

MIN_PERIOD_S = 0.15
"""A round costs much the same for one batch as for fifty, so rounds are not run more often than this."""
MAX_PERIOD_S = 0.3
POLL_S = 0.015
MAX_TASK_S = 5
SQLITE_PAUSE_S = 0.03
logger = logging.getLogger(__name__)
_analysis_lock = threading.Lock()


@shared_task(name="monitoring.tasks.analyse_waiting", queue="analysis")
def analyse_queued() -> None:
    analyse_live(as_worker=True)


def analyse_live(as_worker: bool) -> None:
    """Analyse live batches until none is queued or expected, or hand over to a new task after `MAX_TASK_S`.

    A worker holds its patients' analysers, and leaves other workers theirs. SQLite has one writer, so there the backlog
    is analysed here too, between live rounds.
    """
    _prepare_process()
    claim_live = partial(queue.claim_live, holding.held_elsewhere) if as_worker else queue.claim_live
    claim_older = queue.claim_catch_up if settings.WARDLESS_PRODUCTION else queue.claim_backlog
    deadline = time.monotonic() + MAX_TASK_S
    with _analysis_lock:
        while time.monotonic() < deadline:
            began, newest_id = time.monotonic(), _newest_live_id()
            live_count = rounds.run_round(claim_live, hold=as_worker)
            older_count = rounds.run_round(claim_older)
            if not (holding.holds_any() or live_count or older_count):
                return
            if older_count:
                pause_between_rounds()
            else:
                _wait_for_uploads(began, newest_id)
    wake_workers()


def _wait_for_uploads(round_began: float, newest_id: int) -> None:
    """Pause until the next group of uploads is committed. At a pace of its own, a worker would often just miss one."""
    pause_between_rounds(round_began + MIN_PERIOD_S - time.monotonic())
    while time.monotonic() < round_began + MAX_PERIOD_S and _newest_live_id() <= newest_id:
        time.sleep(POLL_S)


@across_organisations("the queue holds every organisation's batches")
def _newest_live_id() -> int:
    return queue.newest_live_id()


def drain_backlog() -> None:
    """Analyse the backlog until it is empty or `MAX_TASK_S` has passed."""
    deadline = time.monotonic() + MAX_TASK_S
    _prepare_process()
    with _analysis_lock:
        while time.monotonic() < deadline and rounds.run_round(queue.claim_backlog):
            pass


@across_organisations("the queue holds every organisation's batches")
def dead_letter_crashed_batches() -> None:
    """Dead-letter each batch that a worker on this host crashed on."""
    for crash in crashes.collect_crashes(settings.WARDLESS_DATA_DIR / "workers"):
        logger.error("A worker crashed; setting aside the batch that it was analysing, if any. %s", crash.traceback)
        queue.dead_letter([crash.queue_id], crash.traceback)


def pause_between_rounds(seconds: float = 0) -> None:
    """Sleep, and on SQLite for long enough that another process, which polls for the write lock, can take it."""
    time.sleep(max(seconds, SQLITE_PAUSE_S if connection.vendor == "sqlite" else 0))


def _prepare_process() -> None:
    warm_up_unless_compiling()
    _watch_for_crashes()


@cache
def _watch_for_crashes() -> None:
    dead_letter_crashed_batches()
    crashes.watch_for_crashes(settings.WARDLESS_DATA_DIR / "workers")
