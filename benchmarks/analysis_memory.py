"""Peak memory of `wardless analyse` on 24 hours of ECG, made by repeating a record.

python -m benchmarks.analysis_memory RECORD (a WFDB record, such as mitdb/106; Linux)
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import wfdb

DAY_S = 86400
# A child's own high-water mark: `getrusage` would count the pages that it was forked with.
MEASURED = """
import atexit, pathlib, runpy, sys, time
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: print(status.read_text().split("VmHWM:")[1].split()[0], time.process_time(), file=sys.stderr))
runpy.run_module("monitoring.site", run_name="__main__")
"""


def write_day(source: str, folder: Path) -> Path:
    record = wfdb.rdrecord(source, channels=[0], physical=False)
    samples, length = record.d_signal.astype("<i2").tobytes(), round(DAY_S * record.fs)
    (folder / "day.dat").write_bytes((samples * math.ceil(length / record.sig_len))[: 2 * length])
    header = folder / "day.hea"
    header.write_text(f"day 1 {record.fs} {length}\nday.dat 16 {record.adc_gain[0]}/mV 16 0 0 0 0 ECG\n")
    return header


def analyse(header: Path) -> str:
    command = [sys.executable, "-c", MEASURED, "analyse", "--json", str(header)]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    kilobytes, seconds = map(float, run.stderr.split()[-2:])
    return (
        f"{len(json.loads(run.stdout)['beats'])} beats, {seconds:.1f} s of CPU, {kilobytes * 1024 / 1e6:.0f} MB at peak"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record")
    with tempfile.TemporaryDirectory() as folder:
        header = write_day(parser.parse_args().record.removesuffix(".hea"), Path(folder))
        print("first run, which compiles any kernel that is not cached:", analyse(header))
        print("second run:", analyse(header))


if __name__ == "__main__":
    main()
