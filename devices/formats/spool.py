"""Rows of numbers kept in a nameless temporary file, so that a long text file is parsed once and never held."""

import weakref
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile

import numpy as np

from devices.formats.limits import MAX_CELLS
from devices.formats.recording import FormatError
from devices.formats.tracks import Numbers

BLOCK_CELLS = 2**17
_MOST_TIED_CELLS = 2**23


class Spool:
    def __init__(self, width: int) -> None:
        self.width, self.length = width, 0
        self._block_rows = max(BLOCK_CELLS // width, 1)
        self._file = SpooledTemporaryFile(4 * 2**20)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: Numbers) -> None:
        if (self.length + len(rows)) * self.width > MAX_CELLS:
            raise FormatError(f"it holds more than {MAX_CELLS:,} numbers; split it")
        self._write(self.length, rows)
        self.length += len(rows)

    def read(self, first: int, last: int) -> Numbers:
        self._file.seek(8 * self.width * first)
        return np.frombuffer(self._file.read(8 * self.width * (last - first))).reshape(-1, self.width)

    def blocks(self) -> Iterator[Numbers]:
        for first in range(0, self.length, self._block_rows):
            yield self.read(first, first + self._block_rows)

    def in_order(self) -> "Spool":
        """By the first column, with ties as they were. Blocks are sorted in place, then merged range by range."""
        if self._is_in_order():
            return self
        starts, marks = range(0, self.length, self._block_rows), []
        for first, block in zip(starts, self.blocks(), strict=True):
            self._write(first, ordered := _ordered(block))
            marks.append(ordered[:: max(self._block_rows // 32, 1), 0].copy())
        bounds = np.append(np.unique(np.sort(np.concatenate(marks))[::64]), np.inf)
        cuts = np.array(
            [first + np.searchsorted(b[:, 0], bounds) for first, b in zip(starts, self.blocks(), strict=True)]
        )
        merged = Spool(self.width)
        for firsts, lasts in zip(cuts.T, cuts.T[1:], strict=False):
            if (lasts - firsts).sum() * self.width > _MOST_TIED_CELLS:
                raise FormatError("too many of its rows have the same time")
            parts = [self.read(first, last) for first, last in zip(firsts, lasts, strict=True) if first < last]
            merged.append(_ordered(np.concatenate(parts)))
        return merged

    def _is_in_order(self) -> bool:
        last = -np.inf
        for block in self.blocks():
            if (np.diff(block[:, 0], prepend=last) < 0).any():
                return False
            last = block[-1, 0]
        return True

    def _write(self, first: int, rows: Numbers) -> None:
        self._file.seek(8 * self.width * first)
        self._file.write(rows.astype(np.float64, copy=False).tobytes())


def _ordered(rows: Numbers) -> Numbers:
    return rows[np.argsort(rows[:, 0], kind="stable")]
