"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from devices.formats.tracks import Numbers

_BLANKS = {"", "-", "--", "?", "na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity", "-infinity"}
_NUMBER = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d{1,3})?)(?:%|bpm|mmhg)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*")
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_SIGNS = str.maketrans({"−": "-", "–": "-", "٫": ".", "\u200e": None, "\u200f": None, "\u061c": None})
_LARGEST = 1e20


def tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    return cell.strip(" \t'\"")


def is_blank(cell: str) -> bool:
    """Empty, or a way of writing "no value"."""
    text = tidy(cell).lower()
    return text in _BLANKS or re.fullmatch(r"#(n/a|[a-z/0]+[!?])", text) is not None


def number(cell: str, thousands: str = "") -> float:
    """NaN if it is none. Of two different separators the last is decimal; one alone is, unless it is `thousands`."""
    found = _NUMBER.fullmatch(_SPACED.sub("", tidy(cell[:60])).lower().replace(" %", "%").replace(" bpm", ""))
    if not found:
        return math.nan
    text = found[1]
    if "," in text and "." in text:
        thousands = "," if text.rfind(",") < text.rfind(".") else "."
    try:
        value = float((text.replace(thousands, "") if thousands else text).replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < _LARGEST else math.nan


class NumberColumn:
    """Reads one column's cells, block by block, and counts those that are neither a number nor blank."""

    def __init__(self) -> None:
        self.unreadable = 0
        self._thousands: str | None = None

    def read(self, cells: Sequence[str]) -> Numbers:
        if self._thousands is None:
            self._thousands = _thousands_separator(cells)
        if not self._thousands:
            for attempt in (cells, (cell.replace(",", ".") or "nan" for cell in cells)):
                try:
                    numbers = np.fromiter(map(float, attempt), np.float64, len(cells))
                except ValueError:
                    continue
                return np.where(abs(numbers) < _LARGEST, numbers, np.nan)
        numbers = np.array([number(cell, self._thousands or "") for cell in cells])
        self.unreadable += sum(not is_blank(cells[i]) for i in np.flatnonzero(np.isnan(numbers)).tolist())
        return numbers


def _thousands_separator(cells: Sequence[str]) -> str | None:
    """In "987, 1.039, 994" the point groups thousands. None while no cell has a separator."""
    joined = "".join(cells)
    if "." not in joined and "," not in joined:
        return None
    separator, hundreds = "", False
    for cell in map(tidy, cells):
        if grouped := _GROUPED.fullmatch(cell):
            separator = grouped[1]
        elif "." in cell or "," in cell:
            return ""
        else:
            hundreds = hundreds or re.fullmatch(r"[-+]?\d{3}", cell) is not None
    return separator if hundreds else ""
