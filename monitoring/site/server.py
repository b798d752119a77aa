"""Runs one role, or all of them, until stopped."""

import gc
import os
import signal
import socket
import threading

from django.conf import settings

from accounts import counters
from analytics.warmup import warm_up
from monitoring.gateway import server as gateway
from monitoring.site import roles
from monitoring.site.supervisor import Supervisor, end_with_supervisor, report_ready

QUEUES = {"worker": "analysis", "jobs": "jobs"}
JOBS_NICENESS = 5
"""Live batches get the processor first. Much nicer, and a job would hold its patients' locks for too long."""
LONGEST_WARM_UP_S = 60
"""The first start compiles the analyser. Phones keep their batches meanwhile, which is better than a late alarm."""


def run_all(listener: socket.socket) -> None:
    # For the links in notifications, when there is no public address.
    os.environ["WARDLESS_LOCAL_URL"] = f"http://127.0.0.1:{listener.getsockname()[1]}"
    if settings.WARDLESS_PRODUCTION:
        supervisor = Supervisor([*QUEUES, "timer"])
        try:
            supervisor.wait_until_ready("worker", LONGEST_WARM_UP_S)
            run_role("web", listener)
        finally:
            supervisor.stop()
        return
    stop = threading.Event()
    roles.in_background("warm-up", warm_up).join(LONGEST_WARM_UP_S)
    for queue in QUEUES.values():
        roles.in_background(queue, roles.worker(queue).start)
    roles.start_timers(stop)
    run_role("web", listener)
    stop.set()


def run_role(role: str, listener: socket.socket | None = None) -> None:
    end_with_supervisor()
    counters.keep_flushing()
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    # A round makes many short-lived objects and hardly any cycles.
    gc.set_threshold(20_000, 20, 20)
    if listener:
        gateway.start_if_configured()
        roles.run_web(listener)
    else:
        if role == "jobs" and hasattr(os, "nice"):
            os.nice(JOBS_NICENESS)
        timers = roles.start_timers(stop, role)
        if role in QUEUES:
            _run_worker(QUEUES[role], stop)
        else:
            report_ready()
            stop.wait()
        for timer in timers:
            timer.join(1)
    counters.flush()


def _run_worker(queue: str, stop: threading.Event) -> None:
    from celery.worker import state

    worker = roles.worker(queue)
    if queue == "analysis":
        warm_up()
    report_ready()
    gc.freeze()
    thread = roles.in_background(queue, worker.start)
    while thread.is_alive() and not stop.wait(1):
        pass
    state.should_stop = 0
    thread.join(10)
