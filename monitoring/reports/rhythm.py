"""What a report says of the rhythm: episodes, symptoms, and the strips that show them."""

from collections.abc import Iterator
from typing import Any
from uuid import UUID

from accounts.times import moment
from analytics.beats import best_beats
from analytics.episodes import episodes_in
from analytics.values import all_values, best_values
from devices.models import DeviceEvent, EventKind
from monitoring.reports.strips import STRIP_S, strip_from

KINDS = ("vf", "vt", "pause", "af", "brady", "tachy")
LISTED_OF_A_KIND, STRIPS_OF_A_KIND = 8, 2
MOST_SYMPTOMS, MOST_SYMPTOM_STRIPS = 200, 12
BEFORE_SYMPTOM_S, AFTER_SYMPTOM_S = 120, 30
"""People press the button some time after they feel something."""

Row = dict[str, Any]


def episodes_of(patient_id: UUID, start: float, end: float) -> dict[str, list[Row]]:
    """By kind and in order of time, cut to the period. What two sensors both saw is one episode."""
    found: dict[str, list[Row]] = {kind: [] for kind in KINDS}
    for row in episodes_in(patient_id, start, end):
        first, last, peers = max(row.start.timestamp(), start), min(row.end.timestamp(), end), found[row.kind]
        episode = {"kind": row.kind, "start": first, "end": last, "stream": row.stream}
        episode |= {"min_rate": row.min_rate, "mean_rate": row.mean_rate, "max_rate": row.max_rate}
        episode["cut"] = row.open or (first, last) != (row.start.timestamp(), row.end.timestamp())
        if peers and peers[-1]["stream"] != row.stream and first < peers[-1]["end"] - 0.5:
            twin = peers.pop()
            episode = max(twin, episode, key=_length) | {"start": twin["start"], "end": max(last, twin["end"])}
        peers.append(episode)
    return found


def episode_summary(episodes: list[Row]) -> Row:
    longest = sorted(episodes, key=_length, reverse=True)
    listed = _notable(episodes)
    listed += [episode for episode in longest[:LISTED_OF_A_KIND] if episode not in listed]
    return {
        "count": len(episodes),
        "total_s": sum(map(_length, episodes)),
        "longest": longest[0] if longest else None,
        "min_rate": min((e["min_rate"] for e in episodes if e["min_rate"]), default=None),
        "max_rate": max((e["max_rate"] for e in episodes if e["max_rate"]), default=None),
        "listed": sorted(listed[:LISTED_OF_A_KIND], key=lambda episode: episode["start"]),
    }


def episode_strips(patient_id: UUID, episodes: dict[str, list[Row]]) -> Iterator[Row]:
    for kind in KINDS:
        for episode in _notable(episodes[kind]):
            yield {"episode": episode, "strip": strip_from(patient_id, _before_onset(episode))}


def _before_onset(episode: Row) -> float:
    return episode["start"] - max((STRIP_S - _length(episode)) / 2, 1.5 if episode["kind"] == "pause" else 2.5)


def ectopic_strips(patient_id: UUID, days: list[Row]) -> Iterator[Row]:
    """An example of each type, from the day that had most."""
    for label, name in (("V", "ventricular"), ("S", "supraventricular")):
        day = max(days, key=lambda day: day["ectopy"][name], default=None)
        if day and day["ectopy"][name]:
            beats, _ = best_beats(patient_id, day["start"], day["end"])
            times = [
                t
                for t, kind, sure in zip(beats.times, beats.types, beats.trusted, strict=True)
                if sure and kind == label
            ]
            if times:
                yield {"ectopic": name, "strip": strip_from(patient_id, float(times[len(times) // 2]) - STRIP_S / 2)}


def symptoms_of(patient_id: UUID, start: float, end: float, episodes: dict[str, list[Row]]) -> tuple[int, list[Row]]:
    """How many there were, and the first of them. Those that came with an episode get strips first."""
    period = {"time__gte": moment(start), "time__lt": moment(end)}
    events = DeviceEvent.objects.filter(patient_id=patient_id, kind=EventKind.SYMPTOM, **period).order_by("time")
    symptoms = [_symptom(patient_id, event, episodes) for event in events[:MOST_SYMPTOMS]]
    recorded = [symptom for symptom in symptoms if symptom["ecg"]]
    for symptom in sorted(recorded, key=lambda symptom: not symptom["episodes"])[:MOST_SYMPTOM_STRIPS]:
        symptom["strip"] = strip_from(patient_id, symptom["strip_start"])
    return events.count(), symptoms


def _symptom(patient_id: UUID, event: DeviceEvent, episodes: dict[str, list[Row]]) -> Row:
    time = event.time.timestamp()
    first, last = time - BEFORE_SYMPTOM_S, time + AFTER_SYMPTOM_S
    rates = [v for v in best_values(patient_id, "hr", first, last) if v.reliable and v.value is not None]
    windows = [value for value in all_values(patient_id, "hr", first, last) if value.origin == "ecg"]
    beats, origin = best_beats(patient_id, first, last)
    types = [kind for kind, sure in zip(beats.types, beats.trusted, strict=True) if sure and origin == "ecg"]
    near = [e for kind in KINDS for e in episodes[kind] if e["start"] < last and first < e["end"]]
    # The gravest episode may be over by the time of the report.
    strip_start = time - STRIP_S + 2
    if near and not near[0]["start"] <= time <= near[0]["end"]:
        strip_start = _before_onset(near[0]) if near[0]["start"] > first else near[0]["end"] - STRIP_S + 2
    return {
        "time": time,
        "strip_start": strip_start,
        "symptom": event.symptom or "unspecified",
        "note": event.note,
        "rates": sorted(value.value or 0 for value in rates)[:: max(len(rates) - 1, 1)],
        "ecg": bool(windows),
        "readable_s": 10 * len({int(value.t // 10) for value in windows if value.reliable}),
        "episodes": list(dict.fromkeys(episode["kind"] for episode in near)),
        "ventricular": types.count("V"),
        "supraventricular": types.count("S"),
        "strip": None,
    }


def _notable(episodes: list[Row]) -> list[Row]:
    """The longest, and the slowest or fastest; if they are the same, the next longest."""
    longest = sorted(episodes, key=_length, reverse=True)
    if rated := [episode for episode in longest if episode["mean_rate"]]:
        extreme = (min if rated[0]["kind"] in ("pause", "brady") else max)(rated, key=lambda e: e["mean_rate"])
        if extreme is not longest[0]:
            return [longest[0], extreme]
    return longest[:STRIPS_OF_A_KIND]


def _length(episode: Row) -> float:
    return episode["end"] - episode["start"]
