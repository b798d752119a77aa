"""Analyse recordings with no server or database, 10 s at a time."""

import argparse
from collections import defaultdict
from pathlib import Path
from typing import Any

import orjson

from analytics.dsp import Beats, Findings, Measurement, analyse
from analytics.dsp.sources import best
from devices.formats import FormatError, Recording, open_recording
from monitoring.site.cli import CommandError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print one JSON line for each file")
    parser.add_argument("--channel", action="append", default=[], metavar="NAME", help="use only this channel")


def run(options: argparse.Namespace) -> None:
    for path in options.files:
        try:
            recording = open_recording(path, options.channel)
            findings = analyse([c.physical() for c in piece.channels] for piece in recording.pieces())
        except FormatError as error:
            raise CommandError(f"{path}: {error}") from error
        result = _result(recording, findings)
        print(
            orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY).decode() if options.json else _summary(path, result)
        )


def _result(recording: Recording, findings: Findings) -> dict[str, Any]:
    beats, variables = Beats.join(findings.beats), defaultdict(list)
    for measurement in findings.measurements:
        variables[measurement.variable].append(measurement)
    return {
        "duration_s": recording.duration_s,
        "beats": beats.times.round(6),
        "beat_types": beats.types,
        "measurements": {name: [_row(m) for m in best(values)] for name, values in variables.items()},
        "episodes": [{"kind": e.kind, "start": round(e.start, 3), "end": round(e.end, 3)} for e in findings.episodes],
    }


def _row(m: Measurement) -> dict[str, Any]:
    value = None if m.value is None else round(m.value, 3)
    row = {"t": m.t, "span": m.span, "value": value, "reliable": m.reliable, "quality": round(m.quality, 3)}
    return row | {"source": m.origin} | ({"reason": m.reason} if m.reason else {})


def _summary(path: Path, result: dict[str, Any]) -> str:
    lines = [f"{path}: {result['duration_s']:.0f} s, {len(result['beats'])} beats"]
    for name, rows in result["measurements"].items():
        values = [row["value"] for row in rows if row["reliable"] and row["value"] is not None]
        spread = f": mean {sum(values) / len(values):.1f}, {min(values):.1f} to {max(values):.1f}" if values else ""
        lines.append(f"  {name}: {len(values)} of {len(rows)} reliable{spread}")
    return "\n".join(lines)
