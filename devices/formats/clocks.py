"""Turns a table's time column into seconds."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np

from devices.formats.options import Request
from devices.formats.recording import FormatError
from devices.formats.stamps import day_number, split_stamp
from devices.formats.tracks import Numbers

DAY_S = 86400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ISO_LINES = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?\n)++", re.ASCII)


def moment(seconds: float, zone: tzinfo | None) -> datetime | None:
    """Unix time in a zone. With none, the seconds are a wall clock's and the result has no zone."""
    if not -2e9 < seconds < 7e9:
        return None
    time = _EPOCH + timedelta(seconds=seconds)
    return time.astimezone(zone) if zone else time.replace(tzinfo=None)


class WrittenClock:
    """Reads written dates and times, in the file's order, as Unix time where the zone is known."""

    def __init__(self, cells: Iterable[str], request: Request) -> None:
        """`cells` is the whole column, which is read only as far as it takes to tell day from month."""
        self._zone = request.options.tzinfo()
        self._doubt: FormatError | None = None
        self._offset_zone: tzinfo | None = None
        self._dated = self._zoneless = False
        self._last_clock_s, self._days = math.nan, 0
        self._repeated_hour = _RepeatedHour()
        day_first = request.options.day_first
        self._day_first = self._find_order(cells) if day_first is None else day_first
        self._given_order = day_first is not None

    def start(self, seconds: float) -> datetime | FormatError | None:
        if self._doubt or not self._dated:
            return self._doubt
        return moment(seconds, self._offset_zone or self._zone)

    def read(self, cells: Sequence[str]) -> Numbers:
        """NaN where a cell holds no time."""
        walls, offsets = _plain_iso(cells), np.full(len(cells), np.nan)
        if walls is None:
            walls, offsets = np.array([self._one(cell) for cell in cells]).T
        else:
            self._dated = True
        zoneless = np.isnan(offsets) & ~np.isnan(walls)
        if not self._offset_zone and len(stated := offsets[~np.isnan(offsets)]):
            self._offset_zone = timezone(timedelta(seconds=stated[0]))
        if zoneless.any():
            self._zoneless = True
            offsets[zoneless] = self._repeated_hour.offsets(walls[zoneless], self._zone if self._dated else None)
        if self._zoneless and self._offset_zone and not self._zone:
            raise FormatError("some of its times have an offset and some have none; give --zone for those", "zone")
        return walls - offsets

    def _one(self, cell: str) -> tuple[float, float]:
        stamp = split_stamp(cell)
        if stamp is None or (self._dated and not stamp.day):
            return math.nan, math.nan
        clock_s = stamp.clock_s or 0.0
        if not stamp.day:
            self._days += clock_s < self._last_clock_s - DAY_S / 2
            self._last_clock_s = clock_s
            return self._days * DAY_S + clock_s, math.nan
        day = day_number(stamp.day, self._day_first)
        if day is None:
            order = "day" if self._day_first else "month"
            cause = f"--{order}-first says" if self._given_order else "earlier rows do"
            raise FormatError(f"the date {stamp.day} does not have the {order} first, as {cause}", "day_first")
        self._dated = True
        return day * DAY_S + clock_s, stamp.offset_s

    def _find_order(self, cells: Iterable[str]) -> bool:
        days, example = set(), ""
        for stamp in filter(None, map(split_stamp, cells)):
            one, other = day_number(stamp.day, True), day_number(stamp.day, False)
            if (one is None) != (other is None):
                return other is None
            if one == other and not re.match(r"\d\d?[-/]\d", stamp.day):
                break
            days.add(stamp.day)
            example = example or (stamp.day if one != other else "")
        if example:
            problem = f"the date {example} could have the day or the month first; give --day-first or --month-first"
            self._doubt = FormatError(problem, "day_first")
            # Within one day the order changes only the start, which an analysis does not need.
            if len(days) > 1:
                raise self._doubt
        return True


def _plain_iso(cells: Sequence[str]) -> Numbers | None:
    if not _ISO_LINES.fullmatch("\n".join([*cells, ""])):
        return None
    try:
        return np.array(cells, "datetime64[us]").astype(np.int64) / 1e6
    except ValueError:
        return None


class _RepeatedHour:
    """When clocks go back an hour comes twice. Its second pass begins where the rows' times turn round."""

    def __init__(self) -> None:
        self._last, self._turned = math.nan, False

    def offsets(self, walls: Numbers, zone: tzinfo | None) -> Numbers:
        if zone is None:
            return np.zeros(len(walls))
        quarters, where = np.unique(walls // 900, return_inverse=True)
        first, second = np.array([[_offset(q * 900, zone, fold) for q in quarters] for fold in (0, 1)])[:, where]
        newest_first = walls[-1] < walls[0] - 3600
        for row in np.flatnonzero(first > second):
            step = (walls[row] - self._last) * (-1 if newest_first else 1)
            self._turned = abs(step) < DAY_S and (self._turned or step < -60)
            self._last = walls[row]
            if self._turned != newest_first:
                first[row] = second[row]
        return first


def _offset(wall_s: float, zone: tzinfo, fold: int) -> float:
    wall = moment(wall_s, None)
    offset = wall.replace(tzinfo=zone, fold=fold).utcoffset() if wall else None
    return offset.total_seconds() if offset else 0.0
