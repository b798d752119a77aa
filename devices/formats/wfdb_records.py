"""Reads WFDB records, in one segment or many, a block at a time through the `wfdb` package.

The package opens whatever a header names, and drops the µ of µV. So it is given a checked copy, in a folder that
holds nothing else. The copy has no comments, which is where names and ages are kept.
"""

import os
import re
import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from devices.formats.labels import Label
from devices.formats.limits import MAX_CHANNELS, MAX_HEADER_BYTES, MAX_RATE_HZ
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording, as_format_error
from devices.formats.timestamps import parse_datetime
from devices.formats.tracks import SampleRun, build_recording, recorder_tracks

MAX_HEADER_LINE = 1000
DEFAULT_RATE_HZ = 250
GAP = "~"
"""In place of a file's or a segment's name: there are no samples."""
_RECORD_LINE = re.compile(
    r"[^\s/]+(?:/(?P<segments>\d{1,6}))?\s+(?P<signals>\d{1,6})"
    r"(?:\s+(?P<rate>\d*\.?\d+\.?(?:[eE][-+]?\d{1,3})?)(?:/\S+)?(?:\s+(?P<length>\d{1,15})(?:\s+(?P<start>.+))?)?)?"
)
_FORMAT_61 = re.compile(r"^61(?!\d)")
_PLAIN_NAME = re.compile(r"\w[\w.+-]{0,200}|~")
_MICRO = str.maketrans("µμ", "uu")
BLOCK_SAMPLES = 2**17
"""Over all signals. The package parses the header again for each block that it reads."""
MAX_DIFFERENCES = 5_000_000
_BITS = {8: 8, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10, 508: 8, 516: 16, 524: 24}
_DIFFERENCES, _BIG_ENDIAN, _THREE_IN_FOUR_BYTES, _FLAC = 8, 61, (310, 311), (508, 516, 524)


class Header(NamedTuple):
    """`length` counts frames, and is 0 when not stated. `lines` pair each signal's file with its fields."""

    path: Path
    rate_hz: float
    length: int
    start: datetime | None
    lines: list[tuple[str, str]]
    segments: list[tuple[str, int]]
    """The names and lengths of the records that this one is made of."""


def read_header(path: Path) -> Header:
    if path.stat().st_size > MAX_HEADER_BYTES:
        raise FormatError(f"a WFDB header may hold {MAX_HEADER_BYTES} bytes")
    stripped = (line.strip()[:MAX_HEADER_LINE] for line in path.read_text("utf-8-sig", "replace").splitlines())
    first, *rest = [line for line in stripped if line and not line.startswith("#")] or [""]
    record = _RECORD_LINE.fullmatch(first)
    if not record:
        raise FormatError("not a WFDB header: its first line must give a name, a number of signals and a rate")
    rate_hz, count = float(record["rate"] or DEFAULT_RATE_HZ), int(record["segments"] or record["signals"])
    if not 1e-5 <= rate_hz <= MAX_RATE_HZ:
        raise FormatError(f"the header's rate is {rate_hz:g} Hz; it must be above 0 and at most {MAX_RATE_HZ}")
    if int(record["signals"]) > MAX_CHANNELS:
        raise FormatError(f"it has {record['signals']} channels; the limit is {MAX_CHANNELS}")
    if len(rest) < count:
        raise FormatError(f"the header announces {count} signals or segments and describes {len(rest)}")
    lines = [(name, "".join(fields)) for name, *fields in (line.split(maxsplit=1) for line in rest[:count])]
    if odd := [name for name, _ in lines if not _PLAIN_NAME.fullmatch(name)]:
        raise FormatError(f"the header names {odd[0][:60]!r}; it may name only files in its own folder")
    if record["segments"] and not all(re.fullmatch(r"[0-9]{1,15}", length) for _, length in lines):
        raise FormatError("a segment's line in the header must give a name and a length")
    segments = [(name, int(length)) for name, length in lines if record["segments"]]
    # A start that cannot be read is unknown, where the package would refuse the record.
    return Header(path, rate_hz, int(record["length"] or 0), parse_datetime(record["start"] or ""), lines, segments)


def read_wfdb(path: Path, request: ReadRequest) -> Recording:
    header = read_header(path)
    found: dict[tuple[str, int], list[tuple[Label, SampleRun]]] = {}
    for at, length, own_header in _segments(header):
        segment = _Segment(own_header, request.temporary_folder())
        for label, per_frame in zip(segment.labels, segment.per_frame, strict=True):
            namesakes = sum(other.name == label.name for other in segment.labels[: label.index])
            frames = min(length or segment.length, segment.length)
            run = SampleRun(at * per_frame, frames * per_frame, partial(segment.read, label.index))
            found.setdefault((label.name, namesakes), []).append((label, run))
    signals = list(found.values())
    # Segments may differ in gain; all are put on the finest.
    scales = [min((label for label, _ in parts), key=lambda label: abs(label.gain)) for parts in signals]

    def runs(label: Label) -> list[SampleRun]:
        return [_on_scale(own, run, scales[label.index]) for own, run in signals[label.index]]

    labels = [replace(scale, index=index) for index, scale in enumerate(scales)]
    return build_recording("wfdb", recorder_tracks(labels, runs, request), header.start, request)


def _segments(header: Header) -> Iterator[tuple[int, int, Header]]:
    """Yield the first frame, the stated length and the header of each segment that holds samples."""
    if not header.segments:
        yield 0, header.length, header
    at = 0
    for name, length in header.segments:
        if name != GAP and length:
            if not (path := header.path.with_name(f"{name}.hea")).is_file():
                raise FormatError(f"the header of its segment {name} is missing")
            if (inner := read_header(path)).segments or inner.rate_hz != header.rate_hz:
                raise FormatError(f"segment {name} has segments of its own, or another rate")
            yield at, length, inner
        at += length


def _on_scale(own: Label, run: SampleRun, scale: Label) -> SampleRun:
    if (own.unit, own.rate_hz) != (scale.unit, scale.rate_hz):
        raise FormatError(f"{own.name} changes its unit or rate between segments")

    def read(first: int, last: int) -> Numbers:
        steps = (run.read(first, last) - own.baseline) * (own.gain / scale.gain) + scale.baseline
        return np.where(abs(steps) < 2**31 - 1, steps.round(), np.nan)

    return run if (own.gain, own.baseline) == (scale.gain, scale.baseline) else run._replace(read=read)


class _Segment:
    """The signals of a record that has no segments of its own."""

    def __init__(self, header: Header, folder: Path) -> None:
        import wfdb

        self._record_name, self._header = folder / "record", header
        self._files = {name: f"{number}.dat" for number, name in enumerate(dict(header.lines))}
        for name, copy in self._files.items():
            if not (path := header.path.with_name(name)).is_file():
                raise FormatError(f"its signal file {name} is missing; keep it beside the header, or zip both")
            # On Windows only an administrator may make links.
            (shutil.copyfile if os.name == "nt" else os.symlink)(path.resolve(), folder / copy)
        self._write_copy(header.length)
        with as_format_error("a signal's line in the header cannot be read"):
            record = wfdb.rdheader(str(self._record_name))
        self._formats = [61 if _FORMAT_61.match(line[1]) else int(record.fmt[i]) for i, line in enumerate(header.lines)]
        self.per_frame: list[int] = record.samps_per_frame or []
        self.labels = []
        for index, per_frame in enumerate(self.per_frame):
            gain, baseline, skew = record.adc_gain[index], record.baseline[index], record.skew[index] or 0
            if not (1e-20 < abs(gain) < 1e20 and abs(baseline) < 1e15 and 0 < per_frame < 10_000 and skew < 10_000):
                raise FormatError(f"signal {index + 1} has an impossible gain, baseline, skew or samples in a frame")
            name, unit = (record.sig_name[index] or "").rstrip(", "), record.units[index][:16]
            self.labels.append(Label(index, name, unit, "", header.rate_hz * per_frame, 1 / gain, baseline))
        counts = (self._frames_in(name, record.byte_offset) for name in self._files)
        held = min((count for count in counts if count is not None), default=header.length)
        if held < header.length:
            raise FormatError(f"the signal file is cut short: it holds {held} of {header.length} samples")
        self.length = header.length or held
        self._write_copy(self.length)
        # The package sums differences from wherever it starts reading, so they are read whole.
        frames = self.length if _DIFFERENCES in self._formats else BLOCK_SAMPLES // max(sum(self.per_frame), 1)
        self._block_frames = max(frames, 1)

    def _write_copy(self, length: int) -> None:
        lines = [f"record {len(self._header.lines)} {self._header.rate_hz:f} {length}"]
        # The package cannot read format 61, so it is told of 16, which differs only in the order of the bytes.
        lines += [f"{self._files[name]} {_FORMAT_61.sub('16', fields)}" for name, fields in self._header.lines]
        self._record_name.with_suffix(".hea").write_text("\n".join(lines).translate(_MICRO), "ascii", "ignore")

    def _frames_in(self, name: str, offsets: list[int | None]) -> int | None:
        """Return how many frames a signal file holds, or None if it is compressed, when its size says nothing."""
        path = self._header.path.with_name(name)
        indexes = [index for index, (file, _) in enumerate(self._header.lines) if file == name]
        code, size = self._formats[indexes[0]], max(path.stat().st_size - (offsets[indexes[0]] or 0), 0)
        if code not in _BITS or any(self._formats[index] != code for index in indexes):
            raise FormatError(f"{path.name} is in WFDB format {code}, which is unknown or mixed with another")
        if code == _DIFFERENCES and size > MAX_DIFFERENCES:
            raise FormatError(f"a file in WFDB format 8 may hold {MAX_DIFFERENCES} samples; convert it to format 16")
        bits = 32 / 3 if code in _THREE_IN_FOUR_BYTES else _BITS[code]
        return None if code in _FLAC else int(size * 8 / bits + 1e-6) // sum(self.per_frame[index] for index in indexes)

    def read(self, index: int, first: int, last: int) -> Numbers:
        """Return samples [first, last) of one signal, with NaN for those that the file marks as invalid."""
        code, size = self._formats[index], self._block_frames * self.per_frame[index]
        parts = []
        for block in range(first // size, (last - 1) // size + 1):
            frames = block * self._block_frames, min((block + 1) * self._block_frames, self.length)
            samples = _read_frames(self._record_name, *frames)[index]
            parts.append(samples[max(first - block * size, 0) : last - block * size])
        digital = np.concatenate(parts)
        numbers = (digital.astype(np.int16).byteswap() if code == _BIG_ENDIAN else digital).astype(np.float64)
        if len(numbers) < last - first:
            raise FormatError("the signal file is cut short")
        if code != _DIFFERENCES:
            numbers[numbers == -(2 ** (_BITS[code] - 1))] = np.nan
        return numbers


@lru_cache(maxsize=4)
def _read_frames(record_name: Path, first: int, last: int) -> list[np.ndarray]:
    """Cached, because a record's signals ask for the same frames in turn."""
    import wfdb

    with as_format_error("the signal file is damaged, or is not in the format that its header states"):
        return wfdb.rdrecord(str(record_name), first, last, physical=False, smooth_frames=False).e_d_signal
