"""The timers that keep the pipeline moving."""

import time
from collections.abc import Callable
from datetime import timedelta

from django.utils import timezone

from accounts.infra.db import partitions
from accounts.infra.periodic import periodic
from accounts.infra.tenancy import across_organisations
from analytics.streaming.warmup import warm_up_hrv
from devices.recordings import queue
from devices.recordings.models import Lane
from devices.recordings.waking import wake_workers
from monitoring.pipeline import rounds
from monitoring.pipeline.tasks import analyse_live, dead_letter_crashed_batches, drain_backlog, pause_between_rounds

TAKE_OVER_AFTER = timedelta(seconds=5)
"""How long the queue may stand still before the timer process analyses it in place of a worker."""
STANDSTILL = timedelta(seconds=2)
"""Longer than a live round takes."""
MAX_COUNTED_PER_S = 10_000
"""A long backlog is counted less often, or watching it would take the time that live batches need."""
USUAL_WAIT_S = 0.15
MAX_REST = 4
"""For each second of work on periods or endings, while live batches wait several times as long as usual."""


@periodic(every_s=0.25, role="jobs")
@across_organisations("the queue holds every organisation's batches")
def analyse_backlog() -> None:
    """Analyse late and imported batches in the jobs process, so that live batches never wait for them."""
    if queue.has_backlog():
        drain_backlog()


@periodic(every_s=2)
@across_organisations("the queue holds every organisation's batches")
def watch_backlog() -> None:
    """Analyse the backlog if no other process is doing so, because it may hold alarms."""
    if not queue.has_backlog():
        return
    now = timezone.now()
    size_before = queue.backlog_size(received_before=now)
    time.sleep(max(TAKE_OVER_AFTER.total_seconds(), size_before / MAX_COUNTED_PER_S))
    if 0 < size_before <= queue.backlog_size(received_before=now):
        drain_backlog()


@periodic(every_s=1)
@across_organisations("the queue holds every organisation's batches")
def watch_queue() -> None:
    """Wake the workers in case a wake-up was lost, and analyse live batches if no worker is doing so.

    A queue that is long but moving is left to them: this process would only take their processor and their analysers.
    """
    oldest = queue.oldest_live()
    if oldest or queue.has_backlog():
        wake_workers()
    if oldest and timezone.now() - oldest > TAKE_OVER_AFTER - STANDSTILL:
        time.sleep(STANDSTILL.total_seconds())
        if queue.oldest_live() == oldest:
            dead_letter_crashed_batches()
            analyse_live(as_worker=False)


@periodic(every_s=2)
@across_organisations("the queue holds every organisation's batches")
def settle_periods() -> None:
    """Compute the roll-ups and HRV of periods that have ended."""
    warm_up_hrv()
    _run_with_rests(rounds.settle_periods)


@periodic(every_s=2)
@across_organisations("the queue holds every organisation's batches")
def finish_streams() -> None:
    """Analyse the ends of stopped streams, where a pause would otherwise wait for a batch that never comes."""
    _run_with_rests(rounds.finish_streams)


def _run_with_rests(run_round: Callable[[], int]) -> None:
    """Run rounds until one finds no work, resting between them: the more, the longer live batches are waiting.

    A ward's periods all end at once, and so do its streams when a network fails.
    """
    began = time.monotonic()
    while run_round():
        worked_s = time.monotonic() - began
        pause_between_rounds(0.02 + worked_s * min(queue.longest_wait_s(Lane.LIVE) / USUAL_WAIT_S, MAX_REST))
        began = time.monotonic()


@periodic(every_s=3600)
def add_partitions() -> None:
    """Create the table partitions for the coming weeks."""
    partitions.add_weeks(timezone.now())
