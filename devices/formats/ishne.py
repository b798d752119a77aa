"""Reads ISHNE 1.0, which Holter systems export (Badilini, 1998). The patient's fields are never read."""

import struct
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from devices.formats.labels import Label
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording
from devices.formats.tracks import SampleRun, build_recording, recorder_tracks

_HEADER = struct.Struct("<14x i 4x i 112x 3h 6x 3h h 12h 24x 12h 42x h 248x")
"""Samples, their offset, date, time, number of leads, each lead's code and nanovolts a step, and the rate."""
_LEADS = dict(enumerate(["X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF"], 2))
_LEADS |= dict(enumerate(["V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI"], 11))
_LEAD_FAULT = -32768


def read_ishne(path: Path, request: ReadRequest) -> Recording:
    with path.open("rb") as file:
        header = file.read(_HEADER.size)
    if len(header) < _HEADER.size:
        raise FormatError("the ISHNE header is cut short")
    stated, offset, day, month, year, hour, minute, second, count, *leads, rate_hz = _HEADER.unpack(header)
    rate_hz = request.options.rate_hz or rate_hz
    if not 0 < count <= 12 or offset < _HEADER.size or rate_hz <= 0:
        raise FormatError("the ISHNE header is damaged: its number of leads, its size or its rate is impossible")
    # Writers differ on whether the stated size counts one lead or all, so the file's own size decides.
    length = (path.stat().st_size - offset) // (2 * count)
    if length <= 0:
        raise FormatError("the ISHNE file holds no samples")
    if stated > length and stated != length * count:
        request.note("the file is cut short, and is read as far as it goes")

    def read(lead: int, first: int, last: int) -> Numbers:
        samples = np.fromfile(path, "<i2", (last - first) * count, offset=offset + 2 * count * first)[lead::count]
        return np.where(samples == _LEAD_FAULT, np.nan, samples)

    labels = [
        Label(i, _LEADS.get(code, f"ECG{i + 1}"), "nV" if step > 0 else "", "ecg", rate_hz, max(step, 1))
        for i, (code, step) in enumerate(zip(leads[:count], leads[12:], strict=False))
    ]
    tracks = recorder_tracks(labels, lambda label: [SampleRun(0, length, partial(read, label.index))], request)
    try:
        start = datetime(year, month, day, hour, minute, second)  # noqa: DTZ001
    except ValueError:
        start = None
    return build_recording("ishne", tracks, start, request)
