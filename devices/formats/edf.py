"""Reads EDF and EDF+, continuous or not, through the `edfio` package. The patient field is never read."""

import re
import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from devices.formats.labels import Label
from devices.formats.limits import MAX_CHANNELS
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording, as_format_error
from devices.formats.timestamps import parse_zone
from devices.formats.tracks import SampleRun, build_recording, recorder_tracks

_DAMAGED = "the EDF header is damaged: it is cut short, or a size or time is no number"
_MAX_RUNS = 20_000
_MAX_RECORD_SAMPLES = 8_000_000
_REOPEN_EVERY_S = 600
_SAMPLE_BYTES = 2

# The header has one block of fixed fields, then one block's worth of bytes for each signal.
_BLOCK_BYTES = 256
_RECORDING_FIELD = slice(88, 168)
_START_FIELD = slice(168, 184)
_HEADER_SIZE_FIELD = slice(184, 192)
_RESERVED_FIELD = slice(192, 236)
_RECORD_COUNT_FIELD = slice(236, 244)
_SIGNAL_COUNT_FIELD = slice(252, 256)


def read_edf(path: Path, request: ReadRequest) -> Recording:
    import edfio

    with path.open("rb") as file:
        header = file.read(_BLOCK_BYTES * (MAX_CHANNELS + 1))
    with as_format_error(_DAMAGED):
        sizes = _record_sizes(header)
        readable = _mended(path, header[: _BLOCK_BYTES * (len(sizes) + 1)], request)
        # edfio memory-maps the file, and pages that were read stay resident until it is reopened.
        opened = lru_cache(1)(lambda _: edfio.read_edf(readable, lazy_load_data=True, header_encoding="latin-1"))
        edf = opened(0)
        labels = [_label(index, signal, request) for index, signal in enumerate(edf.signals)]
        record_count = edf.num_data_records
        is_annotated = b"EDF+D" in header[_RESERVED_FIELD] or b" Wardless " in header[_RECORDING_FIELD]
        annotations = _annotations(path, header, sizes, record_count) if is_annotated else [(0.0, b"")]
        onsets, holes = _onsets_and_holes(annotations, edf.data_record_duration)
        stated_count = int(header[_RECORD_COUNT_FIELD]) if readable == path else 0
    if not record_count:
        raise FormatError("the EDF file holds no samples")
    if stated_count > record_count:
        request.note(f"the file is cut short: it holds {record_count} of its {stated_count} records")

    def read(label: Label, blanks: Numbers, skipped: int, first: int, last: int) -> Numbers:
        begin, end = (skipped + first) / label.rate_hz, (skipped + last) / label.rate_hz
        with as_format_error(_DAMAGED):
            signal = opened(begin // _REOPEN_EVERY_S).signals[label.index]
            numbers = signal.get_digital_slice(begin, end).astype(np.float64)
        spans = (blanks * label.rate_hz).round().astype(int) - skipped - first
        for opens, closes in spans[(spans[:, 0] < len(numbers)) & (spans[:, 1] > 0)].clip(0):
            numbers[opens:closes] = np.nan
        return numbers

    def runs(label: Label) -> list[SampleRun]:
        size, blanks = edf.signals[label.index].samples_per_data_record, np.reshape(holes[label.name], (-1, 2))
        reader = partial(read, label, blanks)
        return [
            SampleRun(round(onsets[first] * label.rate_hz), (last - first) * size, partial(reader, first * size))
            for first, last in pairwise([*onsets, record_count])
        ]

    return build_recording("edf", recorder_tracks(labels, runs, request), _start(edf, header), request)


def _mended(path: Path, header: bytes, request: ReadRequest) -> Path:
    """Return the file, or a copy if edfio would refuse a field that can be worked out, or a decimal comma."""
    mended = bytearray(header)
    mended[_HEADER_SIZE_FIELD] = b"%-8d" % len(header)
    if not re.fullmatch(rb" *-?\d+ *", header[_RECORD_COUNT_FIELD]):
        mended[_RECORD_COUNT_FIELD] = b"%-8d" % -1
    mended[_RECORD_COUNT_FIELD.stop :] = re.sub(rb"(?<=\d),(?=\d)", b".", mended[_RECORD_COUNT_FIELD.stop :])
    if mended.split() != header.split():
        path = shutil.copyfile(path, request.temporary_folder() / "mended.edf")
        with path.open("r+b") as copy:
            copy.write(mended)
    return path


def _record_sizes(header: bytes) -> list[int]:
    """Check the header's sizes, and return each signal's number of samples in a data record."""
    count = int(header[_SIGNAL_COUNT_FIELD])
    if not 0 < count <= MAX_CHANNELS:
        raise FormatError(f"it has {count} channels; the limit is {MAX_CHANNELS}")
    # The sizes are fields of 8 bytes, which follow 216 bytes of other fields for each signal.
    first_field = _BLOCK_BYTES + 216 * count
    sizes = [int(header[start : start + 8]) for start in range(first_field, first_field + 8 * count, 8)]
    if min(sizes) < 0 or sum(sizes) > _MAX_RECORD_SAMPLES:
        raise FormatError("the EDF header is damaged: the size of its records is impossible")
    return sizes


def _label(index: int, signal: Any, request: ReadRequest) -> Label:
    """Describe a signal. A spare one, with no range or no samples, gets no rate."""
    label = Label(index, signal.label.strip(" \0"), signal.physical_dimension.strip(" \0"))
    with suppress(ValueError, ZeroDivisionError):
        gain = (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
        if 1e-30 < abs(gain) < 1e30 and signal.sampling_frequency > 1e-5:
            label.rate_hz, label.gain = signal.sampling_frequency, gain
            label.baseline = round(signal.digital_min - signal.physical_min / gain, 6)
            return label
    request.note(f"channel {index + 1} ({label.name}) is left out: its header gives no range or no rate")
    label.role = "ignore"
    return label


def _annotations(path: Path, header: bytes, sizes: list[int], record_count: int) -> Iterator[tuple[float, bytes]]:
    """Yield each record's onset and annotations. edfio exposes no onsets, and would load all annotations at once."""
    index = [header[_BLOCK_BYTES + 16 * index :][:16].strip() for index in range(len(sizes))].index(b"EDF Annotations")
    with path.open("rb") as file:
        for record in range(record_count):
            file.seek(_BLOCK_BYTES * (len(sizes) + 1) + _SAMPLE_BYTES * (sum(sizes[:index]) + sum(sizes) * record))
            text = file.read(_SAMPLE_BYTES * sizes[index])
            if not (onset := re.match(rb"([-+]\d{1,9}(?:\.\d*)?)\x14", text)):
                raise FormatError(f"record {record + 1} of the EDF+ file has no time")
            yield float(onset[1]), text


def _onsets_and_holes(
    annotations: Iterable[tuple[float, bytes]], record_s: float
) -> tuple[dict[int, float], dict[str, list[tuple[float, float]]]]:
    """Return the onset of each record that opens a gapless run, and the stretches that are missing of each channel.

    Wardless's own export fills such a stretch with zeros, and marks it "No signal".
    """
    onsets, holes = {0: 0.0}, defaultdict(list)
    origin, run = 0.0, 0
    for record, (onset_s, text) in enumerate(annotations):
        origin = origin if record else onset_s
        gap_s = onset_s - origin - onsets[run] - (record - run) * record_s
        if gap_s < -1e-3 or len(onsets) > _MAX_RUNS:
            raise FormatError(f"the records of the EDF+ file overlap, or have more than {_MAX_RUNS} gaps")
        if gap_s > 1e-3:
            run, onsets[record] = record, onset_s - origin
        for start, length, name in re.findall(rb"\+([\d.]{1,20})\x15([\d.]{1,20})\x14No signal: (.{1,16}?)\x14", text):
            start_s = float(start) - origin
            holes[name.decode("latin-1").strip()].append((start_s, start_s + float(length)))
    return onsets, holes


def _start(edf: Any, header: bytes) -> datetime | None:
    """Return the start, however its fields are padded or punctuated, or None if it is blank or anonymised."""
    recording, field = header[_RECORDING_FIELD].decode("latin-1"), header[_START_FIELD]
    try:
        day, month, year, hour, minute, second = map(
            int, re.findall(rb"\d+", field[:8].replace(b"yy", b"00") + b" " + field[8:])
        )
        full_year = re.match(r"Startdate \d\d?-\w{3}-(\d{4})", recording)
        year = int(full_year[1]) if full_year else year + (1900 if year >= 85 else 2000)
        # Faros recorders and Wardless add their offset to the recording field.
        offset = re.search(r"(?:TZ=| Wardless )([-+]\d{4})", recording)
        start = datetime(year, month, day, hour, minute, second, tzinfo=parse_zone(offset[1]) if offset else None)
    except ValueError:
        return None
    with suppress(FormatError), as_format_error(_DAMAGED):
        start += timedelta(microseconds=edf.starttime.microsecond)
    return None if recording.startswith("Startdate X") or (year, month, day) == (1985, 1, 1) else start
