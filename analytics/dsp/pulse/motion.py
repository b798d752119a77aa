"""Weighs counted pulses against the accelerometer, and tracks the rate where they cannot be trusted."""

from dataclasses import dataclass

import numpy as np

from analytics.dsp.activity.axes import LOWEST_RATE_HZ, axes_of, scales_to_g
from analytics.dsp.averaging import Floats, bridged
from analytics.dsp.pulse import spectra, tracking
from analytics.dsp.pulse.counting import MOST_MISSING, Count
from analytics.dsp.pulse.wave import TAIL, Waves
from analytics.dsp.stage import State, Window

STILL_G = 0.04
BEYOND_DOUBT = 0.96
CLEAR_QUALITY = 0.86
LEAST_CERTAINTY, LEAST_SUPPORT = 0.85, 0.7
AGREEMENT_BPM = 5.0
SHORTEST_TRACKED_S = 8.0


@dataclass(slots=True)
class Rate:
    """Reliable unless there is a `reason`. `counted` says that the single pulses can be trusted too."""

    value: float | None
    quality: float
    reason: str
    counted: bool
    clear: bool


def heart_rate(window: Window, waves: Waves, count: Count, state: State) -> Rate:
    """Steps make a wave as regular as a pulse, so on a moving sensor only the tracker can vouch for a count."""
    clear = count.view.quality >= CLEAR_QUALITY
    counted = Rate(count.rate, count.view.quality, count.reason, count.view.reliable, clear)
    motion, belief = _motion(window, waves, state), state.pop("belief", None)
    if motion is None or count.reason == "no signal":
        return counted
    still = np.sqrt((motion[:-1, -waves.count // 2 :] ** 2).sum(axis=0).mean()) < STILL_G
    if still and count.reason == "no pulse":
        return counted
    if still and count.rate and count.view.reliable and count.view.quality >= BEYOND_DOUBT:
        state["belief"] = tracking.belief_at(count.rate).astype(np.float32)
        return counted
    track = _track(waves, motion, belief)
    state["belief"] = track.belief.astype(np.float32)
    sure = track.certainty >= LEAST_CERTAINTY and track.support >= LEAST_SUPPORT and window.span >= SHORTEST_TRACKED_S
    agreed = count.rate is not None and abs(count.rate - track.rate) <= AGREEMENT_BPM
    if still and count.view.reliable and (agreed or not sure):
        # An irregular rhythm has clean pulses and no line in the spectrum.
        return counted
    # A still sensor has no excuse for misshapen pulses, and the tracker finds lines in a watch on a table.
    sure = sure and (clear or not still)
    reason = "" if sure else (count.reason or "noise") if still else "motion"
    return Rate(track.rate, track.certainty, reason, sure and agreed and count.view.reliable, still and clear)


def _track(waves: Waves, motion: Floats, belief: Floats | None) -> tracking.Track:
    live = [bridged(row) for row in waves.values if np.isnan(row[waves.first :]).mean() <= MOST_MISSING]
    features = spectra.features(spectra.band_passed(np.array(live)), motion)
    return tracking.follow(features[-max(round(waves.count / 2 / spectra.HOP), 1) :], belief)


def _motion(window: Window, waves: Waves, state: State) -> Floats | None:
    """Band-passed acceleration in g over the waves' time, or None without a working accelerometer."""
    tail = state.pop("axes", None)
    signals = [signal for signal in axes_of(window, limb=True) if signal.rate_hz >= LOWEST_RATE_HZ]
    axes = np.array([waves.aligned(signal) for signal in signals])
    if not signals or np.isnan(axes).mean() > 0.5:
        return None
    axes = np.array([bridged(axis) for axis in axes])
    scales = scales_to_g(signals, axes)
    # With no unit, the mean size is taken for gravity.
    axes *= 1 / (np.sqrt((axes**2).sum(axis=0)).mean() + 1e-30) if scales is None else scales[:, None]
    axes = axes.clip(-100, 100)
    if tail is not None and len(tail) == len(axes):
        axes = np.hstack([tail, axes])
    state["axes"] = axes[:, -TAIL:].astype(np.float16)
    return spectra.motion_of(axes)
