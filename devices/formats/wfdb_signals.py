"""The samples in a WFDB signal file.

Formats 16 and 212, which nearly all records use, are unpacked here. Importing the `wfdb` package, which reads the
rest, costs more time and memory than analysing a short record.
"""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.formats.recording import FormatError
from devices.formats.tracks import Numbers
from devices.formats.wfdb_header import Header

_BITS = {8: 8, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10, 508: 8, 516: 16, 524: 24}
_FLAC = (508, 516, 524)
_MOST_DIFFERENCES = 5_000_000

FrameCache = Callable[[Path, int, int, int, int, int], NDArray[np.int16]]


def frame_count(header: Header) -> int:
    """The record's length, once its files are known to hold that much."""
    counts = [_frames_in(header, file) for file in {line.file for line in header.signals}]
    held = min((count for count in counts if count is not None), default=header.length)
    if held < header.length:
        raise FormatError(f"the signal file is cut short: it holds {held} of {header.length} samples")
    return header.length or held


def _frames_in(header: Header, file: str) -> int | None:
    lines, path = [line for line in header.signals if line.file == file], header.path.with_name(file)
    if not path.is_file():
        raise FormatError(f"its signal file {file} is missing; keep it beside the header, or put both in one zip")
    code = lines[0].format
    if code not in _BITS or any(line.format != code for line in lines):
        raise FormatError(f"{file} is in WFDB format {code}, which is unknown or mixed with another")
    if code in _FLAC:
        return None
    if code == 8 and path.stat().st_size > _MOST_DIFFERENCES:
        raise FormatError(f"a file in WFDB format 8 may hold {_MOST_DIFFERENCES} samples; convert it to format 16")
    bits = 32 / 3 if code in (310, 311) else _BITS[code]
    return int(max(path.stat().st_size - lines[0].offset, 0) * 8 / bits + 1e-6) // sum(s.per_frame for s in lines)


def sample_reader(header: Header, index: int, frames: FrameCache) -> Callable[[int, int], Numbers]:
    line = header.signals[index]
    in_file = [i for i, other in enumerate(header.signals) if other.file == line.file]
    column = sum(header.signals[i].per_frame for i in in_file if i < index)
    width = sum(header.signals[i].per_frame for i in in_file)
    path, offset = header.path.with_name(line.file), header.signals[in_file[0]].offset

    def read(first: int, last: int) -> Numbers:
        a, b = first // line.per_frame, -(-last // line.per_frame)
        samples: NDArray[np.integer]
        if line.format in (16, 212) and not line.skew:
            samples = frames(path, line.format, offset, width, a, b)[:, column : column + line.per_frame].ravel()
        else:
            samples = _through_library(header, index, a, b)
        numbers = samples[first - a * line.per_frame :][: last - first].astype(np.float64)
        if len(numbers) < last - first:
            raise FormatError(f"the signal file {line.file} is cut short")
        if line.format != 8:
            numbers[numbers == -(2 ** (_BITS[line.format] - 1))] = np.nan
        return numbers

    return read


def frame_cache() -> FrameCache:
    """Signals that share a file ask for the same frames in turn."""
    return lru_cache(maxsize=2)(_frames)


def _frames(path: Path, code: int, offset: int, width: int, first: int, last: int) -> NDArray[np.int16]:
    begin, count = first * width, (last - first) * width
    if code == 16:
        samples = np.fromfile(path, "<i2", count, offset=offset + 2 * begin)
    else:
        pairs = (begin % 2 + count + 1) // 2
        raw = np.fromfile(path, np.uint8, 3 * pairs, offset=offset + begin // 2 * 3)
        low, shared, high = np.pad(raw, (0, -len(raw) % 3)).reshape(-1, 3).astype(np.int16).T
        samples = np.column_stack([low | (shared & 15) << 8, high | (shared >> 4) << 8]).ravel()
        samples = ((samples ^ 2048) - 2048)[begin % 2 :][:count]
    return samples[: len(samples) // width * width].reshape(-1, width)


def _through_library(header: Header, index: int, first: int, last: int) -> NDArray[np.int32]:
    import wfdb

    name = str(header.path.resolve().with_suffix(""))
    # Format 8 holds differences, which the library sums from wherever it starts reading.
    begin = 0 if header.signals[index].format == 8 else first
    try:
        record = wfdb.rdrecord(name, begin, last, [index], physical=False, smooth_frames=False, return_res=32)
    except Exception as error:
        raise FormatError(f"the signal file cannot be read ({type(error).__name__}: {str(error)[:200]})") from error
    return record.e_d_signal[0][(first - begin) * header.signals[index].per_frame :]
