"""FIT, WAV and DICOM, which libraries read."""

import io
import struct

import numpy as np
import pytest
from fitdecode.utils import compute_crc
from numpy.testing import assert_allclose
from pydicom import Dataset, FileMetaDataset, uid
from scipy.io import wavfile

from devices.formats import FormatError, dicom, wav
from tests.formats import samples
from tests.formats.samples import channels, signals, values

ECG = samples.ecg_uv(2, 500)
RR = samples.intervals_ms(40).tolist()


def fit(start_s=samples.UNIX_START - 631_065_600):
    """A record for each pair of beats, with a position and a temperature. The second has no heart rate."""
    body = struct.pack("<BxBHB12B", 0x40, 0, 20, 4, 253, 4, 0x86, 3, 1, 2, 0, 4, 0x85, 13, 1, 1)
    body += struct.pack("<BxBHB3B", 0x41, 0, 78, 1, 0, 6, 0x84)
    for beat in range(0, len(RR), 2):
        body += struct.pack("<BIBib", 0, start_s + sum(RR[:beat]) // 1000, 255 if beat == 2 else 64, 461_000_000, 36)
        body += struct.pack("<B3H", 1, *RR[beat : beat + 2], 0xFFFF)
    data = struct.pack("<BBHI4s", 12, 0x10, 2100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


def test_fit_gives_heart_rates_and_every_interval_and_nothing_else(read):
    recording = read(fit())
    assert recording.started_at.timestamp() == samples.UNIX_START
    assert [(variable, value) for variable, _, value in values(recording)] == [("hr", 64)] * 19
    assert_allclose(*signals(recording).values(), RR)
    assert "position, temperature" in recording.notes[0]


def test_a_fit_clock_that_was_never_set_gives_no_start(read):
    assert read(fit(500)).started_at is None


def test_a_fit_file_with_a_wrong_byte_is_refused(read):
    with pytest.raises(FormatError, match="FIT file is damaged"):
        read(fit().replace(struct.pack("<H", RR[8]), struct.pack("<H", 400), 1))


def sound(numbers, rate_hz=500):
    wavfile.write(buffer := io.BytesIO(), rate_hz, numbers)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("stored", "expected"),
    [(ECG.astype("i2"), ECG), ((ECG // 16 + 128).astype("u1"), ECG // 16), ((ECG / 2048).astype("f4"), ECG / 2048)],
    ids=["16 bits", "8 bits", "floats"],
)
def test_wav_is_read_once_it_is_said_what_it_holds(read, stored, expected):
    content = sound(np.column_stack([stored[::-1], stored]))
    with pytest.raises(FormatError, match=r"WAV.*--column 1=ecg") as refusal:
        read(content)
    assert len(refusal.value.columns) == 2
    other, ecg = channels(read(content, columns={"2": "ecg"}))
    assert (other.kind, ecg.kind, ecg.rate_hz) == ("other", "ecg", 500)
    assert_allclose(ecg.physical().samples, expected)


def dataset(**fields):
    made = Dataset()
    made.update(fields)
    return made


def waveform(modality="ECG", syntax=uid.ExplicitVRLittleEndian):
    """A median beat, then leads II and V5, of which the second starts with padding."""
    leads = [
        dataset(
            ChannelSourceSequence=[dataset(CodeMeaning=name)], ChannelSensitivity=2.5, ChannelBaseline=10,
            ChannelSensitivityCorrectionFactor=2, ChannelSensitivityUnitsSequence=[dataset(CodeValue="uV")],
        )
        for name in ("Lead II", "Lead V5")
    ]  # fmt: skip
    data = np.column_stack([ECG, [-32768, *-ECG[1:]]]).astype("<i2")
    groups = [
        dataset(
            NumberOfWaveformChannels=2, NumberOfWaveformSamples=length, SamplingFrequency=500, WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS", ChannelDefinitionSequence=leads,
        )
        for length in (400, len(ECG))
    ]  # fmt: skip
    for group in groups:
        group.add_new("WaveformPaddingValue", "OW", b"\x00\x80")
        group.add_new("WaveformData", "OW", data[: group.NumberOfWaveformSamples].tobytes())
    file = dataset(
        SOPClassUID=uid.GeneralECGWaveformStorage, SOPInstanceUID="1.2.3", Modality=modality, PatientName=samples.NAME,
        AcquisitionDateTime="20240301093000", TimezoneOffsetFromUTC="+0530", WaveformSequence=groups,
    )  # fmt: skip
    file.file_meta = FileMetaDataset(dataset(TransferSyntaxUID=syntax))
    file.save_as(buffer := io.BytesIO(), enforce_file_format=True)
    return buffer.getvalue()


def test_dicom_gives_its_rhythm_in_millivolts(read):
    recording = read(waveform())
    assert recording.started_at.isoformat() == "2024-03-01T09:30:00+05:30"
    assert recording.notes == ["only the longest of its 2 waveforms is read"]
    assert_allclose(signals(recording)["II"], (ECG * 5 + 10) / 1000, atol=1e-9)
    assert_allclose(signals(recording)["V5"], [np.nan, *(-ECG[1:] * 5 + 10) / 1000], atol=1e-9)


REFUSED = {
    "holds no ECG waveform": lambda: waveform("HD"),
    "DICOM file is compressed": lambda: waveform(syntax=uid.DeflatedExplicitVRLittleEndian),
    "DICOM file is damaged": lambda: waveform()[:-900],
    "WAV file is at 44100 Hz": lambda: sound(ECG.astype("i2"), 44_100),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(read, cause):
    with pytest.raises(FormatError, match=cause):
        read(REFUSED[cause]())


def test_what_is_loaded_whole_has_a_limit(read, monkeypatch):
    for module, content in ((dicom, waveform()), (wav, sound(ECG.astype("i2")))):
        monkeypatch.setattr(module, "MAX_LOADED_BYTES", 1000)
        with pytest.raises(FormatError, match="0 MB"):
            read(content)
