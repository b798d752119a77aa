"""Group commit: stores the uploads of many devices in one transaction, on a thread of its own."""

import asyncio
import logging
import time
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from django.db import InterfaceError, OperationalError, connection

from devices.ingest import upload
from devices.ingest.fair_queue import FairQueue
from devices.ingest.upload import UploadRequest, UploadResponse

FAILURE_REMEMBERED_S = 60
MIN_DOZING_GROUP = 20
DOZE_S = 0.02
logger = logging.getLogger(__name__)
_failing_until = 0.0


class Commit(NamedTuple):
    """How a commit went. `uploads_seen` counts one more if any is waiting."""

    took_s: float
    uploads_seen: int


class GroupCommitter:
    """Takes queued uploads in groups of about `group_bytes`, and commits each group together.

    `pause_after` is told of each commit, and returns the seconds to wait before the next.
    """

    def __init__(
        self,
        name: str,
        *,
        queue_bytes: int,
        group_bytes: int,
        wait_for_locks: bool,
        pause_after: Callable[[Commit], float],
    ) -> None:
        self.queue: FairQueue[tuple[UploadRequest, asyncio.Future[UploadResponse]]] = FairQueue(queue_bytes)
        self._thread = ThreadPoolExecutor(1, name)
        self._group_bytes = group_bytes
        self._wait_for_locks = wait_for_locks
        self._pause_after = pause_after
        self._task: asyncio.Task[None] | None = None

    def commit(self, organisation_id: Hashable, request: UploadRequest, size: int) -> asyncio.Future[UploadResponse]:
        """Queue an upload. The future gets its response once its group is committed."""
        future = asyncio.get_running_loop().create_future()
        self.queue.add(organisation_id, (request, future), size)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._drain_queue())
        return future

    async def _drain_queue(self) -> None:
        loop = asyncio.get_running_loop()
        while self.queue:
            group = self.queue.take(self._group_bytes)
            began = time.monotonic()
            requests = [request for request, _ in group]
            responses = await loop.run_in_executor(self._thread, _commit, requests, self._wait_for_locks)
            for (_, future), response in zip(group, responses, strict=True):
                if not future.done():
                    future.set_result(response)
            uploads_seen = len(group) + 1 if self.queue else len(group)
            pause_s = self._pause_after(Commit(time.monotonic() - began, uploads_seen))
            await (self._doze(pause_s) if uploads_seen >= MIN_DOZING_GROUP else asyncio.sleep(pause_s))

    async def _doze(self, seconds: float) -> None:
        """Wait with the whole event loop asleep for short spells, so that it wakes to several uploads and not to each.

        Half a group ends the wait. Behind a proxy with few connections, the other half then arrives during the commit.
        """
        until = time.monotonic() + seconds
        await asyncio.sleep(0)
        while (left_s := until - time.monotonic()) > 0 and self.queue.queued_bytes < self._group_bytes / 2:
            time.sleep(min(left_s, DOZE_S))
            # An upload takes two turns of the loop: one to read it, and one to queue it.
            await asyncio.sleep(0)
            await asyncio.sleep(0)


def is_failing() -> bool:
    """Return whether the database refused this process's last commit of uploads."""
    return time.monotonic() < _failing_until


def _commit(requests: Sequence[UploadRequest], wait: bool) -> list[UploadResponse]:
    global _failing_until
    try:
        responses = upload.answer_uploads(requests, wait=wait)
        _failing_until = 0
        return responses
    except (OperationalError, InterfaceError):
        logger.exception("The database did not take uploads")
        connection.close()
        _failing_until = time.monotonic() + FAILURE_REMEMBERED_S
        return [upload.UNAVAILABLE] * len(requests)
    except Exception:
        logger.exception("Uploads could not be stored")
        connection.close()
        if len(requests) == 1:
            return [upload.UNAVAILABLE]
        # Retry one by one, so that a fault in one request does not keep the others out.
        return [_commit([request], wait)[0] for request in requests]
