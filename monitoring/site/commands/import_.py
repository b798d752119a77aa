"""Put recordings from files into a patient's record. It raises no alarm, and importing twice adds nothing."""

import argparse
import sys
from pathlib import Path
from typing import Any
from uuid import UUID

from devices.formats import FormatError, open_recording
from monitoring.site.cli import CommandError
from monitoring.site.file_options import add_file_options, read_options
from monitoring.site.file_progress import FileProgress
from monitoring.site.startup import start_django


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--organisation", metavar="SLUG", help="needed with a patient's number")
    parser.add_argument("--patient", required=True, metavar="NUMBER", help="the patient's number, or their id")
    add_file_options(parser)


def run(options: argparse.Namespace) -> int:
    start_django()
    from accounts.tenancy import scoped

    patient = _patient(options.organisation, options.patient)
    with scoped(patient.organisation_id):
        failed = [path for path in options.files if not _import(path, patient, options)]
    return 2 if failed else 0


def _patient(slug: str | None, given: str) -> Any:
    from accounts.patients.models import Patient
    from accounts.tenancy import across_organisations

    try:
        which = {"number": int(given)} if slug and given.isdecimal() and len(given) < 10 else {"pk": UUID(given)}
    except ValueError:
        raise CommandError("give --patient as an id, or as a number with --organisation") from None
    with across_organisations("the operator names the patient"):
        found = Patient.objects.filter(erased_at=None, **which, **{"organisation__slug": slug} if slug else {}).first()
    if found is None:
        raise CommandError(f"there is no patient {given}" + (f" in the organisation {slug}" if slug else ""))
    return found


def _import(path: Path, patient: Any, options: argparse.Namespace) -> bool:
    from monitoring.imports.models import ImportStatus
    from monitoring.imports.storing import begin_import, finish_import, store_recording

    row = None
    try:
        with FileProgress(path.name) as progress:
            recording = open_recording(path, options.channel, read_options(options, patient.timezone), progress.reading)
            recording.aware_start()
            row = begin_import(by=None, patient=patient, options={}, status=ImportStatus.READING)
            store_recording(row, recording, progress.pieces(recording, "storing"))
    except FormatError as error:
        if row:
            finish_import(row, ImportStatus.FAILED, error=str(error), option=error.option)
        print(f"wardless: {path}: {error}", file=sys.stderr)
        return False
    print(f"{path}: {row.format}, from {recording.aware_start():%Y-%m-%d %H:%M %z}")
    print(f"  {row.batches:,} batches stored for the server to analyse; {row.duplicates:,} were there already")
    for note in recording.notes:
        print(f"  Note: {note}")
    return True
