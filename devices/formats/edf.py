"""EDF and EDF+, continuous or not, read through the `edfio` package. The patient field is never read."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta, timezone
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from devices.formats.labels import Label, recognise, settle, wanted
from devices.formats.limits import MAX_CHANNELS
from devices.formats.options import Request
from devices.formats.recording import FormatError, Recording
from devices.formats.tracks import Numbers, Run, assemble, regular_track

_MAX_RUNS, _MAX_RECORD_SAMPLES = 20_000, 8_000_000


def is_edf(head: bytes) -> bool:
    return re.match(rb"0 {7}.{160}\d\d\D\d\d\D..\d\d\D\d\d\D\d\d", head, re.DOTALL) is not None


def read_edf(path: Path, request: Request) -> Recording:
    with path.open("rb") as file:
        header = file.read(256 * (MAX_CHANNELS + 1))
    with _explained():
        sizes = _record_sizes(header)
        edf = _open(path)
        labels = [_label(index, signal) for index, signal in enumerate(edf.signals)]
        record_s, records = edf.data_record_duration, edf.num_data_records
        stretches = _stretches(path, header, sizes, record_s, records) if b"EDF+D" in header[192:236] else None
        per_record = [signal.samples_per_data_record for signal in edf.signals]
        stated = int(header[236:244])
    if not records:
        raise FormatError("the EDF file holds no samples")
    if stated > records:
        request.note(f"the file is cut short: it holds {records} of its {stated} records")
    recognise(labels, request)
    settle(labels := wanted(labels, request), request, must_know_one=False)

    # The library maps the file, and pages once read count as memory until it is opened anew.
    reopened = lru_cache(maxsize=1)(lambda _: _open(path))

    def read(label: Label, skipped: int, first: int, last: int) -> Numbers:
        begin, end = (skipped + first) / label.rate_hz, (skipped + last) / label.rate_hz
        with _explained():
            return reopened(begin // 600).signals[label.index].get_digital_slice(begin, end).astype(np.float64)

    tracks = []
    for label in labels:
        size = per_record[label.index]
        runs = [
            Run(round(onset * label.rate_hz), count * size, partial(read, label, first * size))
            for onset, first, count in stretches or [(0, 0, records)]
        ]
        tracks.append(regular_track(label, runs))
    return assemble("edf", tracks, _start(edf, header), request)


def _open(path: Path) -> Any:
    import edfio

    return edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")


@contextmanager
def _explained() -> Iterator[None]:
    """The library raises whatever its parsing meets, and warns of a cut file, which gets a note instead."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except FormatError:
        raise
    except Exception as error:
        raise FormatError(f"the EDF header is damaged ({type(error).__name__}: {str(error)[:100]})") from error


def _record_sizes(header: bytes) -> list[int]:
    count = int(header[252:256])
    if not 0 < count <= MAX_CHANNELS:
        raise FormatError(f"it has {count} channels; the limit is {MAX_CHANNELS}")
    sizes = [int(header[at : at + 8]) for at in range(256 + 216 * count, 256 + 224 * count, 8)]
    if min(sizes) < 1 or sum(sizes) > _MAX_RECORD_SAMPLES or int(header[184:192]) != 256 * (count + 1):
        raise FormatError("the EDF header is damaged: its own size or that of its records is impossible")
    return sizes


def _label(index: int, signal: Any) -> Label:
    gain = (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
    if not 1e-30 < abs(gain) < 1e30 or not signal.sampling_frequency > 1e-5:
        raise FormatError(f"the EDF header is damaged: signal {index + 1} has no range or no rate")
    return Label(
        index, signal.label.strip(), signal.physical_dimension.strip(), rate_hz=signal.sampling_frequency, gain=gain,
        baseline=round(signal.digital_min - signal.physical_min / gain, 6),
    )  # fmt: skip


def _stretches(path: Path, header: bytes, sizes: list[int], span: float, records: int) -> list[tuple[float, int, int]]:
    """The onset, first record and record count of each unbroken stretch. The library does not give these."""
    names = [header[256 + 16 * i : 272 + 16 * i].strip() for i in range(len(sizes))]
    before = 256 * (len(sizes) + 1) + 2 * sum(sizes[: names.index(b"EDF Annotations")])
    found: list[tuple[float, int, int]] = []
    with path.open("rb") as file:
        for record in range(records):
            file.seek(before + 2 * sum(sizes) * record)
            if not (stamp := re.match(rb"([-+]\d{1,9}(?:\.\d*)?)\x14", file.read(40))):
                raise FormatError(f"record {record + 1} of the EDF+ file has no time")
            gap = float(stamp[1]) - (found[-1][0] + found[-1][2] * span) if found else 1
            if gap < -1e-3 or len(found) > _MAX_RUNS:
                raise FormatError(f"the records of the EDF+ file overlap, or have more than {_MAX_RUNS} gaps")
            onset, first, count = (float(stamp[1]), record, 0) if gap > 1e-3 else found.pop()
            found.append((onset, first, count + 1))
    return [(onset - found[0][0], first, count) for onset, first, count in found]


def _start(edf: Any, header: bytes) -> datetime | None:
    try:
        with _explained():
            start = datetime.combine(edf.startdate, edf.starttime)
    except FormatError:
        return None
    # Faros recorders add their offset to the recording field.
    if zone := re.search(rb"TZ=([-+])([01]\d)([0-5]\d)", header[88:168]):
        offset = timedelta(hours=int(zone[2]), minutes=int(zone[3]))
        return start.replace(tzinfo=timezone(offset if zone[1] == b"+" else -offset))
    return start
