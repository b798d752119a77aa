"""Reads the heart rates and RR intervals of a sports watch's FIT activity, through the `fitdecode` package."""

from collections.abc import Iterator
from datetime import UTC
from itertools import islice
from pathlib import Path

import numpy as np

from devices.formats.columns import spool_columns, timed_tracks
from devices.formats.labels import Label, assign_roles
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording, as_format_error
from devices.formats.timestamps import datetime_in_zone
from devices.formats.tracks import build_recording

_EPOCH_S = 631_065_600
"""FIT counts seconds from the last day of 1989, in UTC."""
_FIRST_DATE_S = 0x1000_0000
"""A smaller time counts from when the device was switched on."""
_BLOCK_ROWS = 10_000


def read_fit(path: Path, request: ReadRequest) -> Recording:
    chosen = assign_roles([Label(0, "heart_rate", "bpm", "hr"), Label(1, "RR", "s", "rr")], request)
    kept = [0, *(label.index + 1 for label in chosen)]
    with as_format_error("the FIT file is damaged or cut short; export it again"):
        columns = spool_columns(chosen, (block[:, kept] for block in _blocks(path)))
    if not columns:
        raise FormatError("the FIT file has no record of a heart rate; export an activity, or its readings as CSV")
    request.note("of a FIT file, only heart rates and intervals are read: no position, temperature or profile")
    request.labels = [column.label for column in columns]
    tracks, origin = timed_tracks(columns, request)
    start = datetime_in_zone(origin + _EPOCH_S, UTC) if origin >= _FIRST_DATE_S else None
    return build_recording("fit", tracks, start, request)


def _blocks(path: Path) -> Iterator[Numbers]:
    rows = _rows(path)
    while block := [*islice(rows, _BLOCK_ROWS)]:
        yield np.array(block, np.float64)


def _rows(path: Path) -> Iterator[tuple[int, float | None, float | None]]:
    """Yield times, heart rates and intervals. Intervals have no time of their own, so they take the last record's."""
    import fitdecode

    time_s = None
    with fitdecode.FitReader(path, processor=None, check_crc=fitdecode.CrcCheck.RAISE) as frames:
        for message in (frame for frame in frames if isinstance(frame, fitdecode.FitDataMessage)):
            if message.name == "record" and (stamp := message.get_value("timestamp", fallback=None)) is not None:
                time_s = stamp
                yield stamp, message.get_value("heart_rate", fallback=None), None
            elif message.name == "hrv" and time_s is not None:
                intervals = np.atleast_1d(message.get_value("time", fallback=None))
                yield from ((time_s, None, seconds) for seconds in intervals if seconds)
