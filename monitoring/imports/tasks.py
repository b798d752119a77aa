import logging
import tempfile
import time
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from celery import shared_task
from django.db import Error as DatabaseError
from django.db.models import F, Q
from django.utils import timezone

from accounts.tenancy import across_organisations, scoped
from devices.formats import FormatError, ReadOptions, open_recording
from monitoring.imports.models import Import, ImportChunk, ImportStatus
from monitoring.imports.storing import Withdrawn, finish_import, store_recording
from monitoring.imports.uploads import restore_files

LOST_AFTER = timedelta(minutes=3)
MOST_ATTEMPTS = 3
logger = logging.getLogger(__name__)


def _waiting() -> Q:
    return Q(status=ImportStatus.QUEUED) | Q(status=ImportStatus.READING, alive_at__lt=timezone.now() - LOST_AFTER)


@shared_task
def read_imports() -> None:
    while row := _claim():
        with scoped(row.organisation_id), suppress(Withdrawn, ImportChunk.DoesNotExist):
            try:
                _read(row)
            except FormatError as error:
                finish_import(row, ImportStatus.FAILED, error=str(error), option=error.option)
            except (DatabaseError, Withdrawn, ImportChunk.DoesNotExist):
                raise
            except Exception as error:
                # The message might quote the file.
                logger.error("Import %s failed with %s", row.pk, type(error).__name__)
                finish_import(row, ImportStatus.FAILED, error="the server failed on this file; tell the operator")


@shared_task(every_s=5)
@across_organisations("imports share the workers")
def watch_imports() -> None:
    if Import.objects.filter(_waiting()).exists():
        read_imports.apply_async(expires=10, retry=False)


@across_organisations("imports share the workers")
def _claim() -> Import | None:
    for row in Import.objects.filter(_waiting()).order_by("created_at")[:10]:
        taken = {"status": ImportStatus.READING, "alive_at": timezone.now(), "attempts": F("attempts") + 1}
        if Import.objects.filter(_waiting(), pk=row.pk).update(**taken):
            return row
    return None


def _read(row: Import) -> None:
    # With no options, it was the command's own or its upload never finished.
    if row.attempts >= MOST_ATTEMPTS or not (options := dict(row.text["options"])):
        raise FormatError("the import was interrupted; give the file again")
    channels, start = options.pop("channels"), options.pop("start", None)
    shown = time.monotonic()

    def still_reading(share: float) -> None:
        nonlocal shown
        if time.monotonic() > shown + 2:
            shown = time.monotonic()
            Import.objects.filter(pk=row.pk).update(alive_at=timezone.now(), progress=share)

    with tempfile.TemporaryDirectory(prefix="wardless-import-") as folder:
        given = ReadOptions(**options, start=datetime.fromisoformat(start) if start else None)
        recording = open_recording(restore_files(row, Path(folder)), channels, given, still_reading)
        store_recording(row, recording, recording.pieces())
