"""What a board of many patients costs Chromium: python -m benchmarks.ward_board [PATIENTS] [SECONDS]

Each patient sends three ready-made values every 10 s through a real server, and one in twenty is alarming.
The figures are CPU time of the page's main thread, so other work on the machine does not change them.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from accounts.times import iso
from tests.api import Wearer, batch
from tests.live_server import LiveServer

PERIOD_S = 10
FRAMES = 120
SCROLL = """async (frames) => {
    for (let i = 0; i < frames; i++) { scrollBy(0, 40); await new Promise(requestAnimationFrame); }
}"""


def send(patient: Wearer, number: int) -> None:
    now = time.time()
    values = {"hr": (35 if number % 20 == 0 else 60 + number % 30) + now % 3, "mets": 1 + now % 2, "resp_rate": 14}
    patient.upload([batch(now, values=[{"variable": k, "time": iso(now), "value": v} for k, v in values.items()])])


def keep_sending(patients: list[Wearer], seconds: int) -> None:
    began = time.monotonic()
    for turn in range(seconds * len(patients) // PERIOD_S):
        time.sleep(max(0, began + turn * PERIOD_S / len(patients) - time.monotonic()))
        send(patients[turn % len(patients)], turn)


def measure(server: LiveServer, page: Any, count: int, seconds: int) -> None:
    hospital = server.hospital()
    patients = [hospital.enrol(name=f"Benchmark patient {number}") for number in range(count)]
    keep_sending(patients, 4 * PERIOD_S)
    server.sign_in(page, hospital)
    page.wait_for_url(f"{server.url}/")
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def cpu_ms() -> float:
        return (
            next(m["value"] for m in tools.send("Performance.getMetrics")["metrics"] if m["name"] == "TaskDuration")
            * 1000
        )

    page.reload()
    page.locator(".tile", has_text=f"Benchmark patient {count - 1}").wait_for(state="attached")
    print(f"{count} patients, opening: {cpu_ms():.0f} ms")
    before, began = cpu_ms(), time.monotonic()
    keep_sending(patients, seconds)
    elapsed = time.monotonic() - began
    rate = seconds * count / PERIOD_S / elapsed
    print(f"watching: {(cpu_ms() - before) / elapsed:.1f} ms a second, at {rate:.0f} batches a second")
    before = cpu_ms()
    page.evaluate(SCROLL, FRAMES)
    print(f"scrolling: {(cpu_ms() - before) / FRAMES:.1f} ms a frame")


def main(count: int = 500, seconds: int = 30) -> None:
    with tempfile.TemporaryDirectory() as folder, LiveServer(Path(folder)) as server, sync_playwright() as playwright:
        server.start()
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        measure(server, browser.new_page(viewport={"width": 1920, "height": 1080}), count, seconds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
