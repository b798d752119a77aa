"""Cuts columns on the recording's 10 s grid into tracks, and merges the tracks into a `Recording`."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from devices.codecs.signal import KINDS, Channel
from devices.codecs.units import is_listed
from devices.formats.labels import Label, assign_roles, resolve_labels
from devices.formats.limits import MAX_SAMPLES_PER_SECOND, MAX_SIGNAL_DAYS, MAX_VALUE_YEARS
from devices.formats.options import ReadRequest
from devices.formats.recording import FileReading, FormatError, Numbers, Recording, RecordingPiece

PIECE_S = 10
SURVEY_SAMPLES = 2000
PLAUSIBLE_RANGES = {
    "hr": (10, 350), "spo2": (30, 100), "resp_rate": (1, 120), "weight": (1, 700), "temperature": (25, 45),
    "bp_systolic": (30, 350), "bp_diastolic": (10, 250),
}  # fmt: skip
"""Outside these ranges a reading is unreliable: devices write 0 or 255 when they have none."""

Parts = Iterator[tuple[int, Channel | FileReading]]
"""Channels or readings in order of time, each with the number of its piece."""


class ColumnTrack(NamedTuple):
    """One column of a recording, which `parts()` reads piece by piece."""

    label: Label
    end_s: float
    parts: Callable[[], Parts]


class SampleRun(NamedTuple):
    """`length` consecutive samples, starting at sample `at` of the recording.

    `read(first, last)` counts from the run's start, and returns numbers, or NaN where a sample is missing.
    """

    at: int
    length: int
    read: Callable[[int, int], Numbers]


def regular_track(label: Label, runs: Sequence[SampleRun]) -> ColumnTrack:
    """Make a track of evenly spaced samples from `runs`, which must be in order and not overlap."""
    total = runs[-1].at + runs[-1].length if runs else 0
    rate = label.rate_hz

    def piece_of(sample: int) -> int:
        return int((sample + 1e-6) / rate // PIECE_S)

    def parts() -> Parts:
        pairs = ((i, run) for run in runs for i in range(piece_of(run.at), piece_of(run.at + run.length - 1) + 1))
        for index, group in groupby(pairs, itemgetter(0)):
            first, last = (min(math.ceil(edge * PIECE_S * rate - 1e-6), total) for edge in (index, index + 1))
            numbers = np.full(last - first, np.nan)
            for _, run in group:
                start, end = max(first, run.at), min(last, run.at + run.length)
                if start < end:
                    numbers[start - first : end - first] = run.read(start - run.at, end - run.at)
            if first < last and label.role in KINDS:
                yield index, make_channel(label, numbers, first / rate)
            elif first < last:
                step = max(round(rate), 1)
                yield from make_readings(label, np.arange(first, last, step) / rate, numbers[::step])

    return ColumnTrack(label, total / rate, parts)


def recorder_tracks(
    labels: Sequence[Label], runs_of: Callable[[Label], Sequence[SampleRun]], request: ReadRequest
) -> list[ColumnTrack]:
    """Make tracks of a binary file's channels, judging what each holds from some seconds of each part of it."""
    channels = [(label, runs_of(label)) for label in assign_roles(labels, request) if label.rate_hz]
    for label, runs in channels:
        is_only_ecg = len(channels) == 1 and label.role == "ecg"
        for run in () if is_only_ecg else runs[:: len(runs) // 4 + 1]:
            for first in range(0, run.length, max(run.length // 6, SURVEY_SAMPLES)):
                numbers = run.read(first, min(first + SURVEY_SAMPLES, run.length))
                label.observe(numbers[~np.isnan(numbers)])
    resolve_labels([label for label, _ in channels], request, require_known_column=False)
    return [regular_track(label, runs) for label, runs in channels]


def make_channel(label: Label, numbers: Numbers, start: float, offsets: Numbers | None = None) -> Channel:
    """Make a `Channel`, recording each stretch of NaN as missing."""
    edges = np.flatnonzero(np.diff(np.isnan(numbers), prepend=False, append=False)).tolist()
    factor = label.integer_factor()
    return Channel(
        label.name, label.role, label.rate_hz, np.nan_to_num(numbers * factor).round().astype(np.int32), start,
        label.unit, label.gain / factor, label.baseline * factor, label.axis, label.placement,
        missing=list(zip(edges[::2], edges[1::2], strict=True)),
        times=None if offsets is None else np.round(offsets * 1e6).astype(np.int32),
    )  # fmt: skip


def make_readings(label: Label, times: Numbers, numbers: Numbers) -> Parts:
    """Yield a reading for each number that is not missing, marking implausible ones as unreliable."""
    low, high = PLAUSIBLE_RANGES.get(label.role, (-np.inf, np.inf))
    values = ((numbers - label.baseline) * label.gain).round(6)
    # A heading's brackets may hold anything, such as "HR (average)".
    unit = label.unit if is_listed(label.unit) else ""
    for time, value in zip(times.tolist(), values.tolist(), strict=True):
        if not math.isnan(value):
            yield int(time // PIECE_S), FileReading(label.role, time, value, low <= value <= high, unit)


def build_recording(
    name: str, tracks: Sequence[ColumnTrack], start: datetime | FormatError | None, request: ReadRequest
) -> Recording:
    """Merge tracks into a `Recording` of the format `name`.

    `start` is the file's own start, with or without a zone, or the error that says why it is ambiguous.
    """
    if not tracks:
        raise FormatError("it holds no signal or values")
    _check_size(tracks, name == "withings")

    def pieces() -> Iterator[RecordingPiece]:
        merged = heapq.merge(*(_unwrapped(track, request) for track in tracks), key=itemgetter(0))
        for index, group in groupby(merged, itemgetter(0)):
            parts = [part for _, part in group]
            values = sorted((part for part in parts if isinstance(part, FileReading)), key=lambda reading: reading.time)
            yield RecordingPiece(index * PIECE_S, [part for part in parts if isinstance(part, Channel)], values)

    recording = Recording(name, round(max(track.end_s for track in tracks), 6), pieces, notes=request.notes)
    start = request.options.start or start
    zone = request.options.tzinfo()
    if isinstance(start, FormatError):
        recording.start_unknown = (str(start), start.option)
    elif start and not 1900 <= start.year < 2200:
        recording.start_unknown = (f"it starts in the year {start.year}; give --start", "start")
    elif start and (start.tzinfo or zone):
        recording.started_at = start if start.tzinfo else start.replace(tzinfo=zone)
    elif start:
        recording.start_unknown = ("its times have no zone; give one with --zone, such as Europe/Lisbon", "zone")
    return recording


def _unwrapped(track: ColumnTrack, request: ReadRequest) -> Parts:
    """Yield a track's parts. A slow wave that left its converter's range and came in at the other end is mended."""
    previous: NDArray[np.int64] = np.empty(0, np.int64)
    offset = 0
    for index, part in track.parts():
        if isinstance(part, Channel) and part.kind in ("ppg", "resp"):
            present = ~np.isnan(part.physical().samples)
            numbers = np.append(previous, part.samples[present]).astype(np.int64)
            steps = np.diff(numbers, prepend=numbers[:1])
            span = 2 ** int(np.ptp(numbers) if len(numbers) else 0).bit_length()
            wraps = np.sign(steps) * (abs(steps) > 0.8 * span)
            # Such a wave has hardly a step between its usual ones and those of nearly the whole range.
            is_wrapped = 2**8 <= span <= 2**24 and (abs(steps[wraps == 0]) > span / 4).sum() <= abs(wraps).sum() / 4
            offsets = offset - np.cumsum(wraps * span * (is_wrapped and abs(wraps).mean() < 0.1))
            if offsets.any():
                request.note(f"{part.name} wraps around the range of its converter, and is unwrapped")
                part.samples[present] = (numbers + offsets)[len(previous) :]
                offset = int(offsets[-1]) if abs(offsets[-1]) < 2**28 else 0
            previous = numbers[-1:]
        yield index, part


def _check_size(tracks: Sequence[ColumnTrack], is_short_strips: bool) -> None:
    for label, end_s, _ in tracks:
        limit_days = MAX_SIGNAL_DAYS if label.role in KINDS and not is_short_strips else MAX_VALUE_YEARS * 366
        if not end_s <= limit_days * 86400:
            raise FormatError(
                f"{label.title} spans {end_s / 86400:.0f} days and the limit is {limit_days}: check its times and rate"
            )
    if (total := sum(track.label.rate_hz for track in tracks)) > MAX_SAMPLES_PER_SECOND:
        problem = f"it has {total:.0f} samples a second and the limit is {MAX_SAMPLES_PER_SECOND}"
        raise FormatError(f"{problem}; choose some with --channel", "channels")
