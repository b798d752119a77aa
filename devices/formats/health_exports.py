"""Reads the whole of an Apple Health or Withings export, whose files each have their own start, as one recording."""

import heapq
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Recording, RecordingPiece

_APPLE = re.compile(r"(?!.*cda).*\.xml|ecg_\d{4}-.*\.csv")
_WITHINGS = re.compile(r"(bp|weight|signal|raw_hr_hr|raw_spo2_\w*spo2|body_temperature)\.csv")


def export_parts(files: Sequence[Path]) -> list[Path]:
    """Return the files that hold vital signs or ECGs if these are an export, and otherwise none."""
    if any(path.name.endswith("_cda.xml") or path.name == "export.xml" for path in files):
        return [path for path in files if _APPLE.fullmatch(path.name.lower())]
    parts = [path for path in files if _WITHINGS.fullmatch(path.name)]
    return parts if len(parts) > 1 or any(path.name.startswith("raw_") for path in files) else []


def read_export(
    parts: Sequence[Path], files: Sequence[Path], request: ReadRequest, read: Callable[[Path, ReadRequest], Recording]
) -> Recording:
    options = request.options
    if request.channels or options.columns or options.start or any(options.units):
        raise FormatError("an export has many files; to change how one is read, give that file alone")
    recordings = []
    for path in parts:
        try:
            recording = read(path, replace(request, notes=[]))
        except FormatError as error:
            # An export has a file for every kind of device, whether the patient has one or not.
            if error.option in ("zone", "day_first"):
                raise
            request.note(f"{path.name} is left out: {error}")
            continue
        recording.aware_start()
        recordings.append(recording)
        request.notes += [f"{path.name}: {note}" for note in recording.notes]
    if not recordings:
        raise FormatError(f"none of the export's files can be read; {'; '.join(request.notes)[:400]}")
    if len(files) > len(parts):
        request.note(f"files of the export that hold no vital sign or ECG, and are not read: {len(files) - len(parts)}")
    start = min(recording.aware_start() for recording in recordings)
    shifted = [(part, part.aware_start().timestamp() - start.timestamp()) for part in recordings]

    def pieces() -> Iterator[RecordingPiece]:
        yield from heapq.merge(*(_later(part, by_s) for part, by_s in shifted), key=lambda piece: piece.start)

    name = "apple-health" if _APPLE.fullmatch(parts[0].name.lower()) else "withings"
    return Recording(name, max(part.duration_s + by_s for part, by_s in shifted), pieces, start, request.notes)


def _later(recording: Recording, by_s: float) -> Iterator[RecordingPiece]:
    for piece in recording.pieces():
        channels = [replace(channel, start=channel.start + by_s) for channel in piece.channels]
        yield RecordingPiece(piece.start + by_s, channels, [replace(v, time=v.time + by_s) for v in piece.values])
