"""Analyses the end of a stream that has stopped.

A copy of the analyser is flushed and the stored state is left as it was, so a stream that goes on loses nothing.
"""

from datetime import datetime, timedelta

from django.db.models import Case, OuterRef, QuerySet, Subquery, When
from django.db.models.lookups import IsNull
from django.utils import timezone

from accounts.infra.times import to_datetime
from analytics import dsp
from analytics.dsp.ecg.quality import TOO_SHORT
from analytics.dsp.windows import JOIN_S, WINDOW_S
from analytics.models import Episode, Stream
from analytics.results.announcing import announce
from analytics.results.beats import SAME_BEAT_S, replace_beats
from analytics.streaming.feeds import Feed
from analytics.streaming.late import CONTEXT_S
from devices.recordings.models import Batch, Lane, queued_in
from devices.recordings.reading import batches_in

OVERDUE_S = 5
"""A stream has stopped when its next batch is this late."""
MAX_WAIT_S = 60


def finish_time(last: Feed, received_at: datetime, analyser: dsp.Analyser, quiet: bool) -> datetime:
    """Return when to analyse a stream's end if no batch follows `last`.

    The next batch should take as long as the last. Samples that have not been analysed yet wait a window at most.
    """
    if quiet:
        return received_at
    max_wait_s = WINDOW_S if analyser.holds_samples else MAX_WAIT_S
    return received_at + timedelta(seconds=min(last.end - last.start, max_wait_s) + OVERDUE_S)


def stopped_streams() -> QuerySet[Stream]:
    """Return the streams whose end is due, except those that a queued batch may continue."""
    own = {"patient_id": OuterRef("patient_id"), "device_id": OuterRef("device_id")}

    def waits_in(lane: Lane) -> IsNull:
        # One probe of an index for each stream. For EXISTS, PostgreSQL may read the whole queue.
        return IsNull(Subquery(queued_in(lane).filter(**own).order_by("start").values("id")[:1]), False)

    in_order = [When(waits_in(lane), then=False) for lane in (Lane.SCREENED, Lane.LIVE, Lane.CATCH_UP)]
    still_importing = When(waits_in(Lane.REPROCESS), quiet=True, then=False)
    return Stream.objects.filter(Case(*in_order, still_importing, default=True), finish_at__lte=timezone.now())


def final_batches(stream: Stream) -> list[Batch]:
    """Return the device's stored batches in which a stream ends."""
    head = stream.head or 0
    near_head = batches_in(stream.patient_id, to_datetime(head - CONTEXT_S), to_datetime(head))
    batches = list(near_head.filter(device_id=stream.device_id))
    # After a withdrawal the head can lie beyond the last batch that is left.
    end = min(head, max((batch.end.timestamp() for batch in batches), default=head))
    return [batch for batch in batches if batch.end.timestamp() >= end - JOIN_S]


def final_findings(analyser: dsp.Analyser) -> dsp.Findings:
    """Return what the analyser would add if the signal ended here, leaving it unchanged."""
    findings = dsp.Analyser.load(analyser.save(), analyser.methods, analyser.sparing).flush()
    # A last second or two with no rate says nothing, and would take the place of the patient's current one.
    findings.measurements = [m for m in findings.measurements if m.reason != TOO_SHORT]
    return findings


def retract_ending(stream: Stream, head: float, continuation: dsp.Findings) -> bool:
    """Undo the ending at `head` of a stream that went on after all. Return whether an episode was withdrawn.

    Values and most episodes are revised by being reported again. That leaves the last beats, and a run or a short
    recording's AF that was reported early because the signal ended in it.
    """
    beats = dsp.Beats.join(continuation.beats)
    if len(beats):
        replace_beats(stream, float(beats.times[0]) - SAME_BEAT_S, head + 1, dsp.Beats.join([]))
    kinds = ("brady", "tachy", "vrun", "svt", "bigeminy", "trigeminy", "af")
    runs = Episode.objects.filter(patient_id=stream.patient_id, stream=stream.pk, kind__in=kinds)
    refuted = [
        row
        for row in runs.filter(cut_short=True, end__gt=to_datetime(head - WINDOW_S))
        if not any(e.kind == row.kind and e.start < row.end.timestamp() for e in continuation.episodes)
    ]
    if refuted:
        announce(episodes=refuted)
        runs.filter(pk__in=[row.pk for row in refuted]).delete()
    return bool(refuted)
