"""Tenancy that fails closed: with no organisation in scope, reading or writing tenant data raises.

The scope is read when a query runs, not when it is built, so querysets can be declared at import time.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, Self, TypeVar
from uuid import UUID

from django.db import models

from accounts.scope import SCOPE, Everyone, Scope


class ScopeError(RuntimeError):
    """Tenant data was touched outside its organisation's scope."""


def current_scope() -> Scope:
    return SCOPE.get()


@contextmanager
def scoped(scope: Scope) -> Iterator[None]:
    """Work inside one organisation, given its id."""
    token = SCOPE.set(scope)
    try:
        yield
    finally:
        SCOPE.reset(token)


@contextmanager
def across_organisations(purpose: str) -> Iterator[None]:
    with scoped(Everyone(purpose)):
        yield


def enter_scope(organisation_id: UUID) -> None:
    """For authentication: lasts until the enclosing `scoped` block, the request's, ends."""
    SCOPE.set(organisation_id)


def owner_for_write(model: type[models.Model], organisation_id: UUID | None) -> UUID:
    """The organisation of a row about to be written, which must be one that the scope allows."""
    scope = SCOPE.get()
    if isinstance(scope, UUID) and organisation_id in (None, scope):
        return scope
    if isinstance(scope, Everyone) and organisation_id is not None:
        return organisation_id
    raise ScopeError(f"a {model.__name__} was written outside its organisation's scope")


class InScope(models.Func):
    output_field = models.BooleanField()

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> Any:
        scope = SCOPE.get()
        if scope is None:
            raise ScopeError(f"{compiler.query.model.__name__} was queried with no organisation in scope")
        if isinstance(scope, Everyone):
            return "1 = 1", []
        column, params = compiler.compile(self.get_source_expressions()[0])
        return f"{column} = %s", [*params, scope if connection.features.has_native_uuid_field else scope.hex]


T = TypeVar("T", bound="TenantModel")


class TenantQuerySet(models.QuerySet[T]):
    def bulk_create(self, objs: Iterable[T], *args: Any, **kwargs: Any) -> list[T]:
        objs = list(objs)
        for row in objs:
            row.organisation_id = owner_for_write(self.model, row.organisation_id)
        return super().bulk_create(objs, *args, **kwargs)


class TenantManager(models.Manager[T]):
    def get_queryset(self) -> TenantQuerySet[T]:
        return TenantQuerySet[T](self.model, using=self._db).filter(InScope(models.F("organisation_id")))


class TenantModel(models.Model):
    organisation = models.ForeignKey("accounts.Organisation", models.PROTECT, related_name="+", editable=False)
    organisation_id: UUID

    objects: ClassVar[TenantManager[Self]] = TenantManager()

    class Meta:
        abstract = True
        base_manager_name = "objects"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.organisation_id = owner_for_write(type(self), self.organisation_id)
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        owner_for_write(type(self), self.organisation_id)
        return super().delete(*args, **kwargs)


def plain_reference(to: str, **options: Any) -> Any:
    """A foreign key with no constraint, index or cascade, for tables that are large or written with every batch."""
    field = models.OneToOneField if options.get("primary_key") else models.ForeignKey
    return field(to, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False, **options)


class BulkTenantModel(TenantModel):
    organisation = plain_reference("accounts.Organisation", editable=False)

    class Meta:
        abstract = True
