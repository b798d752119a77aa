"""Puts danger first when more batches arrive than can be analysed.

A batch that the screen finds plain gives its tile a heart rate, and waits for its analysis until there is time. Every
other batch is analysed at once, as are the values that a device worked out itself.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from math import inf
from typing import NamedTuple
from uuid import UUID

import numpy as np
from django.db.models import Q
from django.utils import timezone

from accounts.infra.db.prepared import Rows, prepared
from accounts.infra.times import to_datetime
from analytics.dsp import screening
from analytics.dsp.kinds import EPISODE_KINDS
from analytics.dsp.series import Floats
from analytics.dsp.windows import JOIN_S, WINDOW_S
from analytics.models import Latest
from analytics.results.values import Value, current_values, save_values
from analytics.streaming.analysis import attribute_errors_to
from analytics.streaming.feeds import feeds_of
from devices.codecs.blocks import BatchContent, unpack
from devices.codecs.signal import Signal
from devices.recordings import queue
from devices.recordings.models import Batch, Lane
from devices.recordings.queue import ClaimedBatch
from monitoring.alarms.models import ACTIVE, Alarm, Priority, Relation, Rule, RuleKind
from monitoring.alarms.rules import rules_of
from monitoring.alarms.technical.availability import FROM_MINUTES, FROM_ONE_WINDOW

OVERLOADED_AFTER = timedelta(seconds=2)
MIN_OVERLOADED_ROUND = 100
"""A round of fewer batches is soon over, however long they have waited."""
MAX_UNSCREENED_WAIT = timedelta(seconds=20)
"""A device that cannot be screened, and is further behind than this, has only its newest batches analysed now."""
RATE_MARGIN_BPM = 5
"""How near a rule's limit the screen's heart rate may come."""
MAX_LOOK_BACK_S = 300
"""How old the analysed window may be that gives the usual beat."""
_FROM_ANALYSER = {*FROM_ONE_WINDOW, *FROM_MINUTES, "hr_deviation"}


@dataclass(slots=True)
class Triage:
    """A round's batches by what becomes of them. `heart_rates` are the screen's, and are current values only."""

    to_analyse: list[ClaimedBatch]
    values_only: list[ClaimedBatch] = field(default_factory=list)
    heart_rates: list[Value] = field(default_factory=list)


class _Baseline(NamedTuple):
    """What a device's next batch is compared with: its usual beat, and its patient's current heart rate."""

    beat: Floats
    heart_rate: Value


def triage(batches: list[ClaimedBatch]) -> Triage:
    """Screen a round's live batches if the server is overloaded, and those that follow screened ones in any case."""
    overloaded = _is_overloaded(batches)
    candidates = [batch for batch in batches if batch.turn == Lane.LIVE and (overloaded or batch.screened_beat)]
    if not candidates:
        return Triage(batches)
    candidates.sort(key=lambda batch: batch.start)
    rules = rules_of({batch.patient_id: batch.organisation_id for batch in candidates})
    baselines = _baselines(candidates, rules)
    unscreened = [batch for batch in candidates if overloaded and batch.device_id not in baselines]
    deferred_ids = _overdue_but_newest(unscreened)
    queue.defer(deferred_ids)
    result = Triage([])
    screened = []
    for batch in candidates:
        # After a doubtful batch the device has no baseline, so its later ones are analysed too.
        baseline = baselines.pop(batch.device_id, None)
        if baseline is None or batch.analysed_s or not batch.is_last_part:
            continue
        with attribute_errors_to([batch]):
            content = unpack(batch.block, batch.start.timestamp())
            heart_rate = _plain_rate(batch, content, baseline)
        if heart_rate and not any(_may_breach(rule, heart_rate) for rule in rules[batch.patient_id]):
            baselines[batch.device_id] = baseline._replace(heart_rate=heart_rate)
            screened.append(batch._replace(usual_beat=baseline.beat.astype("<f4").tobytes()))
            result.heart_rates.append(heart_rate)
            if content.values:
                result.values_only.append(batch._replace(until_s=-inf))
    queue.put_off(screened)
    save_values({value.patient_id: value for value in result.heart_rates}.values(), Latest)

    screened_ids = {batch.id for batch in screened}
    screened_devices = {batch.device_id for batch in screened}
    rest = [batch for batch in batches if batch.id not in screened_ids and batch.id not in deferred_ids]
    interrupted = [b for b in rest if b.turn == Lane.LIVE and (b.screened_beat or b.device_id in screened_devices)]
    result.to_analyse = rest + queue.recall_screened(interrupted)
    return result


def _is_overloaded(batches: Sequence[ClaimedBatch]) -> bool:
    if len(batches) < MIN_OVERLOADED_ROUND:
        return False
    return timezone.now() - min(batch.received_at for batch in batches) > OVERLOADED_AFTER


def _overdue_but_newest(batches: Sequence[ClaimedBatch]) -> set[int]:
    """Return the queue ids of long overdue batches that must make way for their devices' newest, given in order."""
    overdue = timezone.now() - MAX_UNSCREENED_WAIT
    by_device = defaultdict(list)
    for batch in batches:
        by_device[batch.device_id].append(batch)
    behind = [own for own in by_device.values() if own[0].received_at < overdue]
    return {batch.id for own in behind for batch in own[: -queue.CROWDED_BATCHES_PER_PATIENT]}


def _baselines(batches: Sequence[ClaimedBatch], rules: dict[UUID, list[Rule]]) -> dict[UUID, _Baseline]:
    """Return, by device, the baselines of patients for whom the screen is enough."""
    patient_ids = {patient_id for patient_id, own in rules.items() if not any(map(_needs_analyser, own))}
    patient_ids -= {patient_id for (patient_id,) in _alarming(patient_ids)}
    rates = {v.patient_id: v for v in current_values(patient_ids, {"hr"}) if v.reliable and v.origin == "ecg"}
    baselines = {}
    starting = {}
    for batch in batches:
        if rate := rates.get(batch.patient_id):
            if batch.screened_beat:
                baselines[batch.device_id] = _Baseline(np.frombuffer(batch.screened_beat, "<f4").astype(float), rate)
            elif batch.start.timestamp() - rate.t < MAX_LOOK_BACK_S:
                starting[batch.device_id] = batch
    if starting:
        times = [rates[batch.patient_id].t for batch in starting.values()]
        period = to_datetime(min(times) - JOIN_S), to_datetime(max(times) + JOIN_S)
        for device_id, start, block in _blocks({batch.patient_id for batch in starting.values()}, *period):
            first = starting.get(device_id)
            if first and abs(start.timestamp() - rates[first.patient_id].t) <= JOIN_S:
                with attribute_errors_to([first]):
                    baseline = _first_baseline(unpack(block, start.timestamp()), rates[first.patient_id])
                if baseline:
                    baselines[device_id] = baseline
    return baselines


def _first_baseline(analysed: BatchContent, heart_rate: Value) -> _Baseline | None:
    """Take the usual beat from the window analysed last, if that is plain too and the analyser agrees on its rate."""
    lead = _lead_to_screen(analysed)
    beat = screening.usual_beat(lead) if lead else None
    if lead is None or beat is None or heart_rate.value is None:
        return None
    plain = screening.screen(lead, beat)
    if plain and plain.bpm < screening.MAX_STARTING_BPM and abs(plain.bpm - heart_rate.value) < RATE_MARGIN_BPM:
        return _Baseline(beat, heart_rate)
    return None


def _plain_rate(batch: ClaimedBatch, content: BatchContent, baseline: _Baseline) -> Value | None:
    """Return the heart rate of a batch that is plain and does not go back in time."""
    lead = _lead_to_screen(content)
    if lead is None or content.start < baseline.heart_rate.end - JOIN_S:
        return None
    plain = screening.screen(lead, baseline.beat)
    if plain is None:
        return None
    return replace(
        baseline.heart_rate,
        t=round(content.start, 3),
        span=WINDOW_S,
        value=round(plain.bpm, 4),
        quality=round(plain.quality, 3),
        reason="",
        received_at=batch.received_at,
    )


def _lead_to_screen(content: BatchContent) -> Signal | None:
    """Return the first lead of a batch with one ECG and no sign of a fall."""
    feeds = list(feeds_of(content, placement=""))
    leads = [feed.lead for feed in feeds if feed.kind == "ecg"]
    if len(leads) != 1 or abs(leads[0].start - content.start) > JOIN_S:
        return None
    return leads[0] if all(screening.has_no_impact(feed.signals) for feed in feeds) else None


def _needs_analyser(rule: Rule) -> bool:
    """Whether a rule makes urgent what the screen does not look for, or judges a device's value only with the METs."""
    if rule.kind == RuleKind.EPISODE:
        return rule.priority == Priority.HIGH and not EPISODE_KINDS[rule.episode].dangerous
    if rule.kind == RuleKind.MISSING or (rule.kind == RuleKind.THRESHOLD and rule.variable == "hr"):
        return False
    return rule.priority == Priority.HIGH if rule.variable in _FROM_ANALYSER else bool(rule.activity_relation)


def _may_breach(rule: Rule, heart_rate: Value) -> bool:
    if rule.variable != "hr" or rule.kind != RuleKind.THRESHOLD or rule.threshold is None or heart_rate.value is None:
        return False
    above = heart_rate.value - rule.threshold
    if abs(above) <= RATE_MARGIN_BPM:
        return True
    return rule.relation == (Relation.ABOVE if above > 0 else Relation.BELOW)


@prepared
def _alarming(patient_ids: set[UUID]) -> Rows:
    """These patients' alarms must clear in time, or a relapse would not ring again."""
    urgent = Q(rule__variable="hr") | Q(rule__priority=Priority.HIGH)
    return Alarm.objects.filter(ACTIVE, urgent, patient_id__in=patient_ids).values_list("patient_id")


@prepared
def _blocks(patient_ids: set[UUID], since: datetime, until: datetime) -> Rows:
    stored = Batch.objects.filter(patient_id__in=patient_ids, start__gte=since, start__lte=until)
    return stored.values_list("device_id", "start", "block")
