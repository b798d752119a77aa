"""Finds the batch on which a worker died, so that it does not kill the next one too.

The analyser's compiled code can end the process with no exception. So each worker notes in a file which batch it is
analysing, and a fatal signal adds its traceback to that file.
"""

import faulthandler
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout

_ID_BYTES = 20
_held: list[tuple[IO[bytes], FileLock]] = []


def watch_for_crashes(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    descriptor, name = tempfile.mkstemp(".note", dir=folder)
    lock, note = FileLock(Path(name).with_suffix(".lock"), thread_local=False), os.fdopen(descriptor, "wb", buffering=0)
    lock.acquire()
    note.write(b"%*d" % (_ID_BYTES, 0))
    faulthandler.enable(note, all_threads=False)
    _held.append((note, lock))


def note_batch(waiting_id: int) -> None:
    """0 for none."""
    for note, _ in _held:
        note.seek(0)
        note.write(b"%*d" % (_ID_BYTES, waiting_id))


def fatal_batches(folder: Path) -> Iterator[tuple[int, str]]:
    """The queue row and the traceback of each crash on this host. A worker that was only killed leaves no traceback."""
    for path in folder.glob("*.note"):
        try:
            with FileLock(path.with_suffix(".lock"), timeout=0):
                note = path.read_bytes()
                if len(note) < _ID_BYTES:
                    continue
                if len(note) > _ID_BYTES:
                    yield int(note[:_ID_BYTES]), note[_ID_BYTES:].decode(errors="replace")
                path.unlink()
        except (Timeout, FileNotFoundError):
            continue
        path.with_suffix(".lock").unlink(missing_ok=True)
