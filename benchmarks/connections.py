"""The simulated phones' HTTP. They share the server's cores, and a full client would cost as much as the web server."""

import asyncio
import re
from urllib.parse import urlsplit

_REQUEST = (
    b"POST /api/v1/ingest/batches/ HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    b"Authorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s"
)
_LENGTH = re.compile(rb"content-length: (\d+)")
_RETRY_AFTER = re.compile(rb"retry-after: (\d+)")


class Connections:
    """Kept connections to a server, with at most `limit` uploads under way."""

    def __init__(self, url: str, limit: int) -> None:
        self._address = urlsplit(url)
        self._room = asyncio.Semaphore(limit)
        self._idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def upload(self, token: str, body: bytes) -> tuple[int, int]:
        """Return the answer's status, and the seconds that it asks the phone to wait."""
        async with self._room:
            reader, writer = await self._take()
            writer.write(_REQUEST % (token.encode(), len(body), body))
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            await reader.readexactly(_number(_LENGTH, head))
            self._idle.append((reader, writer))
        return int(head[9:12]), _number(_RETRY_AFTER, head)

    async def _take(self) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
        while self._idle:
            reader, writer = self._idle.pop()
            if not reader.at_eof():
                return reader, writer
            writer.close()
        return await asyncio.open_connection(self._address.hostname, self._address.port)


def _number(header: re.Pattern[bytes], head: bytes) -> int:
    return int(found[1]) if (found := header.search(head)) else 0
