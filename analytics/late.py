"""Analyses batches that arrive behind their stream's head, with the stored signal either side of them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from django.db.models import QuerySet

from accounts.times import moment
from analytics.beats import replace_beats
from analytics.dsp import Analyser, Beats, Findings
from analytics.episodes import clear_episodes
from analytics.feeds import Feed, feeds_of
from analytics.models import Measurement, Stream
from analytics.values import measured_in
from devices.recordings.models import Turn, Waiting
from devices.recordings.reading import batches_in

CONTEXT_S = 60
REDONE_BEFORE_S = 10.5
REDONE_AFTER_S = 30
"""The windows next to a gap were analysed without their neighbours, so they are replaced too."""


class Redone(NamedTuple):
    start: float
    end: float
    findings: Findings
    analyser: Analyser | None
    """Set if the period reached the head, so that the stream can go on from it."""


def late_periods(feeds: Sequence[Feed]) -> Iterator[tuple[float, float]]:
    """Feeds in order of time, as periods too far apart to share their context."""
    start, end = feeds[0].start, feeds[0].end
    for feed in feeds[1:]:
        if feed.start > end + 2 * CONTEXT_S:
            yield start, end
            start = feed.start
        end = max(end, feed.end)
    yield start, end


def redo(stream: Stream, start: float, end: float, methods: Mapping[str, str], placement: str) -> Redone:
    """Writes nothing."""
    head = stream.head or end
    windows = _results(stream, start - CONTEXT_S - 1, start - 1).filter(span__lte=10).order_by("time")
    # Starting on a stored window keeps the grid of a run whose batches are not 10 s long.
    grid = windows.values_list("time", flat=True).first()
    first = grid.timestamp() if grid else start - CONTEXT_S
    analyser, findings, reached = Analyser(methods, skip_until=first if grid else None), Findings(), 0.0
    for feed in _stored_feeds(stream, first, min(end + CONTEXT_S, head), placement):
        findings.extend(analyser.push(feed.signals, feed.start))
        reached = max(reached, feed.end)
    at_head = reached >= head - 0.001
    if not at_head:
        findings.extend(analyser.flush())
    first, last = start - REDONE_BEFORE_S, head + 1 if at_head else end + REDONE_AFTER_S
    findings = findings.settled()
    findings.measurements = [m for m in findings.measurements if _is_redone(m.t, m.span, start, last)]
    findings.episodes = [e for e in findings.episodes if e.end > first and e.start < last]
    return Redone(first, last, findings, analyser if at_head else None)


def _is_redone(t: float, span: float, start: float, last: float) -> bool:
    # A longer value counts only if all of its span was in the context.
    return t < last and t >= start - REDONE_BEFORE_S if span <= 10 else t + span > start and t < last - REDONE_AFTER_S


def clear_results(stream: Stream, start: float, end: float, beats: Beats, longest_span: float = 10) -> None:
    """Makes room for a period's new results, and stores its new beats."""
    _results(stream, start, end).filter(span__lte=longest_span).delete()
    replace_beats(stream, start, end, beats)
    clear_episodes(stream, start, end)


def _results(stream: Stream, start: float, end: float) -> QuerySet[Measurement]:
    return measured_in([stream.patient_id], start, end).filter(stream=stream.pk)


def _stored_feeds(stream: Stream, start: float, end: float, placement: str) -> Iterator[Feed]:
    set_aside = Waiting.objects.filter(patient_id=stream.patient_id, turn=Turn.SET_ASIDE).values("uid")
    batches = batches_in(stream.patient_id, moment(start), moment(end)).filter(device_id=stream.device_id)
    for batch in batches.exclude(uid__in=set_aside):
        for feed in feeds_of(batch.content(), placement):
            ahead = feed.end > (stream.head or 0) + 0.001
            if (feed.sensor, feed.kind) == (stream.sensor, stream.kind) and feed.end > start + 0.5 and not ahead:
                yield feed
