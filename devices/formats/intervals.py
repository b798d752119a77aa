"""Places RR (beat-to-beat) intervals in time, and cuts them into pieces."""

import numpy as np

from devices.formats.labels import Label
from devices.formats.recording import FormatError, Numbers
from devices.formats.tracks import PIECE_S, ColumnTrack, Parts, make_channel

MAX_RR_INTERVAL_S = 60
"""A longer one is a gap in the recording."""
_CONTIGUOUS_WITHIN_S = 0.002


def looks_like_a_wave(numbers: Numbers) -> bool:
    """Return whether numbers are a waveform rather than RR intervals.

    Raw ECG near 512 or 1,024 has the size of intervals in ms, but moves smoothly, with rare large sweeps.
    """
    steps = np.diff(numbers)
    power = float(np.mean(steps**2)) if len(steps) > 100 else 0.0
    if not power:
        return False
    autocorrelation = np.mean(steps[1:] * steps[:-1]) / power
    kurtosis = np.mean(steps**4) / power**2
    return bool(autocorrelation > 0.9 or (autocorrelation > 0.3 and kurtosis > 8))


def beat_times(intervals_s: Numbers, timestamps: Numbers) -> Numbers:
    """Return when each interval ends: the running sum of the intervals, moved up to the timestamps after a gap.

    A timestamp may be the interval's start, its end, or when a phone received it. The closest fit decides which.
    """
    ends = np.cumsum(intervals_s)
    if len(intervals_s) < 2:
        return timestamps + intervals_s
    if ends[-1] > 1.2 * (timestamps[-1] - timestamps[0]) + 10 + intervals_s[0] + intervals_s[-1]:
        raise FormatError("its intervals add up to more than its times span, so it does not have one row a beat")
    error_if_starts = np.quantile(abs(np.diff(timestamps) - intervals_s[:-1]), 0.75)
    error_if_ends = np.quantile(abs(np.diff(timestamps) - intervals_s[1:]), 0.75)
    is_exact = min(error_if_starts, error_if_ends) < 0.01
    tolerance_s = 0.1 if is_exact else 3.0
    stamped_ends = timestamps if is_exact and error_if_ends < error_if_starts else timestamps + intervals_s
    lags = stamped_ends - ends
    shift = lags[0]
    for row, lag in enumerate(lags.tolist()):
        if lag > shift + tolerance_s:
            shift = lag
        ends[row] += shift
    return ends


def interval_track(label: Label, numbers: Numbers, ends: Numbers) -> ColumnTrack:
    """Make a track of RR intervals, whose `ends` are in seconds from the start of the recording."""
    seconds = numbers * label.gain / 1000
    is_valid = (seconds > 0) & (seconds <= MAX_RR_INTERVAL_S)
    numbers, ends, starts = numbers[is_valid], ends[is_valid], (ends - seconds)[is_valid]
    if not len(ends):
        raise FormatError(f"{label.title} holds no intervals")
    label.rate_hz = 1.0

    def parts() -> Parts:
        first = 0
        covered_until = 0.0
        index = -1
        while first < len(ends):
            index = max(int(ends[first] // PIECE_S), index + 1)
            last = int(np.searchsorted(ends, (index + 1) * PIECE_S))
            # After a gap, start on the grid: windows are cut from the start of their run.
            start = covered_until if starts[first] - covered_until < PIECE_S else starts[first] // PIECE_S * PIECE_S
            # Avoid a piece of almost exactly 10 s: the analyser would take it as a whole window, closing the open one.
            while last > first + 1 and abs(ends[last - 1] - start - PIECE_S) < 0.3:
                last -= 1
            previous_ends = np.append(start, ends[first : last - 1])
            unbroken = (abs(starts[first:last] - previous_ends) < _CONTIGUOUS_WITHIN_S).all()
            offsets = None if unbroken else ends[first:last] - start
            yield index, make_channel(label, numbers[first:last], round(float(start), 6), offsets)
            first, covered_until = last, float(ends[last - 1])

    return ColumnTrack(label, float(ends[-1]), parts)
