"""Reads the OpenSignals text format of BITalino and biosignalsplux boards. Device addresses are not kept."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from devices.formats.columns import spool_columns, timed_tracks
from devices.formats.labels import Label, assign_roles
from devices.formats.layout import NUMBER, cell_type_of, find_separator, number_blocks, split_rows
from devices.formats.limits import MAX_CHANNELS
from devices.formats.names import role_of
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording, as_format_error
from devices.formats.text import TextFile
from devices.formats.timestamps import parse_datetime
from devices.formats.tracks import build_recording

_ECG_SPAN_MV = {"bitalino": 3300 / 1100, "biosignalsplux": 3000 / 1019}
"""The converter's whole range: supply voltage over the sensor's gain."""
_BITALINO_COUNTER_MODULUS = 16


def is_opensignals(lines: Sequence[str]) -> bool:
    return any("opensignals text file format" in line.lower() for line in lines[:10])


def read_opensignals(file: TextFile, request: ReadRequest) -> Recording:
    with as_format_error("the OpenSignals header does not describe its boards, columns and rate"):
        boards = sorted(_description(file.head).values(), key=lambda board: board.get("position", 0))
        rate_hz = request.options.rate_hz or float(boards[0]["sampling rate"])
        labels: list[Label] = []
        for board in boards:
            labels += _labels(board, len(labels), rate_hz, request)
        # BITalino's counter has 4 bits; that of other boards does not wrap within a recording.
        modulus = _BITALINO_COUNTER_MODULUS if str(boards[0].get("device")).startswith("bitalino") else 2**32
        has_counter = boards[0]["column"][0] == "nSeq"
    if not rate_hz >= 1e-3:
        raise FormatError("the OpenSignals header has no sampling rate; give --rate in Hz", "rate_hz")
    chosen = assign_roles(labels, request)
    blocks = _blocks(file, chosen, modulus if has_counter else 1, rate_hz)
    tracks, _ = timed_tracks(spool_columns(chosen, blocks), request)
    start = parse_datetime(f"{boards[0].get('date')} {boards[0].get('time')}")
    return build_recording("opensignals", tracks, start, request)


def _description(lines: Sequence[str]) -> dict[str, Any]:
    """Return the JSON object in the header, which describes each board."""
    line = next((line for line in lines[:10] if "{" in line), "")
    # A spreadsheet that saved the file has doubled its quotes.
    text = line.replace('""', '"') if line.startswith('"') else line
    return json.JSONDecoder().raw_decode(text[text.index("{") :])[0]


def _labels(board: dict[str, Any], first_index: int, rate_hz: float, request: ReadRequest) -> list[Label]:
    """Return a label for each of a board's columns. Its sensors come last, after the counter and digital ports."""
    names, sensors = board["column"][: MAX_CHANNELS + 1], board["sensor"]
    labels = [Label(first_index + index, str(name), role="ignore", rate_hz=rate_hz) for index, name in enumerate(names)]
    for label, sensor, bits in zip(labels[::-1], sensors[::-1], board["resolution"][::-1], strict=False):
        label.role = role_of(str(sensor), "") or role_of(label.name, "")
        if any(str(sensor).casefold() == name.casefold() for name in request.channels):
            label.name = str(sensor)
        span_mv = next((mv for name, mv in _ECG_SPAN_MV.items() if str(board.get("device")).startswith(name)), None)
        if board.get("convertedValues"):
            label.unit = {"ecg": "mV", "acc": "g"}.get(label.role, "")
        elif label.role == "ecg" and span_mv and 1 <= bits <= 24:
            label.unit, label.gain, label.baseline = "mV", span_mv / 2**bits, 2 ** (bits - 1)
        elif label.role == "acc":
            request.note(f"{label.name} is acceleration with no calibration; it is not analysed")
            label.role = "other"
    return labels


def _blocks(file: TextFile, labels: Sequence[Label], modulus: int, rate_hz: float) -> Iterator[Numbers]:
    """Yield blocks of times and values. Times follow the sequence counter, so lost samples leave a gap."""
    separator = find_separator(file.head)
    first_cells = [row[0] for row in split_rows(file.head, separator)]
    first_row = next((row for row, cell in enumerate(first_cells) if cell_type_of(cell) == NUMBER), 0)
    last_counter, last_place = np.nan, -1.0
    for block in number_blocks(file, first_row, separator, [0, *(label.index for label in labels)]):
        if len(block := block[~np.isnan(block[:, 0])]):
            steps = np.nan_to_num(np.diff(block[:, 0], prepend=last_counter), nan=1)
            steps = steps % modulus if modulus == _BITALINO_COUNTER_MODULUS else np.where(steps < modulus, steps, 1)
            places = last_place + np.cumsum(steps.clip(1))
            last_counter, last_place = block[-1, 0], places[-1]
            yield np.column_stack([places / rate_hz, block[:, 1:]])
