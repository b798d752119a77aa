"""The scope itself, apart from `tenancy` because the database backend needs it before any model can be defined."""

from contextvars import ContextVar
from dataclasses import dataclass
from uuid import UUID


@dataclass(frozen=True)
class Everyone:
    """The scope of work that spans organisations."""

    purpose: str


Scope = UUID | Everyone | None
SCOPE: ContextVar[Scope] = ContextVar("scope", default=None)
