"""A WFDB header, as specified in header(5) of the WFDB Applications Guide.

Its comments, where names and ages are kept, are never read.
"""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from devices.formats.limits import MAX_CHANNELS, MAX_HEADER_BYTES, MAX_RATE_HZ
from devices.formats.recording import FormatError

_REAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
RECORD_LINE = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d{{1,6}}))?\s+(?P<signals>\d{{1,6}})"
    rf"(?:\s+(?P<rate>{_REAL})(?:/\S+)?(?:\s+(?P<length>\d{{1,15}})(?:\s+(?P<time>[\d:.]+)(?:\s+(?P<date>\S+))?)?)?)?"
)
_SIGNAL_LINE = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d{1,3})(?:x(?P<per_frame>\d{1,4}))?(?::(?P<skew>\d{1,4}))?(?:\+(?P<offset>\d{1,15}))?"
    rf"(?:\s+(?P<gain>{_REAL})(?:\((?P<baseline>-?\d{{1,15}})\))?(?:/(?P<unit>\S*))?"
    r"(?:\s+\d+(?:\s+(?P<zero>-?\d{1,15})(?:\s+-?\d+){0,3})?)?(?:\s+(?P<name>.*))?)?"
)
_PLAIN_NAME = re.compile(r"\w[\w.+-]{0,200}|~")
_DEFAULT_GAIN, _DEFAULT_RATE_HZ, _LONGEST_LINE = 200, 250, 1000


@dataclass(frozen=True, slots=True)
class SignalLine:
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    units_per_step: float
    baseline: int
    unit: str
    name: str


@dataclass(slots=True)
class Header:
    """`length` counts frames, and is 0 when not stated. `segments` are the names and lengths of other records."""

    path: Path
    rate_hz: float
    length: int
    start: datetime | None
    signals: list[SignalLine] = field(default_factory=list)
    segments: list[tuple[str, int]] = field(default_factory=list)


def read_header(path: Path) -> Header:
    if path.stat().st_size > MAX_HEADER_BYTES:
        raise FormatError(f"a WFDB header may hold {MAX_HEADER_BYTES} bytes")
    stripped = (line.strip()[:_LONGEST_LINE] for line in path.read_text("utf-8-sig", "replace").splitlines())
    lines = [line for line in stripped if line and not line.startswith("#")]
    record = RECORD_LINE.fullmatch(lines[0]) if lines else None
    if not record:
        raise FormatError("not a WFDB header: its first line must give a name, a number of signals and a rate")
    header = Header(path, float(record["rate"] or _DEFAULT_RATE_HZ), int(record["length"] or 0), _start(record))
    if not 1e-5 <= header.rate_hz <= MAX_RATE_HZ:
        raise FormatError(f"the header's rate is {header.rate_hz:g} Hz; it must be above 0 and at most {MAX_RATE_HZ}")
    count = int(record["segments"] or record["signals"])
    if int(record["signals"]) > MAX_CHANNELS:
        raise FormatError(f"it has {record['signals']} channels; the limit is {MAX_CHANNELS}")
    if len(lines) <= count:
        raise FormatError(f"the header announces {count} signals or segments and describes {len(lines) - 1}")
    if record["segments"]:
        header.segments = [_segment(line) for line in lines[1 : count + 1]]
    else:
        header.signals = [_signal(line, number) for number, line in enumerate(lines[1 : count + 1], 1)]
    return header


def _signal(line: str, number: int) -> SignalLine:
    found = _SIGNAL_LINE.fullmatch(line)
    if not found:
        raise FormatError(f"the header's line for signal {number} cannot be read")
    gain = float(found["gain"] or 0) or _DEFAULT_GAIN
    if not math.isfinite(gain) or not 1e-20 < abs(gain) < 1e20:
        raise FormatError(f"signal {number} has an impossible gain")
    return SignalLine(
        _beside(found["file"]), int(found["format"]), int(found["per_frame"] or 0) or 1, int(found["skew"] or 0),
        int(found["offset"] or 0), 1 / gain, int(found["baseline"] or found["zero"] or 0), (found["unit"] or "mV")[:16],
        (found["name"] or "").rstrip(", "),
    )  # fmt: skip


def _segment(line: str) -> tuple[str, int]:
    found = re.fullmatch(r"(\S+)\s+(\d{1,15})", line)
    if not found:
        raise FormatError("a segment's line in the header must give a name and a length")
    return _beside(found[1]), int(found[2])


def _beside(name: str) -> str:
    if not _PLAIN_NAME.fullmatch(name):
        raise FormatError(f"the header names {name[:60]!r}; it may name only files in its own folder")
    return name


def _start(record: re.Match[str]) -> datetime | None:
    clock = "%H:%M:%S.%f" if "." in (record["time"] or "") else "%H:%M:%S"
    try:
        return datetime.strptime(f"{record['date']} {record['time']}", f"%d/%m/%Y {clock}")  # noqa: DTZ007
    except ValueError:
        return None
