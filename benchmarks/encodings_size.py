"""Size and decoding time of each encoding, on the first five minutes of the WFDB records in a folder."""

import argparse
import time
from itertools import islice
from pathlib import Path

from devices.codecs.encodings import ENCODINGS, decode, encode
from devices.formats import open_recording


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    records = sorted(parser.parse_args().folder.glob("*.hea"))
    batches = [piece.channels[0].samples for path in records for piece in islice(open_recording(path).pieces(), 30)]
    for encoding in ENCODINGS:
        encoded = [encode(samples, encoding) for samples in batches]
        began = time.process_time()
        count = sum(len(decode(data, encoding, 100_000)) for data in encoded)
        each_us = (time.process_time() - began) / len(batches) * 1e6
        print(f"{encoding:14} {8 * sum(map(len, encoded)) / count:5.1f} bits a sample, decoded in {each_us:.0f} µs")


if __name__ == "__main__":
    main()
