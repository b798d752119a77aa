"""What every reader gives: a recording that can be read piece by piece."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime

from devices.codecs.signal import Channel


class FormatError(ValueError):
    """The file cannot be read. The message names the cause, and the option that settles an ambiguity."""


@dataclass(slots=True)
class Reading:
    """A ready-made value, `time` seconds into the recording."""

    variable: str
    time: float
    value: float
    reliable: bool = True


@dataclass(slots=True)
class Piece:
    """About 10 s of a recording. Times are seconds from the start of the file."""

    start: float
    channels: list[Channel] = field(default_factory=list)
    values: list[Reading] = field(default_factory=list)


@dataclass(slots=True)
class Recording:
    """`pieces()` reads the file anew in order of time, holding little of it in memory."""

    format: str
    duration_s: float
    pieces: Callable[[], Iterator[Piece]]
    started_at: datetime | None = None
