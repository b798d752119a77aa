"""Readers of recordings saved as files."""

from collections.abc import Sequence
from pathlib import Path

from devices.formats.recording import FormatError, Piece, Reading, Recording
from devices.formats.wfdb_records import read_wfdb

__all__ = ["FormatError", "Piece", "Reading", "Recording", "open_recording"]


def open_recording(path: Path, channels: Sequence[str] = ()) -> Recording:
    return read_wfdb(path, channels)
