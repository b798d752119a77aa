"""Finds the inputs of rules that a patient was streaming and that give nothing usable.

It reads only stored results, so it keeps no state that a correction, a discharge or late data could outdate.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import (
    Case,
    DateTimeField,
    Exists,
    ExpressionWrapper,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    When,
)

from analytics.dsp.rhythm.stage import VF_REASON, VT_REASON
from analytics.models import Latest, Measurement, Stream
from devices.recordings.models import Lane, queued_in
from monitoring.alarms.engine.samples import SPOT_VARIABLES
from monitoring.alarms.models import Rule, RuleKind

ECG = "ecg"
"""The input of rules on rhythm. Every other input is a variable, and has its name."""
USABLE = Q(reliable=True) | Q(reason__in=(VF_REASON, VT_REASON))
"""A ventricular rhythm has no reliable rate, and is no fault of the signal."""
LOOK_BACK = timedelta(hours=2)
"""How long before its newest value an input must have streamed. A failing sensor often ends in scraps."""
MAX_AHEAD = timedelta(minutes=5)
"""A value dated further ahead says nothing of the present."""


class StreamingPattern(NamedTuple):
    """What tells a stream from spot readings: after some value, another in each of `steps` periods of `step`."""

    step: timedelta
    steps: int


ECG_RUNS = (StreamingPattern(timedelta(seconds=12), 4),)
"""Five 10 s windows. A spot ECG has three or four."""
VALUE_RUNS = (StreamingPattern(timedelta(minutes=1), 3), StreamingPattern(timedelta(minutes=6), 3))
"""A finger oximeter sends a value each second, but for under two minutes."""


class LostInput(NamedTuple):
    """An input that was streaming and has stopped. `usable_at` is None if no recent value was usable."""

    organisation_id: UUID
    patient_id: UUID
    name: str
    stream_id: int
    first_at: datetime
    newest_at: datetime
    usable_at: datetime | None

    @property
    def since(self) -> datetime:
        return self.usable_at or self.first_at


def inputs_of(rule: Rule) -> list[str]:
    if rule.kind == RuleKind.EPISODE:
        # An accelerometer gives METs for each window, as an ECG gives a heart rate.
        return ["mets" if rule.episode == "fall" else ECG]
    if rule.kind not in (RuleKind.THRESHOLD, RuleKind.CHANGE):
        return []
    variable = "hr" if rule.variable == "hr_deviation" else rule.variable
    return [variable, "mets"] if rule.activity_relation else [variable]


def values_of(name: str) -> QuerySet[Measurement]:
    """Return an input's values from devices. An ECG gives a heart rate, usable or not, for each window."""
    values = Measurement.objects.filter(stream__gt=0)
    return values.filter(variable="hr", origin="ecg") if name == ECG else values.filter(variable=name)


def lost_inputs(patients: QuerySet[Any], now: datetime, shortest: timedelta, longest: timedelta) -> list[LostInput]:
    """Return the inputs with nothing usable for `shortest`. `longest` is the longest wait in force."""
    recent = Q(patient_id=OuterRef("patient_id"), time__gt=now - shortest, time__lt=now + MAX_AHEAD)
    reach = LOOK_BACK + longest
    # In an overload, what a device sends in batches that are being screened is not lost: its results come later.
    screened = queued_in(Lane.SCREENED).filter(patient_id=OuterRef("patient_id"), start__gt=now - shortest)
    ecgs = _lost_ecgs(patients, recent, reach, screened)
    return [*ecgs, *_lost_values(patients, recent, now, shortest, reach, screened)]


def _lost_ecgs(patients: QuerySet[Any], recent: Q, reach: timedelta, screened: QuerySet[Any]) -> Iterator[LostInput]:
    streams = Stream.objects.filter(patient_id__in=patients, kind=ECG, head__isnull=False)
    streams = streams.alias(anchor=_FromEpoch("head"))
    current = Latest.objects.filter(recent, USABLE, variable="hr", origin=ECG, stream__gt=0)
    signs = [Exists(current), Exists(screened), Exists(values_of(ECG).filter(recent, USABLE))]
    values = values_of(ECG).filter(patient_id=OuterRef("patient_id"), stream=OuterRef("pk"))
    for organisation_id, patient_id, stream_id, *times in _streamed(streams, signs, ["pk"], values, ECG_RUNS, reach):
        yield LostInput(organisation_id, patient_id, ECG, stream_id, *times)


def _lost_values(
    patients: QuerySet[Any], recent: Q, now: datetime, shortest: timedelta, reach: timedelta, screened: QuerySet[Any]
) -> Iterator[LostInput]:
    ruled = Rule.objects.filter(kind__in=(RuleKind.THRESHOLD, RuleKind.CHANGE), enabled=True, retired_at=None)
    variables = {"hr", "mets", *ruled.values_list("variable", flat=True).distinct()} - SPOT_VARIABLES
    values = Measurement.objects.filter(patient_id=OuterRef("patient_id"), variable=OuterRef("variable"), stream__gt=0)
    newest = values.filter(time__lt=now + MAX_AHEAD).order_by("-time")
    measured = Latest.objects.filter(patient_id__in=patients, variable__in=variables - {"hr_deviation"})
    measured = measured.exclude(USABLE & Q(time__gt=now - shortest, time__lt=now + MAX_AHEAD, stream__gt=0))
    measured = measured.alias(anchor=Subquery(newest.values("time")[:1]))
    device = Stream.objects.filter(pk=OuterRef(OuterRef("stream"))).values("device_id")
    signs = [Exists(screened.filter(device_id__in=device)) & ~Q(origin="device"), Exists(values.filter(recent, USABLE))]
    measured = measured.annotate(sender=Subquery(newest.values("stream")[:1]))
    for row in _streamed(measured, signs, ["variable", "sender"], values, VALUE_RUNS, reach):
        yield LostInput(*row)


def _streamed(
    suspects: QuerySet[Any],
    signs_of_life: list[Any],
    columns: list[str],
    values: QuerySet[Measurement],
    runs: tuple[StreamingPattern, ...],
    reach: timedelta,
) -> Any:
    """The suspects that streamed shortly before their `anchor`, with their first, newest and last usable times.

    Any of the `signs_of_life` clears a suspect. They are tried first and in order, since nearly every input has one.
    """
    shortest_run = min(run.step * (run.steps - 1) for run in runs)
    values = values.filter(time__lte=OuterRef("anchor"))
    lately = values.filter(time__gte=later_by("anchor", -LOOK_BACK))
    # The next test is one probe, and spares a spot reading the last, which probes for each value.
    streamed = Case(
        *(When(sign, then=False) for sign in signs_of_life),
        When(~Exists(lately.filter(time__lt=later_by("anchor", -shortest_run))), then=False),
        default=Exists(lately.filter(Q.create([_begins(run) for run in runs], Q.OR))),
    )
    times = values.filter(time__gte=later_by("anchor", -reach)).values("time")
    return suspects.filter(streamed).values_list(
        "organisation_id",
        "patient_id",
        *columns,
        Subquery(times.order_by("time")[:1]),
        Subquery(times.order_by("-time")[:1]),
        Subquery(times.filter(USABLE).order_by("-time")[:1]),
    )


def _begins(run: StreamingPattern) -> Q:
    """Return whether the outer query's value begins such a run."""
    same = Measurement.objects.filter(**{name: OuterRef(name) for name in ("patient_id", "variable", "stream")})
    followers = (
        same.filter(time__gt=later_by("time", run.step * step), time__lte=later_by("time", run.step * (step + 1)))
        for step in reversed(range(run.steps))
    )
    return Q(*map(Exists, followers))


def later_by(outer_time: str, by: timedelta) -> ExpressionWrapper:
    return ExpressionWrapper(OuterRef(outer_time) + by, DateTimeField())


class _FromEpoch(Func):
    function = "to_timestamp"
    output_field = DateTimeField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, template="datetime(%(expressions)s, 'unixepoch')", **context)
