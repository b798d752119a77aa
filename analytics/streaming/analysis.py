"""Analyses claimed batches and stores the results, in the caller's transaction."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db import Error as DatabaseError
from django.utils import timezone

from accounts.infra.db.prepared import Rows, prepared
from accounts.models import Organisation
from analytics import dsp
from analytics.dsp.state import StateError
from analytics.dsp.steps import Steps, together
from analytics.dsp.windows import JOIN_S, WINDOW_S
from analytics.models import Stream
from analytics.results import latest
from analytics.results.beats import BeatRow, beat_rows, save_beats
from analytics.results.changes import Changes, RevisedPeriod
from analytics.results.episodes import EpisodeReport, merge_episodes
from analytics.results.values import Value, save_values
from analytics.streaming import crashes, endings, holding, late
from analytics.streaming.feeds import Feed, claimed_content, feeds_of
from analytics.streaming.readings import not_yet_stored, reading_values
from analytics.streaming.streams import StreamKey, get_or_create_streams, save_streams
from analytics.summaries.periods import mark_stale
from devices.codecs.blocks import Reading
from devices.models import Device
from devices.recordings.models import Lane, queued_in
from devices.recordings.queue import ClaimedBatch

logger = logging.getLogger(__name__)


class AnalysisError(Exception):
    """Decoding or analysing `batches` raised the exception that this one is chained to."""

    def __init__(self, batches: Sequence[ClaimedBatch]) -> None:
        self.batches = batches

    @property
    def cause_name(self) -> str:
        """The class of the original exception. Its message is left out, because it may quote a patient's data."""
        return type(self.__cause__).__name__


class BatchFeed(NamedTuple):
    """A feed, with the batch that it came from."""

    batch: ClaimedBatch
    feed: Feed


@dataclass(slots=True)
class RoundResults:
    """Collects the results of all of a round's streams, so that each table is written once."""

    values: list[Value] = field(default_factory=list)
    beats: list[BeatRow] = field(default_factory=list)
    episodes: list[EpisodeReport] = field(default_factory=list)
    revised: list[RevisedPeriod] = field(default_factory=list)
    screened_rates: list[Value] = field(default_factory=list)

    def add(self, stream: Stream, findings: dsp.Findings, received_at: datetime, was_screened: bool = False) -> None:
        values = [
            Value.of(stream.organisation_id, stream.patient_id, measurement, stream.pk, received_at)
            for measurement in findings.measurements
        ]
        self.values += values
        if was_screened:
            self.screened_rates += [value for value in values if (value.variable, value.origin) == ("hr", "ecg")]
        self.beats += [row for beats in findings.beats for row in beat_rows(stream, beats)]
        self.episodes += [EpisodeReport(stream, episode, received_at) for episode in findings.episodes]

    def store(self, quiet: bool) -> Changes:
        """Store the results, and return the changes for alarms and boards: none if the round is `quiet`."""
        save_values(self.values)
        save_beats(self.beats)
        episodes = merge_episodes(self.episodes)
        mark_stale(self.values, self.revised, quiet, self.beats, episodes)
        current = latest.advance(self.values)
        current_ids = set(map(id, current))
        overtaken = [value for value in self.screened_rates if id(value) not in current_ids]
        return Changes() if quiet else Changes(self.values, current, episodes, self.revised, overtaken=overtaken)


def analyse_batches(batches: Sequence[ClaimedBatch], hold: bool = False) -> tuple[Changes, set[int]]:
    """Analyse a round's batches. Return the changes, and the queue ids of the batches that were deferred.

    The patients must be locked, and batches to reprocess must not be mixed with others.
    After an `AnalysisError` the transaction must be rolled back. A worker that will be back for the streams' next
    batches may `hold` their analysers.
    """
    quiet = batches[0].turn == Lane.REPROCESS
    methods = dict(_methods({batch.organisation_id for batch in batches}))
    placements = dict(_placements({batch.device_id for batch in batches}))
    feeds, readings = _split_by_stream(batches, placements)
    organisation_ids = {batch.patient_id: batch.organisation_id for batch in batches}
    streams = get_or_create_streams({key: organisation_ids[key.patient_id] for key in (*feeds, *readings)})

    stream_readings = [(streams[key], batch, values) for key, pairs in readings.items() for batch, values in pairs]
    results = RoundResults(values=reading_values(stream_readings))
    if quiet:
        results.values = not_yet_stored(results.values)

    deferred_ids = _deferrable_ids(feeds, streams) - {batch.id for _, batch, _ in stream_readings}
    backfill_starts = _unclaimed_backfill(batches)
    hold = hold and len(batches) >= holding.MIN_ROUND_BATCHES
    works = []
    # Streams of one kind take the same steps.
    for key in sorted(feeds, key=lambda key: key.kind):
        stream = streams[key]
        analysis = StreamAnalysis(stream, methods[stream.organisation_id], placements.get(key.device_id, ""), results)
        kept = [item for item in feeds[key] if item.batch.id not in deferred_ids]
        works.append(analysis.run(kept, backfill_starts.get(key.device_id, []), hold))
    together(works)
    save_streams([streams[key] for key in feeds])
    return results.store(quiet), deferred_ids


def analyse_endings(patient_ids: set[UUID], quiet: bool) -> tuple[Changes, list[tuple[Stream, AnalysisError]]]:
    """Analyse the ends of these locked patients' stopped streams. Return the changes, and the streams that failed."""
    streams = list(endings.stopped_streams().filter(patient_id__in=patient_ids, quiet=quiet))
    methods = dict(_methods({stream.organisation_id for stream in streams}))
    placements = dict(_placements({stream.device_id for stream in streams}))
    results = RoundResults()
    failures = []
    for stream in streams:
        placement = placements.get(stream.device_id, "")
        try:
            StreamAnalysis(stream, methods[stream.organisation_id], placement, results).run_ending()
        except AnalysisError as error:
            failures.append((stream, error))
        stream.finish_at, stream.finished = None, True
    save_streams(streams)
    return results.store(quiet), failures


@dataclass(slots=True)
class StreamAnalysis:
    """One stream's part in a round. It adds to `results`, and updates `stream` for the caller to save."""

    stream: Stream
    methods: Mapping[str, str]
    placement: str
    results: RoundResults
    was_rebuilt: bool = False

    def run(self, inputs: Sequence[BatchFeed], backfill_starts: Sequence[float], hold: bool) -> Steps[None]:
        """Continue from the stored state with the feeds that are in order, and reanalyse the periods of the others."""
        stream = self.stream
        had_head = stream.head is not None
        ahead = [item for item in inputs if _is_ahead(item.feed, stream)]
        to_reanalyse = [item.feed for item in inputs if not _is_ahead(item.feed, stream)]
        analyser = None
        if ahead:
            old_head = stream.head or ahead[0].feed.start
            if not _has_late_data_near(old_head, ahead[-1].feed.end, to_reanalyse, backfill_starts):
                analyser = yield from self._continue(ahead)
            stream.head = max(item.feed.end for item in ahead)
            if analyser is None:
                # The empty feed has the time around the old head reanalysed as well.
                at_old_head = Feed(stream.sensor, stream.kind, old_head, old_head, [])
                to_reanalyse = sorted([at_old_head, *(item.feed for item in inputs)], key=lambda feed: feed.start)
                stream.finished = False
        for start, end in late.late_periods(to_reanalyse):
            batches = [batch for batch, feed in inputs if start <= feed.start <= end] or [inputs[0].batch]
            analyser = self._reanalyse(start, end, batches) or analyser
        if analyser and hold and had_head and not to_reanalyse and self._may_hold(old_head, ahead):
            holding.hold(stream, analyser, old_head)
        elif analyser:
            self._save(analyser)
        if ahead and analyser:
            newest = ahead[-1]
            stream.quiet = newest.batch.turn == Lane.REPROCESS
            stream.finish_at = endings.finish_time(newest.feed, newest.batch.received_at, analyser, stream.quiet)

    def run_ending(self) -> None:
        """Add what the analyser still holds back, now that the stream has stopped."""
        with attribute_errors_to([]):
            analyser = self._load_analyser()
            if self.stream.holder is not None:
                self._save(analyser)
            findings = endings.final_findings(analyser)
            self.results.add(self.stream, findings, self.stream.finish_at or timezone.now())

    def _continue(self, ahead: Sequence[BatchFeed]) -> Steps[dsp.Analyser | None]:
        """Push feeds to the stored analyser and return it. Add nothing and return None if one goes back in time."""
        with attribute_errors_to([ahead[0].batch]):
            analyser = self._load_analyser()
        was_mid_window = analyser.holds_samples
        all_findings = []
        for batch, feed in ahead:
            with attribute_errors_to([batch]):
                if not analyser.is_followed_by(feed.signals):
                    return None
                work = analyser.push_in_steps(feed.signals, feed.start)
                all_findings.append((yield from crashes.noting_batch(batch.id, work)))
        yield
        for item, findings in zip(ahead, all_findings, strict=True):
            self.results.add(self.stream, findings, item.batch.received_at, item.batch.turn == Lane.SCREENED)
        if self.stream.finished:
            self._reopen(ahead[0].feed.start, all_findings, was_mid_window)
        return analyser

    def _reopen(self, resumed_at: float, all_findings: Sequence[dsp.Findings], was_mid_window: bool) -> None:
        """Mark a finished stream as running again, and retract its ending if the signal had not really stopped."""
        stream = self.stream
        if not stream.head or not any(findings.measurements for findings in all_findings):
            return
        stream.finished = False
        if resumed_at > stream.head + WINDOW_S:
            return
        continuation = dsp.Findings()
        for findings in all_findings:
            continuation.extend(findings)
        if endings.retract_ending(stream, stream.head, continuation) or was_mid_window:
            self._note_revised(stream.head - late.REPLACED_BEFORE_S, stream.head)

    def _reanalyse(self, start: float, end: float, batches: Sequence[ClaimedBatch]) -> dsp.Analyser | None:
        """Replace the results of a period. Return the analyser if the period reached the stream's head."""
        with attribute_errors_to(batches):
            period = late.reanalyse(self.stream, start, end, self.methods, self.placement)
            if period.analyser and self.stream.finished:
                period.findings.extend(endings.final_findings(period.analyser))
        late.clear_results(self.stream, period.start, period.end, dsp.Beats.join(period.findings.beats))
        period.findings.beats = []  # `clear_results` has stored them.
        self.results.add(self.stream, period.findings, max(batch.received_at for batch in batches))
        self._note_revised(period.start, period.end)
        return period.analyser

    def _may_hold(self, old_head: float, ahead: Sequence[BatchFeed]) -> bool:
        is_live = all(batch.turn == Lane.LIVE and batch.is_whole for batch, _ in ahead)
        return is_live and not self.was_rebuilt and holding.may_hold(self.stream, old_head, [i.feed for i in ahead])

    def _save(self, analyser: dsp.Analyser) -> None:
        self.stream.state, self.stream.holder, self.stream.saved_head = analyser.save(), None, None

    def _note_revised(self, start: float, end: float) -> None:
        self.results.revised.append(RevisedPeriod(self.stream.organisation_id, self.stream.patient_id, start, end))

    def _load_analyser(self) -> dsp.Analyser:
        """Return the analyser as it was at the stream's head, rebuilt from stored batches if its state is unusable."""
        stream = self.stream
        if stream.head is None:
            return dsp.Analyser(self.methods, sparing=True)
        if held := holding.take(stream, self.methods):
            return held
        with suppress(StateError):
            analyser = dsp.Analyser.load(bytes(stream.state), self.methods, sparing=True)
            if holding.replay(stream, analyser, self.placement):
                return analyser
        logger.info("Rebuilding the state of stream %s from its batches", stream.pk)
        self.was_rebuilt = True
        rebuilt = late.reanalyse(stream, stream.head, stream.head, self.methods, self.placement)
        return rebuilt.analyser or dsp.Analyser(self.methods, sparing=True)


@contextmanager
def attribute_errors_to(batches: Sequence[ClaimedBatch]) -> Iterator[None]:
    """Make an exception, or a crash of the process, traceable to these batches. A database error is not theirs."""
    crashes.note_batch(batches[0].id if batches else crashes.NO_BATCH)
    try:
        yield
    except DatabaseError:
        raise
    except Exception as error:
        raise AnalysisError(batches) from error
    finally:
        crashes.note_batch(crashes.NO_BATCH)


@prepared
def _methods(organisation_ids: set[UUID]) -> Rows:
    return Organisation.objects.filter(pk__in=organisation_ids).values_list("pk", "methods")


@prepared
def _placements(device_ids: set[UUID]) -> Rows:
    return Device.objects.filter(pk__in=device_ids).values_list("pk", "type__placement")


def _split_by_stream(
    batches: Sequence[ClaimedBatch], placements: Mapping[UUID, str]
) -> tuple[dict[StreamKey, list[BatchFeed]], dict[StreamKey, list[tuple[ClaimedBatch, list[Reading]]]]]:
    """Decode batches into each stream's feeds and each device's own readings, in order of time."""
    feeds = defaultdict(list)
    readings = defaultdict(list)
    for batch in sorted(batches, key=lambda batch: (batch.start.timestamp() + batch.analysed_s, batch.id)):
        with attribute_errors_to([batch]):
            content = claimed_content(batch)
            for feed in feeds_of(content, placements.get(batch.device_id, "")):
                key = StreamKey(batch.patient_id, batch.device_id, feed.sensor, feed.kind)
                feeds[key].append(BatchFeed(batch, feed))
        if content.values:
            readings[StreamKey(batch.patient_id, batch.device_id, "", "device")].append((batch, content.values))
    return feeds, readings


def _deferrable_ids(feeds: Mapping[StreamKey, Sequence[BatchFeed]], streams: Mapping[StreamKey, Stream]) -> set[int]:
    """Return the queue ids of live batches that lie behind all their streams: each costs as much as a dozen others."""
    live_ids = set()
    urgent_ids = set()
    for key, inputs in feeds.items():
        head = streams[key].head
        for batch, feed in inputs:
            if batch.turn == Lane.LIVE:
                live_ids.add(batch.id)
            # A feed that ends at the head may be of a second recording, which the next live batch would continue.
            if head is None or feed.end >= head - JOIN_S:
                urgent_ids.add(batch.id)
    return live_ids - urgent_ids


def _is_ahead(feed: Feed, stream: Stream) -> bool:
    return stream.head is None or feed.end > stream.head + JOIN_S


def _has_late_data_near(head: float, end: float, late_feeds: Sequence[Feed], backfill_starts: Sequence[float]) -> bool:
    """Return whether late data is so near the head that the feeds up to `end` may continue it instead of the stream."""
    since = head - late.CONTEXT_S - late.LONG_BATCH_S - JOIN_S
    return any(feed.end > since for feed in late_feeds) or any(since <= start < end for start in backfill_starts)


def _unclaimed_backfill(batches: Sequence[ClaimedBatch]) -> dict[UUID, list[float]]:
    """Return, by device, the start times of backfill that is still queued near this round's catch-up batches."""
    catch_up = [batch for batch in batches if batch.turn == Lane.CATCH_UP]
    if not catch_up:
        return {}
    since = min(batch.start for batch in catch_up) - timedelta(seconds=late.CONTEXT_S)
    until = max(batch.start for batch in catch_up)
    queued = queued_in(Lane.BACKFILL).filter(
        patient_id__in={batch.patient_id for batch in catch_up}, start__range=(since, until)
    )
    starts = defaultdict(list)
    for device_id, start in queued.exclude(id__in=[batch.id for batch in batches]).values_list("device_id", "start"):
        starts[device_id].append(start.timestamp())
    return starts
