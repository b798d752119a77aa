"""Reads an Empatica E4 session: one file for each sensor, headed by its start in UTC and its rate."""

import math
from collections.abc import Iterator, Sequence
from datetime import UTC
from typing import NamedTuple

import numpy as np

from devices.formats.cells import clean_cell, parse_number
from devices.formats.columns import Column, spool_columns, stamped_track, untimed_track
from devices.formats.intervals import interval_track
from devices.formats.labels import Label, assign_roles, resolve_labels
from devices.formats.layout import NUMBER, TIMESTAMP, cell_type_of, find_separator, number_blocks, split_rows
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording
from devices.formats.text import TextFile
from devices.formats.time_columns import is_unix_time
from devices.formats.timestamps import datetime_in_zone, parse_datetime
from devices.formats.tracks import ColumnTrack, build_recording

# The role and unit of each sensor's file. TEMP is skin temperature, which must not be taken for body temperature.
SENSORS = {
    "BVP": ("ppg", ""),
    "ACC": ("acc", "g"),
    "IBI": ("rr", "s"),
    "HR": ("hr", ""),
    "EDA": ("eda", "uS"),
    "TEMP": ("skin_temperature", "C"),
    "TAGS": ("button_press", ""),
}
_SENSOR_BY_RATE: dict[float, str] = {64: "BVP", 32: "ACC", 1: "HR", 4: "EDA"}
_AXES = ["ACC_X", "ACC_Y", "ACC_Z"]
_ACC_COUNTS_PER_G = 64


class SensorFile(NamedTuple):
    file: TextFile
    sensor: str
    start_s: float
    rate_hz: float
    separator: str
    first_row: int


def parse_sensor_file(file: TextFile) -> SensorFile | None:
    """Parse the header of an E4 sensor's file, or return None if the file is not one."""
    separator = find_separator(file.head)
    rows = [[clean_cell(cell) for cell in row if clean_cell(cell)] for row in split_rows(file.head[:10], separator)]
    start_row = next((i for i, row in enumerate(rows) if row and cell_type_of(row[0]) in (NUMBER, TIMESTAMP)), 0)
    start_cells = rows[start_row]
    start_s = _unix_time(start_cells[0]) if start_cells else math.nan
    if not is_unix_time(start_s):
        return None
    if file.path.stem.upper() == "TAGS" and all(len(row) == 1 for row in rows):
        return SensorFile(file, "TAGS", start_s, 1.0, separator, start_row)
    if "IBI" in (cell.upper() for cell in start_cells):
        return SensorFile(file, "IBI", start_s, 1.0, separator, start_row + 1)
    rate_cells = rows[start_row + 1] if start_row + 1 < len(rows) else []
    rate_hz = parse_number(rate_cells[0]) if rate_cells else math.nan
    sensor = _SENSOR_BY_RATE.get(rate_hz)
    if not sensor or (sensor == "ACC") != (len(start_cells) >= 3):
        return None
    # EDA and TEMP share a rate, so only the file's name tells them apart.
    if sensor == "EDA" and "TEMP" in file.path.name.upper():
        sensor = "TEMP"
    return SensorFile(file, sensor, start_s, rate_hz, separator, start_row + 2)


def _unix_time(cell: str) -> float:
    written = parse_datetime(cell)
    return written.replace(tzinfo=written.tzinfo or UTC).timestamp() if written else parse_number(cell)


def read_empatica(files: Sequence[SensorFile], request: ReadRequest) -> Recording:
    files = sorted(files, key=lambda file: list(SENSORS).index(file.sensor))
    file_of: dict[Label, SensorFile] = {}
    for file in files:
        names, gain = (_AXES, 1 / _ACC_COUNTS_PER_G) if file.sensor == "ACC" else ([file.sensor], 1)
        role, unit = SENSORS[file.sensor]
        for name in names:
            file_of[Label(len(file_of), name, unit, role, file.rate_hz, gain, placement="wrist")] = file
        if file.sensor == "EDA" and "EDA" not in file.file.path.name.upper():
            request.note("it is taken to be skin conductance; if it is temperature, name the file TEMP.csv")
    chosen = assign_roles([*file_of], request)
    columns: list[Column] = []
    for file in files:
        own = [label for label in file_of if file_of[label] is file]
        if {*own} & {*chosen}:
            columns += [column for column in spool_columns(own, _blocks(file, len(own))) if column.label in chosen]
    resolve_labels([column.label for column in columns], request)
    origin = min(file.start_s for file in files)
    tracks = [_track(column, file_of[column.label], origin, request) for column in columns]
    return build_recording("empatica-e4", tracks, datetime_in_zone(origin, UTC), request)


def _blocks(file: SensorFile, width: int) -> Iterator[Numbers]:
    """Yield blocks of times and values. Only TAGS and IBI rows have times; an IBI row's is the interval's end."""
    if file.sensor == "TAGS":
        for lines in file.file.blocks(file.first_row):
            times = np.array([_unix_time(row[0]) for row in split_rows(lines, file.separator)]) - file.start_s
            yield np.column_stack([times.round(3), np.ones(len(times))])[times >= 0]
        return
    has_times = file.sensor == "IBI"
    for block in number_blocks(file.file, file.first_row, file.separator, range(width + has_times)):
        yield block[block[:, 0] >= 0] if has_times else np.column_stack([np.zeros(len(block)), block])


def _track(column: Column, file: SensorFile, origin: float, request: ReadRequest) -> ColumnTrack:
    if file.sensor == "TAGS":
        return stamped_track(column, origin - file.start_s, request)
    if file.sensor != "IBI":
        return untimed_track(column, file.start_s - origin)
    if column.label.role != "rr":
        raise FormatError("the IBI file holds intervals; leave it out with --column IBI=ignore", "columns")
    ends, numbers = column.read_all()
    return interval_track(column.label, numbers, ends + (file.start_s - origin))
