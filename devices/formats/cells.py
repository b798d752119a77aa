"""Parses numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from devices.formats.names import known_unit
from devices.formats.recording import Numbers

_BLANKS = {"", "?", "na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity", "-infinity"}
_NUMBER = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d{1,3})?) ?([^\d\s].{0,12})?")
_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*")
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_SIGNS = str.maketrans({"−": "-", "–": "-", "٫": ".", "\u200e": None, "\u200f": None, "\u061c": None})
_MAX_MAGNITUDE = 1e20


def clean_cell(cell: str) -> str:
    """Normalise a cell's Unicode digits and signs, and strip its spaces and quotes."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    return cell.strip(" \t'\"")


def is_blank(cell: str) -> bool:
    """Return whether a cell is empty or means "no value", as "n/a" and "#DIV/0!" do."""
    text = clean_cell(cell).lower()
    return text in _BLANKS or re.fullmatch(r"-+|#(n/a|[a-z/0]+[!?])", text) is not None


def parse_number(cell: str, thousands: str = "") -> float:
    """Parse a cell as a number, or return NaN.

    Of two different separators the last is the decimal one. A single separator is decimal unless it is `thousands`.
    """
    text, _ = split_cell(cell)
    if "," in text and "." in text:
        thousands = "," if text.rfind(",") < text.rfind(".") else "."
    elif (grouped := _GROUPED.fullmatch(text)) and text.count(grouped[1]) > 1:
        thousands = grouped[1]
    try:
        value = float((text.replace(thousands, "") if thousands else text).replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < _MAX_MAGNITUDE else math.nan


def split_cell(cell: str) -> tuple[str, str]:
    """Split a cell into its number and unit. Both are empty unless it is a number with a known unit or none."""
    text = _SPACED.sub("", clean_cell(cell[:60])).lower()
    if negative := _NEGATIVE.fullmatch(text):
        return f"-{negative[1] or negative[2]}", ""
    match = _NUMBER.fullmatch(text)
    unit = known_unit(match[2]) if match and match[2] else ""
    return (match[1], unit) if match and (unit or not match[2]) else ("", "")


class NumberParser:
    """Reads one column's cells, block by block, and counts those that are neither blank nor a number in `unit`."""

    def __init__(self, unit: str = "") -> None:
        self.unreadable_count = 0
        self.unit = unit
        self._thousands: str | None = None
        self.ambiguous_cell = ""
        """An example such as "8,012", whose comma is read as decimal although it might group thousands."""

    def read(self, cells: Sequence[str]) -> Numbers:
        """Parse the next block of cells, giving NaN for each that holds no number."""
        if self._thousands is None:
            self._thousands = _thousands_separator(cells)
            if self._thousands == "" and all(_GROUPED.fullmatch(clean_cell(cell)) for cell in cells if "," in cell):
                self.ambiguous_cell = next((clean_cell(cell) for cell in cells if "," in cell), "")
        if not self._thousands:
            # Fast paths: plain numbers, then numbers with decimal commas and empty cells.
            for attempt in (cells, (cell.replace(",", ".") or "nan" for cell in cells)):
                try:
                    numbers = np.fromiter(map(float, attempt), np.float64, len(cells))
                except ValueError:
                    continue
                return np.where(abs(numbers) < _MAX_MAGNITUDE, numbers, np.nan)
        in_unit = (cell if split_cell(cell)[1] in ("", self.unit) else "" for cell in cells)
        numbers = np.array([parse_number(cell, self._thousands or "") for cell in in_unit])
        self.unreadable_count += sum(not is_blank(cells[i]) for i in np.flatnonzero(np.isnan(numbers)).tolist())
        return numbers


def _thousands_separator(cells: Sequence[str]) -> str | None:
    """Return the separator that groups thousands, as the point does among "987", "1.039" and "994".

    The result is "" if the separators are decimal, and None if no cell has a separator.
    """
    joined = "".join(cells)
    if "." not in joined and "," not in joined:
        return None
    separator = ""
    # Among whole numbers, a rare 65,535 is a device's "no value" and not 65.535.
    is_confirmed = sum(cell.strip().isdigit() for cell in cells) > 0.8 * len(cells) > 8
    for cell in cells:
        digits, _ = split_cell(cell)
        if grouped := _GROUPED.fullmatch(digits):
            separator = grouped[1]
            if digits.count(separator) > 1:
                is_confirmed = True
        elif "." in digits or "," in digits:
            return ""
        elif re.fullmatch(r"[-+]?\d{3}", digits):
            is_confirmed = True
    return separator if is_confirmed else ""
