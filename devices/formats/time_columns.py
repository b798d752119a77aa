"""Finds which columns of a table tell the time, and in what unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from devices.formats.cells import NumberColumn
from devices.formats.clocks import DAY_S, WrittenClock, moment
from devices.formats.labels import LOWEST_RATE_HZ, Label
from devices.formats.layout import NUMBER, STAMP, Layout
from devices.formats.limits import MAX_RATE_HZ
from devices.formats.names import UNITS, known_unit, slug
from devices.formats.options import Request
from devices.formats.recording import FormatError
from devices.formats.stamps import split_stamp
from devices.formats.text import TextFile
from devices.formats.tracks import Numbers

UNIX_S = (6e8, 4.2e9)
"""1989 to 2103: a number in this range, in any unit, is Unix time."""
_EXCEL_DAYS, _EXCEL_1970_S = (36_526, 60_000), 25_569 * 86_400
_RESYNC_S = 5


@dataclass(slots=True)
class CountedTime:
    """A column of numbers that count time."""

    index: int
    unit: str
    reader: NumberColumn

    def read(self, columns: Sequence[Sequence[str]]) -> Numbers:
        seconds = self.reader.read(columns[self.index]) * UNITS["time"][self.unit]
        return (seconds - _EXCEL_1970_S).round(3) if self.unit == "excel" else seconds


class TableClock:
    """Written times, counted ones, or both: then the count is the sensor's finer clock, set by the written one."""

    def __init__(self, written: list[int], counted: CountedTime | None, clock: WrittenClock | None) -> None:
        self._written, self._counted, self._clock = written, counted, clock
        self._lead_s = np.nan

    def read(self, columns: Sequence[Sequence[str]]) -> Numbers:
        counted = self._counted.read(columns) if self._counted else np.empty(0)
        if not self._clock:
            return counted
        written = self._clock.read(_joined(columns, self._written))
        return self._set_by(written, counted) if self._counted else written

    def start(self, seconds: float) -> datetime | FormatError | None:
        if self._clock:
            return self._clock.start(seconds)
        if self._counted and self._counted.unit == "excel":
            return moment(seconds, None)
        return moment(seconds, UTC) if UNIX_S[0] < seconds < UNIX_S[1] else None

    def _set_by(self, written: Numbers, counted: Numbers) -> Numbers:
        """The count is set again only when the two clocks part, as when a sensor restarts."""
        leads = written - counted
        if np.isnan(self._lead_s) or (abs(leads - self._lead_s) > _RESYNC_S).any():
            for row, lead in enumerate(leads.tolist()):
                if lead == lead and not abs(lead - self._lead_s) <= _RESYNC_S:
                    self._lead_s = lead
                leads[row] = self._lead_s
            return counted + leads
        return counted + self._lead_s


def find_clock(file: TextFile, layout: Layout, labels: Sequence[Label], rate_known: bool, request: Request) -> (
    TableClock | None
):  # fmt: skip
    """Marks the columns that it uses, and other written times, with the role `time`."""
    chosen = [label for label in labels if slug(label.among(request.options.columns)) == "time"]
    candidates = [label for label in chosen or labels if label.role not in ("identity", "ignore")]
    written = _written_columns(layout, [label for label in candidates if layout.types[label.index] == STAMP])
    numeric = [label for label in candidates if layout.types[label.index] == NUMBER]
    if not written and len(numeric) > 1 and not numeric[0].name and not numeric[0].role and _rises(layout, numeric[0]):
        numeric[0].role = "time"
    counters = [label for label in numeric if label.role == "time"]
    if written:
        written = [*_serial_date(layout, counters, written), *written]
        fine = [label for label in counters if label.unit in ("ms", "us", "ns") and _rises(layout, label)]
        best = min(fine, key=lambda label: UNITS["time"][label.unit], default=None)
        counted = CountedTime(best.index, best.unit, layout.reader(best.index)) if best else None
        return TableClock(written, counted, WrittenClock(_cells(file, layout, written), request))
    doubts = []
    for label in sorted(counters, key=lambda label: not label.unit):
        if unit := _unit(label, layout.reader(label.index).read(layout.column(label.index)), labels, request):
            return TableClock([], CountedTime(label.index, unit, layout.reader(label.index)), None)
        doubts.append(f"the unit of {label.title} is not known: give --unit {label.key}=UNIT")
    if doubts and not rate_known:
        raise FormatError(f"{doubts[0]}, one of {', '.join(UNITS['time'])}, or give --rate", "units")
    return None


def _written_columns(layout: Layout, labels: Sequence[Label]) -> list[int]:
    """One column with date and time, or one of each."""
    found: dict[tuple[bool, bool], int] = {}
    for label in sorted(labels, key=lambda label: bool(re.search("end|stop|creat|export", slug(label.name)))):
        stamps = [stamp for cell in layout.column(label.index) if (stamp := split_stamp(cell))]
        found.setdefault((any(s.day for s in stamps), any(s.clock_s is not None for s in stamps)), label.index)
        label.role = "time"
    if (True, True) in found:
        return [found[True, True]]
    return [found[key] for key in ((True, False), (False, True)) if key in found]


def _serial_date(layout: Layout, counters: Sequence[Label], written: Sequence[int]) -> list[int]:
    """Beside bare times of day, a column of dates saved as numbers: 20240131, or a spreadsheet's 45322."""
    if any(stamp.day for i in written for cell in layout.column(i) if (stamp := split_stamp(cell))):
        return []
    return [label.index for label in counters if any(_day(c) != c.strip() for c in layout.column(label.index))][:1]


def _day(cell: str) -> str:
    text = cell.strip()
    if len(text) == 5 and text.isdecimal() and _EXCEL_DAYS[0] < int(text) < _EXCEL_DAYS[1]:
        return str(date(1899, 12, 30) + timedelta(days=int(text)))
    return f"{text[:4]}-{text[4:6]}-{text[6:]}" if re.fullmatch(r"(19|20)\d{6}", text) else text


def _joined(columns: Sequence[Sequence[str]], indexes: Sequence[int]) -> Sequence[str]:
    if len(indexes) == 1:
        return columns[indexes[0]]
    return [f"{_day(day)} {clock.strip()}" for day, clock in zip(*(columns[i] for i in indexes), strict=True)]


def _cells(file: TextFile, layout: Layout, indexes: Sequence[int]) -> Iterator[str]:
    for columns in layout.blocks(file):
        yield from _joined(columns, indexes)


def _rises(layout: Layout, label: Label) -> bool:
    """Whether it behaves as a clock does, in whatever order the rows are: nearly every row has a value of its own."""
    numbers = layout.reader(label.index).read(layout.column(label.index))
    steps = np.diff(numbers if not label.name else np.sort(numbers))
    return len(steps) > 0 and bool(np.mean(steps > 0) > (0.95 if not label.name else 0.45))


def _unit(label: Label, numbers: Numbers, labels: Sequence[Label], request: Request) -> str:
    """The stated unit, or the only one that makes sense of the numbers."""
    numbers = np.unique(numbers[~np.isnan(numbers)])
    stated = label.unit or known_unit(label.name) or known_unit(request.options.units.get("", ""))
    if stated in UNITS["time"] or not len(numbers):
        return stated if stated in UNITS["time"] else ""
    middle, step = np.median(numbers), np.median(np.diff(numbers)) if len(numbers) > 1 else 1.0
    for unit in ("s", "ms", "us", "ns"):
        if UNIX_S[0] < middle * UNITS["time"][unit] < UNIX_S[1]:
            return unit
    if _EXCEL_DAYS[0] < middle < _EXCEL_DAYS[1] and ("date" in slug(label.name) or step < 1):
        if "date" in slug(label.name) or (step < 1e-3 and not _fits(step, labels) and _fits(step * DAY_S, labels)):
            return "excel"
        if not _fits(step, labels) or _fits(step * DAY_S, labels):
            return ""
    fitting = [unit for unit in ("s", "ms", "us") if _fits(step * UNITS["time"][unit], labels)]
    # Whole steps of 1 may as well be the samples' numbers.
    if len(fitting) != 1 or (step == 1 and fitting != ["s"]):
        return ""
    if fitting != ["s"] or step >= 1:
        request.note(f"{label.title} is taken to be in {fitting[0]}; if it is not, give --unit {label.key}=UNIT")
    return fitting[0]


def _fits(step_s: float, labels: Sequence[Label]) -> bool:
    roles = {label.role for label in labels}
    if lowest := max((LOWEST_RATE_HZ.get(role, 0) for role in roles), default=0):
        return lowest <= 1 / step_s <= min(MAX_RATE_HZ, 200 * lowest)
    if "rr" in roles:
        return 0.2 <= step_s <= 3
    return 1 / 5000 <= step_s <= 1 / 20 if roles <= {"", "time"} and step_s < 0.2 else 0.2 <= step_s <= 3600
