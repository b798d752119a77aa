"""Finds what meets an organisation's urgent criteria and has not been reviewed, in the corrected record."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import accumulate
from typing import Any
from uuid import UUID

from django.db.models import Count, Exists, F, Max, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from accounts.patients.models import Patient
from analytics.models import EditSpan, Episode, Measurement, RecordEdit, Stream
from analytics.results.edits.episodes import corrected_episodes
from devices.codecs.units import convert, rescales
from devices.models import DeviceEvent, EventKind, Symptom, Variable
from monitoring.imports.models import Import
from monitoring.reports.formatting import episode_label, format_duration, format_level, format_number
from monitoring.reports.models import Reviewed, UrgentCriteria
from monitoring.reports.worklist.items import FAINT, READING, SLACK, Item, was_reviewed

MAX_REMEMBERED_PATIENTS = 256
_MOVED_BY = timedelta(seconds=2)
"""How far analysing again may move the edge of an episode that is still the one that was reviewed."""
_ROUNDING = timedelta(seconds=1)
"""How far a stored time may lie outside its import's."""


def criteria_in_force() -> UrgentCriteria:
    """Return the organisation's criteria, or the defaults with their limits in its own units."""
    if stored := UrgentCriteria.objects.first():
        return stored
    criteria = UrgentCriteria()
    unit = Variable.objects.filter(name="temperature").values_list("unit", flat=True).first() or "°C"
    for limits in criteria.readings:
        if limits["variable"] == "temperature" and rescales("°C", unit):
            limits |= {side: round(convert(limits[side], "°C", unit), 1) for side in ("below", "above")}
    return criteria


def urgent_episodes(patients: QuerySet[Patient], criteria: UrgentCriteria) -> Iterator[Item]:
    """Yield the episodes that meet the criteria and wait for a review."""
    found: dict[UUID, list[Episode]] = defaultdict(list)
    for episode in unreviewed_episodes(patients, criteria).iterator():
        found[episode.patient_id].append(episode)
    edited = RecordEdit.objects.filter(patient__in=patients)
    changed = edited.exclude(was_reviewed(created_at__gte=Coalesce(OuterRef("undone_at"), OuterRef("created_at"))))
    to_correct = {*changed.values_list("patient_id", flat=True).distinct()}
    to_correct |= {*edited.values_list("patient_id", flat=True).distinct()} & found.keys()
    for patient_id, edition in _editions(to_correct):
        found[patient_id] = list(_corrected(patient_id, _kinds(criteria), edition))
    known_af = {*patients.filter(permanent_af=True).values_list("pk", flat=True)}
    known_af |= _with_reviewed_af(found, to_correct)
    seen: dict[tuple[UUID, str], list[tuple[datetime, datetime]]] = defaultdict(list)
    reviewed = Reviewed.objects.filter(patient_id__in=list(found), kind__in=_kinds(criteria)).order_by("start")
    for patient_id, kind, start, end in reviewed.values_list("patient_id", "kind", "start", "end"):
        seen[patient_id, kind].append((start, end))
    for patient_id, episodes in found.items():
        wanted = [e for e in episodes if _meets(e, criteria) and not (e.kind == "af" and patient_id in known_af)]
        yield from map(_episode_item, _not_yet_seen(patient_id, wanted, seen))


def _with_reviewed_af(found: dict[UUID, list[Episode]], corrected_ids: set[UUID]) -> set[UUID]:
    """Return the patients whose record still holds an AF that was reviewed. One that proved false does not count.

    For `corrected_ids`, `found` is the whole record.
    """
    af = {patient_id: [e for e in episodes if e.kind == "af"] for patient_id, episodes in found.items()}
    reviews = Reviewed.objects.filter(kind="af", patient_id__in=[patient_id for patient_id in af if af[patient_id]])
    stored = Episode.objects.filter(
        patient_id=OuterRef("patient_id"), kind="af", start__lt=OuterRef("end"), end__gt=OuterRef("start")
    )
    known = {*reviews.filter(Exists(stored)).values_list("patient_id", flat=True).distinct()} - corrected_ids
    for patient_id, start, end in reviews.filter(patient_id__in=corrected_ids).values_list(
        "patient_id", "start", "end"
    ):
        if patient_id not in known and any(e.start < end and e.end > start for e in af[patient_id]):
            known.add(patient_id)
    return known


def unreviewed_episodes(patients: QuerySet[Patient], criteria: UrgentCriteria) -> QuerySet[Episode]:
    """Return the analyser's episodes that may be urgent, less those that were reviewed and have not grown since."""
    wanted = Q(kind__in=[kind for kind in _kinds(criteria) if kind not in ("af", "brady", "tachy")])
    if criteria.new_af_s is not None:
        long_enough = Q(end__gte=F("start") + timedelta(seconds=criteria.new_af_s))
        wanted |= Q(kind="af") & long_enough & ~Q(patient_id__in=patients.filter(permanent_af=True).values("pk"))
    if criteria.brady_bpm is not None:
        wanted |= Q(kind="brady", mean_rate__lt=criteria.brady_bpm)
    if criteria.tachy_bpm is not None:
        wanted |= Q(kind="tachy", mean_rate__gt=criteria.tachy_bpm)
    episodes = Episode.objects.filter(wanted, patient_id__in=patients.values("pk"))
    return episodes.exclude(was_reviewed(end__gte=OuterRef("end")))


def _kinds(criteria: UrgentCriteria) -> tuple[str, ...]:
    limits = {"pause": "pause_s", "vt": "vt_s", "af": "new_af_s", "brady": "brady_bpm", "tachy": "tachy_bpm"}
    chosen = {kind: getattr(criteria, limit) is not None for kind, limit in limits.items()}
    chosen |= {"vf": True, "block": criteria.block, "fall": criteria.faint}
    return tuple(kind for kind, is_on in chosen.items() if is_on)


def _meets(episode: Episode, criteria: UrgentCriteria) -> bool:
    # A reviewer's long episode has no rates, and so cannot be shown to be harmless.
    if episode.kind == "brady":
        return (episode.mean_rate or 0) < (criteria.brady_bpm or 0)
    if episode.kind == "tachy":
        return episode.mean_rate is None or episode.mean_rate > (criteria.tachy_bpm or 0)
    shortest_s = {"pause": criteria.pause_s, "vt": criteria.vt_s, "af": criteria.new_af_s}.get(episode.kind)
    return round((episode.end - episode.start).total_seconds(), 1) >= (shortest_s or 0)


def _editions(patient_ids: set[UUID]) -> Iterator[tuple[UUID, tuple[object, ...]]]:
    """Yield each patient with something that changes whenever their corrected episodes may have."""
    figures = Min("start"), Max("end"), Count("pk")
    spans = EditSpan.objects.filter(patient_id__in=patient_ids, held=False).values_list("patient_id")
    episodes = Episode.objects.filter(patient_id__in=patient_ids).values_list("patient_id")
    tables = [
        {patient_id: tuple(found) for patient_id, *found in rows.annotate(*figures, Max(time)).order_by()}
        for rows, time in ((spans, "made_at"), (episodes, "received_at"))
    ]
    for patient_id in patient_ids:
        own = [table.get(patient_id, ()) for table in tables]
        edges = [edge for found in own for edge in found[:2]]
        yield patient_id, (min(edges, default=None), max(edges, default=None), *own)


@lru_cache(MAX_REMEMBERED_PATIENTS)
def _corrected(patient_id: UUID, kinds: tuple[str, ...], edition: tuple[datetime, ...]) -> tuple[Episode, ...]:
    """Return a patient's corrected episodes. They are remembered, as finding them may mean reading weeks of beats."""
    first, last = edition[:2]
    if first is None:
        return ()
    return tuple(corrected_episodes(patient_id, (first - SLACK).timestamp(), (last + SLACK).timestamp(), kinds))


def _not_yet_seen(
    patient_id: UUID, episodes: list[Episode], seen: Mapping[tuple[UUID, str], list[tuple[datetime, datetime]]]
) -> Iterator[Episode]:
    """Leave out the episodes that were reviewed under another id, since analysing again replaces their rows."""
    for kind in dict.fromkeys(episode.kind for episode in episodes):
        periods = seen.get((patient_id, kind), [])
        starts, furthest_ends = [start for start, _end in periods], list(accumulate((e for _s, e in periods), max))
        for episode in (episode for episode in episodes if episode.kind == kind):
            begun = bisect_right(starts, episode.start + _MOVED_BY)
            if not begun or furthest_ends[begun - 1] < episode.end - _MOVED_BY:
                yield episode


def _episode_item(episode: Episode) -> Item:
    severity = (episode.end - episode.start).total_seconds()
    values = {"kind": episode_label(episode.kind), "length": format_duration(severity)}
    values["rate"] = format_number(episode.mean_rate)
    wordings = {
        "pause": _("Pause of %(length)s"),
        "af": _("New atrial fibrillation for %(length)s"),
        "fall": "%(kind)s",
    }
    wording = wordings.get(episode.kind, _("%(kind)s for %(length)s"))
    if episode.mean_rate and episode.kind in ("vt", "brady", "tachy"):
        wording = _("%(kind)s for %(length)s at %(rate)s bpm")
        severity = {"brady": -episode.mean_rate, "tachy": episode.mean_rate}.get(episode.kind, severity)
    times = episode.start, episode.end, episode.received_at
    return Item(episode.patient_id, episode.kind, episode.pk, *times, wording % values, True, severity)


def faints(patients: QuerySet[Patient], criteria: UrgentCriteria) -> Iterator[Item]:
    if criteria.faint:
        reported = DeviceEvent.objects.filter(patient__in=patients, kind=EventKind.SYMPTOM, symptom=Symptom.FAINTING)
        waiting = reported.exclude(was_reviewed()).values_list("patient_id", "pk", "time", "received_at")
        for patient_id, pk, time, received_at in waiting:
            yield Item(patient_id, FAINT, pk, time, time, received_at, _("Faint reported"), True)


def dangerous_readings(imports: Sequence[tuple[Import, Item]], criteria: UrgentCriteria) -> Iterator[Item]:
    """Yield an item for each limit that an import's readings pass. An ECG is judged by its episodes instead."""
    variables = {variable.name: variable for variable in Variable.objects.all()}
    extremes = {
        f"{side}_{place}": _first_reading(limits["variable"], order)
        for place, limits in enumerate(criteria.readings)
        for side, order in (("lowest", "value"), ("highest", "-value"))
    }
    items = {job.pk: item for job, item in imports}
    rows: Any = Import.objects.filter(pk__in=items).values("pk", **extremes)
    for found in rows:
        for place, limits in enumerate(criteria.readings):
            name, lowest, highest = limits["variable"], found[f"lowest_{place}"], found[f"highest_{place}"]
            if lowest is not None:
                for reason in _passed_limits(variables.get(name) or Variable(label=name), limits, lowest, highest):
                    yield replace(items[found["pk"]], kind=READING, reason=reason, urgent=True)


def _first_reading(variable: str, order: str) -> Subquery:
    """Return the first reliable value, in this order, among the readings of the outer query's import."""
    streams = Stream.objects.filter(**{name: OuterRef(OuterRef(name)) for name in ("patient_id", "device_id")})
    values = Measurement.objects.filter(
        patient_id=OuterRef("patient_id"),
        variable=variable,
        time__range=(OuterRef("start") - _ROUNDING, OuterRef("end") + _ROUNDING),
        stream__in=streams.exclude(kind="ecg").values("pk"),
        reliable=True,
        value__isnull=False,
    )
    return Subquery(values.order_by(order).values("value")[:1])


def _passed_limits(variable: Variable, limits: dict, lowest: float, highest: float) -> Iterator[str]:
    values = {"label": variable.label, "unit": variable.unit}
    if limits["below"] is not None and lowest < limits["below"]:
        yield (_("%(label)s as low as %(value)s %(unit)s") % (values | {"value": format_level(lowest)})).strip()
    if limits["above"] is not None and highest > limits["above"]:
        yield (_("%(label)s as high as %(value)s %(unit)s") % (values | {"value": format_level(highest)})).strip()
