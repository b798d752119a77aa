"""An export's file, in the database: the hosts that make and serve it may share nothing else.

Each export has a key of its own, sealed in its row, so rotating the installation's keys rewrites no chunk.
"""

import hashlib
import io
import os
from collections.abc import Iterator
from typing import Any

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.crypto import seal, unseal
from accounts.tenancy import scoped
from monitoring.integrations.models import Export, ExportChunk, ExportStatus

CHUNK = 2**20
LARGEST_FILE = 4 * 2**30
_NONCE = 12


class Abandoned(Exception):
    """The export was deleted, or another worker has taken it over."""


class Impossible(Exception):
    """The message is shown to whoever asked."""


def new_key() -> str:
    return seal(AESGCM.generate_key(256).hex())


def still_ours(export: Export) -> QuerySet[Export]:
    return Export.objects.filter(pk=export.pk, attempt=export.attempt, status=ExportStatus.RUNNING)


class Sink(io.RawIOBase):
    def __init__(self, export: Export) -> None:
        self.export, self.size, self.digest = export, 0, hashlib.sha256()
        self._cipher, self._waiting, self._stored = _cipher(export), bytearray(), 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._waiting += data
        while len(self._waiting) >= CHUNK:
            self._store()
        return len(data)

    def finish(self) -> None:
        if self._waiting:
            self._store()

    @transaction.atomic
    def _store(self) -> None:
        plain, nonce = bytes(self._waiting[:CHUNK]), os.urandom(_NONCE)
        del self._waiting[:CHUNK]
        self.size += len(plain)
        self.digest.update(plain)
        if self.size > LARGEST_FILE:
            raise Impossible("The file would be over 4 GB. Ask for a shorter period or fewer patients.")
        if not still_ours(self.export).update(size=self.size, alive_at=timezone.now()):
            raise Abandoned
        encrypted = nonce + self._cipher.encrypt(nonce, plain, b"%d" % self._stored)
        ExportChunk.objects.create(export=self.export, number=self._stored, encrypted=encrypted)
        self._stored += 1


def contents(export: Export) -> Iterator[bytes]:
    cipher = _cipher(export)
    for number in range(-(-export.size // CHUNK)):
        # A response is streamed after its request's scope has ended.
        with scoped(export.organisation_id):
            stored = bytes(export.chunks.get(number=number).encrypted)
        yield cipher.decrypt(stored[:_NONCE], stored[_NONCE:], b"%d" % number)


def _cipher(export: Export) -> AESGCM:
    return AESGCM(bytes.fromhex(unseal(export.sealed)))
