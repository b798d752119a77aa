"""Runs one role, or all of them, until stopped."""

import gc
import os
import signal
import socket
import threading

from django.conf import settings

from accounts import key_use
from accounts.infra import counters
from analytics.streaming.warmup import warm_up, warm_up_unless_compiling
from monitoring.cli import roles
from monitoring.cli.supervisor import Supervisor, end_with_supervisor, report_ready
from monitoring.gateway import server as gateway
from monitoring.integrations.hl7.listener import start_listeners
from monitoring.runtime.threads import in_background

QUEUES = {"worker": "analysis", "jobs": "jobs"}
"""The Celery queue of each worker role."""
NICENESS = {"worker": 5, "jobs": 10}
"""Uploads get the processor first, since no danger shows in a batch that is still on a phone, and live batches next.

With wider steps, a job would hold its patients' locks for too long.
"""
MAX_DEFAULT_WORKERS = 6
"""One web server cannot keep more than this busy."""
YOUNG_OBJECTS = 50_000
"""The garbage collector waits for this many. By default it would look at a round's objects dozens of times."""
MAX_WARM_UP_S = 60
"""The first start compiles the analyser. Phones keep their batches meanwhile, which is better than a late alarm."""


def default_workers() -> int:
    """Return how many analysis workers the cores can use. The web server takes the time that they leave."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_DEFAULT_WORKERS)


def run_all(listener: socket.socket, workers: int | None = None) -> None:
    """Serve the web role here, with the others as child processes in production and as threads otherwise."""
    # For the links in notifications, when there is no public address.
    os.environ["WARDLESS_LOCAL_URL"] = f"http://127.0.0.1:{listener.getsockname()[1]}"
    if settings.WARDLESS_PRODUCTION:
        supervisor = Supervisor(["worker"] * (workers or default_workers()) + ["jobs", "timer"])
        try:
            supervisor.wait_until_ready("worker", MAX_WARM_UP_S)
            run_role("web", listener)
        finally:
            supervisor.stop()
        return
    stop = threading.Event()
    in_background("warm-up", warm_up_unless_compiling).join(MAX_WARM_UP_S)
    for queue in QUEUES.values():
        in_background(queue, roles.new_worker(queue).start)
    roles.start_timers(stop)
    run_role("web", listener)
    stop.set()


def run_role(role: str, listener: socket.socket | None = None) -> None:
    """Run one role in this process until SIGINT or SIGTERM. Only the web role has a `listener`."""
    end_with_supervisor()
    counters.start_flushing()
    gc.set_threshold(YOUNG_OBJECTS)
    stop = threading.Event()
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, lambda *_: stop.set())
    with key_use.reporting(role):
        _serve(role, listener, stop)
    counters.flush()


def _serve(role: str, listener: socket.socket | None, stop: threading.Event) -> None:
    if listener:
        gateway.start_if_configured()
        start_listeners()
        roles.run_web(listener)
    else:
        if role in NICENESS and hasattr(os, "nice"):
            os.nice(NICENESS[role])
        timers = roles.start_timers(stop, role)
        if role in QUEUES:
            _run_worker(QUEUES[role], stop)
        else:
            report_ready()
            stop.wait()
        for timer in timers:
            timer.join(1)


def _run_worker(queue: str, stop: threading.Event) -> None:
    from celery.worker import state

    worker = roles.new_worker(queue)
    if queue == "analysis":
        warm_up()
    report_ready()
    gc.freeze()
    thread = in_background(queue, worker.start)
    while thread.is_alive() and not stop.wait(1):
        pass
    state.should_stop = 0
    thread.join(10)
