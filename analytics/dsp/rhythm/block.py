"""Second- and third-degree heart block: P waves that keep their own pace while some bring no beat."""

import itertools

import numba
import numpy as np

from analytics.dsp.rhythm.tracker import EpisodeTracker
from analytics.dsp.rhythm.window import RhythmWindow
from analytics.dsp.series import Floats

DROPPED_RR_RATIO = 1.45
SLOW_RR_S, SLOW_CHECK_S = 1.1, 30.0
"""A steady rhythm with intervals this long may be block, and is examined this often."""
PP_S = (0.4, 1.5)
P_REACH = 11
"""The samples on each side of a P wave's middle."""
AFTER_BEAT_S, AFTER_T_WAVE_S, BEFORE_BEAT_S = 0.42, 0.6, 0.1
"""A P wave can be recognised from the first time after a beat, and must be plain from the second."""
MIN_P_SIZE, MIN_P_OVER_NOISE = 0.008, 4.0
"""The least RMS of a P wave, relative to the QRS amplitude and to the quiet signal between waves."""
MIN_CORRELATION, MAX_SIZE_RATIO = 0.88, 1.45
MAX_BREADTH = 1.5
"""The most that a P wave may stand out over 128 ms on each side, relative to 64 ms."""
MAX_PP_CHANGE = 0.14
"""The share by which a PP interval may differ from the next. A blocked premature P wave comes earlier."""
MAX_PR_S = 0.45
BRIDGE_S = 10.0
"""Blocked P waves within this time of each other are one episode."""
_TREND = np.linalg.qr(np.vander(np.arange(2 * P_REACH + 1), 2))[0]


def update(rhythm: RhythmWindow, block: EpisodeTracker, in_af: bool) -> None:
    """Update the episode with one window. It covers the intervals that hold a blocked P wave."""
    notes = rhythm.notes
    if not in_af and rhythm.ecg.reliable and notes.qrs_amplitude and not notes.invalid_spans and _is_due(rhythm, block):
        beats = _beats(rhythm)
        for time in _blocked(_p_waves(rhythm, beats), beats):
            after = int(beats.searchsorted(time))
            start = beats[after - 1] if after else time
            end = beats[after] if after < len(beats) else rhythm.end
            if start > block.end + BRIDGE_S:
                block.close()
            if end > block.ended:
                block.extend(start, end, [end - start] if 0 < after < len(beats) and end > block.end + 0.1 else [])
                block.confirm()
    if block.is_open and rhythm.end > block.end + BRIDGE_S:
        block.close(cut_short=not rhythm.ecg.reliable)


def _is_due(rhythm: RhythmWindow, block: EpisodeTracker) -> bool:
    """Whether to look for P waves: after a beat may have dropped out, and now and then in a slow rhythm."""
    intervals, types = rhythm.notes.beats.intervals.tolist(), rhythm.notes.beats.types
    if block.is_open or len(intervals) < 4:
        return True
    # The pause after an early beat does not count.
    if any(
        kind == "N" and interval > DROPPED_RR_RATIO * before
        for kind, before, interval in zip(types, intervals, intervals[1:], strict=False)
    ):
        return True
    length = rhythm.end - rhythm.start
    return rhythm.start % SLOW_CHECK_S < length and length > SLOW_RR_S * len(rhythm.times)


def _beats(rhythm: RhythmWindow) -> Floats:
    """Return the times of the beats in the cleaned signal, and of the one before them if it is known."""
    beats = rhythm.notes.beats
    before = beats.times[:1] - beats.intervals[:1]
    earlier = beats.times[: len(beats) - len(rhythm.ecg.times)]
    return np.concatenate((before[np.isfinite(before)], earlier, rhythm.times))


def _p_waves(rhythm: RhythmWindow, beats: Floats) -> Floats:
    """Return the times of the waves that match the typical one between beats. There are none unless it is plain."""
    notes = rhythm.notes
    smooth = np.convolve(notes.signal, (0.15, 0.35, 0.35, 0.15), "same") / notes.qrs_amplitude
    if len(smooth) < 2 * notes.rate_hz:
        return np.empty(0)
    sizes = _sizes(smooth)
    times = notes.start + (P_REACH + np.arange(len(sizes))) / notes.rate_hz
    edges = np.concatenate(([-np.inf], beats, [times[-1]]))
    following = beats.searchsorted(times)
    since, until = times - edges[following], edges[following + 1] - times
    visible = (since > AFTER_BEAT_S) & (until > BEFORE_BEAT_S) & (times > (beats[0] if len(beats) else -np.inf))
    plain = visible & (since > AFTER_T_WAVE_S)
    peaks = _peaks(sizes * plain * (until > 1.3 * BEFORE_BEAT_S))
    if len(peaks) < 2:
        return np.empty(0)
    # P waves are the largest between beats. The second largest is less often an artefact.
    chosen = peaks[np.argsort(sizes[peaks])[-2]]
    if sizes[chosen] < max(MIN_P_SIZE, MIN_P_OVER_NOISE * np.sort(sizes[plain])[np.count_nonzero(plain) // 4]):
        return np.empty(0)
    shape = smooth[chosen : chosen + len(_TREND)]
    shape = shape - _TREND @ (shape @ _TREND)
    gains = np.correlate(smooth, shape) / (shape @ shape)
    correlations = gains * sizes[chosen] / sizes
    alike = visible & (correlations > MIN_CORRELATION) & (gains < MAX_SIZE_RATIO) & (gains > 1 / MAX_SIZE_RATIO)
    found = _peaks(gains * alike)
    # The top of a late T wave can match too, but it goes on falling to either side.
    around = smooth.take(P_REACH + found[:, None] + np.array([-16, -8, 0, 8, 16]), mode="clip")
    broad = np.abs(around @ (-1, 0, 2, 0, -1)) > MAX_BREADTH * np.abs(around @ (0, -1, 2, -1, 0))
    return times[found[plain[found] | ~broad]]


@numba.njit(cache=True, nogil=True, fastmath=True)
def _sizes(smooth: Floats) -> Floats:
    """Return the RMS about a straight line of each stretch of a P wave's length."""
    sizes = np.empty(len(smooth) - len(_TREND) + 1)
    for first in range(len(sizes)):
        power = level = slope = 0.0
        for i in range(len(_TREND)):
            value = smooth[first + i]
            power, level, slope = power + value * value, level + value * _TREND[i, 0], slope + value * _TREND[i, 1]
        sizes[first] = np.sqrt(max(power - level * level - slope * slope, 0.0) / len(_TREND)) + 1e-9
    return sizes


@numba.njit(cache=True, nogil=True)
def _peaks(values: Floats) -> np.ndarray:
    """Return the places of the positive values that are the highest within a P wave's length."""
    highest = values > 0
    for i in range(len(values)):
        for other in range(max(i - 2 * P_REACH, 0), min(i + 2 * P_REACH + 1, len(values))):
            if not highest[i]:
                break
            highest[i] = values[i] >= values[other]
    return np.flatnonzero(highest)


def _blocked(p_waves: Floats, beats: Floats) -> list[float]:
    """Return the P waves that come on time and are followed by another before any beat.

    One is on time if the P wave before it keeps the same pace, and another one near by. Where a beat hides the one
    before, two others must.
    """
    blocked = []
    for one, following in itertools.pairwise(p_waves.tolist()):
        pace = following - one
        after = int(beats.searchsorted(one))
        next_beat = beats[after] if after < len(beats) else np.inf
        if not PP_S[0] < pace < PP_S[1] or next_beat < max(following, one + MAX_PR_S):
            continue
        kept = [np.abs(p_waves - one - step * pace).min() < MAX_PP_CHANGE * pace for step in (-2, -1, 2, 3)]
        hidden = ((one - pace - beats > -2 * BEFORE_BEAT_S) & (one - pace - beats < AFTER_T_WAVE_S)).any()
        if sum(kept) >= 2 and (kept[1] or (hidden and kept[0])):
            blocked.append(one)
    return blocked
