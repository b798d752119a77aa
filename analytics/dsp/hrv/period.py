"""HRV of a period, from final beats."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analytics.dsp.hrv import features
from analytics.dsp.hrv.features import Floats
from analytics.dsp.hrv.normal import normal_intervals
from analytics.dsp.results import Beats, Episode, Measurement

SPAN_S = 300
UNITS = {
    "mean_nn": "ms", "sdnn": "ms", "rmssd": "ms", "sdsd": "ms", "pnn50": "%", "sd1": "ms", "sd2": "ms", "cvi": "",
    "csi": "", "triangular_index": "", "lf": "ms²", "hf": "ms²", "lf_hf": "",
}  # fmt: skip
FIBRILLATION, TOO_FEW, NO_VARIATION = "fibrillation", "too few beats", "no variation"
MOST_FIBRILLATION = 0.5
"""The share of a period beyond which the rest of it does not speak for it."""
LEAST_PAIRS = 30
LEAST_SHARE = 0.3
LEAST_SEGMENTS = 12


def intervals(beats: Beats, episodes: Sequence[Episode] = ()) -> Floats:
    """The normal-to-normal interval (ms) that each beat ends; NaN where there is none, and in fibrillation."""
    nn = normal_intervals(beats)
    for episode in episodes:
        if episode.kind in ("af", "vf"):
            first, last = np.searchsorted(beats.times, (episode.start, episode.end))
            nn[first : last + 1] = math.nan
    return nn


def measure(
    beats: Beats, start: float, span: float, episodes: Sequence[Episode], origin: str, methods: Mapping[str, str]
) -> list[Measurement]:
    """One measurement for each feature. `quality` is the share of the period that it rests on."""
    beats, episodes = _within(beats, episodes, start, span)
    nn = intervals(beats, episodes)
    share = min(float(np.nansum(nn)) / 1000 / span, 1.0)
    enough = share >= LEAST_SHARE and len(features.poincare(nn)[0]) >= LEAST_PAIRS
    if reason := _objection(episodes, start, span, enough):
        return [Measurement(name, start, span, None, False, share, origin, reason) for name in UNITS]
    values = features.features(nn, beats.times)
    no_spectrum = math.isnan(values["lf"])
    return [
        Measurement(name, start, span, value, True, share, origin)
        if math.isfinite(value)
        else Measurement(
            name, start, span, None, False, share, origin, TOO_FEW if no_spectrum and name[1] == "f" else NO_VARIATION
        )
        for name, value in values.items()
    ]


def sdann(beats: Beats, start: float, span: float, episodes: Sequence[Episode], origin: str) -> Measurement:
    """SDANN of a long period, usually a day. It needs an hour of usable five-minute segments."""
    beats, episodes = _within(beats, episodes, start, span)
    means = features.segment_means(intervals(beats, episodes), beats.times)
    share = min(len(means) * features.SEGMENT_S / span, 1.0)
    reason = _objection(episodes, start, span, share >= LEAST_SHARE and len(means) >= LEAST_SEGMENTS)
    return Measurement(
        "sdann", start, span, None if reason else float(means.std(ddof=1)), not reason, share, origin, reason
    )


def poincare(beats: Beats, episodes: Sequence[Episode] = ()) -> tuple[Floats, Floats]:
    """Each normal interval (ms) and the next, to plot."""
    return features.poincare(intervals(beats, episodes))


def spectrum(beats: Beats, episodes: Sequence[Episode] = ()) -> tuple[Floats, Floats]:
    """Frequencies (Hz) and power (ms²/Hz), to plot."""
    return features.spectrum(intervals(beats, episodes), beats.times)


def _within(beats: Beats, episodes: Sequence[Episode], start: float, span: float) -> tuple[Beats, list[Episode]]:
    if not span > 0:
        raise ValueError(f"a period must be longer than 0 s, not {span}")
    return beats.between(start, start + span), [e for e in episodes if e.start < start + span and e.end > start]


def _objection(episodes: Sequence[Episode], start: float, span: float, enough: bool) -> str:
    share = sum(min(e.end, start + span) - max(e.start, start) for e in episodes if e.kind in ("af", "vf")) / span
    if share > MOST_FIBRILLATION or (share > 0.1 and not enough):
        return FIBRILLATION
    return "" if enough else TOO_FEW
