"""The analysis of one file, and its JSON."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Any

import orjson

from analytics.dsp import Beats, Episode, Measurement, Signal, analyse
from analytics.dsp.sources import best
from analytics.dsp.windows import JOIN_S
from devices.formats import Piece, Reading

SPANS_S = {"hr": 10, "counts": 10, "mets": 10, "resp_rate": 60, "rmssd": 300, "sdnn": 300}
"""Variables whose windows follow each other from 0, whatever their source."""
MOST_WINDOWS = 1_000_000
"""A recording with more, such as years of home readings, is printed without its empty ones."""


@dataclass(slots=True)
class FileAnalysis:
    duration_s: float
    beats: Beats
    measurements: dict[str, list[Measurement]]
    episodes: list[Episode]


def analyse_pieces(pieces: Iterable[Piece], duration_s: float, methods: Mapping[str, str]) -> FileAnalysis:
    readings: dict[str, list[Reading]] = defaultdict(list)

    def batches() -> Iterator[list[Signal]]:
        for piece in pieces:
            for reading in piece.values:
                readings[reading.variable].append(reading)
            if signals := [channel.physical() for channel in piece.channels if channel.kind != "other"]:
                yield signals

    findings, variables = analyse(batches(), methods), defaultdict(list)
    for measurement in findings.measurements:
        # A window's first sample may come just after its start.
        if abs(measurement.t - (on_grid := 10 * round(measurement.t / 10))) <= JOIN_S:
            measurement.t = on_grid
        variables[measurement.variable].append(measurement)
    while readings:
        name, values = readings.popitem()
        variables[name] += _from_device(name, values)
    chosen = {name: best(sorted(variables[name], key=lambda m: m.t)) for name in sorted(variables)}
    return FileAnalysis(duration_s, Beats.join(findings.beats), chosen, findings.episodes)


def _from_device(name: str, readings: Sequence[Reading]) -> Iterator[Measurement]:
    """The mean for each window of a variable that has windows; otherwise each reading, with a span of 0."""
    span = SPANS_S.get(name, 0)
    for t, group in groupby(readings, lambda reading: reading.time // span * span if span else reading.time):
        if values := [reading.value for reading in group if reading.reliable]:
            yield Measurement(name, t, span, sum(values) / len(values), True, 1.0, "device")
        else:
            yield Measurement(name, t, span, None, False, 0.0, "device", "impossible value")


def json_line(analysis: FileAnalysis) -> Iterator[str]:
    """One line, in parts, so that weeks of windows are never all in memory."""
    episodes = [{"kind": e.kind, "start": round(e.start, 3), "end": round(e.end, 3)} for e in analysis.episodes]
    beats = analysis.beats
    head = {"duration_s": analysis.duration_s, "beats": beats.times.round(6), "beat_types": beats.types}
    yield _json(head).removesuffix("}") + ',"measurements":{'
    for number, (name, values) in enumerate(analysis.measurements.items()):
        rows, comma = _rows(values, SPANS_S.get(name, 0)), ""
        yield f"{',' if number else ''}{_json(name)}:["
        while some := list(islice(rows, 5000)):
            yield comma + _json(some)[1:-1]
            comma = ","
        yield "]"
    yield f'}},"episodes":{_json(episodes)}}}\n'


def _json(value: Any) -> str:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _rows(values: Sequence[Measurement], span: int) -> Iterator[dict[str, Any]]:
    fill, due = span and values and values[-1].t / span <= MOST_WINDOWS, 0
    for m in values:
        while fill and due + span / 2 < m.t:
            yield {"t": due, "span": span, "value": None, "reliable": False, "quality": 0, "reason": "no data"}
            due += span
        if fill:
            due = max(due, (round(m.t / span) + 1) * span)
        value = None if m.value is None else round(m.value, 3)
        row = {"t": m.t, "span": m.span, "value": value, "reliable": m.reliable, "quality": round(m.quality, 3)}
        yield row | {"source": m.origin} | ({"reason": m.reason} if m.reason else {})
