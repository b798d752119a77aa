"""Fill a new database, of either profile, from a backup."""

import argparse
import os
import time
import zipfile
import zlib
from pathlib import Path

from accounts.keys import store_keys
from monitoring.site.cli import CommandError
from monitoring.site.startup import keys_fit, set_up_django


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path)


def run(options: argparse.Namespace) -> None:
    set_up_django()
    from django.conf import settings
    from django.db import OperationalError

    from monitoring.operations.backup import BackupError, restoring

    try:
        with zipfile.ZipFile(options.file) as archive, restoring(archive) as rows:
            if own := "keys" in archive.namelist() and not os.environ.get("WARDLESS_KEYS"):
                settings.WARDLESS_KEYS = archive.read("keys").decode().split()
            if not keys_fit():
                raise BackupError("these are not its keys; set WARDLESS_KEYS to those it was made with")
            if own:
                # The folder may have served another database, whose keys must not be lost.
                kept = settings.WARDLESS_DATA_DIR / "keys"
                kept.rename(kept.with_name(f"keys-before-{time.time():.0f}"))
                store_keys(kept, settings.WARDLESS_KEYS)
    except (BackupError, OSError, OperationalError, zipfile.BadZipFile, zlib.error) as error:
        raise CommandError(f"{options.file} was not restored: {str(error).strip()}") from error
    print(f"{rows:,} rows are restored." + (f" The keys are in {settings.WARDLESS_DATA_DIR / 'keys'}." if own else ""))
