"""Inserts, finds or deletes many rows in one statement, without model instances, which cost more than the database."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Any
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connection, connections

from accounts.infra.db.postgres import statements
from accounts.infra.tenancy import TenantModel, organisation_for_write

MAX_ROWS_PER_STATEMENT = 1000
_ORGANISATION_COLUMN = 0


def insert(
    model: type[TenantModel],
    columns: Sequence[str],
    rows: Sequence[Sequence[Any]],
    *,
    replace: bool = False,
    skip_existing: bool = False,
    keep: tuple[str, ...] = (),
    where: str = "",
    later: bool = False,
) -> None:
    """Insert rows of (organisation id, *columns). A row whose primary key exists may be replaced or skipped.

    A replaced row's columns in `keep` stay as they are. `where` is SQL that limits which rows are replaced.
    With `later` the rows may wait for the transaction's next statement, which then raises any error.
    """
    if not rows:
        return
    for organisation_id in {row[_ORGANISATION_COLUMN] for row in rows}:
        organisation_for_write(model, organisation_id)
    sql = _statement(model, tuple(columns), replace, skip_existing, keep)
    if where:
        sql += f" WHERE {where}"
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor == "sqlite":
        with database.cursor() as cursor:
            cursor.executemany(sql, [[_for_sqlite(value) for value in row] for row in rows])
        return
    for first in range(0, len(rows), MAX_ROWS_PER_STATEMENT):
        by_column = zip(*rows[first : first + MAX_ROWS_PER_STATEMENT], strict=True)
        database.run_prepared(sql, [statements.array(column) for column in by_column], later)


def delete(model: type[TenantModel], ids: Sequence[int]) -> None:
    """Delete rows that nothing refers to, by the ids that a query in this scope has returned."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor == "sqlite":
        model.objects.filter(pk__in=ids).delete()
    elif ids:
        database.run_prepared(f'DELETE FROM "{model._meta.db_table}" WHERE id = ANY($1)', [statements.array(ids)])


def look_up(model: type[TenantModel], column: str, keys: Sequence[tuple[Any, ...]]) -> list[Any]:
    """Return `column` of the row with each composite primary key, or None. It does not filter by organisation.

    Each key is one probe of the index. With a list for each part of the key, PostgreSQL may use only the first part.
    """
    if not keys:
        return []
    parts = model._meta.pk_fields
    names = [f'"{field.column}"' for field in parts]
    select = f'SELECT "{column}" FROM "{model._meta.db_table}" WHERE ({", ".join(names)}) ='
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor == "sqlite":
        sql = f"SELECT ({select} ({', '.join(['%s'] * len(parts))}))"
        with database.cursor() as cursor:
            return [cursor.execute(sql, [_for_sqlite(part) for part in key]).fetchone()[0] for key in keys]
    arrays = ", ".join(f"${n}::{field.db_type(database)}[]" for n, field in enumerate(parts, 1))
    wanted = f"unnest({arrays}) WITH ORDINALITY AS wanted({', '.join(names)}, place)"
    sql = f"SELECT ({select} ({', '.join(f'wanted.{name}' for name in names)})) FROM {wanted} ORDER BY place"
    rows = database.run_prepared(sql, [statements.array(part) for part in zip(*keys, strict=True)])
    return [found for (found,) in rows]


@cache
def _statement(
    model: type[TenantModel], columns: tuple[str, ...], replace: bool, skip: bool, keep: tuple[str, ...]
) -> str:
    names = ", ".join(f'"{name}"' for name in ("organisation_id", *columns))
    key = [str(field.column) for field in model._meta.pk_fields]
    on_conflict = " ON CONFLICT DO NOTHING" if skip else ""
    if replace:
        target = ", ".join(f'"{name}"' for name in key)
        changes = ", ".join(f'"{name}" = excluded."{name}"' for name in columns if name not in (*key, *keep))
        on_conflict = f" ON CONFLICT ({target}) DO UPDATE SET {changes}"
    values = _values_clause(model, ("organisation_id", *columns))
    return f'INSERT INTO "{model._meta.db_table}" ({names}) {values}{on_conflict}'


def _values_clause(model: type[TenantModel], columns: tuple[str, ...]) -> str:
    if connection.vendor == "sqlite":
        return f"VALUES ({', '.join(['%s'] * len(columns))})"
    # Drop the length: a cast to varchar(n) would silently truncate a text that the column should refuse.
    types = {field.column: str(field.db_type(connection)).partition("(")[0] for field in model._meta.concrete_fields}
    return "SELECT " + ", ".join(f"unnest(${n}::{types[name]}[])" for n, name in enumerate(columns, 1))


def _for_sqlite(value: Any) -> Any:
    if isinstance(value, UUID):
        return value.hex
    if isinstance(value, datetime):
        return str(value.astimezone(UTC).replace(tzinfo=None))
    return value
