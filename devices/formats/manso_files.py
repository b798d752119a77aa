"""The files of Manso's phone app (MSc thesis, section 4.3).

A line that opens with "#" holds Unix milliseconds and each channel's value; the lines after it hold differences.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC

import numpy as np

from devices.formats.cells import NumberColumn
from devices.formats.clocks import moment
from devices.formats.columns import spool_columns, timed_tracks
from devices.formats.labels import Label, recognise, wanted
from devices.formats.layout import columns_of, split
from devices.formats.options import Request
from devices.formats.recording import FormatError, Recording
from devices.formats.text import TextFile
from devices.formats.tracks import Numbers, assemble

_BLOCK_START = re.compile(r"""\s*"?#"? ?([;,\t]) ?"?\d{12,13}\b""")


def is_manso(lines: Sequence[str]) -> bool:
    return any(_BLOCK_START.match(line) for line in lines[:10])


def read_manso(file: TextFile, request: Request) -> Recording:
    first, separator = next((i, found[1]) for i, line in enumerate(file.head) if (found := _BLOCK_START.match(line)))
    width = len(_rows(file.head[first : first + 1], separator)[0]) - 2
    labels = [Label(index, "") for index in range(width)]
    if width == 3 and not request.options.columns:
        # Android gives m/s², and the app multiplies fractions by 1,000.
        unit = request.options.units.get("", "mm/s2")
        labels = [Label(index, f"ACC_{axis}", unit, "acc") for index, axis in enumerate("XYZ")]
        request.note(f"its three columns are taken to be acceleration in {unit}; if not, give --column or --unit")
    recognise(labels, request)
    chosen = wanted(labels, request)
    blocks = (block[:, [0, *(label.index + 1 for label in chosen)]] for block in _blocks(file, first, separator, width))
    tracks, origin = timed_tracks(spool_columns(chosen, blocks), request)
    return assemble("manso", tracks, moment(origin, UTC), request)


def _rows(lines: Sequence[str], separator: str) -> list[list[str]]:
    return split([line.strip().rstrip(separator) for line in lines], separator)


def _blocks(file: TextFile, first: int, separator: str, width: int) -> Iterator[Numbers]:
    last, line = np.zeros(width + 1), first
    for lines in file.blocks(first):
        rows = _rows(lines, separator)
        opens = np.array([row[0].strip() == "#" for row in rows])
        rows = [row[1:] if opening else row for row, opening in zip(rows, opens.tolist(), strict=True)]
        steps = np.column_stack([NumberColumn().read(cells) for cells in columns_of(rows, width + 1)])
        # Every later value rests on this row, so it cannot be skipped.
        ragged = np.array([len(row) != width + 1 for row in rows])
        if len(bad := np.flatnonzero(np.isnan(steps).any(axis=1) | ragged)):
            raise FormatError(f"row {line + bad[0] + 1} does not hold a time and {width} numbers, as the first does")
        runs = np.split(np.vstack([last, steps]), np.flatnonzero(opens) + 1)
        block = np.vstack([run.cumsum(axis=0) for run in runs])[1:]
        last, line = block[-1].copy(), line + len(rows)
        block[:, 0] /= 1000
        yield block
