"""Roll-ups and HRV, worked out from stored results once a period is over and again whenever its data changes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from accounts.infra.db import bulk
from accounts.infra.times import to_datetime
from accounts.models import Organisation
from accounts.patients.access import try_lock_patients
from analytics import dsp
from analytics.dsp.kinds import HRV_ORIGINS
from analytics.dsp.stages import measure_hrv
from analytics.models import Episode, StalePeriod, Stream, UnindexedHour
from analytics.results import latest
from analytics.results.announcing import SLOT_S, Slot, announce, slots_of
from analytics.results.beats import BeatRow, automatic_beats, beats_by_stream
from analytics.results.changes import Changes, RevisedPeriod
from analytics.results.edits.episodes import corrected_episodes, edited_patients
from analytics.results.episodes import to_dsp_episodes
from analytics.results.values import Value, save_values
from analytics.summaries.days import invalidate_days
from analytics.summaries.deviation import deviations
from analytics.summaries.rollups import FIVE_MINUTES_S, HOUR_S, WIDTHS, join_periods, roll_up

HRV_SPAN_S = FIVE_MINUTES_S
SETTLED_AFTER_S = 22
"""A period's last beat is final two batches after it ends."""
MAX_PERIODS_PER_ROUND = 40
"""Kept small, because the patients' live batches wait meanwhile."""
RECENT = timedelta(minutes=5)
RETRY_AFTER = timedelta(minutes=1)
INDEX_AFTER_S = 300
INDEX_SPREAD_S = 3000


class PeriodRange(NamedTuple):
    """Periods of one width that follow each other."""

    width: int
    start: int
    end: int
    quiet: bool


def mark_stale(
    values: Iterable[Value],
    revised: Iterable[RevisedPeriod] = (),
    quiet: bool = False,
    beats: Iterable[BeatRow] = (),
    episodes: Iterable[Episode] = (),
) -> None:
    """Announce changed results, and schedule their periods to be settled. Every change to results must call this."""
    slots = _slots_of_values(values) | slots_of(revised)
    beat_slots = slots_of(RevisedPeriod(row.organisation_id, row.patient_id, *row.period) for row in beats)
    announce(slots | beat_slots, episodes)
    _schedule(slots, WIDTHS, quiet)


def _schedule(slots: set[Slot], widths: Sequence[int], quiet: bool) -> None:
    now = timezone.now()
    rows, under_way = [], []
    for width in widths:
        for start, owners in _owners_by_period(slots, width).items():
            time, due = _start_and_due(width, start)
            if start <= now.timestamp() < start + width:
                known = _scheduled_under_way(width, start)
                owners = {owner for owner in owners if owner[1] not in known}
                under_way.append((known, [patient_id for _, patient_id in owners]))
            rows += [(*owner, width, time, due, quiet and due < now) for owner in owners]
    columns = ("patient_id", "width", "time", "due", "quiet")
    bulk.insert(StalePeriod, columns, rows, skip_existing=True, later=True)
    for known, patient_ids in under_way:
        transaction.on_commit(partial(known.update, patient_ids))


def _owners_by_period(slots: set[Slot], width: int) -> dict[int, set[tuple[UUID, UUID]]]:
    owners = defaultdict(set)
    for organisation_id, patient_id, slot in slots:
        owners[slot * SLOT_S // width * width].add((organisation_id, patient_id))
    return owners


@lru_cache(maxsize=2 * len(WIDTHS))
def _scheduled_under_way(width: int, start: int) -> set[UUID]:
    """Return the patients for whom this process has scheduled a period. It stays scheduled until after its end."""
    return set()


@lru_cache(maxsize=64)
def _start_and_due(width: int, start: int) -> tuple[datetime, datetime]:
    due = start + width + SETTLED_AFTER_S
    if width > HRV_SPAN_S:
        # The hour is due just after its last five minutes, whose HRV it rolls up.
        due += 1
    return to_datetime(start), to_datetime(due)


def settle(periods: Sequence[StalePeriod]) -> Changes:
    """Compute the roll-ups and HRV of claimed periods, in the caller's transaction."""
    changes = Changes()
    done = Q(pk__in=[])
    for (width, start, end, quiet), patient_ids in sorted(_patients_by_range(periods).items()):
        roll_up(patient_ids, width, start, end)
        if width == HRV_SPAN_S:
            values = _hrv_values(patient_ids, start, end) + deviations(patient_ids, start, end, width)
            save_values(values)
            announce(_slots_of_values(values))
            # After late data, an hour that has just ended can be rolled up before its earlier five minutes.
            _schedule(_slots_of_values(values), [HOUR_S], quiet)
            current = latest.advance(values)
            if not quiet:
                changes.values += values
                changes.current += current
        else:
            invalidate_days(patient_ids, start, end)
        done |= Q(width=width, time__gte=to_datetime(start), time__lt=to_datetime(end), patient_id__in=patient_ids)
    StalePeriod.objects.filter(done).delete()
    _schedule_shape_index([period for period in periods if period.width == HOUR_S])
    return changes


def _schedule_shape_index(hours: Sequence[StalePeriod]) -> None:
    """Have settled hours' beats sorted by shape. A ward's hours end together, so theirs are spread over the next."""
    rows = []
    for hour in hours:
        due = hour.time + timedelta(seconds=HOUR_S + INDEX_AFTER_S + hour.patient_id.int % INDEX_SPREAD_S)
        rows.append((hour.organisation_id, hour.patient_id, hour.time, due))
    bulk.insert(UnindexedHour, ("patient_id", "time", "due"), rows, skip_existing=True)


def postpone(patient_id: UUID) -> None:
    """Delay a patient's due periods after settling them failed, so that they hold up no other patient's."""
    now = timezone.now()
    StalePeriod.objects.filter(patient_id=patient_id, due__lte=now).update(due=now + RETRY_AFTER)


def claim_periods() -> list[StalePeriod]:
    """Lock and return some due periods: those that have just ended first, and of a backlog one patient's at a time."""
    now = timezone.now()
    due = StalePeriod.objects.filter(due__lte=now).order_by("due")
    oldest = list(due.values_list("patient_id", "due", named=True)[:MAX_PERIODS_PER_ROUND])
    if not oldest:
        return []
    patient_ids = list(dict.fromkeys(period.patient_id for period in oldest))
    if oldest[0].due > now - RECENT:
        return list(due.filter(patient_id__in=try_lock_patients(patient_ids))[:MAX_PERIODS_PER_ROUND])
    recent = due.filter(due__gt=now - RECENT)
    if locked_ids := try_lock_patients(recent.values_list("patient_id", flat=True)[:MAX_PERIODS_PER_ROUND]):
        return list(recent.filter(patient_id__in=locked_ids)[:MAX_PERIODS_PER_ROUND])
    for patient_id in patient_ids:
        if try_lock_patients([patient_id]):
            return list(due.filter(patient_id=patient_id)[:MAX_PERIODS_PER_ROUND])
    return []


def _slots_of_values(values: Iterable[Value]) -> set[Slot]:
    return {(value.organisation_id, value.patient_id, int(value.t // SLOT_S)) for value in values}


def _patients_by_range(periods: Sequence[StalePeriod]) -> dict[PeriodRange, list[UUID]]:
    """Join periods into ranges, and return the patients who share each, so that it is read once for all of them."""
    starts = defaultdict(list)
    for period in periods:
        starts[period.patient_id, period.width, period.quiet].append(period.time.timestamp())
    patient_ids = defaultdict(list)
    for (patient_id, width, quiet), times in starts.items():
        for start, end in join_periods(sorted(times), width):
            patient_ids[PeriodRange(width, int(start), int(end), quiet)].append(patient_id)
    return patient_ids


def _hrv_values(patient_ids: Sequence[UUID], start: int, end: int) -> list[Value]:
    """Return the HRV of every five minutes in [start, end), for each stream whose beats are timed well enough."""
    automatic = {stream: found for stream, found in automatic_beats(patient_ids, start, end).items() if len(found)}
    if not automatic:
        return []
    edited_ids = edited_patients(patient_ids, start, end)
    beats = automatic | (beats_by_stream(list(edited_ids), start, end) if edited_ids else {})
    stored = Episode.objects.filter(end__gt=to_datetime(start), start__lt=to_datetime(end))
    rows = list(stored.filter(patient_id__in=set(patient_ids) - edited_ids))
    rows += [row for patient_id in edited_ids for row in corrected_episodes(patient_id, start, end)]
    episodes: dict[int, list[dsp.Episode]] = defaultdict(list)
    for row in rows:
        episodes[row.stream] += to_dsp_episodes([row])
    eligible = Stream.objects.filter(pk__in=automatic, kind__in=HRV_ORIGINS)
    streams = list(eligible.values_list("id", "organisation_id", "patient_id", "kind"))
    organisations = Organisation.objects.filter(pk__in={organisation_id for _, organisation_id, _, _ in streams})
    methods = dict(organisations.values_list("pk", "methods"))
    now = timezone.now()
    values = []
    for stream_id, organisation_id, patient_id, kind in streams:
        for t in range(start, end, HRV_SPAN_S):
            # A period whose beats were all excluded is measured too, so that its old value does not stay.
            if len(automatic[stream_id].between(t, t + HRV_SPAN_S)):
                window = beats[stream_id].between(t, t + HRV_SPAN_S)
                measurements = measure_hrv(window, t, HRV_SPAN_S, episodes[stream_id], kind, methods[organisation_id])
                values += [Value.of(organisation_id, patient_id, m, stream_id, now) for m in measurements]
    return values
