"""Makes tracks of the numbers parsed from a text file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from devices.codecs.signal import KINDS
from devices.formats.intervals import beat_times, interval_track
from devices.formats.labels import Label, settle
from devices.formats.limits import MAX_INTERVALS
from devices.formats.options import Request
from devices.formats.recording import FormatError
from devices.formats.spool import Spool
from devices.formats.timed import Timing, measure_timing, timed_track
from devices.formats.tracks import Numbers, Run, Track, regular_track

SAMPLE_ROWS = 20_000
_MOST_DECIMALS = 12


@dataclass(slots=True)
class Column:
    """One column of a spool whose first column is time, and what a pass over it showed."""

    label: Label
    spool: Spool
    place: int
    count: int = 0
    peak: float = 0.0
    decimals: int = 0
    last_s: float = 0.0
    times: Numbers = field(default_factory=lambda: np.empty(0))

    def survey(self, block: Numbers) -> None:
        times, numbers = self._present(block)
        if not len(numbers):
            return
        if (room := SAMPLE_ROWS - self.count) > 0:
            self.times = np.append(self.times, times[:room])
            self.label.sample = np.append(self.label.sample, numbers[:room])
        self.count += len(numbers)
        self.peak, self.last_s = max(self.peak, float(abs(numbers).max())), float(times[-1])
        while self.decimals < _MOST_DECIMALS and not _is_whole(numbers * 10.0**self.decimals):
            self.decimals += 1

    def to_integers(self) -> float:
        """Give the label the gain that keeps every written digit, as far as 32 bits go. Returns the factor."""
        if self.label.role not in KINDS:
            return 1.0
        while self.peak * 10.0**self.decimals >= 2**31 - 1:
            self.decimals -= 1
        factor = 10.0**self.decimals
        self.label.gain /= factor
        self.label.baseline *= factor
        return factor

    def rows(self, origin: float, factor: float) -> Iterator[tuple[Numbers, Numbers]]:
        for times, numbers in map(self._present, self.spool.blocks()):
            yield (times - origin).round(6), self._scaled(numbers, factor)

    def read(self, factor: float, first: int, last: int) -> Numbers:
        return self._scaled(self.spool.read(first, last)[:, self.place], factor)

    def whole(self) -> tuple[Numbers, Numbers]:
        if self.count > MAX_INTERVALS:
            raise FormatError(f"it holds more than {MAX_INTERVALS:,} intervals; split it")
        times, numbers = zip(*map(self._present, self.spool.blocks()), strict=True)
        return np.concatenate(times), np.concatenate(numbers)

    def _present(self, block: Numbers) -> tuple[Numbers, Numbers]:
        present = ~np.isnan(block[:, self.place])
        return block[present, 0], block[present, self.place]

    def _scaled(self, numbers: Numbers, factor: float) -> Numbers:
        return (numbers * factor).round() if self.label.role in KINDS else numbers


def _is_whole(numbers: Numbers) -> bool:
    return bool((abs(numbers - numbers.round()) <= 1e-12 * abs(numbers)).all())


def spool_columns(labels: Sequence[Label], blocks: Iterable[Numbers]) -> list[Column]:
    """Each block has a column of times (zeros if there are none), then one for each label. Empty ones are dropped."""
    spool = Spool(len(labels) + 1)
    for block in blocks:
        spool.append(block)
    spool = spool.in_order()
    columns = [Column(label, spool, place) for place, label in enumerate(labels, 1)]
    for block in spool.blocks():
        for column in columns:
            column.survey(block)
    return [column for column in columns if column.count]


def counted_track(column: Column, start_s: float = 0.0) -> Track:
    """For a settled column whose rows follow each other at its rate."""
    read = partial(column.read, column.to_integers())
    return regular_track(column.label, [Run(round(start_s * column.label.rate_hz), column.spool.length, read)])


def listed_intervals(column: Column) -> Track:
    """For a settled column of intervals with no times."""
    _, numbers = column.whole()
    ends = beat_times(numbers.clip(0) * column.label.gain / 1000, None)
    return interval_track(column.label, (numbers * column.to_integers()).round(), ends)


def timed_tracks(columns: Sequence[Column], request: Request) -> tuple[list[Track], float]:
    """Settles the columns. Also returns the time, on the first column's clock, at which the recording starts."""
    origin = min((float(column.times[0]) for column in columns), default=0.0)
    timings = [measure_timing((column.times - origin).round(6), column.label.sample) for column in columns]
    for column, timing in zip(columns, timings, strict=True):
        column.label.rate_hz = column.label.rate_hz or timing.rate_hz
    settle([column.label for column in columns], request)
    beats = {column.place: _beats(column) for column in columns if column.label.role == "rr"}
    origin = min([origin, *(opening for _, _, opening in beats.values())])
    tracks = []
    for column, timing in zip(columns, timings, strict=True):
        if column.place in beats:
            numbers, ends, _ = beats[column.place]
            tracks.append(interval_track(column.label, (numbers * column.to_integers()).round(), ends - origin))
        elif column.label.rate_hz or column.label.role not in KINDS:
            tracks.append(_timed(column, timing, origin))
    return tracks, origin


def _timed(column: Column, timing: Timing, origin: float) -> Track:
    rows = partial(column.rows, origin, column.to_integers())
    return timed_track(column.label, rows, timing, float(np.round(column.last_s - origin, 6)))


def _beats(column: Column) -> tuple[Numbers, Numbers, float]:
    """The intervals, when each ends, and when the first opens."""
    stamps, numbers = column.whole()
    stamps, numbers = stamps[numbers > 0], numbers[numbers > 0]
    if not len(numbers):
        raise FormatError(f"{column.label.title} holds no intervals")
    # Two equal intervals can share a packet's time, but not where each row has its own.
    copies = np.append(False, (np.diff(stamps) == 0) & (np.diff(numbers) == 0))
    if copies.sum() == (np.diff(stamps) == 0).sum():
        stamps, numbers = stamps[~copies], numbers[~copies]
    seconds = numbers * column.label.gain / 1000
    ends = beat_times(seconds, (stamps - stamps[0]).round(6))
    return numbers, stamps[0] + ends, float(stamps[0] + round(ends[0] - seconds[0], 6))
