"""SQLite whose writers take turns in order of arrival.

SQLite's own waiters only poll, so workers busy with a backlog would keep uploads and sign-ins out until they time out.
Another process, such as a command, still waits by polling.
"""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from django.db import OperationalError
from django.db.backends.sqlite3 import base

_WRITES = ("INSERT", "UPDATE", "DELETE")


class Turns:
    def __init__(self) -> None:
        self._line: deque[object] = deque()
        self._moved = threading.Condition()

    def take(self, who: object, timeout_s: float) -> None:
        with self._moved:
            if who not in self._line:
                self._line.append(who)
            if not self._moved.wait_for(lambda: self._line[0] is who, timeout_s):
                self._line.remove(who)
                raise OperationalError("database is locked")

    def leave(self, who: object) -> None:
        with self._moved:
            if who in self._line:
                self._line.remove(who)
                self._moved.notify_all()


_turns = Turns()


class DatabaseWrapper(base.DatabaseWrapper):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.execute_wrappers.append(self._in_turn)

    def _in_turn(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        """A transaction keeps its turn from BEGIN to its end; a lone write, while it runs."""
        begins = sql.startswith("BEGIN")
        if self.connection.in_transaction or not (begins or sql.startswith(_WRITES)):
            return execute(sql, *rest)
        _turns.take(self, self.settings_dict["OPTIONS"]["timeout"])
        try:
            return execute(sql, *rest)
        finally:
            if not (begins and self.connection.in_transaction):
                _turns.leave(self)

    def commit(self) -> None:
        super().commit()
        _turns.leave(self)

    def rollback(self) -> None:
        try:
            super().rollback()
        finally:
            _turns.leave(self)

    def close(self) -> None:
        try:
            super().close()
        finally:
            _turns.leave(self)
