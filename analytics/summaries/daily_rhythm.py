"""A patient's circadian profile and usual band, from five-minute roll-ups."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from accounts.patients.models import Patient
from accounts.times import moment
from analytics import rollups
from analytics.dsp import circadian
from analytics.models import Exercise, UsualBand
from devices.diary import sleep_spans

SLOT_S = rollups.WIDTHS[0]
BAND_DAYS = 14


@dataclass(slots=True)
class DailyRhythm:
    """`sleep` is the probability of sleep in each slot of the profile, from the "diary", from "rest", or ""."""

    zone: str
    profile: circadian.Profile
    band: circadian.UsualBand | None
    sleep: np.ndarray
    sleep_from: str


def daily_rhythm(patient: Patient, start: float, end: float, model: str = "fourier") -> DailyRhythm:
    mets, zone = _means(patient, "mets", start, end), patient.timezone
    arguments = _resting_rates(patient, start, end, mets)
    if diary := sleep_spans(patient.pk, start, end):
        sleep, source = circadian.sleep_from_diary(diary, zone), "diary"
    else:
        sleep, source = circadian.sleep_from_rest(mets[0], mets[1], zone, span_s=SLOT_S), "rest" if len(mets[0]) else ""
    profile = circadian.profile(**arguments, model=model)
    return DailyRhythm(zone, profile, circadian.usual_band(**arguments), sleep, source)


def renew_usual_band(patient: Patient, end: float) -> None:
    """From the two weeks before `end`."""
    start = end - BAND_DAYS * 86400
    band = circadian.usual_band(**_resting_rates(patient, start, end, _means(patient, "mets", start, end)))
    UsualBand.objects.update_or_create(patient_id=patient.pk, defaults={"band": band})


def _means(patient: Patient, variable: str, start: float, end: float) -> np.ndarray:
    """Rows of times, means and the number of values in each."""
    points = rollups.points(patient.pk, variable, start, end, SLOT_S)
    return np.array([(p.t, p.mean, p.reliable) for p in points if p.reliable], float).reshape(-1, 3).T


def _resting_rates(patient: Patient, start: float, end: float, mets: np.ndarray) -> dict[str, Any]:
    times, values, weights = _means(patient, "hr", start, end)
    marked = Exercise.objects.filter(patient=patient, end__gt=moment(start), start__lt=moment(end))
    excluded = [(row.start.timestamp(), row.end.timestamp()) for row in marked]
    excluded += circadian.exercise_spans(mets[0], mets[1], span_s=SLOT_S)
    series = {"times": times, "values": values, "weights": weights}
    return series | {"zone": patient.timezone, "excluded": excluded, "span_s": SLOT_S}
