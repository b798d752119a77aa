"""Rows of numbers kept in a nameless temporary file, so that a long text file is parsed once and never held."""

import sqlite3
import weakref
from collections.abc import Iterator
from contextlib import closing
from tempfile import SpooledTemporaryFile

import numpy as np

from devices.formats.limits import MAX_CELLS
from devices.formats.recording import FormatError, Numbers

BLOCK_CELLS = 2**17


class RowSpool:
    """A table of float64 on disk, with `width` columns of which the first is time."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.length = 0
        self._sorted: RowSpool | None = None
        self._row_bytes = width * np.dtype(np.float64).itemsize
        self._block_rows = max(BLOCK_CELLS // width, 1)
        self._file = SpooledTemporaryFile(4 * 2**20)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Numbers) -> None:
        if (self.length + len(rows)) * self.width > MAX_CELLS:
            raise FormatError(f"it holds more than {MAX_CELLS:,} numbers; split it")
        self._file.seek(self._row_bytes * self.length)
        self._file.write(rows.astype(np.float64, copy=False).tobytes())
        self.length += len(rows)

    def read(self, first: int, last: int) -> Numbers:
        self._file.seek(self._row_bytes * first)
        return np.frombuffer(self._file.read(self._row_bytes * (last - first))).reshape(-1, self.width)

    def blocks(self) -> Iterator[Numbers]:
        for first in range(0, self.length, self._block_rows):
            yield self.read(first, first + self._block_rows)

    def sorted_by_time(self) -> "RowSpool":
        """Return a spool of these rows sorted by time, keeping the order of rows with equal times."""
        if not self.steps_back()[0]:
            return self
        if not self._sorted:
            self._sorted = RowSpool(self.width)
            # A database with no name is a temporary file, and sorts on disk.
            with closing(sqlite3.connect("")) as database:
                database.execute("CREATE TABLE rows (time, cells)")
                for block in self.blocks():
                    database.executemany("INSERT INTO rows VALUES (?, ?)", ((row[0], row.tobytes()) for row in block))
                ordered = database.execute("SELECT cells FROM rows ORDER BY time, rowid")
                while rows := ordered.fetchmany(self._block_rows):
                    self._sorted.append(np.frombuffer(b"".join(cells for (cells,) in rows)).reshape(-1, self.width))
        return self._sorted

    def steps_back(self) -> tuple[float, float]:
        """Return the share of the clock's steps that go back, and their mean size as a share of its span."""
        back, moves, back_s, low, high = 0, 0, 0.0, np.inf, -np.inf
        for first in range(0, self.length, self._block_rows):
            times = self.read(first, first + self._block_rows + 1)[:, 0]
            steps = np.diff(times)
            back, moves, back_s = back + (steps < 0).sum(), moves + (steps != 0).sum(), back_s - steps[steps < 0].sum()
            low, high = min(low, times.min()), max(high, times.max())
        return (back / moves, back_s / back / (high - low)) if back else (0.0, 0.0)
