"""Stored beats. A row for each would be larger than the ECG, so they are packed a window at a time.

A block is the byte 1, then for each beat, little-endian: float32 seconds from the block's time, float32 interval,
and its type in ASCII with the top bit set if it is not trusted.
"""

import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

import numpy as np
from django.db.models import QuerySet
from numpy.typing import NDArray

from accounts.infra.db import bulk
from accounts.infra.times import to_datetime
from analytics.dsp import Beats
from analytics.dsp.kinds import BEAT_ORIGINS
from analytics.models import BeatBlock, ShapeIndex, Stream
from analytics.results.edits.beats import CONTEXT_S, edited_beats
from analytics.results.edits.spans import BEAT_OPERATIONS, spans_by_stream

MAX_BLOCK_S = 30
SAME_BEAT_S = 0.1
CHUNK_S = 6 * 3600
_VERSION = b"\x01"
_BEAT = np.dtype([("offset", "<f4"), ("interval", "<f4"), ("type", "u1")])
_UNTRUSTED = 0x80


class BeatRow(NamedTuple):
    """A `BeatBlock` as a plain row, ready to insert."""

    organisation_id: UUID
    patient_id: UUID
    stream: int
    time: datetime
    block: bytes

    @property
    def period(self) -> tuple[float, float]:
        """The times of its first and last beat."""
        first = self.time.timestamp()
        return first, first + struct.unpack_from("<f", self.block, -_BEAT.itemsize)[0]


def beat_rows(stream: Stream, beats: Beats) -> Iterator[BeatRow]:
    """Pack a stream's beats into blocks."""
    while len(beats):
        first = float(beats.times[0])
        time = to_datetime(first)
        count = int(beats.times.searchsorted(first + MAX_BLOCK_S - 1))
        packed = np.empty(count, _BEAT)
        packed["offset"] = beats.times[:count] - time.timestamp()
        packed["interval"] = beats.intervals[:count]
        codes = np.frombuffer(beats.types[:count].encode(), "u1")
        packed["type"] = np.where(beats.trusted[:count], codes, codes | _UNTRUSTED)
        yield BeatRow(stream.organisation_id, stream.patient_id, stream.pk, time, _VERSION + packed.tobytes())
        if count == len(beats):
            return
        beats = Beats(beats.times[count:], beats.intervals[count:], beats.types[count:], beats.trusted[count:])


def save_beats(rows: Iterable[BeatRow]) -> None:
    unique = {(row.stream, row.time): row for row in rows}
    bulk.insert(BeatBlock, ("patient_id", "stream", "time", "block"), list(unique.values()), replace=True, later=True)


def unpack_beats(blocks: Sequence[tuple[datetime, bytes | memoryview]]) -> Beats:
    """Return the beats of one stream's (time, block) rows, in order."""
    packed = np.frombuffer(b"".join(block[1:] for _, block in blocks), _BEAT)
    starts = np.repeat([time.timestamp() for time, _ in blocks], [len(block) // _BEAT.itemsize for _, block in blocks])
    times = starts + packed["offset"]
    order = np.argsort(times, kind="stable")
    # Where a late batch was spliced in, the beat at the seam can be in both blocks.
    order = order[np.diff(times[order], prepend=-np.inf) > SAME_BEAT_S]
    codes = packed["type"][order]
    types = (codes & (_UNTRUSTED - 1)).tobytes().decode()
    return Beats(times[order], packed["interval"][order].astype(np.float64), types, codes < _UNTRUSTED)


def blocks_near(start: float, end: float) -> QuerySet[BeatBlock]:
    """Return the blocks that may hold a beat of the period."""
    return BeatBlock.objects.filter(time__gte=to_datetime(start - MAX_BLOCK_S), time__lte=to_datetime(end))


def automatic_beats(patient_ids: Iterable[UUID], start: float, end: float) -> dict[int, Beats]:
    """Return these patients' beats in a period as the analyser found them, by stream id."""
    blocks = defaultdict(list)
    for stream, time, block in (
        blocks_near(start, end).filter(patient_id__in=patient_ids).values_list("stream", "time", "block")
    ):
        blocks[stream].append((time, block))
    return {stream: unpack_beats(found).between(start, end) for stream, found in blocks.items()}


def beats_by_stream(patient_ids: Sequence[UUID], start: float, end: float) -> dict[int, Beats]:
    """Return these patients' corrected beats in a period, by stream id."""
    first, last = start - CONTEXT_S, end + CONTEXT_S
    spans = spans_by_stream(patient_ids, first, last, BEAT_OPERATIONS)
    if not spans:
        return automatic_beats(patient_ids, start, end)
    found = automatic_beats(patient_ids, first, last)
    for stream, own in spans.items():
        found[stream] = edited_beats(found.get(stream, Beats.join([])), own)
    return {stream: beats.between(start, end) for stream, beats in found.items()}


def beats_in_chunks(patient_id: UUID, start: float, end: float) -> Iterator[tuple[Beats, str]]:
    """Yield `best_beats` of a period of any length a few hours at a time, skipping hours with none."""
    while (first := next_block_time(patient_id, start, end)) is not None:
        start = max(start, first - CONTEXT_S)
        until = min(start + CHUNK_S, end)
        beats, origin = best_beats(patient_id, start, until)
        if len(beats):
            yield beats, origin
        if until == end:
            return
        start = until


def next_block_time(patient_id: UUID, start: float, end: float) -> float | None:
    """Return the time of the first block that may hold a beat of the period."""
    blocks = blocks_near(start, end).filter(patient_id=patient_id).order_by("time")
    time = blocks.values_list("time", flat=True).first()
    return time.timestamp() if time else None


def best_beats(patient_id: UUID, start: float, end: float, *, corrected: bool = True) -> tuple[Beats, str]:
    """Return a period's corrected beats from the preferred source that has any, and that source's kind of signal."""
    read = beats_by_stream if corrected else automatic_beats
    found = {stream: beats for stream, beats in read([patient_id], start, end).items() if len(beats)}
    kinds = dict(Stream.objects.filter(pk__in=found, kind__in=BEAT_ORIGINS).values_list("pk", "kind"))
    if not kinds:
        return Beats.join([]), "ecg"
    kind = min(kinds.values(), key=BEAT_ORIGINS.index)
    rivals = [found[stream] for stream in sorted(kinds) if kinds[stream] == kind]
    return (rivals[0] if len(rivals) == 1 else beats_at(Beats.join(rivals), one_account(rivals))), kind


def one_account(rivals: Sequence[Beats]) -> NDArray[np.intp]:
    """Return which of several sensors' joined beats make one account, in order of time.

    Each sensor counts only where those before it have no beats, as when it replaced one for a while.
    """
    times = np.concatenate([beats.times for beats in rivals])
    kept, first = np.empty(0, np.intp), 0
    for beats in rivals:
        known = np.concatenate([[-np.inf], times[kept], [np.inf]])
        after = np.searchsorted(known, beats.times)
        since, until = beats.times - known[after - 1], known[after] - beats.times
        free = (since + until > MAX_BLOCK_S) & (np.minimum(since, until) > SAME_BEAT_S)
        kept = np.concatenate([kept, first + np.flatnonzero(free)])
        kept = kept[np.argsort(times[kept], kind="stable")]
        first += len(beats)
    return kept


def beats_at(beats: Beats, indices: NDArray[np.intp]) -> Beats:
    types = np.frombuffer(beats.types.encode(), "u1")[indices].tobytes().decode()
    return Beats(beats.times[indices], beats.intervals[indices], types, beats.trusted[indices])


def replace_beats(stream: Stream, start: float, end: float, beats: Beats) -> None:
    """Replace the stream's stored beats in a period with `beats`."""
    blocks = blocks_near(start, end).filter(patient_id=stream.patient_id, stream=stream.pk)
    old = unpack_beats(list(blocks.values_list("time", "block")))
    blocks.delete()
    spliced = Beats.join([old.between(0, start), beats.between(start, end), old.between(end, np.inf)])
    save_beats(beat_rows(stream, spliced))
    forget_shapes(stream, start, end)


def forget_shapes(stream: Stream, start: float, end: float) -> None:
    """Delete the index of shapes of the hours in which a stream's stored beats change."""
    hours = {"time__gt": to_datetime(start - 3600 - MAX_BLOCK_S), "time__lte": to_datetime(end + MAX_BLOCK_S)}
    ShapeIndex.objects.filter(patient_id=stream.patient_id, stream=stream.pk, **hours).delete()
