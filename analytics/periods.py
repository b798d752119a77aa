"""Roll-ups and HRV, worked out from stored results once a period is over and again whenever its data changes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q
from django.utils import timezone

from accounts import bulk
from accounts.models import Organisation
from accounts.patients.models import Patient
from accounts.times import moment
from analytics import dsp, latest
from analytics.beats import beats_by_stream
from analytics.changes import Changes, Revised
from analytics.deviation import deviations
from analytics.dsp.stages import measure_hrv
from analytics.episodes import as_found
from analytics.models import Episode, StalePeriod, Stream
from analytics.rollups import WIDTHS, roll_up
from analytics.summaries.days import mark_days
from analytics.values import Value, save_values

HRV_SPAN_S = WIDTHS[0]
SETTLED_AFTER_S = 22
"""A period's last beat is final two batches after it ends."""
PERIODS_AT_ONCE = 40


class Period(NamedTuple):
    organisation_id: UUID
    patient_id: UUID
    width: int
    start: int
    quiet: bool = False


def mark_stale(values: Iterable[Value], revised: Iterable[Revised] = (), quiet: bool = False) -> None:
    finest, now = WIDTHS[0], timezone.now().timestamp()
    touched = {(v.organisation_id, v.patient_id, int(v.t // finest)) for v in values}
    for owner, patient, start, end in revised:
        touched |= {(owner, patient, slot) for slot in range(int(start // finest), int(end // finest) + 1)}
    periods = {
        Period(owner, patient, width, slot * finest // width * width)
        for owner, patient, slot in touched
        for width in WIDTHS
    }
    # The hour is due after its last five minutes, whose HRV it rolls up.
    due = {p: p.start + p.width + SETTLED_AFTER_S + (p.width > finest) for p in periods}
    rows = [(*p[:3], moment(p.start), moment(at), quiet and at < now) for p, at in due.items()]
    bulk.insert(StalePeriod, ("patient_id", "width", "time", "due", "quiet"), rows, skip_existing=True)


def settle_some() -> tuple[list[Period], Changes]:
    """Works out some of the periods that are due, in the caller's transaction. Gives none if none is due."""
    due = StalePeriod.objects.filter(due__lte=timezone.now())
    wanted = set(due.order_by("due").values_list("patient_id", flat=True)[:PERIODS_AT_ONCE])
    if not wanted:
        return [], Changes()
    locked = list(
        Patient.objects.filter(pk__in=wanted)
        .select_for_update(no_key=True, skip_locked=True)
        .values_list("pk", flat=True)
    )
    rows = due.filter(patient_id__in=locked).order_by("due")[:PERIODS_AT_ONCE]
    periods = [Period(r.organisation_id, r.patient_id, r.width, int(r.time.timestamp()), r.quiet) for r in rows]
    together: dict[tuple[int, int], list[Period]] = defaultdict(list)
    for period in periods:
        together[period.width, period.start].append(period)
    changes, done = Changes(), Q(pk__in=[])
    for (width, start), group in sorted(together.items()):
        patients = [period.patient_id for period in group]
        roll_up(patients, width, start)
        if width == HRV_SPAN_S:
            values = _hrv(group, start) + deviations(patients, start, width)
            save_values(values)
            heard = {period.patient_id for period in group if not period.quiet}
            changes.values += [value for value in values if value.patient_id in heard]
            changes.current += [value for value in latest.advance(values) if value.patient_id in heard]
        else:
            mark_days(patients, start, start + width)
        done |= Q(width=width, time=moment(start), patient_id__in=patients)
    StalePeriod.objects.filter(done).delete()
    return periods, changes


def _hrv(periods: Sequence[Period], start: int) -> list[Value]:
    end, now, patients = start + HRV_SPAN_S, timezone.now(), [period.patient_id for period in periods]
    found = {stream: beats for stream, beats in beats_by_stream(patients, start, end).items() if len(beats)}
    if not found:
        return []
    methods = dict(
        Organisation.objects.filter(pk__in={p.organisation_id for p in periods}).values_list("pk", "methods")
    )
    episodes: dict[int, list[dsp.Episode]] = defaultdict(list)
    for row in Episode.objects.filter(patient_id__in=patients, end__gt=moment(start), start__lt=moment(end)):
        episodes[row.stream] += as_found([row])
    streams = Stream.objects.filter(pk__in=found, kind__in=("ecg", "rr"))
    return [
        Value.of(owner, patient, measurement, stream, now)
        for stream, owner, patient, kind in streams.values_list("pk", "organisation_id", "patient_id", "kind")
        for measurement in measure_hrv(found[stream], start, HRV_SPAN_S, episodes[stream], kind, methods[owner])
    ]
