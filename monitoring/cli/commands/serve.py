"""Run the server: web, websockets, workers and timers."""

import argparse
import os

from monitoring.runtime.errors import CommandError
from monitoring.runtime.startup import start_django
from monitoring.runtime.threads import listen

MAX_WORKERS = 64


def configure(parser: argparse.ArgumentParser) -> None:
    add_address(parser)
    parser.add_argument(
        "--role", choices=["web", "worker", "jobs", "timer"], help="run only this part (production profile)"
    )
    parser.add_argument(
        "--workers",
        type=int,
        choices=range(1, MAX_WORKERS + 1),
        metavar="N",
        help="analysis processes (production profile; default: one for each core, up to 6)",
    )


def add_address(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")


def run(options: argparse.Namespace) -> None:
    # One thread for each process: the arrays are small, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    start_django(migrate="WARDLESS_SUPERVISOR" not in os.environ, repair=options.role in (None, "web"))
    from django.conf import settings

    from monitoring.cli import server

    if (options.role or options.workers) and not settings.WARDLESS_PRODUCTION:
        flag = "--role" if options.role else "--workers"
        raise CommandError(f"{flag} needs the production profile: set WARDLESS_DATABASE_URL and WARDLESS_REDIS_URL")
    if options.role not in (None, "web"):
        server.run_role(options.role)
        return
    listener = listen(options.host, options.port)
    url = settings.WARDLESS_PUBLIC_URL or f"http://{options.host}:{listener.getsockname()[1]}"
    print(f"Wardless is at {url}/", flush=True)
    if options.role:
        server.run_role("web", listener)
    else:
        server.run_all(listener, options.workers)
