"""Keeps the production profile's other roles running as child processes of the web server."""

import logging
import os
import select
import subprocess
import sys
import threading
from collections.abc import Sequence

from monitoring.site.roles import in_background

PARENT = "WARDLESS_SUPERVISOR"
STOP_WITHIN_S = 15
logger = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, roles: Sequence[str]) -> None:
        self._stopping = threading.Event()
        self._children = {role: self._start(role) for role in roles}
        self._watcher = in_background("supervisor", self._watch)

    def stop(self) -> None:
        self._stopping.set()
        self._watcher.join()
        for child in self._children.values():
            child.terminate()
        for child in self._children.values():
            try:
                child.wait(STOP_WITHIN_S)
            except subprocess.TimeoutExpired:
                child.kill()

    def wait_until_ready(self, role: str, seconds: float) -> None:
        if pipe := self._children[role].stdout:
            select.select([pipe], [], [], seconds)

    def _start(self, role: str) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", "monitoring.site", "serve", "--role", role]
        return subprocess.Popen(command, env=os.environ | {PARENT: str(os.getpid())}, stdout=subprocess.PIPE)

    def _watch(self) -> None:
        while not self._stopping.wait(1):
            for role, child in self._children.items():
                if child.poll() is not None:
                    logger.error("The %s process ended with %s; starting another", role, child.returncode)
                    self._children[role] = self._start(role)


def report_ready() -> None:
    """A child's standard output is a pipe to its supervisor, and closing it is the signal."""
    if PARENT in os.environ:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())


def end_with_supervisor() -> None:
    """A child whose supervisor was killed stops too, rather than linger beside the next one's children."""

    def watch() -> None:
        while os.getppid() == int(os.environ[PARENT]):
            threading.Event().wait(1)
        os.kill(os.getpid(), 15)

    if PARENT in os.environ:
        in_background("orphan", watch)
