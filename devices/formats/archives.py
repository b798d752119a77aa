"""Unpacks a zip or gzip file into one flat folder, within limits."""

import gzip
import zipfile
import zlib
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from devices.formats.limits import (
    FREELY_UNPACKED_BYTES,
    MAX_ARCHIVE_FILES,
    MAX_FILE_BYTES,
    MAX_HEADER_BYTES,
    MAX_UNPACK_RATIO,
)
from devices.formats.recording import FormatError

_ZIP, _GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"


def is_archive(head: bytes) -> bool:
    return head.startswith((*_ZIP, _GZIP))


def unpack(path: Path, folder: Path) -> None:
    """Members keep only their last name, and are written as plain files, so none can lead out of `folder`."""
    room = min(max(FREELY_UNPACKED_BYTES, MAX_UNPACK_RATIO * path.stat().st_size), MAX_FILE_BYTES)
    try:
        with path.open("rb") as file:
            zipped = file.read(4) in _ZIP
        if zipped:
            _unzip(path, folder, room)
        else:
            with gzip.open(path) as source:
                _copy(source, folder / (path.stem.lstrip(".") or "recording"), room)
    except FormatError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError) as error:
        raise FormatError(f"the archive is damaged or cut short ({type(error).__name__})") from error


def _unzip(path: Path, folder: Path, room: int) -> None:
    _check_directory(path)
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if len(members) > MAX_ARCHIVE_FILES:
            raise _too_many()
        if any(member.filename in ("[Content_Types].xml", "mimetype") for member in members):
            raise FormatError("it is a spreadsheet or document; save it as CSV")
        if sum(member.file_size for member in members) > room:
            raise _too_large(room)
        for member in members:
            name = member.filename.replace("\\", "/").rpartition("/")[2]
            if not name or name.startswith("."):
                continue
            if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise FormatError("the zip has a password or an unusual compression; unpack it and zip it again")
            if ":" in name or (folder / name).exists():
                raise FormatError("the zip holds two files of one name, or a name with a colon; give one recording")
            with archive.open(member) as source:
                _copy(source, folder / name, member.file_size)


def _check_directory(path: Path) -> None:
    """`zipfile` loads the whole list of members before it can be counted, so its size is checked first."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 66_000, 0))
        tail = file.read()
    for signature, at, width in ((b"PK\x06\x06", 40, 8), (b"PK\x05\x06", 12, 4)):
        if (record := tail.rfind(signature)) >= 0:
            size = int.from_bytes(tail[record + at : record + at + width], "little")
            if size > MAX_HEADER_BYTES and not (size == 0xFFFFFFFF and width == 4 and b"PK\x06\x06" in tail):
                raise _too_many()


def _copy(source: IO[bytes] | BufferedIOBase, target: Path, room: int) -> None:
    with target.open("xb") as file:
        while data := source.read(2**20):
            if file.tell() + len(data) > room:
                raise _too_large(room)
            file.write(data)


def _too_many() -> FormatError:
    return FormatError(f"the zip holds more than {MAX_ARCHIVE_FILES} files")


def _too_large(room: int) -> FormatError:
    return FormatError(f"it unpacks to more than {room // 2**20} MB, the limit for an archive of its size")
