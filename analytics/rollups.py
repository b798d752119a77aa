"""Summaries of a variable over five minutes and over an hour, so that a long period costs no more than a short one."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from accounts import bulk
from accounts.times import moment
from analytics.dsp.sources import best
from analytics.models import Latest, Rollup, StalePeriod
from analytics.values import Value, best_values, load_values, measured_in

WIDTHS = (300, 3600)
_COLUMNS = ("patient_id", "variable", "width", "time", "minimum", "maximum", "mean", "reliable", "count")


class Point(NamedTuple):
    """The extremes and mean of the reliable values in [t, t + width), and how many of all `count` they are."""

    t: float
    minimum: float | None
    maximum: float | None
    mean: float | None
    reliable: int
    count: int  # type: ignore[assignment]


def summarise(start: float, values: Sequence[Value]) -> Point:
    good = [v.value for v in values if v.reliable and v.value is not None]
    if not good:
        return Point(start, None, None, None, 0, len(values))
    return Point(start, min(good), max(good), round(sum(good) / len(good), 4), len(good), len(values))


def roll_up(patient_ids: Sequence[UUID], width: int, start: int, end: int) -> None:
    series: dict[tuple[UUID, UUID, str, int, float], list[Value]] = defaultdict(list)
    measured = measured_in(patient_ids, start, end)
    # A value that already spans the width needs no summary of it.
    for value in load_values(measured.filter(span__lt=width).order_by("time")):
        series[value.organisation_id, value.patient_id, value.variable, width, value.t // width * width].append(value)
    variables = Latest.objects.filter(patient_id__in=patient_ids).values_list("variable", flat=True)
    stored = Rollup.objects.filter(patient_id__in=patient_ids, variable__in=set(variables), width=width)
    stored.filter(time__gte=moment(start), time__lt=moment(end)).delete()
    rows = [(*key, moment(t), *summarise(t, best(values))[1:]) for (*key, t), values in series.items()]
    bulk.insert(Rollup, _COLUMNS, rows, replace=True)


def points(patient_id: UUID, variable: str, start: float, end: float, width: int) -> list[Point]:
    """A series at any width in seconds. Those of `WIDTHS` are read from roll-ups, and are as fresh as the data."""
    start = start // width * width
    span = Latest.objects.filter(patient_id=patient_id, variable=variable).values_list("span", flat=True).first() or 0
    if width not in WIDTHS or span >= width:
        return _from_values(patient_id, variable, start, end, width)
    period = {"patient_id": patient_id, "width": width, "time__gte": moment(start), "time__lt": moment(end)}
    rows = Rollup.objects.filter(variable=variable, **period).values_list("time", *_COLUMNS[4:])
    found = {time.timestamp(): Point(time.timestamp(), *rest) for time, *rest in rows}
    stale = sorted(time.timestamp() for time in StalePeriod.objects.filter(**period).values_list("time", flat=True))
    for first, last in runs(stale, width):
        found = {t: point for t, point in found.items() if not first <= t < last}
        found |= {point.t: point for point in _from_values(patient_id, variable, first, last, width)}
    return [found[t] for t in sorted(found)]


def _from_values(patient_id: UUID, variable: str, start: float, end: float, width: int) -> list[Point]:
    slots: dict[float, list[Value]] = defaultdict(list)
    for value in best_values(patient_id, variable, start, end):
        slots[value.t // width * width].append(value)
    return [summarise(t, values) for t, values in slots.items()]


def runs(starts: Sequence[float], width: int) -> list[list[float]]:
    """Periods in order of time, joined into [start, end] where they are near enough to be read together."""
    joined: list[list[float]] = []
    for start in starts:
        if joined and start - joined[-1][1] <= 12 * width:
            joined[-1][1] = start + width
        else:
            joined.append([start, start + width])
    return joined
