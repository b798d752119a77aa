"""Finds the table in a text file: its separator, headings and first row."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from statistics import mode

import numpy as np

from devices.formats.cells import NumberParser, clean_cell, is_blank, parse_number, split_cell
from devices.formats.interval_lists import find_interval_columns, is_bare_list, one_interval_a_row
from devices.formats.labels import Label
from devices.formats.limits import MAX_CHANNELS
from devices.formats.names import Heading, known_unit, role_of, slug, split_unit
from devices.formats.recording import FormatError, Numbers
from devices.formats.text import TextFile
from devices.formats.timestamps import COMPACT_TIMESTAMP, split_timestamp

# The types of cell.
NUMBER = "number"
TIMESTAMP = "stamp"
TEXT = "text"
BLANK = "blank"

_ONE_COLUMN = "\x1f"
"""A separator that occurs in no file, so that each line is one cell."""
_SEPARATORS = ("\t", ";", ",", "|", " ", _ONE_COLUMN)


@dataclass
class Layout:
    """The structure of a table, with a label and a parser for each column."""

    file: TextFile
    separator: str
    title: Sequence[str]
    """The lines above the first row of data."""
    labels: list[Label]
    pressure_column: int | None = None
    """The index of a blood pressure column with cells such as 120/80, which is read as two extra columns."""
    interval_columns: Sequence[int] = ()
    """The columns of a table that has several RR intervals in a row. Each is given a row of its own."""
    overflowing_rows: int = 0

    def __post_init__(self) -> None:
        self.parsers = {label: NumberParser(label.unit) for label in self.labels}

    def numbers(self, label: Label, columns: Sequence[Sequence[str]]) -> Numbers:
        return self.parsers[label].read(columns[label.index])

    def blocks(self) -> Iterator[list[Sequence[str]]]:
        """Yield the table's data in blocks, each a list of columns of cells."""
        for lines in self.file.blocks(len(self.title)):
            rows, width = split_rows(lines, self.separator), len(self.labels)
            rows = list(one_interval_a_row(rows, self.interval_columns, width)) if self.interval_columns else rows
            if max(map(len, rows)) > width:
                self.overflowing_rows += sum(not all(map(is_blank, row[width:])) for row in rows)
            columns = columns_of(rows, width)
            if self.pressure_column is not None:
                columns[-2:] = columns_of([cell.split("/") for cell in columns[self.pressure_column]], 2)
            yield columns


def split_rows(lines: Sequence[str], separator: str) -> list[list[str]]:
    if separator == " ":
        return [line.split() for line in lines]
    # Each line is a row, so that one stray quote cannot swallow the rest of the file.
    return [
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
        for line in lines
    ]


def columns_of(rows: Sequence[Sequence[str]], width: int) -> list[Sequence[str]]:
    """Transpose rows into exactly `width` columns, padding short rows with empty cells."""
    columns: list[Sequence[str]] = list(islice(zip_longest(*rows, fillvalue=""), width))
    return columns + [[""] * len(rows)] * (width - len(columns))


def number_blocks(file: TextFile, first_row: int, separator: str, indexes: Sequence[int]) -> Iterator[Numbers]:
    """Yield blocks of some columns of a device's file, whose layout is known."""
    parsers = [(index, NumberParser()) for index in indexes]
    for lines in file.blocks(first_row):
        columns = columns_of(split_rows(lines, separator), max(indexes) + 1)
        yield np.column_stack([parser.read(columns[index]) for index, parser in parsers])


def cell_type_of(cell: str) -> str:
    if not math.isnan(parse_number(cell)) and not COMPACT_TIMESTAMP.fullmatch(cell):
        return NUMBER
    if is_blank(cell):
        return BLANK
    return TIMESTAMP if split_timestamp(cell) else TEXT


def find_layout(file: TextFile) -> Layout:
    """Work out a table's layout from its first lines. Data rows are those with the commonest types of cell."""
    if is_bare_list(file.head):
        return Layout(file, _ONE_COLUMN, [], [Label(0, "RR", cell_type=NUMBER)], interval_columns=[0])
    separator = find_separator(file.head)
    rows = split_rows(file.head, separator)
    if max(map(len, rows)) > MAX_CHANNELS + 1:
        raise FormatError(f"it has more than {MAX_CHANNELS} columns; each channel must run down a column")
    shapes = [tuple(map(cell_type_of, row)) for row in rows]
    numeric_shapes = [shape for shape in reversed(shapes) if NUMBER in shape or TIMESTAMP in shape]
    if not numeric_shapes:
        raise FormatError("it has no rows of numbers, and is in no other format that can be read")
    usual_shape = mode(numeric_shapes)
    first_row = shapes.index(usual_shape)
    while first_row and _is_data(shapes[first_row - 1], usual_shape):
        first_row -= 1
    if len(rows[first_row]) > 1 and set(rows[first_row]) == {"-"} and first_row < len(rows) - 1:
        first_row += 1  # A row of units, for columns that have none.
    headings = _headings(rows[max(first_row - 3, 0) : first_row], usual_shape)
    body, width = rows[first_row:], max(len(usual_shape), len(headings))
    if listed := find_interval_columns(headings, body):
        width = len(headings)
        body = list(one_interval_a_row(body, listed, width))
        headings = [Heading("", "") if index in listed[1:] else heading for index, heading in enumerate(headings)]
    labels = []
    for index, cells in enumerate(columns_of(body, width)):
        name, unit = headings[index] if index < len(headings) else ("", "")
        unit = unit or mode([found for _, found in map(split_cell, cells[:50]) if found] or [""])
        cell_type = mode([found for found in map(cell_type_of, cells) if found != BLANK] or [BLANK])
        labels.append(Label(index, name, unit, cell_type=cell_type, cells=cells))
    pressure_column = _split_blood_pressure(labels)
    return Layout(file, separator, file.head[:first_row], labels, pressure_column, listed)


def _split_blood_pressure(labels: list[Label]) -> int | None:
    """Replace the first column of pressures such as 120/80 by a systolic and a diastolic one, and return its index."""
    for label in labels:
        named = re.search(r"(^|_)(bp|nibp|rr|ta|pa)($|_)|press|druck|tension|sys", slug(label.name))
        if named and any(re.match(r"\d{2,3} ?/ ?\d{2,3}(?![\d/])", cell) for cell in label.filled_cells()):
            labels[label.index] = Label(label.index, "", cell_type=TEXT)
            for name in ("Systolic", "Diastolic"):
                labels.append(Label(len(labels), name, label.unit or "mmHg", cell_type=NUMBER))
            return label.index
    return None


def find_separator(lines: Sequence[str]) -> str:
    """Return the separator that puts most digits of the last lines into cells that are numbers or times."""
    last = [line[:2000] for line in lines[-min(20, len(lines) // 2 + 1) :]]

    def score(separator: str) -> float:
        rows = split_rows(last, separator)
        if separator != _ONE_COLUMN and sum(len(row) > 1 for row in rows) <= len(rows) / 2:
            return -1
        if separator == " " and sum(", " in line and '"' in line for line in last) > len(last) / 2:
            return -1  # The spaces are those of a quoted list.
        cells = [cell for row in rows for cell in row if cell_type_of(cell) in (NUMBER, TIMESTAMP)]
        return sum(character.isdigit() for cell in cells for character in cell)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores.values())
    # A comma scores well on "2024-01-31 10:00;0,5" too, so a separator listed earlier wins if it comes close.
    found = next(separator for separator in _SEPARATORS if scores[separator] >= 0.8 * best)
    if found in (",", " ") and scores[_ONE_COLUMN] >= scores[found] and _is_one_column(lines, found):
        return _ONE_COLUMN
    return found


def _is_one_column(lines: Sequence[str], separator: str) -> bool:
    """Return whether lines such as "0,812" hold one number rather than two."""
    numeric_rows = [row for row in split_rows(lines, separator) if cell_type_of(row[0]) == NUMBER]
    heading_rows = split_rows(lines[: len(lines) - len(numeric_rows)][-1:], separator)
    if separator == " ":
        return not numeric_rows or any(len(row) == 1 for row in numeric_rows)
    if not numeric_rows or any(len(row) > 2 or (len(row) == 2 and not row[1].isdigit()) for row in numeric_rows):
        return False
    if heading_rows and (len(heading_rows[0]) == 2 or role_of(*split_unit(heading_rows[0][0]))):
        return len(heading_rows[0]) == 1
    has_fractions = any(row[0] == "-0" or re.match(r"0\d", "".join(row[1:])) or len(row) == 1 for row in numeric_rows)
    return has_fractions or all(abs(parse_number(row[0])) <= 2 for row in numeric_rows)


def _is_data(shape: Sequence[str], usual: Sequence[str]) -> bool:
    """Return whether a row just above the usual ones is data too, although a cell is blank or malformed."""
    if all(actual == BLANK for actual in shape):
        return len(shape) == len(usual)
    pairs = [pair for pair in zip_longest(shape, usual, fillvalue=BLANK) if pair[1] in (NUMBER, TIMESTAMP)]
    matching = sum(actual == expected for actual, expected in pairs)
    is_complete = matching > 1 or (matching == 1 and len(shape) >= len(pairs))
    # A title such as "Version, 2" opens with a word where the data has a number.
    return is_complete and (pairs[0][0] != TEXT or matching > len(pairs) / 2)


def _headings(rows: Sequence[Sequence[str]], usual_shape: Sequence[str]) -> list[Heading]:
    """Return the headings from the last of `rows` that has known names. A row of units may follow it."""
    numeric_columns = [index for index, cell_type in enumerate(usual_shape) if cell_type in (NUMBER, TIMESTAMP)]
    # The first of several columns is often an index with no heading.
    needed = [index for index in numeric_columns if index > 0 or len(usual_shape) == 1]
    candidates = {
        row_index: [split_unit(cell) for cell in row]
        for row_index, row in enumerate(rows)
        # Intervals may run on past the last heading.
        if all(cell_type_of(row[i]) == TEXT if i < len(row) else role_of(*split_unit(row[-1])) == "rr" for i in needed)
        # The second cell of "Patient, Jane Doe" must not become a column's name.
        and [role_of(*split_unit(cell)) for cell in row if not is_blank(cell)] != ["identity", ""]
    }
    if not candidates:
        return []

    def rank(row_index: int) -> tuple[int, bool, int]:
        # Two known names suffice, since a summary above the table may have more.
        known = [role_of(*each) not in ("", "identity") and not known_unit(each.name) for each in candidates[row_index]]
        return min(sum(known), 2), not _are_units(rows[row_index]), row_index

    best = max(candidates, key=rank)
    unit_row = rows[best + 1] if best + 1 < len(rows) and _are_units(rows[best + 1]) else []
    units_below = {index: known_unit(cell) for index, cell in enumerate(unit_row)}
    return [Heading(name, unit or units_below.get(index, "")) for index, (name, unit) in enumerate(candidates[best])]


def _are_units(row: Sequence[str]) -> bool:
    return any(known_unit(clean_cell(cell)) for cell in row)
