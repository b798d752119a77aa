"""Reads dates, times of day and zones as people and devices write them, one cell or a whole column."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from devices.formats.cells import clean_cell
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers

_ZONE_NAME = r"[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+){1,2}"
_OFFSET = re.compile(
    r"(?i)(?:(?:utc|gmt) ?|^(?=.\d\d?$)|(?<!\w)(?=.(?:\d\d?:|\d\d)\d\d\b))([-+])([01]?\d):?([0-5]\d)?\b(?!\.\d)"
)
_CLOCK = re.compile(
    r"(?<![\d:.])(\d{1,3}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d{1,9}))?(?i:\s*([ap])\.? ?m\b\.?)*"
    # An offset, which Java and JavaScript follow with a name; or a name alone, or an abbreviation such as IST.
    r"\s*(?:((?i:z|utc|gmt)?[-+]\d\d?:?(?:\d\d)?)(?: ?[(\[].*)?"
    rf"|({_ZONE_NAME}|(?i:z|utc|gmt)|[A-Z]{{3,4}}(?= \d{{4}}$|$)))?(?![\d:])"
)
_OTHER_CLOCK = re.compile(r"(?:(?<=\d\d)(?: -|,| at| à| um)?[ _T]|^(?=\d+h))(\d\d?)[-.h](\d\d)(?:[-.m](\d\d))?$")
"""A time of day such as 07h05, or after a date also 07.05 or 07-05-00."""
_FILLER = re.compile(r"^(?:\W|[^\W\d]+\W+(?=\d+[-/.]\d+[-/.]\d))+|(?:[\W_]|\b(?:at|um|à|às|a las|om|uhr|h)\b)+$", re.I)
"""What may stand around a date: a weekday before one in figures, and whatever joins it to the time."""
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]) ?(\d\d?)\2 ?(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
COMPACT_TIMESTAMP = re.compile(r"((?:19|20)\d\d)(0\d|1[0-2])([0-3]\d)[T_ ]?([0-2]\d)([0-5]\d)([0-5]\d)(Z?)")
# German, French, Spanish, Portuguese, Italian and Dutch, where they do not start as English does.
_MONTHS = {
    "jan": "jan|ene|gen", "feb": "f[eé][bv]", "mar": "m[aä]r|mrz|mrt|maart", "apr": "a[pvb]r", "may": "ma[yig]|mei",
    "jun": "jun|juin|giu", "jul": "jul|juil|lug", "aug": "aug|ago|ao[uû]", "sep": "se[pt]", "oct": "o[ckut]t",
    "nov": "nov", "dec": "d[eéi][cz]",
}  # fmt: skip
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAY_S = 86400
_ISO_LINES = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?\n)++", re.ASCII)


class TimestampParts(NamedTuple):
    """A cell's date and zone as written, each empty if it has none, and its time of day in seconds."""

    day: str
    clock_s: float | None
    zone: str


def split_timestamp(cell: str) -> TimestampParts | None:
    """Split a cell into its date, time of day and zone, or return None if it is not a date or time."""
    text = clean_cell(cell[:80]).strip("[]")
    if compact := COMPACT_TIMESTAMP.fullmatch(text):
        text = compact.expand(r"\1-\2-\3 \4:\5:\6\7")
    text = _OTHER_CLOCK.sub(lambda clock: " " + ":".join(filter(None, clock.groups())), text)
    text = re.sub(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]", r"\1-\2-\3 ", text).strip()
    if not (found := _CLOCK.search(text)):
        return TimestampParts(text, None, "") if _is_day(text) else None
    day = f"{text[: found.start()].removesuffix('T')} {text[found.end() :]}"
    day = _FILLER.sub("", day) if re.search(r"\d", day) else day.strip()
    first, second, third, fraction, meridiem, offset, zone = found.groups("")
    hours, minutes, seconds = int(first), int(second), float(f"{third or 0}.{fraction}")
    if fraction and not third:
        # "12:34.5" is minutes and seconds, but after a date "09:30.15" is a time of day.
        hours, minutes, seconds = (hours, minutes, int(fraction)) if day else (0, hours, minutes + seconds)
    if meridiem:
        hours = hours % 12 + (12 if meridiem in "pP" else 0)
    # Without a date it may be an elapsed time, whose hours and minutes have no such limits.
    if seconds >= 61 or (day and (hours > 24 or minutes > 59 or not _is_day(day))):
        return None
    return TimestampParts(day, hours * 3600 + minutes * 60 + seconds, offset or zone)


def _is_day(text: str) -> bool:
    return day_number(text, True) is not None or day_number(text, False) is not None


@lru_cache(maxsize=4096)
def day_number(text: str, day_first: bool) -> int | None:
    """Return a written date as days since 1970, or None if it is not a date.

    `day_first` matters only for dates such as 01/02/2024. With points the day is always first.
    """
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            day = date(*map(int, found.group(1, 3, 4)))
        elif found := _YEAR_LAST.fullmatch(text):
            first, second, year = map(int, found.group(1, 3, 4))
            year += 2000 if year < 70 else 1900 if year < 100 else 0
            day = date(year, second, first) if day_first or found[2] == "." else date(year, first, second)
        else:
            day = _with_month_name(text)
    except (ValueError, ArithmeticError):
        return None
    return (day - _EPOCH.date()).days if 1900 <= day.year < 2200 else None


def _with_month_name(text: str) -> date:
    """Parse a date that has a day, a month's name and a year, or raise `ValueError`."""
    from dateutil import parser

    months = [name for name, start in _MONTHS.items() if re.search(rf"(?i)(?<![^\W\d])(?:{start})", text)]
    if len(months) != 1 or len(re.findall(r"\d+", text)) != 2 or not re.search(r"\d\d", text):
        raise ValueError(text)
    text = re.sub(rf"(?i)(?<![^\W\d])(?:{_MONTHS[months[0]]})[^\W\d]*\.?", months[0], text).replace(" de ", " ")
    # A part that is still missing comes from the default, whose year no caller accepts.
    return parser.parse(text, default=datetime.min, ignoretz=True).date()  # noqa: DTZ901


@lru_cache(maxsize=64)
def parse_zone(text: str) -> tzinfo | None:
    """Return the zone that a text names, as Europe/Lisbon, UTC, GMT+1 or +05:30 do. IST could be several."""
    text = clean_cell(text[:200])
    # Not all that looks like a zone's name is one: "Date/Time (UTC)".
    for name in re.findall(_ZONE_NAME, text):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name)
    if offset := _OFFSET.search(text):
        sign, hours, minutes = offset.groups()
        return timezone(timedelta(hours=int(hours), minutes=int(minutes or 0)) * (1 if sign == "+" else -1))
    return UTC if re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]| ?[-+]\d)|^Z$", text) else None


def parse_datetime(text: str) -> datetime | None:
    """Return the date and time in a device's header, or None. A date such as 01/02/2024 has the day first."""
    stamp = split_timestamp(text)
    if not stamp or stamp.clock_s is None or (day := day_number(stamp.day, True)) is None:
        return None
    return (_EPOCH + timedelta(days=day, seconds=stamp.clock_s)).replace(tzinfo=parse_zone(stamp.zone))


def datetime_in_zone(seconds: float, zone: tzinfo | None) -> datetime | None:
    """Convert Unix seconds to a datetime, or to None if they are out of range. Without a zone it is naive."""
    if not -2e9 < seconds < 7e9:
        return None
    time = _EPOCH + timedelta(seconds=seconds)
    return time.astimezone(zone) if zone else time.replace(tzinfo=None)


class TimestampParser:
    """Reads written dates and times, in the file's order, as Unix time where the zone is known."""

    def __init__(self, cells: Iterable[str], request: ReadRequest, zone: tzinfo | None = None) -> None:
        """Prepare to read `cells`, the whole column, scanning only as much as tells the day from the month."""
        self._request, self._zone = request, zone or request.options.tzinfo()
        self._ambiguity: FormatError | None = None
        self._row_zones: dict[tzinfo | None, None] = {}
        """The zones of the dated rows so far, in order. None stands for rows that have none."""
        self._first_s = self._last_s = self._last_clock_s = math.nan
        self._days = 0
        day_first = request.options.day_first
        self._day_first = self._detect_day_first(cells) if day_first is None else day_first

    def start(self, seconds: float) -> datetime | FormatError | None:
        """Return the datetime at `seconds`, an error if the date is ambiguous, or None if there are no dates."""
        if self._ambiguity or not self._row_zones:
            return self._ambiguity
        return datetime_in_zone(seconds, next(iter(self._row_zones)))

    def read(self, cells: Sequence[str], zones: Sequence[str] = ()) -> Numbers:
        """Return each cell's time in seconds, or NaN where it holds none. `zones` are those of a zone column."""
        times = None if zones else self._read_plain_iso(cells)
        if times is None:
            times = np.array([self._read_cell(cell, zone) for cell, zone in zip_longest(cells, zones, fillvalue="")])
        if None in self._row_zones and len(self._row_zones) > 1:
            raise FormatError("some of its times have an offset and some have none; give --zone for those", "zone")
        return times

    def _read_plain_iso(self, cells: Sequence[str]) -> Numbers | None:
        """Read a block of ISO times at once, as a signal has millions, unless the clocks may change during it."""
        if _ISO_LINES.fullmatch("\n".join([*cells, ""])):
            with suppress(ValueError):
                walls = np.array(cells, "datetime64[us]").astype(np.int64) / 1e6
                offsets = {*_utc_offsets(walls.min(), self._zone), *_utc_offsets(walls.max(), self._zone)}
                if len(offsets) == 1 and np.ptp(walls) < 14 * DAY_S:
                    self._place(walls[0], self._zone)
                    return walls + (self._place(walls[-1], self._zone) - walls[-1])
        return None

    def _read_cell(self, cell: str, zone_cell: str) -> float:
        stamp = split_timestamp(cell)
        if stamp is None or (self._row_zones and not stamp.day):
            return math.nan
        clock_s = stamp.clock_s or 0.0
        if not stamp.day:
            if math.isnan(self._last_clock_s) and re.fullmatch(r"\d+:\d\d", clean_cell(cell)):
                self._request.note("its times are taken to be hours and minutes; write minutes and seconds as 0:10:30")
            # A long step back passes midnight, and so does nearly a day forward in a file with the newest first.
            step_s, self._last_clock_s = clock_s - self._last_clock_s, clock_s
            self._days += (step_s < -DAY_S / 2) - (0.9 * DAY_S < step_s <= clock_s < DAY_S)
            return self._days * DAY_S + clock_s
        if (day := day_number(stamp.day, self._day_first)) is None:
            order = "day" if self._day_first else "month"
            cause = "earlier rows do" if self._request.options.day_first is None else f"--{order}-first says"
            raise FormatError(f"the date {stamp.day} does not have the {order} first, as {cause}", "day_first")
        zone = parse_zone(stamp.zone) or parse_zone(zone_cell)
        if not zone and zone_cell.strip():
            problem = f"{zone_cell[:20]} in its zone column could be several zones"
            raise FormatError(f"{problem}; ignore that column with --column, and give --zone", "columns")
        if not zone and stamp.zone:
            self._request.note("the zone after its times could be several zones, and is not used; check --zone")
        return self._place(day * DAY_S + clock_s, zone or self._zone)

    def _place(self, wall_s: float, zone: tzinfo | None) -> float:
        """Return a wall-clock time as Unix time. In the hour that comes twice, it is the pass that keeps the order."""
        self._row_zones[zone] = None
        time_s, second_pass_s = (wall_s - offset for offset in _utc_offsets(wall_s, zone))
        is_newest_first = self._last_s < self._first_s - 60
        is_second_pass = second_pass_s < self._last_s + 60 if is_newest_first else time_s < self._last_s - 60
        self._last_s = max(time_s, second_pass_s) if is_second_pass else time_s
        self._first_s = self._last_s if math.isnan(self._first_s) else self._first_s
        return self._last_s

    def _detect_day_first(self, cells: Iterable[str]) -> bool:
        """Return whether dates put the day first, judging by the first date that can be read only one way."""
        days = set()
        for stamp in filter(None, map(split_timestamp, cells)):
            if_day_first, if_month_first = day_number(stamp.day, True), day_number(stamp.day, False)
            if (if_day_first is None) != (if_month_first is None):
                self._ambiguity = None
                return if_month_first is None
            if if_day_first == if_month_first and not re.match(r"\d\d?[-/]\d", stamp.day):
                break
            days.add(stamp.day)
            if if_day_first != if_month_first and not self._ambiguity:
                problem = f"the date {stamp.day} could have the day or the month first"
                self._ambiguity = FormatError(f"{problem}; give --day-first or --month-first", "day_first")
        # Within one day the order changes only the start, which an analysis does not need.
        if self._ambiguity and len(days) > 1:
            raise self._ambiguity
        return True


def _utc_offsets(wall_s: float, zone: tzinfo | None) -> list[float]:
    """Return the zone's offset at the first and the second pass of a wall-clock time. They rarely differ."""
    wall = datetime_in_zone(wall_s, None)
    offsets = (zone.utcoffset(wall.replace(fold=fold)) if zone and wall else None for fold in (0, 1))
    return [offset.total_seconds() if offset else 0.0 for offset in offsets]
