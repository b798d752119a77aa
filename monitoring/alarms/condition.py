"""The state machine of one rule on one patient. It is fed reliable values in order of time, and nothing else."""

import operator
from dataclasses import dataclass
from typing import Literal

RELATIONS = {"<": operator.lt, ">": operator.gt, "=": operator.eq}
RESET_AFTER_S = 60
JITTER_S = 0.25


@dataclass(slots=True)
class Condition:
    since: float | None = None
    """When the rule began to be broken."""
    raised: bool = False
    last_start: float = 0
    last_end: float = 0

    def step(self, start: float, end: float, broken: bool, duration_s: float) -> Literal["raised", "cleared"] | None:
        if not self.raised and start - self.last_end > RESET_AFTER_S:
            self.since = None
        self.last_start, self.last_end = start, end
        if not broken:
            was_raised, self.since, self.raised = self.raised, None, False
            return "cleared" if was_raised else None
        self.since = start if self.since is None else self.since
        if self.raised or end - self.since < duration_s - JITTER_S:
            return None
        self.raised = True
        return "raised"
