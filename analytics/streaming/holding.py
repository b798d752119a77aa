"""Keeps a busy worker's analysers in its memory between rounds, since saving one costs half as much as running it.

A held stream is saved once a minute. Meanwhile its row names its `holder`, and the `saved_head` at which its stored
state was taken. Any other process gets the same analyser by pushing the stored batches since then, so nothing is lost
with the holder.
"""

import secrets
import time
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple
from uuid import UUID

from accounts.infra.db.prepared import Rows, prepared
from analytics.dsp import Analyser
from analytics.dsp.windows import JOIN_S, WINDOW_S
from analytics.models import Stream
from analytics.streaming import late
from analytics.streaming.feeds import Feed

HOLDER = secrets.randbits(63)
"""Stands for this process."""
MIN_ROUND_BATCHES = 20
"""A smaller round saves every analyser: it has the time, and any worker can then take its streams."""
SAVE_EVERY_S = 60
FORGET_AFTER_S = 900
"""Long enough for a stream to be screened through an overload."""


class _Held(NamedTuple):
    analyser: Analyser
    head: float | None
    since: float


_held: dict[int, _Held] = {}
"""By stream, the longest held first."""


def may_hold(stream: Stream, old_head: float, feeds: Sequence[Feed]) -> bool:
    """Whether a stream that these feeds took on from `old_head` can go unsaved, since `replay` would find them."""
    for feed in feeds:
        if not _continues(feed, old_head) or feed.end - feed.start > WINDOW_S + JOIN_S:
            return False
        old_head = feed.end
    saved_head = feeds[0].lead.start if stream.saved_head is None else stream.saved_head
    # Streams take turns, so that a ward is not saved all at once.
    turn_s = stream.pk * WINDOW_S
    return (old_head + turn_s) // SAVE_EVERY_S == (saved_head + turn_s) // SAVE_EVERY_S


def hold(stream: Stream, analyser: Analyser, old_head: float) -> None:
    """Keep the analyser in memory, and note that on the stream for the caller to save."""
    stream.holder = HOLDER
    if stream.saved_head is None:
        stream.saved_head = old_head
    _held[stream.pk] = _Held(analyser, stream.head, time.monotonic())


def take(stream: Stream, methods: Mapping[str, str]) -> Analyser | None:
    """Return the analyser at the stream's head if this process has it, and hold it no longer.

    One from a round that was rolled back is at another head, and a stream that another process wrote has no holder.
    """
    held = _held.pop(stream.pk, None)
    if held and (stream.holder, stream.head, methods) == (HOLDER, held.head, held.analyser.methods):
        return held.analyser
    return None


def replay(stream: Stream, analyser: Analyser, placement: str) -> bool:
    """Bring the stored analyser up to the stream's head. Return False if a batch on the way has gone."""
    if stream.saved_head is None or stream.head is None:
        return True
    end = stream.saved_head
    for feed in late.stored_feeds(stream, end, stream.head, placement):
        if _continues(feed, end):
            analyser.push(feed.signals, feed.start)
            end = feed.end
    return abs(end - stream.head) <= JOIN_S


def holds_any() -> bool:
    """Forget the analysers of streams that have stopped or gone to another worker, and return whether any is left."""
    since = time.monotonic() - FORGET_AFTER_S
    if any(held.since < since for held in list(islice(_held.values(), 1))):
        for stream_id, held in list(_held.items()):
            if held.since < since:
                _held.pop(stream_id, None)
    return bool(_held)


def held_elsewhere(patient_ids: set[UUID]) -> set[UUID]:
    """Return those of the patients whose analysers another worker has in memory."""
    return {patient_id for patient_id, holder in _holders(patient_ids) if holder != HOLDER}


@prepared
def _holders(patient_ids: set[UUID]) -> Rows:
    return Stream.objects.filter(patient_id__in=patient_ids, holder__isnull=False).values_list("patient_id", "holder")


def _continues(feed: Feed, end: float) -> bool:
    return abs(feed.lead.start - end) <= JOIN_S
