"""Finds the batch on which a worker died, so that it does not kill the next one too.

The analyser's compiled code can end the process with no exception. So each worker notes in a file which batch it is
analysing, and a fatal signal adds its traceback to that file.
"""

import faulthandler
import mmap
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple, TypeVar

from filelock import FileLock, Timeout

from analytics.dsp.steps import Steps

T = TypeVar("T")
NO_BATCH = 0
_ID_BYTES = 20
_notes: list[tuple[mmap.mmap, IO[bytes], FileLock]] = []


class Crash(NamedTuple):
    """The queue row that a worker was analysing when it crashed, or `NO_BATCH`, and where it crashed."""

    queue_id: int
    traceback: str


def watch_for_crashes(folder: Path) -> None:
    """Create this process's note file, locked for as long as the process lives."""
    folder.mkdir(exist_ok=True)
    descriptor, name = tempfile.mkstemp(".note", dir=folder)
    lock = FileLock(Path(name).with_suffix(".lock"), thread_local=False)
    note = os.fdopen(descriptor, "r+b", buffering=0)
    lock.acquire()
    note.write(b"%*d" % (_ID_BYTES, NO_BATCH))
    faulthandler.enable(note, all_threads=False)
    # The id changes with each step of each batch, so it is written through memory, with no system call.
    _notes.append((mmap.mmap(descriptor, _ID_BYTES), note, lock))


def note_batch(queue_id: int) -> None:
    """Record which queue row this process is analysing, or `NO_BATCH`."""
    _write(b"%*d" % (_ID_BYTES, queue_id))


def _write(text: bytes) -> None:
    for mapped, _note, _lock in _notes:
        mapped[:] = text


def noting_batch(queue_id: int, work: Steps[T]) -> Steps[T]:
    """Do a batch's work with its queue row recorded during each step, since other batches' steps come between."""
    own, none = (b"%*d" % (_ID_BYTES, noted) for noted in (queue_id, NO_BATCH))
    while True:
        _write(own)
        try:
            next(work)
        except StopIteration as end:
            return end.value
        _write(none)
        yield


def collect_crashes(folder: Path) -> Iterator[Crash]:
    """Yield each crash on this host, and delete dead workers' notes. A worker that was killed is not a crash."""
    for path in folder.glob("*.note"):
        try:
            with FileLock(path.with_suffix(".lock"), timeout=0):
                note = path.read_bytes()
                if len(note) < _ID_BYTES:
                    continue
                if len(note) > _ID_BYTES:
                    yield Crash(int(note[:_ID_BYTES]), note[_ID_BYTES:].decode(errors="replace"))
                path.unlink()
        except (Timeout, FileNotFoundError):
            continue
        path.with_suffix(".lock").unlink(missing_ok=True)
