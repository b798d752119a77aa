"""Reads the files of a Withings export that hold a list in a cell: the ECGs of signal.csv, and the raw_ series."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from devices.formats.cells import NumberParser, clean_cell, parse_number
from devices.formats.columns import Column, spool_columns, timed_tracks
from devices.formats.labels import Label, assign_roles, resolve_labels
from devices.formats.layout import split_rows
from devices.formats.limits import MAX_CHANNELS, MAX_RATE_HZ
from devices.formats.names import slug
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording
from devices.formats.spool import RowSpool
from devices.formats.text import TextFile
from devices.formats.timestamps import TimestampParser
from devices.formats.tracks import SampleRun, build_recording, regular_track

_ECG_HEADINGS = {"date", "frequency", "signal"}
_SERIES_HEADINGS = {"start", "duration", "value"}
_MAX_MILLIVOLTS = 20


def _heading(lines: Sequence[str]) -> tuple[int, str, list[str]] | None:
    """Return the number of the line of headings, its separator and its names."""
    for number, line in enumerate(lines[:10]):
        names = [slug(cell) for cell in re.split(r"[,;\t|]", line[:500])]
        if set(names) >= _ECG_HEADINGS or set(names) >= _SERIES_HEADINGS:
            return number, re.findall(r"[,;\t|]", line)[0], names
    return None


def is_withings(lines: Sequence[str]) -> bool:
    heading = _heading(lines)
    return bool(heading and re.search(r"\[|(?:[\d.]+, ?-?){20}", "".join(lines[heading[0] + 1 :][:3])[:5000]))


def read_withings(file: TextFile, request: ReadRequest) -> Recording:
    number, separator, names = _heading(file.head) or (0, ",", [])

    def rows() -> Iterator[dict[str, str]]:
        for lines in file.blocks(number + 1):
            yield from (dict(zip(names, row + [""] * len(names), strict=False)) for row in split_rows(lines, separator))

    key = "date" if "signal" in names else "start"
    clock = TimestampParser((row[key] for row in rows()), request)

    def timed_rows() -> Iterator[tuple[float, dict[str, str]]]:
        for row in rows():
            if np.isnan(start_s := float(clock.read([row[key]])[0])):
                request.note("rows with no readable time are left out")
            else:
                yield start_s, row

    if "signal" in names:
        return _read_ecgs(timed_rows(), clock, request)
    # Only the file's name says what its values are.
    named = re.search(r"(?:^|_)(hr|spo2)$", slug(file.path.stem)) if file.path.stem.startswith("raw_") else None
    labels = [Label(names.index("value"), "value", role=named[1] if named and "quality" not in file.path.stem else "")]
    if others := [name for name in names if name and name not in _SERIES_HEADINGS]:
        request.note(f"columns that are not read: {', '.join(others)}")
    columns = spool_columns(labels, _series(timed_rows())) if assign_roles(labels, request) else []
    tracks, origin = timed_tracks(columns, request)
    return build_recording("withings", tracks, clock.start(origin), request)


def _numbers(cell: str) -> Numbers:
    return NumberParser().read(clean_cell(cell).strip("[]").split(","))


def _series(rows: Iterator[tuple[float, dict[str, str]]]) -> Iterator[Numbers]:
    """Yield each row's times and values. A value starts when the one before it has lasted its duration."""
    for start_s, row in rows:
        lengths, values = np.nan_to_num(_numbers(row["duration"])), _numbers(row["value"])
        if len(lengths) != len(values):
            raise FormatError("a row's list of durations is not as long as its list of values")
        yield np.column_stack([start_s + np.cumsum(lengths) - lengths, values])


def _read_ecgs(rows: Iterator[tuple[float, dict[str, str]]], clock: TimestampParser, request: ReadRequest) -> Recording:
    """Read each row as a strip of ECG. Devices differ in rate, and each rate is a channel."""
    columns: dict[float, Column] = {}
    strips = []
    for start_s, row in rows:
        rate_hz, samples = parse_number(row["frequency"]), _numbers(row["signal"])
        if not 1 <= rate_hz <= MAX_RATE_HZ or len(samples) < 2 or re.search("(?i)steth|sound|pcg", row.get("type", "")):
            request.note("rows that hold no ECG are left out")
            continue
        if rate_hz not in columns and len(columns) <= MAX_CHANNELS:
            columns[rate_hz] = Column(Label(len(columns), "ECG", "uV", "ecg", rate_hz), RowSpool(2), 1)
        column = columns.get(rate_hz) or next(iter(columns.values()))
        # A watch writes microvolts, and a blood pressure monitor millivolts.
        is_millivolts = np.nan_to_num(abs(samples)).max() < _MAX_MILLIVOLTS and (np.nan_to_num(samples) % 1).any()
        block = np.column_stack([np.zeros(len(samples)), samples * (1000 if is_millivolts else 1)])
        strips.append((start_s, rate_hz, column.spool.length, len(samples)))
        column.spool.append(block)
        column.survey(block)
    assign_roles([column.label for column in columns.values()], request)
    resolve_labels([column.label for column in columns.values()], request)
    request.note("of each ECG, only the date, frequency and signal are read")
    origin, tracks = min(strips)[0], []
    for rate_hz, column in columns.items():
        runs: list[SampleRun] = []
        for start_s, _, first, length in sorted(strip for strip in strips if strip[1] == rate_hz):
            at = round((start_s - origin) * rate_hz)
            if runs and at < runs[-1].at + runs[-1].length:
                request.note("an ECG that overlaps the one before it is left out")
            else:
                runs.append(SampleRun(at, length, partial(column.read, first)))
        tracks.append(regular_track(column.label, runs))
    return build_recording("withings", tracks, clock.start(origin), request)
