"""The installation's keys, which live outside the database. The first encrypts; all of them decrypt."""

import base64
import hmac
import os
import secrets
from collections.abc import Sequence
from pathlib import Path

from filelock import FileLock

SHORTEST_KEY = 32


class KeysError(ValueError):
    pass


def generate_key() -> str:
    return secrets.token_urlsafe(32)


def load_keys(given: str, data_dir: Path) -> list[str]:
    """The keys given, separated by commas, or else those in the data folder, made at first use."""
    keys = (given or _stored_keys(data_dir / "keys")).replace(",", " ").split()
    if not keys or any(len(key) < SHORTEST_KEY for key in keys):
        raise KeysError(f"each key in WARDLESS_KEYS or the keys file needs at least {SHORTEST_KEY} random characters")
    return keys


def _stored_keys(path: Path) -> str:
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            store_keys(path, [generate_key()])
        return path.read_text()


def store_keys(path: Path, keys: Sequence[str]) -> None:
    draft = path.with_suffix(".new")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
        file.write("\n".join(keys) + "\n")
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def derive(keys: Sequence[str], purpose: str) -> list[bytes]:
    """Separate keys for each purpose, so that one leaking says nothing of the others."""
    return [base64.urlsafe_b64encode(hmac.digest(key.encode(), purpose.encode(), "sha256")) for key in keys]
