"""Django's answer to a request, made a piece at a time on a thread and sent from the event loop."""

import asyncio
from collections.abc import Iterator
from contextvars import copy_context
from typing import Any

PIECE_BYTES = 64 * 2**10
MAX_STALL_S = 120
"""A client that takes no piece for this long is cut off."""


class Answer:
    """Django's response, read a piece at a time. `begin`, `make_piece` and `close` block, on any thread."""

    def __init__(self) -> None:
        self.status = 500
        self.piece = b""
        self._headers: list[tuple[bytes, bytes]] = []
        self._has_begun = False
        self._response: Any = None
        self._chunks: Iterator[bytes] = iter(())
        self._context = copy_context()

    @property
    def is_open(self) -> bool:
        """Whether more pieces are to be made."""
        return self._response is not None

    def begin(self, application: Any, environ: dict[str, Any]) -> None:
        self._response = self._context.run(application, environ, self._start_response)
        self._chunks = iter(self._response)
        self.make_piece()

    def make_piece(self) -> None:
        """Read the next piece. Most answers have one. A view's chunk is never split, so a piece may be larger."""
        chunks = []
        size = 0
        while size < PIECE_BYTES or not self._response.streaming:
            if (chunk := self._context.run(next, self._chunks, None)) is None:
                self.close()
                break
            chunks.append(chunk)
            size += len(chunk)
        self.piece = b"".join(chunks)

    def close(self) -> None:
        if (response := self._response) is not None:
            self._response = None
            self._chunks = iter(())
            self._context.copy().run(response.close)

    async def send_piece(self, send: Any) -> None:
        """Send the current piece, after the headers if it is the first. Raise `TimeoutError` if the client stalls."""
        for start in range(0, len(self.piece) or 1, PIECE_BYTES):
            end = start + PIECE_BYTES
            more = end < len(self.piece) or self.is_open
            async with asyncio.timeout(MAX_STALL_S):
                if not self._has_begun:
                    self._has_begun = True
                    await send({"type": "http.response.start", "status": self.status, "headers": self._headers})
                await send({"type": "http.response.body", "body": self.piece[start:end], "more_body": more})

    def _start_response(self, status: str, headers: list[tuple[str, str]]) -> None:
        self.status = int(status.split()[0])
        self._headers = [(name.lower().encode("latin-1"), value.strip().encode("latin-1")) for name, value in headers]
