"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from devices.formats.names import known_unit
from devices.formats.tracks import Numbers

_BLANKS = {"", "-", "--", "?", "na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity", "-infinity"}
_NUMBER = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d{1,3})?) ?([^\d\s].{0,12})?")
_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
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
    text, _ = _with_unit(cell)
    if "," in text and "." in text:
        thousands = "," if text.rfind(",") < text.rfind(".") else "."
    elif (grouped := _GROUPED.fullmatch(text)) and text.count(grouped[1]) > 1:
        thousands = grouped[1]
    try:
        value = float((text.replace(thousands, "") if thousands else text).replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < _LARGEST else math.nan


def unit_in(cell: str) -> str:
    """The unit in the likes of "82 kg"."""
    return _with_unit(cell)[1]


def _with_unit(cell: str) -> tuple[str, str]:
    text = _SPACED.sub("", tidy(cell[:60])).lower()
    if negative := _NEGATIVE.fullmatch(text):
        return f"-{negative[1] or negative[2]}", ""
    found = _NUMBER.fullmatch(text)
    unit = known_unit(found[2]) if found and found[2] else ""
    return (found[1], unit) if found and (unit or not found[2]) else ("", "")


class NumberColumn:
    """Reads one column's cells, block by block, and counts those that are neither blank nor a number in `unit`."""

    def __init__(self, unit: str = "") -> None:
        self.unreadable, self._units = 0, ("", unit)
        self._thousands: str | None = None
        self.doubtful = ""
        """A cell such as 8,012, if nothing shows that its comma is decimal, as which it is read."""

    def read(self, cells: Sequence[str]) -> Numbers:
        if self._thousands is None:
            self._thousands = _thousands_separator(cells)
            if self._thousands == "" and all(_GROUPED.fullmatch(tidy(cell)) for cell in cells if "," in cell):
                self.doubtful = next((tidy(cell) for cell in cells if "," in cell), "")
        if not self._thousands:
            for attempt in (cells, (cell.replace(",", ".") or "nan" for cell in cells)):
                try:
                    numbers = np.fromiter(map(float, attempt), np.float64, len(cells))
                except ValueError:
                    continue
                return np.where(abs(numbers) < _LARGEST, numbers, np.nan)
        numbers = np.array([number(c, self._thousands or "") if unit_in(c) in self._units else np.nan for c in cells])
        self.unreadable += sum(not is_blank(cells[i]) for i in np.flatnonzero(np.isnan(numbers)).tolist())
        return numbers


def _thousands_separator(cells: Sequence[str]) -> str | None:
    """In "987, 1.039, 994" the point groups thousands. None while no cell has a separator."""
    joined = "".join(cells)
    if "." not in joined and "," not in joined:
        return None
    separator, hundreds = "", False
    for cell, _ in map(_with_unit, cells):
        if grouped := _GROUPED.fullmatch(cell):
            separator, hundreds = grouped[1], hundreds or cell.count(grouped[1]) > 1
        elif "." in cell or "," in cell:
            return ""
        else:
            hundreds = hundreds or re.fullmatch(r"[-+]?\d{3}", cell) is not None
    return separator if hundreds else ""
