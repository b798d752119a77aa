"""A record as WFDB. The library holds a whole signal in memory to write it, so only annotations go through it."""

import re
import tempfile
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from monitoring.integrations.exports.extract import Archive
from monitoring.integrations.exports.records import MISSING, Record, Track

FRAMES_AT_ONCE = 2**16


def write_wfdb(archive: Archive, path: str, record: Record) -> list[str]:
    """One WFDB record for each rate. Gives the headers' names."""
    groups = record.by_rate()
    paths = [path if len(groups) == 1 else f"{path}_{n}" for n in range(1, len(groups) + 1)]
    for own, tracks in zip(paths, groups, strict=True):
        _write_record(archive, own, record, tracks)
        _write_annotations(archive, own, record, tracks)
    return [f"{own}.hea" for own in paths]


def plain(text: str, allowed: str = "!-~") -> str:
    """For headers, which are ASCII and give spaces and line ends a meaning."""
    letters = unicodedata.normalize("NFKD", text.replace("µ", "u").replace("μ", "u"))
    return re.sub(f"[^{allowed}]", "_", "".join(c for c in letters if not unicodedata.combining(c)))


def _write_record(archive: Archive, path: str, record: Record, tracks: Sequence[Track]) -> None:
    name, length = Path(path).name, max(track.count for track in tracks)
    bits = 16 if all(track.low > -(2**15) and track.high < 2**15 for track in tracks) else 32
    sums = np.zeros(len(tracks), np.int64)
    initial: list[int] = []
    with archive.file(f"{path}.dat") as file:
        for first in range(0, length, FRAMES_AT_ONCE):
            frames = np.column_stack([track.read(first, min(FRAMES_AT_ONCE, length - first)) for track in tracks])
            frames[frames == MISSING] = -(2 ** (bits - 1))
            sums, initial = sums + frames.sum(0, np.int64), initial or frames[0].tolist()
            file.write(frames.astype(f"<i{bits // 8}").tobytes())
    start = record.extract.clock(record.start)
    when = f"{start.time().isoformat('milliseconds')} {start:%d/%m/%Y}"
    lines = [f"{name} {len(tracks)} {_decimal(tracks[0].channel.rate_hz)} {length} {when}"]
    for track, total, value in zip(tracks, sums.tolist(), initial, strict=True):
        c = track.channel
        scale = f"{_decimal(1 / c.gain)}({round(c.baseline)})/{plain(c.unit, 'A-Za-z0-9%/^-') or 'NU'}"
        lines.append(f"{name}.dat {bits} {scale} {bits} 0 {value} {(total + 2**15) % 2**16 - 2**15} 0 {plain(c.name)}")
    lines += [f"# Patient {record.extract.label}", f"# Start {record.extract.stamp(record.start)}", ""]
    archive.add(f"{path}.hea", "\n".join(lines).encode())


def _write_annotations(archive: Archive, path: str, record: Record, tracks: Sequence[Track]) -> None:
    track, samples, types = record.beats(tracks)
    if track is None:
        return
    import wfdb

    with tempfile.TemporaryDirectory() as folder:
        channels = np.full(len(samples), tracks.index(track))
        wfdb.wrann("beats", "atr", np.array(samples), list(types), chan=channels, write_dir=folder)
        archive.add(f"{path}.atr", Path(folder, "beats.atr").read_bytes())


def _decimal(number: float) -> str:
    return np.format_float_positional(number, 12, fractional=False, trim="-")
