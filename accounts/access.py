"""Who is calling, and what they may do."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from uuid import UUID

from django.db.models import Q
from django.utils import timezone

from accounts.infra.crypto import secret_hash
from accounts.infra.db.prepared import Rows, instances, prepared
from accounts.infra.tenancy import across_organisations
from accounts.models import Role, Token, TokenScope, User

# What every request needs. Django reads any other column when it is asked for.
_TOKEN_COLUMNS = ("id", "organisation_id", "user_id", "scopes")
_USER_COLUMNS = ("id", "organisation_id", "email", "name", "role", "sees_identity", "is_active")


class Right(StrEnum):
    READ = "read"
    """Signals, measurements and alarms, by pseudonym."""
    CARE = "care"
    """Enrol patients, assign devices, set rules, act on alarms."""
    ADMINISTER = "administer"
    """Staff, tokens and the organisation's settings."""


RIGHTS: dict[str, set[Right]] = {
    Role.ADMINISTRATOR: set(Right),
    Role.CLINICIAN: {Right.READ, Right.CARE},
    Role.RESEARCHER: {Right.READ},
}


@dataclass(frozen=True)
class Caller:
    """The user who makes a request, and the token that they use, if any."""

    user: User
    token: Token | None = None
    audited: list[str] = field(default_factory=list, compare=False)
    """The actions recorded for this caller so far."""

    @property
    def organisation_id(self) -> UUID:
        return self.user.organisation_id

    @property
    def sees_identity(self) -> bool:
        return self.user.sees_identity and self.has_scope(TokenScope.IDENTITY)

    def may_read_text_by(self, author_id: UUID | None) -> bool:
        """Return whether the caller may read free text, which may name a patient, written by this author.

        An author who may not see identities may still read their own text, but not through a token without that scope.
        """
        return self.has_scope(TokenScope.IDENTITY) and (self.user.sees_identity or author_id == self.user.pk)

    def has_scope(self, scope: TokenScope) -> bool:
        if self.user.on_wall:
            return scope == TokenScope.READ
        return self.token is None or scope in self.token.scopes

    def may(self, right: Right) -> bool:
        if right == Right.ADMINISTER and not self.has_scope(TokenScope.ADMINISTER):
            return False
        if self.user.on_wall:
            return right == Right.READ
        return right in RIGHTS[self.user.role]


def caller_with_token(secret: str) -> Caller | None:
    """Return the caller that a token acts as, or None if it is unknown, revoked or expired."""
    with across_organisations("a token says whose it is"):
        rows = _usable_token(secret_hash(secret), timezone.now())
    if not rows:
        return None
    (token,) = instances(Token, [rows[0][: len(_TOKEN_COLUMNS)]], _TOKEN_COLUMNS)
    (token.user,) = instances(User, [rows[0][len(_TOKEN_COLUMNS) :]], _USER_COLUMNS)
    return Caller(token.user, token)


@prepared
def _usable_token(hashed: str, now: datetime) -> Rows:
    usable = Q(revoked_at=None, user__is_active=True) & (Q(expires_at=None) | Q(expires_at__gt=now))
    tokens = Token.objects.filter(usable, secret_hash=hashed)
    return tokens.values_list(*_TOKEN_COLUMNS, *(f"user__{name}" for name in _USER_COLUMNS))
