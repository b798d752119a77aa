"""The text format of OpenSignals, from BITalino and biosignalsplux boards. Device addresses are not kept."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from devices.formats.cells import NumberColumn
from devices.formats.columns import spool_columns, timed_tracks
from devices.formats.labels import Label, recognise, wanted
from devices.formats.layout import NUMBER, columns_of, find_separator, split, type_of
from devices.formats.limits import MAX_CHANNELS
from devices.formats.names import role_of
from devices.formats.options import Request
from devices.formats.recording import FormatError, Recording
from devices.formats.text import TextFile
from devices.formats.tracks import Numbers, assemble

_ECG_SPAN_MV = {"bitalino": 3300 / 1100, "biosignalsplux": 3000 / 1019}
"""The converter's whole range: supply voltage over the sensor's gain."""


def is_opensignals(lines: Sequence[str]) -> bool:
    return any("opensignals text file format" in line.lower() for line in lines[:10])


def read_opensignals(file: TextFile, request: Request) -> Recording:
    try:
        boards = sorted(_description(file.head).values(), key=lambda board: board.get("position", 0))
        rate_hz = request.options.rate_hz or float(boards[0]["sampling rate"])
        labels: list[Label] = []
        for board in boards:
            labels += _labels(board, len(labels), rate_hz, request)
        # BITalino's counter has 4 bits; that of other boards does not wrap within a recording.
        wrap = 16 if str(boards[0].get("device")).startswith("bitalino") else 2**32
        counted = boards[0]["column"][0] == "nSeq"
    except (ArithmeticError, LookupError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise FormatError(f"the OpenSignals header is damaged ({type(error).__name__})") from error
    if not rate_hz >= 1e-3:
        raise FormatError("the OpenSignals header has no sampling rate; give --rate in Hz", "rate_hz")
    recognise(labels, request)
    chosen = wanted(labels, request)
    blocks = _blocks(file, len(labels), chosen, wrap if counted else 1, rate_hz)
    tracks, _ = timed_tracks(spool_columns(chosen, blocks), request)
    return assemble("opensignals", tracks, _start(boards[0]), request)


def _description(lines: Sequence[str]) -> dict[str, Any]:
    line = next((line for line in lines[:10] if "{" in line), "")
    # A spreadsheet that saved the file has doubled its quotes.
    text = line.replace('""', '"') if line.startswith('"') else line
    return json.JSONDecoder().raw_decode(text[text.index("{") :])[0]


def _labels(board: dict[str, Any], before: int, rate_hz: float, request: Request) -> list[Label]:
    """The sensors are a board's last columns, after its counter and digital ports."""
    names, sensors = board["column"][: MAX_CHANNELS + 1], board["sensor"]
    labels = [Label(before + i, str(name), role="ignore", rate_hz=rate_hz) for i, name in enumerate(names)]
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


def _blocks(file: TextFile, width: int, labels: Sequence[Label], wrap: int, rate_hz: float) -> Iterator[Numbers]:
    """A jump in the counter is that many samples lost."""
    separator, readers = find_separator(file.head), [NumberColumn() for _ in range(len(labels) + 1)]
    last, sample = np.nan, -1.0
    for lines in file.blocks():
        rows = [row for row in split(lines, separator) if row and (row[0].isdigit() or type_of(row[0]) == NUMBER)]
        if not rows:
            continue
        cells = columns_of(rows, width)
        counter, *numbers = (r.read(cells[i]) for r, i in zip(readers, [0, *(c.index for c in labels)], strict=True))
        steps = np.nan_to_num(np.diff(counter, prepend=last), nan=1)
        steps = steps % wrap if wrap == 16 else np.where(steps < wrap, steps, 1)
        samples = sample + np.cumsum(steps.clip(1))
        last, sample = counter[-1], samples[-1]
        yield np.column_stack([samples / rate_hz, *numbers])


def _start(board: dict[str, Any]) -> datetime | None:
    text = f"{board.get('date')} {board.get('time')}"
    try:
        return datetime.strptime(text, "%Y-%m-%d %H:%M:%S" + (".%f" if "." in text else ""))  # noqa: DTZ007
    except ValueError:
        return None
