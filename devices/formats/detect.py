"""Recognises a recording's format from its content."""

import re
from pathlib import Path

from devices.formats.apple_watch import is_apple_watch, read_apple_watch
from devices.formats.archives import unpack
from devices.formats.dicom import read_dicom
from devices.formats.edf import read_edf
from devices.formats.empatica import SENSORS, parse_sensor_file, read_empatica
from devices.formats.fit import read_fit
from devices.formats.health_exports import export_parts, read_export
from devices.formats.health_records import read_apple_health
from devices.formats.ishne import read_ishne
from devices.formats.limits import MAX_FILE_BYTES
from devices.formats.manso_files import is_manso, read_manso
from devices.formats.opensignals import is_opensignals, read_opensignals
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Recording
from devices.formats.tables import read_table
from devices.formats.text import TextFile
from devices.formats.wav import read_wav
from devices.formats.wfdb_records import read_header, read_wfdb
from devices.formats.withings import is_withings, read_withings

_ARCHIVE = (b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")
_READERS = {
    rb"0[ \0]{7}[^\n]{236} *[\d.,]+ *[ \d]{4}": read_edf,
    rb"ISHNE1\.0": read_ishne,
    rb".{8}\.FIT": read_fit,
    rb"RIFF.{4}WAVE": read_wav,
    rb".{128}DICM": read_dicom,
    rb".*<(?:!DOCTYPE )?HealthData": read_apple_health,
    rb"(?-s:(?:\s*#.*\n)*+\s*[\w-]+(?:/\d+)? \d+.*\n(?:\s*#.*\n)*+\S+\.(?:dat|mat) \d+)": read_wfdb,
}
_UNSUPPORTED_FORMATS = {
    rb"%PDF": "a PDF; export the recording as CSV or EDF",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet or document; save it as CSV",
    rb"\x89HDF|MATLAB \d": "an HDF5 or MATLAB file; export it as CSV or EDF",
    rb"\xffBIOSEMI": "a BDF file; export it as EDF",
    rb"\[Params\]": "a Polar HRM file; export its intervals as text, one a line",
    rb"ALIVE\0": "a Kardia (AliveCor) ATC file; export it as EDF",
    rb".{16}SCPECG": "an SCP-ECG file; export it as EDF or CSV",
    rb"MD\xfc[\x03\xff]": "an Axivity cwa file; export it from OmGui as CSV",
    rb"(?:\xef\xbb\xbf)?\s*<[?!\w]": "XML or HTML, of which only Apple Health's export.xml is read; export it as CSV",
    rb'(?:\xef\xbb\xbf)?[\s\[]*\{\s*"': "JSON, which is not read; export it as CSV",
}


def read_any_format(path: Path, request: ReadRequest, unpacked: bool = False) -> Recording:
    """Pass a file or folder to the reader of its format. `unpacked` means that it came out of an archive."""
    if path.is_dir():
        return _read_folder(path, request, unpacked)
    if header := _wfdb_header_for(path):
        return read_wfdb(header, request)
    if not path.is_file():
        raise FormatError("it is not a plain file; save it first" if path.exists() else "there is no such file")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise FormatError(f"it is larger than {MAX_FILE_BYTES // 2**30} GB; split it")
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith(_ARCHIVE):
        if unpacked:
            raise FormatError("it holds another archive; unpack it first")
        unpack(path, folder := request.temporary_folder())
        return _read_folder(folder, request, unpacked=True)
    for signature, read in _READERS.items():
        if re.match(signature, head, re.DOTALL):
            return read(path, request)
    for signature, description in _UNSUPPORTED_FORMATS.items():
        if re.match(signature, head, re.DOTALL):
            raise FormatError(f"it is {description}")
    return _read_text(TextFile(path, request.progress), request)


def _wfdb_header_for(path: Path) -> Path | None:
    """Return the WFDB header for a path that names a header, a signal file or a bare record; otherwise None."""
    suffix = path.suffix.lower()
    if suffix in (".hea", ".dat", ".mat"):
        header = path if suffix == ".hea" else path.with_suffix(".hea")
        return header if header.is_file() else None
    return None if path.exists() else _wfdb_header_for(Path(f"{path}.hea"))


def _read_text(file: TextFile, request: ReadRequest) -> Recording:
    if is_opensignals(file.head):
        return read_opensignals(file, request)
    if is_manso(file.head):
        return read_manso(file, request)
    if is_withings(file.head):
        return read_withings(file, request)
    if is_apple_watch(file.head):
        return read_apple_watch(file, request)
    if sensor := parse_sensor_file(file):
        return read_empatica([sensor], request)
    return read_table(file, request)


def _read_folder(folder: Path, request: ReadRequest, unpacked: bool) -> Recording:
    """Read the one recording in a folder: a WFDB record, an Empatica session or a single file."""
    files = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    if parts := export_parts(files):
        return read_export(parts, files, request, lambda path, own: read_any_format(path, own, unpacked))
    if headers := [path for path in files if path.suffix.lower() == ".hea"]:
        segments = {name for path in headers for name, _ in read_header(path).segments}
        files = [path for path in headers if path.stem not in segments]
    elif sensors := [path for path in files if path.stem.upper() in SENSORS and path.stat().st_size > 2]:
        found = {path.name: parse_sensor_file(TextFile(path, request.progress)) for path in sensors}
        if any(found.values()):
            for name, sensor in found.items():
                if not sensor:
                    request.note(f"{name} is left out: it does not start with a time and a rate")
            return read_empatica([sensor for sensor in found.values() if sensor], request)
    if len(files) > 1:
        files = [path for path in files if not re.match(r"readme|licen[cs]e|info\.txt|sha\d+sums", path.name.lower())]
    if len(edf := [path for path in files if path.suffix.lower() == ".edf"]) == 1 < len(files):
        request.note(f"only the EDF file is read, of its {len(files)} files")
        files = edf
    if len(files) != 1:
        raise FormatError(f"it holds {len(files)} recordings; give one at a time" if files else "it holds no recording")
    return read_any_format(files[0], request, unpacked)
