"""Frames that follow each other closely share a message, and none is lost or reordered by that."""

import asyncio
from types import SimpleNamespace

from monitoring.live import sending


def play(monkeypatch, bursts, fails=()):
    """Send each burst of (group, number) once the one before has gone, and return each message's numbers."""
    sent = []

    async def group_send(group, message):
        if message["number"] in fails:
            raise ConnectionError
        sent.append((group, [frame["number"] for frame in (message, *message["more"])]))

    async def run():
        sender = sending.FrameSender(asyncio.get_running_loop())
        for burst in bursts:
            for group, number in burst:
                sender.send_soon(group, {"number": number})
            await asyncio.sleep(0)
            await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})

    monkeypatch.setattr(sending, "get_channel_layer", lambda: SimpleNamespace(group_send=group_send))
    asyncio.run(run())
    return sent


def test_frames_share_a_message_only_with_their_own_hospitals(monkeypatch):
    sent = play(monkeypatch, [[("ours", 1), ("theirs", 7), ("ours", 2), ("ours", 3)], [("ours", 4)]])
    assert sent == [("ours", [1, 2, 3]), ("theirs", [7]), ("ours", [4])]


def test_a_message_that_fails_holds_up_no_later_one(monkeypatch):
    assert play(monkeypatch, [[("ours", 1)], [("ours", 2)]], fails={1}) == [("ours", [2])]
