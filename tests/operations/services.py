"""A PostgreSQL and a Redis that a test starts itself, and so may stop."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
import redis

from tests import needs
from tests.api import until
from tests.live_server import LiveServer, free_port


class Postgres:
    def __init__(self):
        found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        if not found:
            pytest.skip("needs initdb: install the package postgresql")
        self.programs, self.port = Path(found).resolve().parent, free_port()
        self.url = f"postgres://postgres@127.0.0.1:{self.port}/postgres"
        # PostgreSQL refuses to run as root, and its own user cannot enter pytest's folders.
        self.folder, self.user = Path(tempfile.mkdtemp()), "postgres" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-sync")

    def _run(self, program, *words, check=True):
        command = [self.programs / program, "-D", self.folder / "data", *words]
        subprocess.run(command, user=self.user, cwd=self.folder, check=check, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -k {self.folder} -c listen_addresses=127.0.0.1"
        self._run("pg_ctl", "-w", "-l", self.folder / "log", "-o", options, "start")

    def stop(self):
        """As a crash does."""
        self._run("pg_ctl", "-m", "immediate", "stop", check=False)


class Redis:
    def __init__(self):
        self.program, self.port = needs.program("redis-server", "redis-server"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        self.client = redis.Redis.from_url(self.url)

    def start(self):
        command = [self.program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        until(self._answers)

    def _answers(self):
        with contextlib.suppress(redis.ConnectionError):
            return self.client.ping()

    def stop(self):
        self.process.kill()
        self.process.wait()


@contextlib.contextmanager
def production():
    postgres, cache = Postgres(), Redis()
    with contextlib.ExitStack() as stack:
        stack.callback(shutil.rmtree, postgres.folder)
        for service in (postgres, cache):
            service.start()
            stack.callback(service.stop)
        yield postgres, cache


@contextlib.contextmanager
def installation(folder, services=None):
    """A server, not yet started, on these services or else on the embedded profile, whichever the tests run on."""
    folder.mkdir(exist_ok=True)
    with contextlib.ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            for index, name in enumerate(("WARDLESS_DATABASE_URL", "WARDLESS_REDIS_URL")):
                patch.setenv(name, services[index].url if services else "")
            server = stack.enter_context(LiveServer(folder))
        yield server
