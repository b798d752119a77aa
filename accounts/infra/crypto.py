"""Encryption of what must not be readable in the database, and hashes by which to find it."""

import hashlib
import hmac
import secrets
from functools import cache
from typing import Any

import orjson
from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings

from accounts.infra.keys import derive


@cache
def _cipher(keys: tuple[str, ...]) -> MultiFernet:
    return MultiFernet([Fernet(key) for key in derive(keys, "encryption")])


@cache
def _lookup_keys(keys: tuple[str, ...]) -> list[bytes]:
    return derive(keys, "lookup")


def encrypt(value: Any) -> str:
    """Encrypt a JSON-serialisable value with the first key."""
    return _cipher(tuple(settings.WARDLESS_KEYS)).encrypt(orjson.dumps(value)).decode()


def decrypt(ciphertext: str) -> Any:
    """Decrypt a value with whichever of the keys fits."""
    return orjson.loads(_cipher(tuple(settings.WARDLESS_KEYS)).decrypt(ciphertext))


def can_decrypt(ciphertext: str) -> bool:
    try:
        _cipher(tuple(settings.WARDLESS_KEYS)).decrypt(ciphertext)
    except InvalidToken:
        return False
    return True


def reencrypt(ciphertext: str) -> str:
    """Return the same value encrypted with the first key. One that already is comes back unchanged."""
    try:
        _cipher(tuple(settings.WARDLESS_KEYS[:1])).decrypt(ciphertext)
    except InvalidToken:
        return _cipher(tuple(settings.WARDLESS_KEYS)).rotate(ciphertext).decode()
    return ciphertext


def lookup_hashes(*parts: str) -> list[str]:
    """Return a keyed hash of the parts under each key. Store the first, and search for all."""
    message = orjson.dumps(parts)
    return [hmac.digest(key, message, "sha256").hex() for key in _lookup_keys(tuple(settings.WARDLESS_KEYS))]


def new_secret(prefix: str) -> str:
    return f"{prefix}_{secrets.token_urlsafe(32)}"


def secret_hash(secret: str) -> str:
    """Return the hash under which a secret is stored. Secrets have 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def bearer_secret(authorization: str) -> str:
    """Return the token of an `Authorization: Bearer` header, or an empty string."""
    scheme, _, secret = authorization.partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else ""


def plain_text_of(field: str) -> Any:
    """Return a model property that reads and writes the text that `field` holds encrypted. Empty stays empty."""

    def read(row: Any) -> str:
        return decrypt(ciphertext) if (ciphertext := getattr(row, field)) else ""

    def write(row: Any, text: str) -> None:
        setattr(row, field, encrypt(text) if text else "")

    return property(read, write)
