"""What a board of many patients costs Chromium: python -m benchmarks.ward_board [PATIENTS] [SECONDS]

A real server gives the page. The patients, their trends and the socket's frames are made here, so that only the browser
is measured: three values from each patient every 10 s, in four frames a second, with one patient in twenty alarming.
The figures are CPU time of the page's main thread.
"""

import json
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import Page, Route, sync_playwright

from accounts.infra.times import iso
from tests.live_server import LiveServer

PERIOD_S, FRAME_S, SCROLLED_FRAMES = 10, 0.25, 120
SCROLL = """async (frames) => {
    for (let i = 0; i < frames; i++) { scrollBy(0, 40); await new Promise(requestAnimationFrame); }
}"""


def values(number: int) -> dict[str, dict[str, Any]]:
    now = time.time()
    usual = {"time": iso(now - PERIOD_S), "span": PERIOD_S, "reliable": True, "quality": 0.98, "origin": "ecg"}
    levels = {"hr": 60 + number % 30 + now % 7, "mets": 1 + now % 2, "resp_rate": 12 + now % 5}
    return {variable: usual | {"value": level} for variable, level in levels.items()}


def snapshot(count: int) -> dict[str, Any]:
    raised = {"title": "HR below 40", "priority": "high", "onset": iso(time.time()), "raised_at": iso(time.time())}
    patients = [{"id": str(n), "number": n, "values": values(n), "shelves": [], "symptoms": {}} for n in range(count)]
    alarms = [raised | {"id": str(n), "patient": str(n), "open": True} for n in range(0, count, 20)]
    reader = {"role": "admin", "sees_identity": True}
    return {"type": "snapshot", "reader": reader, "patients": patients, "alarms": alarms, "episodes": []}


def answer(route: Route, count: int) -> None:
    asked = parse_qs(urlsplit(route.request.url).query).get("patients")
    trend = [[(time.time() // 60 - back) * 60, 60 + back % 7, 70 + back % 11] for back in range(60)]
    extra = {"trend": trend} if "tiles" in route.request.url else {}
    ids = asked[0].split(",") if asked else map(str, range(count))
    route.fulfill(json={"patients": [{"id": n, "name": f"Benchmark patient {n}"} | extra for n in ids]})


def stream(page: Page, socket: Any, count: int, seconds: int) -> None:
    began, turns = time.monotonic(), round(PERIOD_S / FRAME_S)
    for frame in range(round(seconds / FRAME_S)):
        events = [
            {"type": "measurement", "patient": str(number), "variable": variable} | value
            for number in range(frame % turns, count, turns)
            for variable, value in values(number).items()
        ]
        socket.send(json.dumps({"type": "events", "events": events}))
        if (spare := began + (frame + 1) * FRAME_S - time.monotonic()) > 0:
            page.wait_for_timeout(spare * 1000)


def measure(server: LiveServer, page: Page, count: int, seconds: int) -> None:
    sockets: list[Any] = []
    page.route("**/api/v1/board/**", lambda route: answer(route, count))
    page.route_web_socket(re.compile("/ws/"), lambda new: (sockets.append(new), new.send(json.dumps(snapshot(count)))))
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def cpu_ms() -> float:
        return 1000 * {m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]}["TaskDuration"]

    server.sign_in(page, server.hospital())
    page.wait_for_selector(f'[data-patient="{count - 1}"]', state="attached")
    print(f"{count} patients, opening: {cpu_ms():.0f} ms")
    stream(page, sockets[-1], count, PERIOD_S)
    before, began = cpu_ms(), time.monotonic()
    stream(page, sockets[-1], count, seconds)
    print(f"watching: {(cpu_ms() - before) / (time.monotonic() - began):.0f} ms a second")
    before = cpu_ms()
    page.evaluate(SCROLL, SCROLLED_FRAMES)
    print(f"scrolling: {(cpu_ms() - before) / SCROLLED_FRAMES:.1f} ms a frame")


def main(count: int = 500, seconds: int = 20) -> None:
    with tempfile.TemporaryDirectory() as folder, LiveServer(Path(folder)) as server, sync_playwright() as playwright:
        server.start()
        flags = ["--disable-background-networking", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.set_default_timeout(120_000)
        measure(server, page, count, seconds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
