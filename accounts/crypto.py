"""Encryption of what must not be readable in the database, and hashes by which to find it."""

import hashlib
import hmac
import secrets
from functools import cache
from typing import Any

import orjson
from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings

from accounts.keys import derive


@cache
def _cipher(keys: tuple[str, ...]) -> MultiFernet:
    return MultiFernet([Fernet(key) for key in derive(keys, "encryption")])


def seal(value: Any) -> str:
    return _cipher(tuple(settings.WARDLESS_KEYS)).encrypt(orjson.dumps(value)).decode()


def unseal(sealed: str) -> Any:
    return orjson.loads(_cipher(tuple(settings.WARDLESS_KEYS)).decrypt(sealed))


def resealed(sealed: str) -> str:
    """The same value under the first key. One that is under it already comes back as it is."""
    try:
        _cipher(tuple(settings.WARDLESS_KEYS[:1])).decrypt(sealed)
    except InvalidToken:
        return _cipher(tuple(settings.WARDLESS_KEYS)).rotate(sealed).decode()
    return sealed


def lookup_hashes(*parts: str) -> list[str]:
    """A keyed hash under each key: store the first, search for all."""
    message = orjson.dumps(parts)
    return [hmac.digest(key, message, "sha256").hex() for key in derive(settings.WARDLESS_KEYS, "lookup")]


def new_secret(prefix: str) -> str:
    return f"{prefix}_{secrets.token_urlsafe(32)}"


def secret_hash(secret: str) -> str:
    """Secrets have 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def bearer_secret(authorization: str) -> str:
    scheme, _, secret = authorization.partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else ""
