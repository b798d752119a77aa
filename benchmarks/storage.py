"""The database space that a day of 250 Hz ECG takes, and what uploads and queries cost as the history grows.

python -m benchmarks.storage RECORD.hea [--days 10]

It needs the two WARDLESS_ URLs of the production profile, and makes a database of its own.
"""

import argparse
import contextlib
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psycopg2

from accounts.infra.db.postgres.policies import ANY_SCOPE, SETTING
from accounts.infra.times import iso
from benchmarks.phones import windows
from tests.api import Wearer, ago, batch, until
from tests.live_server import LiveServer

DAY = 86400
SIZES = """
    SELECT coalesce(pg_partition_root(oid), oid)::regclass::text, sum(pg_total_relation_size(oid)) FROM pg_class
    WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace GROUP BY 1 ORDER BY 2 DESC"""
UNSETTLED = """
    SELECT 1 FROM recordings_waiting UNION ALL SELECT 1 FROM analytics_staleperiod WHERE due < now()
    UNION ALL SELECT 1 FROM analytics_unindexedhour WHERE due < now() LIMIT 1"""


def ask(server: LiveServer, statement: str) -> list[tuple]:
    with contextlib.closing(psycopg2.connect(server.env["WARDLESS_DATABASE_URL"])) as connection:
        connection.autocommit = True
        cursor = connection.cursor()
        cursor.execute(f"SET {SETTING} = '{ANY_SCOPE}'")
        cursor.execute(statement)
        return cursor.fetchall() if cursor.description else []


def add_day(server: LiveServer, wearer: Wearer, signal: list[list[dict]], start: int) -> None:
    for hour in range(24):
        indexes = range(360 * hour, 360 * hour + 360)
        wearer.upload([batch(start + 10 * index, *signal[index % len(signal)]) for index in indexes])
    until(lambda: not ask(server, UNSETTLED), 600)
    # As autovacuum would. The queue's rows are gone by now, and its space is used again.
    ask(server, "VACUUM ANALYZE")
    ask(server, "VACUUM FULL recordings_waiting, analytics_staleperiod")


def milliseconds(job: Callable[[int], object]) -> float:
    times = []
    for index in range(40):
        began = time.perf_counter()
        job(index)
        times.append(1000 * (time.perf_counter() - began))
    return statistics.median(times)


def costs(wearer: Wearer, signal: list[list[dict]], start: int) -> str:
    def read(route: str, seconds: int, **query: object) -> Callable[[int], object]:
        period = {"start": iso(start + 3600), "end": iso(start + 3600 + seconds)}
        return lambda _: wearer.staff.get(f"patients/{wearer.id}/{route}/", **period, **query)

    jobs = {
        "an hour's values": read("measurements", 3600, variable="hr"),
        "a strip": read("waveform", 10, channel="ecg"),
        "20 hours' series": read("series", 72000, variable="hr", width=300),
        "an upload": lambda index: wearer.upload([batch(start + DAY + 10 * index, *signal[index])]),
    }
    return ", ".join(f"{name} {milliseconds(job):.1f} ms" for name, job in jobs.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("record", type=Path)
    parser.add_argument("--days", type=int, default=10)
    options = parser.parse_args()
    signal, first = windows(options.record), ago((options.days + 1) * (DAY + 600))
    with tempfile.TemporaryDirectory() as folder, LiveServer(Path(folder)) as server:
        server.start()
        wearer = server.hospital().enrol()
        before, days_before = dict(ask(server, SIZES)), 0
        for day in range(1, options.days + 1):
            add_day(server, wearer, signal, start := first + (day - 1) * (DAY + 600))
            # The first day also pays for what does not grow, such as each table's first pages.
            if day in (1, options.days):
                sizes = dict(ask(server, SIZES))
                days = day - days_before
                grown = {table: float(size - before.get(table, 0)) / 1e6 / days for table, size in sizes.items()}
                parts = ", ".join(f"{table} {size:.1f}" for table, size in grown.items() if size > 0.1)
                print(f"days {days_before + 1} to {day}: {sum(grown.values()):.1f} MB a day ({parts})")
                before, days_before = sizes, day
                print(" ", costs(wearer, signal, start), flush=True)


if __name__ == "__main__":
    main()
