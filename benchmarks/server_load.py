"""Delay, CPU and memory of `wardless serve` with a ward uploading in real time.

python -m benchmarks.server_load RECORD.hea [--patients N] [--kit] [--backlogs 50] [--flood] [--workers N]

The two WARDLESS_ URLs choose the production profile, in a database of the benchmark's own.
"""

import argparse
import asyncio
import contextlib
import gc
import itertools
import os
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import aiohttp
import numpy as np
import orjson
import psutil

from benchmarks.connections import Connections
from benchmarks.phones import windows
from benchmarks.storage import ask
from tests.api import Administrator, Wearer, batch
from tests.live_server import LiveServer

NO_RATE_LIMIT = {"WARDLESS_RATE_LIMIT": "1000000"}
"""One token enrols the whole ward, faster than the default allows."""
SERVICES = ("postgres", "redis-server") if os.environ.get("WARDLESS_DATABASE_URL") else ()


class Ward:
    def __init__(self, url: str, signal: list[list[dict]]) -> None:
        self.url, self.signal = url, signal
        self.connections = Connections(url, limit=800)
        # Its records only grow, and each search of them for garbage would hold up every phone.
        gc.disable()
        self.sent: dict[tuple[str, int], float] = {}
        self.shown: dict[tuple[str, int], float] = {}
        self.alarmed: dict[str, float] = {}
        self.statuses: list[dict] = []
        self.answers: Counter[int] = Counter()
        self.old_batches = 0

    async def upload(self, wearer: Wearer, starts: list[float], signal: list[list[dict]] | None = None) -> None:
        """As a phone does: again after a refusal."""
        first = int(wearer.id[:4], 16)
        signal = signal or self.signal
        batches = [batch(t, *signal[(first + int(t // 10)) % len(signal)]) for t in starts]
        body = orjson.dumps({"batches": batches})
        while True:
            status, wait_s = await self.connections.upload(wearer.phone.token, body)
            self.answers[status] += 1
            if status not in (429, 503):
                return
            await asyncio.sleep(wait_s)

    async def wear(self, wearer: Wearer, first: float, end: float) -> None:
        for now in np.arange(first, end, 10).round(3).tolist():
            await asyncio.sleep(now - time.time())
            self.sent[wearer.id, round((now - 10) * 1000)] = now
            await self.upload(wearer, [now - 10])

    async def empty_backlog(self, wearer: Wearer, first: float) -> None:
        await asyncio.sleep(first + 1 - time.time())
        for hour in range(24, 0, -1):
            await self.upload(wearer, [first - 10 - 3600 * hour + 10 * index for index in range(360)])
            self.old_batches += 360

    async def flood(self, wearer: Wearer) -> None:
        """Batches that all claim to be live, as fast as the server takes them."""
        for _ in itertools.count():
            await self.upload(wearer, [time.time() - 110 + 10 * index for index in range(10)])
            self.old_batches += 10

    async def watch(self, token: str) -> None:
        headers = {"Authorization": f"Bearer {token}"}
        async with (
            aiohttp.ClientSession(self.url) as http,
            http.ws_connect("/ws/v1/live/", headers=headers, max_msg_size=0) as live,
        ):
            async for frame in live:
                message = orjson.loads(frame.data)
                if message["type"] == "heartbeat":
                    self.statuses.append(message["status"])
                for event in message.get("events", []):
                    if event["type"] == "alarm" and event["priority"] == "high":
                        self.alarmed.setdefault(event["patient"], time.time())
                    if event.get("variable") == "hr":
                        start = round(datetime.fromisoformat(event["time"]).timestamp() * 1000)
                        self.shown.setdefault((event["patient"], start), time.time())


def enrol(hospital: Administrator, patients: int) -> list[Wearer]:
    with ThreadPoolExecutor(3) as pool:
        return list(pool.map(lambda _: hospital.enrol(), range(patients)))


def usage(server: LiveServer) -> tuple[Counter[str], float]:
    """CPU seconds by part, and the megabytes of Wardless's own processes."""
    own = [root := psutil.Process(server.process.pid), *root.children(recursive=True)]
    seconds: Counter[str] = Counter()
    for process in [*own, *(p for p in psutil.process_iter(["name"]) if p.info["name"] in SERVICES)]:
        with contextlib.suppress(psutil.Error):
            part = "web" if process is root else process.cmdline()[-1] if process in own else process.name()
            seconds[part] += sum(process.cpu_times()[:4])
    return seconds, sum(process.memory_info().rss for process in own) / 1e6


def logged_bytes(server: LiveServer) -> float:
    return float(ask(server, "SELECT pg_current_wal_lsn() - '0/0'")[0][0]) if SERVICES else 0


async def measure(server: LiveServer, options: argparse.Namespace) -> None:
    hospital, other = server.hospital(), server.hospital()
    wearers = enrol(hospital, options.patients)
    flooders = [other.enrol() for _ in range(20 * options.flood)]
    ward = Ward(server.url, windows(options.record, options.kit))
    began = time.time() + 2
    firsts = [round(began + 10 * index / len(wearers), 3) for index in range(len(wearers))]
    pairs, measured_from = list(zip(wearers, firsts, strict=True)), began + 10
    jobs = [ward.watch(hospital.token), *map(ward.flood, flooders)]
    jobs += [ward.empty_backlog(wearer, first + 10) for wearer, first in pairs[: options.backlogs]]
    beside = [asyncio.create_task(job) for job in jobs]
    live = asyncio.gather(*(ward.wear(wearer, first, measured_from + options.seconds) for wearer, first in pairs))
    await asyncio.sleep(measured_from - time.time())
    (cpu_before, memory_before), logged_before = usage(server), logged_bytes(server)
    await live
    await asyncio.sleep(3)
    cpu, memory = usage(server)
    for task in beside:
        task.cancel()
    delays = [ward.shown.get(key, np.inf) - sent for key, sent in ward.sent.items() if sent >= measured_from]
    median, p99, worst = np.percentile(delays, (50, 99, 100), method="higher")
    costs = {part: 1000 * seconds / len(delays) for part, seconds in (cpu - cpu_before).items()}
    print(f"{len(delays):,} live batches, {ward.old_batches:,} others; answers {dict(ward.answers)}")
    print(f"upload to websocket: median {median:.2f} s, p99 {p99:.2f} s, worst {worst:.2f} s")
    print(f"CPU for a live batch: {sum(costs.values()):.2f} ms,", ", ".join(f"{k} {v:.2f}" for k, v in costs.items()))
    print(f"memory: {memory_before:.0f} MB after the first 10 s, {memory:.0f} MB at the end")
    if SERVICES:
        print(f"write-ahead log for a live batch: {(logged_bytes(server) - logged_before) / len(delays) / 1000:.1f} kB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("record", type=Path)
    parser.add_argument("--patients", type=int, default=2000)
    parser.add_argument("--seconds", type=int, default=320, help="the default includes one HRV window")
    parser.add_argument("--kit", action="store_true", help="add a watch's pulse wave and three axes, at 50 Hz")
    parser.add_argument("--backlogs", type=int, default=0, help="phones that each empty a day's backlog meanwhile")
    parser.add_argument("--flood", action="store_true", help="another hospital uploads as fast as it can")
    parser.add_argument("--workers", help="as for `wardless serve`")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, LiveServer(Path(folder)) as server:
        server.env |= NO_RATE_LIMIT
        server.start("serve", *(["--workers", options.workers] if options.workers else []))
        asyncio.run(measure(server, options))
        print(server.log.partition("\n")[2][-3000:], end="")


if __name__ == "__main__":
    main()
