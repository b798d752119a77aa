"""Prepared statements for the hottest queries, which cost several times more to build and plan than to run."""

import re
from collections.abc import Callable, Collection
from functools import cache, wraps
from typing import Any, NamedTuple, TypeVar
from uuid import UUID, uuid4

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Model, QuerySet
from django.db.models.base import ModelState
from django.db.models.expressions import RawSQL
from django.db.models.signals import post_save
from django.db.transaction import TransactionManagementError

from accounts.infra.db.postgres import statements
from accounts.infra.scope import SCOPE
from accounts.infra.tenancy import TenantModel, organisation_for_write, scoped

Rows = QuerySet[Any, Any]
M = TypeVar("M", bound=Model)
T = TypeVar("T", bound=TenantModel)


class _Compiled(NamedTuple):
    sql: str
    compiler: Any
    converters: dict[int, Any]
    takes_organisation: bool
    """Whether the organisation in scope is its last argument."""


def prepared(build: Callable[..., Rows]) -> Callable[..., list[Any]]:
    """Decorate a function that builds a `values_list`, so that it returns the rows through a prepared statement.

    On PostgreSQL `build` is called once with placeholders, so it may only pass its arguments to lookups, and the time
    must be one of them. A list or set is for `__in`. The rows are those in scope at each call, as with any query.
    Called with `later`, a query that only takes locks may wait for the transaction's next statement.
    """
    variants: dict[bool, _Compiled] = {}

    @wraps(build)
    def rows(*arguments: Any, later: bool = False) -> list[Any]:
        scope = SCOPE.get()
        database: Any = connections[DEFAULT_DB_ALIAS]
        if database.vendor != "postgresql" or scope is None:
            return list(build(*arguments))
        in_one = isinstance(scope, UUID)
        if in_one not in variants:
            variants[in_one] = _compile(build, len(arguments), in_one)
        compiled = variants[in_one]
        if compiled.compiler.query.select_for_update and not database.in_atomic_block:
            raise TransactionManagementError("A lock needs a transaction.")
        given = [*map(_argument, arguments), *([scope] if compiled.takes_organisation else [])]
        found: list[Any] = database.run_prepared(compiled.sql, given, later)
        if found and compiled.converters:
            return list(map(tuple, compiled.compiler.apply_converters(found, compiled.converters)))
        return found

    return rows


def write(sql: str, *arguments: Any) -> None:
    """Run a statement whose arguments are $1, $2 and so on, in that order. It may wait for the next one."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor == "postgresql":
        database.run_prepared(sql, arguments, later=True)
        return
    with database.cursor() as cursor:
        cursor.execute(re.sub(r"\$\d+", "%s", sql), arguments)


def send_waiting() -> None:
    """Send the statements that wait for the next one, so that any error of theirs is raised here."""
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor == "postgresql":
        with transaction.mark_for_rollback_on_error():
            database.send_waiting()


def create(row: T, *, later: bool = False) -> T:
    """Save a new row that has its key already, as `save` would, through a prepared statement.

    With `later` it may wait for the transaction's next statement, which then raises any error.
    """
    model = type(row)
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor != "postgresql":
        row.save(force_insert=True)
        return row
    row.organisation_id = organisation_for_write(model, row.organisation_id)
    values = [field.get_db_prep_save(field.pre_save(row, True), database) for field in model._meta.concrete_fields]
    with transaction.mark_for_rollback_on_error():
        database.run_prepared(_insert_of(model), values, later)
    row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
    post_save.send(model, instance=row, created=True, update_fields=None, raw=False, using=DEFAULT_DB_ALIAS)
    return row


@cache
def _insert_of(model: type[Model]) -> str:
    columns = [f'"{field.column}"' for field in model._meta.concrete_fields]
    places = ", ".join(f"${n + 1}" for n in range(len(columns)))
    return f'INSERT INTO "{model._meta.db_table}" ({", ".join(columns)}) VALUES ({places})'


def instances(model: type[M], rows: list[Any], names: tuple[str, ...] = ()) -> list[M]:
    """Build model instances from the rows of a `values_list` of the fields in `names`, by default all of them.

    They are built as unpickling builds them, because `Model.__init__` costs several times what fetching a row does.
    """
    names = names or columns_of(model)
    built = [model.__new__(model) for _ in rows]
    for one, row in zip(built, rows, strict=True):
        state = ModelState()
        state.adding, state.db = False, DEFAULT_DB_ALIAS
        vars(one).update(zip(names, row, strict=True), _state=state)
    return built


def instance(model: type[M], rows: list[Any]) -> M | None:
    """Build the model instance of a query for one row, or return None if it found none."""
    return instances(model, rows)[0] if rows else None


@cache
def columns_of(model: type[Model]) -> tuple[str, ...]:
    """Return the fields that `instances` expects, in their order."""
    return tuple(field.attname for field in model._meta.concrete_fields)


def _compile(build: Callable[..., Rows], count: int, in_one_organisation: bool) -> _Compiled:
    # The query is compiled for a made-up organisation, whose id then gives way to a placeholder.
    stand_in = uuid4()
    with scoped(stand_in if in_one_organisation else SCOPE.get()), connection.cursor() as cursor:
        queryset = build(*(RawSQL(f"${n + 1}", []) for n in range(count)))
        # `connection` is Django's proxy, so that each thread converts values with its own connection.
        compiler = queryset.query.get_compiler(connection=connection)  # type: ignore[arg-type]
        sql = cursor.mogrify(*compiler.as_sql()).decode()
    # No index serves this form of "=". A plan made on small tables would go through all of the organisation's rows.
    sql, organisations = re.subn(f"= '{stand_in}'", f"IS NOT DISTINCT FROM ${count + 1}", sql)
    sql = re.sub(r"IN \((\$\d+)\)", r"= ANY(\1)", sql)
    # If a limit seems to cover every row, the planner may choose a bitmap scan, which reads a queue's dead rows too.
    sql = re.sub(r"LIMIT (\d\d+)$", r"LIMIT (SELECT \1)", sql)
    converters = compiler.get_converters([expression for expression, _sql, _alias in compiler.select])
    return _Compiled(sql, compiler, converters, takes_organisation=organisations > 0)


def _argument(given: Any) -> Any:
    return statements.array(list(given)) if isinstance(given, Collection) and not isinstance(given, str) else given
