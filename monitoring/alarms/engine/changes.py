"""What has changed for each patient, as the rules take it."""

from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from analytics.models import Episode
from analytics.results.changes import Changes
from analytics.results.values import Value
from monitoring.alarms.engine.samples import Activity

Span = tuple[float, float]


@dataclass(slots=True)
class PatientChanges:
    """One patient's part of a round's changes, by variable or kind of episode."""

    patient_id: UUID
    organisation_id: UUID
    values: dict[str, list[Value]] = field(default_factory=dict)
    current: dict[str, list[Value]] = field(default_factory=dict)
    episodes: dict[str, list[Episode]] = field(default_factory=dict)
    revised: list[Span] = field(default_factory=list)
    withdrawn: list[Span] = field(default_factory=list)
    """Those of `revised` whose data a correction took from the patient."""
    symptoms: list[Span] = field(default_factory=list)
    """Where reports of symptoms were gained or lost."""
    catching_up: bool = False
    """The rules missed what `revised` holds, so even one with no state must read it."""
    activity: Activity = ()
    broke_a_rule: bool = False
    """Whether a live value or episode broke a rule. The rules set it."""

    def spans(self) -> list[Span]:
        """The time of every change."""
        values = [(value.t, value.end) for found in self.values.values() for value in found]
        episodes = [(e.start.timestamp(), e.end.timestamp()) for found in self.episodes.values() for e in found]
        return values + episodes + self.revised + self.symptoms


def changes_by_patient(changes: Changes) -> dict[UUID, PatientChanges]:
    items: tuple[Any, ...] = (*changes.values, *changes.episodes, *changes.revised, *changes.withdrawn)
    organisations = {item.patient_id: item.organisation_id for item in items}
    by_patient = {
        patient_id: PatientChanges(patient_id, organisation) for patient_id, organisation in organisations.items()
    }
    for value in changes.values:
        by_patient[value.patient_id].values.setdefault(value.variable, []).append(value)
    current = (
        sorted([*changes.overtaken, *changes.current], key=lambda v: v.t) if changes.overtaken else changes.current
    )
    for value in current:
        by_patient[value.patient_id].current.setdefault(value.variable, []).append(value)
    for episode in changes.episodes:
        by_patient[episode.patient_id].episodes.setdefault(episode.kind, []).append(episode)
    for period in (*changes.revised, *changes.withdrawn):
        by_patient[period.patient_id].revised.append((period.start, period.end))
    for period in changes.withdrawn:
        by_patient[period.patient_id].withdrawn.append((period.start, period.end))
    return by_patient
