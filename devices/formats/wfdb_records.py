"""WFDB records, read through the `wfdb` package."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from devices.codecs.signal import Channel
from devices.formats.names import axis_of, kind_of
from devices.formats.recording import FormatError, Piece, Recording

READ_AT_ONCE_S = 1800


def read_wfdb(path: Path, channels: Sequence[str] = ()) -> Recording:
    import wfdb

    name = str(path.resolve().with_suffix("")) if path.suffix in (".hea", ".dat") else str(path.resolve())
    try:
        header = wfdb.rdheader(name)
    except (OSError, ValueError, IndexError) as error:
        raise FormatError(f"not a readable WFDB header: {error}") from error
    names = header.sig_name or []
    if unknown := [wanted for wanted in channels if wanted not in names]:
        raise FormatError(f"no channel named {unknown[0]}; it has {', '.join(names) or 'none'}")
    indexes = [i for i, found in enumerate(names) if not channels or found in channels]
    rate, length = float(header.fs), header.sig_len

    def pieces() -> Iterator[Piece]:
        for begin in range(0, int(np.ceil(length / rate)), READ_AT_ONCE_S):
            first, last = round(begin * rate), min(round((begin + READ_AT_ONCE_S) * rate), length)
            record = wfdb.rdrecord(name, first, last, channels=indexes, physical=False, return_res=32)
            invalid = np.isnan(record.dac())
            for start in range(begin, begin + READ_AT_ONCE_S, 10):
                a, b = round(start * rate) - first, min(round((start + 10) * rate), last) - first
                if a >= b:
                    break
                parts = []
                for i, label in enumerate(record.sig_name):
                    kind = kind_of(label, record.units[i])
                    edges = np.flatnonzero(np.diff(invalid[a:b, i], prepend=False, append=False)).tolist()
                    parts.append(
                        Channel(
                            label, kind, rate, record.d_signal[a:b, i], (first + a) / rate, record.units[i],
                            1 / record.adc_gain[i], record.baseline[i], axis_of(label) if kind == "acc" else "",
                            missing=list(zip(edges[::2], edges[1::2], strict=True)),
                        )
                    )  # fmt: skip
                yield Piece(start, parts)

    return Recording("wfdb", length / rate, pieces)
