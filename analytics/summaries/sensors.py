"""Compares a patient's sources of one variable, and says what a battery strategy would do to one."""

from collections import defaultdict
from dataclasses import dataclass
from uuid import UUID

from analytics.dsp import agreement, battery
from analytics.dsp.sources import rank
from analytics.models import Stream
from analytics.values import Value, all_values

MOST_SOURCES = 6
MOST_PLOTTED = 2000


@dataclass(frozen=True, slots=True)
class Source:
    """`origin` is the kind of signal, `device` for the device's own estimate, or `staff`."""

    device: UUID | None
    hardware_id: str
    sensor: str
    origin: str


@dataclass(frozen=True, slots=True)
class Comparison:
    """`points` has up to 2,000 pairs of the reference's value and the other's, for a Bland-Altman plot."""

    reference: Source
    other: Source
    agreement: agreement.Agreement
    points: list[list[float]]


@dataclass(frozen=True, slots=True)
class SensorSavings:
    source: Source
    savings: list[battery.Saving]


def comparisons(patient_id: UUID, variable: str, start: float, end: float, reference: UUID | None) -> list[Comparison]:
    """Each other source against the best one, or against the best of the device `reference`."""
    sources = _by_source(patient_id, variable, start, end)
    first = next((source for source in sources if reference in (None, source.device)), None)
    if first is None:
        return []
    truth, found = _series(sources.pop(first)), []
    for other, values in sources.items():
        series = _series(values)
        result = agreement.compare(*truth, *series)
        pairs = agreement.paired(*truth, *series, lag_s=result.lag_s or 0) if not result.reason else []
        found.append(Comparison(first, other, result, pairs[:: len(pairs) // MOST_PLOTTED + 1]))
    return found


def battery_savings(patient_id: UUID, start: float, end: float) -> list[SensorSavings]:
    return [
        SensorSavings(source, battery.report([v.t for v in values], [v.reliable for v in values]))
        for source, values in _by_source(patient_id, "hr", start, end).items()
        if source.origin in ("ecg", "ppg")
    ]


def _series(values: list[Value]) -> tuple[list[float], list[float]]:
    good = [(v.t + v.span / 2, v.value) for v in values if v.reliable and v.value is not None]
    return [time for time, _ in good], [value for _, value in good]


def _by_source(patient_id: UUID, variable: str, start: float, end: float) -> dict[Source, list[Value]]:
    """The best source first."""
    streams = Stream.objects.filter(patient_id=patient_id).values_list("pk", "device", "device__hardware_id", "sensor")
    names = {row[0]: row[1:] for row in streams}
    found = defaultdict(list)
    for value in all_values(patient_id, variable, start, end):
        device, hardware_id, sensor = names.get(value.stream, (None, "", ""))
        found[Source(device, hardware_id, sensor, value.origin)].append(value)
    return dict(sorted(found.items(), key=lambda item: rank(item[1][0]))[:MOST_SOURCES])
