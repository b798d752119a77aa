"""Writes many rows in one statement with no model instances, which cost more than the database does."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Any
from uuid import UUID

from django.db import connection

from accounts.postgres import statements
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
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.executemany(head + tail, [[_for_sqlite(value) for value in row] for row in rows])
            return
        for first in range(0, len(rows), ROWS_PER_STATEMENT):
            by_column = zip(*rows[first : first + ROWS_PER_STATEMENT], strict=True)
            statements.execute(cursor, head + tail, [statements.array(column) for column in by_column])


@cache
def _statement(model: type[TenantModel], columns: tuple[str, ...], replace: bool, skip: bool) -> tuple[str, str]:
    names = ", ".join(f'"{name}"' for name in ("organisation_id", *columns))
    key = [str(field.column) for field in model._meta.pk_fields]
    tail = " ON CONFLICT DO NOTHING" if skip else ""
    if replace:
        target = ", ".join(f'"{name}"' for name in key)
        changes = ", ".join(f'"{name}" = excluded."{name}"' for name in columns if name not in key)
        tail = f" ON CONFLICT ({target}) DO UPDATE SET {changes}"
    return f'INSERT INTO "{model._meta.db_table}" ({names}) {_source(model, ("organisation_id", *columns))}', tail


def _source(model: type[TenantModel], columns: tuple[str, ...]) -> str:
    if connection.vendor == "sqlite":
        return f"VALUES ({', '.join(['%s'] * len(columns))})"
    # A cast to varchar(n) would cut a longer text short, where the column refuses it.
    types = {field.column: str(field.db_type(connection)).partition("(")[0] for field in model._meta.concrete_fields}
    return "SELECT " + ", ".join(f"unnest(${n}::{types[name]}[])" for n, name in enumerate(columns, 1))


def _for_sqlite(value: Any) -> Any:
    if isinstance(value, UUID):
        return value.hex
    if isinstance(value, datetime):
        return str(value.astimezone(UTC).replace(tzinfo=None))
    return value
