"""Reads the ECG of a DICOM waveform through the `pydicom` package. The patient's fields are never read."""

import re
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from devices.formats.labels import Label
from devices.formats.limits import MAX_LOADED_BYTES
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording, as_format_error
from devices.formats.timestamps import parse_zone
from devices.formats.tracks import SampleRun, build_recording, recorder_tracks

_UNCOMPRESSED = ("1.2.840.10008.1.2", "1.2.840.10008.1.2.1")
"""The little-endian transfer syntaxes. The package would unpack a deflated one without any limit."""


def read_dicom(path: Path, request: ReadRequest) -> Recording:
    from pydicom.filereader import dcmread, read_file_meta_info
    from pydicom.waveforms import multiplex_array

    with as_format_error("the DICOM file is damaged, or lacks a part of its waveform; export it as EDF"):
        if path.stat().st_size > MAX_LOADED_BYTES or read_file_meta_info(path).TransferSyntaxUID not in _UNCOMPRESSED:
            raise FormatError(f"the DICOM file is compressed or over {MAX_LOADED_BYTES // 2**20} MB; export it as EDF")
        dataset = dcmread(path)
        groups = dataset.get("WaveformSequence") if dataset.get("Modality") == "ECG" else None
        if not groups:
            raise FormatError("the DICOM file holds no ECG waveform, as a scan or a report does not; export it as EDF")
        # The shorter groups are median beats, or the columns of a printed page.
        longest = max(range(len(groups)), key=lambda index: groups[index].NumberOfWaveformSamples)
        group, samples = groups[longest], multiplex_array(dataset, longest, as_raw=True)
        rate_hz = request.options.rate_hz or float(group.SamplingFrequency)
        if group.WaveformSampleInterpretation != "SS" or not rate_hz >= 1 or not len(samples):
            raise FormatError("the DICOM waveform has no rate, or no signed samples of 16 bits; export it as EDF")
        labels = [_label(index, group.ChannelDefinitionSequence[index], rate_hz) for index in range(samples.shape[1])]
        padding = np.frombuffer(group.get("WaveformPaddingValue") or b"", "<i2")
    if len(groups) > 1:
        request.note(f"only the longest of its {len(groups)} waveforms is read")

    def read(lead: int, first: int, last: int) -> Numbers:
        return np.where(np.isin(samples[first:last, lead], padding), np.nan, samples[first:last, lead].astype(float))

    tracks = recorder_tracks(labels, lambda label: [SampleRun(0, len(samples), partial(read, label.index))], request)
    return build_recording("dicom", tracks, _start(dataset), request)


def _label(index: int, channel: Any, rate_hz: float) -> Label:
    name = re.sub(r"^Lead | \(.*", "", channel.ChannelSourceSequence[0].CodeMeaning)
    gain = float(channel.get("ChannelSensitivity") or 0) * float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
    baseline = float(channel.get("ChannelBaseline") or 0)
    if not (1e-20 < abs(gain) < 1e20 and abs(baseline) < 1e20):
        return Label(index, name, "", "ecg", rate_hz)
    unit = str(channel.ChannelSensitivityUnitsSequence[0].CodeValue)
    return Label(index, name, unit, "ecg" if unit.endswith("V") else "other", rate_hz, gain, -baseline / gain)


def _start(dataset: Any) -> datetime | None:
    from pydicom.valuerep import DT

    with suppress(FormatError), as_format_error("the start cannot be read"):
        start = DT(dataset.AcquisitionDateTime)
        zone = start.tzinfo or parse_zone(dataset.get("TimezoneOffsetFromUTC") or "")
        return datetime.combine(start.date(), start.time(), zone)
    return None
