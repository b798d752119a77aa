"""Takes away what was derived from batches that are no longer a patient's."""

from collections.abc import Iterable, Sequence
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from accounts.infra.times import to_datetime
from analytics.dsp import Beats
from analytics.dsp.kinds import HRV_ORIGINS
from analytics.models import BeatBlock, BeatShape, Measurement, Rollup, Stream
from analytics.results import latest
from analytics.results.announcing import announce, signal_withdrawn, slots_of
from analytics.results.beats import SAME_BEAT_S, automatic_beats, replace_beats
from analytics.results.changes import RevisedPeriod
from analytics.results.edits.moving import discard_edits
from analytics.results.episodes import episodes_in
from analytics.results.values import STRUCK_OUT, measured_in
from analytics.streaming import late
from analytics.summaries.periods import mark_stale
from analytics.summaries.rollups import FIVE_MINUTES_S, WIDTHS, join_periods
from devices.codecs.blocks import Reading

MAX_TIMESTAMP = 2**33
"""Stands in for an infinite end, which is not a date. It lies in the year 2242."""


def withdraw_results(
    organisation_id: UUID, patient_id: UUID, device_id: UUID, start: float, end: float
) -> RevisedPeriod:
    """Delete all of a device's results in a period, and return the period. The patient must be locked."""
    period = RevisedPeriod(organisation_id, patient_id, start, end)
    streams = list(Stream.objects.filter(patient_id=patient_id, device_id=device_id))
    _withdraw(period, streams)
    for stream in streams:
        discard_edits(stream, start, end)
    latest.rebuild(patient_id)
    return period


def withdraw_sensor(period: RevisedPeriod, device_id: UUID, sensor: str | None) -> None:
    """Delete one sensor's results, or with None the device's own values. The caller rebuilds the latest values."""
    streams = Stream.objects.filter(patient_id=period.patient_id, device_id=device_id)
    if sensor is None:
        _withdraw(period, streams.filter(kind="device"))
    else:
        _withdraw(period, streams.filter(sensor=sensor).exclude(kind="device"))


def _withdraw(period: RevisedPeriod, streams: Iterable[Stream]) -> None:
    _, patient_id, start, end = period
    streams = list(streams)
    occupied = stretches_with_values(period, [stream.pk for stream in streams])
    for stream in streams:
        # A value over a window, a minute or five may rest on the withdrawn signal although it starts before it.
        earlier = measured_in([patient_id], start - FIVE_MINUTES_S, start).filter(stream=stream.pk)
        for span in set(earlier.filter(span__gt=0).values_list("span", flat=True)):
            earlier.filter(span=span, time__gt=to_datetime(start - span + 0.001)).delete()
        # A device's reading has no span, so one at the very end belongs to the period.
        clear_until = end + 0.001 if stream.kind == "device" else end
        late.clear_results(stream, start, clear_until, Beats.join([]), max_span=FIVE_MINUTES_S)
        # A beat at the very edge of the signal can be timed just outside it.
        replace_beats(stream, start - SAME_BEAT_S, end + SAME_BEAT_S, Beats.join([]))
        _delete_stubs(stream, start - SAME_BEAT_S, end + SAME_BEAT_S)
        occupied += _delete_emptied_hrv(stream, period)
        if not BeatBlock.objects.filter(patient_id=patient_id, stream=stream.pk).exists():
            BeatShape.objects.filter(patient_id=patient_id, stream=stream.pk).delete()
        if stream.head is not None and start < stream.head <= end + 1:
            no_state = {"state": b"", "holder": None, "saved_head": None}
            Stream.objects.filter(pk=stream.pk).update(head=start, finish_at=timezone.now(), finished=False, **no_state)
    for stretch in occupied:
        _withdraw_summaries(stretch)
    if any(stream.kind != "device" for stream in streams):
        signal_withdrawn.send(None, period=period)


def _delete_stubs(stream: Stream, start: float, end: float) -> None:
    """Delete the instant that is left of an episode which began or ended at a beat on the signal's edge."""
    episodes = episodes_in(stream.patient_id, start, end).filter(stream=stream.pk)
    stubs = episodes.filter(start__gte=to_datetime(start), end__lte=to_datetime(end))
    if rows := list(stubs):
        announce(episodes=rows)
        stubs.delete()


def _delete_emptied_hrv(stream: Stream, period: RevisedPeriod) -> list[RevisedPeriod]:
    """Delete the HRV of five minutes next to a period whose only beat was on its edge, and return their starts."""
    emptied = []
    for edge in (period.start - SAME_BEAT_S, period.end + SAME_BEAT_S) if stream.kind in HRV_ORIGINS else ():
        first = edge // FIVE_MINUTES_S * FIVE_MINUTES_S
        hrv = measured_in([stream.patient_id], first, first + 0.001).filter(stream=stream.pk, span=FIVE_MINUTES_S)
        if hrv.exists() and not automatic_beats([stream.patient_id], first, first + FIVE_MINUTES_S).get(stream.pk):
            hrv.delete()
            emptied.append(period._replace(start=first, end=first))
    return emptied


def stretches_with_values(period: RevisedPeriod, stream_ids: Sequence[int]) -> list[RevisedPeriod]:
    """Return the parts of a period in which these streams have values, so that the gaps between them cost nothing."""
    values = measured_in([period.patient_id], period.start - FIVE_MINUTES_S, period.end + 0.001)
    times = values.filter(stream__in=stream_ids).values_list("time", flat=True)
    slots = sorted({time.timestamp() // FIVE_MINUTES_S * FIVE_MINUTES_S for time in times.iterator()})
    return [
        period._replace(start=max(start, period.start), end=max(min(end, period.end), period.start))
        for start, end in join_periods(slots, FIVE_MINUTES_S)
    ]


def _withdraw_summaries(period: RevisedPeriod) -> None:
    _, patient_id, start, end = period
    # These rest on the roll-ups, and are worked out again with them.
    measured_in([patient_id], start - FIVE_MINUTES_S + 0.001, end + 0.001).filter(variable="hr_deviation").delete()
    for width in WIDTHS:
        around = {"time__gt": to_datetime(start - width), "time__lte": to_datetime(end)}
        Rollup.objects.filter(patient_id=patient_id, width=width, **around).delete()
    mark_stale([], [period])
    announce(slots_of([period._replace(start=start - FIVE_MINUTES_S, end=start)]))


def device_readings(patient_id: UUID, device_id: UUID, start: float, end: float) -> QuerySet[Measurement]:
    """Return the values in a period that a device computed itself. `end` may be infinite."""
    streams = Stream.objects.filter(patient_id=patient_id, device_id=device_id, kind="device")
    return measured_in([patient_id], start, min(end, MAX_TIMESTAMP)).filter(stream__in=streams.values("pk"))


def mark_struck_out(device_id: UUID, patient_id: UUID, readings: Sequence[Reading]) -> None:
    """Copy staff's marks from the stored values to a batch's readings, so that the marks move with the batch."""
    if not readings:
        return
    times = [reading.time for reading in readings]
    stored = device_readings(patient_id, device_id, min(times), max(times) + 0.001)
    struck = set(stored.filter(reason=STRUCK_OUT).values_list("variable", "time"))
    for reading in readings:
        reading.struck_out |= (reading.variable, to_datetime(reading.time)) in struck
