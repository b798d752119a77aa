"""Finds which columns of a table tell the time, and in what unit."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from devices.formats.cells import NumberParser, clean_cell, is_blank, parse_number
from devices.formats.labels import MIN_RATE_HZ, Label
from devices.formats.layout import NUMBER, TEXT, TIMESTAMP, Layout
from devices.formats.limits import MAX_RATE_HZ
from devices.formats.names import UNITS, known_unit, slug
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers
from devices.formats.timestamps import (
    DAY_S,
    TimestampParser,
    TimestampParts,
    datetime_in_zone,
    parse_zone,
    split_timestamp,
)
from devices.formats.title_rows import stated_zone

_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_MIDNIGHT = re.compile(r"[ T](?:00?:00(?::00(?:\.0+)?)?|12:00(?::00)? AM)$")
"""What a spreadsheet or database adds to a date that has no time."""
_RESYNC_S = 5
_YEAR_2000_S = 946_684_800
_POLAR_UNSET_S = 599_616_000
"""A Polar sensor counts nanoseconds from 2000, and starts from 1 January 2019 until its clock is set."""


def is_unix_time(seconds: float) -> bool:
    """Return whether a number is plausible as Unix seconds, from 1989 to 2103."""
    return 5.9e8 < seconds < 4.2e9


def _is_excel_date(days: float) -> bool:
    """Return whether a number is plausible as a spreadsheet's serial date, from 2000 to 2064."""
    return 36_526 < days < 60_000


class TableClock:
    """Reads each row's time from written columns (a date, a time, AM or PM), a numeric counter, or both.

    With both, the counter is the sensor's finer clock, and the written times anchor it to the calendar.
    """

    def __init__(self, layout: Layout, request: ReadRequest, written: list[Label], counter: Label | None) -> None:
        self._layout, self._request, self._written, self._counter = layout, request, written, counter
        self._counter_offset_s = np.nan
        zone = parse_zone(" ".join(f"{label.name} {layout.parsers[label].unit}" for label in written))
        # Beside "Time (UTC)", a zone column says where the patient was, and not how the times are written.
        self._zone = next((label for label in layout.labels if label.role == "zone" and written and not zone), None)
        zone = zone or (stated_zone(layout.title, request) if written else None)
        has_zone = zone or self._zone or any(stamp.zone for label in written for stamp in _stamps(label))
        self._doubt = _bare_offset_error(layout.labels) if written and not has_zone else None
        self.labels = [label for label in (*written, counter, self._zone) if label]
        cells = (cell for columns in layout.blocks() for cell in _joined(written, columns))
        self._parser = TimestampParser(cells if written else (), request, zone)

    def read(self, columns: Sequence[Sequence[str]]) -> Numbers:
        cells = _joined(self._written, columns)
        written = self._parser.read(cells, columns[self._zone.index] if self._zone else ())
        if not self._counter:
            return written
        counted = self._layout.numbers(self._counter, columns) * UNITS["time"][self._counter.unit]
        if not self._written:
            return counted
        # A row with words for its time, such as a total, is no sample whatever its counter holds.
        counted[[row for row in np.flatnonzero(np.isnan(written)).tolist() if not is_blank(cells[row])]] = np.nan
        # The counter gets a new offset only when the two diverge, as after a restart.
        offsets = (written - counted).tolist()
        for row, offset in enumerate(offsets):
            if not math.isnan(offset) and not abs(offset - self._counter_offset_s) <= _RESYNC_S:
                self._counter_offset_s = offset
            offsets[row] = self._counter_offset_s
        return counted + offsets

    def start(self, seconds: float) -> datetime | FormatError | None:
        if self._written or not self._counter:
            return self._doubt or self._parser.start(seconds)
        if self._counter.unit == "ns" and _POLAR_UNSET_S + 90 * DAY_S < seconds < _YEAR_2000_S:
            self._request.note("its times are taken to count from 2000, as a Polar sensor's do; if not, give --start")
            seconds += _YEAR_2000_S
        elif _YEAR_2000_S < seconds < _YEAR_2000_S + 12 * 365 * DAY_S:
            self._request.note("as Unix time it starts before 2012; if it counts from another year, give --start")
        return datetime_in_zone(seconds, UTC) if seconds > _YEAR_2000_S and is_unix_time(seconds) else None


def find_clock(layout: Layout, rate_known: bool, request: ReadRequest) -> TableClock | None:
    """Return the table's clock, if any. The columns that it uses, and other timestamps, get the role `time`."""
    labels = layout.labels
    chosen = [label for label in labels if label.is_given and label.role == "time"]
    candidates = [label for label in chosen or labels if label.role not in ("identity", "ignore", "zone")]
    stamped = [label for label in candidates if label.cell_type == TIMESTAMP]
    counters = _counters([label for label in candidates if label.cell_type == NUMBER], guess=not stamped)
    if stamped := stamped + [label for label, numbers in counters.items() if _is_date_number(label, numbers)]:
        # Beside a date, numbers under 1 are a spreadsheet's times of day.
        stamped += [label for label, days in counters.items() if not label.unit and 0 < np.nanmax(days) < 1]
        written = _written_columns(stamped, labels)
        has_time = any(stamp.clock_s for label in written for stamp in _stamps(label))
        fine = [label for unit in ("ns", "us", "ms") for label in counters if label.unit == unit]
        if has_time or not any(map(_unix_unit, counters.values())):
            counter = next((label for label in fine if _distinct_share(counters[label]) > 0.45), None)
            return TableClock(layout, request, written, counter)
    ranked = sorted(counters, key=lambda label: (not _unix_unit(counters[label]), not label.unit))
    for label in ranked:
        if unit := _time_unit(label, counters[label], labels, request):
            label.unit = unit
            is_date = unit == "excel" and _is_excel_date(np.nanmedian(counters[label]))
            return TableClock(layout, request, [label] if is_date else [], None if is_date else label)
    if ranked and not rate_known:
        raise ranked[0].unit_error()
    for label in candidates if not rate_known or not any(other.role in MIN_RATE_HZ for other in labels) else ():
        example = next(filter(None, map(str.strip, label.cells)), "")
        if label.cell_type == TEXT and (label.role == "time" or re.search(r"\d\D{1,5}\d+\D+\d", example)):
            shape = re.sub(r"[^\W\d]", "x", re.sub(r"\d", "9", example[:40]))
            problem = f"the times in {label.title}, of the form {shape}, cannot be read; write them as 2027-01-31 09:30"
            raise FormatError(f"{problem}, or give --column {label.key}=ignore if they are not times", "columns")
    return None


def _counters(numeric: Sequence[Label], guess: bool) -> dict[Label, Numbers]:
    """Return the numeric columns that tell the time, each with its first numbers."""
    first_rows = {label: NumberParser(label.unit).read(label.cells) for label in numeric}
    for label, numbers in first_rows.items() if guess and len(numeric) > 1 else ():
        steps = np.diff(numbers)
        # Whatever it is called, a column of Unix times is a clock; so is one in seconds, or the first, that rises.
        is_unix = _unix_unit(numbers) and (steps < 0).sum() < 0.05 * len(numbers) and _distinct_share(numbers)
        is_first_or_timed = label.unit in ("s", "ms", "us", "ns") or (label is numeric[0] and not label.name)
        if not label.role and (is_unix or (is_first_or_timed and (steps > 0).sum() > 0.95 * max(len(steps), 1))):
            label.role = "time"
    return {label: rows for label, rows in first_rows.items() if label.role == "time" and not np.isnan(rows).all()}


def _is_date_number(label: Label, numbers: Numbers) -> bool:
    """Return whether a column that is named as a date holds the likes of 20240131, or a spreadsheet's 45322."""
    usual = float(np.nanmedian(numbers))
    is_named = label.unit not in UNITS["time"] and re.search("date|datum|fecha", slug(label.name))
    return bool(is_named) and (_is_excel_date(usual) or 1900_00_00 < usual < 2100_00_00)


def _written_columns(stamped: Sequence[Label], labels: Sequence[Label]) -> list[Label]:
    """Return a column with both date and time, or else a date column and a time column; then one of AM and PM."""
    first_with: dict[str, Label] = {}
    # Columns that say when something ended or was exported, or how long it took, are the last choice.
    for label in sorted(stamped, key=lambda each: bool(re.search("end|stop|creat|export|dura|dauer", slug(each.name)))):
        label.role, stamps = "time", _stamps(label)
        has_date, has_time = any(stamp.day for stamp in stamps), any(stamp.clock_s is not None for stamp in stamps)
        first_with.setdefault("time" if not has_date else "both" if has_time else "date", label)
    written = [label for label in (first_with.get("both") or first_with.get("date"), first_with.get("time")) if label]
    # A date that is always at midnight is only a date.
    written = written[:1] if any(stamp.clock_s for stamp in _stamps(written[0])) else written
    # Beside 24-hour times, AM or PM only names the part of the day.
    if all(1 <= (stamp.clock_s or 0) / 3600 < 13 for stamp in _stamps(written[-1])):
        for label in labels:
            halves = [bool(re.fullmatch(r"(?i)[ap]\.?m\.?", cell)) for cell in label.filled_cells()]
            if label.role != "ignore" and sum(halves) > len(halves) / 2:
                return [*written, label]
    return written


def _bare_offset_error(labels: Sequence[Label]) -> FormatError | None:
    """Ask about a column of offsets, which some apps put beside local times and some beside UTC."""
    for label in labels:
        if label.role != "ignore" and not label.is_given and re.search(r"(?i)(^|time.?)offset$", label.name):
            offsets = set(label.filled_cells())
            # An offset that counts up is the time since the start.
            is_zone = len(offsets) <= 2 or all(map(parse_zone, offsets))
            if is_zone and any(re.search("[1-9]", cell) for cell in offsets):
                advice = f"give --column {label.key}=ignore, and their zone with --zone"
                return FormatError(f"the times beside {label.title} may be local or UTC; {advice}", "columns")
    return None


def _written_out(label: Label, cells: Sequence[str]) -> Sequence[str]:
    """Return a column's cells, with dates and times that were saved as numbers in ISO form."""

    def iso(cell: str) -> str:
        if not 0 <= (days := parse_number(cell)) < 100_000:
            return re.sub(r"^(\d{4})(\d\d)(?=\d\d$)", r"\1-\2-", clean_cell(cell))
        text = str(_EXCEL_EPOCH + timedelta(milliseconds=round(days * DAY_S * 1000)))
        return text.removeprefix("1899-12-30 ").removesuffix(" 00:00:00")

    return [*map(iso, cells)] if label.cell_type == NUMBER else cells


def _stamps(label: Label) -> list[TimestampParts]:
    return [*filter(None, map(split_timestamp, _written_out(label, label.cells)))]


def _joined(written: Sequence[Label], columns: Sequence[Sequence[str]]) -> Sequence[str]:
    """Return each row's written columns as one timestamp."""
    parts = [_written_out(label, columns[label.index]) for label in written]
    if len(parts) < 2:
        return parts[0] if parts else []
    return [" ".join([_MIDNIGHT.sub("", day.strip()), *rest]) for day, *rest in zip(*parts, strict=True)]


def _distinct_share(numbers: Numbers) -> float:
    return float((np.diff(np.sort(numbers)) > 0).sum() / max(len(numbers) - 1, 1))


def _unix_unit(numbers: Numbers) -> str:
    first = next(iter(numbers[~np.isnan(numbers)]), 0)
    return next((unit for unit in ("s", "ms", "us", "ns") if is_unix_time(first * UNITS["time"][unit])), "")


def _time_unit(label: Label, numbers: Numbers, labels: Sequence[Label], request: ReadRequest) -> str:
    """Return a time column's stated unit, or the only one that makes sense of its numbers, or ""."""
    row_count, numbers = len(numbers), np.unique(numbers[~np.isnan(numbers)])
    stated = label.unit or known_unit(label.name) or known_unit(request.options.units.get("", ""))
    if unit := stated if stated in UNITS["time"] else _unix_unit(numbers):
        return unit
    # Where a packet's rows share a stamp, the step between stamps is longer than that between rows.
    step = np.median(np.diff(numbers)) / max(row_count // len(numbers), 1) if len(numbers) > 1 else 1.0
    fitting = [unit for unit in ("s", "ms", "us") if _is_plausible_step(step * UNITS["time"][unit], labels)]
    # Readings may be any part of a day apart, so that a spreadsheet's days fit whenever they are slower than a signal.
    if _is_excel_date(numbers[0]) and step < 1 and _is_plausible_step(min(step * DAY_S, 3600), labels):
        fitting.append("excel")
    # A column that rises by 1 could just as well be a sample counter.
    if len(fitting) != 1 or (step == 1 and fitting != ["s"]):
        return ""
    if fitting != ["s"] or step >= 1:
        request.note(f"{label.title} is taken to be in {fitting[0]}; if it is not, give --unit {label.key}=UNIT")
    return fitting[0]


def _is_plausible_step(step_s: float, labels: Sequence[Label]) -> bool:
    """Return whether `step_s` between rows is plausible for what the columns hold."""
    roles = {label.role for label in labels}
    if min_rate_hz := max((MIN_RATE_HZ.get(role, 0) for role in roles), default=0):
        return min_rate_hz <= 1 / step_s <= min(MAX_RATE_HZ, 200 * min_rate_hz)
    if "rr" in roles:
        return 0.2 <= step_s <= 3
    if roles <= {"", "time"} and step_s < 0.2:
        return 1 / 5000 <= step_s <= 1 / 20
    return 0.2 <= step_s <= 3600
