"""Writes many rows in one statement with no model instances, which cost more than the database does."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Any
from uuid import UUID

from django.db import connection

from accounts.tenancy import TenantModel, owner_for_write

ROWS_PER_STATEMENT = 1000


def insert(
    model: type[TenantModel],
    columns: Sequence[str],
    rows: Sequence[Sequence[Any]],
    *,
    replace: bool = False,
    skip_existing: bool = False,
    where: str = "",
) -> None:
    """Insert rows of (organisation id, *columns). A row whose primary key exists may be replaced or skipped.

    `where` is SQL that limits which rows are replaced.
    """
    if not rows:
        return
    for organisation_id in {row[0] for row in rows}:
        owner_for_write(model, organisation_id)
    head, tail = _statement(model, tuple(columns), replace, skip_existing)
    tail += f" WHERE {where}" if where else ""
    marks = f"({', '.join(['%s'] * len(rows[0]))})"
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.executemany(head + marks + tail, [[_for_sqlite(value) for value in row] for row in rows])
            return
        for first in range(0, len(rows), ROWS_PER_STATEMENT):
            chunk = rows[first : first + ROWS_PER_STATEMENT]
            cursor.execute(head + ", ".join([marks] * len(chunk)) + tail, [value for row in chunk for value in row])


@cache
def _statement(model: type[TenantModel], columns: tuple[str, ...], replace: bool, skip: bool) -> tuple[str, str]:
    names = ", ".join(f'"{name}"' for name in ("organisation_id", *columns))
    key = [str(field.column) for field in model._meta.pk_fields]
    tail = " ON CONFLICT DO NOTHING" if skip else ""
    if replace:
        target = ", ".join(f'"{name}"' for name in key)
        changes = ", ".join(f'"{name}" = excluded."{name}"' for name in columns if name not in key)
        tail = f" ON CONFLICT ({target}) DO UPDATE SET {changes}"
    return f'INSERT INTO "{model._meta.db_table}" ({names}) VALUES ', tail


def _for_sqlite(value: Any) -> Any:
    if isinstance(value, UUID):
        return value.hex
    if isinstance(value, datetime):
        return str(value.astimezone(UTC).replace(tzinfo=None))
    return value
