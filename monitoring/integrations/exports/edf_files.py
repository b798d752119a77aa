"""A record as continuous EDF+ (Kemp and Olivan, 2003), written a few minutes at a time.

The libraries that write EDF hold the whole recording in memory, or are not pure Python and cap the annotations.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from math import ceil

import numpy as np
from numpy.typing import NDArray

from analytics.episodes import episodes_in
from analytics.models import Stream
from monitoring.integrations.exports.extract import Archive
from monitoring.integrations.exports.records import MISSING, Record, Track
from monitoring.integrations.exports.wfdb_files import plain

LOWEST, HIGHEST = -(2**15), 2**15 - 1
SAMPLES_AT_ONCE = 2**18
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


class Scale:
    """Maps a track to 16 bits: one to one if it fits, otherwise its own range to theirs."""

    def __init__(self, track: Track) -> None:
        self.channel = c = track.channel
        low, high = (track.low, track.high) if track.low <= track.high else (0, 0)
        if low >= LOWEST and high <= HIGHEST:
            low, high = LOWEST, HIGHEST
        limits = sorted((sample - c.baseline) * c.gain for sample in (low, max(high, low + HIGHEST - LOWEST)))
        self.limits = _eight_characters(limits[0], ROUND_FLOOR), _eight_characters(limits[1], ROUND_CEILING)

    def digital(self, samples: NDArray[np.int32]) -> NDArray[np.int16]:
        low, high = map(float, self.limits)
        physical = np.where(samples == MISSING, 0, (samples - float(self.channel.baseline)) * self.channel.gain)
        steps = np.round((physical - low) / (high - low) * (HIGHEST - LOWEST)) + LOWEST
        return np.clip(steps, LOWEST, HIGHEST).astype("<i2")


def write_edf(archive: Archive, path: str, record: Record) -> list[str]:
    """One file, or one for each rate if no short data record holds whole samples of them all. Gives the names."""
    tracks = list(record.tracks.values())
    groups = [tracks] if tracks and _common_duration(tracks) else record.by_rate()
    names = [f"{path}.edf" if len(groups) == 1 else f"{path}_{n}.edf" for n in range(1, len(groups) + 1)]
    for name, group in zip(names, groups, strict=True):
        with archive.file(name) as file:
            for piece in _pieces(record, group):
                file.write(piece)
    return names


def _common_duration(tracks: Sequence[Track]) -> int | None:
    rates = np.array([track.channel.rate_hz for track in tracks])
    return next((s for s in range(1, 11) if np.abs(rates * s - np.round(rates * s)).max() < 1e-9), None)


def _pieces(record: Record, tracks: Sequence[Track]) -> Iterator[bytes]:
    rate = tracks[0].channel.rate_hz
    duration = _common_duration(tracks) or float(f"{ceil(rate) / rate:.7g}"[:8])
    widths = [round(track.channel.rate_hz * duration) for track in tracks]
    count = max(ceil(track.count / width) for track, width in zip(tracks, widths, strict=True))
    start, scales = record.extract.clock(record.start), [Scale(track) for track in tracks]
    notes = _annotation_lists(record, tracks, count, duration, start.microsecond / 1e6)
    room = (max(map(len, notes)) + 1) // 2
    yield _header(record.extract.label, start, count, duration, list(zip(scales, widths, strict=True)), room)
    step = max(SAMPLES_AT_ONCE // (sum(widths) + room), 1)
    for first in range(0, count, step):
        rows = min(step, count - first)
        columns = [
            scale.digital(track.read(first * width, rows * width)).reshape(rows, width)
            for track, scale, width in zip(tracks, scales, widths, strict=True)
        ]
        text = b"".join(note.ljust(2 * room, b"\0") for note in notes[first : first + rows])
        yield np.hstack([*columns, np.frombuffer(text, "<i2").reshape(rows, room)]).tobytes()


def _annotation_lists(record: Record, tracks: Sequence[Track], count: int, duration: float, lead: float) -> list[bytes]:
    """For each data record, its own start and what begins in it. `lead` is the start's fraction of a second."""
    lists = [b"+%s\x14\x14\0" % _seconds(lead + index * duration) for index in range(count)]
    for onset, length, text in _annotations(record, tracks, count * duration):
        timing = b"+" + _seconds(lead + onset) + (b"\x15" + _seconds(length) if length else b"")
        lists[min(int(onset / duration), count - 1)] += b"%s\x14%s\x14\0" % (timing, text.encode())
    return lists


def _annotations(record: Record, tracks: Sequence[Track], length: float) -> Iterator[tuple[float, float, str]]:
    found_in, samples, types = record.beats(tracks)
    if found_in:
        yield from ((sample / found_in.channel.rate_hz, 0, kind) for sample, kind in zip(samples, types, strict=True))
    patient = record.extract.patient_id
    streams = Stream.objects.filter(patient_id=patient, device_id=record.device, sensor=record.sensor)
    for episode in episodes_in(patient, record.start, record.end).filter(stream__in=streams.values("pk")):
        onset, end = max(episode.start.timestamp() - record.start, 0), episode.end.timestamp() - record.start
        if onset < length:
            yield onset, min(end, length) - onset, f"Episode: {episode.kind}"
    for track in tracks:
        rate = track.channel.rate_hz
        for first, last in _joined([*track.gaps, (track.count, round(length * rate))], rate):
            yield first / rate, (last - first) / rate, f"No signal: {plain(track.channel.name)[:16]}"


def _joined(gaps: Sequence[tuple[int, int]], rate: float) -> list[tuple[int, int]]:
    """Gaps that start in the same second are one: every data record pays for the longest list."""
    seconds = defaultdict(list)
    for first, last in gaps:
        if first < last:
            seconds[first // rate].append((first, last))
    return [(min(first for first, _ in same), max(last for _, last in same)) for same in seconds.values()]


def _header(
    label: str, start: datetime, count: int, duration: float, signals: Sequence[tuple[Scale, int]], room: int
) -> bytes:
    rows: list[tuple] = [
        (plain(s.channel.name), "", plain(s.channel.unit), *s.limits, LOWEST, HIGHEST, "", width, "")
        for s, width in signals
    ]
    rows.append(("EDF Annotations", "", "", -1, 1, LOWEST, HIGHEST, "", room, ""))
    dated = 1985 <= start.year <= 2084
    day = f"{start:%d}-{MONTHS[start.month - 1]}-{start.year}" if dated else "X"
    fields = [
        (0, 8), (f"{label} X X X", 80), (f"Startdate {day} X X Wardless {start:%z}", 80),
        (f"{start:%d.%m.%y}" if dated else "01.01.85", 8), (f"{start:%H.%M.%S}", 8), (256 * (len(rows) + 1), 8),
        ("EDF+C", 44), (count, 8), (_seconds(duration).decode(), 8), (len(rows), 4),
    ]  # fmt: skip
    fields += [(row[index], width) for index, width in enumerate(_SIGNAL_FIELDS) for row in rows]
    return "".join(str(value)[:width].ljust(width) for value, width in fields).encode()


def _seconds(value: float) -> bytes:
    return (b"%.7f" % value).rstrip(b"0").rstrip(b".")


def _eight_characters(value: float, rounding: str) -> str:
    exact = Decimal(f"{value:.12g}")
    rounded = [Context(digits, rounding).normalize(exact) for digits in range(8, 0, -1)]
    return next(text for number in rounded for text in (f"{number:f}", f"{number:e}") if len(text) <= 8)
