"""Reads an ECG exported from Apple Health.

Its headings are translated, so the header is recognised by the shape of its values. Only the start and the sample rate
are taken from it.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from devices.formats.cells import clean_cell, is_blank, parse_number
from devices.formats.columns import spool_columns, untimed_track
from devices.formats.labels import Label, assign_roles, resolve_labels
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording
from devices.formats.text import TextFile
from devices.formats.timestamps import parse_datetime
from devices.formats.tracks import build_recording

_HEADER_LINES = 30
_DEVICE = re.compile(r"Watch\d+[,.;]\d+")
_RECORDED = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d ?[-+]\d\d:?\d\d")
_RATE = re.compile(r"""[,;\t"] ?(\d{3}(?:[.,]\d+)?) ?[^\W\d_]""")
_SAMPLE = re.compile(r"""[\s,;"]*(-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)\s*(?:[,;\t"]|$)""")


def is_apple_watch(lines: Sequence[str]) -> bool:
    header = _header(lines)
    text = "\n".join(header)
    if _DEVICE.search(text):
        return True
    return bool(_RECORDED.search(text) and _rate(header) and "μV" in text and len(header) > 6)


def read_apple_watch(file: TextFile, request: ReadRequest) -> Recording:
    header = _header(file.head)
    rate_hz = request.options.rate_hz or _rate(header)
    if not rate_hz:
        raise FormatError("the Apple Watch header has no sample rate; give --rate in Hz", "rate_hz")
    labels = [Label(0, "ECG", "uV", "ecg", rate_hz, placement="wrist")]
    columns = spool_columns(labels, _blocks(file, len(header))) if assign_roles(labels, request) else []
    resolve_labels([column.label for column in columns], request)
    # A birth date has no time or UTC offset, so it cannot be mistaken for the start.
    stamps = _RECORDED.findall("\n".join(header))
    start = parse_datetime(stamps[-1]) if stamps else None
    return build_recording("apple-watch", [untimed_track(column) for column in columns], start, request)


def _header(lines: Sequence[str]) -> list[str]:
    """Return the lines before the samples, which begin at the first two consecutive numeric lines."""
    lines = [clean_cell(line[:500]) for line in lines[: _HEADER_LINES + 1]]
    numeric = [bool(_SAMPLE.match(line)) for line in lines]
    return lines[: next((i for i in range(len(lines) - 1) if numeric[i] and numeric[i + 1]), _HEADER_LINES)]


def _rate(header: Sequence[str]) -> float | None:
    rates = [parse_number(found[1]) for line in header if (found := _RATE.search(f",{line}"))]
    return rates[-1] if rates else None


def _blocks(file: TextFile, skip: int) -> Iterator[Numbers]:
    # A decimal comma is not quoted in every locale, so a line is not split into cells.
    for lines in file.blocks(skip):
        numbers = []
        for line in lines:
            if match := _SAMPLE.match(clean_cell(line[:100])):
                numbers.append(parse_number(match[1]))
            elif is_blank(line):
                numbers.append(np.nan)
        yield np.column_stack([np.zeros(len(numbers)), numbers])
