"""An ECG exported from Apple Health.

Its headings are translated, so the header is read by the shape of its values. Only the start and the rate are taken.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from devices.formats.cells import is_blank, number, tidy
from devices.formats.columns import counted_track, spool_columns
from devices.formats.labels import Label, recognise, settle, wanted
from devices.formats.options import Request
from devices.formats.recording import FormatError, Recording
from devices.formats.text import TextFile
from devices.formats.tracks import Numbers, assemble

_HEADER_LINES = 30
_DEVICE = re.compile(r"Watch\d+[,.;]\d+")
_RECORDED = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d ?[-+]\d\d:?\d\d")
_RATE = re.compile(r"""[,;\t"] ?(\d{3}(?:[.,]\d+)?) ?[^\W\d_]""")
_SAMPLE = re.compile(r"""[\s,;"]*(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)\s*(?:[,;\t"]|$)""")


def is_apple_watch(lines: Sequence[str]) -> bool:
    header = _header(lines)
    text = "\n".join(header)
    return bool(_DEVICE.search(text) or (_RECORDED.search(text) and _rate(header) and "μV" in text and len(header) > 6))


def read_apple_watch(file: TextFile, request: Request) -> Recording:
    header = _header(file.head)
    rate_hz = request.options.rate_hz or _rate(header)
    if not rate_hz:
        raise FormatError("the Apple Watch header has no sample rate; give --rate in Hz", "rate_hz")
    labels = [Label(0, "ECG", "uV", "ecg", rate_hz, placement="wrist")]
    recognise(labels, request)
    columns = spool_columns(labels, _blocks(file, len(header))) if wanted(labels, request) else []
    settle([column.label for column in columns], request)
    return assemble("apple-watch", [counted_track(column) for column in columns], _start(header), request)


def _header(lines: Sequence[str]) -> list[str]:
    """The lines before the samples, which begin with two lines that start with a number."""
    lines = [tidy(line[:500]) for line in lines[: _HEADER_LINES + 1]]
    numeric = [bool(_SAMPLE.match(line)) for line in lines]
    return lines[: next((i for i in range(len(lines) - 1) if numeric[i] and numeric[i + 1]), _HEADER_LINES)]


def _rate(header: Sequence[str]) -> float | None:
    rates = [number(found[1]) for line in header if (found := _RATE.search(f",{line}"))]
    return rates[-1] if rates else None


def _start(header: Sequence[str]) -> datetime | None:
    """A birth date has no time and offset, so it cannot be taken for this."""
    stamps = _RECORDED.findall("\n".join(header))
    try:
        return datetime.fromisoformat(re.sub(" (?=[-+])", "", stamps[-1])) if stamps else None
    except ValueError:
        return None


def _blocks(file: TextFile, skip: int) -> Iterator[Numbers]:
    # A decimal comma is not quoted in every locale, so a line is not split into cells.
    for lines in file.blocks(skip):
        found = [(_SAMPLE.match(tidy(line[:100])), line) for line in lines]
        numbers = [number(match[1]) if match else np.nan for match, line in found if match or is_blank(line)]
        yield np.column_stack([np.zeros(len(numbers)), numbers])
