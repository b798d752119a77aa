"""Django's PostgreSQL backend, extended to send the current scope to the server whenever it changes."""

import selectors
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.db.backends.postgresql import base
from psycopg2.extensions import TRANSACTION_STATUS_INERROR, new_type, register_type

from accounts.infra.db.postgres.policies import ANY_SCOPE, SETTING
from accounts.infra.db.postgres.statements import USE_INDEXES
from accounts.infra.scope import SCOPE, AllOrganisations, Scope

# No query here is long enough to gain from JIT compilation, and prepared statements should keep their plans.
PLANNER_SETTINGS = "SET jit = off; SET plan_cache_mode = force_generic_plan; SET random_page_cost = 1.1"
TRUSTED_FOR_S = 1
_UUID_OID = 2950
# Every query of a round returns the same few ids, and parsing one costs more than fetching it.
_parse_uuid = lru_cache(maxsize=2**16)(UUID)
_UUID_TYPE = new_type((_UUID_OID,), "UUID", lambda text, _cursor: text and _parse_uuid(text))


def _setting_for(scope: Scope) -> str:
    if isinstance(scope, AllOrganisations):
        return ANY_SCOPE
    return str(scope) if isinstance(scope, UUID) else ""


class DatabaseWrapper(base.DatabaseWrapper):
    sent_scope: str | None = None
    """The scope that the server has for this connection. None when it is unknown, since a rollback undoes a SET."""
    used_at = 0.0

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.prepared: set[str] = set()
        self.execute_wrappers.append(self._in_scope)

    def _in_scope(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        self.used_at = time.monotonic()
        wanted = _setting_for(SCOPE.get())
        if wanted == self.sent_scope or self._failed():
            return execute(sql, *rest)
        setting = f"SET {SETTING} = '{wanted}'"
        if isinstance(sql, str) and sql.startswith(USE_INDEXES):
            # A prepared query takes the setting along, which saves a round trip. If it fails, so does the setting.
            self.sent_scope = None
            result = execute(f"{setting}; {sql}", *rest)
            self.sent_scope = wanted
            return result
        with self.wrap_database_errors, self.connection.cursor() as cursor:
            cursor.execute(setting)
        self.sent_scope = wanted
        return execute(sql, *rest)

    def is_usable(self) -> bool:
        """Skip the round trip that begins each request if the connection has just worked. One that is closed speaks."""
        just_used = time.monotonic() - self.used_at < TRUSTED_FOR_S
        if just_used and self.connection is not None and not self.connection.closed and not self.errors_occurred:
            with selectors.DefaultSelector() as selector:
                selector.register(self.connection, selectors.EVENT_READ)
                if not selector.select(0):
                    return True
        return super().is_usable()

    def _failed(self) -> bool:
        """Return whether the transaction has failed, so that it accepts only a rollback."""
        return self.connection is None or self.connection.info.transaction_status == TRANSACTION_STATUS_INERROR

    def get_new_connection(self, conn_params: Any) -> Any:
        self.sent_scope, self.prepared = None, set()
        connection = super().get_new_connection(conn_params)
        register_type(_UUID_TYPE, connection)
        return connection

    def init_connection_state(self) -> None:
        super().init_connection_state()
        with self.connection.cursor() as cursor:
            cursor.execute(PLANNER_SETTINGS)

    def commit(self) -> None:
        # A commit that fails is a rollback, and so is that of a failed transaction.
        sent_scope = None if self._failed() else self.sent_scope
        self.sent_scope = None
        super().commit()
        self.sent_scope = sent_scope

    def rollback(self) -> None:
        self.sent_scope = None
        super().rollback()

    def savepoint_rollback(self, sid: str) -> None:
        try:
            super().savepoint_rollback(sid)
        finally:
            self.sent_scope = None
