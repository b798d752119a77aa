"""HRV of any period, from stored beats."""

from dataclasses import dataclass

from accounts.patients.models import Patient
from analytics import dsp
from analytics.beats import best_beats
from analytics.dsp.hrv import period
from analytics.dsp.stages import measure_hrv
from analytics.episodes import as_found, episodes_in

MOST_PLOTTED = 2000
SDANN_FROM_S = 3600


@dataclass(frozen=True, slots=True)
class Feature:
    """`share` is the part of the period that it rests on, from 0 to 1. With no value, `reason` says why."""

    name: str
    unit: str
    value: float | None
    reliable: bool
    share: float
    reason: str


@dataclass(frozen=True, slots=True)
class Variability:
    """`poincare` has up to 2,000 pairs of an interval and the next, in ms. `spectrum` has pairs of Hz and ms²/Hz.

    Both are empty when the features are withheld.
    """

    origin: str
    features: list[Feature]
    poincare: list[list[float]]
    spectrum: list[list[float]]


def variability(patient: Patient, start: float, end: float) -> Variability:
    beats, origin = best_beats(patient.pk, start, end)
    if origin == "ppg":
        beats, origin = dsp.Beats.join([]), "ecg"
    episodes = as_found(episodes_in(patient.pk, start, end))
    found = measure_hrv(beats, start, end - start, episodes, origin, patient.organisation.methods)
    if end - start >= SDANN_FROM_S:
        found.append(period.sdann(beats, start, end - start, episodes, origin))
    features = [
        Feature(m.variable, period.UNITS.get(m.variable, "ms"), m.value, m.reliable, round(m.quality, 3), m.reason)
        for m in found
    ]
    if not any(feature.reliable for feature in features):
        return Variability(origin, features, [], [])
    pairs, spectrum = period.poincare(beats, episodes), period.spectrum(beats, episodes)
    step = len(pairs[0]) // MOST_PLOTTED + 1
    return Variability(
        origin,
        features,
        [[round(float(a), 1), round(float(b), 1)] for a, b in zip(pairs[0][::step], pairs[1][::step], strict=True)],
        [[round(float(hz), 5), round(float(power), 2)] for hz, power in zip(*spectrum, strict=True)],
    )
