"""Lists of beat-to-beat intervals."""

import numpy as np

from devices.formats.labels import Label
from devices.formats.recording import FormatError
from devices.formats.tracks import PIECE_S, Numbers, Parts, Track, channel

LONGEST_INTERVAL_S = 60
"""A longer one is a gap in the recording."""
_TOUCHING_S = 0.002


def looks_like_a_wave(numbers: Numbers) -> bool:
    """Raw ECG near 512 or 1,024 has the size of intervals in ms, but moves smoothly, in rare large sweeps."""
    steps = np.diff(numbers)
    power = float(np.mean(steps**2)) if len(steps) > 100 else 0.0
    if not power:
        return False
    smoothness, peakedness = np.mean(steps[1:] * steps[:-1]) / power, np.mean(steps**4) / power**2
    return bool(smoothness > 0.9 or (smoothness > 0.3 and peakedness > 8))


def beat_times(seconds: Numbers, stamps: Numbers | None) -> Numbers:
    """When each interval ends. Intervals are summed, and move on to their stamps only across a gap.

    A stamp may be the interval's start, its end, or when a phone received it; the fit says which.
    """
    summed = np.cumsum(seconds)
    if stamps is None:
        return summed
    if len(seconds) < 2:
        return stamps + seconds
    if summed[-1] > 1.2 * (stamps[-1] - stamps[0]) + 10 + seconds[0] + seconds[-1]:
        raise FormatError("its intervals add up to more than its times span, so it does not have one row a beat")
    opening, closing = (np.quantile(abs(np.diff(stamps) - s), 0.75) for s in (seconds[:-1], seconds[1:]))
    slack = 0.1 if min(opening, closing) < 0.01 else 3.0
    lags = stamps + (seconds if opening <= closing or slack > 1 else 0) - summed
    shift = lags[0]
    for row, lag in enumerate(lags.tolist()):
        shift = lag if lag > shift + slack else shift
        summed[row] += shift
    return summed


def interval_track(label: Label, numbers: Numbers, ends: Numbers) -> Track:
    """`ends` are in seconds from the start of the recording."""
    seconds = numbers * label.gain / 1000
    real = (seconds > 0) & (seconds <= LONGEST_INTERVAL_S)
    numbers, ends, opens = numbers[real], ends[real], (ends - seconds)[real]
    if not len(ends):
        raise FormatError(f"{label.title} holds no intervals")
    label.rate_hz = 1.0

    def parts() -> Parts:
        first, reached, index = 0, 0.0, -1
        while first < len(ends):
            index = max(int(ends[first] // PIECE_S), index + 1)
            last = int(np.searchsorted(ends, (index + 1) * PIECE_S))
            # After a gap, start on the grid: windows are cut from the start of their run.
            start = reached if opens[first] - reached < PIECE_S else opens[first] // PIECE_S * PIECE_S
            # A batch of 10 s is a window of its own, which would cut short the one being gathered.
            while last > first + 1 and abs(ends[last - 1] - start - PIECE_S) < 0.3:
                last -= 1
            unbroken = (abs(opens[first:last] - np.append(start, ends[first : last - 1])) < _TOUCHING_S).all()
            offsets = None if unbroken else ends[first:last] - start
            yield index, channel(label, numbers[first:last], round(float(start), 6), offsets)
            first, reached = last, float(ends[last - 1])

    return Track(label, float(ends[-1]), parts)
