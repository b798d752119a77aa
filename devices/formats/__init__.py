"""Readers of recordings saved as files. docs/files.md lists the formats, options and limits."""

import weakref
from collections.abc import Callable, Sequence
from pathlib import Path

from devices.formats.detect import read_any_format
from devices.formats.options import ReadOptions, ReadRequest
from devices.formats.recording import FileReading, FormatError, Recording, RecordingPiece

__all__ = ["FileReading", "FormatError", "ReadOptions", "Recording", "RecordingPiece", "open_recording"]


def open_recording(
    path: Path,
    channels: Sequence[str] = (),
    options: ReadOptions | None = None,
    progress: Callable[[float], None] | None = None,
) -> Recording:
    """Open a file, archive or folder of any known format. This and `pieces()` raise `FormatError` for bad input.

    A text file is parsed here, and `progress` is called with the fraction that is done. A WFDB header may read the
    files beside it, so give each upload a folder of its own. Temporary files are deleted with the recording object.
    """
    request = ReadRequest(channels, options or ReadOptions(), progress)
    try:
        with request.cleanup:
            recording = read_any_format(Path(path), request)
            # `pieces` is a generator function, which its generators keep alive.
            weakref.finalize(recording.pieces, request.cleanup.pop_all().close)
    except OSError as error:
        raise FormatError(f"it cannot be read: {error.strerror or error}") from error
    except FormatError as error:
        error.columns = [label.describe() for label in request.labels]
        raise
    recording.columns = [label.describe() for label in request.labels]
    return recording
