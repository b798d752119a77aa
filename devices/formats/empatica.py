"""An Empatica E4 session: one file for each sensor, which opens with its start in UTC and its rate."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC
from functools import partial

import numpy as np

from devices.formats.cells import NumberColumn, number, tidy
from devices.formats.clocks import DAY_S, moment
from devices.formats.columns import Column, counted_track, spool_columns
from devices.formats.intervals import interval_track
from devices.formats.labels import Label, recognise, settle, wanted
from devices.formats.layout import NUMBER, STAMP, columns_of, find_separator, split, type_of
from devices.formats.options import Request
from devices.formats.recording import FormatError, Recording
from devices.formats.stamps import day_number, split_stamp
from devices.formats.text import TextFile
from devices.formats.time_columns import UNIX_S
from devices.formats.tracks import Numbers, Track, assemble, readings

# TEMP is the skin's, which must not pass for body temperature.
SENSORS = {
    "BVP": "ppg",
    "ACC": "acc",
    "IBI": "rr",
    "HR": "hr",
    "EDA": "eda",
    "TEMP": "skin_temperature",
    "TAGS": "button_press",
}
_BY_RATE = {64: "BVP", 32: "ACC", 1: "HR", 4: "EDA"}
_STEPS_IN_A_G = 64


@dataclass(slots=True)
class SensorFile:
    file: TextFile
    sensor: str
    start_s: float
    rate_hz: float
    separator: str
    first_row: int


def sensor_file(file: TextFile) -> SensorFile | None:
    """None unless it has the shape of an E4 file."""
    # The first rows are in the same spelling as the rest, but an empty IBI file has no others.
    separator = find_separator(file.head)
    rows = [[tidy(cell) for cell in row if tidy(cell)] for row in split(file.head[:10], separator)]
    at = next((i for i, row in enumerate(rows) if row and type_of(row[0]) in (NUMBER, STAMP)), None)
    if at is None or not UNIX_S[0] < (start_s := _unix_time(rows[at][0])) < UNIX_S[1]:
        return None
    if file.path.stem.upper() == "TAGS" and all(len(row) == 1 for row in rows):
        return SensorFile(file, "TAGS", start_s, 1.0, separator, at)
    if "IBI" in (cell.upper() for cell in rows[at]):
        return SensorFile(file, "IBI", start_s, 1.0, separator, at + 1)
    rate_hz = number(rows[at + 1][0]) if rows[at + 1 :] and rows[at + 1] else math.nan
    if rate_hz not in _BY_RATE or (rate_hz == 32) != (len(rows[at]) >= 3):
        return None
    temperature = rate_hz == 4 and re.search("TEMP", file.path.name.upper())
    return SensorFile(file, "TEMP" if temperature else _BY_RATE[int(rate_hz)], start_s, rate_hz, separator, at + 2)


def _unix_time(cell: str) -> float:
    stamp = split_stamp(cell)
    day = day_number(stamp.day, True) if stamp else None
    return day * DAY_S + (stamp.clock_s or 0) if stamp and day else number(cell)


def read_empatica(files: Sequence[SensorFile], request: Request) -> Recording:
    labels: list[Label] = []
    owners: list[SensorFile] = []
    for file in sorted(files, key=lambda file: list(SENSORS).index(file.sensor)):
        for name in ("ACC_X", "ACC_Y", "ACC_Z") if file.sensor == "ACC" else (file.sensor,):
            unit = {"ACC": "g", "IBI": "s", "EDA": "uS", "TEMP": "C"}.get(file.sensor, "")
            gain = 1 / _STEPS_IN_A_G if file.sensor == "ACC" else 1
            labels.append(Label(len(labels), name, unit, SENSORS[file.sensor], file.rate_hz, gain, placement="wrist"))
            owners.append(file)
    recognise(labels, request)
    chosen = {label.index for label in wanted(labels, request)}
    columns: list[Column] = []
    for file in files:
        own = [label for label in labels if owners[label.index] is file]
        if any(label.index in chosen for label in own):
            columns += [c for c in spool_columns(own, _blocks(file, len(own))) if c.label.index in chosen]
    columns.sort(key=lambda column: column.label.index)
    settle([column.label for column in columns], request)
    origin = min(file.start_s for file in files)
    tracks = [_track(column, owners[column.label.index], origin) for column in columns]
    return assemble("empatica-e4", tracks, moment(origin, UTC), request)


def _blocks(file: SensorFile, width: int) -> Iterator[Numbers]:
    """Rows of the IBI file are the time of a beat and the interval that it ends."""
    timed = file.sensor == "IBI"
    if file.sensor == "TAGS":
        for lines in file.file.blocks(file.first_row):
            times = np.array([_unix_time(row[0]) for row in split(lines, file.separator)]) - file.start_s
            yield np.column_stack([times, np.ones(len(times))])[times >= 0]
        return
    readers = [NumberColumn() for _ in range(width + timed)]
    for lines in file.file.blocks(file.first_row):
        cells = columns_of(split(lines, file.separator), len(readers))
        block = np.column_stack([reader.read(column) for reader, column in zip(readers, cells, strict=True)])
        yield block[block[:, 0] >= 0] if timed else np.column_stack([np.zeros(len(block)), block])


def _track(column: Column, file: SensorFile, origin: float) -> Track:
    if file.sensor == "TAGS":
        times, ones = column.whole()
        times = (times + (file.start_s - origin)).round(3)
        return Track(column.label, float(times[-1]), partial(readings, column.label, times, ones))
    if file.sensor != "IBI":
        return counted_track(column, file.start_s - origin)
    if column.label.role != "rr":
        raise FormatError("the IBI file holds intervals; leave it out with --column IBI=ignore", "columns")
    ends, numbers = column.whole()
    return interval_track(column.label, (numbers * column.to_integers()).round(), ends + (file.start_s - origin))
