"""Reads any table with a time column or a known rate: CSV, Polar Sensor Logger files and lists of intervals."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from devices.formats.cells import is_blank
from devices.formats.columns import Column, spool_columns, timed_tracks, untimed_track
from devices.formats.health_records import is_list_of_records, read_record_table
from devices.formats.intervals import looks_like_a_wave
from devices.formats.labels import Label, assign_roles, resolve_labels, titles
from devices.formats.layout import BLANK, NUMBER, TEXT, Layout, find_layout
from devices.formats.names import VITAL_SIGNS, role_of, slug
from devices.formats.options import ReadRequest
from devices.formats.recording import FormatError, Numbers, Recording
from devices.formats.text import TextFile
from devices.formats.time_columns import TableClock, find_clock
from devices.formats.title_rows import stated, stated_rate, stated_start
from devices.formats.tracks import ColumnTrack, build_recording


def read_table(file: TextFile, request: ReadRequest) -> Recording:
    layout = find_layout(file)
    labels, title = layout.labels, layout.title
    if is_list_of_records(labels, request):
        return read_record_table(layout, request)
    format_name = "polar" if _label_polar(labels) else "csv"
    _name_single_column(labels, title, request)
    chosen = assign_roles(labels, request)
    _check_one_person(labels)
    rate_hz = request.options.rate_hz or stated_rate(title)
    clock = find_clock(layout, rate_hz is not None, request)
    numeric = _numeric_labels([label for label in chosen if label.role != "time"])
    columns = spool_columns(numeric, _blocks(layout, numeric, clock, request))
    used = [column.label for column in columns] + (clock.labels if clock else [])
    unread = [label for label in labels if label not in used and label.role not in ("ignore", "position")]
    if not request.channels and (named := [label for label in unread if label.name]):
        request.note(f"columns that are not read: {titles(named)}")
    for label in unread:
        label.role = "ignore"
    if clock:
        tracks, origin = timed_tracks(columns, request, rate_hz)
        start = clock.start(origin) or stated_start(title, origin, request)
        return build_recording(format_name, tracks, start, request)
    tracks = _untimed_tracks(columns, rate_hz, request)
    format_name = "intervals" if tracks[0].label.role == "rr" else format_name
    return build_recording(format_name, tracks, stated_start(title, 0, request), request)


def _label_polar(labels: Sequence[Label]) -> bool:
    """Return whether this is a Polar Sensor Logger file, and if so give its columns the roles that it omits."""
    if not any(re.fullmatch(r"phone_(data_rx_)?timestamp", slug(label.name)) for label in labels):
        return False
    for label in labels:
        if re.fullmatch(r"channel_\d+", slug(label.name)):
            label.role = "ppg"
        elif slug(label.name) in ("error_estimate", "blocker", "contact"):
            label.role = "ignore"
    return True


def _name_single_column(labels: Sequence[Label], title: Sequence[str], request: ReadRequest) -> None:
    """Drop the heading of a single column unless it is known or asked for, since it may be a person's name."""
    if sum(label.cell_type != BLANK for label in labels) > 1:
        return
    asked = [*request.channels, *request.options.columns, *request.options.units]
    for label in labels:
        label.name, label.unit = stated(title, "labels?") or label.name, stated(title, "units?") or label.unit
        role = role_of(label.name, label.unit)
        known = role not in ("", "identity") and len(slug(label.name).split("_")) < 3
        if not known and not any(label.matches(name) for name in asked if not name.isdigit()):
            label.name = ""
            label.role = "" if role == "identity" else role


def _check_one_person(labels: Sequence[Label]) -> None:
    """Refuse the export of a monitor or scale that a household shares."""
    for label in labels:
        is_person = label.role == "identity" and re.match(r"(user|patient|subject|participant)(_|$)", slug(label.name))
        if is_person and sum(count > 1 for count in Counter(label.filled_cells()).values()) > 1:
            problem = f"{label.title} names several people; save one person's rows"
            raise FormatError(f"{problem}, or give --column {label.key}=ignore if they are one", "columns")


def _numeric_labels(labels: Sequence[Label]) -> list[Label]:
    """Return the labels of numeric columns, and of named ones that start empty. Refuse a column of lists."""
    for label in labels:
        cells = label.filled_cells()
        is_list = sum(bool(re.fullmatch(r"\[.*\d.*\]|(-?[\d.]+[,; |]+){3,}-?[\d.]+", cell[:200])) for cell in cells)
        is_data = label.role not in ("", "other") or is_list > len(cells) / 2
        if label.cell_type == TEXT and is_data and sum(any(map(str.isdigit, cell)) for cell in cells) > 1:
            problem = f"the cells of {label.title} are lists or text, and not one number each"
            raise FormatError(f"{problem}; save it with one, or give --column {label.key}=ignore", "columns")
    return [label for label in labels if label.cell_type in ((NUMBER, BLANK) if label.name else (NUMBER,))]


def _blocks(layout: Layout, labels: list[Label], clock: TableClock | None, request: ReadRequest) -> Iterator[Numbers]:
    """Yield blocks of times and values without the unreadable rows, and at the end note what was left out."""
    skipped = kept = 0
    last_time = np.nan
    # Some apps stamp only one sample of each packet.
    stamps = clock.labels[0].cells if clock else []
    is_by_packet = sum(map(is_blank, stamps)) > 0.4 * len(stamps)
    is_by_packet &= not all(label.role in VITAL_SIGNS for label in labels) or len(stamps) > 300
    # Polar's optical sensors mark the intervals that movement has spoilt.
    blocker = next((label for label in layout.labels if label.name == "blocker"), None)
    for cells in layout.blocks():
        times = clock.read(cells) if clock else np.zeros(len(cells[0]))
        if clock and is_by_packet and (known := np.flatnonzero(~np.isnan(times))).size:
            times[0] = next(time for time in (times[0], last_time, times[known[0]]) if not np.isnan(time))
            times = times[np.maximum.accumulate(np.where(np.isnan(times), 0, np.arange(len(times))))]
            last_time = times[-1]
        block = np.column_stack([times, *(layout.numbers(label, cells) for label in labels)])
        usable = ~np.isnan(times)
        if blocker:
            block[layout.numbers(blocker, cells) == 1, 1:] = np.nan
        if not clock:
            # A row of words, such as a total or a repeated heading, is no sample; a row of blanks is a missing one.
            for row in np.flatnonzero(np.isnan(block[:, 1:]).all(axis=1)).tolist():
                usable[row] = all(is_blank(cells[label.index][row]) for label in labels)
            if cells[0][-1].strip('" ').lower().startswith(("total", "sum", "mean", "average")):
                usable[-1] = False
        skipped += int((~usable).sum())
        kept += int(usable.sum())
        yield block[usable]
    if skipped > kept:
        raise FormatError(f"{skipped} of its {skipped + kept} rows have no readable {'time' if clock else 'number'}")
    if skipped:
        request.note(f"rows left out for having no readable {'time' if clock else 'number'}: {skipped}")
    if layout.overflowing_rows:
        request.note(f"rows with more cells than headings, whose last cells are not read: {layout.overflowing_rows}")
    for label, reader in layout.parsers.items():
        if reader.ambiguous_cell and label.role not in ("rr", "ppg", "resp", "other", "time"):
            problem = f"{reader.ambiguous_cell} in {label.title} is read as a decimal"
            request.note(f"{problem}; remove commas that group thousands")
        if (count := reader.unreadable_count) and label in labels:
            request.note(f"cells of {label.title} left out for not being numbers in its unit: {count}")


def _untimed_tracks(columns: Sequence[Column], rate_hz: float | None, request: ReadRequest) -> list[ColumnTrack]:
    """Make tracks for a table with no time column: samples at a known rate, or else RR intervals."""
    if len(columns) == 1 and not columns[0].label.role and not request.options.rate_hz:
        _take_as_intervals(columns[0].label, rate_hz, request)
    if any(column.label.role in ("weight", "bp_systolic") and not column.label.is_given for column in columns):
        raise FormatError("its readings have no dates; add a column of them, or name it with --column", "columns")
    if rate_hz is None:
        rr_columns = [column for column in columns if column.label.role == "rr"]
        if columns and not rr_columns:
            problem = f"no time is among {titles([column.label for column in columns])}, and it states no rate"
            raise FormatError(f"{problem}; give --column NAME=time, or --rate in Hz for evenly spaced rows", "rate_hz")
        if len(rr_columns) < len(columns):
            request.note("only the intervals are read, as the other columns have no times")
        columns = rr_columns
    for column in columns:
        column.label.rate_hz = rate_hz or 1.0
    resolve_labels([column.label for column in columns], request)
    if rate_hz is None and any(column.label.role != "rr" for column in columns):
        raise FormatError("its numbers are not the size of intervals; give --unit, or --rate for samples", "units")
    return [untimed_track(column) for column in columns]


def _take_as_intervals(label: Label, stated_hz: float | None, request: ReadRequest) -> None:
    """Label an unrecognised single column as RR intervals, unless it is samples. Raise if it could be either."""
    sample = label.sample
    is_interval_sized = max(np.mean((sample >= 0.2 * unit) & (sample <= 3 * unit)) for unit in (1, 1000)) >= 0.8
    has_time_unit = (label.unit or request.options.units.get("", "")) in ("s", "ms", "us")
    is_wave = not is_interval_sized or looks_like_a_wave(sample)
    if stated_hz and not has_time_unit and (is_wave or not label.is_alive):
        return
    if not has_time_unit and (is_wave or stated_hz):
        problem = "its one column has no times, and could hold samples or beat-to-beat intervals"
        advice = f"give --rate in Hz if it holds samples, or --column {label.key}=rr if it holds intervals"
        raise FormatError(f"{problem}; {advice}", "rate_hz")
    label.role = "rr"
    label.unit = label.unit or request.options.units.get("", "")
