"""Hands frames to the channel layer. A frame goes at once, and those that follow it closely go together."""

import asyncio
import logging
from typing import Any

from channels.layers import get_channel_layer

GATHER_S = 0.05
SEND_TIMEOUT_S = 2
Frame = dict[str, Any]
logger = logging.getLogger(__name__)


class FrameSender:
    """Sends frames from one event loop. A message is a frame, with any others under `more`."""

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self.loop = loop
        self._waiting: dict[str, list[Frame]] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def send_soon(self, group: str, frame: Frame) -> None:
        """Queue a frame, from any thread."""
        self.loop.call_soon_threadsafe(self._add, group, frame)

    def _add(self, group: str, frame: Frame) -> None:
        self._waiting.setdefault(group, []).append(frame)
        if group not in self._tasks:
            self._tasks[group] = self.loop.create_task(self._send_waiting(group))

    async def _send_waiting(self, group: str) -> None:
        while frames := self._waiting.pop(group, None):
            try:
                async with asyncio.timeout(SEND_TIMEOUT_S):
                    await get_channel_layer().group_send(group, frames[0] | {"more": frames[1:]})
            except Exception as error:
                # The sockets will find the frames missing, and send snapshots.
                logger.warning("A live frame was not sent: %s", type(error).__name__)
            await asyncio.sleep(GATHER_S)
        del self._tasks[group]
