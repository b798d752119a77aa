"""Stored measurements, as the plain values that the pipeline passes around."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import isfinite
from typing import Any, Self
from uuid import UUID

from django.db.models import QuerySet

from accounts.infra.db import bulk
from accounts.infra.db.prepared import Rows, prepared
from accounts.infra.times import to_datetime
from analytics import dsp
from analytics.dsp.sources import best
from analytics.models import Latest, Measurement
from analytics.results.edits.values import correct_values

_COLUMNS = (
    "patient_id", "variable", "time", "span", "value", "reliable", "quality", "origin", "reason", "stream",
    "received_at",
)  # fmt: skip
STRUCK_OUT = "struck out"
"""The `reason` of a reading that staff have taken back."""
RIVAL_REACH_S = 300
"""How far off another source's value can be and still speak for the same time."""


@dataclass(slots=True)
class Value:
    """A patient's measurement over [t, t + span), in epoch seconds: a `Measurement` row without the ORM's cost."""

    organisation_id: UUID
    patient_id: UUID
    variable: str
    t: float
    span: float
    value: float | None
    reliable: bool
    quality: float
    origin: str
    reason: str
    stream: int
    received_at: datetime

    @classmethod
    def of(
        cls, organisation_id: UUID, patient_id: UUID, measurement: dsp.Measurement, stream: int, received_at: datetime
    ) -> Self:
        """Convert the analyser's measurement, rounding it as it will be stored. A non-finite value becomes None."""
        value = None
        if measurement.value is not None and isfinite(measurement.value):
            value = round(float(measurement.value), 4)
        return cls(
            organisation_id=organisation_id,
            patient_id=patient_id,
            variable=measurement.variable,
            t=round(float(measurement.t), 3),
            span=float(measurement.span),
            value=value,
            reliable=bool(measurement.reliable) and value is not None,
            quality=round(float(measurement.quality), 3) if isfinite(measurement.quality) else 0.0,
            origin=measurement.origin,
            reason=measurement.reason,
            stream=stream,
            received_at=received_at,
        )

    @property
    def end(self) -> float:
        return self.t + self.span

    @property
    def key(self) -> tuple[UUID, str, float, int, str]:
        return self.patient_id, self.variable, self.t, self.stream, self.origin


def save_values(values: Iterable[Value], model: type[Measurement] | type[Latest] = Measurement) -> None:
    """Insert values, replacing any stored value that has the same key."""
    rows = [
        (v.organisation_id, v.patient_id, v.variable, to_datetime(v.t), v.span, v.value, v.reliable, v.quality,
         v.origin, v.reason, v.stream, v.received_at)
        for v in {v.key: v for v in values}.values()
    ]  # fmt: skip
    bulk.insert(model, _COLUMNS, rows, replace=True, later=True)


def load_values(rows: QuerySet[Measurement] | QuerySet[Latest], limit: int | None = None) -> list[Value]:
    return _as_values(rows.values_list("organisation_id", *_COLUMNS)[:limit])


def current_values(patient_ids: set[UUID], variables: set[str]) -> list[Value]:
    return _as_values(_latest(patient_ids, variables))


@prepared
def _latest(patient_ids: set[UUID], variables: set[str]) -> Rows:
    rows = Latest.objects.filter(patient_id__in=patient_ids, variable__in=variables)
    return rows.values_list("organisation_id", *_COLUMNS)


def _as_values(rows: Iterable[Any]) -> list[Value]:
    return [
        Value(organisation_id, patient_id, variable, time.timestamp(), *rest)
        for organisation_id, patient_id, variable, time, *rest in rows
    ]


def measured_in(patient_ids: Sequence[UUID], start: float, end: float) -> QuerySet[Measurement]:
    """Return all variables' measurements in a period.

    The query names the variables so that the index can skip the rest of the history.
    """
    variables = set(Latest.objects.filter(patient_id__in=patient_ids).values_list("variable", flat=True))
    rows = Measurement.objects.filter(patient_id__in=patient_ids, variable__in=variables)
    return rows.filter(time__gte=to_datetime(start), time__lt=to_datetime(end))


def all_values(
    patient_id: UUID, variable: str, start: float, end: float, limit: int | None = None, *, corrected: bool = True
) -> list[Value]:
    """Return every source's values that start in [start, end), oldest first.

    Alarms ask for them without reviewers' corrections, so that no review can silence one.
    """
    rows = Measurement.objects.filter(patient_id=patient_id, variable=variable)
    values = load_values(
        rows.filter(time__gte=to_datetime(start), time__lt=to_datetime(end)).order_by("time", "stream"), limit
    )
    if corrected:
        correct_values(values)
    return values


def best_values(patient_id: UUID, variable: str, start: float, end: float, *, corrected: bool = True) -> list[Value]:
    """Return one value for each time in [start, end), from the best reliable source."""
    values = all_values(patient_id, variable, start - RIVAL_REACH_S, end + RIVAL_REACH_S, corrected=corrected)
    return [value for value in best(values) if start <= value.t < end]
