"""Serves the upload route straight from ASGI, committing the small uploads of many devices together.

Django's request cycle and a commit for each request would cost more than analysing the batch.
"""

import asyncio
import logging
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from django.db import InterfaceError, OperationalError, connection

from accounts import counters
from devices.recordings import upload
from devices.recordings.upload import Answer, Upload

SMALL_BODY = 48 * 1024
GATHER_S = 0.1
MOST_IN_A_COMMIT = 200
MOST_SMALL_WAITING = 2000
MOST_LARGE_BYTES = 128 * 1024 * 1024
BODY_TIMEOUT_S = 300
OVERLOADED = upload.refusal(429, "overloaded", "The server is busy. Keep the batches and send them again.", 3)
logger = logging.getLogger(__name__)
_failing_until = 0.0


class UploadLane:
    def __init__(self) -> None:
        self._small = ThreadPoolExecutor(1, "upload-live")
        self._large = ThreadPoolExecutor(1, "upload-backlog")
        self._waiting: list[tuple[Upload, asyncio.Future[Answer]]] = []
        self._committer: asyncio.Task[None] | None = None
        self._last_sender, self._last_commit = "", 0.0
        self._large_bytes = 0

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = {name.decode(): value.decode("latin-1") for name, value in scope["headers"]}
        try:
            answer = await self._answer(headers, receive)
        except (ConnectionAbortedError, TimeoutError):
            answer = upload.refusal(408, "timeout", "The body did not arrive whole.")
        body = answer.body
        counters.count("uploads", str(answer.status))
        for result in answer.document.get("results", ()):
            counters.count("batches", result["code"] or result["status"])
        fields = [(name.encode(), value.encode()) for name, value in answer.headers.items()]
        fields.append((b"content-length", b"%d" % len(body)))
        await send({"type": "http.response.start", "status": answer.status, "headers": fields})
        await send({"type": "http.response.body", "body": body})

    async def _answer(self, headers: dict[str, str], receive: Any) -> Answer:
        arrived, declared = time.time(), int(headers.get("content-length", upload.LARGEST_BODY))
        held = min(declared, upload.LARGEST_BODY) if declared > SMALL_BODY else 0
        refusal = upload.TOO_LARGE if declared > upload.LARGEST_BODY else None
        if len(self._waiting) >= MOST_SMALL_WAITING or self._large_bytes + held > MOST_LARGE_BYTES:
            refusal = refusal or OVERLOADED
        if refusal:
            await _read_body(receive, keep=False)
            return refusal
        self._large_bytes += held
        try:
            body = await _read_body(receive, keep=True)
            if body is None:
                return upload.TOO_LARGE
            request = Upload(headers.get("authorization", ""), headers.get("content-type", ""), body, arrived)
            if len(body) <= SMALL_BODY and (answer := await self._with_others(request)) is not upload.LOCKED:
                return answer
            return (await asyncio.get_running_loop().run_in_executor(self._large, _commit, [request], True))[0]
        finally:
            self._large_bytes -= held

    def _with_others(self, request: Upload) -> asyncio.Future[Answer]:
        future = asyncio.get_running_loop().create_future()
        self._waiting.append((request, future))
        if self._committer is None or self._committer.done():
            self._committer = asyncio.create_task(self._commit_waiting())
        return future

    async def _commit_waiting(self) -> None:
        while self._waiting:
            # One device sending request after request has nobody to wait for.
            if self._waiting[0][0].authorization != self._last_sender:
                await asyncio.sleep(self._last_commit + GATHER_S - time.monotonic())
            group, self._waiting = self._waiting[:MOST_IN_A_COMMIT], self._waiting[MOST_IN_A_COMMIT:]
            requests = [request for request, _ in group]
            self._last_sender, self._last_commit = requests[-1].authorization, time.monotonic()
            answers = await asyncio.get_running_loop().run_in_executor(self._small, _commit, requests, False)
            for (_, future), answer in zip(group, answers, strict=True):
                if not future.done():
                    future.set_result(answer)


async def _read_body(receive: Any, keep: bool) -> bytes | None:
    """None if it is not kept or too large. It is read even so, or the client would never see the answer."""
    parts, size = [], 0
    async with asyncio.timeout(BODY_TIMEOUT_S):
        while size <= 8 * upload.LARGEST_BODY:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise ConnectionAbortedError
            size += len(message.get("body", b""))
            keep = keep and size <= upload.LARGEST_BODY
            if keep:
                parts.append(message.get("body", b""))
            if not message.get("more_body"):
                break
    return b"".join(parts) if keep else None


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
