"""Makes tracks of the numbers parsed from a text file, whose rows may carry their own times."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

import numpy as np

from devices.codecs.sample_clock import HORIZON_S, are_sampling_times, fit_period, sample_numbers
from devices.codecs.signal import KINDS, Channel
from devices.formats.intervals import beat_times, interval_track
from devices.formats.labels import Label, resolve_labels
from devices.formats.limits import MAX_INTERVALS, MAX_RATE_HZ
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers
from devices.formats.spool import RowSpool
from devices.formats.tracks import PIECE_S, ColumnTrack, Parts, SampleRun, make_channel, make_readings, regular_track

SAMPLE_ROWS = 20_000
Blocks = Iterator[tuple[Numbers, Numbers]]
"""Times and numbers, with no NaN."""
MAX_EDGE_GAP_S = 0.2
"""A longer hole at either end of a piece is marked as missing."""


@dataclass(slots=True)
class Column:
    """One data column of a spool, whose column 0 is time, with the statistics that `survey` gathers."""

    label: Label
    spool: RowSpool
    spool_index: int
    count: int = 0
    first_s: float = np.inf
    last_s: float = -np.inf
    times: Numbers = field(default_factory=lambda: np.empty(0))

    def survey(self, block: Numbers) -> None:
        """Update the column's count, span and first times, and its label, with a block of the spool."""
        times, numbers = self._present(block)
        if len(numbers):
            self.times = np.append(self.times, times[: SAMPLE_ROWS - len(self.times)])
            self.first_s, self.last_s = min(self.first_s, float(times.min())), max(self.last_s, float(times.max()))
            self.count += len(numbers)
            self.label.observe(numbers)

    def rows(self, origin: float, keep_blanks: bool = False) -> Blocks:
        """Yield blocks of times since `origin` and their numbers, without repeated rows."""
        for block in self.spool.blocks():
            times, numbers = (block[:, 0], block[:, self.spool_index]) if keep_blanks else self._present(block)
            if len(times):
                yield _without_repeats(times - origin, numbers)

    def sample_rows(self) -> Blocks:
        """Yield a signal's rows. A rare blank is a missing sample, where common ones are other sensors' rows."""
        keep_blanks = self.count > 0.95 * self.spool.length and self.spool.read(0, 1)[0, 0] == self.first_s
        return self.rows(self.first_s, keep_blanks)

    def read(self, skipped: int, first: int, last: int) -> Numbers:
        return self.spool.read(skipped + first, skipped + last)[:, self.spool_index]

    def read_all(self) -> tuple[Numbers, Numbers]:
        """Return the times and numbers of all rows that are not missing."""
        if self.count > MAX_INTERVALS:
            raise FormatError(f"it holds more than {MAX_INTERVALS:,} intervals; split it")
        times, numbers = zip(*map(self._present, self.spool.blocks()), strict=True)
        return np.concatenate(times), np.concatenate(numbers)

    def _present(self, block: Numbers) -> tuple[Numbers, Numbers]:
        present = ~np.isnan(block[:, self.spool_index])
        return block[present, 0], block[present, self.spool_index]


def _without_repeats(times: Numbers, numbers: Numbers) -> tuple[Numbers, Numbers]:
    """Drop rows that were saved twice. Where rows share times but not values, those are packets, and all count."""
    if (np.diff(times) > 0).all():
        return times, numbers
    _, firsts = np.unique(times + 1j * numbers, return_index=True)
    repeats, sharing = len(times) - len(firsts), len(times) - len(np.unique(times))
    kept = np.sort(firsts) if 0.9 * sharing <= repeats <= len(times) / 2 else slice(None)
    return times[kept], numbers[kept]


def spool_columns(labels: Sequence[Label], blocks: Iterable[Numbers]) -> list[Column]:
    """Write `blocks` to a spool, sorted only if reversed or shuffled, and return the columns that are not empty.

    Each block has a column of times (zeros if there are none), then one column for each label.
    """
    spool = RowSpool(len(labels) + 1)
    for block in blocks:
        spool.append(block)
    # Rows come as they were recorded, whatever their clock did, unless it steps back mostly or often by far.
    share, mean_share_of_span = spool.steps_back()
    if share >= (0.75 if mean_share_of_span < 0.05 else 0.3):
        spool = spool.sorted_by_time()
    columns = [Column(label, spool, spool_index) for spool_index, label in enumerate(labels, 1)]
    for block in spool.blocks():
        for column in columns:
            column.survey(block)
    return [column for column in columns if column.count]


def untimed_track(column: Column, start_s: float = 0.0) -> ColumnTrack:
    """Make a track of a resolved column whose rows follow each other: RR intervals, or samples at its rate."""
    label = column.label
    if label.role == "rr":
        _, numbers = column.read_all()
        return interval_track(label, numbers, start_s + np.cumsum(numbers.clip(0) * label.gain / 1000))
    run = SampleRun(round(start_s * label.rate_hz), column.spool.length, partial(column.read, 0))
    return regular_track(label, [run])


def timed_tracks(
    columns: Sequence[Column], request: ReadRequest, stated_hz: float | None = None
) -> tuple[list[ColumnTrack], float]:
    """Resolve the columns' labels, and return their tracks and the recording's start on the file's clock."""
    for column in columns:
        column.label.rate_hz = column.label.rate_hz or _fitted_rate(column, stated_hz, request)
    resolve_labels([column.label for column in columns], request)
    intervals = {column.spool_index: _timed_intervals(column) for column in columns if column.label.role == "rr"}
    for column in columns:
        if column.label.role in KINDS:
            # Its first row is its start, even if its clock was later set to before that.
            column.first_s = float(column.times[0])
    origin = min([column.first_s for column in columns] + [start_s for _, _, start_s in intervals.values()])
    tracks = []
    for column in columns:
        if column.spool_index in intervals:
            numbers, ends, _ = intervals[column.spool_index]
            tracks.append(interval_track(column.label, numbers, ends - origin))
        elif column.label.role not in KINDS:
            tracks.append(stamped_track(column, origin, request))
        elif column.label.rate_hz:
            tracks.append(_signal_track(column, origin, request))
    return tracks, origin


def _fitted_rate(column: Column, stated_hz: float | None, request: ReadRequest) -> float:
    """Return the rate that fits the first rows, or the stated or whole one that they cannot be told from."""
    stamps, _ = _without_repeats(column.times - column.first_s, column.label.sample[:SAMPLE_ROWS])
    period = fit_period(stamps)
    if not period or (request.options.rate_hz and column.label.role in KINDS):
        return stated_hz or 0.0
    nominal_hz = stated_hz or round(1 / period)
    is_nominal = abs(nominal_hz * period - 1) < (2e-3 if stated_hz else 2e-4)
    return float(nominal_hz if is_nominal else f"{1 / period:.6g}")


def stamped_track(column: Column, origin: float, request: ReadRequest) -> ColumnTrack:
    """Make a track whose rows lie at their stamps."""
    column.spool = column.spool.sorted_by_time()
    return _timed_track(column.label, partial(column.rows, origin), round(column.last_s - origin, 6), request)


def _signal_track(column: Column, origin: float, request: ReadRequest) -> ColumnTrack:
    """Make a track of evenly spaced samples in the file's order. Stamps give only the rate and the gaps."""
    label, period = column.label, 1 / column.label.rate_hz
    if not column.spool.steps_back()[0] and are_sampling_times(label.role, column.times, period):
        return stamped_track(column, origin, request)
    last_place, lags, set_back_s = _lags(column, period)
    drift_s, length_s = lags[0] - lags[-1], last_place * period
    if np.ptp(lags) > 0.02 * length_s + 2:
        if label.role != "ecg":
            return stamped_track(column, origin, request)
        problem = f"{label.title} does not keep to {label.rate_hz:g} Hz by its times"
        raise FormatError(f"{problem}; split it where its rate changes, or ignore the times with --column", "columns")
    if set_back_s:
        request.note(f"its clock steps back by {set_back_s:.0f} s; samples keep their order, timed from the start")
    elif column.count > 5 * SAMPLE_ROWS and 0.1 < abs(drift_s) < 0.02 * length_s:
        # The whole of a long recording shows the drift between the two clocks better than its first rows.
        label.rate_hz = round(float(last_place / (length_s - drift_s)), 6)
    if last_place > 1.1 * column.count and request.options.rate_hz:
        request.note(f"at the rate given, {1 - column.count / last_place:.0%} of {label.title} is missing")
    start_s = column.first_s - origin

    def rows() -> Blocks:
        for places, numbers in _on_sensor_clock(column.sample_rows(), period):
            present = ~np.isnan(numbers)
            yield start_s + places[present] / label.rate_hz, numbers[present]

    return _timed_track(label, rows, start_s + last_place / label.rate_hz, request)


def _lags(column: Column, period: float) -> tuple[float, list[float], float]:
    """Return the last sample's place, the stamps' least lag in each half minute, and how far they were set back."""
    lags, last_s, set_back_s = [], np.nan, 0.0
    for places, stamps in _on_sensor_clock(((times, times) for times, _ in column.sample_rows()), period):
        steps = np.diff(stamps, prepend=last_s)
        set_back = set_back_s - np.cumsum(np.where(steps < -1, steps, 0))
        parts = np.array_split(stamps + set_back - places * period, int(len(stamps) * min(period / 30, 1)) + 2)
        lags += [float(part.min()) for part in parts if len(part)]
        last_s, set_back_s = stamps[-1], float(set_back[-1])
    return float(places[-1]), lags, set_back_s


def _timed_intervals(column: Column) -> tuple[Numbers, Numbers, float]:
    """Return a column's RR intervals without duplicate rows, with when each ends and when the first starts."""
    timestamps, numbers = column.read_all()
    timestamps, numbers = _without_repeats(timestamps[numbers > 0], numbers[numbers > 0])
    if not len(numbers):
        raise FormatError(f"{column.label.title} holds no intervals")
    seconds = numbers * column.label.gain / 1000
    # A clock that is set back takes no time from the beats.
    steps = np.diff(timestamps, prepend=timestamps[0])
    ends = beat_times(seconds, np.cumsum(np.where(steps < -seconds, seconds, steps)).round(6))
    return numbers, timestamps[0] + ends, float(timestamps[0] + round(ends[0] - seconds[0], 6))


def _on_sensor_clock(blocks: Blocks, period: float) -> Blocks:
    """Replace stamps by the samples' places on the sensor's clock. Rows are judged with those on either side."""
    margin = round(3 * HORIZON_S / period) + 1
    stamps, numbers, done, last_place = np.empty(0), np.empty(0), 0, 0
    for block in chain(blocks, [None]):
        if block:
            stamps, numbers = np.append(stamps, block[0]), np.append(numbers, block[1])
        stop = len(stamps) - (margin if block else 0)
        if stop - done >= (margin if block else 1):
            places = sample_numbers(stamps, period)
            places += last_place - places[max(done - 1, 0)]
            yield places[done:stop].astype(float), numbers[done:stop]
            last_place, done = places[stop - 1], min(margin, stop)
            stamps, numbers = stamps[stop - done :], numbers[stop - done :]


def _timed_track(label: Label, rows: Callable[[], Blocks], last_s: float, request: ReadRequest) -> ColumnTrack:
    """Make a track of a signal or of readings from rows in order of time, the last of which is at `last_s`."""

    def values() -> Parts:
        for _, times, numbers in _by_span(rows(), 100 * PIECE_S if label.rate_hz <= 100 else PIECE_S):
            last = np.append(np.diff(times) > 0, True)
            if np.diff(numbers)[~last[:-1]].any():
                request.note(f"some rows of {label.title} have the same time, and only the last of them is read")
            yield from make_readings(label, times[last], numbers[last])

    def channels() -> Parts:
        for index, times, numbers in _by_span(rows(), PIECE_S):
            yield index, _channel(label, index * PIECE_S, times, numbers, times[-1] >= last_s - 1e-5)

    if label.role not in KINDS:
        return ColumnTrack(label, last_s, values)
    return ColumnTrack(label, last_s + 1 / label.rate_hz, channels)


def _by_span(blocks: Blocks, span_s: int) -> Iterator[tuple[int, Numbers, Numbers]]:
    """Regroup rows by spans of `span_s` seconds, yielding each span's number, times and numbers."""
    times, numbers = np.empty(0), np.empty(0)
    for more_times, more_numbers in blocks:
        times, numbers = np.append(times, more_times.clip(0).round(6)), np.append(numbers, more_numbers)
        first = 0
        for last in (np.flatnonzero(np.diff(times // span_s)) + 1).tolist():
            yield int(times[first] // span_s), times[first:last], numbers[first:last]
            first = last
        times, numbers = times[first:], numbers[first:]
        if len(times) > 2 * MAX_RATE_HZ * PIECE_S:
            raise FormatError(f"{len(times)} of its rows fall within {span_s} s: check the time column and its unit")
    if len(times):
        yield int(times[0] // span_s), times, numbers


def _channel(label: Label, start: float, times: Numbers, numbers: Numbers, is_last_piece: bool) -> Channel:
    """Make one piece's channel. Evenly spaced rows become plain samples, and any others keep their times."""
    period = 1 / label.rate_hz
    offsets = times - start
    max_edge_s = max(MAX_EDGE_GAP_S, 1.5 * period)
    if offsets[0] > max_edge_s:
        offsets, numbers = np.append(0, offsets), np.append(np.nan, numbers)
    if not is_last_piece and offsets[-1] + period < PIECE_S - max_edge_s:
        offsets, numbers = np.append(offsets, PIECE_S - period), np.append(numbers, np.nan)
    is_even = np.ptp(offsets - np.arange(len(offsets)) * period) < 0.9 * period
    return make_channel(label, numbers, round(start + offsets[0], 6), None if is_even else offsets - offsets[0])
