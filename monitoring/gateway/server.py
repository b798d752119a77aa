"""The sockets. They have a loop and a database thread of their own, so that no phone holds up the web server."""

import asyncio
import contextlib
import logging
import os
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar
from uuid import UUID

from django.db import connection

from accounts.models import Organisation
from accounts.tenancy import scoped
from devices.codecs.telemold import Bad, Code, Feedback, Framer, Message, feedback, write
from monitoring.gateway import phones
from monitoring.gateway.options import PREFIX, Options, read_options
from monitoring.gateway.session import Session
from monitoring.site import roles
from monitoring.site.cli import CommandError

MOST_CONNECTIONS = 500
HANDSHAKE_WITHIN_S, IDLE_S, WRITE_WITHIN_S = 60, 2 * 3600, 60
NEWS_EVERY_S = 2
REFUSAL_DELAY_S = 0.05
"""Slows the guessing of addresses, and a flood of bad messages."""
T = TypeVar("T")
logger = logging.getLogger(__name__)


def start_if_configured() -> None:
    if options := read_options(os.environ):
        try:
            listener = roles.listen(options.host, options.port)
        except CommandError as error:
            raise CommandError(f"cannot listen on {PREFIX}LISTEN: {error.__cause__}") from error
        security = "with TLS" if options.tls else "without TLS"
        print(f"The TelemOLD gateway is at {options.host}:{options.port}, {security}", flush=True)
        roles.in_background("telemold", lambda: asyncio.run(Gateway(options).serve(listener)))


class Gateway:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._database = ThreadPoolExecutor(1, "telemold-database")
        self._organisation_id: UUID | None = None
        self._open: dict[Session, asyncio.StreamWriter] = {}

    async def serve(self, listener: socket.socket) -> None:
        async with await asyncio.start_server(self._converse, sock=listener, ssl=self._options.tls):
            while True:
                await asyncio.sleep(NEWS_EVERY_S)
                try:
                    await self._give_news()
                except Exception:
                    logger.exception("News for TelemOLD phones could not be read")

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        session, peer = Session(), writer.get_extra_info("peername")
        try:
            if peer and self._options.admits(peer[0]) and len(self._open) < MOST_CONNECTIONS:
                self._open[session] = writer
                with contextlib.suppress(OSError):
                    await self._listen(session, reader, writer)
        finally:
            self._open.pop(session, None)
            writer.close()

    async def _listen(self, session: Session, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        framer, loop = Framer(), asyncio.get_running_loop()
        async with asyncio.timeout(HANDSHAKE_WITHIN_S) as deadline:
            while data := await reader.read(4096):
                for message in framer.feed(data):
                    answers = await self._answer(session, message)
                    writer.write(b"".join(map(write, answers)))
                    await asyncio.wait_for(writer.drain(), WRITE_WITHIN_S)
                    if session.device_id:
                        deadline.reschedule(loop.time() + IDLE_S)
                    if any(isinstance(answer, Feedback) and answer.code for answer in answers):
                        await asyncio.sleep(REFUSAL_DELAY_S)

    async def _answer(self, session: Session, message: Message | Bad) -> list[Message]:
        if isinstance(message, Bad):
            return [feedback(message)]
        try:
            return await self._in_scope(lambda owner: session.answer(owner, message))
        except Exception:
            logger.exception("A TelemOLD message could not be stored")
            return [] if isinstance(message, Feedback) else [feedback(message, Code.TRY_LATER)]

    async def _give_news(self) -> None:
        known = {session: session.device_id for session in self._open if session.device_id}
        if not known:
            return
        for session, told in (await self._in_scope(lambda _: _news_for(known))).items():
            if writer := self._open.get(session):
                writer.write(b"".join(map(write, told or ())))
                if told is None:
                    writer.close()

    async def _in_scope(self, work: Callable[[UUID], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._database, self._work, work)

    def _work(self, work: Callable[[UUID], T]) -> T:
        try:
            # Found when first needed, since the organisation may be made after the server has started.
            self._organisation_id = (
                self._organisation_id or Organisation.objects.get(slug=self._options.organisation).pk
            )
            with scoped(self._organisation_id):
                return work(self._organisation_id)
        except Exception:
            connection.close()
            raise


def _news_for(sessions: dict[Session, UUID]) -> dict[Session, list[Message] | None]:
    """None for a phone that may no longer connect."""
    wearers, news = phones.wearers(set(sessions.values())), dict[Session, list[Message] | None]()
    for session, device_id in sessions.items():
        if device_id not in wearers:
            news[session] = None
        elif (wearer := wearers[device_id]) and session.device_id == device_id and session.has_news(wearer):
            news[session] = session.news(wearer)
    return news
