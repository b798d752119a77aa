"""The result of every reader: a recording that can be read piece by piece."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from devices.codecs.signal import Channel

Numbers = NDArray[np.float64]


@dataclass(slots=True)
class FileColumn:
    """What a column or channel was taken to be. `number` counts from 1, and `unit` is that of the file's numbers."""

    number: int
    name: str
    role: str
    unit: str
    rate_hz: float


class FormatError(ValueError):
    """The file cannot be read. The message names the cause, and the option that settles an ambiguity.

    `option` is then the name of that field of `ReadOptions`, for a form to point at. `columns` are those seen.
    """

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option
        self.columns: list[FileColumn] = []


@contextmanager
def as_format_error(message: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a `FormatError`, and silence its warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except FormatError:
        raise
    except Exception as error:
        raise FormatError(message) from error


@dataclass(slots=True)
class FileReading:
    """A value that a device computed, such as a heart rate, `time` seconds into the recording."""

    variable: str
    time: float
    value: float
    reliable: bool = True
    unit: str = ""


@dataclass(slots=True)
class RecordingPiece:
    """About 10 s of a recording. Times are seconds from the start of the file."""

    start: float
    channels: list[Channel] = field(default_factory=list)
    values: list[FileReading] = field(default_factory=list)


@dataclass(slots=True)
class Recording:
    """An opened file. Each call of `pieces()` reads it again in order of time, holding little of it in memory.

    Stretches with no data have no piece. `started_at` has a zone, or is None. `notes` say what was assumed or left out,
    and should be shown to the user.
    """

    format: str
    duration_s: float
    pieces: Callable[[], Iterator[RecordingPiece]]
    started_at: datetime | None = None
    notes: list[str] = field(default_factory=list)
    start_unknown: tuple[str, str] = ("the file does not say when it starts; give --start", "start")
    """Why `started_at` is None, and the option that settles it."""
    columns: list[FileColumn] = field(default_factory=list)

    def aware_start(self) -> datetime:
        """Return `started_at`, or raise a `FormatError` that says what is missing."""
        if self.started_at is None:
            raise FormatError(*self.start_unknown)
        return self.started_at
