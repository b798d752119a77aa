"""The ASGI application around Django's WSGI one: receive the body, work on a thread, send the answer."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, closing, suppress
from functools import partial
from typing import Any, TypeVar
from uuid import UUID

from a2wsgi.wsgi import build_environ
from django.db import Error as DatabaseError

from accounts.api.problems import Unavailable
from accounts.api.wire import MAX_BODY_BYTES
from devices.ingest.fair_queue import FairQueue
from monitoring.site.web import bodies, senders
from monitoring.site.web.answers import Answer
from monitoring.site.web.refusals import Refusal, too_much_under_way

THREADS = 8
IMPORT_THREADS = 2
SMALL_ANSWER_BYTES = 256 * 2**10
MAX_UNSENT_BYTES = 256 * 2**20
"""Larger answers that one organisation's clients have yet to read. Callers with no token count as one more."""
T = TypeVar("T")


class Bridge:
    def __init__(self, application: Any) -> None:
        self._application = application
        self._threads = ThreadPoolExecutor(THREADS, "web")
        self._import_threads = ThreadPoolExecutor(IMPORT_THREADS, "web-import")
        self._import_locks: dict[UUID | None, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._disk: FairQueue[Any] = FairQueue(bodies.MAX_DISK_BYTES)
        self._unsent: FairQueue[Any] = FairQueue(MAX_UNSENT_BYTES)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        body = bodies.Body(scope, self._disk)
        answer = Answer()
        environ: Any = build_environ(scope, body.file)  # type: ignore[arg-type]
        try:
            with closing(body):
                await body.receive(receive, int(environ.get("CONTENT_LENGTH", 0)), partial(self._identify, environ))
                await self._run_view(answer, environ, body)
            async with self._reserve_memory(answer, environ):
                await self._send(answer, receive, send)
        except Refusal as refusal:
            answer.piece = b""
            await refusal.send(scope["path"], receive, send, body_is_coming=body.is_coming)
        except ConnectionAbortedError:
            pass
        finally:
            if answer.is_open:
                self._threads.submit(answer.close)

    async def _run_view(self, answer: Answer, environ: dict[str, Any], body: bodies.Body) -> None:
        # Django reads as much as Content-Length says, which a chunked request lacks.
        environ["CONTENT_LENGTH"] = str(body.size)
        environ.pop("HTTP_TRANSFER_ENCODING", None)
        begin = partial(answer.begin, self._application, environ)
        if body.size <= MAX_BODY_BYTES:
            await self._on_thread(begin)
            return
        # Encrypting and storing an import takes long, so imports have their own threads and organisations take turns.
        async with self._import_locks[body.sender.organisation_id]:
            await asyncio.wrap_future(self._import_threads.submit(begin))

    @asynccontextmanager
    async def _reserve_memory(self, answer: Answer, environ: dict[str, Any]) -> AsyncIterator[None]:
        """Count a large answer against its organisation's limit while it is sent.

        Only a GET is counted: it can be refused after the view has run, and no other method has a large answer.
        """
        if len(answer.piece) <= SMALL_ANSWER_BYTES or environ["REQUEST_METHOD"] != "GET":
            yield
            return
        # However large one answer is, it can be sent.
        size = min(len(answer.piece), MAX_UNSENT_BYTES // 4)
        organisation_id = (await self._identify(environ)).organisation_id
        if not self._unsent.reserve(organisation_id, size):
            raise too_much_under_way()
        try:
            yield
        finally:
            self._unsent.release(organisation_id, size)

    async def _send(self, answer: Answer, receive: Any, send: Any) -> None:
        # With the body read, the next message says that the client has left. Sending to nobody raises nothing.
        disconnected = asyncio.ensure_future(receive()) if answer.is_open else None
        try:
            # An answer that is left unfinished has its connection closed.
            with suppress(TimeoutError):
                await answer.send_piece(send)
                while disconnected and not disconnected.done() and answer.is_open:
                    await self._on_thread(answer.make_piece)
                    await answer.send_piece(send)
        finally:
            if disconnected:
                disconnected.cancel()

    async def _identify(self, environ: dict[str, Any]) -> senders.Sender:
        try:
            return await self._on_thread(partial(senders.identify, environ))
        except DatabaseError:
            raise Refusal(503, "unavailable", str(Unavailable.default_detail)) from None

    async def _on_thread(self, work: Callable[[], T]) -> T:
        return await asyncio.wrap_future(self._threads.submit(work))
