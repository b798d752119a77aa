"""The roles of a running Wardless: web, the two Celery workers and the timers. Each is a process or a thread."""

import logging
import socket
import threading
from collections.abc import Callable
from typing import Any

import uvicorn
from celery.signals import task_failure, task_prerun
from django.db import close_old_connections, connection

from accounts.infra.periodic import Timer, discover_timers, timer_name
from monitoring.alarms.technical.heartbeats import SAFETY_TIMERS, record_success
from monitoring.runtime.threads import LISTEN_BACKLOG, in_background
from monitoring.site.celery import new_app

KEEP_ALIVE_S = 75
MAX_IDLE_CONNECTION_S = 10
"""A timer that waits this long or longer closes its database connection between runs."""
MAX_FIRST_WAIT_S = 30
logger = logging.getLogger(__name__)


def run_web(listener: socket.socket) -> None:
    """Serve HTTP and websockets until SIGINT or SIGTERM, then finish the requests under way."""
    config = uvicorn.Config(
        "monitoring.site.asgi:application",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=KEEP_ALIVE_S,
        timeout_graceful_shutdown=10,
        backlog=LISTEN_BACKLOG,
        ws_max_size=4096,
        ws_per_message_deflate=False,
    )
    uvicorn.Server(config).run([listener])


def new_worker(queue: str) -> Any:
    """Return a Celery worker for the queue "analysis", or for "jobs": imports, reports and exports."""
    # Each worker needs a separate app: queues are chosen per app, and the embedded profile runs both in one process.
    app = new_app()
    app.loader.import_default_modules()
    options = {"without_heartbeat": True, "without_mingle": True, "without_gossip": True}
    return app.WorkController(pool_cls="solo", queues=[queue], hostname=f"{queue}@{socket.gethostname()}", **options)


def start_timers(stop: threading.Event, role: str = "timer") -> list[threading.Thread]:
    """Start each of a role's timers on its own thread, so that none waits for another, and return the threads."""
    timers = discover_timers()
    return [in_background(name, _repeat, name, timer, stop) for name, timer in timers.items() if timer.role == role]


def run_timer(function: Callable[[], object]) -> None:
    """Run a timer once, and record a safety timer's heartbeat unless it raised or returned False for "skipped"."""
    skipped = function() is False
    safety_timer = SAFETY_TIMERS.get(timer_name(function))
    if safety_timer and not skipped:
        record_success(safety_timer)


def _repeat(name: str, timer: Timer, stop: threading.Event) -> None:
    # Safety timers start at once, because the boards show a fault until each has worked.
    wait_s = 1 if name in SAFETY_TIMERS else min(timer.every_s, MAX_FIRST_WAIT_S)
    while not stop.wait(wait_s):
        wait_s = timer.every_s
        try:
            run_timer(timer.function)
        except Exception:
            logger.exception("The timer %s failed", name)
            connection.close()
        if timer.every_s >= MAX_IDLE_CONNECTION_S:
            connection.close()


@task_prerun.connect
def _check_connection(**_: Any) -> None:
    """Have a kept database connection checked before a task uses it, as Django does before a request."""
    close_old_connections()


@task_failure.connect
def _reconnect(**_: Any) -> None:
    """Close the database connection after a Celery task fails, in case the connection was the cause."""
    connection.close()
