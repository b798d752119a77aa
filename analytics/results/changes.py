"""What a round of analysis changed, for alarms and live events to act on."""

from dataclasses import dataclass, field
from typing import NamedTuple
from uuid import UUID

from analytics.models import Episode
from analytics.results.values import Value


class RevisedPeriod(NamedTuple):
    """A period of a patient's past whose results were replaced or taken away."""

    organisation_id: UUID
    patient_id: UUID
    start: float
    end: float


@dataclass(slots=True)
class Changes:
    """The results that alarms and boards act on. Imports are left out: they raise no alarm and never look live."""

    values: list[Value] = field(default_factory=list)
    """New or revised, from every source."""
    current: list[Value] = field(default_factory=list)
    """Those of `values` that became their patient's current one, oldest first."""
    episodes: list[Episode] = field(default_factory=list)
    revised: list[RevisedPeriod] = field(default_factory=list)
    withdrawn: list[RevisedPeriod] = field(default_factory=list)
    """Periods whose data a correction took from the patient."""
    overtaken: list[Value] = field(default_factory=list)
    """Those of `values` that would have become current, had the screen not gone ahead. Rules take them as current."""
