"""Unpacks a zip or gzip file into one flat folder, within limits."""

import gzip
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from devices.formats.limits import FREELY_UNPACKED_BYTES, MAX_ARCHIVE_FILES, MAX_FILE_BYTES, MAX_UNPACK_RATIO
from devices.formats.recording import FormatError, as_format_error

_ENCRYPTED_FLAG = 1
_READ_BYTES = 2**20
_TOO_MANY_FILES = f"the zip holds more than {MAX_ARCHIVE_FILES} files"


class _BoundedReads(io.FileIO):
    """`zipfile` loads the list of members in one read, however long that list is."""

    def read(self, size: int | None = -1) -> bytes:
        if size and size > _READ_BYTES:
            raise FormatError(_TOO_MANY_FILES)
        return super().read(size)


def unpack(path: Path, folder: Path) -> None:
    """Unpack an archive into `folder`. Members are plain files under their base names, so none can escape it."""
    room = max_bytes = min(max(FREELY_UNPACKED_BYTES, MAX_UNPACK_RATIO * path.stat().st_size), MAX_FILE_BYTES)
    with _BoundedReads(path) as file, as_format_error("the archive is damaged or cut short"):
        is_zip = file.read(2) == b"PK"
        for name, source in _zip_members(file) if is_zip else [(path.stem.lstrip(".") or "recording", gzip.open(path))]:  # noqa: SIM115
            if (is_zip and ":" in name) or (folder / name).exists():
                raise FormatError("the zip holds two files of one name, or a name with a colon; give one recording")
            with source, (folder / name).open("xb") as target:
                while data := source.read(_READ_BYTES):
                    if (room := room - len(data)) < 0:
                        raise FormatError(f"it unpacks to more than {max_bytes // 2**20} MB, the limit for its size")
                    target.write(data)


def _zip_members(file: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    archive = zipfile.ZipFile(file)
    if len(archive.infolist()) > MAX_ARCHIVE_FILES:
        raise FormatError(_TOO_MANY_FILES)
    if {"[Content_Types].xml", "mimetype"} & {*archive.namelist()}:
        raise FormatError("it is a spreadsheet or document; save it as CSV")
    if {"log.bin", "activity.bin"} & {*archive.namelist()}:
        raise FormatError("it is an ActiGraph gt3x file; export it from ActiLife as raw CSV")
    for member in archive.infolist():
        name = member.filename.replace("\\", "/").rpartition("/")[2]
        if not name or name.startswith("."):
            continue
        if member.flag_bits & _ENCRYPTED_FLAG or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FormatError("the zip has a password or an unusual compression; unpack it and zip it again")
        yield name, archive.open(member)
