"""Finds the table in a text file: its separator, headings and first row."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from devices.formats.cells import NumberColumn, is_blank, number, tidy, unit_in
from devices.formats.limits import MAX_CHANNELS
from devices.formats.names import known_unit, role_of, slug, split_unit
from devices.formats.recording import FormatError
from devices.formats.stamps import COMPACT, split_stamp
from devices.formats.text import TextFile

NUMBER, STAMP, TEXT, BLANK = "number", "stamp", "text", "blank"
_ONE_COLUMN = "\x1f"
_SEPARATORS = ("\t", ";", ",", "|", " ", _ONE_COLUMN)


@dataclass(slots=True)
class Layout:
    """`headings` holds a name and a unit for each column, and `types` what most of its cells are."""

    separator: str
    first_row: int
    headings: list[tuple[str, str]]
    types: list[str]
    rows: list[list[str]]
    """The first rows of data."""
    pressure: int | None = None
    """A column of the likes of 120/80, which is read as two more at the end."""

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows if index < len(row)]

    def reader(self, index: int) -> NumberColumn:
        return NumberColumn(self.headings[index][1])

    def blocks(self, file: TextFile) -> Iterator[list[Sequence[str]]]:
        for lines in file.blocks(self.first_row):
            columns = columns_of(split(lines, self.separator), len(self.types))
            if self.pressure is not None:
                columns[-2:] = columns_of([cell.split("/") for cell in columns[self.pressure]], 2)
            yield columns


def split(lines: Sequence[str], separator: str) -> list[list[str]]:
    if separator == " ":
        return [line.split() for line in lines]
    # Each line is a row, so that one stray quote cannot swallow the rest of the file.
    return [
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
        for line in lines
    ]


def columns_of(rows: Sequence[Sequence[str]], width: int) -> list[Sequence[str]]:
    columns: list[Sequence[str]] = list(islice(zip_longest(*rows, fillvalue=""), width))
    return columns + [[""] * len(rows)] * (width - len(columns))


def type_of(cell: str) -> str:
    if not math.isnan(number(cell)) and not COMPACT.fullmatch(cell):
        return NUMBER
    return BLANK if is_blank(cell) else STAMP if split_stamp(cell) else TEXT


def find_layout(lines: Sequence[str]) -> Layout:
    separator = find_separator(lines)
    rows = split(lines, separator)
    if max(map(len, rows)) > MAX_CHANNELS + 1:
        raise FormatError(f"it has more than {MAX_CHANNELS} columns; each channel must run down a column")
    shapes = [tuple(map(type_of, row)) for row in rows]
    counts = Counter(shape for shape in reversed(shapes) if NUMBER in shape or STAMP in shape)
    if not counts:
        raise FormatError("it has no rows of numbers, and is in no other format that can be read")
    usual = counts.most_common(1)[0][0]
    first = shapes.index(usual)
    while first and _is_data(shapes[first - 1], usual):
        first -= 1
    headings = _headings(rows[max(first - 3, 0) : first], usual)
    width = max(len(usual), len(headings))
    types = [_usual_type(column) for column in columns_of(shapes[first:], width)]
    headings += [("", "")] * (width - len(headings))
    units = map(_usual_unit, columns_of(rows[first : first + 50], width))
    headings = [(name, unit or in_cells) for (name, unit), in_cells in zip(headings, units, strict=True)]
    return _with_pressure(Layout(separator, first, headings, types, rows[first:]))


def _with_pressure(layout: Layout) -> Layout:
    for index, (name, unit) in enumerate(layout.headings):
        named = re.search(r"(^|_)(bp|nibp|rr|ta|pa)($|_)|press|druck|tension|sys", slug(name))
        if named and any(re.match(r"\d{2,3} ?/ ?\d{2,3}(?![\d/])", tidy(cell)) for cell in layout.column(index)):
            layout.headings[index], layout.types[index], layout.pressure = ("", ""), TEXT, index
            layout.headings += [("Systolic", unit or "mmHg"), ("Diastolic", unit or "mmHg")]
            layout.types += [NUMBER, NUMBER]
            break
    return layout


def find_separator(lines: Sequence[str]) -> str:
    """The one that leaves the most of the last lines' text in cells that are numbers or times."""
    last = [line[:2000] for line in lines[-min(20, len(lines) // 2 + 1) :]]

    def score(separator: str) -> float:
        rows = split(last, separator)
        if separator != _ONE_COLUMN and sum(len(row) > 1 for row in rows) <= len(rows) / 2:
            return -1
        cells = [cell for row in rows for cell in row if type_of(cell) in (NUMBER, STAMP)]
        return sum(character.isdigit() for cell in cells for character in cell)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores.values())
    # A comma can cut "2024-01-31 10:00;0,5" into something, but never into more than a tab or semicolon does.
    found = next(separator for separator in _SEPARATORS if scores[separator] >= 0.8 * best)
    if found in (",", " ") and scores[_ONE_COLUMN] >= scores[found] and _is_one_column(lines, found):
        return _ONE_COLUMN
    return found


def _is_one_column(lines: Sequence[str], separator: str) -> bool:
    """Whether the likes of "0,812" are one number or two."""
    cut = [row for row in split(lines, separator) if type_of(row[0]) == NUMBER]
    above = split(lines[: len(lines) - len(cut)][-1:], separator)
    if separator == " ":
        return not cut or any(len(row) == 1 for row in cut)
    if not cut:
        return False
    if any(len(row) > 2 or not "".join(row[1:]).isdigit() for row in cut if len(row) > 1):
        return False
    if above and (len(above[0]) == 2 or role_of(*split_unit(above[0][0]))):
        return len(above[0]) == 1
    fractions = any(row[0] == "-0" or re.match(r"0\d", "".join(row[1:])) or len(row) == 1 for row in cut)
    return fractions or all(abs(number(row[0])) <= 2 for row in cut)


def _is_data(shape: Sequence[str], usual: Sequence[str]) -> bool:
    """Whether a row above the usual ones belongs with them, although a cell is blank or spoilt."""
    pairs = [(one, other) for one, other in zip_longest(shape, usual, fillvalue=BLANK) if other in (NUMBER, STAMP)]
    matching = sum(one == other for one, other in pairs)
    if all(one == BLANK for one in shape):
        return len(shape) == len(usual)
    complete = len(shape) >= len(pairs) or matching > 1
    return matching > 0 and complete and (pairs[0][0] != TEXT or matching > len(pairs) / 2)


def _usual_type(shapes: Sequence[str]) -> str:
    counts = Counter(shape for shape in shapes if shape not in (BLANK, ""))
    return counts.most_common(1)[0][0] if counts else BLANK


def _usual_unit(cells: Sequence[str]) -> str:
    return next((unit for unit, _ in Counter(filter(None, map(unit_in, cells))).most_common(1)), "")


def _headings(rows: Sequence[Sequence[str]], usual: Sequence[str]) -> list[tuple[str, str]]:
    """Of the rows just above the data, the one with most known names. A row of units may follow it."""
    needed = [i for i, shape in enumerate(usual) if shape in (NUMBER, STAMP) and (i or len(usual) == 1)]
    candidates = {
        at: [split_unit(cell) for cell in row]
        for at, row in enumerate(rows)
        if all(i < len(row) and type_of(row[i]) == TEXT for i in needed) and not _names_a_person(row)
    }
    if not candidates:
        return []
    at = max(candidates, key=lambda at: (sum(map(_is_known_name, candidates[at])), not _are_units(rows[at]), at))
    units = rows[at + 1] if at + 1 < len(rows) and _are_units(rows[at + 1]) else []
    return [(name, unit or known_unit("".join(units[i : i + 1]))) for i, (name, unit) in enumerate(candidates[at])]


def _names_a_person(row: Sequence[str]) -> bool:
    """The likes of "Patient, Jane Doe", whose second cell must not become the name of a column."""
    roles = [role_of(*split_unit(cell)) for cell in row if not is_blank(cell)]
    return roles == ["identity", ""]


def _is_known_name(heading: tuple[str, str]) -> bool:
    return role_of(*heading) not in ("", "identity") and not known_unit(heading[0])


def _are_units(row: Sequence[str]) -> bool:
    return any(known_unit(tidy(cell)) for cell in row)
