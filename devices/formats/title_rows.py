"""Reads what the lines above a table state: its rate, its start, and the name and unit of a single column."""

import re
from collections.abc import Sequence
from datetime import datetime, tzinfo

from devices.formats.cells import parse_number
from devices.formats.limits import MAX_RATE_HZ
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError
from devices.formats.timestamps import TimestampParser, parse_zone, split_timestamp

_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|\bfs\b|^\W*(?:rate|frequency)|ActiGraph.* at )"
    r"\D{0,12}(\d+(?:[.,]\d+)?) ?(k?)",
    re.I,
)
# Only these words, so that a date of birth or of export is never the start.
_START = r"(?:(?:start(?:ed)?|beginn?|record(?:ed|ing)?|measurement|session|date|datum|time|zeit|of|at|on)[ _/]*){1,4}"
_OTHER_EVENT = re.compile(r"(?i)(?<![a-z])(?:end|stop|birth|export|download|print|creat)")


def stated(lines: Sequence[str], key: str) -> str:
    """Return the value of a line such as "# Units:= ms", or ""."""
    matches = (re.match(rf"(?i)\W*{key}\s*[:=]+\s*(\S[^,;\t\"]*)", line[:200]) for line in lines)
    return next((match[1].strip() for match in matches if match), "")


def stated_rate(lines: Sequence[str]) -> float | None:
    for line in lines:
        if found := _RATE.search(line[:200]):
            rate = parse_number(found[1]) * (1000 if found[2] else 1)
            return rate if 0 < rate <= MAX_RATE_HZ else None
    return None


def stated_zone(lines: Sequence[str], request: ReadRequest) -> tzinfo | None:
    line = next((line for line in lines if re.match(r"(?i)\W*time.?zone", line)), "")
    zone = parse_zone(line)
    if line and not zone and not any(label.role == "zone" for label in request.labels):
        request.note("the zone that it states could be several zones, and is not used; check --zone")
    return zone


def stated_start(lines: Sequence[str], first_s: float, request: ReadRequest) -> datetime | FormatError | None:
    """Return the start in one line or two. With only a date, the first row's `first_s` must be its time of day."""
    day = clock = ""
    for line in sorted(lines, key=lambda line: "start" not in line.lower()):
        found = re.match(rf"(?i)\W*{_START}(?:\([^()]*\))?\W*(.*)", line[:200])
        text = " ".join(re.split(r'[;\t"|]|,(?! )', found[1])).strip() if found else ""
        if (stamp := split_timestamp(text)) and not _OTHER_EVENT.search(text):
            day = day or (text if stamp.day else "")
            clock = clock or (text if stamp.clock_s is not None else "")
    if not day or not (clock or 0 < first_s < 86400) or request.options.start:
        return None
    cell = day if clock in ("", day) else f"{day} {clock}"
    # ActiGraph states the order, which a later date settles as well as an option does.
    order = re.search(r"date format ([dM])", " ".join(lines))
    cells = [{"d": "31/01/2000", "M": "01/31/2000"}[order[1]], cell] if order else [cell]
    parser = TimestampParser(cells, request, stated_zone(lines, request))
    start_s = float(parser.read([cell])[0])
    return parser.start(start_s if clock else start_s + first_s)
