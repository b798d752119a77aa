"""Analyses batches that arrive behind their stream's head, with the stored signal either side of them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from accounts.infra.times import to_datetime
from analytics.dsp import Analyser, Beats, Findings
from analytics.dsp.analyser import MAX_CLOCK_STEP_S
from analytics.dsp.windows import JOIN_S, WINDOW_S
from analytics.models import Measurement, Stream
from analytics.results.beats import replace_beats
from analytics.results.episodes import clear_episodes, episodes_in
from analytics.results.values import measured_in
from analytics.streaming.feeds import Feed, feeds_of, signal_between
from analytics.streaming.overlaps import LEAD_IN_S, analyse_recording, combine, separate
from devices.recordings.models import Lane, QueuedBatch
from devices.recordings.reading import batches_in

CONTEXT_S = 60
"""How much stored signal is analysed on each side of a late period."""
MAX_CONTEXT_S = 600
LONG_BATCH_S = 20
"""Of a longer batch only the part that is needed is analysed."""
REPLACED_BEFORE_S = 10.5
REPLACED_AFTER_S = 30
"""The windows next to a gap were analysed without their neighbours, so they are replaced too."""


class ReanalysedPeriod(NamedTuple):
    """The findings that replace a stream's stored results from `start` to `end`."""

    start: float
    end: float
    findings: Findings
    analyser: Analyser | None
    """Set if the period reached the head, so that the stream can go on from it."""


def late_periods(feeds: Sequence[Feed]) -> Iterator[tuple[float, float]]:
    """Group feeds, given in order of time, into (start, end) periods too far apart to share their context."""
    if not feeds:
        return
    start, end = feeds[0].start, feeds[0].end
    for feed in feeds[1:]:
        if feed.start > end + 2 * CONTEXT_S:
            yield start, end
            start = feed.start
        end = max(end, feed.end)
    yield start, end


def reanalyse(stream: Stream, start: float, end: float, methods: Mapping[str, str], placement: str) -> ReanalysedPeriod:
    """Analyse a period again from stored batches, each of its recordings separately. Nothing is written."""
    head = stream.head or end
    context_start = _context_start(stream, start)
    # Starting on a stored window keeps the grid of a run whose batches are not one window long.
    windows = _measurements(stream, context_start - 1, start - 1).filter(span__lte=WINDOW_S).order_by("time")
    first_window = windows.values_list("time", flat=True).first()
    grid_start = first_window.timestamp() if first_window else None
    since = context_start if grid_start is None else grid_start
    until = min(end + CONTEXT_S, head)

    recordings = separate(stored_feeds(stream, since, until, placement))
    if len(recordings) > 1:
        # What came just before a clock was set back lies later, on the old clock.
        recordings = separate(stored_feeds(stream, since, min(until + MAX_CLOCK_STEP_S, head), placement))
    at_head = [recording for recording in recordings if min(recording[-1].end, until + LONG_BATCH_S) >= head - JOIN_S]
    ongoing = max(at_head, key=lambda recording: recording[-1].arrival, default=None)

    head_analyser = None
    all_findings = []
    for recording in recordings:
        analyser, findings = analyse_recording(recording, recordings, methods, skip_until=grid_start)
        if recording is ongoing:
            head_analyser = analyser
        else:
            findings.extend(analyser.flush())
        all_findings.append(findings.settled())

    replaced_start = start - REPLACED_BEFORE_S
    replaced_end = head + 1 if head_analyser else end + REPLACED_AFTER_S
    findings = combine(all_findings) if all_findings else Findings()
    findings.measurements = [m for m in findings.measurements if _is_replaced(m.t, m.span, start, replaced_end)]
    findings.episodes = [e for e in findings.episodes if e.end > replaced_start and e.start < replaced_end]
    # An unfinished episode is merged last, so that one of another recording is not taken for its end.
    findings.episodes.sort(key=lambda episode: (episode.open, episode.cut_short))
    return ReanalysedPeriod(replaced_start, replaced_end, findings, head_analyser)


def _context_start(stream: Stream, start: float) -> float:
    """Return where to start reading signal in order to reanalyse from `start`.

    A flat lead is a pause only after beats, so during a pause the context reaches back to the beats before it.
    """
    pauses = episodes_in(stream.patient_id, start - CONTEXT_S, start).filter(stream=stream.pk, kind="pause")
    onset = pauses.values_list("start", flat=True).first()
    wanted = min(start - CONTEXT_S, onset.timestamp() - LEAD_IN_S) if onset else start - CONTEXT_S
    return max(wanted, start - MAX_CONTEXT_S)


def _is_replaced(t: float, span: float, late_start: float, replaced_end: float) -> bool:
    """Return whether a new measurement over [t, t + span) should take the place of the stored one."""
    if span <= WINDOW_S:
        return late_start - REPLACED_BEFORE_S <= t < replaced_end
    # A longer value counts only if all of its span was in the context.
    return t + span > late_start and t < replaced_end - REPLACED_AFTER_S


def clear_results(stream: Stream, start: float, end: float, beats: Beats, max_span: float = WINDOW_S) -> None:
    """Delete a stream's values and episodes in a period, and replace its beats there with `beats`."""
    _measurements(stream, start, end).filter(span__lte=max_span).delete()
    replace_beats(stream, start, end, beats)
    clear_episodes(stream, start, end)


def _measurements(stream: Stream, start: float, end: float) -> QuerySet[Measurement]:
    return measured_in([stream.patient_id], start, end).filter(stream=stream.pk)


def stored_feeds(stream: Stream, start: float, end: float, placement: str) -> Iterator[Feed]:
    """Yield a stream's stored feeds in a period, up to its head and without dead letters."""
    head = stream.head or 0
    dead_letters = QueuedBatch.objects.filter(patient_id=stream.patient_id, turn=Lane.DEAD_LETTER).values("uid")
    batches = batches_in(stream.patient_id, to_datetime(start), to_datetime(end)).filter(device_id=stream.device_id)
    for batch in batches.exclude(uid__in=dead_letters):
        content = batch.content()
        if content.end - content.start > LONG_BATCH_S:
            content = signal_between(content, start, end)
        for feed in feeds_of(content, placement, batch.received_at.timestamp()):
            ahead = feed.end > head + JOIN_S
            if (feed.sensor, feed.kind) == (stream.sensor, stream.kind) and feed.end > start + 0.5 and not ahead:
                yield feed
