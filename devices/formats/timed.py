"""Tracks whose rows carry their own times."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from devices.codecs.signal import KINDS, Channel
from devices.formats.labels import Label
from devices.formats.limits import MAX_RATE_HZ
from devices.formats.recording import FormatError
from devices.formats.tracks import PIECE_S, Numbers, Parts, Track, channel, readings

Rows = Callable[[], Iterator[tuple[Numbers, Numbers]]]
"""Blocks of times and numbers, in order, with no NaN."""
EDGE_S = 0.2
"""A longer hole at either end of a piece is marked as missing."""
DRIFT_S = 0.005


@dataclass(frozen=True, slots=True)
class Timing:
    """`step_s` is a usual step between different times. Rows are `bunched` when several samples share each time, as
    with a coarse clock or Bluetooth packets; otherwise rows that share time and value are copies.
    """

    rate_hz: float
    step_s: float
    bunched: bool


def measure_timing(times: Numbers, numbers: Numbers) -> Timing:
    tied = np.diff(times) == 0
    bunched = bool((tied & (np.diff(numbers) != 0)).sum() > 0.02 * len(times))
    distinct, counts = np.unique(times, return_counts=True)
    steps, counts = np.diff(distinct), counts[:-1]
    if not len(steps):
        return Timing(0.0, 0.0, False)
    if bunched and len(steps) > 2:
        steps, counts = steps[1:], counts[1:]
    step_s = float(np.quantile(steps, 0.9, method="lower"))
    unbroken = steps <= 1.5 * step_s
    rate = float((counts[unbroken].sum() if bunched else unbroken.sum()) / steps[unbroken].sum())
    return Timing(
        float(round(rate)) if abs(rate - round(rate)) < 2e-4 * rate else float(f"{rate:.6g}"), step_s, bunched
    )


def timed_track(label: Label, rows: Rows, timing: Timing, last_s: float) -> Track:
    def values() -> Parts:
        for _, times, numbers in _by_span(rows, 100 * PIECE_S if label.rate_hz <= 100 else PIECE_S):
            # One value for each time: the last row's.
            last = np.append(np.diff(times) > 0, True)
            yield from readings(label, times[last], numbers[last])

    def channels() -> Parts:
        for index, times, numbers in _by_span(rows, PIECE_S):
            yield index, _channel(label, timing, index * PIECE_S, times, numbers, times[-1] >= last_s)

    if label.role not in KINDS:
        return Track(label, last_s, values)
    return Track(label, last_s + (timing.step_s if timing.bunched else 1 / label.rate_hz), channels)


def _by_span(rows: Rows, span_s: int) -> Iterator[tuple[int, Numbers, Numbers]]:
    times, numbers = np.empty(0), np.empty(0)
    for more_times, more_numbers in rows():
        times, numbers = np.append(times, more_times), np.append(numbers, more_numbers)
        first = 0
        for last in (np.flatnonzero(np.diff(times // span_s)) + 1).tolist():
            yield int(times[first] // span_s), times[first:last], numbers[first:last]
            first = last
        times, numbers = times[first:], numbers[first:]
        if len(times) > 2 * MAX_RATE_HZ * PIECE_S:
            raise FormatError(f"{len(times)} of its rows fall within {span_s} s: check the time column and its unit")
    if len(times):
        yield int(times[0] // span_s), times, numbers


def _channel(label: Label, timing: Timing, start: float, times: Numbers, numbers: Numbers, final: bool) -> Channel:
    """Evenly spaced rows become plain samples. Any others keep their times, so that nothing is lost or invented."""
    period = 1 / label.rate_hz
    if timing.bunched:
        times = _spread(times, period, start + PIECE_S)
    else:
        fresh = np.append(True, (np.diff(times) > 0) | (np.diff(numbers) != 0))
        times, numbers = times[fresh], numbers[fresh]
    offsets, edge = times - start, max(EDGE_S, 1.5 * period)
    late, early = offsets[0] > edge, not final and offsets[-1] + period < PIECE_S - edge
    if not late and not early and _is_even(offsets, period, timing):
        return channel(label, numbers, float(times[0]))
    if late:
        offsets, numbers = np.append(0, offsets), np.append(np.nan, numbers)
    if early:
        offsets, numbers = np.append(offsets, PIECE_S - period), np.append(numbers, np.nan)
    apart = np.arange(len(offsets)) * 1e-6
    return channel(label, numbers, start + offsets[0], np.maximum.accumulate(offsets - offsets[0] - apart) + apart)


def _spread(times: Numbers, period: float, end: float) -> Numbers:
    distinct, firsts, counts = np.unique(times, return_index=True, return_counts=True)
    steps = np.minimum(period, np.diff(distinct, append=end) / counts)
    return times + (np.arange(len(times)) - firsts.repeat(counts)) * steps.repeat(counts)


def _is_even(offsets: Numbers, period: float, timing: Timing) -> bool:
    if timing.bunched:
        return bool(np.ptp(offsets - np.arange(len(offsets)) * period) <= min(timing.step_s, EDGE_S))
    no_hole = np.diff(offsets).max(initial=0) <= 1.5 * max(timing.step_s, period)
    return bool(no_hole and np.ptp(offsets - np.arange(len(offsets)) * period) <= max(period, DRIFT_S))
