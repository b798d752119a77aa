"""Django's PostgreSQL backend, which also tells the server the scope whenever that differs from what it was told."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django.db.backends.postgresql import base
from psycopg2.extensions import TRANSACTION_STATUS_INERROR

from accounts.postgres.policies import EVERYONE, SETTING
from accounts.scope import SCOPE, Everyone

# No query here is long enough to gain from compiling, and prepared statements keep their plans.
PLANNING = "SET jit = off; SET plan_cache_mode = force_generic_plan; SET random_page_cost = 1.1"


class DatabaseWrapper(base.DatabaseWrapper):
    told: str | None = None
    """None when it is not known: a rollback also undoes a SET."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.prepared: set[str] = set()
        self.execute_wrappers.append(self._in_scope)

    def _in_scope(self, execute: Callable[..., Any], *statement: Any) -> Any:
        scope = SCOPE.get()
        wanted = EVERYONE if isinstance(scope, Everyone) else str(scope) if isinstance(scope, UUID) else ""
        if wanted != self.told and not self._failed():
            with self.wrap_database_errors, self.connection.cursor() as cursor:
                cursor.execute(f"SET {SETTING} = %s", [wanted])
            self.told = wanted
        return execute(*statement)

    def _failed(self) -> bool:
        """Whether the transaction takes nothing but a rollback."""
        return self.connection is None or self.connection.info.transaction_status == TRANSACTION_STATUS_INERROR

    def get_new_connection(self, conn_params: Any) -> Any:
        self.told, self.prepared = None, set()
        return super().get_new_connection(conn_params)

    def init_connection_state(self) -> None:
        super().init_connection_state()
        with self.connection.cursor() as cursor:
            cursor.execute(PLANNING)

    def commit(self) -> None:
        # A commit that fails is a rollback, and so is that of a failed transaction.
        told, self.told = None if self._failed() else self.told, None
        super().commit()
        self.told = told

    def rollback(self) -> None:
        self.told = None
        super().rollback()

    def savepoint_rollback(self, sid: str) -> None:
        try:
            super().savepoint_rollback(sid)
        finally:
            self.told = None
