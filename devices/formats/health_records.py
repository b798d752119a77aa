"""Reads lists of records that each name what they measure: Apple Health's export.xml, and tables made from it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from xml.parsers import expat

import numpy as np

from devices.codecs.units import UnitError, convert
from devices.formats.cells import clean_cell, parse_number
from devices.formats.columns import spool_columns, timed_tracks
from devices.formats.labels import Label, assign_roles
from devices.formats.layout import TEXT, Layout
from devices.formats.limits import MAX_HEADER_BYTES
from devices.formats.names import role_of, slug
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording
from devices.formats.time_columns import find_clock
from devices.formats.timestamps import TimestampParser
from devices.formats.tracks import ColumnTrack, build_recording

_UNITS = {
    "hr": "bpm", "resp_rate": "/min", "spo2": "%", "weight": "kg", "bp_systolic": "mmHg", "bp_diastolic": "mmHg",
    "temperature": "C",
}  # fmt: skip
_TYPE_HEADINGS = ("type", "metric", "measurement", "parameter", "variable", "data_type", "record_type", "measure")
MAX_TYPES_NAMED = 20
Records = tuple[Numbers, Sequence[str], Sequence[str], Sequence[str]]
"""A block of times, types, units and values."""


def read_apple_health(path: Path, request: ReadRequest) -> Recording:
    clock = TimestampParser([], request)
    blocks = ((clock.read(starts), *rest) for starts, *rest in _xml_records(path, request))
    tracks, origin = _tracks(blocks, request)  # type: ignore[arg-type]
    return build_recording("apple-health", tracks, clock.start(origin), request)


def _xml_records(path: Path, request: ReadRequest) -> Iterator[list[Sequence[str]]]:
    """Yield blocks of starts, types, units and values."""
    rows: list[list[str]] = []

    def take(name: str, fields: dict[str, str]) -> None:
        if name == "Record":
            rows.append([fields.get(key, "") for key in ("startDate", "type", "unit", "value")])

    parser = expat.ParserCreate()
    parser.StartElementHandler = take
    with path.open("rb") as file:
        # The DTD is skipped: some versions of iOS write a broken one, and without it no entity can be defined.
        file.seek(max(file.read(MAX_HEADER_BYTES).find(b"<HealthData"), 0))
        if file.read(11) != b"<HealthData":
            raise FormatError("the Apple Health export is cut short before its records")
        parser.Parse("<HealthData")
        while data := file.read(MAX_HEADER_BYTES):
            try:
                parser.Parse(data)
            except expat.ExpatError as error:
                raise FormatError("the Apple Health export is not well-formed XML; export it again") from error
            if file.tell() - parser.CurrentByteIndex > 4 * MAX_HEADER_BYTES:
                raise FormatError("the Apple Health export has an element of several megabytes; export it again")
            if rows:
                yield list(zip(*rows, strict=True))
                rows.clear()
            if request.progress:
                request.progress(file.tell() / path.stat().st_size)


def is_list_of_records(labels: Sequence[Label], request: ReadRequest) -> bool:
    """Return whether a table has a column of values, and one that says of each which vital sign it is."""
    kind, value = _column(labels, _TYPE_HEADINGS), _column(labels, ("value",))
    if not kind or not value or kind.cell_type != TEXT:
        return False
    types = set(kind.cells) - {""}
    if len(types) == 1 and value.look_up(request.options.columns):
        return False
    return any(_variable(name) or name.startswith("HK") for name in types)


def read_record_table(layout: Layout, request: ReadRequest) -> Recording:
    request.labels = labels = layout.labels
    for label in labels:
        label.role = role_of(label.name, label.unit)
    kind, unit, value = (_column(labels, names) for names in (_TYPE_HEADINGS, ("unit", "units"), ("value",)))
    clock = find_clock(layout, False, request)
    if not (clock and kind and value):
        raise FormatError("its records have no dates; add a column of them")
    request.note("of each record, only the type, time, value and unit are read")
    blocks = (
        (clock.read(cells), cells[kind.index], cells[unit.index] if unit else [""] * len(cells[0]), cells[value.index])
        for cells in layout.blocks()
    )
    tracks, origin = _tracks(blocks, request)
    return build_recording("csv", tracks, clock.start(origin), request)


def _column(labels: Sequence[Label], names: Sequence[str]) -> Label | None:
    return next((label for label in labels if slug(label.name) in names), None)


@lru_cache(maxsize=512)
def _variable(record_type: str) -> str:
    role = role_of(_short(record_type), "")
    return role if role in _UNITS else ""


def _short(record_type: str) -> str:
    return re.sub(r"^HK\w*?TypeIdentifier", "", clean_cell(record_type[:100]))[:40]


def _tracks(blocks: Iterable[Records], request: ReadRequest) -> tuple[list[ColumnTrack], float]:
    """Make a track of each vital sign, in its usual unit, and note the records that are left out."""
    labels = [Label(index, name, unit, name, is_given=True) for index, (name, unit) in enumerate(_UNITS.items())]
    labels = assign_roles(labels, request)
    bare_units = {label.name: label.look_up(request.options.units) for label in labels}
    for label in labels:
        label.unit = _UNITS[label.name]
    places = {label.name: place for place, label in enumerate(labels, 1)}
    left_out: Counter[str] = Counter()

    def spread(times: Numbers, types: Sequence[str], units: Sequence[str], values: Sequence[str]) -> Numbers:
        block = np.full((len(times), len(labels) + 1), np.nan)
        block[:, 0] = times
        for row, (kind, unit, value) in enumerate(zip(types, units, values, strict=True)):
            if (name := _variable(kind)) in places:
                block[row, places[name]] = _in_usual_unit(name, parse_number(value), unit or bare_units[name])
        usable = ~np.isnan(times) & ~np.isnan(block[:, 1:]).all(axis=1)
        left_out.update(types[row] for row in np.flatnonzero(~usable).tolist())
        return block[usable]

    columns = spool_columns(labels, (spread(*block) for block in blocks))
    unread = ", ".join(f"{_short(kind)} ({count:,})" for kind, count in left_out.most_common(MAX_TYPES_NAMED))
    if not columns:
        raise FormatError(f"none of its records is a vital sign that can be read; it has {unread or 'none'}")
    if unread:
        request.note(f"records that are not read: {unread}")
    request.labels = [column.label for column in columns]
    return timed_tracks(columns, request)


def _in_usual_unit(variable: str, number: float, unit: str) -> float:
    if variable == "spo2":
        # Apple writes 0.97, and calls it a percentage.
        return number * 100 if number <= 1 else number
    if not unit.strip() and variable in ("weight", "temperature"):
        raise FormatError(f"the unit of {variable} is not known: give --unit {variable}=UNIT", "units")
    try:
        return convert(number, clean_cell(unit) or _UNITS[variable], _UNITS[variable])
    except UnitError:
        return np.nan
