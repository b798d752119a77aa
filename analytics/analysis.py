"""Analyses claimed batches and stores the results, in the caller's transaction."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from django.db import Error as DatabaseError

from accounts import bulk
from accounts.models import Organisation
from accounts.prepared import Rows, instances, prepared
from analytics import crashes, dsp, late, latest
from analytics.beats import BeatRow, beat_rows, save_beats
from analytics.changes import Changes, Revised
from analytics.dsp.state import StateError
from analytics.dsp.windows import JOIN_S
from analytics.episodes import Report, merge_episodes
from analytics.feeds import Claimed, Feed, feeds_of
from analytics.models import Stream
from analytics.periods import mark_stale
from analytics.readings import not_yet_stored, reading_values
from analytics.values import Value, save_values
from devices.codecs.blocks import Reading, unpack
from devices.models import Device
from devices.recordings.models import Turn

logger = logging.getLogger(__name__)
_STREAM_COLUMNS = ("id", "patient_id", "device_id", "sensor", "kind", "head", "state")


class BatchFailed(Exception):
    """The cause is chained. The transaction must be rolled back."""

    def __init__(self, batches: Sequence[Claimed]) -> None:
        self.batches = batches


@contextmanager
def _blaming(batches: Sequence[Claimed]) -> Iterator[None]:
    crashes.note_batch(batches[0].id if batches else 0)
    try:
        yield
    except DatabaseError:
        raise
    except Exception as error:
        raise BatchFailed(batches) from error
    finally:
        crashes.note_batch(0)


class StreamKey(NamedTuple):
    patient_id: UUID
    device_id: UUID
    sensor: str
    kind: str


@dataclass(slots=True)
class Results:
    values: list[Value] = field(default_factory=list)
    beats: list[BeatRow] = field(default_factory=list)
    episodes: list[Report] = field(default_factory=list)
    revised: list[Revised] = field(default_factory=list)

    def add(self, stream: Stream, findings: dsp.Findings, received_at: datetime) -> None:
        owner, patient = stream.organisation_id, stream.patient_id
        self.values += [Value.of(owner, patient, m, stream.pk, received_at) for m in findings.measurements]
        self.beats += [row for beats in findings.beats for row in beat_rows(stream, beats)]
        self.episodes += [Report(stream, episode, received_at) for episode in findings.episodes]


def analyse_batches(batches: Sequence[Claimed]) -> tuple[Changes, set[int]]:
    """The batches' patients must be locked. Quiet batches must not be mixed with others.

    Also gives the ids of live batches that it left alone: one that is behind its stream costs as much as a dozen.
    """
    methods = dict(_methods({batch.organisation_id for batch in batches}))
    placements = dict(_placements({batch.device_id for batch in batches}))
    feeds, readings = _split(batches, placements)
    owners = {batch.patient_id: batch.organisation_id for batch in batches}
    streams = _streams({key: owners[key.patient_id] for key in (*feeds, *readings)})
    needed = {batch.id for found in readings.values() for batch, _ in found}
    needed |= {batch.id for key, found in feeds.items() for batch, feed in found if _is_ahead(feed, streams[key])}
    put_off = {batch.id for found in feeds.values() for batch, _ in found if batch.turn == Turn.LIVE} - needed
    results = Results(reading_values([(streams[key], *pair) for key, found in readings.items() for pair in found]))
    if quiet := batches[0].turn == Turn.QUIET:
        results.values = not_yet_stored(results.values)
    for key, found in feeds.items():
        stream, found = streams[key], [pair for pair in found if pair[0].id not in put_off]
        _analyse_stream(stream, found, methods[stream.organisation_id], placements.get(key.device_id, ""), results)
    rows = [[streams[key].organisation_id, *(getattr(streams[key], name) for name in _STREAM_COLUMNS)] for key in feeds]
    bulk.insert(Stream, _STREAM_COLUMNS, rows, replace=True)
    save_values(results.values)
    save_beats(results.beats)
    episodes = merge_episodes(results.episodes)
    mark_stale(results.values, results.revised, quiet, results.beats, episodes)
    current = latest.advance(results.values)
    return Changes() if quiet else Changes(results.values, current, episodes, results.revised), put_off


@prepared
def _methods(organisation_ids: set[UUID]) -> Rows:
    return Organisation.objects.filter(pk__in=organisation_ids).values_list("pk", "methods")


@prepared
def _placements(device_ids: set[UUID]) -> Rows:
    return Device.objects.filter(pk__in=device_ids).values_list("pk", "type__placement")


@prepared
def _stored_streams(patient_ids: set[UUID]) -> Rows:
    return Stream.objects.filter(patient_id__in=patient_ids).values_list()


def _split(
    batches: Sequence[Claimed], placements: Mapping[UUID, str]
) -> tuple[dict[StreamKey, list[tuple[Claimed, Feed]]], dict[StreamKey, list[tuple[Claimed, list[Reading]]]]]:
    feeds, readings = defaultdict(list), defaultdict(list)
    for batch in sorted(batches, key=lambda b: (b.start, b.id)):
        with _blaming([batch]):
            content = unpack(batch.block, batch.start.timestamp())
            for feed in feeds_of(content, placements.get(batch.device_id, "")):
                feeds[StreamKey(batch.patient_id, batch.device_id, feed.sensor, feed.kind)].append((batch, feed))
        if content.values:
            readings[StreamKey(batch.patient_id, batch.device_id, "", "device")].append((batch, content.values))
    return feeds, readings


def _streams(owners: Mapping[StreamKey, UUID]) -> dict[StreamKey, Stream]:
    stored = instances(Stream, _stored_streams({key.patient_id for key in owners}))
    streams = {StreamKey(s.patient_id, s.device_id, s.sensor, s.kind): s for s in stored}
    new = {key: Stream(organisation_id=owner, **key._asdict()) for key, owner in owners.items() if key not in streams}
    Stream.objects.bulk_create(new.values())
    return streams | new


def _is_ahead(feed: Feed, stream: Stream) -> bool:
    return stream.head is None or feed.end > stream.head + JOIN_S


def _analyse_stream(
    stream: Stream, found: list[tuple[Claimed, Feed]], methods: Mapping[str, str], placement: str, results: Results
) -> None:
    behind = [pair for pair in found if not _is_ahead(pair[1], stream)]
    ahead = [pair for pair in found if _is_ahead(pair[1], stream)]
    analyser = None
    for start, end in late.late_periods([feed for _, feed in behind]) if behind else ():
        batches = [batch for batch, feed in behind if start <= feed.start <= end]
        with _blaming(batches):
            redone = late.redo(stream, start, end, methods, placement)
        late.clear_results(stream, redone.start, redone.end, dsp.Beats.join(redone.findings.beats))
        redone.findings.beats = []
        results.add(stream, redone.findings, max(batch.received_at for batch in batches))
        results.revised.append(Revised(stream.organisation_id, stream.patient_id, redone.start, redone.end))
        analyser = redone.analyser or analyser
    for batch, feed in ahead:
        with _blaming([batch]):
            analyser = analyser or _resume(stream, methods, placement)
            results.add(stream, analyser.push(feed.signals, feed.start), batch.received_at)
        stream.head = max(stream.head or feed.end, feed.end)
    if analyser:
        stream.state = analyser.save()


def _resume(stream: Stream, methods: Mapping[str, str], placement: str) -> dsp.Analyser:
    if stream.head is None:
        return dsp.Analyser(methods)
    try:
        return dsp.Analyser.load(bytes(stream.state), methods)
    except StateError:
        logger.info("Rebuilding the state of stream %s from its batches", stream.pk)
    return late.redo(stream, stream.head, stream.head, methods, placement).analyser or dsp.Analyser(methods)
