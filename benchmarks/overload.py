"""Alarms and tiles of `wardless serve` with more patients than it can analyse.

python -m benchmarks.overload RECORD.hea --patients N [--seconds 600] [--workers N]

The patients join over a minute. After that, one of them has a pause every two seconds. The two WARDLESS_ URLs choose
the production profile, in a database of the benchmark's own.
"""

import argparse
import asyncio
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.phones import paused_windows, windows
from benchmarks.server_load import NO_RATE_LIMIT, Ward, enrol, usage
from benchmarks.storage import ask
from tests.api import Wearer
from tests.live_server import LiveServer

JOINING_S = 60
PAUSE_EVERY_S = 2
CATCH_UP_S = 30


class OverloadedWard(Ward):
    def __init__(self, url: str, record: Path) -> None:
        super().__init__(url, windows(record))
        self.paused_signal = paused_windows(record)
        self.paused: dict[str, float] = {}
        self.slowest_upload_s = 0.0

    async def wear_until_pause(self, wearer: Wearer, first: float, end: float, pause_after: float) -> None:
        for now in np.arange(first, end, 10).round(3).tolist():
            await asyncio.sleep(now - time.time())
            has_pause = pause_after <= now < pause_after + 10
            if has_pause:
                self.paused[wearer.id] = now
            self.sent[wearer.id, round((now - 10) * 1000)] = now
            await self.upload(wearer, [now - 10], self.paused_signal if has_pause else None)
            self.slowest_upload_s = max(self.slowest_upload_s, time.time() - now)

    def oldest_tiles(self, since: float, until: float) -> list[float]:
        """For each patient, the greatest age that the newest heart rate reached, counted from its window's end."""
        shown = defaultdict(list)
        for (patient, start_ms), at in self.shown.items():
            shown[patient].append((at, start_ms / 1000 + 10))
        ages = []
        joined = {patient: at for (patient, _), at in reversed(self.sent.items())}
        for patient, newest in joined.items():
            oldest = 0.0
            for at, end in [*sorted(shown[patient]), (until, until)]:
                if at >= since:
                    oldest = max(oldest, min(at, until) - newest)
                newest = max(newest, end)
            ages.append(oldest)
        return ages


def waiting(server: LiveServer) -> int:
    return ask(server, "SELECT count(*) FROM recordings_waiting")[0][0]


async def measure(server: LiveServer, options: argparse.Namespace) -> None:
    hospital = server.hospital()
    wearers = enrol(hospital, options.patients)
    ward = OverloadedWard(server.url, options.record)
    watching = asyncio.create_task(ward.watch(hospital.token))
    since = time.time() + 2 + JOINING_S
    until = since + options.seconds
    pauses = iter(np.arange(since, until - 20, PAUSE_EVERY_S))
    phones = [
        ward.wear_until_pause(wearer, since - JOINING_S * (index + 1) / len(wearers), until, next(pauses, np.inf))
        for index, wearer in enumerate(wearers)
    ]
    cpu_before, _ = usage(server)
    await asyncio.gather(*phones)
    await asyncio.sleep(3)
    watching.cancel()
    cpu, memory = usage(server)
    alarms = [ward.alarmed.get(patient, np.inf) - sent for patient, sent in ward.paused.items()]
    ages = ward.oldest_tiles(since, until)
    backlog = waiting(server)
    print(f"{len(ward.sent):,} batches; answers {dict(ward.answers)}; {memory:.0f} MB")
    print(f"the slowest upload took {ward.slowest_upload_s:.1f} s")
    print(f"{len(alarms)} pauses, upload to alarm: median {np.median(alarms):.1f} s, worst {max(alarms):.1f} s")
    print(f"{sum(delay > 15 for delay in alarms)} took over 15 s")
    print(f"the oldest that a tile became: median {np.median(ages):.1f} s, worst {max(ages):.1f} s")
    print(f"the last status: {ward.statuses[-1]['problems']}")
    print("CPU seconds:", ", ".join(f"{part} {seconds:.0f}" for part, seconds in (cpu - cpu_before).items()))
    await asyncio.sleep(CATCH_UP_S)
    print(
        f"{backlog:,} batches were put off; then {(backlog - waiting(server)) / CATCH_UP_S:.0f} a second were analysed"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("record", type=Path)
    parser.add_argument("--patients", type=int, required=True)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--workers", help="as for `wardless serve`")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, LiveServer(Path(folder)) as server:
        server.env |= NO_RATE_LIMIT
        server.start("serve", *(["--workers", options.workers] if options.workers else []))
        asyncio.run(measure(server, options))
        print(server.log.partition("\n")[2][-3000:], end="")


if __name__ == "__main__":
    main()
