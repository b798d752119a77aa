"""Reads the files of Manso's phone app (MSc thesis, section 4.3).

A line that opens with "#" holds Unix milliseconds and each channel's value; the lines after it hold differences.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC
from itertools import count

import numpy as np

from devices.formats.cells import NumberParser
from devices.formats.columns import spool_columns, timed_tracks
from devices.formats.labels import Label, assign_roles
from devices.formats.layout import columns_of
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording
from devices.formats.text import TextFile
from devices.formats.timestamps import datetime_in_zone
from devices.formats.tracks import build_recording

_BLOCK_START = re.compile(r"""\s*"?#"? ?[;,\t] ?"?\d{12,13}\b""")


def is_manso(lines: Sequence[str]) -> bool:
    return any(_BLOCK_START.match(line) for line in lines[:10])


def read_manso(file: TextFile, request: ReadRequest) -> Recording:
    first = next(index for index, line in enumerate(file.head) if _BLOCK_START.match(line))
    width = len(_cells(file.head[first])) - 2  # Without the "#" and the time.
    labels = [Label(index, "") for index in range(width)]
    if width == 3 and not request.options.columns:
        # Android gives m/s², and the app multiplies fractions by 1,000.
        unit = request.options.units.get("", "mm/s2")
        labels = [Label(index, f"ACC_{axis}", unit, "acc") for index, axis in enumerate("XYZ")]
        request.note(f"its three columns are taken to be acceleration in {unit}; if not, give --column or --unit")
    chosen = assign_roles(labels, request)
    kept_columns = [0, *(label.index + 1 for label in chosen)]
    blocks = (block[:, kept_columns] for block in _blocks(file, first, width, request))
    tracks, origin = timed_tracks(spool_columns(chosen, blocks), request)
    return build_recording("manso", tracks, datetime_in_zone(origin, UTC), request)


def _cells(line: str) -> list[str]:
    """Split a line by its own separator: a tool that takes "#" lines for comments converts only the others."""
    separator = next((mark for mark in ";\t" if mark in line), ",")
    return line.replace('"', "").strip(f" {separator}").split(separator)


def _blocks(file: TextFile, first: int, width: int, request: ReadRequest) -> Iterator[Numbers]:
    """Yield blocks of Unix seconds and values, summing the differences that follow each "#" line."""
    previous_row = np.zeros(width + 1)
    line_numbers = count(first + 1)
    for lines in file.blocks(first):
        rows = {next(line_numbers): _cells(line) for line in lines}
        for number in [n for n, row in rows.items() if len(row) <= width and re.match(r"\W*[^\W\d]{2}", row[0])]:
            request.note("lines of text among its rows are left out")
            del rows[number]
        starts_run = [row[0].strip() == "#" for row in rows.values()]
        cells = [row[is_start:] for row, is_start in zip(rows.values(), starts_run, strict=True)]
        differences = np.column_stack([NumberParser().read(column) for column in columns_of(cells, width + 1)])
        # Later values are sums that include a bad row, so it cannot be skipped.
        ragged = np.array([len(row) != width + 1 for row in cells], bool)
        if (bad := np.isnan(differences).any(axis=1) | ragged).any():
            raise FormatError(f"row {[*rows][bad.argmax()]} is not a time and {width} numbers, as the first is")
        runs = np.split(np.vstack([previous_row, differences]), np.flatnonzero(starts_run) + 1)
        block = np.vstack([run.cumsum(axis=0) for run in runs])
        previous_row = block[-1]
        yield block[1:] / [1000, *[1] * width]
