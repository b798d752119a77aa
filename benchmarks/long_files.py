"""Peak memory and CPU time of `wardless analyse` on 24 h of ECG at 250 Hz, in each format.

python benchmarks/long_files.py RECORD.hea [wfdb] [edf] [csv]. The record's first lead is repeated to fill the day.
"""

import os
import subprocess
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path

RATE_HZ, HOURS = 250, 24


def write(record: Path, path: Path) -> None:
    import edfio
    import numpy as np
    from scipy.signal import resample_poly

    from devices.formats import open_recording

    leads = [piece.channels[0].physical() for piece in open_recording(record).pieces()]
    millivolts = resample_poly(np.concatenate([lead.samples for lead in leads]), RATE_HZ, round(leads[0].rate_hz))
    day = np.resize((1000 * millivolts).round().astype("<i2"), HOURS * 3600 * RATE_HZ)
    if path.suffix == ".hea":
        path.write_text(f"day 1 {RATE_HZ} {len(day)}\nday.dat 16 1000/mV 16 0 0 0 0 ECG\n")
        day.tofile(path.with_suffix(".dat"))
    elif path.suffix == ".edf":
        span = (-32768, 32767)
        signal = edfio.EdfSignal.from_digital(day, RATE_HZ, label="ECG", physical_dimension="uV", physical_range=span)
        edfio.Edf([signal]).write(path)
    else:
        with path.open("w") as file:
            file.write("time (ms),ECG (uV)\n")
            for first in range(0, len(day), 100_000):
                file.write("".join([f"{4 * i},{v}\n" for i, v in enumerate(day[first:][:100_000].tolist(), first)]))


def main(record: str, *formats: str) -> None:
    for name in formats or ("wfdb", "edf", "csv"):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "day.hea" if name == "wfdb" else f"day.{name}")
            # A child's peak starts from its parent's, so this process stays small.
            writer = get_context("spawn").Process(target=write, args=(Path(record), path))
            writer.start()
            writer.join()
            child = subprocess.Popen(["wardless", "analyse", "--json", path], stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            if status:
                sys.exit(f"{name}: the analysis failed")
            print(
                f"{name}: {usage.ru_maxrss / 1024:.0f} MB, {usage.ru_utime + usage.ru_stime:.0f} s of CPU", flush=True
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
