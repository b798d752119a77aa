"""Options that supply what a file does not state itself, such as its rate, units or time zone."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from devices.formats.limits import MAX_RATE_HZ
from devices.formats.recording import FormatError

if TYPE_CHECKING:
    from devices.formats.labels import Label


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """The user's options for reading a file. `columns` and `units` are keyed by a column's name or number from 1.

    A column is a kind of channel (`ecg`, `ppg`, `resp`, `rr`, `acc_x`, `other`), `time`, `ignore`, or a variable.
    The unit under the key "" goes to every column that has none and could be measured in it. `zone` is an IANA name,
    used only for times that have no offset. `start` replaces the file's own.
    """

    rate_hz: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    zone: str = ""
    start: datetime | None = None
    day_first: bool | None = None
    placement: str = ""

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz <= MAX_RATE_HZ:
            raise FormatError(f"--rate must be above 0 and at most {MAX_RATE_HZ} Hz", "rate_hz")
        self.tzinfo()

    def tzinfo(self) -> tzinfo | None:
        try:
            return ZoneInfo(self.zone) if self.zone else None
        except (KeyError, ValueError, OSError) as error:
            raise FormatError(f"--zone {self.zone[:60]!r} is not a zone such as Europe/Lisbon", "zone") from error


@dataclass(slots=True)
class ReadRequest:
    """The arguments of one call to `open_recording`, and the notes for the user that reading it produces."""

    channels: Sequence[str] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    progress: Callable[[float], None] | None = None
    notes: list[str] = field(default_factory=list)
    labels: Sequence["Label"] = ()
    cleanup: ExitStack = field(default_factory=ExitStack)

    def temporary_folder(self) -> Path:
        """Return a new folder, which lasts as long as the recording or an iterator of its pieces."""
        return Path(self.cleanup.enter_context(TemporaryDirectory(prefix="wardless-", ignore_cleanup_errors=True)))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
