"""Serves the upload route straight from ASGI, committing the small uploads of many devices together.

Django's request cycle and a commit for each request would cost more than analysing the batch.
"""

import asyncio
import time
from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from channels.db import database_sync_to_async
from django.db import Error as DatabaseError

from accounts.infra import counters
from accounts.infra.crypto import bearer_secret, secret_hash
from devices.ingest import upload
from devices.ingest.group_commit import Commit, GroupCommitter
from devices.ingest.upload import UploadRequest, UploadResponse
from devices.tokens import token_holders

KB = 1024
MB = 1024 * KB
MAX_LIVE_BODY_BYTES = 96 * KB
MIN_REQUEST_BYTES = 4 * KB
"""A smaller request still counts as this size in the queue."""
GATHER_S = 0.2
"""How long a busy server collects live uploads for one commit."""
MAX_TRIES_IF_LOCKED = 10
"""A device is locked while its own backlog is committed. Only the backlog's committer waits for locks."""
BODY_TIMEOUT_S = 300
LIVE_BURST_BYTES = 256 * KB
LIVE_BYTES_PER_S = 16 * KB
"""The fastest pace that counts as live. Twelve leads at 500 Hz take about half of it."""
MAX_REMEMBERED_DEVICES = 200_000
OVERLOADED = upload.refusal(429, "overloaded", "The server is busy. Keep the batches and send them again.", 3)


@dataclass(slots=True)
class Uploader:
    """What a web process remembers of a device, so that it can queue a request without asking the database."""

    organisation_id: UUID | None = None
    allowance: float = LIVE_BURST_BYTES
    seen_at: float = field(default_factory=time.monotonic)

    def keeps_live_pace(self, size: int) -> bool:
        """Count a request against a token bucket, and return whether the device sends no faster than it records."""
        now = time.monotonic()
        self.allowance = min(self.allowance + (now - self.seen_at) * LIVE_BYTES_PER_S, LIVE_BURST_BYTES)
        self.seen_at = now
        if size > self.allowance:
            return False
        self.allowance -= size
        return True


class UploaderCache:
    """The devices seen so far, by a hash of their token. Unknown and wrong tokens share one queue."""

    def __init__(self) -> None:
        self._known: dict[int, Uploader] = {}

    def get(self, authorization: str) -> Uploader:
        return self._known.get(hash(authorization)) or Uploader()

    def remember(self, authorization: str, uploader: Uploader, organisation_id: UUID) -> None:
        if len(self._known) >= MAX_REMEMBERED_DEVICES:
            self._known.clear()
        uploader.organisation_id = organisation_id
        self._known[hash(authorization)] = uploader


class UploadApp:
    """The ASGI application for uploads.

    Small uploads at a live pace go to one committer. Large ones, and those of a device that is sending a backlog, go to
    another, so that they do not delay live data.
    """

    def __init__(self) -> None:
        self._live = GroupCommitter(
            "upload-live", queue_bytes=16 * MB, group_bytes=800 * KB, wait_for_locks=False, pause_after=self._live_pause
        )
        self._backlog = GroupCommitter(
            "upload-backlog",
            queue_bytes=64 * MB,
            group_bytes=200 * KB,
            wait_for_locks=True,
            pause_after=self._backlog_pause,
        )
        self._uploaders = UploaderCache()
        self._busy_at = 0.0

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = {name.decode(): value.decode("latin-1") for name, value in scope["headers"]}
        try:
            response = await self._respond(headers, receive)
        except (ConnectionAbortedError, TimeoutError):
            response = upload.refusal(408, "timeout", "The body did not arrive whole.")
        body = response.body
        counters.count("uploads", str(response.status))
        for result in response.document.get("results", ()):
            counters.count("batches", result["code"] or result["status"])
        fields = [(name.encode(), value.encode()) for name, value in response.headers.items()]
        fields.append((b"content-length", b"%d" % len(body)))
        await send({"type": "http.response.start", "status": response.status, "headers": fields})
        await send({"type": "http.response.body", "body": body})

    async def _respond(self, headers: dict[str, str], receive: Any) -> UploadResponse:
        arrived = time.time()
        authorization = headers.get("authorization", "")
        uploader = self._uploaders.get(authorization)
        body = UploadBody(receive)
        is_small = await body.read(MAX_LIVE_BODY_BYTES)
        if is_small:
            queue = self._live.queue
            size = max(body.size, MIN_REQUEST_BYTES)
        else:
            # Space is reserved before the body has arrived, so check the token first.
            if refusal := await _identify(uploader, authorization):
                await body.discard()
                return refusal
            queue = self._backlog.queue
            size = int(headers.get("content-length", upload.MAX_BODY_BYTES))
        if size > upload.MAX_BODY_BYTES:
            await body.discard()
            return upload.TOO_LARGE
        organisation_id = uploader.organisation_id
        if not queue.reserve(organisation_id, size):
            await body.discard()
            return OVERLOADED
        try:
            if not await body.read(upload.MAX_BODY_BYTES):
                await body.discard()
                return upload.TOO_LARGE
            request = UploadRequest(authorization, headers.get("content-type", ""), body.take(), arrived)
            response = await self._commit(organisation_id, request, size, is_small and uploader.keeps_live_pace(size))
        finally:
            queue.release(organisation_id, size)
        if response.organisation_id:
            self._uploaders.remember(authorization, uploader, response.organisation_id)
        return response

    async def _commit(
        self, organisation_id: UUID | None, request: UploadRequest, size: int, is_live: bool
    ) -> UploadResponse:
        if is_live:
            for _ in range(MAX_TRIES_IF_LOCKED):
                response = await self._live.commit(organisation_id, request, size)
                if response is not upload.LOCKED:
                    return response
                await asyncio.sleep(GATHER_S)
        return await self._backlog.commit(organisation_id, request, size)

    def _live_pause(self, commit: Commit) -> float:
        """Return the pause after a live commit, in which the next group collects. A lone device is not delayed."""
        if commit.uploads_seen > 1:
            self._busy_at = time.monotonic()
        return GATHER_S - commit.took_s if self._is_busy() else 0

    def _backlog_pause(self, commit: Commit) -> float:
        """Return the pause after a backlog commit, which leaves the interpreter to live uploads when it is busy."""
        return min(commit.took_s, 1) if self._is_busy() else 0

    def _is_busy(self) -> bool:
        return time.monotonic() - self._busy_at < 1


async def _identify(uploader: Uploader, authorization: str) -> UploadResponse | None:
    """Look up the organisation of a device that is not remembered. Return a refusal if that fails."""
    if uploader.organisation_id:
        return None
    token_hash = secret_hash(bearer_secret(authorization))
    try:
        found = await database_sync_to_async(token_holders)([token_hash])
    except DatabaseError:
        return upload.UNAVAILABLE
    uploader.organisation_id, _device_id = found.get(token_hash, (None, None))
    return None if uploader.organisation_id else upload.UNKNOWN_TOKEN


class UploadBody:
    """A request's body, read in stages up to a limit."""

    def __init__(self, receive: Any) -> None:
        self._receive = receive
        self._deadline = asyncio.get_running_loop().time() + BODY_TIMEOUT_S
        self._parts: list[bytes] = []
        self._more = True
        self.size = 0

    async def read(self, max_bytes: int, keep: bool = True) -> bool:
        """Read on, and return whether the body ended within `max_bytes`."""
        while self._more and self.size <= max_bytes:
            async with asyncio.timeout_at(self._deadline):
                message = await self._receive()
            if message["type"] == "http.disconnect":
                raise ConnectionAbortedError
            self._more = message.get("more_body", False)
            part = message.get("body", b"")
            if keep:
                self._parts.append(part)
            self.size += len(part)
        return self.size <= max_bytes

    async def discard(self) -> None:
        """Read and drop the rest of the body. A client that is still sending would not see the response."""
        self._parts.clear()
        await self.read(8 * upload.MAX_BODY_BYTES, keep=False)

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)
