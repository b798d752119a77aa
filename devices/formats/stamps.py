"""Dates and times of day, as people and devices write them."""

import math
import re
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from devices.formats.cells import tidy

_CLOCK = re.compile(
    r"(?<![\d:.])(\d{1,3}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d{1,9}))?(?:\s*([ap])\.?m\.?)?"
    r"(?:\s*(z|utc|gmt)?(?:([-+])(\d\d?):?(\d\d)?)?)?(?![\d:])",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
COMPACT = re.compile(r"((?:19|20)\d\d)(0\d|1[0-2])([0-3]\d)[T_ ]?([0-2]\d)([0-5]\d)([0-5]\d)(Z?)")
# German, French, Spanish, Portuguese, Italian and Dutch, where they do not start as English does.
_MONTHS = {
    "jan": "jan|ene|gen", "feb": "f[eé][bv]", "mar": "m[aä]r|mrz|mrt|maart", "apr": "a[pvb]r", "may": "ma[yig]|mei",
    "jun": "jun|juin|giu", "jul": "jul|juil|lug", "aug": "aug|ago|ao[uû]", "sep": "se[pt]", "oct": "o[ckut]t",
    "nov": "nov", "dec": "d[eéi][cz]",
}  # fmt: skip
_EPOCH_DAY = date(1970, 1, 1).toordinal()


class Stamp(NamedTuple):
    """`day` is the date as written, if any. `clock_s` is None without a time, and `offset_s` NaN without a zone."""

    day: str
    clock_s: float | None
    offset_s: float


def split_stamp(cell: str) -> Stamp | None:
    text = tidy(cell[:80]).strip("[]")
    if compact := COMPACT.fullmatch(text):
        text = compact.expand(r"\1-\2-\3 \4:\5:\6\7")
    found = _CLOCK.search(text)
    if not found:
        return Stamp(text, None, math.nan) if is_day(text) else None
    day = f"{text[: found.start()].removesuffix('T')} {text[found.end() :]}".strip(" ,_")
    first, second, third, fraction, half, utc, sign, zone_hours, zone_minutes = found.groups()
    hours, minutes, seconds = (0, int(first), int(second)) if fraction and not third else map(
        int, (first, second, third or 0)
    )  # fmt: skip
    if half:
        hours = hours % 12 + (12 if half in "pP" else 0)
    if seconds > 60 or (day and (hours > 24 or minutes > 59 or not is_day(day))) or int(zone_hours or 0) > 18:
        return None
    offset = 0 if utc else math.nan
    if sign:
        offset = (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60) * (1 if sign == "+" else -1)
    return Stamp(day, hours * 3600 + minutes * 60 + seconds + float(f"0.{fraction or 0}"), offset)


def is_day(text: str) -> bool:
    return day_number(text, True) is not None or day_number(text, False) is not None


@lru_cache(maxsize=4096)
def day_number(text: str, day_first: bool) -> int | None:
    """Days since 1970. `day_first` matters only for the likes of 01/02/2024; with points the day is always first."""
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            day = date(int(found[1]), int(found[3]), int(found[4]))
        elif found := _YEAR_LAST.fullmatch(text):
            a, b, year = int(found[1]), int(found[3]), int(found[4])
            year += 0 if len(found[4]) == 4 else 2000 if year < 70 else 1900
            day = date(year, b, a) if day_first or found[2] == "." else date(year, a, b)
        else:
            day = _with_month_name(text)
    except (ValueError, ArithmeticError):
        return None
    return day.toordinal() - _EPOCH_DAY if 1900 <= day.year < 2200 else None


def _with_month_name(text: str) -> date:
    if bare := re.fullmatch(r"([\d/.-]{8,10}) +[A-Z]{3,4}", text):
        # An abbreviation such as IST names several zones, so it is left to --zone.
        if not _YEAR_FIRST.fullmatch(bare[1]):
            raise ValueError(text)
        return date(*map(int, re.split("[-/.]", bare[1])))
    months = [name for name, start in _MONTHS.items() if re.search(rf"(?i)(?<![^\W\d])(?:{start})", text)]
    if len(months) != 1 or not re.search(r"\d\d", text):
        raise ValueError(text)
    text = re.sub(rf"(?i)(?<![^\W\d])(?:{_MONTHS[months[0]]})[^\W\d]*\.?", months[0], text).replace(" de ", " ")
    from dateutil import parser

    # Parts that are not in the text come from the default, so two defaults reveal them.
    one, other = (parser.parse(text, default=datetime(*d), ignoretz=True) for d in ((2001, 1, 1), (2002, 3, 3)))  # noqa: DTZ001
    if one != other:
        raise ValueError(text)
    return one.date()
