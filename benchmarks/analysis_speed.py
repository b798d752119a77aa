"""CPU time for a 10 s, 250 Hz ECG window: the whole default analysis beside NeuroKit2's clean, peaks and quality.

python -m benchmarks.analysis_speed RECORD (a WFDB record, such as mitdb/106; needs the `benchmark` extra)
"""

import argparse
import statistics
import time
import warnings
from collections.abc import Callable

import neurokit2
import numpy as np
import wfdb
from scipy.signal import resample_poly

from analytics.dsp import Analyser, Signal
from analytics.dsp.steps import together

RATE_HZ = 250
EPOCH = 1.8e9
ROUNDS = 5
WINDOWS_A_MINUTE = 6
PATIENTS = 16


def one_patient(windows: np.ndarray) -> None:
    """Analyse each window in turn. As on a busy server, the state is saved and loaded once a minute."""
    analyser = Analyser(sparing=True)
    for i, samples in enumerate(windows):
        analyser.push([Signal("ecg", "ecg", RATE_HZ, samples, EPOCH + 10 * i, "mV")])
        if i % WINDOWS_A_MINUTE == 0:
            analyser = Analyser.load(analyser.save(), sparing=True)


def ward(windows: np.ndarray) -> None:
    """Do the same for `PATIENTS` at once, in steps, as a round of the server does. Each starts at another window."""
    analysers = [Analyser(sparing=True) for _ in range(PATIENTS)]
    for i in range(len(windows)):
        leads = (Signal("ecg", "ecg", RATE_HZ, windows[i - n], EPOCH + 10 * i, "mV") for n in range(PATIENTS))
        together([analyser.push_in_steps([lead]) for analyser, lead in zip(analysers, leads, strict=True)])
        if i % WINDOWS_A_MINUTE == 0:
            analysers = [Analyser.load(analyser.save(), sparing=True) for analyser in analysers]


def peer(windows: np.ndarray) -> None:
    for samples in windows:
        cleaned = neurokit2.ecg_clean(samples, sampling_rate=RATE_HZ)
        peaks = neurokit2.ecg_peaks(cleaned, sampling_rate=RATE_HZ)[1]["ECG_R_Peaks"]
        neurokit2.ecg_quality(cleaned, rpeaks=peaks, sampling_rate=RATE_HZ)


def milliseconds(analyse: Callable[[np.ndarray], None], windows: np.ndarray) -> float:
    began = time.process_time()
    analyse(windows)
    return 1000 * (time.process_time() - began) / len(windows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record")
    record = wfdb.rdrecord(parser.parse_args().record.removesuffix(".hea"), channels=[0])
    samples = resample_poly(record.p_signal[:, 0], RATE_HZ, round(record.fs))
    windows = samples[: len(samples) // (10 * RATE_HZ) * 10 * RATE_HZ].reshape(-1, 10 * RATE_HZ)
    warnings.simplefilter("ignore")
    print(f"first windows, loading or compiling the kernels: {milliseconds(one_patient, windows[:12]) * 0.012:.1f} s")
    peer(windows[:2])
    rounds = [[milliseconds(analyse, windows) for analyse in (one_patient, ward, peer)] for _ in range(ROUNDS)]
    alone, in_ward, theirs = map(statistics.median, zip(*rounds, strict=True))
    print(f"NeuroKit2 {theirs:.2f} ms")
    for name, ours in (("one patient", alone), (f"each of {PATIENTS} patients", in_ward / PATIENTS)):
        print(f"Wardless, {name}: {ours:.2f} ms, {theirs / ours:.1f} times the speed")


if __name__ == "__main__":
    main()
