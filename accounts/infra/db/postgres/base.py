"""Django's PostgreSQL backend, extended with the current scope and with prepared statements.

A round trip costs more than most of these statements do. So the scope travels with the statement that needs it, and a
write whose outcome is not needed yet can travel with the transaction's next statement.
"""

import selectors
import time
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.db import InternalError
from django.db.backends.postgresql import base
from psycopg2.extensions import TRANSACTION_STATUS_INERROR, new_type, register_type

from accounts.infra.db.postgres.policies import ANY_SCOPE, SETTING
from accounts.infra.db.postgres.statements import name_and_call
from accounts.infra.scope import SCOPE, AllOrganisations, Scope

# No query here is long enough to gain from JIT compilation, and prepared statements should keep their plans.
PLANNER_SETTINGS = "SET jit = off; SET plan_cache_mode = force_generic_plan; SET random_page_cost = 1.1"
TRUSTED_FOR_S = 1
MAX_UNSENT_CHARACTERS = 2**18
# For one socket, the default selector costs four system calls and this costs one.
_Selector = getattr(selectors, "PollSelector", selectors.DefaultSelector)
_UUID_OID = 2950
# Every query of a round returns the same few ids, and parsing one costs more than fetching it.
_parse_uuid = lru_cache(maxsize=2**16)(UUID)
_UUID_TYPE = new_type((_UUID_OID,), "UUID", lambda text, _cursor: text and _parse_uuid(text))


def _setting_for(scope: Scope) -> str:
    if isinstance(scope, AllOrganisations):
        return ANY_SCOPE
    return str(scope) if isinstance(scope, UUID) else ""


class _ScopedSQL(str):
    """Statements that set their own scope."""


class DatabaseWrapper(base.DatabaseWrapper):
    sent_scope: str | None = None
    """The scope once the unsent statements have run. None when it is unknown, since a rollback undoes a SET."""
    used_at = 0.0
    _kept_cursor: Any = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._prepared: set[str] = set()
        self._unsent: list[str] = []
        self.execute_wrappers.append(self._in_scope)

    def run_prepared(self, sql: str, arguments: Sequence[Any], later: bool = False) -> list[Any]:
        """Run `sql`, which takes its arguments as $1, $2 and so on, and return its rows.

        With `later`, in a transaction, it is sent with the next statement or before the commit. Statements keep their
        order, so only its rows are lost, and its error is raised by that statement or commit.
        """
        self.validate_no_broken_transaction()
        cursor = self._statement_cursor()
        name, call = name_and_call(sql, len(arguments))
        with self.wrap_database_errors:
            if name not in self._prepared:
                cursor.cursor.execute(f"PREPARE {name} AS {sql}")
                self._prepared.add(name)
            call = cursor.cursor.mogrify(call, arguments).decode()
        self._queue_scope()
        self._unsent.append(call)
        if later and self.in_atomic_block and sum(map(len, self._unsent)) < MAX_UNSENT_CHARACTERS:
            return []
        self._send_unsent(cursor)
        return cursor.cursor.fetchall() if cursor.cursor.description else []

    def send_waiting(self) -> None:
        if self._unsent:
            self._send_unsent(self._statement_cursor())

    def _statement_cursor(self) -> Any:
        """Return a cursor for prepared statements. Django takes as long to make one as PostgreSQL takes to run one."""
        if self.queries_logged:
            return self.cursor()
        if self.connection is None or self._kept_cursor is None or not self.health_check_done:
            self._kept_cursor = self.cursor()
        return self._kept_cursor

    def _queue_scope(self) -> None:
        wanted = _setting_for(SCOPE.get())
        if wanted != self.sent_scope:
            self._unsent.append(f"SET {SETTING} = '{wanted}'")
            self.sent_scope = wanted

    def _send_unsent(self, cursor: Any) -> None:
        sql, scope = _ScopedSQL("; ".join(self._unsent)), self.sent_scope
        self._forget_unsent()
        cursor.execute(sql)
        self.sent_scope = scope

    def _forget_unsent(self) -> None:
        self._unsent, self.sent_scope = [], None

    def _in_scope(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        self.used_at = time.monotonic()
        if not isinstance(sql, _ScopedSQL) and not self._failed():
            self.send_waiting()
            if (wanted := _setting_for(SCOPE.get())) != self.sent_scope:
                with self.wrap_database_errors, self.connection.cursor() as cursor:
                    cursor.execute(f"SET {SETTING} = '{wanted}'")
                self.sent_scope = wanted
        return execute(sql, *rest)

    def is_usable(self) -> bool:
        """Skip the round trip that begins each request if the connection has just worked. One that is closed speaks."""
        just_used = time.monotonic() - self.used_at < TRUSTED_FOR_S
        if just_used and self.connection is not None and not self.connection.closed and not self.errors_occurred:
            with _Selector() as selector:
                selector.register(self.connection, selectors.EVENT_READ)
                if not selector.select(0):
                    return True
        return super().is_usable()

    def _failed(self) -> bool:
        """Return whether the transaction has failed, so that it accepts only a rollback."""
        return self.connection is None or self.connection.info.transaction_status == TRANSACTION_STATUS_INERROR

    def get_new_connection(self, conn_params: Any) -> Any:
        self._forget_unsent()
        self._prepared, self._kept_cursor = set(), None
        connection = super().get_new_connection(conn_params)
        register_type(_UUID_TYPE, connection)
        return connection

    def init_connection_state(self) -> None:
        super().init_connection_state()
        with self.connection.cursor() as cursor:
            cursor.execute(PLANNER_SETTINGS)

    def commit(self) -> None:
        if self.connection is not None and self._failed():
            # PostgreSQL would roll back without a word, and the caller would report its work as stored.
            raise InternalError("The transaction has failed, and cannot be committed.")
        self.send_waiting()
        # A commit that fails is a rollback.
        sent_scope, self.sent_scope = self.sent_scope, None
        super().commit()
        self.sent_scope = sent_scope

    def rollback(self) -> None:
        self._forget_unsent()
        super().rollback()

    def savepoint_rollback(self, sid: str) -> None:
        # Making the savepoint sent every earlier statement.
        self._forget_unsent()
        try:
            super().savepoint_rollback(sid)
        finally:
            self.sent_scope = None
