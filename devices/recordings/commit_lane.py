"""A thread that commits waiting uploads, many at a time."""

import asyncio
import logging
import time
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor

from django.db import InterfaceError, OperationalError, connection

from devices.recordings import upload
from devices.recordings.fair_queue import FairQueue
from devices.recordings.upload import Answer, Upload

logger = logging.getLogger(__name__)
_failing_until = 0.0


class CommitLane:
    """`rest` is given the seconds that a commit took and the number of its requests, and says how long to pause."""

    def __init__(self, name: str, room: int, at_once: int, wait: bool, rest: Callable[[float, int], float]) -> None:
        self.queue: FairQueue[tuple[Upload, asyncio.Future[Answer]]] = FairQueue(room)
        self._thread = ThreadPoolExecutor(1, name)
        self._at_once, self._wait, self._rest = at_once, wait, rest
        self._committer: asyncio.Task[None] | None = None

    def commit(self, owner: Hashable, request: Upload, size: int) -> asyncio.Future[Answer]:
        future = asyncio.get_running_loop().create_future()
        self.queue.add(owner, (request, future), size)
        if self._committer is None or self._committer.done():
            self._committer = asyncio.create_task(self._commit_waiting())
        return future

    async def _commit_waiting(self) -> None:
        while self.queue:
            group, began = self.queue.take(self._at_once), time.monotonic()
            requests = [request for request, _ in group]
            answers = await asyncio.get_running_loop().run_in_executor(self._thread, _commit, requests, self._wait)
            for (_, future), answer in zip(group, answers, strict=True):
                if not future.done():
                    future.set_result(answer)
            await asyncio.sleep(self._rest(time.monotonic() - began, len(group) + bool(self.queue)))


def is_failing() -> bool:
    """Whether the database refused this process's last commit of uploads."""
    return time.monotonic() < _failing_until


def _commit(requests: Sequence[Upload], wait: bool) -> list[Answer]:
    global _failing_until
    try:
        answers = upload.answer_uploads(requests, wait=wait)
        _failing_until = 0
        return answers
    except (OperationalError, InterfaceError):
        logger.exception("The database did not take uploads")
        connection.close()
        _failing_until = time.monotonic() + 60
        return [upload.UNAVAILABLE] * len(requests)
    except Exception:
        logger.exception("Uploads could not be stored")
        connection.close()
        # Whatever went wrong with one request must not keep the others out.
        return [upload.UNAVAILABLE] if len(requests) == 1 else [_commit([request], wait)[0] for request in requests]
