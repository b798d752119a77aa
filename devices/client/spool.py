"""All that the client must not lose, in one SQLite file. Every change is on the disk before its call returns."""

import sqlite3
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import orjson

BATCHES, EVENTS = "batches", "events"
_SCHEMA = """
PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
CREATE TABLE IF NOT EXISTS state (name TEXT PRIMARY KEY, value BLOB);
CREATE TABLE IF NOT EXISTS outbox (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE, kind TEXT, time REAL, added REAL,
    shift REAL DEFAULT 0, not_before REAL DEFAULT 0, code TEXT, error TEXT, body BLOB);
CREATE INDEX IF NOT EXISTS unsent ON outbox (kind, time, not_before) WHERE code IS NULL;
CREATE TABLE IF NOT EXISTS inbox (
    id TEXT PRIMARY KEY, text TEXT, created_at TEXT, read INTEGER DEFAULT 0, owed INTEGER);
"""


class Entry(NamedTuple):
    """An unsent batch or event. `shift` is added to its times, for a clock found wrong after it was spooled."""

    id: str
    shift: float
    body: bytes


class Refused(NamedTuple):
    """A batch or event that the server will never take. It stays in the spool."""

    id: str
    kind: str
    code: str
    error: str


class Message(NamedTuple):
    id: str
    text: str
    created_at: str
    read: bool


class Spool:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (path := folder / "spool.sqlite3").touch(0o600)
        self._database, self._lock = sqlite3.connect(path, 30, check_same_thread=False), threading.Lock()
        self._database.executescript(_SCHEMA)

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def get(self, name: str, default: Any = None) -> Any:
        rows = self._run("SELECT value FROM state WHERE name = ?", name)
        return orjson.loads(rows[0][0]) if rows else default

    def set(self, **values: Any) -> None:
        self._each("REPLACE INTO state VALUES (?, ?)", [(name, orjson.dumps(value)) for name, value in values.items()])

    def add(self, kind: str, id: str, time: float, added: float, body: bytes) -> None:
        statement = "INSERT OR IGNORE INTO outbox (id, kind, time, added, body) VALUES (?, ?, ?, ?, ?)"
        self._run(statement, id, kind, time, added, body)

    def count(self, kind: str) -> int:
        return self._run("SELECT count(*) FROM outbox WHERE kind = ? AND code IS NULL", kind)[0][0]

    def oldest(self, kind: str, now: float) -> float | None:
        """The time of the oldest entry that may be sent now."""
        statement = "SELECT time FROM outbox WHERE kind = ? AND code IS NULL AND not_before <= ? ORDER BY time LIMIT 1"
        return next((row[0] for row in self._run(statement, kind, now)), None)

    def take(self, kind: str, since: float, now: float, most: int, most_bytes: int) -> list[Entry]:
        """The oldest entries from `since` on: at least one if there is any, however large."""
        entries: list[Entry] = []
        with self._lock:
            rows = self._database.execute(
                "SELECT id, shift, body FROM outbox WHERE kind = ? AND code IS NULL AND time >= ? AND not_before <= ? "
                "ORDER BY time LIMIT ?",
                (kind, since, now, most),
            )
            for entry in map(Entry._make, rows):
                most_bytes -= len(entry.body)
                if entries and most_bytes < 0:
                    break
                entries.append(entry)
            rows.close()
        return entries

    def remove(self, ids: Iterable[str]) -> None:
        self._each("DELETE FROM outbox WHERE id = ?", [(id,) for id in ids])

    def postpone(self, ids: Iterable[str], until: float) -> None:
        self._each("UPDATE outbox SET not_before = ? WHERE id = ?", [(until, id) for id in ids])

    def refuse(self, id: str, code: str, error: str) -> None:
        self._run("UPDATE outbox SET code = ?, error = ? WHERE id = ?", code, error, id)

    def refuse_all(self, code: str, error: str) -> None:
        self._run("UPDATE outbox SET code = ?, error = ? WHERE code IS NULL", code, error)

    def refused(self) -> list[Refused]:
        return [Refused(*row) for row in self._run("SELECT id, kind, code, error FROM outbox WHERE code IS NOT NULL")]

    def last_number(self) -> int:
        return self._run("SELECT coalesce(max(seq), 0) FROM sqlite_sequence")[0][0]

    def shift(self, by_s: float, after_number: int, earliest: float, latest: float, clock: Any) -> None:
        """Moves later entries, where that puts their spooling between two times, and saves the clock with them."""
        with self._lock, self._database:
            self._database.execute(
                "UPDATE outbox SET shift = shift + :by, time = time + :by, added = added + :by, not_before = 0 "
                "WHERE number > :after AND added + :by BETWEEN :earliest AND :latest",
                {"by": by_s, "after": after_number, "earliest": earliest, "latest": latest},
            )
            self._database.execute("REPLACE INTO state VALUES ('clock', ?)", [orjson.dumps(clock)])

    def receive(self, messages: Sequence[dict[str, str]]) -> None:
        statement = "INSERT INTO inbox (id, text, created_at, owed) VALUES (:id, :text, :created_at, 1)"
        self._each(statement + " ON CONFLICT (id) DO UPDATE SET owed = 1", messages)

    def messages(self, owed_only: bool = False) -> list[Message]:
        rows = self._run("SELECT id, text, created_at, read FROM inbox WHERE owed >= ? ORDER BY created_at", owed_only)
        return [Message(id, text, created_at, bool(read)) for id, text, created_at, read in rows]

    def mark_read(self, id: str) -> None:
        self._run("UPDATE inbox SET read = 1, owed = 1 WHERE id = ? AND NOT read", id)

    def settle_receipts(self, messages: Iterable[Message]) -> None:
        self._each("UPDATE inbox SET owed = 0 WHERE id = ? AND read = ?", [(m.id, m.read) for m in messages])

    def forget_messages(self) -> None:
        self._run("DELETE FROM inbox")

    def _run(self, statement: str, *values: Any) -> list[Any]:
        with self._lock, self._database:
            return self._database.execute(statement, values).fetchall()

    def _each(self, statement: str, rows: Sequence[Any]) -> None:
        with self._lock, self._database:
            self._database.executemany(statement, rows)
