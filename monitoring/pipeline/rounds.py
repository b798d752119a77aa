"""The main job: claim queued batches, analyse them, store the results, raise alarms and tell the boards."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from uuid import UUID

from django.db import transaction

from accounts.infra import counters
from accounts.infra.tenancy import across_organisations
from accounts.patients.access import try_lock_patients
from analytics.results.changes import Changes
from analytics.results.values import Value
from analytics.streaming.analysis import AnalysisError, analyse_batches, analyse_endings
from analytics.streaming.endings import final_batches, stopped_streams
from analytics.summaries.periods import claim_periods, postpone, settle
from devices.recordings import queue
from devices.recordings.models import Lane
from devices.recordings.queue import ClaimedBatch
from monitoring.alarms.engine.evaluation import evaluate
from monitoring.alarms.failures import isolate, record_failure
from monitoring.alarms.models import AlarmTask
from monitoring.live.events import episode_events, measurement_event
from monitoring.live.publishing import publish
from monitoring.pipeline.triage import Triage, triage

DELAY_BOUNDS_S = (0.25, 0.5, 1, 2, 5, 15, 60, math.inf)
"""The buckets of the histogram of a live batch's time from arrival to analysis."""
MAX_STREAMS_PER_ROUND = 50
logger = logging.getLogger(__name__)


@across_organisations("the queue holds every organisation's batches")
def run_round(claim: Callable[[], list[ClaimedBatch]], hold: bool = False) -> int:
    """Analyse the batches that `claim` returns, and return how many it claimed.

    A round is one transaction, so a batch leaves the queue together with all of its effects, or not at all.
    If the analyser fails, the batches at fault are dead-lettered and the round starts again without them.
    `hold` is for a worker, which may keep the analysers in its memory.
    """
    while True:
        try:
            with transaction.atomic():
                batches = claim()
                if batches:
                    _analyse(triage(batches), hold)
            _count_delays(batches)
            return len(batches)
        except AnalysisError as error:
            logger.exception("Setting aside %d batches that the analyser failed on", len(error.batches))
            queue.dead_letter([batch.id for batch in error.batches], error.cause_name)


def _analyse(triaged: Triage, hold: bool) -> None:
    changes = Changes()
    if batches := triaged.to_analyse + triaged.values_only:
        changes, deferred_ids = analyse_batches(batches, hold)
        queue.finish(triaged.to_analyse, deferred_ids)
    alarm_and_publish(changes, triaged.heart_rates)


@across_organisations("any organisation's streams may stop")
def finish_streams() -> int:
    """Analyse the ends of some stopped streams, and return the number of their patients.

    Streams that can raise an alarm go before imports. If the analyser fails on a stream's end, the stream's final
    batches are dead-lettered: staff are told, and retrying those batches analyses the end again.
    """
    stopped = stopped_streams().order_by("quiet", "finish_at")
    due = list(stopped.values_list("patient_id", "quiet", named=True)[:MAX_STREAMS_PER_ROUND])
    if not due:
        return 0
    quiet = due[0].quiet
    with transaction.atomic():
        patient_ids = try_lock_patients({stream.patient_id for stream in due if stream.quiet == quiet})
        if patient_ids:
            changes, failures = analyse_endings(patient_ids, quiet)
            for stream, error in failures:
                logger.error("The analyser failed on the end of stream %s", stream.pk, exc_info=error)
                queue.dead_letter_stored(final_batches(stream), error.cause_name)
            alarm_and_publish(changes)
    return len(patient_ids)


@across_organisations("periods end for every organisation at once")
@transaction.atomic
def settle_periods() -> int:
    """Compute the roll-ups and HRV of some periods that have ended, and return the number of periods."""
    periods = claim_periods()
    organisation_ids = {period.patient_id: period.organisation_id for period in periods}
    changes = Changes()

    def settle_for(patient_ids: list[UUID]) -> None:
        settled = settle([period for period in periods if period.patient_id in patient_ids])
        changes.values += settled.values
        changes.current += settled.current

    for patient_id, error in isolate(list(organisation_ids), settle_for).items():
        failure = record_failure(AlarmTask.PERIODS, organisation_ids[patient_id], patient_id, error)
        failure.pending = [(p.width, p.time.timestamp()) for p in periods if p.patient_id == patient_id]
        failure.save(update_fields=["pending"])
        postpone(patient_id)
    alarm_and_publish(changes)
    return len(periods)


def alarm_and_publish(changes: Changes, screened_rates: Sequence[Value] = ()) -> None:
    """Apply the alarm rules to changed results, and publish both to the boards."""
    alarm_events = evaluate(changes)
    current = [*screened_rates, *changes.current]
    publish([*map(measurement_event, current), *episode_events(changes.episodes), *alarm_events])


def _count_delays(batches: list[ClaimedBatch]) -> None:
    now = time.time()
    for batch in batches:
        if batch.turn == Lane.LIVE:
            delay_s = now - batch.received_at.timestamp()
            bucket = next(bound for bound in DELAY_BOUNDS_S if delay_s <= bound)
            counters.count("delay", str(bucket))
            counters.count("delay", "sum", delay_s)
