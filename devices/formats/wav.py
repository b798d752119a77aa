"""Reads a signal that was saved as sound, through SciPy. The file does not say what it holds, so the user must."""

import io
from pathlib import Path

import numpy as np

from devices.formats.labels import Label
from devices.formats.limits import MAX_CHANNELS, MAX_LOADED_BYTES, MAX_RATE_HZ
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Recording, as_format_error
from devices.formats.tracks import SampleRun, build_recording, recorder_tracks

_FLOAT_STEPS = 2**23
"""Floating-point samples run from -1 to 1, with the precision of 24 bits."""


def read_wav(path: Path, request: ReadRequest) -> Recording:
    from scipy.io import wavfile

    if path.stat().st_size > MAX_LOADED_BYTES:
        raise FormatError(f"a WAV file may hold {MAX_LOADED_BYTES // 2**20} MB; export it as EDF")
    with as_format_error("the WAV file is damaged, compressed or empty; export it as EDF or CSV"):
        stated_hz, samples = wavfile.read(io.BytesIO(path.read_bytes()))
        samples = samples.reshape(len(samples), -1)
    if not 0 < (rate_hz := request.options.rate_hz or stated_hz) <= MAX_RATE_HZ:
        raise FormatError(f"the WAV file is at {rate_hz} Hz; export it at {MAX_RATE_HZ} or less")
    # Samples of 8 bits are unsigned.
    baseline = 128 if samples.dtype == np.uint8 else 0
    is_float = samples.dtype.kind == "f"
    count, gain = min(samples.shape[1], MAX_CHANNELS + 1), 1 / _FLOAT_STEPS if is_float else 1
    request.labels = [Label(index, "", "", "other", rate_hz, gain, baseline) for index in range(count)]
    if not request.options.columns:
        advice = "give --column 1=ecg (or ppg, resp), or export it as EDF"
        raise FormatError(f"a WAV file does not say what it holds; {advice}", "columns")

    def runs(label: Label) -> list[SampleRun]:
        channel = samples[:, label.index]
        channel = np.where(abs(channel) < 256, channel, np.nan) * _FLOAT_STEPS if is_float else channel
        return [SampleRun(0, len(channel), lambda first, last: channel[first:last].astype(np.float64).round())]

    return build_recording("wav", recorder_tracks(request.labels, runs, request), None, request)
